"""The shifts for some days' forecasts, or the best that the limits allow."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.calls.forecast import ALIKE, Day
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.multimodular import most_profitable
from lnat.planning.rota.options import USUAL_FLOOR
from lnat.planning.rota.queueing import ample_staff
from lnat.planning.rota.search import Search
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.programme import Programme, StaffCap

# A limit on nodes gives the same rota on any machine. That on time is for the worst case.
_OPTIONS = {"mip_rel_gap": 0.001, "node_limit": 200, "time_limit": 30}
_ROUGHNESS = 0.01
# With so few numbers to choose, HiGHS can soon prove the best.
_PROVABLE = 12
# To make up for others, no interval need miss less than this share of what the target allows.
_MAKING_UP = 0.25
# Out of reach of its target, a rota stops this far below the best service, which costs no end.
_NEARLY = 0.003
# An interval with fewer calls an hour than this, and than this share of the peak, has only strays.
_STRAY_CALLS, _STRAY_SHARE = 0.1, 0.01
# Below this share of the floor, a break would leave a queue that lasts into the next slices.
_SLICE_FLOOR = 0.2
# Under a floor lower than this, service may be flat in the number of people.
_SLOPING = 0.1
_AT_ANY_PRICE, _LOWER_FLOORS = 100, (1, 0.8, 0.6, 0.3, 0)
_WEEK = 7


class Choice(NamedTuple):
    """Staff for each column, their cost, and a cost that no rota is below."""

    staff: Ints
    cost: float = 0.0
    bound: float = 0.0


def needs_someone(centre: CallCentre, day: Day) -> np.ndarray:
    """The intervals that have calls to speak of."""
    hours = centre.roster.minutes * centre.slices / 60
    return day.means > min(_STRAY_CALLS * hours, _STRAY_SHARE * day.means.max())


class Week:
    """Up to a week of `days`, solved together. Shifts that have been `decided` stay.

    If shifts run past midnight, the night before has columns too, and the day `after` is solved
    along with the rest, so that the last night is staffed for the morning that it serves.
    """

    def __init__(
        self, centre: CallCentre, days: list[Day], after: Day | None, decided: Staff
    ) -> None:
        self._centre, self._own, roster = centre, [day.number for day in days], centre.roster
        self._days = days = days + [after] * (after is not None and len(centre.covers) > 1)  # type: ignore[list-item]
        self.started = sorted({day.number - lag for day in days for lag in centre.covers})
        blank, shifts = 0 * centre.covers[0], len(roster.names)
        cover = np.block(
            [[centre.covers.get(d.number - n, blank) for n in self.started] for d in days]
        )
        calls = np.concatenate([day.means for day in days]).repeat(centre.slices) / centre.slices
        worked = (calls @ cover > 0).reshape(-1, shifts) & [*map(centre.offered, self.started)]
        least, most = roster.least * worked, np.where(worked, roster.most, 0)
        for row, number in enumerate(self.started):
            if number in decided:
                least[row] = most[row] = decided[number]
        self._most_staff = centre.options.max_staff or np.inf
        if least.sum(axis=1).max() > self._most_staff:
            raise ValueError(
                f"--max-staff {self._most_staff} is below the least staff of the shifts, which add "
                f"up to {least.sum(axis=1).max():.0f}."
            )
        each_day: Any = np.kron(np.eye(len(self.started)), np.ones(shifts))
        self._programme = Programme(
            cover * (1 - centre.options.shrinkage),
            np.concatenate([*map(centre.wages, self.started)]),
            least.ravel(),
            most.ravel(),
            [curve for day in days for curve in _curves(centre, day)],
            calls,
            np.repeat(np.arange(len(days)), roster.intervals),
            StaffCap(each_day, self._most_staff) if centre.options.max_staff else None,
            _ROUGHNESS,
            _OPTIONS,
        )
        self._reach = self._programme.cover @ np.minimum(self._programme.most, 1e9)

    def best(self, target: float | None, prove: bool = False) -> Choice:
        """The least wages for the target on each day, or with no target the least cost.

        Of rotas that cost nearly as little, it is a steady one.
        """
        centre, (programme, floors) = self._centre, self._floored(self._centre.floor)
        call_value, targets = centre.call_value * (target is None), self._targets(target or 0.0)
        start = None
        if target is None and not programme.cap:
            start = most_profitable(centre, programme, floors)
        elif prove and (programme.least < programme.most).sum() <= _PROVABLE:
            start = programme.solve(floors, targets, call_value)
        start = start or programme.relaxed(floors, targets, call_value)
        starts = [start.staff if start else _fullest(programme, floors)]
        if centre.floor < _SLOPING:
            # Far below its load a queue gains nothing from a few more people, so the search could
            # never open an empty shift. It also sets out from staff who cover every hour.
            sloping = self._floored(USUAL_FLOOR)[1]
            other = programme.relaxed(sloping, targets, call_value)
            starts.append(other.staff if other else _fullest(programme, sloping))
        rules = floors, targets, call_value, len(centre.roster.names), self._most_staff
        search, sweeps = Search(programme, *rules), 1 + (len(centre.covers) > 1)
        staff = min((search.cheapest(each, sweeps) for each in starts), key=search.rank)
        if programme.cap and self.started[0] < self._own[0]:
            # The night before shares its day's people with shifts that are not planned here.
            most, nights = programme.most.copy(), staff.reshape(len(self.started), -1)
            usual = np.where(nights[1:].any(axis=0), nights[1:].max(axis=0), np.inf)
            most[: len(usual)] = np.minimum(
                most[: len(usual)], np.maximum(usual, programme.least[: len(usual)])
            )
            search = Search(replace(programme, most=most), *rules)
            staff = search.cheapest(np.minimum(staff, most), sweeps)
        if len(self._own) > 1:
            shown = np.isin(self.started, self._own).repeat(len(centre.roster.names))
            staff = search.steadiest(staff, self._later(), programme.wages * shown)
        cost = programme.cost(staff, call_value)
        return Choice(staff, cost, min(start.bound, cost) if start else cost)

    def covering(self, level: float) -> Choice:
        """The Erlang C rule: the cheapest shifts that give this level throughout, if they can."""
        needed = np.minimum(self._programme.heads_for(level), self._reach)
        found = self._programme.solve(needed)
        return self.best(level) if found is None else Choice(found.staff)

    def frontier(self, levels: Floats) -> Floats:
        """About the least wages for each service level; NaN for one out of reach."""
        programme, floors = self._floored(self._centre.floor)
        wages = programme.wages * np.isin(self.started, self._own).repeat(
            len(self._centre.paid_hours)
        )
        found = [programme.relaxed(floors, level) for level in levels]
        return np.array([np.nan if each is None else wages @ each.staff for each in found])

    def _floored(self, level: float) -> tuple[Programme, Floats]:
        """The programme with the fewest staff in each row.

        The floor is for the mean of an interval's slices, which gets a row. Each has a lower one.
        """
        programme, centre, slices = self._programme, self._centre, self._centre.slices
        floors = self._floors(level, centre.options.max_occupancy)
        if slices == 1:
            return programme, floors
        means = programme.cover.reshape(-1, slices, len(programme.wages)).mean(axis=1)
        programme = replace(
            programme,
            cover=np.vstack([programme.cover, means]),
            curves=programme.curves + [np.zeros(2)] * len(means),
            calls=np.pad(programme.calls, (0, len(means))),
            groups=np.r_[programme.groups, programme.groups[::slices]],
        )
        own = self._floors(_SLICE_FLOOR * level, None)
        return programme, np.r_[own, floors.reshape(-1, slices).mean(axis=1)]

    def _floors(self, level: float, occupancy: float | None) -> Floats:
        """The fewest staff in each slice, as far as the shifts can give them."""
        centre, options = self._centre, self._centre.options
        someone = (level > 0) * (1 - options.shrinkage)
        floors = np.maximum(self._programme.heads_for(level), someone)
        if occupancy:
            loads = np.concatenate([centre.loads(day.means, day.pace) for day in self._days])
            floors = np.maximum(floors, loads.repeat(centre.slices) / occupancy)
        wanted = np.concatenate([needs_someone(centre, day) for day in self._days])
        return np.minimum(floors * wanted.repeat(centre.slices), self._reach)

    def _targets(self, target: float) -> Floats:
        """Each day's. Where bare hours put it out of reach, it holds for the other hours alone."""
        programme = self._programme
        most = programme.served(np.minimum(programme.most, 1e9))
        most = np.minimum(
            most - _NEARLY * programme.calls, (1 - _MAKING_UP * (1 - target)) * programme.calls
        )
        calls, covered, reach = (
            np.bincount(programme.groups, each)
            for each in (programme.calls, programme.calls * (self._reach > 0), most.clip(0))
        )
        wanted = np.where(reach >= target * calls, target * calls, target * covered)
        # Calls at the very top of a target such as 99.9% are still worth asking for.
        reach = np.maximum(reach, wanted * (self._unlimited() > 0))
        return np.minimum(wanted, reach) / np.maximum(calls, 1e-300)

    def _unlimited(self) -> Floats:
        """For each day, whether every slice with a shift could have any number of people."""
        limited = (self._reach > 0) & (self._reach < 1e6) & (self._programme.calls > 0)
        return np.bincount(self._programme.groups, limited) == 0

    def _later(self) -> Ints:
        """For each column, that of its shift on the next day that is about as busy."""
        free = (self._programme.least < self._programme.most).reshape(len(self.started), -1)
        later, sizes = np.full(free.shape, -1), {d.number: d.totals.mean() for d in self._days}
        own = [row for row, number in enumerate(self.started) if number in self._own]
        for row in own:
            for other in (other for other in own if other > row):
                low, high = sorted(sizes[self.started[each]] for each in (row, other))
                columns = other * free.shape[1] + np.arange(free.shape[1])
                unlinked = (later[row] < 0) & ~np.isin(columns, later)
                pairs = free[row] & free[other] & unlinked & (high <= ALIKE * low)
                later[row, pairs] = columns[pairs]
        return later.ravel()


