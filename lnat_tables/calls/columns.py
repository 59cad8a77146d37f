"""Tell what each column of a table of calls is for."""

import re
from dataclasses import dataclass

import numpy as np

from lnat_tables.cells.clock import DAY_SECONDS, parse_clock, parse_clocks, split_stamp
from lnat_tables.cells.kinds import Kind, kind_of, time_of_day
from lnat_tables.findings import FindingKind
from lnat_tables.tables import headings as words
from lnat_tables.tables.period_labels import is_period_label
from lnat_tables.tables.stamps import UNIX, calendar_columns, date_columns
from lnat_tables.tables.table import RawTable

# A time of day may carry the date at which spreadsheets or databases begin.
_DUMMY_DATE = re.compile(r"(1899-12-3\d|1900-01-0\d|1970-01-01)[ T]")
_TELEPHONY = (
    r"(.* )?(calls?|caller|queue|skill|agents?|aht|talk|aban\w*|answered|offered|duration|anruf\w*"
    r"|appels?|llamadas?)( .*)?"
)
_LATER = f"{words.END}|.*answer.*"
_LONGEST_CALL = 2 * 3600

NO_ARRIVAL_TIME = FindingKind(
    "{column} does not seem to say when calls arrived.",
    advice="Name the column that does, or this one if it is near enough, with [--time-column].",
)
TOOK_EARLIEST = FindingKind(
    "took {columns} as the {role}, since it is always the earliest of {candidates}.",
    advice="See [--{option}].",
)


@dataclass(frozen=True)
class Named:
    """What the options say about the table; None leaves it to be detected."""

    layout: str | None
    date: int | None
    time: int | None
    counts: list[int]
    handles: list[int]
    timezone: str | None


def has_times_of_day(table: RawTable) -> bool:
    """Tell a table of calls from one of demand, whose transactions may be timed too."""
    if _shows_goods(table):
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


def _shows_goods(table: RawTable) -> bool:
    """Weigh the signs of parts, which no table of calls has two of."""
    counts = table.headed(words.QUANTITY, table.holding(Kind.NUMBER))
    quantities = table.not_headed(f"{words.CALLS}|{words.DURATION}", counts)
    parts = table.headed(f"{words.PART_NUMBER}|{words.PART}")
    if parts and (quantities or table.headed("demand")):
        return True
    if table.headed(_TELEPHONY):
        return False
    # Beside days, times of day are spelled out or at least differ from row to row.
    clocks = [c for c in _clock_columns(table) if table.kinds[c] == Kind.NUMBER]
    repeats = any(len(table.labels(column)[0]) < len(table.rows) for column in clocks)
    days_across = len(day_headings(table, -1)) > 1
    signs = (
        parts or table.headed(words.DESCRIPTION),
        quantities or (parts and counts) or days_across,
        table.headed(f"{words.PRICE}|{words.MONEY}|{words.LEAD_TIME}|{words.ON_HAND}"),
        (quantities and table.holding(Kind.TEXT)) or (days_across and repeats),
    )
    return sum(map(bool, signs)) > 1


def clock_headings(table: RawTable) -> list[int]:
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


def day_headings(table: RawTable, time: int) -> list[int]:
    """List the columns that are headed by a day."""
    columns = [column for column in table.holding(Kind.NUMBER, Kind.EMPTY) if column != time]
    return [
        column
        for column in columns
        if kind_of(table.headings[column]) == Kind.DATE or is_period_label(table.headings[column])
    ]


def find_when(table: RawTable, named: Named) -> tuple[list[int], int | None]:
    """Give the columns of the date, and the column of the time unless the date carries it."""
    clocks = [column for column in _clock_columns(table) if column not in named.handles]
    dated = [c for c in date_columns(table) if c not in (*clocks, *named.counts)]
    date, time = named.date, named.time
    for column in [c for c in (date, time) if c is not None and c not in dated]:
        dated += [column] * any(re.fullmatch(UNIX, text) for text in table.examples(column))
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


def find_day(table: RawTable, date: int | None, dated: list[int], time: int | None) -> list[int]:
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


def is_timed(table: RawTable, column: int) -> bool:
    """Tell whether a column's dates carry times of day."""
    examples = table.examples(column)
    if table.kinds[column] == Kind.NUMBER:
        return any(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*|\d{10}.*", text) for text in examples)
    return any(map(time_of_day, examples))


def _clock_columns(table: RawTable) -> list[int]:
    spelled = table.holding(Kind.TIME) + [
        column
        for column in table.holding(Kind.DATE, Kind.TEXT)
        if all(map(_DUMMY_DATE.match, table.examples(column)))
    ]
    spelled = table.not_headed(words.DURATION, spelled)
    of_day = [column for column in spelled if not _is_brief(table, column)]
    bare = table.headed(f"{words.CLOCK}|{words.START}", table.holding(Kind.NUMBER, Kind.TEXT))
    bare = [
        column
        for column in table.not_headed(f"{words.DURATION}|{words.ATTRIBUTE}|{words.CALLS}", bare)
        if column not in date_columns(table)
        and 2 * parse_clocks(table.examples(column)).count(None) < len(table.examples(column))
        and (words.means(table.headings[column], words.HOUR) or _steps_by_minutes(table, column))
    ]
    return of_day or bare or spelled


def _is_brief(table: RawTable, column: int) -> bool:
    """Under an unknown heading, 00:03:10 in every row is a duration."""
    return all(re.match(r"0?0:\d\d:", text) for text in table.examples(column))


def check_arrival(table: RawTable, column: int) -> None:
    """A log's only time is not its time of arrival if its heading or its cells say otherwise."""
    is_later = table.headed(_LATER, [column]) and not table.headed(words.START, [column])
    is_clock = table.headed(
        f"{words.START}|time|{words.HOUR}|uhrzeit|heure|hora|ora|tijd", [column]
    )
    if is_later or (_is_brief(table, column) and not is_clock):
        raise table.error(NO_ARRIVAL_TIME(column=table.title(column)))


def _steps_by_minutes(table: RawTable, column: int) -> bool:
    """A "time" or "interval" of 1, 2, 3 counts periods; one of 700, 730 is the clock."""
    examples = table.examples(column)
    return not all(text.isdecimal() and int(text) < 100 for text in examples) or (
        words.means(table.headings[column], "time|uhrzeit") and "1" not in examples
    )


def _arrival(table: RawTable, candidates: list[int], role: str, option: str) -> int | None:
    """Of several times for one call, its arrival is the one that makes work."""
    candidates = table.not_headed(_LATER, candidates) or candidates
    for pattern in ("(.* )?(arriv.*|entry|received|offered)( .*)?", words.START, "time|date"):
        candidates = table.headed(pattern, candidates) or candidates
    if len(candidates) > 1 and len(first := _earliest(table, candidates)) == 1:
        table.reading.warn(
            TOOK_EARLIEST(
                columns=table.titles(first),
                role=role,
                candidates=table.titles(candidates),
                option=option,
            )
        )
        return first[0]
    return table.only(candidates, role, option)


def _earliest(table: RawTable, columns: list[int]) -> list[int]:
    """List the columns that are always filled, and soon followed by the others' times of day."""
    texts = table.grid.texts(table.sample[:, columns].ravel())
    clocks = [parse_clock(split_stamp(text)[1] or text) for text in texts]
    times = np.array(clocks, dtype=float).reshape(-1, len(columns))
    return [
        column
        for column, own in zip(columns, times.T, strict=True)
        if not np.isnan(own).any()
        and 0 < np.nanmax((times - own[:, None]) % DAY_SECONDS) < _LONGEST_CALL
    ]
