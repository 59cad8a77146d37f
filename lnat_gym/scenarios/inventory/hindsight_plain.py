"""The best order-up-to levels in hindsight for plain Inventory, exactly, by branch and bound.

Each period, such a policy orders its level less the inventory position, or `max_order` at most.
The cap can spoil convexity in the level. But a higher level never holds less or lacks more, so no
level from a to b costs less than the holding at a plus the shortage at b.

That bound holds for late deliveries too. The next level's stock is always this one's and one more
unit, which is on the shelf, in one order, or waiting to be ordered. An order that never comes stays
in the position, since no one can know that it will not.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.functions import Minimum
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CumulativeCost, certain
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.period import meet_demand

# Each halving of a range of 64-bit levels leaves one more range waiting, so this is ample.
_MOST_RANGES = 130


class CumulativeLevelCost(CumulativeCost):
    """The total cost of the demand so far, as a function of each part's order-up-to level."""

    def __init__(self, rules: StockRules, max_order: Ints, supply: Supply) -> None:
        self._rules = rules
        self._max_order = max_order
        self._supply = supply
        # The demand so far, in blocks of parts × rounds.
        self._blocks: list[Ints] = []

    def add(self, data: Floats) -> None:
        self._blocks.append(np.ascontiguousarray(data.T, np.int64))

    def minimum(self) -> Minimum:
        rules = self._rules
        supply = self._supply
        demand = np.concatenate(self._blocks, axis=1)
        self._blocks = [demand]
        parts, rounds = demand.shape

        highest_levels = demand.sum(axis=1) + supply.inflow + supply.owed
        lead_times = rules.lead_times[None]
        if supply.actual_lead_times is not None:
            lead_times = supply.actual_lead_times[:rounds]
            # A level above all demand may still spread it over orders that do arrive.
            highest_levels += rounds * self._max_order

        open_orders = np.zeros((parts, rounds + len(supply.pipeline)), np.int64)
        open_orders[:, : len(supply.pipeline)] = supply.pipeline.T
        levels, cost = _branch_and_bound(
            demand, highest_levels, self._max_order, supply.stock, open_orders,
            lead_times.T.copy(), rules.holding_costs, rules.shortage_costs, rules.lost,
        )  # fmt: skip
        return certain(levels, cost)


@kernel
def _branch_and_bound(
    demand: Ints,
    highest_levels: Ints,
    max_order: Ints,
    on_hand: Ints,
    open_orders: Ints,
    lead_times: Ints,
    holding_costs: Floats,
    shortage_costs: Floats,
    lost: bool,
) -> tuple[Ints, float]:
    """Give each part's best level, the lowest of any that tie, and the total cost.

    Every array has a row for each part. `lead_times` has one column, or one for each round.
    """
    levels = np.empty(len(demand), np.int64)
    total = 0.0
    arrivals = np.empty(open_orders.shape[1], np.int64)
    # A stack of the ranges of levels that are still to search. No level in a range holds fewer
    # units than `least_held`, or is short of fewer than `least_short`.
    lows = np.empty(_MOST_RANGES, np.int64)
    highs = np.empty(_MOST_RANGES, np.int64)
    least_held = np.empty(_MOST_RANGES)
    least_short = np.empty(_MOST_RANGES)

    for part in range(len(demand)):
        holding_cost = holding_costs[part]
        shortage_cost = shortage_costs[part]
        best_cost = np.inf
        levels[part] = 0
        lows[0] = 0
        highs[0] = highest_levels[part]
        least_held[0] = 0
        least_short[0] = 0
        top = 0
        while top >= 0:
            low = lows[top]
            high = highs[top]
            bound = holding_cost * least_held[top] + shortage_cost * least_short[top]
            may_win = bound < best_cost or (bound == best_cost and low <= levels[part])
            if low > high or not may_win:
                top -= 1
                continue

            level = (low + high) // 2
            held, short = _units_held_and_short(
                demand[part], level, max_order[part], on_hand[part], open_orders[part],
                lead_times[part], lost, arrivals,
            )  # fmt: skip
            cost = holding_cost * held + shortage_cost * short
            if cost < best_cost or (cost == best_cost and level < levels[part]):
                best_cost = cost
                levels[part] = level

            # The lower half goes on top of the stack, and the upper half replaces the range.
            lows[top + 1] = low
            highs[top + 1] = level - 1
            least_held[top + 1] = least_held[top]
            least_short[top + 1] = short
            lows[top] = level + 1
            least_held[top] = held
            top += 1
        total += best_cost
    return levels, total


@inner
def _units_held_and_short(
    demand: Ints,
    level: int,
    max_order: int,
    on_hand: int,
    open_orders: Ints,
    lead_times: Ints,
    lost: bool,
    arrivals: Ints,
) -> tuple[float, float]:
    """Play one part's level, and add up the units left and the units short over the periods.

    `arrivals` is working space, as long as `open_orders`.
    """
    position = on_hand
    for t in range(len(open_orders)):
        arrivals[t] = open_orders[t]
        position += open_orders[t]

    held = 0.0
    short = 0.0
    for t in range(len(demand)):
        order = max(min(level - position, max_order), 0)
        arrival = t + lead_times[min(t, len(lead_times) - 1)]
        if arrival < len(demand):
            arrivals[arrival] += order
        net, on_hand = meet_demand(on_hand + arrivals[t], demand[t], lost)
        held += max(net, 0)
        short += max(-net, 0)
        lost_sales = on_hand - net
        position += order - demand[t] + lost_sales
    return held, short
