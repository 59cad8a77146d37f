"""What some shifts should give on a forecast."""

from typing import Any

import numpy as np

from agents.forecasting.calls.forecast import Day
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.promises import corrected, likely_range
from lnat_gym.common.kernel import Floats


class Expected:
    """Arrays are days × intervals, but `on_duty` has slices. Wages are those of the days `paid`."""

    def __init__(
        self, centre: CallCentre, days: list[Day], paid: list[int], staff: Staff, offset: float
    ) -> None:
        self._centre, self._days, self._offset = centre, days, offset
        self.on_duty = np.array([centre.on_duty(staff, day.number) for day in days])
        self.people = self.on_duty.reshape(len(days), -1, centre.slices).mean(axis=2)
        self.calls = np.array([day.means for day in days])
        pairs = zip(days, self.on_duty, strict=True)
        served = [
            np.mean(centre.served(day.rates, heads, day.pace), axis=1) for day, heads in pairs
        ]
        self.answered, self.abandoned = np.swapaxes(served, 0, 1)
        self.daily_wages = {
            n: float(staff[n] @ centre.wages(n)) if n in staff else 0.0 for n in paid
        }
        self.wages = sum(self.daily_wages.values())

    def levels(self, axis: int | None = 1, counted: Any = 1) -> Floats:
        """Each day's service level in the intervals `counted`, or with no axis each interval's."""
        answered, calls = self.answered * counted, self.calls * counted
        levels = ratio(answered.sum(axis), calls.sum(axis)) if axis else ratio(answered, calls)
        return corrected(levels, self._centre.target, self._offset)

    def level(self) -> float:
        """That of all the days."""
        return float(np.average(self.levels(), weights=self.calls.sum(axis=1) + 1e-9))

    def likely_range(self) -> tuple[float, float]:
        """Where it should fall nine times in ten."""
        return likely_range(self._centre, self._days, self.on_duty, self.level())

    def occupancy(self, axis: Any = None) -> Floats:
        """The share of the staff's time spent on calls, in the sums over that axis."""
        paces, centre = np.array([[day.pace] for day in self._days]), self._centre
        heads = self.people * (1 - centre.options.shrinkage)
        work = np.minimum(centre.loads(self.calls - self.abandoned, paces), heads)
        return work.sum(axis) / np.maximum(heads.sum(axis), 1e-9)


def ratio(part: Floats, whole: Floats) -> Floats:
    """A share, which is 1 of nothing."""
    return np.divide(part, whole, out=np.ones(np.shape(whole)), where=whole > 0)
