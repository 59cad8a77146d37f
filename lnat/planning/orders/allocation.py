"""Sharing service among the parts, for a fill rate or a budget, by Lagrangian relaxation.

One Lagrange multiplier prices a unit short. At that price each part picks, by itself, the point of
its curve with the least outlay less the worth of the units met. Bisection finds the multiplier at
which the goal is just reached. `replenish` then orders for each part's point.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lnat.planning.orders.candidates import Candidates, at
from lnat.planning.orders.goal import Goal
from lnat.planning.orders.lots import round_up
from lnat_gym.common.kernel import Floats, Ints

# These are judgements. No tuning of them is recorded.

# No part is stocked past this fill rate for the sake of the others, however cheap it is.
_AMPLE_FILL_RATE = 0.998
# Surplus stock counts towards the fill rate. But one part's glut must not starve the others, so
# the levels alone may leave short only this many times the units that the goal allows.
_SURPLUS_CREDIT = 1.6
# The parts in use make up for demand that comes for the others, but only until their own shortage
# is the goal's over this.
_MOST_TIGHTENING = 3
# What a budget has left is offered to this many parts, or to more where lots leave more over.
_TOP_UPS = 3
_TOP_UPS_IN_LOTS = 30
# If the floors alone are over a budget, they are scaled down by these in turn.
_FLOOR_SCALES = np.linspace(1, 0, 21)
# The bisection is on the log of the multiplier, over a typical unit's outlay.
_LOWEST_LOG_MULTIPLIER = -12.0
_HIGHEST_LOG_MULTIPLIER = 14.0
_BISECTIONS = 18


class Choice(NamedTuple):
    """Each part's point, and the multiplier: the value of stock that is worth one unit short."""

    points: Ints
    multiplier: float


class _Bracket(NamedTuple):
    """The choices just before and just after some condition comes true, as the multiplier rises."""

    before: Ints
    after: Ints
    multiplier: float


def choose(candidates: Candidates, goal: Goal, prices: Floats) -> Choice:
    """Choose each part's point for the goal."""
    if goal.costs is not None:
        # The curves already start at the best point for the costs, so only a floor can raise it.
        return Choice(candidates.least_points(goal.floors), 0.0)
    if goal.budget is not None:
        return _within_budget(candidates, goal.budget, goal.floors, prices, _TOP_UPS)
    return _to_fill_rate(candidates, goal, prices)


def choose_in_lots(candidates: Candidates, goal: Goal, prices: Floats, reached: Floats) -> Choice:
    """Choose for a budget, where ordering for each point in lots gives the position `reached`."""
    assert goal.budget is not None
    in_lots = replace(
        candidates,
        positions=np.maximum(candidates.positions, reached).clip(0),
        fill_rates=np.minimum(candidates.fill_rates_at(reached), _AMPLE_FILL_RATE),
    )

    # One part's large minimum must not cost all the others their floors. So the parts whose lots
    # add the most lose their floors first, for as long as the floors are over the budget.
    least = in_lots.least_points(goal.floors)
    at_floor = prices * at(in_lots.positions, least)
    with_no_order = prices * in_lots.positions[:, 0]
    without_lots = prices * np.ceil(at(candidates.positions, least))
    added_by_lots = at_floor - np.maximum(without_lots, with_no_order)
    worst_first = np.argsort(-added_by_lots, kind="stable")[: np.count_nonzero(added_by_lots > 0)]
    freed = (at_floor - with_no_order)[worst_first]
    freed_before = freed.cumsum() - freed
    floors = goal.floors.copy()
    floors[worst_first[at_floor.sum() - freed_before > goal.budget]] = 0
    return _within_budget(in_lots, goal.budget, floors, prices, _TOP_UPS_IN_LOTS)


