"""Shifts as a call centre has them, minute by minute, and their cover of some days' intervals.

The environment's `ShiftGrid` has only unbroken runs of whole intervals. A `Roster` also has breaks,
split shifts, nights, weekdays and limits on staff.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.scenarios.call_center.scenario import HOURLY_WAGE
from lnat_gym.scenarios.call_center.shifts import ShiftGrid, clock

if TYPE_CHECKING:
    from lnat_gym import data

# The call centre's keywords that describe its shifts.
KEYWORDS = ("shift_starts", "shift_length", "labor_costs", "max_per_shift", "names")
# The days from a shift's start to a day that it may serve. A shift may run into the next day, and
# a day's intervals may run past midnight, into the shifts of the day after.
LAGS = (-1, 0, 1)

_DAY_MINUTES = 24 * 60
# Shares of an interval are rounded, so that a whole one is exactly 1.
_DECIMALS = 9


class ShiftHours(NamedTuple):
    """When a shift starts and ends, as HH:MM, and its hours on duty, without breaks."""

    start: str
    end: str
    on_duty: float


@dataclass(frozen=True)
class Roster:
    """The shifts on offer, and the intervals of the day that they are to cover.

    Attributes:
        names: Each shift's label.
        duty: (shifts, minutes of two days): the share of each minute that a person works, from the
            midnight before their shift starts.
        offered: (shifts, weekdays from Monday): whether a shift may start on that day.
        wages: One person's, for each shift.
        least: The fewest people on each shift.
        most: The most people on each shift, which may be infinite.
        present: The people on each shift today, if that is known.
        opens: The minute of the day at which the first interval starts.
        minutes: The length of an interval.
        intervals: The number of intervals in a day.
    """

    names: list[str]
    duty: Floats
    offered: Bools
    wages: Floats
    least: Floats
    most: Floats
    present: Ints | None
    opens: int
    minutes: float
    intervals: int

    def clock(self, interval: float) -> str:
        """When an interval starts, as HH:MM."""
        return clock(self.opens + interval * self.minutes)

    def hours(self, shift: int) -> ShiftHours:
        """A shift's times and its length."""
        worked = np.flatnonzero(self.duty[shift])
        on_duty = round(self.duty[shift].sum() / 60, 2)
        return ShiftHours(clock(worked[0]), clock(worked[-1] + 1), on_duty)

    def cover(self, started: Sequence[int], days: Sequence[int], cycle: int) -> Floats:
        """The share of each interval that each shift works: (days × intervals, started × shifts).

        Shifts start on the days `started`. Time goes round after `cycle` days, so the last
        night's shift also stands for the one that ends on the first morning.
        """
        cover = np.zeros((len(days), self.intervals, len(started), len(self.names)))
        days_since_start = np.subtract.outer(days, started)
        for lag in LAGS:
            shares = self._shares_worked(lag)
            for day, start in np.argwhere((days_since_start - lag) % cycle == 0):
                cover[day, :, start] += shares
        return cover.reshape(len(days) * self.intervals, -1).round(_DECIMALS)

    def daily_cover(self) -> Floats:
        """(intervals, shifts): the cover of a day, if every day has the same staff."""
        return self.cover([0], [0], cycle=1)

    def lagged_cover(self, lag: int) -> Floats:
        """(intervals, shifts): the cover of a day by the shifts that started `lag` days before."""
        return self._shares_worked(lag).round(_DECIMALS)

    def is_plain(self) -> bool:
        """Whether the environment can play these shifts, whose cost is then multimodular."""
        cover = self.daily_cover()
        has_part_intervals = ((cover != 0) & (cover != 1)).any()
        if has_part_intervals or not self.offered.all() or self.least.any():
            return False
        starts = cover.argmax(axis=0)
        ends = len(cover) - cover[::-1].argmax(axis=0)
        are_unbroken = (ends - starts == cover.sum(axis=0)).all()
        none_nested = (np.diff(ends[np.lexsort((ends, starts))]) >= 0).all()
        return bool(are_unbroken and none_nested)

    def _shares_worked(self, lag: int) -> Floats:
        edges = self.opens + self.minutes * np.arange(self.intervals + 1) + lag * _DAY_MINUTES
        # An interval's minutes worked are the difference between the running totals at its edges.
        running_totals = np.pad(self.duty.cumsum(axis=1), ((0, 0), (1, 0)))
        minutes = np.arange(running_totals.shape[1])
        at_edges = [np.interp(edges, minutes, total) for total in running_totals]
        return np.ascontiguousarray(np.diff(at_edges).T) / self.minutes


