"""A rota for the coming days, and what it should give on their forecast."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from agents.forecasting.calls.forecast import CallForecaster, CallHistory, Day
from lnat.common.progress import Progress
from lnat.planning.rota.backtest import first_tested, run_backtest
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.head_count import People, people_for
from lnat.planning.rota.promises import REMEMBERED_DAYS, Calibration
from lnat.planning.rota.rolling import forecasts_by_row, rolling_forecasts
from lnat.planning.rota.staffing import best_staff, staff_weeks
from lnat.planning.rota.week import Week
from lnat.planning.shared.backtest import Backtest
from lnat_gym.common.kernel import Floats, Ints

# The backtest plans as far ahead as the rota does, if that leaves it so many rotas.
_FEWEST_ROTAS = 4


@dataclass(frozen=True)
class Rota:
    """`days` are the open ones. `staff` may go a day beyond them each way, for the nights.

    The rota aims `offset` above the target. `gap` is the share of its cost that another rota
    might save.
    """

    centre: CallCentre
    days: list[Day]
    staff: Staff
    weeks: list[Week]
    gap: float
    offset: float

    @property
    def open_days(self) -> list[int]:
        """The numbers of `days`."""
        return [day.number for day in self.days]

    @cached_property
    def start_days(self) -> list[int]:
        """The days whose shifts are the rota's. Nights may start on a closed weekday."""
        own = [day.number for day in self.days]
        listed = range(own[0], own[-1] + 1) if len(self.centre.covers) > 1 else own
        return sorted({*listed, *(n for n in self.centre.closed if own[0] < n < own[-1])})

    @cached_property
    def grid(self) -> Ints:
        """Staff, by those days and the shifts."""
        return np.array(
            [self.staff.get(n, 0 * self.staff[self.start_days[0]]) for n in self.start_days]
        )

    @cached_property
    def paid_hours(self) -> Floats:
        """One person's paid hours, likewise."""
        return np.array(
            [self.centre.paid_hours + self.centre.hours_gained(n) for n in self.start_days]
        )

    @cached_property
    def expected(self) -> Expected:
        """What it should give."""
        return Expected(self.centre, self.days, self.start_days, self.staff, self.offset)

    @cached_property
    def present(self) -> Expected | None:
        """What today's staff would give."""
        if (present := self.centre.roster.present) is None:
            return None
        staff = self.centre.every_day(present, [day.number for day in self.days])
        return Expected(self.centre, self.days, self.start_days, staff, self.offset)

    def outside(self) -> Staff:
        """The shifts that serve its days, but start before or after them."""
        found: Staff = {}
        for day, (lag, cover) in (
            (d, each) for d in self.days for each in self.centre.covers.items()
        ):
            number = day.number - lag
            if number not in self.start_days and number in self.staff:
                serving = day.means.repeat(self.centre.slices) @ cover > 0
                found |= (
                    {number: self.staff[number] * serving} if self.staff[number] @ serving else {}
                )
        return found

    def people(self) -> People:
        """The head count and full-time equivalents of its heaviest week."""
        options, weeks = self.centre.options, (np.array(self.start_days) - self.start_days[0]) // 7
        found = [
            people_for(
                self.grid[weeks == n],
                self.paid_hours[weeks == n],
                options.weekly_hours,
                options.days_off,
            )
            for n in np.unique(weeks)
        ]
        heads = [each.heads for each in found]
        most = None if None in heads else max(filter(None, heads), default=0)
        return People(most, max(each.full_time for each in found))


def foresee(
    centre: CallCentre,
    history: CallHistory,
    ahead: int,
    learnt: Staff | None,
    progress: Progress | None,
) -> tuple[list[Day], float, Backtest | None]:
    """Walk the history: the forecasts for all later rows, their offset, and the backtest.

    There is a backtest only with `progress`. The rota is for `ahead` calendar days.
    """
    count = len(history.calls)
    forecaster = CallForecaster(history)
    tested = first_tested(count)
    ahead = ahead if _FEWEST_ROTAS * ahead <= count - tested else min(ahead, 7)
    first = (tested if progress else count) - REMEMBERED_DAYS - ahead
    blocks = rolling_forecasts(forecaster, history, first, ahead, centre.joins_days)
    checked = forecasts_by_row(blocks)
    promises, test = Calibration(centre, history, checked), None
    if progress:
        scored = [each for each in blocks if each.origin >= tested] or blocks[-1:]
        test = run_backtest(centre, history, scored, promises, learnt, progress)
    return (
        forecaster.days(count, range(count, len(history.features))),
        promises.offset(count),
        test,
    )


def make_rota(
    centre: CallCentre, days: list[Day], after: Day | None, offset: float, learnt: Staff | None
) -> Rota:
    """Staff those days, unless an agent has `learnt` to."""
    staff: Staff = {}
    best = partial(best_staff, target=centre.target and centre.target + offset, prove=True)
    weeks, choices = zip(*staff_weeks(centre, days, after, best, staff), strict=True)
    cost, bound = np.sum([each[1:] for each in choices], axis=0)
    gap = float((cost - bound) / abs(cost)) if cost and learnt is None else 0.0
    return Rota(centre, days, learnt or staff, [*weeks], gap, offset)
