"""The cheapest shifts that meet a day's service level, by integer programming.

The problem is that of Koole and van der Sluis (2003): the level holds for the day as a whole, so a
good interval may make up for a poor one.
"""

import datetime as dt
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.convex import Minimum
from lnat_gym.offline.programme import Programme, Staffed
from lnat_gym.offline.roster import KEYWORDS, Roster, roster_of
from lnat_gym.offline.service_curves import interpolated, service_curve
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.cost import StaffCost

# A cost within this share of its lower bound is proved to be the least.
_EXACT_GAP = 1e-6
# For profit, dips in a service curve of up to this share of its calls are bridged. How the number
# was chosen is not recorded.
_PROFIT_ROUGHNESS = 0.002
# In limiting a shift's staff, it is taken to work at least this share of some interval.
_LEAST_COVER = 0.05
# No number of staff answers every call in time, so a message never rounds a level up to 1.
_HIGHEST_LEVEL_SHOWN = 0.999999


@dataclass(frozen=True, eq=False)
class Schedule(Minimum):
    """Staff per shift, with a day's wages as `cost`. Service is by the true queue model."""

    service_level: float
    interval_levels: Floats
    names: list[str]
    abandoned: float = 0.0

    @property
    def gap(self) -> float:
        """The share of the cost that a better schedule might still save; 0 when `exact`."""
        return (self.cost - self.lower_bound) / abs(self.cost) if self.cost else 0.0


def cheapest_schedule(
    arrivals: ArrayLike,
    service_level: float,
    *,
    interval_floor: float = 0.0,
    time_limit: float = 60.0,
    shifts: Any = None,
    dates: Sequence[dt.date] | None = None,
    **keywords: Any,
) -> Schedule:
    """Find the cheapest staffing that meets a service level.

    Args:
        arrivals: One day's calls by interval, or days × intervals.
        service_level: The share of all calls to answer in time.
        interval_floor: A service level that each interval must keep. Without it, the cheapest way
            may be to give up on some intervals.
        time_limit: After this many seconds, the best schedule so far comes with its gap, and a
            warning.
        shifts: A table of shifts.
        dates: The days' dates, which are needed if `shifts` names weekdays.
        **keywords: Those of `help("lnat_gym.scenarios.call_center.call_center")`.

    Returns:
        The staff on each shift as `.action`, a day's wages as `.cost`, the `.service_level`
        reached, and the optimality `.gap`.
    """
    days = FixedStaffing(arrivals, shifts, dates, keywords, time_limit)
    found = days.cheapest(service_level, interval_floor)
    if not found.exact:
        warnings.warn(
            f"The search stopped before it proved this schedule the cheapest. It meets the service "
            f"level for {found.cost:,.2f}, and the lower bound is {found.lower_bound:,.2f}. Raise "
            f"time_limit, which is {time_limit:g} seconds.",
            stacklevel=2,
        )
    return found


