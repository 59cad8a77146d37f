"""Numbers as people write them: either decimal mark, thousands separators, units, signs."""

import math
import re
import unicodedata

# How programs and accountants write an empty cell. Other text in a number's place is a bad cell.
BLANKS = frozenset(["", "-", "–", "—", ".", "na", "<na>", "nan", "nat", "null", "none", "closed"])

_UNIT = (
    r"[$€£¥₹]|us\$|r\$|eur|usd|gbp|chf|kr\.?|zł|pcs?\.?|pieces?|units?|each|ea|stk?\.?|stück|kg"
    r"|calls?|s|secs?|seconds"
)
_AROUND = re.compile(rf"^(?:[$€£¥₹]|us\$|r\$|(?:eur|usd|gbp|chf|kr\.?) )\s*|\s*(?:{_UNIT})$")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last are the Indian style: 1,23,456.
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{2,3}})*[{thousands} '’]\d{{3}}|\d+)"
    return re.compile(rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", re.ASCII)


_WITH_POINT = _spelling(".", ",")
_WITH_COMMA = _spelling(",", ".")


def parse_number(text: str) -> tuple[float, float]:
    """Read a text with a decimal point and with a decimal comma; NaN where it does not fit."""
    if text.isascii() and text.isdigit():
        return float(text), float(text)
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").removeprefix("'")
    sign, text = _split_sign(text)
    inner_sign, text = _split_sign(_AROUND.sub("", text))
    sign = min(sign, inner_sign)
    point = comma = math.nan
    if _WITH_POINT.fullmatch(text):
        point = float(re.sub(r"[, '’]", "", text))
    if _WITH_COMMA.fullmatch(text):
        comma = float(re.sub(r"[. '’]", "", text).replace(",", "."))
    return sign * point, sign * comma


def is_number(text: str) -> bool:
    """Tell whether a text is a number under either decimal mark."""
    return not all(map(math.isnan, parse_number(text)))


def _split_sign(text: str) -> tuple[int, str]:
    """Ledgers write −3 as (3), and SAP as 3-."""
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1]
    if text.startswith("-"):
        return -1, text[1:]
    if text.endswith("-") and not text.endswith((",-", ".-")):
        return -1, text[:-1]
    return 1, text.removeprefix("+").removesuffix("-")
