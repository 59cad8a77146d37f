"""Tell counts from money and shares, by their headings and by their cells."""

import re

import numpy as np

from lnat_tables.cells.numbers import parse_number
from lnat_tables.tables import headings as words
from lnat_tables.tables.table import RawTable

_CURRENCY = re.compile(r"[$€£¥₹]|\b(eur|usd|gbp|chf)\b", re.IGNORECASE)
# A column still counts as whole numbers with fewer fractions than this share.
_STRAY_FRACTIONS = 0.1


def sample_numbers(table: RawTable, column: int) -> np.ndarray:
    """Give a column's numbers in the sample rows, near enough to weigh it. 1.234 is whole."""
    both = np.array([parse_number(text) for text in table.grid.texts(table.sample[:, column])])
    if table.grid.separator in (None, ","):
        return abs(np.where(np.isnan(both[:, 0]), both[:, 1], both[:, 0]))
    return np.fmax(*abs(both).T)


def is_whole(table: RawTable, column: int) -> bool:
    """Tell whether nearly all of a column's numbers are whole."""
    return bool((sample_numbers(table, column) % 1 > 0).mean() < _STRAY_FRACTIONS)


def is_money_or_share(table: RawTable, column: int) -> bool:
    """Tell whether a column cannot be a count."""
    heading = table.headings[column]
    if _CURRENCY.search(heading) or re.search(r"(?<![\d ])\s*%|^%", heading):
        return True
    if words.means(heading, words.MONEY):
        return True
    if words.means(heading, words.SHARE):
        return not is_whole(table, column) or not words.means(heading, words.QUANTITY)
    if not words.means(heading, words.MAYBE_MONEY):
        return False
    cells = table.examples(column)
    cents = all(re.search(r"[.,]\d\d$", text) for text in cells)
    return (cents and not is_whole(table, column)) or has_currency(table, column)


def has_currency(table: RawTable, column: int) -> bool:
    """Tell whether a column's cells carry a sign such as €."""
    return any(map(_CURRENCY.search, table.examples(column)))
