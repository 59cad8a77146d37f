"""The best fixed levels in hindsight where stock perishes or has two suppliers, by enumeration.

The cost is neither convex nor monotone in the levels. So a local search finds good ones, and then
every other pair of levels is played in turn to prove or to better them. Three things make that
finite and quick:

- A simulation stops once it has cost more than the best so far.
- If all its regular orders until then were at their cap, any higher level would have done the same.
  The same goes for the express orders and a higher express level.
- If it placed no express order, any lower express level would have done the same.

Where the proof would still take too long, the answer is the best one found, and is not `exact`.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints, inlined, kernel
from lnat_gym.convex.functions import Minimum
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CumulativeCost
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.simulation import (
    DUAL_INDEX_MOVES,
    NOT_FORCED,
    ORDER_UP_TO_MOVES,
    DualIndexPolicy,
    Part,
    Rings,
    inner_in_place,
    local_search,
    make_rings,
    simulate,
)
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, terms_of_part, terms_table

# The periods that the proof may simulate for all parts together, which take a few seconds.
_MOST_WORK = 2e8
# However many parts there are, each may simulate its whole demand this many times.
_FEWEST_PATHS = 60


class CumulativePolicyCost(CumulativeCost):
    """The total cost of the demand so far, as a function of each part's one or two levels."""

    def __init__(self, rules: StockRules, max_order: Ints, supply: Supply) -> None:
        self._rules = rules
        self._max_order = max_order
        self._supply = supply
        # The demand so far, in blocks of parts × rounds.
        self._blocks: list[Floats] = []

    def add(self, data: Floats) -> None:
        self._blocks.append(np.ascontiguousarray(data.T, np.float64))

    def minimum(self) -> Minimum:
        supply = self._supply
        demand = np.concatenate(self._blocks, axis=1)
        self._blocks = [demand]
        parts, rounds = demand.shape

        stock = np.zeros((parts, len(supply.pipeline) + 1))
        stock[:, :-1] = supply.pipeline.T
        stock[:, 0] += supply.stock
        if supply.actual_lead_times is None:
            actual_lead_times = np.empty((parts, 0), np.int64)
        else:
            actual_lead_times = supply.actual_lead_times[:rounds].T.copy()

        levels = np.zeros((2, parts))
        costs = np.zeros(parts)
        proved = np.zeros(parts, bool)
        work_allowed = max(_MOST_WORK / parts, _FEWEST_PATHS * rounds)
        _search(
            levels, costs, proved, terms_table(self._rules), self._max_order.astype(np.float64),
            stock, actual_lead_times, demand, float(work_allowed),
        )  # fmt: skip

        action = levels[: self._rules.suppliers].ravel().astype(np.int64)
        cost = float(costs.sum())
        exact = bool(proved.all())
        # No cost is negative, so the parts that are proved give a lower bound.
        return Minimum(action, cost, cost if exact else float(costs @ proved), exact)


class _Best(NamedTuple):
    """The best policy of a part so far, and its cost."""

    policy: DualIndexPolicy
    cost: float


@kernel
def _search(
    levels: Floats,
    costs: Floats,
    proved: Bools,
    table: Floats,
    max_order: Floats,
    stock: Floats,
    actual_lead_times: Ints,
    demand: Floats,
    work_allowed: float,
) -> None:
    """Fill in each part's regular and express `levels`, their `costs`, and whether `proved`."""
    no_ages = np.empty(0)
    no_offsets = np.zeros((1, 2))
    for j in range(len(table)):
        terms = terms_of_part(table, j)
        part = Part(terms, max_order[j], 1, stock[j], no_ages, actual_lead_times[j], no_offsets)
        rings = make_rings(part, demand.shape[1])

        mean = demand[j].mean()
        guess = DualIndexPolicy(
            level=np.ceil(mean * (terms.lead_time + 1)),
            express_level=np.ceil(mean * (terms.express_lead_time + 1)),
            cap=max_order[j],
        )
        moves = ORDER_UP_TO_MOVES if terms.express_lead_time == NO_EXPRESS else DUAL_INDEX_MOVES
        policy, cost = local_search(part, guess, moves, max(np.floor(mean), 1.0), demand[j], rings)

        best, proved[j] = _enumerate(part, demand[j], rings, _Best(policy, cost), work_allowed)
        levels[0, j] = best.policy.level
        levels[1, j] = best.policy.express_level
        costs[j] = best.cost


@inner_in_place
def _enumerate(
    part: Part, demand: Floats, rings: Rings, best: _Best, work_left: float
) -> tuple[_Best, bool]:
    """Play every policy that could be better. Give the best, and whether the search finished.

    Express levels go up from 0, and then down from -1. With each, the regular level goes up.
    """
    has_express = part.terms.express_lead_time != NO_EXPRESS
    express_level = 0.0
    while True:
        level = max(express_level, 0.0)
        if level > 0:
            # A level below the express one orders nothing, unless an express order is capped.
            policy = DualIndexPolicy(level, express_level, part.max_order)
            run = simulate(part, policy, NOT_FORCED, demand, best.cost, rings)
            if run.uncapped_express_orders < run.periods:
                level = 0.0

        higher_express_differs = False
        lower_express_differs = False
        while True:
            policy = DualIndexPolicy(level, express_level, part.max_order)
            run = simulate(part, policy, NOT_FORCED, demand, best.cost, rings)
            if run.cost < best.cost or (run.cost == best.cost and level < best.policy.level):
                best = _Best(policy, run.cost)
            work_left -= run.periods + len(rings.arriving)
            if work_left < 0:
                return best, False
            higher_express_differs |= run.uncapped_express_orders > 0
            lower_express_differs |= run.express_orders > 0
            if run.uncapped_orders == 0:
                break
            if not has_express and _least_cost_of_first_order(part, level, demand) > best.cost:
                break
            level += 1

        if not has_express:
            return best, True
        if express_level >= 0:
            express_level = express_level + 1 if higher_express_differs else -1.0
        elif lower_express_differs:
            express_level -= 1
        else:
            return best, True


@inlined
def _least_cost_of_first_order(part: Part, level: float, demand: Floats) -> float:
    """Give a lower bound on the cost of this level and of any higher one, for stock that perishes.

    The first order must be paid for. Whatever it brings beyond all the demand before its expiry is
    held or wasted. This ends the enumeration where `max_order` is far too large to.
    """
    terms = part.terms
    order = level
    for units in part.stock:
        order -= units
    order = min(order, part.max_order)
    cost = terms.order_cost * order

    arrival = part.actual_lead_times[0] if len(part.actual_lead_times) else terms.lead_time
    usable = max(-part.stock[0], 0.0)
    for t in range(min(arrival + terms.shelf_life, len(demand))):
        usable += demand[t]
    if arrival < len(demand) and order > usable:
        is_ever_held = terms.shelf_life > 1
        unit_cost = min(terms.waste_cost, terms.holding_cost) if is_ever_held else terms.waste_cost
        cost += unit_cost * (order - usable)
    return cost
