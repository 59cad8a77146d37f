"""Read a table of shifts."""

from calendar import day_abbr
from collections import Counter

import numpy as np

from lnat_tables.calls import shift_terms
from lnat_tables.calls.shifts import Shifts, ShiftTerms, length_of
from lnat_tables.cells.clock import DAY_SECONDS, RANGE, clock_label, clock_option
from lnat_tables.cells.dates import tokens
from lnat_tables.cells.kinds import Kind
from lnat_tables.files.opening import Source
from lnat_tables.findings import FindingKind
from lnat_tables.options import Options
from lnat_tables.report import quoted
from lnat_tables.tables import headings as words
from lnat_tables.tables.sheets import read_table
from lnat_tables.tables.stamps import column_clocks
from lnat_tables.tables.table import RawTable, tally
from lnat_tables.tables.trim import drop_rows
from lnat_tables.tables.values import read_amounts

_NAME = r"(shift |schicht)?name|shift( (id|no|code))?|schicht|label|turno|poste|id"
_COST = rf"{words.PRICE}|(.* )?(wages?|pay|rate|salary|lohn|stundenlohn)( .*)?"
_HOURLY = {"hour", "hourly", "hr", "h", "stunde", "stundenlohn"}
_WHOLE_SHIFT = {"shift", "schicht", "day", "daily"}

UNUSED_COLUMNS = FindingKind(
    "did not use {columns}. The headings read are name, start, end, cost, break start, break "
    "end, paid hours, days, min staff, max staff and current staff."
)
NO_COSTS = FindingKind('found no costs. If {columns} holds them, head it "cost".')
HOURLY_COST = FindingKind("{column} is per hour, so it is multiplied by the hours.")
TOOK_COST_PER_SHIFT = FindingKind(
    'took column {column} as the cost of a whole shift. Head it "cost per shift" or "cost per '
    'hour" to settle it.'
)


