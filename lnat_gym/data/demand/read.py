"""Read a history of demand for parts."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from lnat_gym.data.demand.layout import LAYOUTS, Layout, detect_layout
from lnat_gym.data.demand.parts import match_names
from lnat_gym.data.demand.prices import fill_prices, read_prices
from lnat_gym.data.demand.sums import Sums, sum_named_rows, sum_period_rows
from lnat_gym.data.files.opening import Source
from lnat_gym.data.options import Options, check_choice
from lnat_gym.data.report import Reading, counted, listed, quoted
from lnat_gym.data.tables.headings import LIKE_TOTAL, means
from lnat_gym.data.tables.sheets import read_table
from lnat_gym.data.tables.table import Table
from lnat_gym.data.tables.values import to_whole


@dataclass(frozen=True, eq=False)
class Demand:
    """A history of demand.

    Attributes:
        values: Whole units, periods × parts, oldest first.
        names: The parts, as text.
        periods: A label for each period.
        dates: Each period's date, or None when the periods are not dates.
        unit_costs: Each part's price, or None when prices are unknown.
        reading: How the file was understood.
    """

    values: np.ndarray
    names: list[str]
    periods: list[str]
    dates: list[dt.date] | None
    unit_costs: np.ndarray | None
    reading: Reading


def read_demand(
    source: Source,
    *,
    sheet: str | int | None = None,
    time_column: str | int | None = None,
    count_column: str | int | None = None,
    part_column: str | int | None = None,
    price_column: str | int | None = None,
    layout: str | None = None,
    parts: Sequence[str | int] | str | None = None,
    prices: Source | Mapping[str, float] | None = None,
    period: str | None = None,
    **options: Any,
) -> Demand:
    """Read demand from a file or a DataFrame: a period a row, a part a row, or a long list.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        sheet: A workbook's sheet. Sheets and columns go by name, or by number from 1.
        time_column: The column of dates or periods.
        count_column: The column of quantities in a long list.
        part_column: The column that names the parts.
        price_column: The column of unit prices.
        layout: "period-rows", "part-rows" or "list".
        parts: The parts to keep, in this order. "column=value" keeps the rows that have it.
        prices: A table of part and price, or a mapping. It wins over a price column.
        period: Add up to a "day", "week", "month", "quarter" or "year".
        **options: `encoding`, `separator`, `header_row`, `decimal`, `date_order`, and the rules
            `missing`, `gaps`, `negatives`, `fractions`, `duplicates`, `totals` and `unlabelled`.

    Raises:
        ValueError: The table is ambiguous or has a bad cell. The message names the way out.

    Warns:
        DataWarning: For everything that is dropped, filled or rounded.
    """
    check_choice("layout", layout, tuple(LAYOUTS))
    check_choice("period", period)
    rules = Options(sheet=sheet, **options)
    wanted = None if parts is None else [parts] if isinstance(parts, str) else [*map(str, parts)]
    if prices is None or isinstance(prices, Mapping):
        price_list = prices
    else:
        price_list = read_prices(prices, encoding=rules.encoding, decimal=rules.decimal)

    def interpret(table: Table) -> Demand:
        found = detect_layout(
            table,
            layout,
            table.named("time_column", time_column),
            table.named("part_column", part_column),
            table.named("count_column", count_column),
            table.named("price_column", price_column),
        )
        _describe(table, found)
        add_up = sum_period_rows if found.name == "period-rows" else sum_named_rows
        sums = add_up(table, found, wanted, period)
        if wanted is None and rules.totals == "drop":
            sums = _without_total(table, sums)
        return _finish(table, sums, price_list)

    return read_table(source, rules, interpret, "(raw )?data|demand|usage|history")


def _describe(table: Table, layout: Layout) -> None:
    table.reading.details["layout"] = f"{layout.name} ({LAYOUTS[layout.name]})"
    table.describe(
        time_column=layout.time,
        part_column=layout.part,
        counts=layout.counts,
        price_column=layout.price,
    )


def _without_total(table: Table, sums: Sums) -> Sums:
    """Find a total that its name alone did not give away: "Total usage" is the sum of the rest."""
    values = np.nan_to_num(sums.values)
    largest = int(values.sum(axis=0).argmax())
    has_summands = np.count_nonzero(values.any(axis=0)) > 2
    if not has_summands or not np.allclose(2 * values[:, largest], values.sum(axis=1)):
        return sums
    name = sums.names[largest]
    if not means(name, LIKE_TOTAL):
        if len(values) > 5:
            table.reading.warn(f"{quoted(name)} is the sum of the other parts. See --parts.")
        return sums
    table.reading.warn(f"dropped {quoted(name)}, the sum of the parts. --totals keep keeps it.")
    return _keeping(sums, np.arange(len(sums.names)) != largest)


def _keeping(sums: Sums, kept: np.ndarray) -> Sums:
    costs = None if sums.costs is None else sums.costs[kept]
    return Sums(sums.timeline, list(compress(sums.names, kept)), sums.values[:, kept], costs)


def _finish(table: Table, sums: Sums, prices: Mapping[str, float] | None) -> Demand:
    blank = np.isnan(sums.values).any(axis=0)
    if blank.all():
        raise table.error("every part has a blank, so --missing drop leaves none. Try zero.")
    if dropped := list(compress(sums.names, blank)):
        table.reading.warn(
            f"dropped {counted(len(dropped), 'part')} with blanks ({listed(dropped)})."
        )
        sums = _keeping(sums, ~blank)
    timeline, names, values, costs = sums
    if prices is not None:
        costs = _given_prices(table, names, prices, costs)
    if costs is not None:
        costs = fill_prices(table, names, costs)
    values = to_whole(values, table.options.fractions)
    _warn_of_idle_end(table, values, timeline.labels)
    return Demand(values, names, timeline.labels, timeline.dates, costs, table.reading)


def _warn_of_idle_end(table: Table, values: np.ndarray, periods: list[str]) -> None:
    """A template's months to come may hold 0. Slow parts have such lulls earlier on, too."""
    *earlier, idle = np.diff([-1, *np.flatnonzero(values.any(axis=1)), len(values)]) - 1
    if earlier and idle > max(1, *earlier):
        table.reading.warn(
            f"every part is 0 in the last {idle:,} periods, from {quoted(periods[-idle])}. "
            "If they are yet to come, clear or remove them, or they count as no demand."
        )


def _given_prices(
    table: Table, names: list[str], prices: Mapping[str, float], own: np.ndarray | None
) -> np.ndarray:
    """Look each part up in a price list, falling back on the table's own price."""
    priced, amounts = [*map(str, prices)], np.array(list(prices.values()), dtype=float)
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise ValueError("Every price must be a number of 0 or more.")
    found = match_names(priced, names)
    if all(at is None for at in found):
        raise table.error(
            f"none of its parts ({listed(names, 3)}) is in --prices ({listed(priced, 3)}). "
            "Use the same names in both, or pass --part-column."
        )
    costs = np.array([np.nan if at is None else amounts[at] for at in found])
    return costs if own is None else np.where(np.isnan(costs), own, costs)
