"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import charset_normalizer

from lnat_tables.files.grid import Grid, check_size, from_rows
from lnat_tables.findings import FindingKind, found_in
from lnat_tables.options import Options
from lnat_tables.report import Reading

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"]
_MIXED = "utf-8 with some cp1252"
# The comma comes last: it also occurs inside numbers, so it loses a tie.
_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}
_NAMES = _SEPARATORS | {" ": "space"}
_SAMPLE_LINES = 200
_BLOCK = 1 << 22

UNKNOWN_ENCODING = FindingKind(
    "[--encoding {encoding!r}] is unknown; try utf-8 or cp1252.",
    page="The encoding {encoding!r} is unknown; try utf-8 or cp1252.",
)
WRONG_ENCODING = FindingKind(
    "the text is not {encoding}.", advice="Name its encoding with [--encoding]."
)
GUESSED_ENCODING = FindingKind(
    "not UTF-8, so read as {encoding}.", advice="If names look wrong, [pass --encoding]."
)
BAD_SEPARATOR = FindingKind("[--separator] is {given!r}; give one character, tab or space.")


def read_text(content: bytes, reading: Reading, options: Options, limit: int | None) -> Grid:
    """Split a text file into cells; `limit` stops after that many rows."""
    check_size(reading.source, content.count(b"\n") or content.count(b"\r"))
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or options.encoding or _detect_encoding(content, reading)
    try:
        lines = _lines(content, encoding)
        sample = list(islice(lines, _SAMPLE_LINES))
        _check_is_table(sample, reading)
        given = options.separator
        separator = _detect_separator(sample) if given is None else _chosen_separator(given)
        name = _NAMES.get(separator, separator)
        reading.details["format"] = f"text, {encoding}, {name}-separated"
        rows = _split(chain(sample, lines), separator, reading)
        return from_rows(islice(rows, limit), reading, separator)
    except LookupError:
        raise UNKNOWN_ENCODING(encoding=encoding).error() from None
    except UnicodeError:
        raise found_in(reading.source, WRONG_ENCODING(encoding=encoding)).error() from None


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    if encoding != _MIXED:
        return io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", "surrogateescape", newline="")
    return (line if line.isascii() else line.translate(strays) for line in lines)


def _check_is_table(sample: list[str], reading: Reading) -> None:
    start = "".join(sample[:20])[:4096].lstrip()
    if "\0" in start or start.startswith("%PDF"):
        found = "not text, a workbook or Parquet"
    elif re.match(r"<(\?xml|!doctype|html|table|meta|head)|MIME-Version", start, re.IGNORECASE):
        found = "a web page or XML"
    elif re.match(r'\{\s*"|\[\s*[\[{]', start):
        found = "JSON"
    else:
        return
    raise ValueError(f"{reading.source}: the file is {found}. Save it as CSV or xlsx.")


def _detect_encoding(content: bytes, reading: Reading) -> str:
    start = content[:4096]
    # Digits and separators in UTF-16 have a zero in every other byte, and only there.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decodes(content, "utf-8"):
        return "utf-8"
    encoding = _guess_code_page(content)
    reading.warn(GUESSED_ENCODING(encoding=encoding))
    return encoding


def _decodes(content: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(content), _BLOCK):
            decoder.decode(content[start : start + _BLOCK])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(content: bytes) -> str:
    """Judge by the fields that are not ASCII, which the numbers would otherwise drown."""
    start = next(
        at for at in range(0, len(content), _BLOCK) if not content[at : at + _BLOCK].isascii()
    )
    fields = dict.fromkeys(re.split(rb"[,;\t\r\n]", content[start : start + _BLOCK]))
    sample = b" ".join(field for field in fields if not field.isascii())[:20_000]
    as_utf8 = sample.decode("utf-8", "replace")
    if 2 * as_utf8.count("\ufffd") <= sum(not char.isascii() for char in as_utf8):
        return _MIXED
    # Statistics cannot tell Latin code pages apart on a few accents; Western is the likeliest.
    accents_only = not re.search(rb"[\x80-\xff]{3}", sample)
    if accents_only and _decodes(content, "cp1252"):
        return "cp1252"
    for match in charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES):
        # Chinese also decodes as Korean, but then has ideographs among the Hangul.
        is_chinese = match.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(match))
        encoding = "gb18030" if is_chinese else match.encoding
        if _decodes(content, encoding):
            return encoding
    return "latin-1"


def _chosen_separator(given: str) -> str:
    separator = ({name: mark for mark, name in _NAMES.items()} | {r"\t": "\t"}).get(given, given)
    if len(separator) != 1 or separator in '"\r\n':
        raise BAD_SEPARATOR(given=given).error()
    return separator


def _detect_separator(sample: list[str]) -> str:
    """Choose the separator that cuts the most lines into equally many fields."""
    if sample and (declared := re.fullmatch(r'"?sep=([^"])"?', sample[0].rstrip("\r\n"), re.I)):
        return declared[1]
    lines = [line for line in sample if line.strip()]
    cut = {mark: Counter(w for w in _widths(lines, mark) if w > 1) for mark in _SEPARATORS}
    best = max(cut, key=lambda mark: max(cut[mark].values(), default=0) + cut[mark].total())
    if 2 * cut[best].total() < len(lines) and _is_space_separated(lines):
        return " "
    return best if cut[best] else ","


def _is_space_separated(lines: list[str]) -> bool:
    """Spaces also occur inside a lone column of dates, whose heading then splits differently."""
    widths = _widths([line.strip() for line in lines], " ")
    if not widths or widths[-1] < 2:
        return False
    start = widths.index(widths[-1])
    headed = start == 0 or not re.search(r"(^|\s)\d", lines[start].split()[0])
    return headed and set(widths[start:]) == {widths[-1]}


def _widths(lines: list[str], separator: str) -> list[int]:
    """Give the width of the row that each line is part of: a quoted cell may run over several."""
    rows, widths = csv.reader(lines, delimiter=separator, skipinitialspace=True), list[int]()
    try:
        for row in rows:
            widths += [len(row)] * (rows.line_num - len(widths))
    except csv.Error:
        # With the wrong separator, a very wide line is one field that is too long to read.
        return []
    return widths


def _split(lines: Iterable[str], separator: str, reading: Reading) -> Iterator[list[str]]:
    """Yield the rows. An added empty line comes back empty unless a quote was left open."""
    rows = csv.reader(chain(lines, ["\n"]), delimiter=separator, skipinitialspace=True)
    number, row = 0, list[str]()
    try:
        for row in rows:
            number += 1
            yield row
    except csv.Error:
        number += 1  # The open quote has swallowed more text than a cell may hold.
    else:
        if not row:
            return
    raise ValueError(
        f'{reading.source}, row {number}: a quotation mark (") is never closed. Fix the row.'
    )