def roster_of(
    table: "data.Shifts | None",
    intervals: int,
    minutes: float,
    opens_at: str,
    keywords: dict[str, Any],
) -> Roster:
    """The roster of a table of shifts, or else of the scenario's `keywords`.

    Keywords for wages, limits and names override a table.
    """
    starts = keywords.get("shift_starts")
    length = keywords.get("shift_length")
    names = keywords.get("names")
    if table is None:
        grid = ShiftGrid(intervals, minutes, opens_at, starts, length, names, nested=True)
        roster = _from_grid(grid)
    elif starts is None and length is None:
        roster = _from_table(table, intervals, minutes, check.minute_of_day("opens_at", opens_at))
    else:
        raise ValueError("shift_starts and shift_length cannot go with a table of shifts.")

    count = len(roster.names)
    wages = roster.wages
    if keywords.get("labor_costs") is not None:
        wages = check.floats("labor_costs", keywords["labor_costs"], least=0)
    most = roster.most
    if keywords.get("max_per_shift") is not None:
        limits = check.integers("max_per_shift", keywords["max_per_shift"], least=0)
        most = np.minimum(most, check.one_each("max_per_shift", limits, count, "shift"))
    return replace(
        roster,
        names=roster.names if table is None else check.labels(names, table.names, "shift"),
        wages=check.one_each("labor_costs", wages, count, "shift"),
        least=np.minimum(roster.least, most),
        most=most,
    )


def _from_grid(grid: ShiftGrid) -> Roster:
    """Shifts with no breaks and no limits, offered on every day."""
    duty = np.zeros((len(grid), 2 * _DAY_MINUTES))
    minute_edges = np.arange(2 * _DAY_MINUTES + 1)
    for shift in range(len(grid)):
        start = grid.opens + grid.starts[shift] * grid.minutes
        end = grid.opens + grid.ends[shift] * grid.minutes
        # A shift may start or end within a minute.
        duty[shift] = np.diff(minute_edges.clip(start, end))
    return Roster(
        names=grid.names,
        duty=duty,
        offered=np.ones((len(grid), 7), bool),
        wages=_usual_wages(duty),
        least=np.zeros(len(grid)),
        most=np.full(len(grid), np.inf),
        present=None,
        opens=grid.opens,
        minutes=grid.minutes,
        intervals=grid.intervals,
    )


def _from_table(table: "data.Shifts", intervals: int, minutes: float, opens: int) -> Roster:
    duty = np.zeros((len(table.names), 2 * _DAY_MINUTES))
    for shift, terms in enumerate(table.terms):
        for start, end in terms.spans:
            duty[shift, start:end] = terms.presence
    present = None
    if any(terms.present is not None for terms in table.terms):
        present = np.array([terms.present or 0 for terms in table.terms])
    most = [np.inf if terms.most is None else terms.most for terms in table.terms]
    return Roster(
        names=table.names,
        duty=duty,
        offered=np.array([[day in terms.weekdays for day in range(7)] for terms in table.terms]),
        wages=_usual_wages(duty) if table.costs is None else table.costs,
        least=np.array([terms.least for terms in table.terms], float),
        most=np.array(most, float),
        present=present,
        opens=opens,
        minutes=minutes,
        intervals=intervals,
    )


def _usual_wages(duty: Floats) -> Floats:
    return HOURLY_WAGE * duty.sum(axis=1) / 60
