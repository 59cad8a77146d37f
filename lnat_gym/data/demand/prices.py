"""Unit prices, from a column beside the demand or from a small table of their own."""

import re

import numpy as np

from lnat_gym.data.cells.kinds import Kind
from lnat_gym.data.files.opening import Source
from lnat_gym.data.options import Options
from lnat_gym.data.report import LayoutError, counted, listed, quoted
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.sheets import read_table
from lnat_gym.data.tables.table import Table, tally
from lnat_gym.data.tables.values import read_amounts

_PER_UNIT = r".*(unit|each|stuck|einzel).*"
_PER = r"(?:\b(?:per|pro|je|par|por) ?|(?<!\d)/ ?)"
_PER_LOT = rf"{_PER}(\d|(hundred|thousand|dozen|pack|box|case|carton|pallet)\b)"
_PER_NUMBER = rf"{_PER}([1-9]\d*(?:[,.' ]000)?) ?(?:pcs|pieces|units|ea|stk|stück)?\W*(?:\(.*\))?$"


def read_prices(
    source: Source,
    *,
    sheet: str | int | None = None,
    part_column: str | int | None = None,
    price_column: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, float]:
    """Read a table of part and price. Parts whose price is blank are left out."""

    def interpret(table: Table) -> dict[str, float]:
        part = table.named("part_column", part_column)
        price = table.named("price_column", price_column)
        return _interpret(table, part, price)

    return read_table(
        source, Options(sheet=sheet, encoding=encoding, decimal=decimal), interpret, words.PRICE
    )


def find_price_column(table: Table, among: list[int]) -> int | None:
    """Find the column of unit prices; what a part costs comes before what it sells for."""
    headed = [c for c in table.headed(words.PRICE, among) if table.kinds[c] != Kind.EMPTY]
    sums = table.not_headed(_PER_UNIT, table.headed(words.AGGREGATE, headed))
    priced = [c for c in table.not_headed(words.NOT_UNIT_PRICE, headed) if c not in sums]
    if sums and not priced:
        table.reading.warn(
            f"took no prices from {table.titles(sums)}, which seems to cover many units. "
            "If it is for one, name it with --price-column; otherwise see --prices."
        )
    priced = [column for column in priced if table.kinds[column] == Kind.NUMBER] or priced
    per_unit = table.headed(_PER_UNIT, priced) or priced
    best = table.headed(words.COST, per_unit) or per_unit
    if len(priced) > 1:
        table.reading.warn(
            f"took prices from {table.title(best[0])}, out of {table.titles(priced)}. "
            "See --price-column."
        )
    return best[0] if best else None


def read_unit_prices(table: Table, column: int) -> np.ndarray:
    """Give a column of prices for one unit, though its heading may say "per 100"."""
    prices, heading = read_amounts(table, [column])[:, 0], table.headings[column].lower()
    if match := re.search(_PER_NUMBER, heading):
        if (lot := int(re.sub(r"\D", "", match[1]))) > 1:
            table.reading.warn(
                f"divided {table.title(column)} by {lot:,}, for the price of one unit. "
                'If demand is counted in such lots, head it "price".'
            )
        return prices / lot
    if re.search(_PER_LOT, heading):
        table.reading.warn(
            f"took {table.title(column)} as the price of one unit of demand. "
            'If it is, head it "price"; otherwise give unit prices with --prices.'
        )
    return prices


def fill_prices(table: Table, names: list[str], prices: np.ndarray) -> np.ndarray | None:
    """Give unpriced parts the median price: at 0 they would look free to stock."""
    unpriced = [names[part] for part in np.flatnonzero(np.isnan(prices))]
    if not unpriced:
        return prices
    found = f"no price for {counted(len(unpriced), 'part')} ({listed(unpriced)})"
    if table.options.missing == "error":
        raise table.error(f"{found}. Add the prices, or leave out --missing error.")
    if len(unpriced) == len(names):
        table.reading.warn(f"{found}, so prices are unknown. See --prices.")
        return None
    median = float(np.nanmedian(prices))
    table.reading.warn(f"{found}; used the median, {median:g}. Give prices with --prices.")
    return np.where(np.isnan(prices), median, prices)


def _interpret(table: Table, part: int | None, price: int | None) -> dict[str, float]:
    if price is None:
        price = find_price_column(table, [column for column in table.columns if column != part])
    if price is None and len(table.headings) == 2 and not table.headed(words.PERIOD):
        price = next((c for c in table.holding(Kind.NUMBER)[::-1] if c != part), None)
        price = None if price in table.headed(f"{words.ANY_PART}|{words.AGGREGATE}") else price
    others = [column for column in table.columns if column != price]
    if price is None or not others:
        raise LayoutError(
            f"{table.reading.source}: expected a column of parts and one of prices, and found "
            f'{table.titles([*table.columns])}. Head them "part" and "price".'
        )
    if part is None:
        patterns = (words.PART_NUMBER, words.PART, words.PART_NAME)
        part = [*(c for pattern in patterns for c in table.headed(pattern, others)), *others][0]
    table = table.labelled(part, "part")
    names = table.grid.texts(table.codes[:, part])
    prices: dict[str, float] = {}
    amounts = read_unit_prices(table, price)
    if blank := tally(np.isnan(amounts), [price]):
        table.reading.warn(
            f"left out {counted(blank.cells, 'row')} with no price "
            f"(first: {table.place(*blank[1:])})."
        )
    for row, value in enumerate(amounts.tolist()):
        if not np.isnan(value) and prices.setdefault(names[row], value) != value:
            problem = f"is a second price for {quoted(names[row])}, after {prices[names[row]]:g}"
            raise table.bad_cell(row, price, problem)
    return prices