def read_shifts(
    source: Source,
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Shifts:
    """Read a table with a row for each shift.

    Only the columns start and end are needed. It may also have a name, breaks (a start with an end
    or a length), paid hours, days such as "Mon-Fri", a cost for a shift or per hour, and min, max
    and current staff. Rows with the same name and days are one split shift.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        sheet: A workbook's sheet, by name or by number from 1.
        encoding: That of a text file, such as "cp1250". By default it is detected.
        decimal: The decimal mark, "." or ",". By default it is detected.

    Returns:
        The shifts by the clock, with their costs and terms.
    """
    options = Options(sheet=sheet, encoding=encoding, decimal=decimal)
    return read_table(source, options, _interpret, "shifts?")


def _interpret(table: RawTable) -> Shifts:
    start, end = _find_times(table)
    timed = table.grid.matching(r".*(\d|noon|midday|midnight).*")[table.codes[:, [start, end]]]
    table = drop_rows(table, ~timed.any(axis=1) & timed.any(), "shifts with no hours")
    others = [column for column in table.columns if column not in (start, end)]
    breaks, loose, unpaid = shift_terms.read_breaks(table, others)
    weekdays = shift_terms.read_weekdays(table, others)
    counts = shift_terms.read_counts(table, others)
    starts = _read_times(table, start)
    ends = _read_range_ends(table, end) if end == start else _read_times(table, end)
    hours = (np.array([*map(length_of, starts, ends)]) - unpaid) / 3600
    paid = shift_terms.read_paid_hours(table, hours)
    others = sorted(set(others).difference(*table.roles.values()))
    texts = [column for column in others if table.kinds[column] == Kind.TEXT]
    name = next(iter(table.headed(_NAME, others) or table.not_headed(_COST, texts)), None)
    cost = _find_cost(table, [column for column in others if column != name])
    table.describe(name_column=name, start_column=start, end_column=end, cost_column=cost)
    if unused := [c for c in others if c not in (name, cost) and table.kinds[c] != Kind.EMPTY]:
        table.reading.warn(UNUSED_COLUMNS(columns=table.titles(unused)))

    given = [""] * len(starts) if name is None else table.grid.texts(table.codes[:, name])
    rows: dict[tuple[str, frozenset[int]], list[int]] = {}
    for row, (text, begin, finish) in enumerate(zip(given, starts, ends, strict=True)):
        label = text or f"{clock_label(begin)}-{clock_label(finish)}"
        # With no names, rows of the same hours are shifts that differ in their breaks.
        label += f" break {clock_label(breaks[row][0][0])}" if breaks[row] and not text else ""
        rows.setdefault((label, weekdays[row]), []).append(row)
    names, terms, repeats = [], [], Counter(label for label, _ in rows)
    for (label, days), own in rows.items():
        pieces = [(starts[row], ends[row]) for row in own]
        spans = _on_duty(table, label, pieces, [each for row in own for each in breaks[row]])
        presence = 1 - loose[own].sum() / 60 / sum(last - first for first, last in spans)
        stated = {
            key: int(np.nanmax(n[own])) for key, n in counts.items() if not np.isnan(n[own]).all()
        }
        if presence <= 0:
            raise table.error(f"shift {quoted(label)} has breaks as long as itself.")
        if stated.get("least", 0) > stated.get("most", np.inf):
            raise table.error(f"shift {quoted(label)} has a least staff above its most.")
        on_days = "/".join(day_abbr[day] for day in sorted(days))
        names.append(label if repeats[label] == 1 else f"{label} {on_days}")
        terms.append(ShiftTerms(spans, days, presence, **stated, paid_hours=float(paid[own].sum())))
    costs, hourly = (None, False) if cost is None else _read_costs(table, cost, paid)
    return Shifts(
        names,
        [clock_label(60 * each.spans[0][0]) for each in terms],
        [clock_label(60 * each.spans[-1][1]) for each in terms],
        None if costs is None else np.array([costs[own].sum() for own in rows.values()]),
        table.reading,
        terms,
        hourly,
    )


def _on_duty(
    table: RawTable, name: str, pieces: list[tuple[int, int]], breaks: list[tuple[int, int]]
) -> tuple[tuple[int, int], ...]:
    """The rows of one shift, less its breaks, as minutes. It begins after the longest time off."""
    minutes = np.zeros(DAY_SECONDS // 60, np.int64)

    def covered(start: int, end: int) -> np.ndarray:
        return (start // 60 + np.arange(length_of(start, end) // 60)) % len(minutes)

    for piece in pieces:
        minutes[covered(*piece)] += 1
    if minutes.max() > 1:
        raise table.error(
            f"more than one shift is called {quoted(name)}, at the same hours. Rename them."
        )
    first, _ = max(pieces, key=lambda own: min((own[0] - end) % DAY_SECONDS for _, end in pieces))
    for start, end in breaks:
        if start != end and not minutes[covered(start, end)].all():
            hours = f"{clock_label(start)} to {clock_label(end)}"
            raise table.error(f"the break from {hours} is not inside shift {quoted(name)}.")
        minutes[covered(start, end)] *= start == end
    first = first % DAY_SECONDS // 60
    edges = first + np.flatnonzero(np.diff(np.roll(minutes, -first), prepend=0, append=0))
    if not len(edges):
        raise table.error(f"shift {quoted(name)} has breaks as long as itself.")
    return tuple(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _find_times(table: RawTable) -> tuple[int, int]:
    clocks = table.not_headed(f"{words.DURATION}|{shift_terms.BREAK}", table.columns)
    starts, ends = table.headed(words.START, clocks), table.headed(words.END, clocks)
    if len(starts) == len(ends) == 1 and starts != ends:
        return starts[0], ends[0]
    clocks = [column for column in clocks if table.kinds[column] == Kind.TIME]
    if len(clocks) == 1 and all(RANGE.search(t) or t[0].isalpha() for t in table.examples(*clocks)):
        return clocks[0], clocks[0]
    if len(clocks) != 2:
        raise table.unfit(
            "expected a start and an end as clock times, and found "
            f'{table.titles([*table.columns])}. Head the columns "name", "start", "end" and "cost".'
        )
    return clocks[0], clocks[1]


def _find_cost(table: RawTable, among: list[int]) -> int | None:
    numbers = [column for column in among if table.kinds[column] == Kind.NUMBER]
    costs = table.headed(_COST, among) or [c for c in numbers if not table.headings[c]]
    costs = table.headed("cost", costs) or costs
    if len(costs) > 1:
        raise table.error(f'{table.titles(costs)} could each be the cost. Head one "cost".')
    if numbers and not costs:
        table.reading.warn(NO_COSTS(columns=table.titles(numbers)))
    return costs[0] if costs else None


def _read_times(table: RawTable, column: int) -> list[int]:
    seconds = column_clocks(table, column)
    if found := tally(seconds % 60 != 0, [column]):
        raise table.bad_cell(*found[1:], "is not a whole minute")
    return seconds.tolist()


def _read_range_ends(table: RawTable, column: int) -> list[int]:
    texts = table.grid.texts(table.codes[:, column])
    return [clock_option("end", RANGE.split(text.lower())[-1]) for text in texts]


def _read_costs(table: RawTable, column: int, paid_hours: np.ndarray) -> tuple[np.ndarray, bool]:
    """Give each row's cost, and whether it came from a rate per hour."""
    costs = read_amounts(table, [column], "cost")[:, 0]
    if found := tally(np.isnan(costs), [column]):
        raise table.bad_cell(*found[1:], "is not a cost")
    heading = table.headings[column]
    if _HOURLY & set(tokens(heading)):
        table.reading.warn(HOURLY_COST(column=table.title(column)))
        return costs * paid_hours, True
    if not words.means(heading, words.PRICE) and not _WHOLE_SHIFT & set(tokens(heading)):
        table.reading.warn(TOOK_COST_PER_SHIFT(column=table.title(column)))
    return costs, False
