"""When visits began and how long they took, in minutes, with NaN for a blank."""

import re
from dataclasses import replace

import numpy as np

from lnat_tables.cells.clock import parse_duration
from lnat_tables.cells.numbers import BLANKS
from lnat_tables.findings import FindingKind, finding_of
from lnat_tables.tables import headings as words
from lnat_tables.tables.stamps import AMBIGUOUS_DATES, column_clocks, column_stamps, date_columns
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import READ_AS_ZERO, read_amounts
from lnat_tables.visits.columns import NO_SHOW

DAY = 1440
UNITS = {"ms": 1 / 60_000, "seconds": 1 / 60, "minutes": 1, "hours": 60, "days": DAY}
_SAID = {"hours": "h|hh|hrs?|hours?|stunden", "minutes": "m|mm|mins?|minute[sn]?"}
_SAID |= {"seconds": "s|secs?|seconds|sekunden", "ms": "ms|millis\\w*"}
_PIECE = r"(\d+(?:[.,]\d+)?) ?(h|m(?!s)|s)[a-z]*\.? ?"
# Bare numbers whose median lies here are minutes. Others could be hours or seconds.
_SURELY_MINUTES = 2, 150

UNIT_NEEDED = FindingKind(
    "{columns} is usually {usual:,.4g}, which could be {other} or minutes.",
    advice="[Pass --duration-unit {other}] or [--duration-unit minutes].",
    page_advice="[Pass --duration-unit {other}] or to minutes.",
)


def moments(table: RawTable, column: int) -> np.ndarray:
    """Minutes after midnight, and since 1970 if the cells have dates."""
    filled = ~table.grid.matching("|".join(map(re.escape, BLANKS)))[table.codes[:, column]]
    found, part = np.full(len(filled), np.nan), table.keep(filled)
    if not filled.any():
        return found
    try:
        stamps = column_stamps(part, column) if column in date_columns(part) else None
    except ValueError as error:
        if finding_of(error).kind != AMBIGUOUS_DATES:
            raise
        # Either order gives the same sessions, so it is not worth a question.
        either = replace(part, options=replace(part.options, date_order="dmy"))
        stamps = column_stamps(either, column)
    if stamps is None:
        found[filled] = column_clocks(part, column) / 60
    else:
        found[filled] = DAY * stamps.dates.astype(np.int64) + stamps.seconds / 60
    return found


def between(table: RawTable, start: int, end: int) -> np.ndarray:
    """From start to end, which may be after midnight."""
    first, last = moments(table, start), moments(table, end)
    minutes = np.where(np.minimum(first, last) > DAY, last - first, (last - first) % DAY)
    if (wrong := (minutes < 0) | (minutes > DAY / 2)).any():
        if table.options.missing not in ("zero", "drop"):
            problem = f"is not within 12 hours after its {table.title(start)}"
            raise table.bad_cell(int(wrong.argmax()), end, problem, READ_AS_ZERO())
        minutes[wrong] = np.nan
    return minutes


def lengths(
    table: RawTable, columns: list[int], unit: str | None, pace: float = np.nan
) -> np.ndarray:
    """A block of durations. `pace` is the usual minutes from one visit to the next, if known."""
    texts, index = table.grid.distinct(table.codes[:, columns])
    spelled = np.array([_spelled(text) for text in texts.to_pylist()], float)[index]
    pairs = table.grid.matching(r"\d+:[0-5]\d")[table.codes[:, columns]]
    codes = table.codes.copy()
    codes[:, columns] *= np.isnan(spelled) & ~table.grid.matching(NO_SHOW)[codes[:, columns]]
    bare = read_amounts(replace(table, codes=codes), columns, "duration")
    # 12:30 is twelve and a half of something, as a bare number is.
    bare[pairs] = spelled[pairs]
    if not (bare > 0).any():
        return spelled
    heading = words.plain(re.sub(r"[()\[\]]", " ", table.headings[columns[0]]))
    said = (name for name, words in _SAID.items() if re.search(rf"\b({words})\b", heading))
    usual, source = np.median(bare[bare > 0]), "as given" if unit else "by the heading"
    if not (unit := unit or next(said, None)):
        fitting = [name for name, size in UNITS.items() if 1 / 4 < usual * size / pace < 4]
        if _SURELY_MINUTES[0] <= usual <= _SURELY_MINUTES[1] and fitting != ["seconds"]:
            fitting = ["minutes"]
        elif pairs.any() and usual < _SURELY_MINUTES[0]:
            fitting = ["hours"]
        if not fitting:
            other = "seconds" if usual > _SURELY_MINUTES[1] else "hours"
            raise table.error(UNIT_NEEDED(columns=table.titles(columns), usual=usual, other=other))
        unit, source = fitting[0], "by their size" if np.isnan(pace) else "by the clock times"
    table.reading.details["duration unit"] = f"{unit}, {source}"
    return np.where(np.isnan(bare), spelled, bare * UNITS[unit])


def _spelled(text: str) -> float | None:
    """The minutes in "0:12:30", "12:30", "1h 5m" or "90 sec"."""
    text = text.lower().removeprefix("0 days ").removeprefix("pt")
    if re.fullmatch(f"(?:{_PIECE})+", text):
        sizes = {"h": 60, "m": 1, "s": 1 / 60}
        return sum(float(n.replace(",", ".")) * sizes[u] for n, u in re.findall(_PIECE, text))
    return None if (seconds := parse_duration(text)) is None else seconds / 60
