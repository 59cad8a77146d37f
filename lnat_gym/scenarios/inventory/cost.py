"""The cost of one period as a function of that period's orders, for `info["cost_fn"]`.

This is a closed form of the cost in `period.play_period`. It prices many actions at once from a
few numbers of each part, and moves no stock. The tests require the two to agree to the last bit.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.domain import Domain
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import CostModel, View
from lnat_gym.scenarios.inventory.terms import term_columns, terms_table

# A search in hindsight keeps about three copies of the demand, at eight bytes a number.
_BYTES_A_NUMBER = 24


class _Situation(NamedTuple):
    """A period once its orders are placed. Each array is rows × parts."""

    demand: Floats
    available: Floats  # The stock that is there for the demand.
    expiring: Floats  # The units from earlier periods that are in their last one.


class PeriodCost(CostModel):
    """Prices a period's orders. Only an order that arrives at once changes holding and shortage.

    A row of data is made of blocks, each with a number for every part:

    1. The demand.
    2. The stock on hand. It counts as 0 if the row has only the first block.
    3. Where stock perishes, the units that are in their last period.
    4. Where deliveries are uncertain, whether the regular order arrived at once.
    """

    def __init__(self, rules: StockRules, max_order: Ints) -> None:
        self.rules = rules
        self._terms = terms_table(rules)
        self._parts = len(self._terms)
        super().__init__(Domain(0, np.tile(max_order, rules.suppliers)), self._terms)

    def costs(self, data: Floats, actions: Ints) -> Floats:
        terms = term_columns(self._terms)
        regular, express = self._split_orders(actions)
        demand, available, expiring = self._situation(data, actions)
        net = available - demand

        # With a life of one period, the fresh units expire too.
        expiring = np.where(terms.shelf_life == 1, available, expiring)
        # FIFO sells the expiring units first. LIFO sells them last, so only `net` limits them.
        unsold = expiring if self.rules.issue == "lifo" else expiring - demand
        wasted = np.minimum(unsold, net).clip(0)

        by_part = np.maximum(net * terms.holding_cost, -net * terms.shortage_cost)
        by_part += (
            wasted * (terms.waste_cost - terms.holding_cost)
            + regular * terms.order_cost
            + express * terms.express_premium
        )
        # A cumulative sum adds in the kernel's order, which `sum` does not. Adding 0 clears -0.0.
        return by_part.cumsum(axis=1)[:, -1] + 0.0

    def tally_bytes(self, rounds: int, width: int) -> int:
        return _BYTES_A_NUMBER * rounds * width

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        names = names[: self._parts]
        most = self.domain.greatest.max()
        if data is None:
            return View(names, np.zeros(len(names), np.int64), most, None, "on hand")
        situation = self._situation(data[None], action[None])
        on_hand = situation.available[0].clip(0).astype(np.int64)
        return View(names, on_hand, most, situation.demand[0], "on hand", "demand seen")

    def _split_orders(self, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the regular and the express orders. The second are 0 with one supplier."""
        by_supplier = actions.reshape(len(actions), -1, self._parts)
        regular = by_supplier[:, 0]
        express = by_supplier[:, 1] if self.rules.suppliers > 1 else np.zeros_like(regular)
        return regular, express

    def _situation(self, data: Floats, actions: np.ndarray) -> _Situation:
        rules = self.rules
        blocks = data.reshape(len(data), -1, self._parts)
        demand = blocks[:, 0]
        nothing = np.zeros_like(demand)
        on_hand = blocks[:, 1] if blocks.shape[1] > 1 else nothing
        has_later_blocks = blocks.shape[1] > 2
        expiring = blocks[:, 2] if has_later_blocks and rules.shelf_lives is not None else nothing
        at_once = blocks[:, -1] if has_later_blocks and rules.uncertain else rules.lead_times == 0

        regular, express = self._split_orders(actions)
        express_at_once = term_columns(self._terms).express_lead_time == 0
        arriving = regular * at_once + express * express_at_once
        return _Situation(demand, on_hand + arriving, expiring)
