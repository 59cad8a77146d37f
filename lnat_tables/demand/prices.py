"""Unit prices, from a column beside the demand or in a table of parts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed
from lnat_tables.tables import headings as words
from lnat_tables.tables.measures import sample_numbers
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import read_amounts

_PER_UNIT = r".*(unit|each|stuck|einzel).*"
_PER = r"(?:\b(?:per|pro|je|par|por) ?|(?<!\d)/ ?)"
_PER_LOT = rf"{_PER}(\d|(hundred|thousand|dozen|pack|box|case|carton|pallet)\b)"
_PER_NUMBER = rf"{_PER}([1-9]\d*(?:[,.' ]000)?) ?(?:pcs|pieces|units|ea|stk|stück)?\W*(?:\(.*\))?$"
_MOST_PAIRS = 100

NOT_UNIT_PRICES = FindingKind(
    "took no prices from {columns}, which seems to cover many units.",
    advice="If it is for one, name it with [--price-column]; otherwise see [--prices].",
)
CHOSE_PRICES = FindingKind(
    "took prices from {column}, out of {columns}.", advice="See [--price-column]."
)
PRICE_PER_NUMBER = FindingKind(
    "divided {column} by {lot:,}, for the price of one unit. If demand is counted in such lots, "
    'head it "price".'
)
PRICE_PER_LOT = FindingKind(
    "took {column} as the price of one unit of demand.",
    advice='If it is, head it "price"; otherwise give unit prices with [--prices].',
)
UNPRICED_PARTS = FindingKind(
    "{unpriced}.",
    advice="Add the prices, or leave out [--missing error].",
    page_advice="Add the prices, or choose another rule for [--missing].",
)
NO_PRICES = FindingKind("{unpriced}, so prices are unknown.", advice="See [--prices].")
MEDIAN_PRICE = FindingKind(
    "{unpriced}; used the median, {median:g}.", advice="Give prices with [--prices]."
)
LATEST_PRICES = FindingKind(
    "column {column} has several prices for {parts} ({names}); took the latest.",
    advice="See [--price-column] and [--prices].",
    page_advice="See [--price-column], or [pass --prices].",
)


def find_price_column(table: RawTable, among: list[int], line: Sequence[int] = ()) -> int | None:
    """Find the column of unit prices; what a part costs comes before what it sells for.

    In a list, `line` has the column of quantities, and then those of the part.
    """
    headed = [c for c in table.headed(words.PRICE, among) if table.kinds[c] != Kind.EMPTY]
    headed = table.not_headed(words.GROUP, headed)
    sums = table.not_headed(_PER_UNIT, table.headed(f"{words.AGGREGATE}|cost amount.*", headed))
    sums += [c for c in headed if line and c not in sums and _is_line_amount(table, c, *line)]
    priced = [c for c in table.not_headed(words.NOT_UNIT_PRICE, headed) if c not in sums]
    if sums and not priced:
        table.reading.warn(NOT_UNIT_PRICES(columns=table.titles(sums)))
    priced = [column for column in priced if table.kinds[column] == Kind.NUMBER] or priced
    # What the last receipt cost includes its freight.
    current = table.not_headed(".*receipt.*", priced) or priced
    costs = table.headed(words.COST, current) or current
    best = table.headed(_PER_UNIT, costs) or costs
    if len(priced) > 1:
        table.reading.warn(CHOSE_PRICES(column=table.title(best[0]), columns=table.titles(priced)))
    return best[0] if best else None


def _is_line_amount(table: RawTable, column: int, count: int, *key: int) -> bool:
    """Tell whether, between rows of one part, a column changes in proportion to the quantity."""
    codes = table.codes[:, [column, count, *key]]
    codes = codes[np.lexsort(codes.T[2:])] if key else codes
    steps = np.diff(codes, axis=0) != 0
    at = np.flatnonzero(steps[:, 1] & ~steps[:, 2:].any(axis=1))[:_MOST_PAIRS]
    if len(at) < 2:
        return False
    rows = replace(table, codes=codes[np.r_[at, at + 1]])
    (paid, next_paid), (units, next_units) = (np.split(sample_numbers(rows, c), 2) for c in (0, 1))
    telling = (paid * next_paid > 0) & (units != next_units)
    fits = np.isclose(paid * next_units, next_paid * units, rtol=0.05) & (paid != next_paid)
    return bool((fits & telling).sum() > max(1, telling.sum() / 2))


def read_unit_prices(table: RawTable, column: int) -> np.ndarray:
    """Give a column of prices for one unit, though its heading may say "per 100"."""
    prices, heading = read_amounts(table, [column])[:, 0], table.headings[column].lower()
    if match := re.search(_PER_NUMBER, heading):
        if (lot := int(re.sub(r"\D", "", match[1]))) > 1:
            table.reading.warn(PRICE_PER_NUMBER(column=table.title(column), lot=lot))
        return prices / lot
    if re.search(_PER_LOT, heading):
        table.reading.warn(PRICE_PER_LOT(column=table.title(column)))
    return prices


def fill_prices(table: RawTable, names: list[str], prices: np.ndarray) -> np.ndarray | None:
    """Give unpriced parts the median price: at 0 they would look free to stock."""
    unpriced = [names[part] for part in np.flatnonzero(np.isnan(prices))]
    if not unpriced:
        return prices
    found = f"no price for {counted(len(unpriced), 'part')} ({listed(unpriced)})"
    if table.options.missing == "error":
        raise table.error(UNPRICED_PARTS(unpriced=found))
    if len(unpriced) == len(names):
        table.reading.warn(NO_PRICES(unpriced=found))
        return None
    median = float(np.nanmedian(prices))
    table.reading.warn(MEDIAN_PRICE(unpriced=found, median=median))
    return np.where(np.isnan(prices), median, prices)


def latest_prices(
    table: RawTable, column: int, names: list[str], part: np.ndarray, when: np.ndarray
) -> np.ndarray:
    """Give each part's price in its latest period, since the plan is for the next one."""
    rows = pd.DataFrame({"part": part, "when": when[:, 0]})
    rows["price"] = read_unit_prices(table, column)
    by_part = rows.dropna().iloc[::-1].groupby("part")
    latest = rows.loc[by_part["when"].idxmax()]
    prices = np.full(len(names), np.nan)
    prices[latest["part"]] = latest["price"]
    varying = by_part["price"].min() != by_part["price"].max()
    if changed := [names[position] for position in varying.index[varying]]:
        table.reading.warn(
            LATEST_PRICES(
                column=table.title(column),
                parts=counted(len(changed), "part"),
                names=listed(changed),
            )
        )
    return prices
