"""Read a history of calls."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lnat_tables.calls.columns import Named, has_times_of_day
from lnat_tables.calls.handle import mean_handle_seconds
from lnat_tables.calls.intervals import Hours, bin_calls
from lnat_tables.calls.layout import find_calls
from lnat_tables.cells.clock import DAY_SECONDS, clock_option
from lnat_tables.declaration import Reader
from lnat_tables.files.opening import Source, open_grids
from lnat_tables.findings import FindingKind
from lnat_tables.options import Options, ReaderOptions
from lnat_tables.report import LayoutError, Reading
from lnat_tables.signatures import takes_options_of
from lnat_tables.tables.sheets import read_table
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.trim import find_table

_USUAL_SECONDS = 1800
_PEEK_ROWS = 2000

BAD_INTERVAL = FindingKind(
    "[--interval-minutes] is {minutes!r}; give whole minutes from 1 to 1440."
)


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A history of calls.

    Attributes:
        values: Calls, days × intervals, oldest day first. Floats with `fractions="keep"`.
        days: A label for each day.
        dates: Each day's date, or None when the days are not dates.
        interval_starts: "HH:MM" for each interval.
        interval_minutes: The length of an interval.
        handle_seconds: The mean handle time, or None if the file gives none.
        calls_in_file: All the calls that were read, before any were dropped.
        reading: How the file was understood.
        handle_by_interval: The mean handle time in each interval of the day, if known.
        unfinished: The date of a last day that was dropped because the file ends within it.
        handle_by_day: Each day's mean handle time, weighted by calls; NaN where unknown.
    """

    values: np.ndarray
    days: list[str]
    dates: list[dt.date] | None
    interval_starts: list[str]
    interval_minutes: int
    handle_seconds: float | None
    calls_in_file: int
    reading: Reading
    handle_by_interval: np.ndarray | None = None
    unfinished: dt.date | None = None
    handle_by_day: np.ndarray | None = None


@takes_options_of(Reader.CALLS, also_named=("sheet", "where"))
def read_arrivals(source: Source, interval_minutes: int | None = 30, **options: Any) -> Arrivals:
    """Read calls from a file or a DataFrame: counts per interval, or one row a call.

    It raises and warns as `read_demand` does.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        interval_minutes: The length of an interval. None is 30 where the file's own counts can
            make that, and their own length otherwise.
        **options: Those below, which the other readers of a history accept too.

    Returns:
        The calls in each interval of each day, with any handle times.
    """
    rules = ReaderOptions.checked(Reader.CALLS, options)
    width = None if interval_minutes is None else _interval_seconds(interval_minutes)
    start = None if rules.opens is None else clock_option("--opens", rules.opens) % DAY_SECONDS
    end = None if rules.closes is None else clock_option("--closes", rules.closes)

    def interpret(table: RawTable) -> Arrivals:
        named = Named(
            rules.layout,
            table.named("date_column", rules.date_column),
            table.named("time_column", rules.time_column),
            table.all_named("count_column", rules.count_column),
            table.all_named("handle_column", rules.handle_column),
            rules.timezone,
        )
        calls = find_calls(table, named)
        own = calls.step if calls.step and _USUAL_SECONDS % calls.step else _USUAL_SECONDS
        hours = Hours(width or own, start, end, keep_partial=rules.partial == "keep")
        binned = bin_calls(calls, hours)
        handle = mean_handle_seconds(calls, named.handles, rules.handle_unit, binned)
        return Arrivals(
            values=binned.values,
            days=binned.days,
            dates=binned.dates,
            interval_starts=binned.starts,
            interval_minutes=hours.width // 60,
            handle_seconds=None if handle is None else handle[0],
            calls_in_file=round(float(np.nansum(calls.counts))),
            reading=table.reading,
            handle_by_interval=None if handle is None else handle[1],
            unfinished=binned.unfinished,
            handle_by_day=None if handle is None else handle[2],
        )

    return read_table(source, rules, interpret, "(raw )?data|calls|arrivals", "sheet")


def holds_calls(source: Source, **options: Any) -> bool:
    """Tell from its first rows whether a file holds calls rather than demand."""
    rules = Options(**options)
    tables = []
    for grid in open_grids(source, rules, _PEEK_ROWS):
        with suppress(LayoutError):
            tables.append(find_table(grid, rules))
    return bool(tables) and has_times_of_day(max(tables, key=lambda table: table.codes.size))


def _interval_seconds(minutes: int) -> int:
    if isinstance(minutes, bool) or minutes not in range(1, 1441):
        raise BAD_INTERVAL(minutes=minutes).error()
    return 60 * int(minutes)
