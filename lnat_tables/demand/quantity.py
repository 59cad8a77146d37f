"""Weigh the columns of a list, to find the one that counts units."""

from itertools import combinations

import numpy as np

from lnat_tables.cells.kinds import Kind
from lnat_tables.findings import FindingKind
from lnat_tables.tables import headings as words
from lnat_tables.tables.measures import has_currency, is_money_or_share, is_whole, sample_numbers
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import read_numbers

NOT_QUANTITY = (
    f"{words.PRICE}|{words.CALENDAR}|{words.ATTRIBUTE}|{words.IDENTIFIER}|{words.STOCK}|store|site"
)
# What comes in, and what became of a line's quantity afterwards.
_SECONDARY = (
    r"(.* )?(in|received|receipts?|purchased|returned|returns|adjusted|zugang|eingang|invoiced"
    r"|remaining|outstanding|rest\w*|cancel\w*)( .*)?"
)
_MOST_COLUMNS = 20
_CLEAR_LEAD = 1
# A column's points as the quantity: for a sure heading, a possible one, and whole numbers.
_SURE_POINTS, _MAYBE_POINTS, _WHOLE_POINTS = 4, 1.5, 2
# An amount is quantity × price to within this rounding, in more than this share of the rows.
_ROUNDING, _AGREEING_ROWS = 0.005, 0.8

NO_QUANTITY = FindingKind(
    "found no quantity among {columns}{reason}.", advice="Name its column with [--count-column]."
)
SEVERAL_QUANTITIES = FindingKind(
    "{columns} could each be the quantity.",
    advice="Choose one with [--count-column], or repeat it to add several up.",
    page_advice="Give one [--count-column], or several to add them up.",
)
CHOSE_QUANTITY = FindingKind(
    "took {columns} as the quantity, not {rivals}.", advice="See [--count-column]."
)
NO_DEMAND = FindingKind(
    "read from {columns}, its demand comes to 0 in all.",
    advice="Check that, and see [--count-column], [--negatives] and [--fractions].",
    page_advice="Check that, and see [--negatives], [--fractions] and [--count-column].",
)


def find_quantity(table: RawTable, others: list[int]) -> int:
    """Take a clear winner and say so, or ask."""
    numbers = [column for column in others if table.kinds[column] == Kind.NUMBER]
    plausible = table.not_headed(f"{NOT_QUANTITY}|{words.GROUP}", numbers)
    amounts, factors = _products(table, numbers[:_MOST_COLUMNS])
    headed = table.headed(words.QUANTITY, plausible)
    scores = {}
    for column in plausible:
        is_amount = column in amounts and column not in headed
        if is_amount or is_money_or_share(table, column) or has_currency(table, column):
            continue
        maybe = words.means(table.headings[column], words.MAYBE_QUANTITY)
        by_role = _SURE_POINTS if column in headed else _MAYBE_POINTS * maybe + (column in factors)
        scores[column] = by_role + _WHOLE_POINTS * is_whole(table, column)
    # A column of mostly bad cells is still the quantity, and its cells must be named.
    if not headed:
        texts = [c for c in others if table.kinds[c] in (Kind.TEXT, Kind.EMPTY)]
        named = table.headed(words.QUANTITY, table.not_headed(NOT_QUANTITY, texts))
        scores |= dict.fromkeys(named if not scores else [], 0)
    if not scores:
        raise table.unfit(
            NO_QUANTITY(
                columns=table.titles(table.columns),
                reason=", since money and shares are none" * bool(plausible),
            )
        )
    most = max(scores.values())
    best = [column for column, score in scores.items() if score > most - _CLEAR_LEAD]
    best = table.not_headed(_SECONDARY, best) or best
    if len(best) > 1:
        raise table.error(SEVERAL_QUANTITIES(columns=table.titles(best)))
    rivals = (
        table.headed(f"sales|volume|orders|{words.QUANTITY}", scores)
        if best[0] in headed
        else plausible
    )
    if rivals := [column for column in rivals if column != best[0]]:
        table.reading.warn(CHOSE_QUANTITY(columns=table.titles(best), rivals=table.titles(rivals)))
    return best[0]


def _products(table: RawTable, columns: list[int]) -> tuple[set[int], set[int]]:
    """Find quantity × price = amount, and give the amounts and their factors."""
    values = {column: sample_numbers(table, column) for column in columns}
    amounts, factors = set(), set()
    for one, other in combinations(columns, 2):
        product = values[one] * values[other]
        # Times 0 or 1, anything fits.
        telling = (product > 0) & (values[one] != 1) & (values[other] != 1)
        for column in set(columns) - {one, other} if telling.sum() > 1 else ():
            agrees = np.isclose(product, values[column], rtol=_ROUNDING)
            if agrees[telling].mean() > _AGREEING_ROWS:
                amounts.add(column)
                factors |= {one, other}
    return amounts, factors


def check_total(table: RawTable, counts: list[int], values: np.ndarray) -> None:
    """A total of 0 is a misreading, unless the table has no figures that could have been demand."""
    if values.any():
        return
    idle = {*table.holding(Kind.NUMBER)}.difference(*table.roles.values())
    figures = [*counts, *table.not_headed(NOT_QUANTITY, idle)]
    if np.nan_to_num(read_numbers(table, figures, "count", lenient=True)).any():
        raise table.error(NO_DEMAND(columns=table.titles(counts)))
