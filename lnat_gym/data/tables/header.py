"""Find the header among titles, export details, group names and units."""

import re

import numpy as np

from lnat_gym.data.cells.dates import MONTHS, tokens
from lnat_gym.data.cells.kinds import Kind, cell_kinds, column_kinds
from lnat_gym.data.files.grid import BLANK, Grid
from lnat_gym.data.tables import headings as words

_KNOWN_HEADING = f"{words.ANY_PART}|{words.PERIOD}|{words.PRICE}|id|shift"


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


def read_headings(grid: Grid, header: int) -> list[str]:
    """Give the header's texts, joining a row of years to the month names beneath it."""
    headings = [" ".join(text.split()) for text in grid.texts(grid.codes[header])]
    if header == 0:
        return headings
    year = ""
    for column, above in enumerate(grid.texts(grid.codes[header - 1])):
        # A merged cell holds its text in its first column only.
        year = above or year
        heading = headings[column]
        within_year = "".join(tokens(heading)) in MONTHS or re.fullmatch(r"[QW]\d\d?", heading)
        if within_year and re.fullmatch(r"(19|20)\d\d", year):
            headings[column] = f"{heading} {year}"
        elif not heading and words.means(above, f"{_KNOWN_HEADING}|{words.LIKE_TOTAL}"):
            headings[column] = above
    return headings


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
