"""The integer programme of up to a week: its shifts, service curves, floors and targets.

A column of the programme is one shift on one day, a row is one slice of one day, and a group of
rows is a day. `staffing.py` solves it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.day import Day
from agents.forecasting.calls.forecast import ALIKE
from lnat.planning.rota.annealing import NO_COLUMN
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.queueing import ample_staff
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.offline.programme import UNLIMITED, Programme, StaffCap
from lnat_tables.findings import FindingKind

# A limit on nodes gives the same rota on any machine. The limit on time is for the worst case.
_HIGHS_OPTIONS = {"mip_rel_gap": 0.001, "node_limit": 200, "time_limit": 30}

# Each slice keeps this share of its interval's floor, or a break would leave a queue that lasts
# into the next slices. It was chosen on the three real files of docs/rotas.md.
_SLICE_FLOOR = 0.2

# The rest are judgements; no tuning of them is recorded.
# Dips in a service curve of up to this share of its calls are bridged.
_ROUGHNESS = 0.01
# To make up for other intervals, none need have less than this share of the target's late calls.
_LEAST_LATE_SHARE = 0.25
# Out of reach of its target, a rota aims this far below the best level, which costs without end.
_BELOW_THE_BEST = 0.003
# An interval has only stray calls if it is under both this rate and this share of the day's peak.
_STRAY_CALLS_AN_HOUR = 0.1
_STRAY_SHARE_OF_PEAK = 0.01

# A slice that could have so many staff is covered by a shift with no limit.
_BEYOND_ANY_LIMIT = 1e6
# Stands for no calls in a divisor.
_TINY = 1e-300

TOO_FEW_STAFF = FindingKind(
    "[--max-staff {most}] is below the least staff of the shifts, which add up to {least:.0f}.",
    page="[--max-staff] is {most}, but the least staff of the shifts add up to {least:.0f}.",
)


class Floored(NamedTuple):
    """A programme, with the fewest staff wanted in each of its rows."""

    programme: Programme
    floors: Floats


class Week:
    """Up to a week of forecasts, which are staffed together.

    If shifts run past midnight, the night before has columns too. The day `after` is then solved
    along with the rest, so that the last night is staffed for the morning that it serves. Shifts
    that have been `decided` keep their staff.

    Attributes:
        centre: The call centre.
        own_days: The numbers of the days to staff.
        start_days: The numbers of all the days that have columns, in order.
        most_a_day: The most people who may start a shift on one day.
        programme: The programme, without floors.
        reach: The most staff that the shifts could put in each row.
    """

    def __init__(
        self, centre: CallCentre, days: list[Day], after: Day | None, decided: Staff
    ) -> None:
        self.centre = centre
        self.own_days = [day.number for day in days]
        self._days = [*days, after] if after is not None and centre.joins_days else days
        self.start_days = sorted({day.number - lag for day in self._days for lag in centre.covers})
        self.most_a_day = centre.options.max_staff or np.inf

        cover = self._cover()
        interval_calls = np.concatenate([day.means for day in self._days])
        calls = interval_calls.repeat(centre.slices) / centre.slices
        least, most = self._limits(has_calls=calls @ cover > 0, decided=decided)
        self.programme = Programme(
            cover=cover * centre.presence,
            wages=np.concatenate([centre.wages(day) for day in self.start_days]),
            least=least.ravel(),
            most=most.ravel(),
            curves=[curve for day in self._days for curve in _service_curves(centre, day)],
            calls=calls,
            groups=np.repeat(np.arange(len(self._days)), centre.roster.intervals),
            cap=self._cap(),
            roughness=_ROUGHNESS,
            options=_HIGHS_OPTIONS,
        )
        self.reach = self.programme.cover @ np.minimum(self.programme.most, UNLIMITED)

    def by_day(self, columns: np.ndarray) -> np.ndarray:
        """A value for each column, as (start days, shifts)."""
        return columns.reshape(len(self.start_days), -1)

    def own_wages(self) -> Floats:
        """Each column's wages, or 0 for a shift that starts before or after the days to staff."""
        is_own = np.isin(self.start_days, self.own_days).repeat(self.centre.n_shifts)
        return self.programme.wages * is_own

    def floored(self, level: float) -> Floored:
        """The floors that keep this service level, and the cap on occupancy, in every interval.

        An interval of several slices gets a further row, for its mean staff, and the floor is on
        that. Its slices have lower floors of their own.
        """
        programme = self.programme
        slices = self.centre.slices
        floors = self._fewest_staff(level, self.centre.options.max_occupancy)
        if slices == 1:
            return Floored(programme, floors)

        interval_cover = programme.cover.reshape(-1, slices, len(programme.wages)).mean(axis=1)
        interval_floors = floors.reshape(-1, slices).mean(axis=1)
        # The new rows have no calls and serve none, so they add nothing to a day's service.
        programme = replace(
            programme,
            cover=np.vstack([programme.cover, interval_cover]),
            curves=programme.curves + [np.zeros(2)] * len(interval_cover),
            calls=np.pad(programme.calls, (0, len(interval_cover))),
            groups=np.concatenate([programme.groups, programme.groups[::slices]]),
        )
        slice_floors = self._fewest_staff(_SLICE_FLOOR * level, max_occupancy=None)
        return Floored(programme, np.concatenate([slice_floors, interval_floors]))

    def daily_targets(self, target: float) -> Floats:
        """The service level to ask of each day: `target`, or less if that is out of reach.

        Where hours with no shift put it out of reach, it holds for the other hours alone.
        """
        programme = self.programme
        served_at_most = programme.served(np.minimum(programme.most, UNLIMITED))
        row_attainable = np.minimum(
            served_at_most - _BELOW_THE_BEST * programme.calls,
            (1 - _LEAST_LATE_SHARE * (1 - target)) * programme.calls,
        )
        # From here on, all are numbers of calls for each day.
        calls = self._daily_sums(programme.calls)
        covered = self._daily_sums(programme.calls * (self.reach > 0))
        attainable = self._daily_sums(row_attainable.clip(0))
        wanted = np.where(attainable >= target * calls, target * calls, target * covered)
        # With no limit on staff even a target such as 99.9% can be met, so it is asked in full.
        asked = np.where(self._is_unlimited(), wanted, np.minimum(wanted, attainable))
        return asked / np.maximum(calls, _TINY)

    def later_columns(self) -> Ints:
        """For each column, that of its shift on the next day that is about as busy, or NO_COLUMN.

        Only columns that can change are linked, and no column follows two others.
        """
        is_movable = self.by_day(self.programme.least < self.programme.most)
        columns = self.by_day(np.arange(is_movable.size))
        later = np.full(is_movable.shape, NO_COLUMN)
        calls = {day.number: day.totals.mean() for day in self._days}
        own = [(row, day) for row, day in enumerate(self.start_days) if day in self.own_days]
        for place, (row, day) in enumerate(own):
            for next_row, next_day in own[place + 1 :]:
                quieter, busier = sorted([calls[day], calls[next_day]])
                if busier > ALIKE * quieter:
                    continue
                unlinked = (later[row] == NO_COLUMN) & ~np.isin(columns[next_row], later)
                to_link = is_movable[row] & is_movable[next_row] & unlinked
                later[row, to_link] = columns[next_row, to_link]
        return later.ravel()

    def _cover(self) -> Floats:
        """The share of each row that each column works, before shrinkage."""
        covers = self.centre.covers
        no_cover = np.zeros_like(covers[0])
        return np.block(
            [
                [covers.get(day.number - start, no_cover) for start in self.start_days]
                for day in self._days
            ]
        )

    def _limits(self, has_calls: Bools, decided: Staff) -> tuple[Floats, Floats]:
        """The least and the most staff, each (start days, shifts).

        A shift stays empty if it is not offered, or if it would have no calls.
        """
        roster = self.centre.roster
        offered = np.array([self.centre.offered(day) for day in self.start_days])
        is_worked = self.by_day(has_calls) & offered
        least = np.where(is_worked, roster.least, 0)
        most = np.where(is_worked, roster.most, 0)
        for row, day in enumerate(self.start_days):
            if day in decided:
                least[row] = decided[day]
                most[row] = decided[day]
        least_a_day = least.sum(axis=1).max()
        if least_a_day > self.most_a_day:
            raise TOO_FEW_STAFF(most=self.most_a_day, least=least_a_day).error()
        return least, most

    def _cap(self) -> StaffCap | None:
        if not self.centre.options.max_staff:
            return None
        daily_sums = np.eye(len(self.start_days)).repeat(self.centre.n_shifts, axis=1)
        return StaffCap(daily_sums, self.most_a_day)

    def _fewest_staff(self, level: float, max_occupancy: float | None) -> Floats:
        """The fewest staff on calls in each slice, as far as the shifts can give them."""
        centre = self.centre
        floors = self.programme.heads_for(level)
        if level > 0:
            # Any floor at all calls for one person on duty.
            floors = np.maximum(floors, centre.presence)
        if max_occupancy:
            loads = np.concatenate([centre.loads(day.means, day.pace) for day in self._days])
            floors = np.maximum(floors, loads.repeat(centre.slices) / max_occupancy)
        is_needed = np.concatenate([needs_someone(centre, day) for day in self._days])
        return np.minimum(floors * is_needed.repeat(centre.slices), self.reach)

    def _is_unlimited(self) -> Bools:
        """For each day, whether every slice with calls and a shift could have any staff."""
        is_limited = (self.reach > 0) & (self.reach < _BEYOND_ANY_LIMIT)
        return self._daily_sums(is_limited & (self.programme.calls > 0)) == 0

    def _daily_sums(self, rows: np.ndarray) -> np.ndarray:
        return np.bincount(self.programme.groups, rows)


def needs_someone(centre: CallCentre, day: Day) -> Bools:
    """Which of the day's intervals have more than stray calls."""
    interval_hours = centre.roster.minutes * centre.slices / 60
    strays = min(_STRAY_CALLS_AN_HOUR * interval_hours, _STRAY_SHARE_OF_PEAK * day.means.max())
    return day.means > strays


def _service_curves(centre: CallCentre, day: Day) -> list[Floats]:
    """For each slice, the calls that 0, 1, 2, … staff answer in time: a mean over the scenarios."""
    busiest_loads = centre.loads(day.rates.max(axis=0), day.pace)
    # A curve runs from no staff to the first whole number above ample.
    lengths = ample_staff(busiest_loads).astype(np.int64) + 2
    # The axes are staff, scenarios and intervals.
    heads = np.arange(lengths.max())[:, None, None]
    in_time = centre.shares(day.rates, heads, day.pace).in_time * day.rates
    # Rounding must not make a curve fall.
    by_interval = np.maximum.accumulate(in_time.mean(axis=1) / centre.slices).T
    curves = []
    for curve, length in zip(by_interval, lengths, strict=True):
        curves += [curve[:length]] * centre.slices
    return curves
