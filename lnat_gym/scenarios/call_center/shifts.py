"""A day's shifts, and who is on duty in each interval."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints

# The columns of `ShiftGrid.bounding_sums`.
STARTED = 0
ENDED = 1

_USUAL_LENGTH_MINUTES = 240
_USUAL_MINUTES_BETWEEN_STARTS = 60


class ShiftGrid:
    """Shifts that each cover an unbroken run of a day's intervals, in the user's order.

    By default they last four hours, and one starts each hour. A shift that lies strictly inside
    another is refused unless `nested` is set, since the cost would not be multimodular.

    Attributes:
        intervals: The number of intervals in the day.
        minutes: The length of one.
        opens: The minute of the day at which the first starts.
        starts: Each shift's first interval.
        ends: The interval after each shift's last.
        names: Each shift's label.
        order: The shifts, sorted by their starts and then by their ends.
        bounding_sums: (intervals, 2) indices into the prefix sums of the staff, taken in `order`.
            An interval's staff is the sum over the shifts that have STARTED, less the sum over
            those that have ENDED. An index equal to the number of shifts is the empty sum.
    """

    def __init__(
        self,
        intervals: int,
        minutes: float,
        opens_at: str,
        starts: ArrayLike | None,
        length: ArrayLike | None,
        names: Sequence[str] | None,
        *,
        nested: bool = False,
    ) -> None:
        self.intervals = intervals
        self.minutes = minutes
        self.opens = check.minute_of_day("opens_at", opens_at)

        if length is None:
            length = min(intervals, self._intervals_in(_USUAL_LENGTH_MINUTES))
        lengths = check.integers("shift_length", length, least=1)
        if starts is None:
            starts = self._usual_starts(lengths)
        self.starts = check.integers("shift_starts", starts, least=0)
        if self.starts.ndim != 1 or not self.starts.size:
            raise ValueError("shift_starts must be a list of interval numbers, one for each shift.")
        self.ends = self.starts + check.one_each("shift_length", lengths, len(self), "shift")

        hours = [
            f"{self.clock(start)}-{self.clock(end)}"
            for start, end in zip(self.starts, self.ends, strict=True)
        ]
        self.names = check.labels(names, hours, "shift")
        self.order = np.lexsort((self.ends, self.starts))
        self._refuse_overruns()
        if not nested:
            self._refuse_nesting()
        self.bounding_sums = np.column_stack(
            [self._last_passed(self.starts), self._last_passed(self.ends)]
        )

    def __len__(self) -> int:
        return len(self.starts)

    def cover(self) -> Ints:
        """1 where a shift works an interval, and otherwise 0: (intervals, shifts)."""
        interval = np.arange(self.intervals)[:, None]
        return ((self.starts <= interval) & (interval < self.ends)).astype(np.int64)

    def on_duty(self, staff: ArrayLike) -> Ints:
        """The staff in each interval (..., intervals), from those on each shift (..., shifts)."""
        return np.asarray(staff) @ self.cover().T

    def clock(self, interval: int) -> str:
        """When an interval starts, as HH:MM."""
        return clock(self.opens + interval * self.minutes)

    def _intervals_in(self, minutes: float) -> int:
        return max(1, round(minutes / self.minutes))

    def _usual_starts(self, lengths: Ints) -> list[int]:
        """One each hour, or more often if shifts are shorter, and one that ends with the day."""
        latest = max(0, self.intervals - int(lengths.max(initial=1)))
        shortest = int(lengths.min(initial=self.intervals))
        spacing = min(self._intervals_in(_USUAL_MINUTES_BETWEEN_STARTS), shortest)
        return [*range(0, latest, spacing), latest]

    def _last_passed(self, times: Ints) -> Ints:
        """For each interval, the place in `order` of the last shift whose time has come."""
        passed = np.searchsorted(times[self.order], np.arange(self.intervals), side="right")
        return np.where(passed > 0, passed - 1, len(self))

    def _refuse_overruns(self) -> None:
        overrunning = np.flatnonzero(self.ends > self.intervals)
        if len(overrunning):
            raise ValueError(
                f"The shift {self._describe(overrunning[0])} runs past the last interval, which "
                f"ends at {self.clock(self.intervals)}. Shorten it, or start it earlier."
            )

    def _refuse_nesting(self) -> None:
        ends_after_next = np.flatnonzero(np.diff(self.ends[self.order]) < 0)
        if len(ends_after_next):
            outer = self.order[ends_after_next[0]]
            inner = self.order[ends_after_next[0] + 1]
            raise ValueError(
                f"The shift {self._describe(inner)} is nested inside {self._describe(outer)}, and "
                "the environment's cost must be multimodular. `lnat plan CallCenter` and "
                "`lnat solve CallCenter` take such shifts: see --shifts."
            )

    def _describe(self, shift: int) -> str:
        start = self.clock(self.starts[shift])
        end = self.clock(self.ends[shift])
        return f'"{self.names[shift]}" ({start} to {end})'


def clock(minute: float) -> str:
    """A minute of the day as HH:MM. Minutes past midnight go round to the next day."""
    hours, minutes = divmod(round(minute), 60)
    return f"{hours % 24:02d}:{minutes:02d}"