class FixedStaffing:
    """The choice of one number of staff for each shift, kept on every day that it is offered.

    Days with the same shifts on offer are of one *kind*. The programme has a row for each interval
    of each kind of day, weighted by that kind's share of the days, so its figures are a mean day's.
    The arguments are those of `cheapest_schedule`.
    """

    def __init__(
        self,
        arrivals: ArrayLike,
        shifts: Any,
        dates: Sequence[dt.date] | None,
        keywords: dict[str, Any],
        time_limit: float = 60.0,
    ) -> None:
        check.known("keyword", keywords, check.keyword_names(call_center))
        calls = np.atleast_2d(check.floats("arrivals", arrivals, least=0))
        # The scenario checks the queue's keywords. It would refuse some shifts that are fine here.
        queue_keywords = {name: value for name, value in keywords.items() if name not in KEYWORDS}
        model = call_center(None, arrivals=calls, **queue_keywords).model
        assert isinstance(model, StaffCost)
        self._queue = model.queue
        self._call_value = model.call_value
        self.roster = roster_of(
            _as_table(shifts), calls.shape[1], model.shifts.minutes, model.shifts.clock(0), keywords
        )

        daily_covers = _daily_covers(self.roster, dates, len(calls))
        kind_covers, kind_of_day = np.unique(daily_covers, axis=0, return_inverse=True)
        # For each row: its calls on each day of its kind, and the share of all days that those are.
        self._row_calls: list[Floats] = []
        for kind in range(len(kind_covers)):
            self._row_calls.extend(calls[kind_of_day.ravel() == kind].T)
        self._row_weights = np.array([len(days) / len(calls) for days in self._row_calls])

        cover = kind_covers.reshape(len(self._row_calls), -1)
        self._programme = self._programme_for(cover, dates, time_limit)

    def cheapest(self, target: float, floor: float) -> Schedule:
        """The least wages for a `target` service level, with at least `floor` in each interval."""
        programme = self._programme
        full = programme.most.astype(np.int64)
        target = check.number("service_level", target, most=1)
        self._require_target_in_reach(target, full)
        floors = programme.heads_for(check.number("interval_floor", floor, most=1))
        self._require_floor_in_reach(floor, floors, full)

        solved = programme.solve(floors, target) or Staffed(full, bound=0.0)
        bound = max(solved.bound, 0.0)
        schedule = self._schedule(solved.staff, bound, call_value=0.0)
        if schedule.exact:
            return schedule
        # HiGHS ran out of time, so it may have left staff who are plainly not needed.
        thinned = _thinned(programme, solved.staff, floors, target)
        return self._schedule(thinned, bound, call_value=0.0)

    def most_profitable(self) -> Schedule:
        """The least true cost: wages, less the profit kept by answering in time."""
        programme = replace(self._programme, roughness=_PROFIT_ROUGHNESS)
        no_floors = np.zeros(len(programme.calls))
        solved = programme.solve(no_floors, call_value=self._call_value)
        if solved is None:
            # No cost is below that of answering every call in time for nothing.
            bound = -self._call_value * programme.calls.sum()
            solved = Staffed(programme.least.astype(np.int64), bound)
        return self._schedule(solved.staff, solved.bound, self._call_value)

    def _programme_for(
        self, cover: Floats, dates: Sequence[dt.date] | None, time_limit: float
    ) -> Programme:
        roster = self.roster
        weekdays = [date.weekday() for date in dates] if dates else list(range(7))
        share_of_days_offered = roster.offered[:, weekdays].mean(axis=1)
        curves = [
            weight * service_curve(self._queue, calls)
            for weight, calls in zip(self._row_weights, self._row_calls, strict=True)
        ]
        # No shift needs more people than would take its best-covered interval to a curve's end.
        ample = max(map(len, curves)) // np.maximum(cover.max(axis=0), _LEAST_COVER)
        return Programme(
            cover=cover,
            wages=roster.wages * share_of_days_offered,
            # A shift outside the hours of the calls is left empty.
            least=roster.least * cover.any(axis=0),
            most=np.minimum(roster.most, np.maximum(ample, roster.least)),
            curves=curves,
            calls=self._row_weights * [calls.mean() for calls in self._row_calls],
            groups=np.zeros(len(curves), np.int64),
            options={
                "time_limit": check.number("time_limit", time_limit, positive=True),
                "mip_rel_gap": 0,
            },
        )

    def _require_target_in_reach(self, target: float, full: Ints) -> None:
        (best_level,) = self._programme.levels(full)
        asks_for_every_call = target == 1 and self._programme.calls.any()
        if best_level < target or asks_for_every_call:
            raise ValueError(
                f"A service level of {target:g} is out of reach: with every shift full it is "
                f"{min(best_level, _HIGHEST_LEVEL_SHOWN):.6f}. Lower it, add shifts, or raise "
                "their most staff (max_per_shift)."
            )

    def _require_floor_in_reach(self, floor: float, floors: Floats, full: Ints) -> None:
        short_rows = np.flatnonzero(self._programme.cover @ full < floors).tolist()
        if short_rows:
            interval = short_rows[0] % self.roster.intervals
            raise ValueError(
                f"An interval_floor of {floor:g} is out of reach at {self.roster.clock(interval)}. "
                "Lower it, raise max_per_shift, or add shifts."
            )

    def _schedule(self, staff: Ints, bound: float, call_value: float) -> Schedule:
        programme = self._programme
        intervals = self.roster.intervals
        # These sums are over the kinds of day.
        served = programme.served(staff).reshape(-1, intervals).sum(axis=0)
        calls = programme.calls.reshape(-1, intervals).sum(axis=0)
        abandoned = self._row_weights @ [
            interpolated(self._queue.abandoned, row_calls, on_duty).mean()
            for row_calls, on_duty in zip(self._row_calls, programme.cover @ staff, strict=True)
        ]
        cost = programme.cost(staff, call_value)
        exact = bool(cost - bound <= _EXACT_GAP * abs(cost))
        return Schedule(
            action=staff,
            cost=cost,
            lower_bound=cost if exact else bound,
            exact=exact,
            service_level=float(programme.levels(staff)[0]),
            interval_levels=np.divide(served, calls, out=np.ones(intervals), where=calls > 0),
            names=self.roster.names,
            abandoned=float(abandoned / calls.sum()) if abandoned else 0.0,
        )


def _as_table(shifts: Any) -> Any:
    """The shifts of a file or a DataFrame. None, and a table that has been read, are kept."""
    if shifts is None or hasattr(shifts, "terms"):
        return shifts
    # The readers load pandas, which is slow.
    from lnat_gym.data import read_shifts

    return read_shifts(shifts)


def _thinned(programme: Programme, staff: Ints, floors: Floats, target: float) -> Ints:
    """Cut the staff greedily, by bisection, as far as the floors and the target allow.

    First all the shifts are capped at one size, and then each alone, from the dearest down.
    """
    least = programme.least.astype(np.int64)

    def capped(staff: Ints, shifts: Bools, size: int) -> Ints:
        return np.where(shifts, np.minimum(staff, np.maximum(least, size)), staff)

    def is_enough(staff: Ints, shifts: Bools, size: int) -> bool:
        tried = capped(staff, shifts, size)
        keeps_floors = (programme.cover @ tried >= floors).all()
        return bool(keeps_floors and programme.levels(tried)[0] >= target)

    all_shifts = np.ones(len(staff), bool)
    dearest_first = np.argsort(-programme.wages, kind="stable")
    single_shifts = np.eye(len(staff), dtype=bool)[dearest_first]
    for shifts in (all_shifts, *single_shifts):
        sizes = range(staff[shifts].max())
        smallest_enough = bisect_left(sizes, True, key=partial(is_enough, staff, shifts))
        staff = capped(staff, shifts, smallest_enough)
    return staff


def _daily_covers(roster: Roster, dates: Sequence[dt.date] | None, days: int) -> Floats:
    """The share of each interval that each shift works, on each day: (days, intervals, shifts)."""
    if roster.offered.all():
        return np.tile(roster.daily_cover(), (days, 1, 1))
    if dates is None or len(dates) != days:
        raise ValueError(
            "Some shifts are for some weekdays only, so each day needs its date: dates=."
        )
    # The axes are the weekday served, the interval, the weekday of the start, and the shift.
    week = roster.cover(range(7), range(7), cycle=7).reshape(7, roster.intervals, 7, -1)
    by_weekday = (week * roster.offered.T).sum(axis=2)
    return by_weekday[[date.weekday() for date in dates]]
