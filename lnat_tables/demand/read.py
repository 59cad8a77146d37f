"""Read a history of demand for parts."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lnat_tables.declaration import Reader
from lnat_tables.demand.due import due_array
from lnat_tables.demand.facts import FACTS, find_facts, groups_of, roles_of
from lnat_tables.demand.in_stock import read_in_stock
from lnat_tables.demand.layout import Layout, detect_layout
from lnat_tables.demand.part_table import (
    PartTable,
    applies,
    open_part_tables,
    spelled,
    with_part_tables,
)
from lnat_tables.demand.partial import without_partial_ends
from lnat_tables.demand.prices import fill_prices
from lnat_tables.demand.quantity import check_total
from lnat_tables.demand.sums import Sums, sum_named_rows, sum_period_rows
from lnat_tables.files.opening import Source
from lnat_tables.findings import FindingKind
from lnat_tables.options import DECLARED, LAYOUTS, ReaderOptions, each_of
from lnat_tables.report import Reading, counted, listed, quoted, set_layout
from lnat_tables.signatures import takes_options_of
from lnat_tables.tables.flags import flag_columns
from lnat_tables.tables.headings import ANY_PART, IN_STOCK, LIKE_TOTAL, means
from lnat_tables.tables.rows import conditions
from lnat_tables.tables.sheets import read_table
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import rounded

_OF_EITHER_TABLE = {"part_column", "price_column", *(fact.option for fact in FACTS.values())}
_SHOWN_DUE = 12


TAKES_ONE_COLUMN = FindingKind("[--{option}] takes one column, but was given {given}.")
HOLDS_OPEN_ORDERS = FindingKind("it holds open orders.", advice="See [--sheet].")
PARTS_ARE_COLUMNS = FindingKind(
    "its parts are columns, so no column describes them.", advice="See [--part-table]."
)
NO_LEAD_TIMES = FindingKind(
    "found no lead times for [--lead-time-unit].", advice="See [--lead-time-column]."
)
SUM_OF_OTHER_PARTS = FindingKind(
    "{part} is the sum of the other parts.",
    advice="See [--parts].",
    page_advice="If it is a total, remove it from the file.",
)
DROPPED_SUM_OF_PARTS = FindingKind(
    "dropped {part}, the sum of the parts.",
    advice="[--totals keep] keeps it.",
    page_advice="To keep it, [pass --totals keep].",
)
EVERY_PART_HAS_BLANKS = FindingKind(
    "every part has a blank, so [--missing drop] leaves none. Try zero."
)
DROPPED_PARTS_WITH_BLANKS = FindingKind("dropped {parts} with blanks ({names}).")
IDLE_END = FindingKind(
    "every part is 0 in the last {idle:,} periods, from {first}. If they are yet to come, clear "
    "or remove them, or they count as no demand."
)


@dataclass(frozen=True, eq=False)
class Demand:
    """A history of demand.

    Attributes:
        values: Periods × parts, oldest first. Whole units, or floats with `fractions="keep"`.
        names: The parts, as text.
        periods: A label for each period.
        dates: Each period's date, or None when the periods are not dates.
        unit_costs: Each part's price, or None when prices are unknown.
        reading: How the file was understood.
        period: "day", "week", "month", "quarter" or "year", when known.
        recorded: Like `values`; False where the cell was blank, or a list had no row.
        descriptions: A text for each part, empty where unknown.
        machines: The machine that each part belongs to, empty where unknown.
        lead_times: In periods of this history.
        shelf_lives: In periods of this history.
        on_hand: Units in stock.
        on_order: Units that are ordered and yet to come.
        minimum_orders: The fewest units in an order.
        service_targets: Shares from 0 to 1.
        due: Parts × periods of stock on order. Column 0 arrives as the next period starts.
        in_stock: Like `values`; False where the shelf ran empty.
        keys: Where several columns name a part, each part's value under each heading.
        groups: Each part's group under each heading, empty where unknown.
        backorders: Units that are owed.
        reserved: Units on hand that are spoken for.
        available: Stock less what is reserved, as the file gives it. `on_hand` includes both.
        pack_sizes: The units in a pack, of which an order is a whole number.
        suppliers: Each part's chosen supplier.
        supplier_codes: That supplier's own name for the part.
        reorder_points: The present reorder points, in units.
        maximums: The present order-up-to levels, in units.
        reorder_quantities: The present order quantities, in units.
        has_price: False where `unit_costs` holds the median, for want of a price.
        discontinued: True where a table of parts marks the part as no longer to be bought.

    Those from `descriptions` on are None unless a file gives them, and NaN for an unknown number.
    """

    values: np.ndarray
    names: list[str]
    periods: list[str]
    dates: list[dt.date] | None
    unit_costs: np.ndarray | None
    reading: Reading
    period: str | None = None
    recorded: np.ndarray | None = None
    descriptions: list[str] | None = None
    lead_times: np.ndarray | None = None
    on_hand: np.ndarray | None = None
    on_order: np.ndarray | None = None
    minimum_orders: np.ndarray | None = None
    service_targets: np.ndarray | None = None
    machines: list[str] | None = None
    due: np.ndarray | None = None
    in_stock: np.ndarray | None = None
    keys: dict[str, list[str]] | None = None
    groups: dict[str, list[str]] | None = None
    backorders: np.ndarray | None = None
    reserved: np.ndarray | None = None
    available: np.ndarray | None = None
    pack_sizes: np.ndarray | None = None
    suppliers: list[str] | None = None
    supplier_codes: list[str] | None = None
    reorder_points: np.ndarray | None = None
    maximums: np.ndarray | None = None
    reorder_quantities: np.ndarray | None = None
    has_price: np.ndarray | None = None
    discontinued: np.ndarray | None = None
    shelf_lives: np.ndarray | None = None


@takes_options_of(Reader.DEMAND, also_named=("sheet", "where", "period_order"))
def read_demand(source: Source, **options: Any) -> Demand:
    """Read demand from a file or a DataFrame: a period a row, a part a row, or a long list.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        **options: Those below, which the other readers of a history accept too.

    Returns:
        The demand for each part in each period, with what else the files say of the parts.

    Raises:
        ValueError: The table is ambiguous or has a bad cell. The message names the way out.

    Warns:
        DataWarning: For everything that is dropped, filled or rounded.
    """
    rules = ReaderOptions.checked(Reader.DEMAND, options)
    named = {name: getattr(rules, name) for name in DECLARED if name in _OF_EITHER_TABLE}
    for option, names in named.items():
        if len(each_of(names)) > 1 and not DECLARED[option].repeats:
            raise TAKES_ONE_COLUMN(option=option, given=names).error()
    wanted = None
    if rules.parts is not None:
        wanted = [rules.parts] if isinstance(rules.parts, str) else [*map(str, rules.parts)]
    sheets, tests = each_of(rules.prices_sheet), conditions(rules.where)
    priced = each_of(rules.prices) or [source] * (bool(sheets) and rules.part_table is None)
    tables = open_part_tables(priced, each_of(rules.part_table), sheets, rules, named)
    opened = [each for each in tables if isinstance(each, PartTable)]
    others = [each.table for each in opened]
    orders = [each.table.reading.source for each in opened if each.kind == "orders"]

    def columns(table: RawTable, option: str) -> list[int]:
        names = each_of(named[option])
        if option == "part_column" and names[1:] and any(all(map(o.has, names)) for o in others):
            return table.all_named(option, names)
        own = [n for n in names if table.has(n) or not any(other.has(n) for other in others)]
        return table.all_named(option, own)

    def interpret(table: RawTable) -> Demand:
        if (
            rules.sheet is None
            and "sheet" in table.reading.details
            and table.reading.source in orders
        ):
            raise table.unfit(HOLDS_OPEN_ORDERS())
        own = [t for t in tests if applies(t, table) or not any(applies(t, o) for o in others)]
        if own != tests:
            table = replace(table, options=replace(table.options, where=[*map(spelled, own)]))
        given = {option: columns(table, option) for option in named}
        reserved = {column for fact in FACTS.values() for column in given[fact.option]}
        table = replace(table, reserved=table.reserved | reserved)
        # A supplier's own code names the part only if nothing else does.
        theirs = set(table.headed(FACTS["supplier_codes"].heading))
        is_named = bool(set(table.headed(ANY_PART)) - theirs)
        found = detect_layout(
            replace(table, reserved=table.reserved | theirs) if theirs and is_named else table,
            rules.layout,
            table.named("time_column", rules.time_column),
            given["part_column"],
            table.all_named("count_column", rules.count_column),
            next(iter(given["price_column"]), None),
        )
        if found.name == "period-rows":
            if reserved or given["price_column"]:
                raise table.error(PARTS_ARE_COLUMNS())
            _describe(table, found, {})
            sums = sum_period_rows(table, found, wanted, rules.period)
        else:
            used = {*found.counts, *found.time, *found.key, found.price}
            # One list may hold both sales and flags, and a flag of 1 is not one unit on hand.
            flags = flag_columns(table, table.headed(IN_STOCK))
            if rules.in_stock is None:
                flags = table.headed("available", flags) * (found.name == "list")
                flags = [column for column in flags if len(table.labels(column)[0]) <= 2]
            facts = find_facts(table, [c for c in table.columns if c not in {*used, *flags}], given)
            if found.name == "list" and not {"on_hand", "available"} & set(facts):
                # With no stock beside it, "allocated" is about a line of a sales order.
                owed = {facts.get("backorders"), facts.get("reserved")} - reserved
                facts = {name: column for name, column in facts.items() if column not in owed}
            _describe(table, found, facts)
            sums = sum_named_rows(table, found, wanted, rules.period, facts, rules.lead_time_unit)
            if "descriptions" in facts.keys() - sums.facts.keys():
                # It described the rows, as a customer's name does.
                del table.roles["description_column"], table.reading.roles["description_column"]
                del table.reading.details["description column"]
                table.describe()
        if rules.period is not None:
            sums = without_partial_ends(table, sums, rules.period, rules.partial)
        if wanted is None and rules.totals == "drop":
            sums = _without_total(table, sums)
        sums = _without_blanks(table, sums)
        sums = with_part_tables(
            table, sums, tables, tests, rules.lead_time_unit, rules.supplier_rule
        )
        if rules.lead_time_unit is not None and not {"lead_times", "shelf_lives"} & set(sums.facts):
            table.reading.warn(NO_LEAD_TIMES())
        shelves = None
        if rules.in_stock is not None:
            shelves = read_in_stock(rules.in_stock, table, found, sums, wanted)
        demand = replace(_finish(table, sums), in_stock=shelves)
        if wanted is None:
            check_total(table, found.counts, demand.values)
        return demand

    return read_table(source, rules, interpret, "(raw )?data|demand|usage|history", "sheet")


def _describe(table: RawTable, layout: Layout, facts: Mapping[str, int]) -> None:
    set_layout(table.reading, layout.name, LAYOUTS[Reader.DEMAND][layout.name])
    table.describe(
        time_column=layout.time,
        part_column=layout.key,
        counts=layout.counts,
        price_column=layout.price,
        **roles_of(facts),
    )


def _without_total(table: RawTable, sums: Sums) -> Sums:
    """Find a total that its name alone did not give away: "Total usage" is the sum of the rest."""
    values = np.nan_to_num(sums.values)
    largest = int(values.sum(axis=0).argmax())
    has_summands = np.count_nonzero(values.any(axis=0)) > 2
    if not has_summands or not np.allclose(2 * values[:, largest], values.sum(axis=1)):
        return sums
    name = sums.names[largest]
    if not means(name, LIKE_TOTAL):
        if len(values) > 5:
            table.reading.warn(SUM_OF_OTHER_PARTS(part=quoted(name)))
        return sums
    table.reading.warn(DROPPED_SUM_OF_PARTS(part=quoted(name)))
    return _keeping(sums, np.arange(len(sums.names)) != largest)


def _keeping(sums: Sums, kept: np.ndarray) -> Sums:
    facts = {name: values[kept] for name, values in sums.facts.items()}
    names = list(compress(sums.names, kept))
    keys = {heading: values[kept] for heading, values in sums.keys.items()}
    return Sums(sums.timeline, names, sums.values[:, kept], sums.recorded[:, kept], facts, keys)


def _without_blanks(table: RawTable, sums: Sums) -> Sums:
    blank = np.isnan(sums.values).any(axis=0)
    if blank.all():
        raise table.error(EVERY_PART_HAS_BLANKS())
    if dropped := list(compress(sums.names, blank)):
        table.reading.warn(
            DROPPED_PARTS_WITH_BLANKS(parts=counted(len(dropped), "part"), names=listed(dropped))
        )
        sums = _keeping(sums, ~blank)
    return sums


def _finish(table: RawTable, sums: Sums) -> Demand:
    timeline, names = sums.timeline, sums.names
    prices = sums.facts.get("unit_costs")
    costs = None if prices is None else fill_prices(table, names, prices)
    facts: dict[str, Any] = {
        name: pd.Series(each).fillna("").tolist() if FACTS[name].kind == "text" else each
        for name, each in sums.facts.items()
        if name in FACTS
    }
    if "net" in sums.facts and "reserved" in facts:
        facts["on_hand"] = facts["on_hand"] + np.nan_to_num(sums.facts["net"] * facts["reserved"])
    values = rounded(sums.values, table.options.fractions)
    _warn_of_idle_end(table, values, timeline.labels)
    if (due := due_array(sums.facts)) is not None:
        totals = " + ".join(f"{total:,.10g}" for total in np.nansum(due, axis=0)[:_SHOWN_DUE])
        totals += " + …" * (due.shape[1] > _SHOWN_DUE)
        table.reading.details["due"] = (
            f"{totals} units, in the next {counted(due.shape[1], 'period')}"
        )
    keys = {heading: each.tolist() for heading, each in sums.keys.items()}
    if groups := groups_of(sums.facts) | keys:
        sizes = [f"{len(set(labels) - {''}):,} by {quoted(h)}" for h, labels in groups.items()]
        table.reading.details["groups"] = ", ".join(sizes)
    period = timeline.unit if timeline.step == 1 else None
    return Demand(
        values,
        names,
        timeline.labels,
        timeline.dates,
        costs,
        table.reading,
        period,
        sums.recorded,
        due=due,
        has_price=None if prices is None or costs is None else ~np.isnan(prices),
        discontinued=sums.facts["discontinued"] == 1 if "discontinued" in sums.facts else None,
        keys=keys or None,
        groups=groups or None,
        **facts,
    )


def _warn_of_idle_end(table: RawTable, values: np.ndarray, periods: list[str]) -> None:
    """A template's months to come may hold 0. Slow parts have such lulls earlier on, too."""
    *earlier, idle = np.diff([-1, *np.flatnonzero(values.any(axis=1)), len(values)]) - 1
    if earlier and idle > max(1, *earlier):
        table.reading.warn(IDLE_END(idle=idle, first=quoted(periods[-idle])))
