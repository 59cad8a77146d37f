"""Read a table of calls, in any of its layouts, as counts at days and times."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lnat_tables.calls.columns import (
    Named,
    check_arrival,
    clock_headings,
    day_headings,
    find_day,
    find_when,
    is_timed,
)
from lnat_tables.calls.counts import arriving_rows, check_events, find_counts, first_legs
from lnat_tables.cells.clock import DAY_SECONDS, parse_clocks
from lnat_tables.cells.kinds import Kind
from lnat_tables.declaration import Reader
from lnat_tables.findings import FindingKind
from lnat_tables.options import LAYOUTS
from lnat_tables.report import counted, set_layout
from lnat_tables.tables import headings as words
from lnat_tables.tables.stamps import (
    Stamps,
    calendar_dates,
    column_clocks,
    column_stamps,
    date_columns,
    heading_stamps,
    localised,
)
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import one_column_each, read_counts, read_numbers, without_duplicates

LAYOUT_HAS_NO_COUNT = FindingKind(
    "[--layout {layout}] has no one column of counts.",
    advice="Leave out [--count-column].",
    page="The layout {layout} has no one column of counts. Give no column [--count-column].",
)
NO_DATES_OR_TIMES = FindingKind(
    "found no {what} among {columns}.",
    advice="Name the columns with [--date-column] and [--time-column].",
    page_advice="Give one column [--date-column], and one [--time-column].",
)
TOOK_TIMES_AS_ENDS = FindingKind("took each time as the end of its interval.")
DROPPED_TOTAL_COLUMNS = FindingKind("dropped {count} of totals ({columns}).")
_WHY_REPEATED = FindingKind(
    "; several queues do that ([--where] chooses one), and so does a clock change"
)
_READ_AS_LOG = FindingKind("[pass --layout log]")


@dataclass(frozen=True)
class Calls:
    """Counts at days and times, as flat vectors. In a long table they follow its rows.

    Attributes:
        days: Days since 1970, or positions in `labels` when the days are not dates.
        step: The seconds that each count covers; None when each row is a moment.
        legs: Where a call has several rows, each row's first row, and its seconds after that.
    """

    table: RawTable
    days: np.ndarray
    seconds: np.ndarray
    counts: np.ndarray
    step: int | None
    labels: list[str] | None = None
    legs: tuple[np.ndarray, np.ndarray] | None = None


def find_calls(table: RawTable, named: Named) -> Calls:
    """Detect the layout, and read the table in it."""
    layout = named.layout
    if named.counts and layout in ("day-rows", "day-columns"):
        raise LAYOUT_HAS_NO_COUNT(layout=layout).error()
    whole, table = table, arriving_rows(table)
    if not named.counts and check_events(whole, table):
        named = replace(named, layout=layout or "log")
    across = clock_headings(table)
    if layout == "day-rows" or (layout is None and not named.counts and len(across) > 1):
        return _day_rows(table, named, across)
    date, time = find_when(table, named)
    days = day_headings(table, time) if time is not None else []
    if layout == "day-columns" or (layout is None and not date and not named.counts and days):
        return _day_columns(table, time, days)
    return _long(table, named, date, time)


def _describe(table: RawTable, layout: str, **roles: int | list[int] | None) -> None:
    set_layout(table.reading, layout, LAYOUTS[Reader.CALLS][layout])
    table.describe(**roles)


def _step(seconds: np.ndarray) -> int:
    """Give the longest step that all the times keep: 0 for a lone time, 1 if any has seconds."""
    times = np.flatnonzero(np.bincount(seconds))
    return 1 if (times % 60).any() else int(np.gcd.reduce(np.diff(times)))


def _long(table: RawTable, named: Named, date: list[int], time: int | None) -> Calls:
    if time is None and not (date and is_timed(table, date[0])):
        raise _lacking(table, "time of day")
    table = table.dated(date[0], "date", grouped=time is not None) if date else table
    clock = [] if time is None else [time]
    if time is not None:
        table = table.labelled(time, "time")
        if table.headed(words.HOUR, clock):
            clock += table.headed(words.MINUTE, table.holding(Kind.NUMBER))[:1]
    days, seconds, labels = _read_moments(table, date, clock, named.timezone)
    step, keys = _step(seconds), days * DAY_SECONDS + seconds
    others = [c for c in table.columns if c not in (*date, *clock, *named.handles)]
    if not date and len(np.unique(keys)) < len(keys):
        raise _lacking(table, "date")
    count = named.counts
    first = None if count or named.layout == "counts" else first_legs(table, keys)
    if named.layout != "log" and first is None:
        _check_strays(table, (clock or date)[0], seconds, step)
        count = count or find_counts(table, others, keys, step, sure=named.layout == "counts")
    if not date and not count:
        raise _lacking(table, "date")
    is_log = not count or named.layout == "log" or step % 60 != 0
    _describe(
        table, "log" if is_log else "counts", date_column=date, time_column=clock, counts=count
    )

    if not count and named.time is None and (clock or named.date is None):
        check_arrival(table, (clock or date)[0])
    if first is not None:
        if table.options.duplicates == "error":
            _without_repeated_calls(table)
        begins = (first == np.arange(len(first))).astype(float)
        legs = first, keys - keys[first]
        return Calls(table, days[first], seconds[first], begins, None, labels, legs)
    if is_log:
        kept = _without_repeated_calls(table)
    else:
        kept = without_duplicates(table, keys, "date and time", _WHY_REPEATED())
        seconds = _as_starts(table, seconds, step, table.headings[(clock or date)[0]])
    table = table.keep(kept)
    counts = read_counts(table, count).sum(axis=1) if count else np.ones(len(table.rows))
    return Calls(table, days[kept], seconds[kept], counts, None if is_log else step, labels)


def _lacking(table: RawTable, what: str) -> ValueError:
    return table.unfit(NO_DATES_OR_TIMES(what=what, columns=table.titles([*table.columns])))


def _read_moments(
    table: RawTable, date: list[int], clock: list[int], timezone: str | None
) -> tuple[np.ndarray, np.ndarray, list[str] | None]:
    """Give each row's day and time, with the days' labels if they are not dates.

    The time is that of the `clock` column, or columns of hour and minute, or else the date's own.
    """
    seconds = column_clocks(table, clock[0]) if clock else np.zeros(len(table.rows), np.int32)
    for column in clock[1:]:
        minutes = read_numbers(table, [column], "minute")[:, 0]
        if (bad := ~np.isin(minutes, range(60))).any():
            raise table.bad_cell(int(bad.argmax()), column, "is not a minute")
        seconds = seconds + 60 * minutes.astype(np.int32)
    if not date:
        return np.zeros_like(table.rows), seconds, ["1"]
    stamps: Stamps | None
    if len(date) > 1:
        stamps = Stamps(calendar_dates(table, date), seconds)
    elif (stamps := column_stamps(table, date[0], None if clock else timezone)) is None:
        labels, index = table.labels(date[0])
        if all(label.isdecimal() for label in labels):
            order = np.argsort([float(label) for label in labels])
            labels, index = [labels[position] for position in order], np.argsort(order)[index]
        return index, seconds, labels
    if clock:
        stamps = localised(table, Stamps(stamps.dates, seconds), np.array(np.nan), timezone)
    return stamps.dates.view(np.int64), stamps.seconds, None


def _check_strays(table: RawTable, column: int, seconds: np.ndarray, step: int) -> None:
    """One mistyped time must not turn a table of counts into a log of single calls."""
    strays = seconds % 300 != 0
    if step % 300 and 0 < 20 * strays.sum() < len(strays):
        problem = "is off the grid of the other times"
        raise table.bad_cell(int(strays.argmax()), column, problem, _READ_AS_LOG())


def _as_starts(table: RawTable, seconds: np.ndarray, step: int, heading: str = "") -> np.ndarray:
    """Step back from times that end their intervals: those so headed, and hours 1 to 24."""
    headed = words.means(heading, words.END) and not words.means(heading, words.START)
    if not headed and not (seconds.max() == DAY_SECONDS and seconds.min() > 0):
        return seconds
    table.reading.warn(TOOK_TIMES_AS_ENDS())
    return seconds - step


def _day_rows(table: RawTable, named: Named, across: list[int]) -> Calls:
    if len(across) < 2:
        raise table.unfit("found no times of day in the header.")
    others = [column for column in table.columns if column not in across]
    given = named.time if named.date is None else named.date
    date = find_day(table, given, [c for c in date_columns(table) if c in others], None)
    date = date or [c for c in others if table.kinds[c] == Kind.TEXT][:1]
    _describe(table, "day-rows", date_column=date, counts=across)
    table = table.dated(date[0], "date") if date else table
    days, _, labels = _read_moments(table, date, [], None)
    if labels is not None:
        # Monday may come round again, so each row without a date is a day of its own.
        days = np.arange(len(table.rows))
        labels = table.grid.texts(table.codes[:, date[0]]) if date else [str(d + 1) for d in days]
    seconds = np.array(parse_clocks([table.headings[column] for column in across]))
    return _crossed(table, across, {"date": days, "time": seconds}, labels)


def _day_columns(table: RawTable, time: int | None, across: list[int]) -> Calls:
    if time is None or not across:
        raise table.unfit("found no days in the header beside the times.")
    _describe(table, "day-columns", time_column=time, counts=across)
    table = table.labelled(time, "time")
    if (stamps := heading_stamps(table, across)) is None:
        days, labels = np.arange(len(across)), [table.headings[column] for column in across]
    else:
        days, labels = stamps.dates.view(np.int64), None
    return _crossed(table, across, {"time": column_clocks(table, time), "date": days}, labels)


def _crossed(
    table: RawTable, across: list[int], axes: dict[str, np.ndarray], labels: list[str] | None
) -> Calls:
    """Read a block of counts. `axes` has the "date" or "time" of its rows, then of its columns."""
    down, along = axes
    kept = without_duplicates(table, axes[down], down)
    once = one_column_each(table, across, axes[along], along)
    counts = read_counts(table.keep(kept), np.array(across)[once].tolist())
    cells = {
        down: axes[down][kept].repeat(once.sum()),
        along: np.tile(axes[along][once], kept.sum()),
    }
    if totals := table.headed(words.LIKE_TOTAL):
        table.reading.warn(
            DROPPED_TOTAL_COLUMNS(
                count=counted(len(totals), "column"), columns=table.titles(totals)
            )
        )
    step = _step(cells["time"])
    seconds = _as_starts(table, cells["time"], step)
    return Calls(table, cells["date"], seconds, counts.ravel(), step, labels)


def _without_repeated_calls(table: RawTable) -> np.ndarray:
    """Mark the rows to keep. Two calls may share a second, so only whole rows count as repeats."""
    keys = pd.util.hash_pandas_object(pd.DataFrame(table.codes), index=False).to_numpy()
    return without_duplicates(table, keys, "contents")
