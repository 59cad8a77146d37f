"""What an order list is to achieve: a fill rate, a budget or the least cost, with floors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lnat.planning.orders.assumptions import Assumption
from lnat.planning.orders.options import FILL_RATE
from lnat_gym.common.kernel import Bools, Floats
from lnat_tables.findings import FindingKind

# By default a part may run short this many times as often as the whole catalogue. No tuning of
# this ratio, or of the lowest floor, is recorded.
_SHORTAGE_RATIO = 7.5
_LOWEST_FLOOR = 0.15
# This was tuned on the RAF's parts.
_HIGHEST_FLOOR = 0.4

SEVERAL_GOALS = FindingKind(
    "State one goal: [--fill-rate], [--budget], or [--set shortage_costs=N]."
)
_SET_FLOOR = FindingKind("[--part-floor SHARE]")
_SET_GOAL = FindingKind("[--fill-rate SHARE], or [--budget N]")


class Costs(NamedTuple):
    """What a unit of each part costs for a period, on the shelf and short."""

    holding: Floats
    shortage: Floats


@dataclass(frozen=True)
class Goal:
    """Exactly one of `fill_rate`, `budget` and `costs` is set.

    Attributes:
        floors: Each part's least fill rate.
        pooled: The parts that `fill_rate` is measured over. The others keep to their floors.
        fill_rate: The share of units to meet from stock.
        budget: The most that the stock on hand and on order may be worth.
        costs: The costs to minimise.
    """

    floors: Floats
    pooled: Bools
    fill_rate: float | None = None
    budget: float | None = None
    costs: Costs | None = None


def make_goal(
    own_targets: Floats,
    assumed: list[Assumption],
    *,
    fill_rate: float | None = None,
    budget: float | None = None,
    costs: Costs | None = None,
    floor: float | None = None,
) -> Goal:
    """Make the goal that the planner stated, and add any defaults to `assumed`.

    `own_targets` are the parts' own service targets, or NaN. Such a target is that part's floor.
    Unless a fill rate is stated, the part gets no more.
    """
    if sum(each is not None for each in (fill_rate, budget, costs)) > 1:
        raise SEVERAL_GOALS().error()
    has_no_target = np.isnan(own_targets)

    if floor is None:
        if costs is not None:
            floor = 0.0
        elif budget is not None:
            floor = _LOWEST_FLOOR
        else:
            floor = _usual_floor(FILL_RATE if fill_rate is None else fill_rate)
        if floor and has_no_target.any():
            assumed.append(Assumption("least fill rate of a part", f"{floor:.0%}", _SET_FLOOR()))
    floors = np.where(has_no_target, floor, own_targets)

    if budget is not None or costs is not None:
        return Goal(floors, has_no_target, budget=budget, costs=costs)
    if fill_rate is not None:
        return Goal(floors, np.ones_like(has_no_target), fill_rate)
    if has_no_target.any():
        assumed.append(Assumption("fill rate", f"{FILL_RATE:.0%} of units", _SET_GOAL()))
    return Goal(floors, has_no_target, FILL_RATE)


def _usual_floor(fill_rate: float) -> float:
    floor = 1 - _SHORTAGE_RATIO * (1 - fill_rate)
    return round(min(max(floor, _LOWEST_FLOOR), _HIGHEST_FLOOR), 2)
