"""How late deliveries are: a discrete hazard model, learnt from the totals that arrive.

An agent sees how many units came in a period, and not which orders they were. So each total is
matched to the open orders that most likely make it up. The hazard is the chance that an order
which is still out comes in a period, as a function of how early or late that period is.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints

# All of these figures are judgements. No tuning of them is recorded.

# An order is given up on once it is late by the longest lead time and this many periods more.
_PATIENCE = 8
# The prior hazards: of an early period, of the promised one, and of the first late one. The k-th
# late period has that last hazard over k.
_EARLY_HAZARD = 0.01
_ON_TIME_HAZARD = 0.9
_LATE_HAZARD = 0.4
# The prior counts as this many orders.
_PRIOR_WEIGHT = 1.0
# The other parts' deliveries count as at most this many of a part's own.
_SHARED_WEIGHT = 3.0
# A total is matched to at most this many orders, among so many of the likeliest.
_MOST_TOGETHER = 4
_MOST_CANDIDATES = 12
# Observations are single precision, so totals agree only to within this share.
_TOLERANCE = 1e-6


class _Order(NamedTuple):
    promised_round: int
    units: float


class Deliveries:
    """Keeps each part's open orders, and its hazard for each period early or late.

    Args:
        lead_times: Each part's promised lead time.
        pipeline: Parts × periods: the units that are due in 1, 2, … periods.
    """

    def __init__(self, lead_times: Ints, pipeline: Floats) -> None:
        self._lead_times = lead_times
        self._round = 0
        # The tables below have a column for each lateness, from this many periods early.
        self._earliest = max(int(lead_times.max()), pipeline.shape[1])
        lateness = np.arange(-self._earliest, lead_times.max() + _PATIENCE + 1)
        self._prior = np.where(lateness < 0, _EARLY_HAZARD, _LATE_HAZARD / np.maximum(lateness, 1))
        self._prior[lateness == 0] = _ON_TIME_HAZARD

        # For each part and lateness: the orders that were still out, and those that then came.
        self._at_risk = np.zeros((len(lead_times), len(lateness)))
        self._arrived = np.zeros_like(self._at_risk)
        self._hazards = np.tile(self._prior, (len(lead_times), 1))
        self._open = [
            [_Order(due, units) for due, units in enumerate(row, start=1) if units]
            for row in pipeline
        ]

    def close_period(self, orders: Floats, arrivals: Floats) -> None:
        """Take in each part's order of this period, and then the units that arrived in it."""
        for part, (ordered, arrived) in enumerate(zip(orders, arrivals, strict=True)):
            if ordered:
                self._open[part].append(_Order(self._promised_round(part), ordered))
            self._receive(part, arrived)
        self._round += 1
        self._estimate_hazards()

    def open_orders(self, part: int) -> list[tuple[float, Floats]]:
        """Give the units of each order still out, and its chance to be in by each coming period."""
        return [
            (order.units, self._chances_in_by(part, order.promised_round))
            for order in self._open[part]
        ]

    def new_order(self, part: int) -> Floats:
        """Give the chance that an order placed now is in by each coming period."""
        return self._chances_in_by(part, self._promised_round(part))

    def _receive(self, part: int, units: float) -> None:
        """Count a period at risk for each open order, and close those that these units match."""
        waiting = self._open[part]
        columns = [self._column(order.promised_round) for order in waiting]
        came = _matched(waiting, units, self._hazards[part, columns]) if units else ()
        np.add.at(self._at_risk[part], columns, 1)
        np.add.at(self._arrived[part], [columns[n] for n in came], 1)

        last_column = len(self._prior) - 1
        self._open[part] = [
            order for n, order in enumerate(waiting) if n not in came and columns[n] < last_column
        ]

    def _estimate_hazards(self) -> None:
        """Shrink each part's own rates towards the other parts', and those towards the prior."""
        others_arrived = self._arrived.sum(axis=0) - self._arrived
        others_at_risk = self._at_risk.sum(axis=0) - self._at_risk
        others = (others_arrived + _PRIOR_WEIGHT * self._prior) / (others_at_risk + _PRIOR_WEIGHT)
        weight = np.minimum(others_at_risk + _PRIOR_WEIGHT, _SHARED_WEIGHT)
        self._hazards = (self._arrived + weight * others) / (self._at_risk + weight)

    def _promised_round(self, part: int) -> int:
        return self._round + int(self._lead_times[part])

    def _column(self, promised_round: int) -> int:
        """Give the column for how late such an order is in the present round."""
        return self._round - promised_round + self._earliest

    def _chances_in_by(self, part: int, promised_round: int) -> Floats:
        return 1 - np.cumprod(1 - self._hazards[part, self._column(promised_round) :])


def _matched(waiting: list[_Order], units: float, hazards: Floats) -> tuple[int, ...]:
    """Give the likeliest orders that add up to these units, or else the likeliest that fit."""
    odds = hazards / (1 - hazards)
    ranked = np.argsort(-odds, kind="stable")[:_MOST_CANDIDATES].tolist()
    exact = [
        chosen
        for count in range(1, _MOST_TOGETHER + 1)
        for chosen in combinations(ranked, count)
        if abs(sum(waiting[n].units for n in chosen) - units) <= _TOLERANCE * units
    ]
    if exact:
        return max(exact, key=lambda chosen: odds[list(chosen)].prod())
    totals = np.cumsum([waiting[n].units for n in ranked])
    return tuple(ranked[: np.searchsorted(totals, units, side="right")])
