"""Tell what each column of a table of calls is for."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lnat_gym.data.cells.clock import parse_clock, parse_clocks
from lnat_gym.data.cells.kinds import Kind, kind_of, time_of_day
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.period_labels import is_period_label
from lnat_gym.data.tables.stamps import (
    calendar_columns,
    date_columns,
)
from lnat_gym.data.tables.table import Table

# A time of day may carry the date at which spreadsheets or databases begin.
_DUMMY_DATE = re.compile(r"(1899-12-3\d|1900-01-0\d|1970-01-01)[ T]")
_USUAL_STEPS = (300, 600, 900, 1200, 1800, 3600, 7200)
_COUNT = "count of calls"
_NOT_CALLS = (
    f"{words.DURATION}|{words.IDENTIFIER}|{words.CALENDAR}|{words.CLOCK}|.*(agents|staff|level).*"
)


@dataclass(frozen=True)
class Named:
    """What the options say about the table; None leaves it to be detected."""

    layout: str | None
    date: int | None
    time: int | None
    count: int | None
    handle: int | None
    timezone: str | None


def has_times_of_day(table: Table) -> bool:
    """Tell a table of calls from one of demand, whose transactions may be timed too."""
    quantities = table.not_headed(words.CALLS, table.headed(words.QUANTITY))
    if table.headed(f"{words.PART_NUMBER}|{words.PART}") and (quantities or table.headed("demand")):
        return False
    across = [table.headings[column] for column in clock_headings(table)]
    # Columns numbered from 0 or 1 are parts, unless there is one for every hour.
    numbered = across[:1] in (["0"], ["1"]) and len(across) != 24
    if (len(across) > 1 and not numbered) or _clock_columns(table) or table.headed(".*calls.*"):
        return True
    # A date whose time never changes, such as midnight in another zone, is only a date.
    return any(
        is_timed(table, column)
        and (
            table.kinds[column] == Kind.NUMBER
            or len({*map(time_of_day, table.examples(column))}) > 1
        )
        for column in date_columns(table)
    )


def clock_headings(table: Table) -> list[int]:
    """List the columns that are headed by a time of day."""
    columns = table.holding(Kind.NUMBER, Kind.EMPTY)
    spelled = [c for c in table.columns if parse_clock(table.headings[c]) is not None]
    bare = [c for c in columns if re.fullmatch(r"\d{1,4}|\d\d?[-.,]\d+", table.headings[c])]
    if spelled or not bare or table.headed(words.ANY_PART):
        return spelled
    # Bare numbers are times only if they step evenly through a day.
    seconds = parse_clocks([table.headings[column] for column in bare])
    steps = set(np.diff([-1 if time is None else time for time in seconds]).tolist())
    return bare if len(bare) > 2 and steps in ({900}, {1800}, {3600}) else []


def day_headings(table: Table, time: int) -> list[int]:
    """List the columns that are headed by a day."""
    columns = [column for column in table.holding(Kind.NUMBER, Kind.EMPTY) if column != time]
    return [
        column
        for column in columns
        if kind_of(table.headings[column]) == Kind.DATE or is_period_label(table.headings[column])
    ]


def find_when(table: Table, named: Named) -> tuple[list[int], int | None]:
    """Give the columns of the date, and the column of the time unless the date carries it."""
    clocks = [column for column in _clock_columns(table) if column != named.handle]
    dated = [c for c in date_columns(table) if c not in (*clocks, named.count)]
    date, time = named.date, named.time
    if time is not None and time in dated and (date is None or is_timed(table, time)):
        date, time = time, None
    timed = [column for column in dated if is_timed(table, column)]
    if date is None and time is None and timed and not table.headed(words.START, clocks):
        date = _arrival(table, timed, "time of arrival", "time_column")
    if date in timed and time is None:
        return [date], None
    if time is None:
        time = _arrival(table, clocks, "time of arrival", "time_column")
    return find_day(table, date, [c for c in dated if c != time], time), time


def find_day(table: Table, date: int | None, dated: list[int], time: int | None) -> list[int]:
    """Give the column of dates, the columns of year, month and day, or one of labels for days."""
    if date is not None:
        return [date]
    calendar = calendar_columns(table)
    dated = table.not_headed(f"{words.YEAR}|{words.MONTH}|{words.WEEK}", dated)
    if (date := _arrival(table, dated, "date", "date_column")) is not None:
        return [date]
    if len(calendar) == 3:
        return calendar
    labelled = table.headed(f"{words.DAY}|{words.DATE}|week ?day|day (no|number|of week)")
    return [column for column in labelled if column != time][:1]


def find_count(
    table: Table, others: list[int], keys: np.ndarray, step: int, *, sure: bool
) -> int | None:
    """Find the column of counts; None says that each row is one call."""
    numbers = [column for column in others if table.kinds[column] == Kind.NUMBER]
    distinct = len(pd.unique(keys))
    # Calls logged to the minute lie on a grid too, but leave most of it empty.
    dense = distinct == len(keys) and _is_dense(keys, step)
    regular = step % 60 == 0 and (dense or step in _USUAL_STEPS)
    if not regular and not sure:
        named = table.headed(words.PLAIN_CALLS, numbers)
        return table.only([c for c in named if not _numbers_rows(table, c)], _COUNT, "count_column")

    headed = table.not_headed(f"{words.IDENTIFIER}|.*(time|duration|wait).*", others)
    headed = table.headed(words.CALLS, headed)
    headed = [c for c in headed if c in numbers] or table.headed(words.PLAIN_CALLS, headed)
    if arriving := table.not_headed(words.OUTCOME, headed):
        count = table.only(arriving, _COUNT, "count_column")
        if rivals := table.headed(".*(answered|handled).*", numbers):
            table.reading.warn(
                f"counted {table.titles(arriving)} as the arrivals, not {table.titles(rivals)}. "
                "See --count-column."
            )
        return count
    if candidates := table.not_headed(_NOT_CALLS, numbers):
        count = table.only(candidates, _COUNT, "count_column")
        if table.headed(words.OUTCOME, candidates) or distinct < len(keys):
            table.reading.warn(
                f"counted {table.titles(candidates)} as the arrivals. See --count-column, or "
                "--layout log if each row is one call."
            )
        return count
    if sure or dense:
        raise table.error(
            "its times are evenly spaced, but no column is clearly a count of calls. "
            "Name it with --count-column, or pass --layout log if each row is one call."
        )
    return None


def _numbers_rows(table: Table, column: int) -> bool:
    """Tell a column that numbers the calls from one that counts them."""
    texts = table.labels(column)[0]
    if not len(texts) == len(table.rows) > 4 or not all(map(str.isdecimal, texts)):
        return False
    return bool(np.ptp(np.array(texts, dtype=float)) < 1.1 * len(texts))


def is_timed(table: Table, column: int) -> bool:
    """Tell whether a column's dates carry times of day."""
    examples = table.examples(column)
    if table.kinds[column] == Kind.NUMBER:
        return any(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*|\d{10}.*", text) for text in examples)
    return any(map(time_of_day, examples))


def _clock_columns(table: Table) -> list[int]:
    spelled = table.holding(Kind.TIME) + [
        column
        for column in table.holding(Kind.DATE, Kind.TEXT)
        if all(map(_DUMMY_DATE.match, table.examples(column)))
    ]
    spelled = table.not_headed(words.DURATION, spelled)
    # Under an unknown heading, 00:03:10 in every row is a duration.
    of_day = [
        column
        for column in spelled
        if not all(re.match(r"0?0:\d\d:", text) for text in table.examples(column))
    ]
    bare = table.headed(f"{words.CLOCK}|{words.START}", table.holding(Kind.NUMBER, Kind.TEXT))
    bare = [
        column
        for column in table.not_headed(f"{words.DURATION}|{words.ATTRIBUTE}|{words.CALLS}", bare)
        if column not in date_columns(table)
        and 2 * parse_clocks(table.examples(column)).count(None) < len(table.examples(column))
        and (words.means(table.headings[column], words.HOUR) or _steps_by_minutes(table, column))
    ]
    return of_day or bare or spelled


def _steps_by_minutes(table: Table, column: int) -> bool:
    """A "time" or "interval" of 1, 2, 3 counts periods; one of 700, 730 is the clock."""
    examples = table.examples(column)
    return not all(text.isdecimal() and int(text) < 100 for text in examples) or (
        words.means(table.headings[column], "time|uhrzeit") and "1" not in examples
    )


def _arrival(table: Table, candidates: list[int], role: str, option: str) -> int | None:
    """Of several times for one call, its arrival is the one that makes work."""
    candidates = table.not_headed(f"{words.END}|.*answer.*", candidates) or candidates
    for pattern in ("(.* )?(arriv.*|entry|received|offered)( .*)?", words.START, "time|date"):
        candidates = table.headed(pattern, candidates) or candidates
    return table.only(candidates, role, option)


def _is_dense(keys: np.ndarray, step: int) -> bool:
    return bool(np.count_nonzero(np.diff(np.sort(keys)) == step) >= 0.7 * len(keys))
