"""How late deliveries are, learnt from the totals that arrive."""

from itertools import combinations

import numpy as np

from lnat_gym.common.kernel import Floats, Ints

# An order is given up on once it is later than its lead time again, and this many periods.
_PATIENCE = 8
# Beforehand, the chance that an order still out comes in a period: early, on time, and one late.
_EARLY, _ON_TIME, _LATE = 0.01, 0.9, 0.4
# That counts as this many orders; and the other parts' deliveries as this many of a part's own.
_PRIOR_WEIGHT, _SHARED_WEIGHT = 1.0, 3.0
_MOST_TOGETHER, _MOST_CANDIDATES = 4, 12


class Deliveries:
    """Keeps each part's open orders, and a hazard rate for each period early or late."""

    def __init__(self, leads: Ints, pipeline: Floats) -> None:
        """`pipeline` is (parts, periods): what is due in 1, 2, … periods."""
        self._leads, self._round = leads, 0
        self._earliest = max(int(leads.max()), pipeline.shape[1])
        lateness = np.arange(-self._earliest, leads.max() + _PATIENCE + 1)
        self._prior = np.where(lateness < 0, _EARLY, _LATE / np.maximum(lateness, 1))
        self._prior[lateness == 0] = _ON_TIME
        self._arrived, self._waited = np.zeros((2, len(leads), len(lateness)))
        self._hazards = np.tile(self._prior, (len(leads), 1))
        # For each part: the round promised, and the units.
        self._open = [
            [(due, units) for due, units in enumerate(row, start=1) if units] for row in pipeline
        ]

    def close_period(self, orders: Floats, arrivals: Floats) -> None:
        """Take in the period's orders, and then the units that arrived."""
        for part, (order, units) in enumerate(zip(orders, arrivals, strict=True)):
            waiting = self._open[part]
            waiting += [(self._round + int(self._leads[part]), order)] if order else []
            places = [self._place(due) for due, _ in waiting]
            came = self._matched(waiting, units, self._hazards[part, places]) if units else ()
            np.add.at(self._waited[part], places, 1)
            np.add.at(self._arrived[part], [places[n] for n in came], 1)
            self._open[part] = [
                each
                for n, each in enumerate(waiting)
                if n not in came and places[n] < len(self._prior) - 1
            ]
        self._round += 1
        arrived, waited = (each.sum(axis=0) - each for each in (self._arrived, self._waited))
        others = (arrived + _PRIOR_WEIGHT * self._prior) / (waited + _PRIOR_WEIGHT)
        weight = np.minimum(waited + _PRIOR_WEIGHT, _SHARED_WEIGHT)
        self._hazards = (self._arrived + weight * others) / (self._waited + weight)

    def open_orders(self, part: int) -> list[tuple[float, Floats]]:
        """The units of each order still out, and its chance to be in by each coming period."""
        return [(units, self._within(part, due)) for due, units in self._open[part]]

    def new_order(self, part: int) -> Floats:
        """The chance that an order placed now is in by each coming period."""
        return self._within(part, self._round + int(self._leads[part]))

    def _place(self, due: int) -> int:
        return self._round - due + self._earliest

    def _within(self, part: int, due: int) -> Floats:
        return 1 - np.cumprod(1 - self._hazards[part, self._place(due) :])

    @staticmethod
    def _matched(
        waiting: list[tuple[int, float]], units: float, hazards: Floats
    ) -> tuple[int, ...]:
        """The likeliest orders that add up to these units, or else the likeliest that fit."""
        odds = hazards / (1 - hazards)
        ranked = np.argsort(-odds, kind="stable")[:_MOST_CANDIDATES].tolist()
        exact = [
            chosen
            for count in range(1, _MOST_TOGETHER + 1)
            for chosen in combinations(ranked, count)
            if abs(sum(waiting[n][1] for n in chosen) - units) <= 1e-6 * units
        ]
        if exact:
            return max(exact, key=lambda chosen: odds[list(chosen)].prod())
        totals = np.cumsum([waiting[n][1] for n in ranked])
        return tuple(ranked[: np.searchsorted(totals, units, side="right")])
