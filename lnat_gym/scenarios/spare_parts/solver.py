"""The exact best stock for a history of demand, by steepest descent over minimum cuts.

A move raises a set of parts by one unit, or lowers one. A round's penalty falls only if all of its
shortest parts rise, so choosing the set is a selection problem, which is a minimum cut. A search
from nothing uses scaling: it first counts demand in coarse units, and then halves the unit.

Throughout, `prices` are the unit costs times the count of rounds, so costs are totals.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.cuts import cheapest_set
from lnat_gym.convex.functions import Minimum
from lnat_gym.scenarios.base import CumulativeCost, certain

# These two change only the time taken, and no tuning of them is recorded.
# A warm start that needs this many moves is dropped for a scaled search.
_WARM_MOVES = 6
# In the coarsest unit of a scaled search, the largest stock is about 2 to this power.
_COARSEST_BITS = 4

# A count of moves that is never used up.
_UNLIMITED = -1
# A gain below this share of the penalty on one unit in every round is put down to rounding error.
_ROUNDING_ERROR = 1e-12
# A unit that breaks even, to within this relative error, stays under a part's ceiling.
_CEILING_SLACK = 1e-9
# Demand is kept in two bytes a count until one is larger than this.
_LARGEST_SHORT_COUNT = np.iinfo(np.uint16).max


class CumulativeStockCost(CumulativeCost):
    """Keeps the demand, and finds the least of the best stocks, whatever it starts from."""

    def __init__(self, unit_costs: Floats, penalty: float, max_stock: Ints) -> None:
        self._unit_costs = unit_costs
        self._penalty = penalty
        self._max_stock = max_stock
        # The first `_rounds` rows are in use, and the rest are room to grow.
        self._demand: np.ndarray = np.empty((0, len(unit_costs)), np.uint16)
        self._rounds = 0
        # The last answer, if there has been one, from which the next search starts.
        self._stock = np.zeros(len(unit_costs), np.int64)
        self._has_answer = False

    def add(self, data: Floats) -> None:
        end = self._rounds + len(data)
        if data.max() > _LARGEST_SHORT_COUNT:
            self._demand = self._demand.astype(np.int64, copy=False)
        if end > len(self._demand):
            grown = np.empty((end + end // 2, data.shape[1]), self._demand.dtype)
            grown[: self._rounds] = self._demand[: self._rounds]
            self._demand = grown
        self._demand[self._rounds : end] = data
        self._rounds = end

    def minimum(self) -> Minimum:
        stock = self._stock
        demand = self._demand[: self._rounds]
        prices = self._unit_costs * self._rounds
        is_optimal = False
        if self._has_answer:
            is_optimal = _descend(
                stock, demand, prices, self._penalty, self._max_stock, 0, _WARM_MOVES
            )
        if not is_optimal:
            _search_with_scaling(stock, demand, prices, self._penalty, self._max_stock)
        self._has_answer = True
        return certain(stock.copy(), _cost(stock, demand, prices, self._penalty))


def _search_with_scaling(
    stock: Ints, demand: np.ndarray, prices: Floats, penalty: float, limits: Ints
) -> None:
    """Write the optimum to `stock`, whatever that holds.

    Counting demand in units of 2^shift gives the same problem, only smaller. Twice its answer is
    close to the answer for the next finer unit.
    """
    ceilings = np.minimum(limits, _ceilings(demand, prices, penalty))
    coarsest_shift = max(0, int(np.log2(ceilings.max() + 1.0)) - _COARSEST_BITS)
    stock[:] = ceilings
    for shift in range(coarsest_shift, -1, -1):
        scaled_ceilings = ceilings >> shift
        stock[:] = np.minimum(2 * stock + 1, scaled_ceilings)
        _descend(stock, demand, prices, penalty, scaled_ceilings, shift, _UNLIMITED)


@kernel
def _cost(stock: Ints, demand: np.ndarray, prices: Floats, penalty: float) -> float:
    purchase = 0.0
    for j in range(len(stock)):
        purchase += prices[j] * stock[j]
    shortage = 0
    for t in range(len(demand)):
        shortage += _largest_shortage(demand, t, stock, 0)
    return purchase + penalty * shortage


@kernel
def _ceilings(demand: np.ndarray, prices: Floats, penalty: float) -> Ints:
    """Each part's best stock if it alone could be short, which the true optimum never exceeds.

    That is the newsvendor's quantile, found here by bisection because a sort is slow to compile.
    Searching down from it keeps the cuts small, since few parts tie for the largest shortage.
    """
    rounds, parts = demand.shape
    ceilings = np.empty(parts, np.int64)
    # A part's demand is copied here, so that the passes over it are contiguous.
    column = np.empty(rounds, demand.dtype)
    for j in range(parts):
        low = 0
        high = 0
        can_pay = prices[j] < penalty * rounds
        if can_pay:
            for t in range(rounds):
                column[t] = demand[t, j]
                high = max(high, int(column[t]))
        # Find the greatest level that demand reaches often enough to pay for its last unit.
        while low < high:
            middle = (low + high + 1) // 2
            rounds_reached = 0
            for t in range(rounds):
                rounds_reached += column[t] >= middle
            if rounds_reached > prices[j] / penalty * (1 - _CEILING_SLACK):
                low = middle
            else:
                high = middle - 1
        ceilings[j] = low
    return ceilings


@kernel
def _descend(
    stock: Ints,
    demand: np.ndarray,
    prices: Floats,
    penalty: float,
    limits: Ints,
    shift: int,
    moves_left: int,
) -> bool:
    """Raise `stock` in place while that pays, and then lower it while that costs nothing.

    Stock and limits are in units of 2^shift. Returns False if the moves ran out first.
    """
    noise = _ROUNDING_ERROR * penalty * len(demand)
    start = np.empty(len(stock), np.int64)
    # Lowering a set is lowering every part by one, and then raising the rest. So both phases choose
    # a set to raise: the first after a drop of 0, and the second after a drop of 1.
    for drop in range(2):
        while True:
            for j in range(len(stock)):
                start[j] = stock[j] - drop
            weights, tails, heads, arc_prices = _graph(
                start, demand, prices, penalty, limits, shift
            )
            raised = cheapest_set(weights, tails, heads, arc_prices, noise)
            has_moved = False
            for j in range(len(stock)):
                stock[j] = start[j] + raised[j]
                has_moved |= raised[j] != drop
            if not has_moved:
                break
            moves_left -= 1
            if moves_left == 0:
                return False
    return True


@inner
def _graph(
    stock: Ints, demand: np.ndarray, prices: Floats, penalty: float, limits: Ints, shift: int
) -> tuple[Floats, Ints, Ints, Floats]:
    """The arguments of `cheapest_set` under which a set costs what raising it by one does.

    The first nodes are the parts. A round saves the penalty if all of its shortest parts rise. If
    there is one such part, the saving goes into its weight. If there are several, the round is a
    node whose weight is the saving, with an arc of infinite price to each of them.

    A part at −1 is made to rise, and a part at its limit is barred from rising.
    """
    rounds, parts = demand.shape
    weights = np.empty(parts + rounds)
    tails = np.empty(2 * parts, np.int64)
    heads = np.empty(2 * parts, np.int64)
    rounds_shortest_alone = np.empty(parts)
    for j in range(parts):
        rounds_shortest_alone[j] = 0.0

    nodes = parts
    arcs = 0
    for t in range(rounds):
        shortage = _largest_shortage(demand, t, stock, shift)
        if shortage == 0:
            continue
        if arcs + parts > len(tails):
            tails = _doubled(tails)
            heads = _doubled(heads)
        # An arc is written for every part, and kept only if `end` moves past it. That leaves this
        # innermost loop with no branch to mispredict. A part at −1 rises anyway, so needs no arc.
        end = arcs
        for j in range(parts):
            tails[end] = nodes
            heads[end] = j
            is_shortest = (np.int64(demand[t, j]) >> shift) - stock[j] == shortage
            end += is_shortest & (stock[j] >= 0)
        shortest_parts = end - arcs
        if shortest_parts == 1:
            rounds_shortest_alone[heads[arcs]] += 1
        elif shortest_parts > 1:
            weights[nodes] = -penalty
            nodes += 1
            arcs = end

    # This is more than all the rounds together could save.
    overwhelming = 2 * penalty * rounds + 1
    for j in range(parts):
        if stock[j] < 0:
            weights[j] = -overwhelming
        elif stock[j] >= limits[j]:
            weights[j] = overwhelming
        else:
            weights[j] = prices[j] - penalty * rounds_shortest_alone[j]
    arc_prices = np.empty(arcs)
    for arc in range(arcs):
        arc_prices[arc] = np.inf
    return weights[:nodes], tails[:arcs], heads[:arcs], arc_prices


@inner
def _doubled(values: Ints) -> Ints:
    """The same values, with room for as many again."""
    longer = np.empty(2 * len(values), np.int64)
    for n in range(len(values)):
        longer[n] = values[n]
    return longer


@inner
def _largest_shortage(demand: np.ndarray, t: int, stock: Ints, shift: int) -> int:
    """The largest shortage of any part in round t, in units of 2^shift."""
    shortage = 0
    for j in range(len(stock)):
        shortage = max(shortage, (np.int64(demand[t, j]) >> shift) - stock[j])
    return shortage
