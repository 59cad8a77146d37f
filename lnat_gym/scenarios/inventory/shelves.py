"""Stock on hand and on its way, and what one period costs."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, in_place
from lnat_gym.convex.domain import Domain
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CostModel, State, View
from lnat_gym.scenarios.inventory.opening import Supply


class PeriodCost(CostModel):
    """A period's data is each part's demand, then its stock on hand (0 if that is left out).

    Only an order that arrives at once changes the cost of its own period. Where deliveries are
    uncertain, the data ends with a flag for each part whose order did.
    """

    def __init__(self, rules: StockRules, max_order: Ints) -> None:
        costs = rules.holding_costs, rules.shortage_costs
        super().__init__(Domain(0, max_order), rules.lead_times, *costs, rules.lost)
        self.rules = rules

    def costs(self, data: Floats, actions: Ints) -> Floats:
        net = self._available(data, actions) - data[:, : self.domain.dim]
        parts = np.maximum(net * self.rules.holding_costs, -net * self.rules.shortage_costs)
        # In the kernel's order, so that the two agree to the last bit.
        return parts.cumsum(axis=1)[:, -1] + 0.0

    def tally_bytes(self, rounds: int, width: int) -> int:
        return 24 * rounds * width

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        if data is None:
            return View(names, 0 * action, self.domain.greatest.max(), None, "on hand")
        stock = self._available(data[None], action[None])[0].clip(0).astype(np.int64)
        return View(
            names, stock, self.domain.greatest.max(), data[: len(names)], "on hand", "demand seen"
        )

    def _available(self, data: Floats, actions: np.ndarray) -> Floats:
        blocks = data.reshape(len(data), -1, self.domain.dim)
        at_once = blocks[:, 2] if blocks.shape[1] > 2 else self.rules.lead_times == 0
        return blocks[:, 1:2].sum(axis=1) + actions * at_once


class Shelves(State):
    """For each run, the stock (slots, parts): on hand, then due in 1, 2, … periods."""

    def __init__(
        self,
        rules: StockRules,
        supply: Supply,
        limits: Ints,
        peaks: Floats,
        horizon: int,
        runs: int,
        full: bool,
    ) -> None:
        self._rules, self._censored = rules, rules.lost and not full
        self._stock = np.zeros((runs, rules.slots, len(limits)), np.int64)
        self._stock[:, : len(supply.pipeline)] = supply.pipeline
        self._stock[:, 0] += supply.stock
        self.width, most = 2 * len(limits), np.maximum(limits, 1).astype(np.float64)
        piled, due = horizon * most + supply.inflow, most + supply.pipeline.max(axis=0, initial=0)
        seen = piled if self._censored else np.maximum(peaks, 1)
        on_way = [due] * (rules.slots - 1 - rules.uncertain) + [piled] * rules.uncertain
        self.high = np.concatenate([seen, piled, *on_way])
        self.low = np.zeros(len(self.high))
        self.low[len(limits) : self.width] -= 0 if rules.lost else horizon * peaks + supply.owed

    def opening(self) -> np.ndarray:
        rows = np.concatenate([0 * self._stock[:, :1], self._stock], axis=1)
        return rows.reshape(len(rows), -1)

    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        return self._play(self._stock, self._rules.lead_times, paid, actions, drawn, share)

    def _play(
        self, stock: Ints, leads: Ints, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        rules, (runs, slots, parts) = self._rules, stock.shape
        observations = np.empty((runs, 2 + parts * (2 + slots)), np.float32)
        costs, data = np.empty(runs), np.empty((runs, 2 * parts))
        _period(
            observations, costs, data, stock, paid, actions, drawn, share,
            leads, rules.holding_costs, rules.shortage_costs, rules.lost, self._censored,
        )  # fmt: skip
        return observations, costs, data

    def unseen_costs(self, drawn: Floats) -> Floats:
        return drawn @ self._rules.shortage_costs * self._censored


@in_place
def _period(
    observations: np.ndarray,
    costs: Floats,
    data: Floats,
    stock: Ints,
    paid: Floats,
    orders: Ints,
    demand: Floats,
    share: float,
    leads: Ints,
    holding: Floats,
    shortage: Floats,
    lost: bool,
    censored: bool,
) -> None:
    """Order, meet demand, and take in what arrives for the next period."""
    runs, slots, parts = stock.shape
    for run in range(runs):
        true_cost = shown_cost = 0.0
        for j in range(parts):
            order, wanted = orders[run, j], int(demand[run, j])
            available = stock[run, 0, j] + order * (leads[j] == 0)
            net = available - wanted
            true_cost += max(holding[j] * net, -shortage[j] * net)
            seen = min(available, wanted) if censored else wanted
            shown_cost += holding[j] * (available - seen) - shortage[j] * seen
            data[run, j], data[run, parts + j] = seen, stock[run, 0, j]
            observations[run, 1 + j], observations[run, 2 + parts + j] = order, seen
            for k in range(slots):
                due = order * (leads[j] == k + 1) + (stock[run, k + 1, j] if k + 1 < slots else 0)
                stock[run, k, j] = due + (k == 0) * (max(net, 0) if lost else net)
                observations[run, 2 + parts * (2 + k) + j] = stock[run, k, j]
        paid[run] += true_cost
        costs[run] = shown_cost if censored else true_cost
        observations[run, 0], observations[run, 1 + parts] = share, costs[run]
