"""Add a table of demand up into periods × parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lnat_tables.cells.dates import MONTHS
from lnat_tables.cells.kinds import Kind, kind_of
from lnat_tables.demand.facts import read_facts
from lnat_tables.demand.keys import Keys, added_across, key_labels, key_values, with_whole_keys
from lnat_tables.demand.layout import Layout
from lnat_tables.demand.movements import demand_factors
from lnat_tables.demand.parts import choose_parts, split_conditions
from lnat_tables.demand.prices import latest_prices
from lnat_tables.files.grid import BLANK
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed, quoted
from lnat_tables.tables.headings import SUMMARY, means, plain
from lnat_tables.tables.period_labels import is_period_label, periods_ago
from lnat_tables.tables.periods import (
    Timeline,
    dated_timeline,
    in_stated_order,
    labelled_timeline,
    unit_of_labels,
)
from lnat_tables.tables.rows import conditions, rows_where
from lnat_tables.tables.stamps import calendar_dates, column_stamps, heading_stamps
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import (
    add_up,
    one_column_each,
    read_amounts,
    read_counts,
    read_numbers,
    without_duplicates,
)

ABSENT_PAIRS = FindingKind("{pairs} of period and part with no row read as 0.")
DROPPED_BLANK_END = FindingKind(
    "dropped the last {periods}, from {first}, in which every cell is blank.",
    advice="[--missing zero] keeps them.",
)
PERIODS_ARE_NOT_DATES = FindingKind("its periods are not dates, so [--period] cannot gather them.")
DROPPED_FOOTER = FindingKind(
    "dropped {rows} below the last period ({labels}).", advice="[--totals keep] reads them as data."
)
DROPPED_BARE_TOTAL = FindingKind(
    "dropped row {row}, the total of the rows above.", advice="[--totals keep] reads it."
)
_NAME_THE_DATES = FindingKind("see [--time-column]")


class Sums(NamedTuple):
    """Demand before rounding, in which NaN marks a blank to be dropped.

    `facts` are the parts' prices and the like, by the field of `Demand`, with NaN where unknown.
    `keys` are empty unless several columns name a part.
    """

    timeline: Timeline
    names: list[str]
    values: np.ndarray
    recorded: np.ndarray
    facts: dict[str, np.ndarray]
    keys: Keys


def sum_period_rows(
    table: RawTable, layout: Layout, wanted: Sequence[str] | None, period: str | None
) -> Sums:
    """Read the layout in which each column belongs to one part."""
    headings = [table.headings[column] or f"part {column + 1}" for column in layout.counts]
    index, distinct = pd.factorize(np.array(headings, dtype=object))
    names, part = _chosen(table, distinct.tolist(), index, wanted)
    columns = np.array(layout.counts)
    kept = part >= 0
    kept[kept] = one_column_each(table, columns[kept].tolist(), part[kept], "part")
    counted_columns, part = columns[kept].tolist(), part[kept]

    facts = {}
    if layout.time:
        labels = table.codes[:, layout.time[0]]
        is_price = table.grid.matching(r"(unit )?(price|cost)s?\W*(\(.*\))?")[labels]
        if is_price.any() and not is_price.all():
            costs = facts["unit_costs"] = np.full(len(names), np.nan)
            costs[part] = read_amounts(table.keep(is_price), counted_columns)[-1]
            table = table.keep(~is_price)
        table = table.dated(layout.time[0], "period")
        if table.options.totals == "drop":
            table = _without_footer(table, layout.time[0])
    elif table.options.totals == "drop":
        table = _without_bare_total(table, layout.counts)
    table = table.keep(rows_where(table, conditions(table.options.where)))
    timeline, keys = _row_timeline(table, layout, period)
    timeline = _with_filled_days(table, layout, layout.counts, timeline)
    kept = without_duplicates(table, keys, "period")
    table, when = table.keep(kept), timeline.positions[kept, None]
    last = _last_period(table, layout.counts, when, timeline)
    return _sum_until(table, counted_columns, when, part, names, timeline, last)._replace(
        facts=facts
    )


def sum_named_rows(
    table: RawTable,
    layout: Layout,
    wanted: Sequence[str] | None,
    period: str | None,
    facts: Mapping[str, int],
    lead_time_unit: str | None,
) -> Sums:
    """Read the two layouts in which each row belongs to one part."""
    for column in layout.time[:1]:
        table = table.dated(column, "period", grouped=True)
    if layout.key:
        table = with_whole_keys(table, layout.key, grouped=bool(layout.time))
        names, index = key_labels(table, layout.key)
    elif layout.time:
        heading = table.headings[layout.counts[0]] if layout.name == "list" else ""
        names, index = [heading or "part 1"], np.zeros_like(table.rows)
    else:
        index = np.arange(len(table.rows))
        names = [f"part {row + 1}" for row in index]
    tests, wanted = split_conditions(table, wanted)
    tests += conditions(table.options.where)
    matching, factors = rows_where(table, tests), np.zeros(len(index))
    idle = [
        c
        for c in table.columns
        if not any(c in held for role, held in table.roles.items() if role != "group_column")
    ]
    answered = {table.named(test.option, test.heading) for test in tests}
    factors[matching] = demand_factors(
        table.keep(matching), layout.counts, idle, index[matching], answered
    )
    part = np.full(len(index), -1)
    index, present = pd.factorize(index[matching])
    names, part[matching] = _chosen(table, [names[at] for at in present], index, wanted)

    # The periods come from every row, so that choosing parts never shortens the history.
    columns = layout.counts
    if layout.name == "list":
        timeline, keys = _row_timeline(table, layout, period)
        when, last = timeline.positions[:, None], len(timeline.labels)
    else:
        timeline, columns = _header_timeline(table, layout, period)
        when = np.broadcast_to(timeline.positions, (len(part), len(columns)))
        keys, last = when[:, 0] * len(layout.time), _last_period(table, columns, when, timeline)
    timeline = _with_filled_days(table, layout, columns, timeline)
    kept = (part >= 0) & (factors != 0)
    what = "period and part" if layout.time else "part"
    chosen, rows = table.keep(kept), (keys * len(names) + part)[kept]
    kept[kept] = without_duplicates(
        chosen, rows, what, added_across(chosen, layout.key, idle, rows)
    )
    dropped = (part >= 0) & (factors != 0) & ~kept
    sums = _sum_until(
        table.keep(kept),
        columns,
        when[kept],
        part[kept, None],
        names,
        timeline,
        last,
        factors[kept, None],
    )
    # The last row of a ledger has the latest stock, whichever way it moved.
    kept = (part >= 0) & ~dropped
    table, when, part = table.keep(kept), when[kept], part[kept]
    if layout.time:
        cells = (when * len(names) + part[:, None])[when < last]
        if absent := sums.values.size - len(pd.unique(cells)):
            pairs = counted(absent, "pair")
            table.reading.warn(ABSENT_PAIRS(pairs=pairs))
    # Within a period that --period gathers, the dates still tell which row is the latest.
    moments = (keys[kept] if timeline.dates else when[:, 0]) if layout.time else None
    known = read_facts(table, facts, part, names, timeline, lead_time_unit, moments)
    if layout.price is not None:
        known["unit_costs"] = latest_prices(table, layout.price, names, part, when)
    pieces = key_values(table, layout.key, part) if len(layout.key) > 1 else {}
    return sums._replace(facts=known, keys=pieces)


def _with_filled_days(
    table: RawTable, layout: Layout, columns: list[int], timeline: Timeline
) -> Timeline:
    """Sort the distinct dates that were gathered, up to the last with a figure."""
    if timeline.days is None:
        return timeline
    days = np.unique(timeline.days)
    if layout.name != "list" and table.options.missing not in ("zero", "error"):
        filled = table.codes[:, columns] != BLANK
        if not (layout.name == "part-rows" and layout.time):
            filled = filled.any(axis=0 if layout.name == "part-rows" else 1)
        days = days[days <= timeline.days[filled.ravel()].max()] if filled.any() else days
    return replace(timeline, days=days)


def _last_period(table: RawTable, columns: list[int], when: np.ndarray, timeline: Timeline) -> int:
    """Count the periods up to the last with a figure: a year's sheet has months yet to come."""
    filled = table.codes[:, columns] != BLANK
    last = int(np.broadcast_to(when, filled.shape)[filled].max(initial=-1)) + 1
    empty = len(timeline.labels) - last
    lone_blank = np.count_nonzero(np.broadcast_to(when, filled.shape) >= last) < 2
    if not last or lone_blank or table.options.missing in ("zero", "error"):
        return len(timeline.labels)
    table.reading.warn(
        DROPPED_BLANK_END(periods=counted(empty, "period"), first=quoted(timeline.labels[last]))
    )
    return last


