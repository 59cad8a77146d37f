"""The days that a backtest covers: staffing them by some method, and scoring the staff."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.day import Day, Seen
from agents.forecasting.calls.history import CallHistory
from lnat.planning.rota.calibration import rates_behind
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.rolling import Block, forecasts_by_row
from lnat.planning.rota.staffing import ChosenStaff, staff_weeks
from lnat.planning.rota.week import Week
from lnat_gym.common.kernel import Floats, Ints

# From the row at which a forecast is made and the row that it is for, to (scenarios, intervals).
Forecast = Callable[[int, int], Floats]


class PastOutcome(NamedTuple):
    """What some staff cost and gave, on each tested day."""

    wages: Floats
    in_time: Floats  # Calls answered in time, at the rates behind the counts.
    in_time_on_counts: Floats  # The same, if each count is taken for a rate.


class Past:
    """The tested days, of which there must be at least one.

    Attributes:
        centre: The call centre.
        history: All of its history.
        blocks: Our forecasts of the tested days, as they were made at the time.
        rows: The rows of those days that had calls.
        counts: (rows, intervals): the calls that came.
        rates: (rows, intervals): the estimated rates behind them.
    """

    def __init__(
        self, centre: CallCentre, history: CallHistory, blocks: list[Block], rows: list[int]
    ) -> None:
        self.centre = centre
        self.history = history
        self.blocks = blocks
        self.rows = rows
        self.counts = history.calls[rows]
        forecasts = forecasts_by_row(blocks)
        self.rates = rates_behind(self.counts, np.array([forecasts[row].means for row in rows]))
        self._numbers = history.numbers[rows].tolist()

    def replan(self, forecast: Forecast, choose: Callable[[Week], ChosenStaff]) -> PastOutcome:
        """Plan block after block from another forecast of the calls, with our handle times."""

        def theirs(ours: Day, origin: int, row: int) -> Day:
            return Seen.of(ours.number, forecast(origin, row), ours.pace)

        staff: Staff = {}
        for block in self.blocks:
            origin = block.origin
            days = [theirs(day, origin, row) for row, day in enumerate(block.days, origin)]
            after = None if block.after is None else theirs(block.after, origin, origin + len(days))
            staff_weeks(self.centre, days, after, choose, staff)
        return self.outcome(staff)

    def fixed(self, staff: Ints) -> PastOutcome:
        """Keep the same staff on each shift, on every day that offers it."""
        return self.outcome(self.centre.every_day(staff, self._numbers))

    def outcome(self, staff: Staff) -> PastOutcome:
        """Score these staff on the calls that came."""
        centre = self.centre
        paces = self.history.pace(self.rows)
        on_duty = np.array([centre.on_duty(staff, day) for day in self._numbers])
        return PastOutcome(
            wages=self._wages(staff),
            in_time=centre.served(self.rates, on_duty, paces).in_time.sum(axis=1),
            in_time_on_counts=centre.served(self.counts, on_duty, paces).in_time.sum(axis=1),
        )

    def _wages(self, staff: Staff) -> Floats:
        """Shifts that start between two tested days, such as a night, are paid with the later."""
        wages = []
        first_unpaid = self._numbers[0]
        for tested in self._numbers:
            days = [day for day in range(first_unpaid, tested + 1) if day in staff]
            wages.append(sum(staff[day] @ self.centre.wages(day) for day in days))
            first_unpaid = tested + 1
        return np.array(wages, float)
