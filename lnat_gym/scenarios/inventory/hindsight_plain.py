"""The exact best order-up-to levels for a history of demand, by branch and bound."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.functions import Minimum
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CumulativeCost, certain
from lnat_gym.scenarios.inventory.opening import Supply


class CumulativeLevelCost(CumulativeCost):
    """Each period, such a policy orders its level less the stock position, or `max_order` at most.

    The cap can spoil convexity in the level. But a higher level never holds less or lacks more,
    so no level from a to b costs less than a's holding plus b's shortage. That holds for late
    deliveries too: the next level's stock is always this one's and one more unit, which is on
    the shelf, in one order, or waiting to be ordered. An order that never comes stays in the
    position, since no one can know that it will not.
    """

    def __init__(self, rules: StockRules, max_order: Ints, supply: Supply) -> None:
        self._rules, self._max_order, self._supply = rules, max_order, supply
        self._blocks: list[Ints] = []

    def add(self, data: Floats) -> None:
        self._blocks.append(np.ascontiguousarray(data.T, np.int64))

    def minimum(self) -> Minimum:
        rules, demand = self._rules, np.concatenate(self._blocks, axis=1)
        self._blocks = [demand]
        supply, rounds = self._supply, demand.shape[1]
        tops = demand.sum(axis=1) + supply.inflow + supply.owed
        leads = rules.lead_times[None]
        if supply.actual_lead_times is not None:
            # A level above all demand may still spread it over orders that do arrive.
            leads, tops = supply.actual_lead_times[:rounds], tops + rounds * self._max_order
        inflow = np.zeros((len(demand), rounds + len(supply.pipeline)), np.int64)
        inflow[:, : len(supply.pipeline)] = supply.pipeline.T
        levels, cost = _search(
            demand, tops, self._max_order, supply.stock, inflow, leads.T.copy(),
            rules.holding_costs, rules.shortage_costs, rules.lost,
        )  # fmt: skip
        return certain(levels, cost)


@kernel
def _search(
    demand: Ints,
    tops: Ints,
    caps: Ints,
    stock: Ints,
    inflow: Ints,
    leads: Ints,
    holding: Floats,
    shortage: Floats,
    lost: bool,
) -> tuple[Ints, float]:
    """Each part's least best level up to `tops`. `leads` has one column, or one a round."""
    levels, total = np.empty(len(demand), np.int64), 0.0
    due = np.empty(inflow.shape[1], np.int64)
    # Ranges of levels still to search, with the units held at their start and short at their end.
    ranges = np.empty((130, 4))
    for j in range(len(demand)):
        best, levels[j], waiting = np.inf, 0, 1
        ranges[0, 0], ranges[0, 1], ranges[0, 2], ranges[0, 3] = 0, tops[j], 0, 0
        while waiting:
            waiting -= 1
            low, high = int(ranges[waiting, 0]), int(ranges[waiting, 1])
            least_held, least_short = ranges[waiting, 2], ranges[waiting, 3]
            bound = holding[j] * least_held + shortage[j] * least_short
            if low > high or bound > best or (bound == best and low > levels[j]):
                continue
            level = (low + high) // 2
            held, short = _units(
                demand[j], level, caps[j], stock[j], inflow[j], leads[j], lost, due
            )
            cost = holding[j] * held + shortage[j] * short
            if cost < best or (cost == best and level < levels[j]):
                best, levels[j] = cost, level
            ranges[waiting, 0], ranges[waiting, 2] = level + 1, held
            ranges[waiting + 1, 0], ranges[waiting + 1, 1] = low, level - 1
            ranges[waiting + 1, 2], ranges[waiting + 1, 3] = least_held, short
            waiting += 2
        total += best
    return levels, total


@inner
def _units(
    demand: Ints, level: int, cap: int, net: int, inflow: Ints, leads: Ints, lost: bool, due: Ints
) -> tuple[float, float]:
    """Units left and units short, added over the periods."""
    position, held, short = net, 0.0, 0.0
    for t in range(len(inflow)):
        due[t] = inflow[t]
        position += inflow[t]
    for t in range(len(demand)):
        order, arrival = max(min(level - position, cap), 0), t + leads[min(t, len(leads) - 1)]
        if arrival < len(demand):
            due[arrival] += order
        net += due[t] - demand[t]
        held, short = held + max(net, 0), short + max(-net, 0)
        forgone = max(-net, 0) * lost
        net, position = net + forgone, position + order - demand[t] + forgone
    return held, short