def _sum_until(
    table: RawTable,
    columns: list[int],
    when: np.ndarray,
    part: np.ndarray,
    names: list[str],
    timeline: Timeline,
    last: int,
    factors: np.ndarray | float = 1.0,
) -> Sums:
    counts = read_counts(table, columns, when >= last, keep_blanks=True, factors=factors)
    shape = len(timeline.labels), len(names)
    recorded = add_up(table, shape, when, part, ~np.isnan(counts)) > 0
    if table.options.missing != "drop":
        np.nan_to_num(counts, copy=False)
    values = add_up(table, shape, when, part, counts)
    dates = timeline.dates and timeline.dates[:last]
    timeline = replace(timeline, labels=timeline.labels[:last], dates=dates)
    return Sums(timeline, names, values[:last], recorded[:last], {}, {})


def _chosen(
    table: RawTable, names: list[str], index: np.ndarray, wanted: Sequence[str] | None
) -> tuple[list[str], np.ndarray]:
    """Give the chosen names, and renumber an index to match, with −1 for the other parts."""
    chosen = choose_parts(table, names, wanted)
    renumbered = np.full(len(names), -1)
    renumbered[chosen] = np.arange(len(chosen))
    return [names[position] for position in chosen], renumbered[index]


def _row_timeline(
    table: RawTable, layout: Layout, period: str | None
) -> tuple[Timeline, np.ndarray]:
    """Give the periods, and a key for each row that is equal only for the same date or label."""
    # A list has no row for a period without demand; a table has none for a closed one.
    gaps = table.options.gaps or ("zero" if layout.name == "list" else "skip")
    time, dates = layout.time, None
    if len(time) > 1:
        dates = calendar_dates(table, time)
    elif time and (stamps := column_stamps(table, time[0])) is not None:
        dates = stamps.dates
    if dates is not None:
        return dated_timeline(table, dates, gaps, period), dates.view(np.int64)
    _check_no_period(table, period)
    if not time:
        keys = np.arange(len(table.rows))
        return in_stated_order(table, [str(row + 1) for row in range(len(keys))], keys), keys
    labels, keys = table.labels(time[0])
    if layout.name == "list" and len(labels) == 1 and ":" in labels[0]:
        raise table.bad_cell(0, time[0], "is a time of day, not a date", _NAME_THE_DATES())
    if layout.name == "period-rows" and len(labels) < len(keys) and _in_turn(keys):
        # Jan to Dec twice over is two years, not one year with duplicates.
        rows = np.arange(len(keys))
        timeline = in_stated_order(table, [labels[key] for key in keys], rows)
        return replace(timeline, unit=unit_of_labels(labels)), rows
    return labelled_timeline(table, labels, keys, gaps, table.headings[time[0]]), keys


