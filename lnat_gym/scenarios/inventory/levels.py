"""The exact best order-up-to levels for a history of demand, by branch and bound."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.functions import Minimum
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import Tally, certain


class LevelTally(Tally):
    """Each period, such a policy orders its level less the stock position, or `max_order` at most.

    The cap can spoil convexity in the level. But a higher level never holds less or lacks more,
    so no level from a to b costs less than a's holding plus b's shortage.
    """

    def __init__(self, rules: StockRules, max_order: Ints) -> None:
        self._rules, self._max_order = rules, max_order
        self._blocks: list[Ints] = []

    def add(self, data: Floats) -> None:
        self._blocks.append(np.ascontiguousarray(data.T, np.int64))

    def minimum(self) -> Minimum:
        rules, demand = self._rules, np.concatenate(self._blocks, axis=1)
        self._blocks = [demand]
        levels, cost = _search(
            demand, demand.sum(axis=1), self._max_order,
            rules.lead_times, rules.holding_costs, rules.shortage_costs, rules.lost,
        )  # fmt: skip
        return certain(levels, cost)


@kernel
def _search(
    demand: Ints,
    totals: Ints,
    caps: Ints,
    leads: Ints,
    holding: Floats,
    shortage: Floats,
    lost: bool,
) -> tuple[Ints, float]:
    """The least of each part's best levels. None above its total demand can help."""
    levels, total = np.empty(len(demand), np.int64), 0.0
    orders = np.empty(demand.shape[1], np.int64)
    # Ranges of levels still to search, with the units held at their start and short at their end.
    ranges = np.empty((130, 4), np.int64)
    for j in range(len(demand)):
        best, levels[j], waiting = np.inf, 0, 1
        ranges[0, 0], ranges[0, 1], ranges[0, 2], ranges[0, 3] = 0, totals[j], 0, 0
        while waiting:
            waiting -= 1
            low, high = ranges[waiting, 0], ranges[waiting, 1]
            least_held, least_short = ranges[waiting, 2], ranges[waiting, 3]
            bound = holding[j] * least_held + shortage[j] * least_short
            if low > high or bound > best or (bound == best and low > levels[j]):
                continue
            level = (low + high) // 2
            held, short = _units(demand[j], level, caps[j], leads[j], lost, orders)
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
    demand: Ints, level: int, cap: int, lead: int, lost: bool, orders: Ints
) -> tuple[int, int]:
    """Units left and units short, added over the periods."""
    net = position = held = short = 0
    for t in range(len(demand)):
        orders[t] = min(level - position, cap)
        net += (orders[t - lead] if t >= lead else 0) - demand[t]
        held, short = held + max(net, 0), short + max(-net, 0)
        forgone = max(-net, 0) * lost
        net, position = net + forgone, position + orders[t] - demand[t] + forgone
    return held, short
