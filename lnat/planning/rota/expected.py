"""The service, occupancy and wages that some shifts should give on a forecast."""

from functools import cached_property

import numpy as np

from agents.forecasting.calls.day import Day
from lnat.planning.rota.calibration import calibrated
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.service_range import ServiceRange, likely_range
from lnat_gym.common.kernel import Floats

# Stands for no calls, or no staff, in a divisor.
_TINY = 1e-9


class Expected:
    """Means over the forecast's scenarios. Service levels are calibrated by `offset`.

    Attributes:
        on_duty: (days, slices): the people at work, before shrinkage.
        people: (days, intervals): their mean over each interval.
        calls: (days, intervals): the calls that come.
        in_time: (days, intervals): the calls answered in time, before calibration.
        abandoned: (days, intervals): the callers who hang up.
        daily_wages: Those of the shifts that start on each of the `paid_days`, by its number.
        wages: Their sum.
    """

    def __init__(
        self, centre: CallCentre, days: list[Day], paid_days: list[int], staff: Staff, offset: float
    ) -> None:
        self._centre = centre
        self._days = days
        self._offset = offset
        self.on_duty = np.array([centre.on_duty(staff, day.number) for day in days])
        self.people = self.on_duty.reshape(len(days), -1, centre.slices).mean(axis=2)
        self.calls = np.array([day.means for day in days])

        served = [
            centre.served(day.rates, on_duty, day.pace)
            for day, on_duty in zip(days, self.on_duty, strict=True)
        ]
        self.in_time = np.array([service.in_time.mean(axis=0) for service in served])
        self.abandoned = np.array([service.abandoned.mean(axis=0) for service in served])

        self.daily_wages = {
            day: float(staff[day] @ centre.wages(day)) if day in staff else 0.0 for day in paid_days
        }
        self.wages = sum(self.daily_wages.values())

    def level(self) -> float:
        """The service level of all the days together."""
        return float(np.average(self.daily_levels(), weights=self.calls.sum(axis=1) + _TINY))

    def daily_levels(self) -> Floats:
        """Each day's service level."""
        return self._levels(self.in_time.sum(axis=1), self.calls.sum(axis=1))

    def staffed_levels(self) -> Floats:
        """Each day's service level in just those intervals in which someone is on duty."""
        is_staffed = self.people > 0
        in_time = (self.in_time * is_staffed).sum(axis=1)
        return self._levels(in_time, (self.calls * is_staffed).sum(axis=1))

    def interval_levels(self) -> Floats:
        """Each interval's service level: (days, intervals)."""
        return self._levels(self.in_time, self.calls)

    @cached_property
    def likely_range(self) -> ServiceRange:
        """Where the service level of all the days should fall nine times in ten."""
        return likely_range(self._centre, self._days, self.on_duty, self.level())

    def abandoned_share(self, axis: int | None = None) -> Floats:
        """The share of callers who hang up: in all, or with `axis=1` on each day."""
        return self.abandoned.sum(axis) / np.maximum(self.calls.sum(axis), _TINY)

    def interval_abandoned_shares(self) -> Floats:
        """The same in each interval: (days, intervals)."""
        return _share_of_calls(self.abandoned, self.calls)

    def occupancy(self, axis: int | None = None) -> Floats:
        """The share of the staff's time spent on calls: in all, or with `axis=1` on each day."""
        busy, available = self._busy_and_available()
        return busy.sum(axis) / np.maximum(available.sum(axis), _TINY)

    def interval_occupancy(self) -> Floats:
        """The same in each interval: (days, intervals)."""
        busy, available = self._busy_and_available()
        return busy / np.maximum(available, _TINY)

    def _levels(self, in_time: Floats, calls: Floats) -> Floats:
        return calibrated(_share_of_calls(in_time, calls), self._centre.target, self._offset)

    def _busy_and_available(self) -> tuple[Floats, Floats]:
        """The mean staff who are on a call, and who are there for calls, in each interval."""
        paces = np.array([day.pace for day in self._days])[:, None]
        available = self.people * self._centre.presence
        loads = self._centre.loads(self.calls - self.abandoned, paces)
        return np.minimum(loads, available), available


def _share_of_calls(part: Floats, calls: Floats) -> Floats:
    """A share, which is 1 where there are no calls."""
    return np.divide(part, calls, out=np.ones(calls.shape), where=calls > 0)
