"""Sort cells into blanks, numbers, dates, times and text, to tell what a column holds."""

from enum import IntEnum

import numpy as np

from lnat_tables.cells.clock import parse_clock, split_stamp
from lnat_tables.cells.dates import is_date
from lnat_tables.cells.numbers import BLANKS, is_number
from lnat_tables.files.grid import Grid

_LONGEST_VALUE = 60


class Kind(IntEnum):
    """What a cell looks like. DATE includes a date with a time; a tie goes to the earlier kind."""

    EMPTY = 0
    NUMBER = 1
    DATE = 2
    TIME = 3
    TEXT = 4


def kind_of(text: str) -> Kind:
    """Classify one cell. Dates written as numbers (990201) count as numbers."""
    if text.lower() in BLANKS:
        return Kind.EMPTY
    if len(text) > _LONGEST_VALUE:
        return Kind.TEXT
    if is_number(text):
        return Kind.NUMBER
    if parse_clock(text) is not None:
        return Kind.TIME
    return Kind.DATE if is_date(split_stamp(text)[0]) else Kind.TEXT


def time_of_day(text: str) -> int:
    """Give the seconds after midnight that a date carries; 0 if it has none."""
    return parse_clock(split_stamp(text)[1] or "") or 0


def cell_kinds(grid: Grid, codes: np.ndarray) -> np.ndarray:
    """Classify a block of cells."""
    texts, index = grid.distinct(codes)
    return np.array([kind_of(text) for text in texts.to_pylist()], dtype=np.int8)[index]


def column_kinds(kinds: np.ndarray) -> np.ndarray:
    """Give each column's commonest kind of filled cell."""
    votes = np.stack([(kinds == kind).sum(axis=0) for kind in Kind])
    votes[Kind.EMPTY] = 0
    return votes.argmax(axis=0)