def _to_fill_rate(candidates: Candidates, goal: Goal, prices: Floats) -> Choice:
    """Reach the fill rate with the least value on the shelf and in the bin."""
    assert goal.fill_rate is not None
    demand = candidates.demand * goal.pooled * candidates.in_use
    share_short = 1 - goal.fill_rate / max(1 - candidates.unforeseen, 1e-9)
    share_short = max(share_short, (1 - goal.fill_rate) / _MOST_TIGHTENING)
    allowed = share_short * demand.sum()

    def is_reached(points: Ints) -> bool:
        short_now = demand @ (1 - at(candidates.fill_rates_now, points))
        short_at_levels = demand @ (1 - at(candidates.fill_rates, points))
        return bool(short_now <= allowed and short_at_levels <= _SURPLUS_CREDIT * allowed)

    outlay = prices[:, None] * (candidates.mean_stock + candidates.waste_as_stock)
    bracket = _bracket(candidates, outlay, demand, goal.floors, is_reached)
    return Choice(bracket.after, bracket.multiplier)


def _within_budget(
    candidates: Candidates, budget: float, floors: Floats, prices: Floats, top_ups: int
) -> Choice:
    """Meet the most units with the value of the inventory positions within the budget."""
    outlay = prices[:, None] * round_up(candidates.positions)

    def is_over_budget(points: Ints) -> bool:
        return bool(at(outlay, points).sum() > budget)

    for scale in _FLOOR_SCALES:
        if not is_over_budget(candidates.least_points(scale * floors)):
            break
    bracket = _bracket(candidates, outlay, candidates.demand, scale * floors, is_over_budget)
    points = bracket.before

    # A steady part's next point may be far off. What that leaves goes where it meets the most.
    for _ in range(top_ups):
        spent = at(outlay, points)
        is_affordable = outlay - spent[:, None] <= budget - spent.sum()
        rises = candidates.fill_rates - at(candidates.fill_rates, points)[:, None]
        gains = rises * candidates.demand[:, None] * (is_affordable & candidates.in_use[:, None])
        part, point = np.unravel_index(gains.argmax(), gains.shape)
        if gains[part, point] <= 0:
            break
        points[part] = point
    return Choice(points, bracket.multiplier)


def _bracket(
    candidates: Candidates,
    outlay: Floats,
    demand: Floats,
    floors: Floats,
    condition: Callable[[Ints], bool],
) -> _Bracket:
    """Raise the multiplier until the condition holds. `outlay` is parts × points."""
    least = candidates.least_points(floors)
    if condition(least):
        return _Bracket(least, least, 0.0)

    units_met = demand[:, None] * np.minimum(candidates.fill_rates, _AMPLE_FILL_RATE)
    is_allowed = np.arange(outlay.shape[1]) >= least[:, None]
    outlay_a_unit = outlay[:, -1] / np.maximum(candidates.levels[:, -1], 1e-9)
    typical_outlay = float(np.median(outlay_a_unit)) or 1.0

    def best_points(log_multiplier: float) -> Ints:
        lagrangian = outlay - typical_outlay * np.exp(log_multiplier) * units_met
        return np.where(is_allowed, lagrangian, np.inf).argmin(axis=1) * candidates.in_use

    low = _LOWEST_LOG_MULTIPLIER
    high = _HIGHEST_LOG_MULTIPLIER
    before = least
    # If the condition never holds, the answer is the most service that any price would buy.
    after = best_points(2 * high)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        points = best_points(middle)
        if condition(points):
            after = points
            high = middle
        else:
            before = points
            low = middle
    return _narrowed(_Bracket(before, after, typical_outlay * float(np.exp(high))), condition)


def _narrowed(bracket: _Bracket, condition: Callable[[Ints], bool]) -> _Bracket:
    """Parts that are alike all jump at one multiplier. Bisect on how many of them it takes."""
    before, after, multiplier = bracket
    jumping = np.flatnonzero(before != after)
    while len(jumping) > 1:
        first_half, second_half = np.split(jumping, [len(jumping) // 2])
        points = before.copy()
        points[first_half] = after[first_half]
        if condition(points):
            after = points
            jumping = first_half
        else:
            before = points
            jumping = second_half
    return _Bracket(before, after, multiplier)