def _in_turn(keys: np.ndarray) -> bool:
    """Tell whether labels repeat as a cycle, as months or weekdays do."""
    cycle = keys.max() + 1
    return cycle > 1 and bool((keys == np.arange(len(keys)) % cycle).all())


def _header_timeline(
    table: RawTable, layout: Layout, period: str | None
) -> tuple[Timeline, list[int]]:
    """Give the periods in the header, and the columns to read."""
    columns, gaps = layout.counts, table.options.gaps or "skip"
    if layout.time:
        if (years := column_stamps(table, layout.time[0])) is None:
            raise table.bad_cell(0, layout.time[0], "is not a year")
        months = [MONTHS[plain(table.headings[column])] - 1 for column in columns]
        dates = years.dates.astype("datetime64[Y]")[:, None] + np.array(months, "timedelta64[M]")
        timeline = dated_timeline(table, dates.ravel(), gaps, period)
        return replace(timeline, positions=timeline.positions.reshape(dates.shape)), columns
    if (stamps := heading_stamps(table, columns)) is not None:
        kept = one_column_each(table, columns, stamps.dates.view(np.int64), "period")
        timeline = dated_timeline(table, stamps.dates[kept], gaps, period)
        return timeline, np.array(columns)[kept].tolist()
    _check_no_period(table, period)
    labels = [table.headings[column] or str(n + 1) for n, column in enumerate(columns)]
    return labelled_timeline(table, labels, np.arange(len(labels)), gaps), columns


def _check_no_period(table: RawTable, period: str | None) -> None:
    if period is not None:
        raise table.error(PERIODS_ARE_NOT_DATES())


def _without_footer(table: RawTable, time: int) -> RawTable:
    """Drop rows such as "Max" and "On hand" below the periods, or they would be the newest."""
    labels, index = table.labels(time)
    is_period = np.array([kind_of(text) != Kind.TEXT or is_period_label(text) for text in labels])
    if not is_period.all():
        is_period[[*periods_ago(labels)]] = True
    end = int(is_period[index].argmin())
    if end < 2 or is_period[index[end:]].any():
        return table
    footer = [labels[at] for at in index[end:]]
    # Among dates, an unknown word may be a mistyped date, which is named as a bad cell.
    if table.kinds[time] == Kind.DATE and not all(means(text, SUMMARY) for text in footer):
        return table
    table.reading.warn(DROPPED_FOOTER(rows=counted(len(footer), "row"), labels=listed(footer)))
    return table.keep(table.rows < table.rows[end])


def _without_bare_total(table: RawTable, columns: list[int]) -> RawTable:
    """With no column for a label, a row of totals shows only by its sums."""
    if len(table.rows) < 5:
        return table
    values = np.nan_to_num(read_numbers(table, columns, "count", lenient=True))
    above = values[:-1]
    if (np.count_nonzero(above, axis=0) > 3).any() and np.allclose(values[-1], above.sum(axis=0)):
        table.reading.warn(DROPPED_BARE_TOTAL(row=table.rows[-1]))
        return table.keep(table.rows < table.rows[-1])
    return table
