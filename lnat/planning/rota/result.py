"""The rota that a plan arrives at: its staff on each shift, and the figures that follow."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from agents.forecasting.calls.day import Day
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.expected import Expected
from lnat.planning.rota.head_count import People, people_for
from lnat.planning.rota.staffing import best_staff, staff_weeks
from lnat.planning.rota.week import Week
from lnat_gym.common.kernel import Floats, Ints

# A shorter rota says too little about the people that a week takes.
_FEWEST_DAYS_OF_A_WEEK = 5


@dataclass(frozen=True)
class Rota:
    """Staff for the coming days.

    Attributes:
        centre: The call centre.
        days: The forecasts of the open days.
        closed_dates: The dates on which it is closed, other than those of a closed weekday.
        staff: The people on each shift. It may go a day beyond `days` each way, for the nights.
        weeks: The programmes that were solved.
        gap: The share of the cost that another rota might save.
        offset: The calibration offset, by which the rota aims above its target.
    """

    centre: CallCentre
    days: list[Day]
    closed_dates: list[dt.date]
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
        """The numbers of the days whose shifts the rota lists, with closed dates among them."""
        first = self.open_days[0]
        last = self.open_days[-1]
        if self.centre.joins_days:
            # A night may start on a weekday that has no calls of its own.
            return list(range(first, last + 1))
        closed_between = [day for day in self.centre.closed if first < day < last]
        return sorted({*self.open_days, *closed_between})

    @cached_property
    def grid(self) -> Ints:
        """The staff, as (start days, shifts)."""
        nobody = np.zeros(self.centre.n_shifts, np.int64)
        return np.array([self.staff.get(day, nobody) for day in self.start_days])

    @cached_property
    def paid_hours(self) -> Floats:
        """One person's paid hours, as (start days, shifts)."""
        gained = np.array([self.centre.hours_gained(day) for day in self.start_days])
        return self.centre.paid_hours + gained

    @cached_property
    def expected(self) -> Expected:
        """What the rota should give."""
        return Expected(self.centre, self.days, self.start_days, self.staff, self.offset)

    @cached_property
    def present(self) -> Expected | None:
        """What today's staff would give on the same days, if they are known."""
        if self.centre.roster.present is None:
            return None
        staff = self.centre.every_day(self.centre.roster.present, self.open_days)
        return Expected(self.centre, self.days, self.start_days, staff, self.offset)

    def outside(self) -> Staff:
        """The shifts that serve the rota's days, but start before or after those that it lists."""
        outside: Staff = {}
        for day in self.days:
            for lag, cover in self.centre.covers.items():
                start = day.number - lag
                if start in self.start_days or start not in self.staff:
                    continue
                has_calls = day.means.repeat(self.centre.slices) @ cover > 0
                serving = self.staff[start] * has_calls
                if serving.any():
                    outside[start] = serving
        return outside

    @cached_property
    def people(self) -> People | None:
        """The people that the heaviest week takes, or None if the rota is well short of a week."""
        days_spanned = self.start_days[-1] - self.start_days[0] + 1
        days_listed = {*self.start_days, *(date.toordinal() for date in self.closed_dates)}
        if max(days_spanned, len(days_listed)) < _FEWEST_DAYS_OF_A_WEEK:
            return None
        options = self.centre.options
        week_of_day = (np.array(self.start_days) - self.start_days[0]) // 7
        weekly = []
        for week in np.unique(week_of_day):
            staff = self.grid[week_of_day == week]
            hours = self.paid_hours[week_of_day == week]
            weekly.append(people_for(staff, hours, options.weekly_hours, options.days_off))
        heads = [people.heads for people in weekly if people.heads is not None]
        can_be_worked = len(heads) == len(weekly)
        return People(
            heads=max(heads) if can_be_worked else None,
            full_time=max(people.full_time for people in weekly),
        )


def make_rota(
    centre: CallCentre,
    days: list[Day],
    after: Day | None,
    closed_dates: list[dt.date],
    offset: float,
    learnt: Staff | None,
) -> Rota:
    """Staff those days. If an agent has `learnt` staff for them, the rota has those instead."""
    staff: Staff = {}
    choose = partial(best_staff, target=centre.calibrated_target(offset), prove=True)
    chosen = staff_weeks(centre, days, after, choose, staff)
    weeks = [week for week, _ in chosen]
    if learnt is not None:
        return Rota(centre, days, closed_dates, learnt, weeks, gap=0.0, offset=offset)
    cost, bound = np.sum([(choice.cost, choice.bound) for _, choice in chosen], axis=0)
    gap = float((cost - bound) / abs(cost)) if cost else 0.0
    return Rota(centre, days, closed_dates, staff, weeks, gap, offset)
