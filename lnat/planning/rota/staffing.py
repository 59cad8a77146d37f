"""The staff for each shift of some days: relax, round by annealing, and then steady.

An exact solver or a linear relaxation gives a start and a lower bound. Simulated annealing finds
whole numbers near it that keep the floors and targets, or come as near as the limits allow.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.day import Day
from lnat.planning.rota.centre import CallCentre, Staff
from lnat.planning.rota.multimodular import most_profitable
from lnat.planning.rota.options import USUAL_FLOOR
from lnat.planning.rota.search import Search
from lnat.planning.rota.week import Week
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.programme import Programme, Staffed

# These are judgements; no tuning of them is recorded.
# With at most so many numbers to choose, HiGHS can soon prove the best.
_PROVABLE = 12
# Under a floor lower than this, an interval may sit where more staff add no service.
_LOW_FLOOR = 0.1
# For service at any price, a mean slice's calls are valued at so many of the dearest shift's wages.
_AT_ANY_PRICE = 100
# If the floors cannot all be kept, these shares of them are tried in turn.
_FLOOR_SHARES = (1, 0.8, 0.6, 0.3, 0)

# Stands for no calls in a divisor.
_TINY = 1e-9


class ChosenStaff(NamedTuple):
    """Staff for each column of a week, their cost, and a cost that no rota is below."""

    staff: Ints
    cost: float = 0.0
    bound: float = 0.0


def staff_weeks(
    centre: CallCentre,
    days: list[Day],
    after: Day | None,
    choose: Callable[[Week], ChosenStaff],
    staff: Staff,
) -> list[tuple[Week, ChosenStaff]]:
    """Staff the days, seven calendar days at a time, and add each week's shifts to `staff`.

    Shifts in `staff` that start before a week are kept. `after` is the day after the last, if any.
    """
    chosen = []
    while days:
        own = [day for day in days if day.number - days[0].number < 7]
        days = days[len(own) :]
        decided = {number: people for number, people in staff.items() if number < own[0].number}
        week = Week(centre, own, days[0] if days else after, decided)
        choice = choose(week)
        staff.update(zip(week.start_days, week.by_day(choice.staff), strict=True))
        chosen.append((week, choice))
    return chosen


def best_staff(week: Week, target: float | None, prove: bool = False) -> ChosenStaff:
    """The least wages for the target on each day, or with no target the most profit.

    Of the rotas that cost nearly as little, it is a steady one. With `prove`, a small problem is
    solved exactly, which takes longer.
    """
    centre = week.centre
    programme, floors = week.floored(centre.floor)
    targets = week.daily_targets(target or 0.0)
    call_value = centre.call_value if target is None else 0.0

    def search_of(programme: Programme) -> Search:
        return Search(programme, floors, targets, call_value, centre.n_shifts, week.most_a_day)

    solved = None
    if target is None and programme.cap is None:
        solved = most_profitable(centre, programme, floors)
    elif prove and np.count_nonzero(programme.least < programme.most) <= _PROVABLE:
        solved = programme.solve(floors, targets, call_value)
    if solved is None:
        solved = programme.relaxed(floors, targets, call_value)

    starts = [_start_from(solved, programme, floors)]
    if centre.floor < _LOW_FLOOR:
        # Far below its load a queue gains nothing from a few more people, so the search could
        # never open an empty shift. It therefore also sets out from staff who cover every hour.
        usual_floors = week.floored(USUAL_FLOOR).floors
        covering = programme.relaxed(usual_floors, targets, call_value)
        starts.append(_start_from(covering, programme, usual_floors))

    # Where a day's shifts also serve the next, each day is annealed again after its neighbours.
    sweeps = 2 if centre.joins_days else 1
    search = search_of(programme)
    staff = min((search.cheapest(start, sweeps) for start in starts), key=search.rank)

    has_night_before = week.start_days[0] < week.own_days[0]
    if programme.cap is not None and has_night_before:
        most = _limits_for_night_before(week, staff)
        search = search_of(replace(programme, most=most))
        staff = search.cheapest(np.minimum(staff, most), sweeps)

    if len(week.own_days) > 1:
        staff = search.steadiest(staff, week.later_columns(), week.own_wages())
    cost = programme.cost(staff, call_value)
    return ChosenStaff(staff, cost, bound=cost if solved is None else min(solved.bound, cost))


def erlang_rule_staff(week: Week, level: float) -> ChosenStaff:
    """The Erlang C rule: the cheapest shifts that give this level in every slice that they can."""
    needed = np.minimum(week.programme.heads_for(level), week.reach)
    solved = week.programme.solve(needed)
    if solved is None:
        return best_staff(week, level)
    return ChosenStaff(solved.staff)


def least_wages(week: Week, levels: Floats) -> Floats:
    """The least wages for each service level with fractions of staff; NaN if it is out of reach."""
    programme, floors = week.floored(week.centre.floor)
    wages = week.own_wages()
    solutions = [programme.relaxed(floors, level) for level in levels]
    return np.array([np.nan if solved is None else wages @ solved.staff for solved in solutions])


def _start_from(solved: Staffed | None, programme: Programme, floors: Floats) -> np.ndarray:
    """The solver's staff, which may be fractions.

    If it found none, they are those with the most service that the limits allow, among those who
    keep as much of the floors as can be kept.
    """
    if solved is not None:
        return solved.staff
    dearest = programme.wages.max(initial=1.0)
    call_value = _AT_ANY_PRICE * dearest / max(programme.calls.mean(), _TINY)
    for share in _FLOOR_SHARES:
        fullest = programme.relaxed(share * floors, call_value=call_value)
        if fullest is not None:
            return fullest.staff
    return programme.least


def _limits_for_night_before(week: Week, staff: Ints) -> Floats:
    """The most staff in each column, with the night before held to its shift's most on later days.

    That night shares its day's people with shifts that are not planned here. Left alone, the
    search could spend all of --max-staff on it.
    """
    least = week.by_day(week.programme.least)
    most = week.by_day(week.programme.most).copy()
    later_staff = week.by_day(staff)[1:]
    usual = np.where(later_staff.any(axis=0), later_staff.max(axis=0), np.inf)
    most[0] = np.minimum(most[0], np.maximum(usual, least[0]))
    return most.ravel()
