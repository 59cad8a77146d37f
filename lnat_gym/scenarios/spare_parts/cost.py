"""The cost of spare parts for one machine, which waits for the part that is shortest."""

from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.domain import Domain
from lnat_gym.scenarios.base import CostModel, CumulativeCost, View
from lnat_gym.scenarios.spare_parts.form import StockForm
from lnat_gym.scenarios.spare_parts.solver import CumulativeStockCost

# The default penalty, over the price of one of each part. The best stock then runs short in about
# one round in three.
PENALTY_OVER_PRICES = 3


class StockCost(CostModel):
    """cost = `unit_costs` · stock + `penalty` × the largest shortage. A round's data is its demand.

    `others` are whatever else decides a subclass's cost.
    """

    counts = True
    has_sales = True

    def __init__(self, unit_costs: Floats, penalty: Any, max_stock: Ints, *others: Any) -> None:
        super().__init__(Domain(0, max_stock), unit_costs, penalty, *others)
        self.unit_costs = unit_costs
        self.penalty = penalty

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.unit_costs, self.penalty)

    def sales(self, data: Floats, actions: Ints) -> Floats:
        return np.minimum(data, actions)

    def form(self) -> StockForm:
        return StockForm(self, machine=np.zeros(self.domain.dim, np.int64))

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(data, chain.base, chain.step, chain.links, self.unit_costs, self.penalty)

    def tally(self) -> CumulativeCost:
        return CumulativeStockCost(self.unit_costs, self.penalty, self.domain.upper)

    def tally_bytes(self, rounds: int, width: int) -> int:
        # A count takes two bytes, and two and a half times that while the table grows. The rest is
        # the round's node in the solver's graph.
        return rounds * (5 * width + 120)

    def worst_penalty(self, peaks: Floats) -> float:
        """What is paid for shortage when each part is short by this much."""
        return float(self.penalty * peaks.max())

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        return View(names, action, self.domain.greatest.max(), data, "stock", "demand")


@kernel
def _costs(demand: Floats, stock: Ints, unit_costs: Floats, penalty: float) -> Floats:
    costs = np.empty(len(stock))
    for run in range(len(stock)):
        purchase = 0.0
        shortage = 0.0
        for j in range(len(unit_costs)):
            purchase += unit_costs[j] * stock[run, j]
            shortage = max(shortage, demand[run, j] - stock[run, j])
        costs[run] = purchase + penalty * shortage
    return costs


@kernel
def _increments(
    demand: Floats, base: Ints, step: Ints, links: int, unit_costs: Floats, penalty: float
) -> Floats:
    """The largest shortage falls by one at the step that raises the last of the shortest parts."""
    increments = np.zeros((len(base), links + 2))
    for run in range(len(base)):
        shortage = 0.0
        for j in range(len(unit_costs)):
            increments[run, step[run, j]] = unit_costs[j]
            shortage = max(shortage, demand[run, j] - base[run, j])
        relief_step = 0
        for j in range(len(unit_costs)):
            is_shortest = demand[run, j] - base[run, j] == shortage
            # The product has no branch to mispredict, and this runs in every round.
            relief_step = max(relief_step, step[run, j] * is_shortest)
        if shortage > 0:
            increments[run, relief_step] -= penalty
    return increments
