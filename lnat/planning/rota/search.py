"""Whole-number staff near a starting point, by repeated runs of simulated annealing.

Branch and bound takes minutes over a week whose night shifts join its days. Annealing takes a fixed
number of moves, so it gives the same rota on any machine. This module turns an integer programme
into the annealer's arrays, and decides which runs to make. `annealing.py` has one run.
"""

from typing import NamedTuple

import numpy as np

from lnat.planning.rota.annealing import NO_COLUMN, Columns, Cover, Objective, Rows, anneal
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.programme import Programme

# These three are judgements of what a steady week is worth to a planner.
# Steadiness may add this share to the least wages.
_STEADY_MARGIN = 0.01
# One person more or fewer on a shift than on the day before counts as this share of its wages.
_CHANGE_COST = 0.6
# In a day's team larger than this, a change counts for less, by the square root of the team's size.
_SMALL_TEAM = 8

# A solver's 2.9999999 people are 3.
_SOLVER_TOLERANCE = 1e-6
# Shortfalls that agree to so many decimals are equal.
_DECIMALS = 6
# Stands for no calls in a divisor.
_TINY = 1e-9


class Rank(NamedTuple):
    """How good a staffing is. Less is better, and each field counts before those below it."""

    shortfall: float  # Staff below the floors.
    missed_calls: float  # Calls short of the targets.
    cost: float


class Search:
    """Searches a programme whose columns are days × shifts, and whose groups of rows are days.

    Args:
        programme: The shifts, their limits, and the service that staff give.
        floors: The fewest staff wanted in each row.
        targets: The share of each day's calls to answer in time.
        call_value: The money earned by a call that is answered in time.
        shifts_a_day: The number of columns for each day.
        most_a_day: The most people who may start a shift on one day.
    """

    def __init__(
        self,
        programme: Programme,
        floors: Floats,
        targets: Floats,
        call_value: float,
        shifts_a_day: int,
        most_a_day: float,
    ) -> None:
        self._programme = programme
        self._call_value = float(call_value)
        self._daily_calls = np.bincount(programme.groups, programme.calls)
        self._calls_needed = targets * self._daily_calls
        self._cover = _sparse_cover(programme.cover)
        self._rows = Rows(
            curves=_stacked(programme.curves),
            floors=floors,
            days=programme.groups.astype(np.uint64),
        )

        # Until `steadiest` is called, no shift is linked to another day and there is no budget.
        n_columns = len(programme.wages)
        self._columns = Columns(
            start_days=np.arange(n_columns, dtype=np.uint64) // shifts_a_day,
            wages=programme.wages.astype(float),
            least=programme.least.astype(float),
            most=programme.most.astype(float),
            earlier=np.full(n_columns, NO_COLUMN),
            later=np.full(n_columns, NO_COLUMN),
            budgeted_wages=np.zeros(n_columns),
            most_a_day=float(most_a_day),
        )

        is_movable = programme.least < programme.most
        self._movable = np.flatnonzero(is_movable)
        days = self._movable // shifts_a_day
        self._movable_by_day = [self._movable[days == day] for day in np.unique(days)]

        mean_wage = float(programme.wages[is_movable].mean()) if is_movable.any() else 0.0
        # The temperature needs a scale even if shifts cost nothing.
        self._shift_wage = mean_wage or 1.0

    def rank(self, staff: Ints) -> Rank:
        """A key by which to choose among the results of several searches."""
        programme = self._programme
        shortfall = self._rows.floors - programme.cover @ staff
        missed_calls = self._calls_needed - np.bincount(programme.groups, programme.served(staff))
        return Rank(
            shortfall=shortfall.clip(0).sum().round(_DECIMALS),
            missed_calls=missed_calls.clip(0).sum().round(_DECIMALS),
            cost=programme.cost(staff, self._call_value),
        )

    def cheapest(self, start: np.ndarray, sweeps: int) -> Ints:
        """The least cost that keeps the floors and then the targets, or comes nearest to them.

        `start` may have fractions of people. Each sweep anneals the days one after another.
        """
        staff = np.floor(start + _SOLVER_TOLERANCE).astype(np.int64)
        for sweep in range(sweeps):
            for movable in self._movable_by_day:
                staff = self._anneal(staff, movable, self._columns, seed=sweep)
        return staff

    def steadiest(self, start: Ints, later: Ints, budgeted_wages: Floats) -> Ints:
        """Staff who change less from day to day than `start`, for a little more in wages.

        Args:
            start: The cheapest staff for each column.
            later: For each column, the one on a later day that it should equal, or NO_COLUMN.
            budgeted_wages: One person's wages in each column, or 0 where they are not to count.
        """
        if not len(self._movable):
            return start
        linked = np.flatnonzero(later != NO_COLUMN)
        earlier = np.full(len(later), NO_COLUMN)
        earlier[later[linked]] = linked
        columns = self._columns._replace(
            earlier=earlier, later=later, budgeted_wages=budgeted_wages
        )

        # The budget is on wages less earnings, so that a plan for profit cannot pay for steadiness
        # by answering fewer calls.
        earnings = self._call_value * self._programme.served(start).sum()
        wages_with_margin = (1 + _STEADY_MARGIN) * budgeted_wages
        budget = wages_with_margin @ start - earnings
        team = max(self._people_a_day(start), _SMALL_TEAM)
        change_cost = _CHANGE_COST * self._shift_wage * np.sqrt(_SMALL_TEAM / team)

        # One run over all the days, one whose moves start on each day in turn, and one over all
        # of them again.
        runs = [self._movable, *self._movable_by_day, self._movable]
        staff = start
        for seed, movable in enumerate(runs):
            staff = self._anneal(staff, movable, columns, seed, change_cost, budget)
        return staff

    def _anneal(
        self,
        staff: Ints,
        movable: Ints,
        columns: Columns,
        seed: int,
        change_cost: float = 0.0,
        budget: float = np.inf,
    ) -> Ints:
        """One run of the annealer, with penalties scaled to the wages of the present staff."""
        daily_wages = self._shift_wage * max(self._people_a_day(staff), 1)
        objective = Objective(
            call_value=self._call_value,
            change_cost=float(change_cost),
            calls_needed=self._calls_needed,
            budget=float(budget),
            shift_wage=self._shift_wage,
            call_wage=daily_wages / np.maximum(self._daily_calls, _TINY),
        )
        return anneal(staff, movable, columns, self._cover, self._rows, objective, seed)

    def _people_a_day(self, staff: Ints) -> float:
        return staff.sum() / len(self._daily_calls)


def _sparse_cover(cover: Floats) -> Cover:
    """The entries of a (rows, columns) matrix that are not 0, column by column."""
    columns, rows = np.nonzero(cover.T)
    return Cover(
        starts=np.searchsorted(columns, np.arange(cover.shape[1] + 1)).astype(np.uint64),
        rows=rows.astype(np.uint64),
        shares=cover[rows, columns],
    )


def _stacked(curves: list[Floats]) -> Floats:
    """Curves of any lengths as the rows of one array, each continued with its last value."""
    staff = np.arange(max(map(len, curves)) + 1)
    return np.array([curve.take(staff, mode="clip") for curve in curves])
