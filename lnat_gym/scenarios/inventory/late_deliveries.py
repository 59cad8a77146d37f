"""Stock whose deliveries come early, late or never."""

from collections import defaultdict
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory import terms as of
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.shelves import Shelves


class LateShelves(Shelves):
    """The rows of stock follow the promise, and the last is what is due now or overdue.

    A period's deliveries come after its order, so no observation tells of one before it is in.
    An express order keeps its promise.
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
        regular, express = np.hsplit(actions, [len(self._parts)])
        orders = [(regular, rules.lead_times, leads)]
        orders += [(express, *[rules.express_lead_times] * 2)] if express.shape[1] else []
        for units, promises, actual in orders:
            promised[:, promises, self._parts] += units
            for lead in np.unique(actual[now + actual < len(self._actual)]).tolist():
                parts = np.flatnonzero(actual == lead)
                self._coming[now + lead].append((parts, units[:, parts], now + promises[parts]))
            # What arrives at once is put on the shelf again when the period is played.
            shelf[:, 0] -= units * (actual == 0)
        for parts, units, due in self._coming.pop(now, []):
            promised[:, np.maximum(due - now, 0), parts] -= units
            shelf[:, 0, parts] += units
        # A lead time beyond the shelf's one row keeps the other orders out of it.
        terms = self._terms.copy()
        terms[:, of.LEAD] = 2 * (leads > 0)
        terms[:, of.EXPRESS_LEAD] *= 2
        seen, costs, data = self._play(shelf, terms, paid, actions, drawn, share)
        overdue = promised[:, :2].sum(axis=1, keepdims=True)
        self._stock = np.concatenate([shelf, promised[:, 2:], overdue], axis=1)
        self._round += 1
        before, ages = np.hsplit(seen, [seen.shape[1] - self._ages[0].size])
        on_way = self._stock[:, 1:].reshape(len(seen), -1)
        at_once = np.broadcast_to(leads == 0, regular.shape)
        return (
            np.hstack([before, on_way, ages], dtype=np.float32),
            costs,
            np.hstack([data, at_once]),
        )
