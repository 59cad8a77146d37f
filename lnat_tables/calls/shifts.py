"""Shifts by the clock, and placing them on a day's intervals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lnat_tables.cells.clock import DAY_SECONDS, clock_label, clock_option
from lnat_tables.findings import FindingKind, found_in
from lnat_tables.report import DataWarning, Reading, listed, quoted

OUTSIDE_HOURS = FindingKind(
    "{shift} lies outside the hours {hours}.", advice="Remove it, or see [--opens] and [--closes]."
)
OFF_THE_INTERVALS = FindingKind(
    "{shift} does not fit intervals of {interval_minutes} minutes from {opens}.",
    advice="Change it, or see [--interval-minutes] and [--opens]. `lnat plan CallCenter` takes "
    "it as it is.",
    page_advice="Change it, or see [--interval-minutes] and [--opens].",
)
SPLIT_SHIFT = FindingKind(
    "shift {shift} covers both ends of the day, so it is split into {pieces}, which share its "
    "cost and are planned separately.",
    advice="[--opens {end}] [--closes {end}] keeps it whole.",
    page_advice="To keep it whole, set [--opens] and [--closes] to {end}.",
)
CUT_SHIFTS = FindingKind(
    "cut {shifts} to the hours {hours}, at full cost.", advice="See [--opens] and [--closes]."
)


@dataclass(frozen=True)
class ShiftTerms:
    """One shift in full. `spans` are its hours on duty, in minutes from its own day's midnight.

    Breaks at no set time leave the share `presence`. `present` is today's staff. `paid_hours`
    run from start to end, over all the parts of a split shift, less unpaid breaks.
    """

    spans: tuple[tuple[int, int], ...]
    weekdays: frozenset[int] = frozenset(range(7))
    presence: float = 1.0
    least: int = 0
    most: int | None = None
    present: int | None = None
    paid_hours: float | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Shifts:
    """Shifts by the clock.

    Attributes:
        names: A name for each shift.
        starts: "HH:MM".
        ends: "HH:MM". At or before its start, a shift ends on the next day.
        costs: The cost of one person on each shift, or None if the table gives none.
        reading: How the file was understood.
        terms: Each shift's breaks, weekdays and head counts, which only rotas use.
        hourly: Whether the costs came from a rate per hour.
    """

    names: list[str]
    starts: list[str]
    ends: list[str]
    costs: np.ndarray | None
    reading: Reading
    terms: Sequence[ShiftTerms] = ()
    hourly: bool = False

    def split(self, opens_at: str, interval_minutes: int, n_intervals: int) -> "Shifts":
        """Make two of each shift that covers both ends of the day, and share its cost by length.

        Args:
            opens_at: The start of the day's first interval, such as "08:00".
            interval_minutes: The length of an interval.
            n_intervals: The number of intervals in a day.

        Returns:
            Shifts that `on_intervals` can take, without their `terms`.
        """
        opens, day = clock_option("opens_at", opens_at), 60 * interval_minutes * n_intervals
        pieces = []
        for at, name in enumerate(self.names):
            start, end = self.starts[at], self.ends[at]
            spans = _spans(start, end, opens, day)
            if len(spans) < 2:
                pieces.append((name, start, end, at, 1.0))
                continue
            covered = sum(last - first for first, last in spans)
            for first, last in spans:
                begins, ends = clock_label(opens + first), clock_label(opens + last)
                share = (last - first) / covered
                pieces.append((f"{name} {begins}-{ends}", begins, ends, at, share))
            halves = listed([piece[0] for piece in pieces[-2:]])
            finding = SPLIT_SHIFT(shift=quoted(name), pieces=halves, end=end)
            warnings.warn(found_in(self.reading.source, finding).warning(DataWarning), stacklevel=2)
        names, starts, finishes, origins, shares = map(list, zip(*pieces, strict=True))
        costs = None if self.costs is None else self.costs[origins] * shares
        return replace(self, names=names, starts=starts, ends=finishes, costs=costs, terms=())

    def on_intervals(
        self, opens_at: str, interval_minutes: int, n_intervals: int
    ) -> tuple[list[int], list[int]]:
        """Give each shift's first interval, from 0, and its length in intervals.

        A shift that runs past either end of the day is cut to fit, with a warning.

        Args:
            opens_at: The start of the day's first interval, such as "08:00".
            interval_minutes: The length of an interval.
            n_intervals: The number of intervals in a day.

        Returns:
            The first intervals and the lengths, as two lists in the order of `names`.
        """
        opens, width = clock_option("opens_at", opens_at), 60 * interval_minutes
        day = n_intervals * width
        hours = f"{clock_label(opens)} to {clock_label(opens + day)}"
        firsts, lengths, cut = [], [], []
        for name, start, end in zip(self.names, self.starts, self.ends, strict=True):
            shift = found_in(self.reading.source, f"shift {quoted(name)} ({start} to {end})")
            spans = _spans(start, end, opens, day)
            if len(spans) > 1:
                raise ValueError(f"{shift} covers both ends of the day. Call .split() first.")
            if not spans:
                raise OUTSIDE_HOURS(shift=shift, hours=hours).error()
            ((first, last),) = spans
            if first % width or last % width:
                raise OFF_THE_INTERVALS(
                    shift=shift, interval_minutes=interval_minutes, opens=clock_label(opens)
                ).error()
            if last - first < length_of(clock_option("start", start), clock_option("end", end)):
                cut.append(name)
            firsts.append(first // width)
            lengths.append((last - first) // width)
        if cut:
            finding = CUT_SHIFTS(shifts=listed(cut), hours=hours)
            warnings.warn(found_in(self.reading.source, finding).warning(DataWarning), stacklevel=2)
        return firsts, lengths


def length_of(start: int, end: int) -> int:
    """Give the seconds from one clock time to the next; a whole day if they are equal."""
    return (end - start) % DAY_SECONDS or DAY_SECONDS


def _spans(start: str, end: str, opens: int, day: int) -> list[tuple[int, int]]:
    """Give the stretches of the day that a shift covers, in seconds from opening time."""
    begins = (clock_option("start", start) - opens) % DAY_SECONDS
    lasts = length_of(clock_option("start", start), clock_option("end", end))
    # A shift that begins before opening time is the one that began a day earlier.
    spans = [(max(at, 0), min(at + lasts, day)) for at in (begins, begins - DAY_SECONDS)]
    return [(first, last) for first, last in spans if first < last]
