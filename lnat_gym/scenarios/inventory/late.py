"""Stock whose deliveries come early, late or never."""

from collections import defaultdict
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.shelves import Shelves


class LateShelves(Shelves):
    """The rows of stock follow the promise, and the last is what is due now or overdue.

    A period's deliveries come after its order, so no observation tells of one before it is in.
    """

    def __init__(self, rules: StockRules, supply: Supply, *others: Any) -> None:
        super().__init__(rules, supply, *others)
        assert supply.actual_lead_times is not None
        self._actual, self._round = supply.actual_lead_times, 0
        self._parts = np.arange(len(rules.lead_times))
        self.width += len(self._parts)
        # By round of arrival: the parts, their quantities, and the round that was promised.
        self._coming: dict[int, list[tuple[Ints, Ints, Any]]] = defaultdict(list)
        for due, units in enumerate(supply.pipeline[1:], start=1):
            self._coming[due].append((self._parts, units, due))

    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        rules, now, leads = self._rules, self._round, self._actual[self._round]
        shelf = self._stock[:, :1].copy()
        # Row k is due in k periods, and row 0 now or earlier.
        promised = np.concatenate([self._stock[:, -1:], self._stock[:, 1:-1], 0 * shelf], axis=1)
        promised[:, rules.lead_times, self._parts] += actions
        for lead in np.unique(leads[now + leads < len(self._actual)]).tolist():
            parts = np.flatnonzero(leads == lead)
            due = now + rules.lead_times[parts]
            self._coming[now + lead].append((parts, actions[:, parts], due))
        for parts, units, due in self._coming.pop(now, []):
            promised[:, np.maximum(due - now, 0), parts] -= units
            shelf[:, 0, parts] += units
        at_once = np.broadcast_to(leads == 0, actions.shape)
        shelf[:, 0] -= actions * at_once
        # A lead time beyond the shelf's one row keeps the other orders out of it.
        seen, costs, data = self._play(shelf, 2 * (leads > 0), paid, actions, drawn, share)
        overdue = promised[:, :2].sum(axis=1, keepdims=True)
        self._stock = np.concatenate([shelf, promised[:, 2:], overdue], axis=1)
        self._round += 1
        on_way = self._stock[:, 1:].reshape(len(seen), -1)
        return np.hstack([seen, on_way], dtype=np.float32), costs, np.hstack([data, at_once])