def staffed(
    centre: CallCentre,
    days: list[Day],
    after: Day | None,
    choose: Callable[[Week], Choice],
    staff: Staff,
    ahead: int = _WEEK,
) -> Iterator[tuple[Week, Choice]]:
    """Add each week's shifts to `staff`, and yield it. A week has at most `ahead` calendar days."""
    first = 0
    while first < len(days):
        own = [day for day in days[first:] if day.number - days[first].number < ahead]
        first += len(own)
        following = days[first] if first < len(days) else after
        decided = {number: each for number, each in staff.items() if number < own[0].number}
        week = Week(centre, own, following, decided)
        choice = choose(week)
        staff |= zip(week.started, choice.staff.reshape(len(week.started), -1), strict=True)
        yield week, choice


def _fullest(programme: Programme, floors: Floats) -> np.ndarray:
    """Fractions of staff for the most service that the limits allow, with as much of the floors."""
    call_value = (
        _AT_ANY_PRICE * programme.wages.max(initial=1.0) / max(programme.calls.mean(), 1e-9)
    )
    tries = (programme.relaxed(share * floors, call_value=call_value) for share in _LOWER_FLOORS)
    return found.staff if (found := next(filter(None, tries), None)) else programme.least


def _curves(centre: CallCentre, day: Day) -> list[Floats]:
    """For each slice, the mean calls answered in time by 0, 1, 2, … staff."""
    tops = ample_staff(centre.loads(day.rates.max(axis=0), day.pace)).astype(np.int64) + 2
    heads = np.arange(tops.max())[:, None, None]
    curves = (centre.shares(day.rates, heads, day.pace)[0] * day.rates).mean(axis=1) / centre.slices
    curves = np.maximum.accumulate(curves).T
    return [
        curve[:top] for curve, top in zip(curves, tops, strict=True) for _ in range(centre.slices)
    ]
