"""The environment's state where lead times are random: orders come early, late or never."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory.opening import Supply
from lnat_gym.scenarios.inventory.shelves import Shelves
from lnat_gym.scenarios.inventory.terms import term_columns

# The period is played on the shelf alone, as stock with one slot. An order with this lead time
# falls beyond that slot, so the kernel charges for it and leaves its delivery to this module.
_BEYOND_THE_SHELF = 2


class _Shipment(NamedTuple):
    """The orders of some parts that will arrive in the same round."""

    parts: Ints
    units: Ints  # Runs × those parts, or one row for all runs.
    promised_round: Any  # One round, or one for each of those parts.


class LateShelves(Shelves):
    """Stock whose regular orders take `supply.actual_lead_times`. Express orders are on time.

    Agents see the promise: slot 0 is on hand, slot k is promised in k periods, and the last slot
    is due now or overdue. The true arrivals are kept apart. A period's deliveries come after its
    order, so no observation tells of a delivery before it is in.
    """

    def __init__(self, rules: StockRules, supply: Supply, *others: Any) -> None:
        super().__init__(rules, supply, *others)
        assert supply.actual_lead_times is not None
        self._actual_lead_times = supply.actual_lead_times
        self._round = 0
        self._parts = np.arange(len(rules.lead_times))
        # The data gains a block that says whether each regular order arrived at once.
        self.width += len(self._parts)
        self._arriving_in: dict[int, list[_Shipment]] = defaultdict(list)
        for due, units in enumerate(supply.pipeline[1:], start=1):
            self._arriving_in[due].append(_Shipment(self._parts, units, due))

    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        rules = self._rules
        lead_times = self._actual_lead_times[self._round]
        shelf = self._stock[:, :1].copy()
        # Here row 0 is due now or overdue, and row k is promised in k periods.
        promised = np.concatenate(
            [self._stock[:, -1:], self._stock[:, 1:-1], np.zeros_like(shelf)], axis=1
        )

        regular, express = np.hsplit(actions, [len(self._parts)])
        self._place(regular, rules.lead_times, lead_times, promised, shelf)
        if rules.suppliers > 1:
            on_time = rules.express_lead_times
            self._place(express, on_time, on_time, promised, shelf)
        self._receive(promised, shelf)

        terms = self._terms_for_shelf(lead_times)
        observations, costs, data = self._play(shelf, terms, paid, actions, drawn, share)

        # By the next round, what was promised in one period is due too.
        due = promised[:, :2].sum(axis=1, keepdims=True)
        self._stock = np.concatenate([shelf, promised[:, 2:], due], axis=1)
        self._round += 1
        arrived_at_once = np.broadcast_to(lead_times == 0, regular.shape)
        return self._with_pipeline(observations), costs, np.hstack([data, arrived_at_once])

    def _place(
        self, units: Ints, promises: Ints, lead_times: Ints, promised: Ints, shelf: Ints
    ) -> None:
        """Note one supplier's orders in `promised`, and book their true arrivals."""
        now = self._round
        promised[:, promises, self._parts] += units
        within_horizon = now + lead_times < len(self._actual_lead_times)
        for lead_time in np.unique(lead_times[within_horizon]).tolist():
            parts = np.flatnonzero(lead_times == lead_time)
            shipment = _Shipment(parts, units[:, parts], now + promises[parts])
            self._arriving_in[now + lead_time].append(shipment)
        # Both `_receive` and the kernel add an order that arrives at once, so take it off once.
        shelf[:, 0] -= units * (lead_times == 0)

    def _receive(self, promised: Ints, shelf: Ints) -> None:
        """Move this round's arrivals from `promised` to the shelf."""
        for shipment in self._arriving_in.pop(self._round, []):
            row = np.maximum(shipment.promised_round - self._round, 0)
            promised[:, row, shipment.parts] -= shipment.units
            shelf[:, 0, shipment.parts] += shipment.units

    def _terms_for_shelf(self, lead_times: Ints) -> Floats:
        """Give terms under which an order either arrives at once or never reaches the shelf."""
        table = self._terms.copy()
        terms = term_columns(table)
        terms.lead_time[:] = np.where(lead_times > 0, _BEYOND_THE_SHELF, 0)
        terms.express_lead_time[terms.express_lead_time > 0] = _BEYOND_THE_SHELF
        return table

    def _with_pipeline(self, observations: np.ndarray) -> np.ndarray:
        """Put the slots of what is on its way between the stock on hand and the ages."""
        ages_at = observations.shape[1] - self._age_rows * len(self._parts)
        before, ages = np.hsplit(observations, [ages_at])
        on_the_way = self._stock[:, 1:].reshape(len(observations), -1)
        return np.hstack([before, on_the_way, ages], dtype=np.float32)
