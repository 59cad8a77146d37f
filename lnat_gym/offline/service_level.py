"""Koole and van der Sluis (2003): the cheapest shifts that meet a day's service level."""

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
from lnat_gym.offline.programme import Programme, between, service_curve
from lnat_gym.offline.roster import KEYWORDS, Roster, roster_of
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.cost import StaffCost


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
    """One number for each shift, on every day that it is offered."""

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
        model = call_center(
            None, arrivals=calls, **{k: v for k, v in keywords.items() if k not in KEYWORDS}
        ).model
        assert isinstance(model, StaffCost)
        if shifts is not None and not hasattr(shifts, "terms"):
            from lnat_gym.data import read_shifts

            shifts = read_shifts(shifts)
        self.roster = roster = roster_of(
            shifts, calls.shape[1], model.shifts.minutes, model.shifts.clock(0), keywords
        )
        self._queue, self._call_value = model.queue, model.call_value
        covers, kinds = np.unique(
            _daily_covers(roster, dates, len(calls)), axis=0, return_inverse=True
        )
        self._volumes = [
            column for n in range(len(covers)) for column in calls[kinds.ravel() == n].T
        ]
        self._shares = np.array([len(column) / len(calls) for column in self._volumes])
        worked = roster.offered[:, [day.weekday() for day in dates] if dates else slice(None)].mean(
            axis=1
        )
        curves = [
            share * service_curve(model.queue, column)
            for share, column in zip(self._shares, self._volumes, strict=True)
        ]
        cover = covers.reshape(len(curves), -1)
        ample = np.maximum(
            max(map(len, curves)) // np.maximum(cover.max(axis=0), 0.05), roster.least
        )
        self._programme = Programme(
            cover,
            roster.wages * worked,
            roster.least * cover.any(axis=0),
            np.minimum(roster.most, ample),
            curves,
            self._shares * [column.mean() for column in self._volumes],
            np.zeros(len(curves), np.int64),
            options={
                "time_limit": check.number("time_limit", time_limit, positive=True),
                "mip_rel_gap": 0,
            },
        )

    def cheapest(self, target: float, floor: float) -> Schedule:
        """The least wages for a service level."""
        programme, target = self._programme, check.number("service_level", target, most=1)
        full = programme.most.astype(np.int64)
        reachable = programme.levels(full)[0]
        if reachable < target or (target == 1 and programme.calls.any()):
            raise ValueError(
                f"A service level of {target:g} is out of reach: with every shift full it is "
                f"{min(reachable, 0.999999):.6f}. Lower it, add shifts, or raise their most "
                "staff (max_per_shift)."
            )
        floors = programme.heads_for(check.number("interval_floor", floor, most=1))
        for row in np.flatnonzero(programme.cover @ full < floors).tolist():
            raise ValueError(
                f"An interval_floor of {floor:g} is out of reach at "
                f"{self.roster.clock(row % self.roster.intervals)}. Lower it, raise max_per_shift, "
                "or add shifts."
            )
        staff, bound = programme.solve(floors, target) or (full, 0.0)
        found = self._schedule(staff, max(bound, 0.0), 0.0)
        if found.exact:
            return found
        return self._schedule(_thinned(programme, staff, floors, target), found.lower_bound, 0.0)

    def most_profitable(self) -> Schedule:
        """The least true cost: wages, less the profit kept by answering in time."""
        programme = replace(self._programme, roughness=0.002)
        found = programme.solve(np.zeros(len(programme.calls)), call_value=self._call_value)
        staff, bound = found or (
            programme.least.astype(np.int64),
            -self._call_value * programme.calls.sum(),
        )
        return self._schedule(staff, bound, self._call_value)

    def _schedule(self, staff: Ints, bound: float, call_value: float) -> Schedule:
        programme, intervals = self._programme, self.roster.intervals
        served, calls = (
            each.reshape(-1, intervals).sum(axis=0)
            for each in (programme.served(staff), programme.calls)
        )
        cost = programme.cost(staff, call_value)
        exact = bool(cost - bound <= 1e-6 * abs(cost))
        pairs = zip(self._volumes, programme.cover @ staff, strict=True)
        lost = self._shares @ [between(self._queue.abandoned, *pair).mean() for pair in pairs]
        return Schedule(
            staff,
            cost,
            cost if exact else bound,
            exact,
            float(programme.levels(staff)[0]),
            np.divide(served, calls, out=np.ones(intervals), where=calls > 0),
            self.roster.names,
            float(lost / calls.sum()) if lost else 0.0,
        )


def _thinned(programme: Programme, staff: Ints, floors: Floats, target: float) -> Ints:
    """Cut all shifts to one size, then each in turn, as far as the floors and the target allow."""
    least = programme.least.astype(np.int64)

    def capped(shifts: Bools, size: int) -> Ints:
        return np.where(shifts, np.minimum(staff, np.maximum(least, size)), staff)

    def is_enough(shifts: Bools, size: int) -> bool:
        tried = capped(shifts, size)
        keeps_floors = (programme.cover @ tried >= floors).all()
        return bool(keeps_floors and programme.levels(tried)[0] >= target)

    singly = np.eye(len(staff), dtype=bool)[np.argsort(-programme.wages, kind="stable")]
    for shifts in (np.ones(len(staff), bool), *singly):
        sizes = range(staff[shifts].max())
        staff = capped(shifts, bisect_left(sizes, True, key=partial(is_enough, shifts)))
    return staff


def _daily_covers(roster: Roster, dates: Sequence[dt.date] | None, days: int) -> Floats:
    """Each day's cover, (days, intervals, shifts)."""
    if roster.offered.all():
        return np.tile(roster.cover([0], [0], 1), (days, 1, 1))
    if dates is None or len(dates) != days:
        raise ValueError(
            "Some shifts are for some weekdays only, so each day needs its date: dates=."
        )
    week = roster.cover(range(7), range(7), 7).reshape(7, roster.intervals, 7, -1)
    return (week * roster.offered.T).sum(axis=2)[[day.weekday() for day in dates]]
