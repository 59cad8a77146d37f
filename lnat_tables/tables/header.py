"""Find the header among titles, export details, group names and units."""

import re
from itertools import pairwise

import numpy as np

from lnat_tables.cells.dates import MONTHS, tokens
from lnat_tables.cells.kinds import Kind, cell_kinds, column_kinds, kind_of
from lnat_tables.files.grid import BLANK, Grid
from lnat_tables.tables import headings as words

_KNOWN_HEADING = f"{words.ANY_PART}|{words.PERIOD}|{words.PRICE}|id|shift"
_MEASURE = f"{words.PRICE}|{words.LEAD_TIME}|{words.DURATION}"
_ROLE = f"{_MEASURE}|{words.PART_NUMBER}|{words.ATTRIBUTE}|{words.ON_HAND}|{words.MACHINE}"


def locate(grid: Grid, rows: np.ndarray) -> tuple[int | None, int]:
    """Give the header, if there is one, and the first row of data, among a grid's top rows.

    The header is the row whose cells are unlike the numbers and dates below them.
    """
    codes = grid.codes[rows]
    kinds = cell_kinds(grid, codes)
    filled = (codes != BLANK).sum(axis=1)
    # Whatever stands above the table is narrower than its fullest row, and short.
    fullest = int(filled.argmax())
    body = slice(min((fullest + 1 + len(rows)) // 2, max(fullest + 1, len(rows) - 3)), None)
    body = body if fullest < len(rows) - 1 else slice(fullest, None)
    usual, width = column_kinds(kinds[body]), np.median(filled[body])
    valued = np.isin(usual, [Kind.NUMBER, Kind.DATE, Kind.TIME])
    wide = int(np.argmax(3 * filled > 2 * width))
    if not valued.any():
        return int(rows[wide]), int(rows[wide]) + 1

    unlike = (kinds != usual) & (kinds != Kind.EMPTY) & valued
    is_data = ((kinds == usual) & valued).sum(axis=1) > unlike.sum(axis=1)
    # One row alone may be a detail such as "Rows: 52".
    runs = is_data & np.append(is_data[1:], True) & (np.arange(len(rows)) >= wide)
    start = int(runs.argmax()) if runs.any() else len(rows) - 1

    def fitness(row: int) -> tuple[bool, int, bool, int, int]:
        texts = grid.texts(codes[row])
        differing = len(set(codes[row][unlike[row]]))
        return not is_units(texts), differing, _has_known_heading(texts), _variety(texts), row

    above = [row for row in range(start) if unlike[row].any() and 2 * filled[row] >= width]
    header = max(above, key=fitness, default=None)
    first = grid.texts(codes[start])
    rival = 0 if header is None else _variety(grid.texts(codes[header]))
    if _variety(first) > rival and not (header is not None and unlike[header][valued].all()):
        lone = header is None and bool(unlike[start].any())
        if lone or _has_known_heading(first) or _numbers_are_labels(grid, codes[start:]):
            header = start
    if header is None:
        return None, int(rows[wide])
    # Joined files repeat their header, and the table begins at the first.
    header = int((codes == codes[header]).all(axis=1).argmax())
    return int(rows[header]), int(rows[header]) + 1


def read_headings(grid: Grid, header: int) -> tuple[list[str], range]:
    """Give the headings, and the rows that they are spread over."""

    def row(number: int) -> list[str]:
        return [" ".join(text.split()) for text in grid.texts(grid.codes[number])]

    headings, first, last = row(header), header, header
    if grid.headed:
        return headings, range(1)
    # A year that is repeated or merged is no period itself, but stands over some.
    spanning = any(_is_year(text) and after in (text, "") for text, after in pairwise(headings))
    if spanning and header + 2 < len(grid.codes) and grid.codes[header + 1, 0] == BLANK:
        header = last = header + 1
        headings = row(header)
    for number in range(header - 1, max(header - 3, -1), -1):
        upper = row(number)
        joined = _with_years(_with_upper_halves(_with_dates(headings, upper), upper), upper)
        if joined != headings:
            headings, first = joined, number
    if header + 2 < len(grid.codes):
        below = row(header + 1)
        years = [text if _is_year(text) else "" for text in below]
        if is_units([text for text in below if not _is_year(text)]):
            if (joined := _with_years(headings, years)) != headings:
                headings, last = joined, header + 1
            headings = [*map(_with_unit, headings, below)]
        elif not below[0] and not any(re.search(r"\d", text) for text in below):
            joined = _with_upper_halves(below, headings)
            pairs = list(zip(headings, below, joined, strict=True))
            if any(lower and new != lower for _, lower, new in pairs):
                headings = [old if new == lower else new for old, lower, new in pairs]
                last = header + 1
    return headings, range(first, last + 1)


def _is_year(text: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", text) is not None


def _with_years(headings: list[str], years: list[str]) -> list[str]:
    """Join a row of years to the months, quarters or weeks that they stand over."""
    numbers = [int(text) for text in headings if re.fullmatch(r"\d\d?", text)]
    # Bare numbers under a lone year may be anything, unless they are its twelve months.
    numbered = len(numbers) > 2 and (sum(map(_is_year, years)) > 1 or numbers == [*range(1, 13)])
    joined, year = [], ""
    for heading, above in zip(headings, years, strict=True):
        # A merged cell holds its text in its first column only.
        year = above or year
        name = "".join(tokens(heading))
        if _is_year(year) and (name in MONTHS or re.fullmatch(r"(q|w|wk|week|kw|cw)\d\d?", name)):
            heading = f"{heading} {year}"
        elif _is_year(year) and numbered and re.fullmatch(r"\d\d?", heading):
            heading = f"{year}-{'W' * (max(numbers) > 12)}{int(heading):02}"
        joined.append(heading)
    return joined


def _with_dates(headings: list[str], upper: list[str]) -> list[str]:
    """Head each quantity by the date that stands over it and its value."""
    dated, date = {}, ""
    for column, (heading, above) in enumerate(zip(headings, upper, strict=True)):
        date = above or date
        if words.means(heading, words.QUANTITY) and kind_of(date) == Kind.DATE:
            dated[column] = date
    if not len(set(dated.values())) == len(dated) > 1:
        return headings
    return [dated.get(column, heading) for column, heading in enumerate(headings)]


def _with_upper_halves(headings: list[str], upper: list[str]) -> list[str]:
    """Complete headings that are blank, a unit, or the end of "Lead" over "time"."""
    stacked = _variety(upper) > 1  # A title stands alone.
    joined = []
    for heading, above in zip(headings, upper, strict=True):
        whole = f"{above} {heading}"
        if not heading and words.means(above, f"{_KNOWN_HEADING}|{_ROLE}|{words.LIKE_TOTAL}"):
            heading = above
        elif stacked and is_units([heading]) and words.means(above, _ROLE):
            heading = _with_unit(above, heading)
        elif stacked and above.isalpha() and heading.isalpha() and words.means(whole, _ROLE):
            # In "Prices" over "Part", or over "bolt", the upper word adds nothing.
            is_whole = words.means(heading, _KNOWN_HEADING) and words.means(above, _ROLE)
            if not (is_whole or words.means(above, words.PRICE) or heading.lower() in MONTHS):
                heading = whole
        joined.append(heading)
    return joined


def _with_unit(heading: str, unit: str) -> str:
    """Keep a unit only where it matters, since other headings may be the names of parts."""
    if unit and not _is_year(unit) and words.means(heading, _MEASURE):
        return f"{heading} ({unit.strip('()[]')})"
    return heading


def is_units(texts: list[str]) -> bool:
    """Tell whether a row gives only the columns' units."""
    return all(re.fullmatch(words.UNIT, text, re.IGNORECASE) for text in texts if text)


def _variety(texts: list[str]) -> int:
    return len(set(texts) - {""})


def _has_known_heading(texts: list[str]) -> bool:
    return any(words.means(text, _KNOWN_HEADING) for text in texts)


def _numbers_are_labels(grid: Grid, codes: np.ndarray) -> bool:
    """Tell whether a first row's numbers count periods or name parts, unlike those below."""
    texts = grid.texts(codes[0])
    columns = [column for column, text in enumerate(texts) if text.isdecimal() and len(text) < 19]
    numbers = np.array([int(texts[column]) for column in columns])
    if len(numbers) < 2 or len(set(numbers)) < len(numbers):
        return False
    if not texts[0] or (len(numbers) > 4 and (np.diff(numbers) == 1).all()):
        return True
    below = grid.texts(codes[1:, columns].ravel())
    longest = max((len(text) for text in below if text.isdecimal()), default=0)
    return min(len(texts[column]) for column in columns) >= max(4, longest + 2)
