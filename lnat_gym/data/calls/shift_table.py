"""Read a table of shifts, and place them on a day's intervals."""

import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from lnat_gym.data.cells.clock import DAY_SECONDS, RANGE, clock_label, clock_option
from lnat_gym.data.cells.dates import tokens
from lnat_gym.data.cells.kinds import Kind
from lnat_gym.data.files.opening import Source
from lnat_gym.data.options import Options
from lnat_gym.data.report import DataWarning, LayoutError, Reading, listed, quoted
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.sheets import read_table
from lnat_gym.data.tables.stamps import column_clocks
from lnat_gym.data.tables.table import Table, tally
from lnat_gym.data.tables.values import read_amounts

_NAME = r"(shift |schicht)?name|shift( (id|no|code))?|schicht|label|turno|poste|id"
_COST = rf"{words.PRICE}|(.* )?(wages?|pay|rate|salary|lohn|stundenlohn)( .*)?"
_HOURLY = {"hour", "hourly", "hr", "h", "stunde", "stundenlohn"}
_WHOLE_SHIFT = {"shift", "schicht", "day", "daily"}


@dataclass(frozen=True, eq=False)
class Shifts:
    """Shifts by the clock.

    Attributes:
        names: A name for each shift.
        starts: "HH:MM".
        ends: "HH:MM". At or before its start, a shift ends on the next day.
        costs: The cost of one person on each shift, or None if the table gives none.
        reading: How the file was understood.
    """

    names: list[str]
    starts: list[str]
    ends: list[str]
    costs: np.ndarray | None
    reading: Reading

    def split(self, opens_at: str, interval_minutes: int, n_intervals: int) -> "Shifts":
        """Make two of each shift that covers both ends of the day, and share its cost by length."""
        opens, day = clock_option("opens_at", opens_at), 60 * interval_minutes * n_intervals
        pieces = []
        for at, (name, start, end) in enumerate(
            zip(self.names, self.starts, self.ends, strict=True)
        ):
            spans = _spans(start, end, opens, day)
            if len(spans) < 2:
                pieces.append((name, start, end, at, 1.0))
                continue
            covered = sum(last - first for first, last in spans)
            for first, last in spans:
                begins, ends = clock_label(opens + first), clock_label(opens + last)
                pieces.append(
                    (f"{name} {begins}-{ends}", begins, ends, at, (last - first) / covered)
                )
            warnings.warn(
                f"{self.reading.source}: shift {quoted(name)} covers both ends of the day, so it "
                f"is split into {listed([piece[0] for piece in pieces[-2:]])}, which share its "
                f"cost and are planned separately. --opens {end} --closes {end} keeps it whole.",
                DataWarning,
                stacklevel=2,
            )
        names, starts, finishes, origins, shares = map(list, zip(*pieces, strict=True))
        costs = None if self.costs is None else self.costs[origins] * shares
        return replace(self, names=names, starts=starts, ends=finishes, costs=costs)

    def on_intervals(
        self, opens_at: str, interval_minutes: int, n_intervals: int
    ) -> tuple[list[int], list[int]]:
        """Give each shift's first interval, from 0, and its length in intervals.

        A shift that runs past either end of the day is cut to fit, with a warning.
        """
        opens, width = clock_option("opens_at", opens_at), 60 * interval_minutes
        day = n_intervals * width
        hours = f"{clock_label(opens)} to {clock_label(opens + day)}"
        firsts, lengths, cut = [], [], []
        for name, start, end in zip(self.names, self.starts, self.ends, strict=True):
            shift = f"{self.reading.source}: shift {quoted(name)} ({start} to {end})"
            spans = _spans(start, end, opens, day)
            if len(spans) > 1:
                raise ValueError(f"{shift} covers both ends of the day. Call .split() first.")
            if not spans:
                raise ValueError(
                    f"{shift} lies outside the hours {hours}. "
                    "Remove it, or see --opens and --closes."
                )
            ((first, last),) = spans
            if first % width or last % width:
                raise ValueError(
                    f"{shift} does not fit intervals of {interval_minutes} minutes from "
                    f"{clock_label(opens)}. Change it, or see --interval-minutes and --opens."
                )
            if last - first < _length(clock_option("start", start), clock_option("end", end)):
                cut.append(name)
            firsts.append(first // width)
            lengths.append((last - first) // width)
        if cut:
            warnings.warn(
                f"{self.reading.source}: cut {listed(cut)} to the hours {hours}, at full cost. "
                "See --opens and --closes.",
                DataWarning,
                stacklevel=2,
            )
        return firsts, lengths


def read_shifts(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Shifts:
    """Read a table of name, start, end and cost. Only start and end are needed."""
    return read_table(
        source, Options(sheet=sheet, encoding=encoding, decimal=decimal), _interpret, "shifts?"
    )


def _length(start: int, end: int) -> int:
    return (end - start) % DAY_SECONDS or DAY_SECONDS


def _spans(start: str, end: str, opens: int, day: int) -> list[tuple[int, int]]:
    """Give the stretches of the day that a shift covers, in seconds from opening time."""
    begins = (clock_option("start", start) - opens) % DAY_SECONDS
    lasts = _length(clock_option("start", start), clock_option("end", end))
    # A shift that begins before opening time is the one that began a day earlier.
    spans = [(max(at, 0), min(at + lasts, day)) for at in (begins, begins - DAY_SECONDS)]
    return [(first, last) for first, last in spans if first < last]


def _interpret(table: Table) -> Shifts:
    start, end = _find_times(table)
    others = [column for column in table.columns if column not in (start, end)]
    texts = [column for column in others if table.kinds[column] == Kind.TEXT]
    name = next(iter(table.headed(_NAME, others) or table.not_headed(_COST, texts)), None)
    cost = _find_cost(table, [column for column in others if column != name])
    table.describe(name_column=name, start_column=start, end_column=end, cost_column=cost)
    if unused := [c for c in others if c not in (name, cost) and table.kinds[c] != Kind.EMPTY]:
        table.reading.warn(
            f"did not use {table.titles(unused)}. Only name, start, end and cost are read, and "
            "every shift is offered on every day."
        )

    starts = _read_times(table, start)
    ends = _read_range_ends(table, end) if end == start else _read_times(table, end)
    given = [""] * len(starts) if name is None else table.grid.texts(table.codes[:, name])
    names = [
        text or f"{clock_label(begin)}-{clock_label(finish)}"
        for text, begin, finish in zip(given, starts, ends, strict=True)
    ]
    if repeated := [text for text, count in Counter(names).items() if count > 1]:
        raise table.error(f"more than one shift is called {listed(repeated)}. Rename them.")
    costs = None if cost is None else _read_costs(table, cost, starts, ends)
    labels = ([clock_label(time) for time in times] for times in (starts, ends))
    return Shifts(names, next(labels), next(labels), costs, table.reading)


def _find_times(table: Table) -> tuple[int, int]:
    clocks = table.not_headed(f"{words.DURATION}|.*break.*", table.columns)
    starts, ends = table.headed(words.START, clocks), table.headed(words.END, clocks)
    if len(starts) == len(ends) == 1 and starts != ends:
        return starts[0], ends[0]
    clocks = [column for column in clocks if table.kinds[column] == Kind.TIME]
    if len(clocks) == 1 and all(RANGE.search(text) for text in table.examples(clocks[0])):
        return clocks[0], clocks[0]
    if len(clocks) != 2:
        raise LayoutError(
            f"{table.reading.source}: expected a start and an end as clock times, and found "
            f'{table.titles([*table.columns])}. Head the columns "name", "start", "end" and "cost".'
        )
    return clocks[0], clocks[1]


def _find_cost(table: Table, among: list[int]) -> int | None:
    numbers = [column for column in among if table.kinds[column] == Kind.NUMBER]
    costs = table.headed(_COST, among) or [
        column for column in numbers if not table.headings[column]
    ]
    if len(costs) > 1:
        costs = table.headed("cost", costs) or costs
    if len(costs) > 1:
        raise table.error(f'{table.titles(costs)} could each be the cost. Head one "cost".')
    if numbers and not costs:
        table.reading.warn(
            f'found no costs. If {table.titles(numbers)} holds them, head it "cost".'
        )
    return costs[0] if costs else None


def _read_times(table: Table, column: int) -> list[int]:
    seconds = column_clocks(table, column)
    if found := tally(seconds % 60 != 0, [column]):
        raise table.bad_cell(*found[1:], "is not a whole minute")
    return seconds.tolist()


def _read_range_ends(table: Table, column: int) -> list[int]:
    texts = table.grid.texts(table.codes[:, column])
    return [clock_option("end", RANGE.split(text.lower())[-1]) for text in texts]


def _read_costs(table: Table, column: int, starts: list[int], ends: list[int]) -> np.ndarray:
    costs = read_amounts(table, [column], "cost")[:, 0]
    if found := tally(np.isnan(costs), [column]):
        raise table.bad_cell(*found[1:], "is not a cost")
    heading = table.headings[column]
    if _HOURLY & set(tokens(heading)):
        table.reading.warn(f"{table.title(column)} is per hour, so it is multiplied by the hours.")
        return costs * np.array([*map(_length, starts, ends)]) / 3600
    is_cost = words.means(heading, words.PRICE) or _WHOLE_SHIFT & set(tokens(heading))
    if not is_cost:
        table.reading.warn(
            f"took column {table.title(column)} as the cost of a whole shift. "
            'Head it "cost per shift" or "cost per hour" to settle it.'
        )
    return costs
