"""Recognise periods, in a header or in a column, whether or not they are dates."""

import re

from lnat_tables.cells.dates import MONTHS, WEEKDAY, tokens
from lnat_tables.cells.kinds import Kind, kind_of
from lnat_tables.tables import headings as words
from lnat_tables.tables.headings import plain
from lnat_tables.tables.table import RawTable

_PERIOD_WORD = f"{words.PERIOD}|[wmqtdp]|per|fy|cw|demand|qty|sales"
_YEAR_TOTAL = r"(fy ?)?(19|20)\d\d"
SUBTOTAL = rf"{_YEAR_TOTAL}|(\d{{4}} ?)?[qh][1-4]( \d+)?"
_UNITS = {
    "day": f"{words.DAY}|days|tage|jours|dias",
    "week": f"{words.WEEK}|weeks|wks|wochen|semaines|semanas|w|cw",
    "month": f"{words.MONTH}|months|mths?|mos?|monate|meses|mesi|maanden|m",
    "quarter": f"{words.QUARTER}|quarters|qtrs|quartale|q",
    "year": f"{words.YEAR}|years|yrs|jahre|ans|anos",
}
_NOW = r"this|current|curr?|latest|now|aktuell\w*|laufende\w?|actual|actuel|courant|ce|este"
_BEFORE = r"last|prev|previous|prior|letzte\w?|vor|dernier|precedent|anterior"
_AGO = "ago|back|lag|minus|hace|vor"


def unit_of(text: str) -> str | None:
    """Give the length of time that a text such as "Week 7" or "LT_WKS" speaks of."""
    for word in re.findall(r"[^\W\d_]+", plain(re.sub(r"[()\[\]]", " ", text))):
        for unit, names in _UNITS.items():
            if re.fullmatch(names, word):
                return unit
    return None


def periods_ago(labels: list[str]) -> dict[int, int]:
    """Count back from the present: "this month" is 0, "last month" 1 and "month -3" 3.

    The keys are positions among the labels. There are none unless the labels count back.
    """
    counting, anchors, units, sure = {}, {}, set(), False
    for position, label in enumerate(labels):
        if len(label) > 40:
            continue
        parts = tokens(re.sub(r"(?i)^vor(?=monat|woche|jahr)", "vor ", label))
        said = [part for part in parts if not part.isdigit()]
        numbers = [int(part) for part in parts if part.isdecimal()]
        known = f"{_NOW}|{_BEFORE}|{_AGO}|{_PERIOD_WORD}|periods|usage|n"
        if len(numbers) > 1 or not all(re.fullmatch(known, w) or unit_of(w) for w in said):
            continue
        unit = unit_of(" ".join(said))
        before = int(unit is not None and any(re.fullmatch(_BEFORE, word) for word in said))
        ago = any(re.fullmatch(_AGO, word) for word in said)
        if numbers and (ago or re.search(r"[-−–] ?\d+\)?$", label)):
            counting[position] = numbers[0] + (0 if ago else before)
            units.add(unit)
            # "Week-1" may be the first week, but "week -1" and "W-1" are the last.
            sure |= ago or bool(re.search(r"(^|[ (]|^\w)[-−–]\d|^\w - \d", label))
        elif numbers == [0] or (
            not numbers and (len(label) == 1 or said[1:] or (said and not unit))
        ):
            is_now = numbers or len(label) == 1
            if is_now or any(re.fullmatch(f"{_NOW}|{_BEFORE}", word) for word in said):
                anchors[position] = before, unit
    # Beside months, "last year" is a total.
    usual = (units or {unit for _, unit in [*anchors.values()][:1]}) | {None}
    found = counting | {at: ago for at, (ago, unit) in anchors.items() if unit in usual}
    counts_back = sure or len(found) > len(counting)
    return found if counts_back and len(set(found.values())) == len(found) > 1 else {}


def is_period_label(text: str) -> bool:
    """Tell whether a text names a period without being a date: 7, Week 7, March, Monday."""
    parts = tokens(text)
    name = " ".join(part for part in parts if not part.isdigit())
    if name in MONTHS or re.fullmatch(WEEKDAY, name):
        return True
    return any(map(str.isdigit, parts)) and (not name or bool(re.fullmatch(_PERIOD_WORD, name)))


def _is_dated(table: RawTable, column: int) -> bool:
    return kind_of(table.headings[column]) == Kind.DATE


def period_headings(table: RawTable, columns: list[int]) -> list[int]:
    """List the columns headed by a period, without the quarters and years that sum up months."""
    dated = [column for column in columns if _is_dated(table, column)]
    labelled = [column for column in columns if is_period_label(table.headings[column])]
    if len(dated) < 2:
        back = periods_ago([table.headings[column] for column in columns])
        if 2 * len(back) > len(table.not_headed(r"[\d ]+", labelled)):
            return [columns[position] for position in sorted(back)]
        # Statistics may stand in the header: 2.75 beside "Week 1", or beside 1, 2 and 3.
        for figure in (r"[-\d.,]+", r"-?\d+[.,]\d+"):
            rest = [c for c in labelled if not re.fullmatch(figure, table.headings[c])]
            if len(rest) > 2 or len(rest) > max(1, len(labelled) - len(rest)):
                labelled = rest
    found = dated if len(dated) > 1 else sorted({*dated, *labelled})
    for coarser in (SUBTOTAL, _YEAR_TOTAL):
        if len(finer := table.not_headed(coarser, found)) > 1:
            return finer
    return found


def has_periods_across(table: RawTable, across: list[int]) -> bool:
    """Headings such as 1042 or P1 may as well be parts, so they need a column of parts too."""
    dated = sum(_is_dated(table, column) for column in across)
    texts = [column for column in table.holding(Kind.TEXT) if not holds_periods(table, column)]
    has_parts = bool(table.not_headed(words.PERIOD, texts) or table.headed(words.ANY_PART))
    if year_column(table, across):
        return True
    if table.holding(Kind.DATE) or table.headed(words.PERIOD):
        return len(across) > 1 and ((has_parts and dated > 1) or _lists_parts(table, across))
    # Only a part has a price or a lead time, so such a column makes each row a part.
    has_parts |= bool(table.headed(f"{words.PRICE}|{words.ATTRIBUTE}|{words.ON_HAND}"))
    worded = [c for c in across if unit_of(re.sub(r"^\w\W?\d+$", "", table.headings[c]))]
    has_parts |= len(worded) > 2
    return 2 * dated >= len(across) > 0 or (len(across) > 1 and has_parts)


def _lists_parts(table: RawTable, across: list[int]) -> bool:
    """Tell a column of parts beside weeks and a date of last order from a long list."""
    others = sorted(set(table.columns) - set(across))
    named = table.headed(f"{words.PART_NUMBER}|{words.PART}", others)
    return bool(named) and not table.headed(words.QUANTITY, others)


def year_column(table: RawTable, across: list[int]) -> list[int]:
    """Find the column of years that goes with the headings Jan to Dec."""
    months = all(plain(table.headings[column]) in MONTHS for column in across)
    return table.headed(words.YEAR)[:1] if months and len(across) > 1 else []


def holds_periods(table: RawTable, column: int) -> bool:
    """Tell whether a column of text names periods. P1 and D4 are as likely to be parts."""
    labels = table.examples(column)
    fits = sum(is_period_label(text) and not re.match(r"[PDTM]?\W?\d", text) for text in labels)
    return 2 * fits > len(labels) and not words.means(table.headings[column], words.ANY_PART)
