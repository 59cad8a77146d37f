"""One policy's episode of the backtest, and what is recorded of each period."""

from typing import Any, NamedTuple

import numpy as np

from lnat.planning.orders.catalogue import Catalogue, steps_for
from lnat.planning.orders.environments import Environments
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.inventory.period import meet_demand


class Totals(NamedTuple):
    """Totals over the parts. A field is a number for one period, or an array for several."""

    met: Any  # The units met from stock.
    met_value: Any
    stock_value: Any  # Of what is left on the shelf.
    position_value: Any  # Of the inventory position after ordering, which a budget limits.
    wasted: Any
    waste_value: Any
    perishables_ordered: Any  # In units, from both suppliers.
    expected_waste: Any  # The units of the regular orders that were expected to expire.
    express: Any  # The units ordered by express.


class BacktestEpisode:
    """Plays the history from period `first` in the environments, in the file's units.

    Args:
        catalogue: The parts and their whole history.
        first: The first period to play.
        first_scored: The first period to record. Those before it let the stock settle.
        on_hand: The stock at the start, which is fresh.

    Attributes:
        totals: Those of each scored period so far.
        met: Each part's units met from stock, over the scored periods.
    """

    def __init__(
        self, catalogue: Catalogue, first: int, first_scored: int, on_hand: Floats
    ) -> None:
        self._catalogue = catalogue
        self._now = first
        self._first_scored = first_scored
        self._leads = catalogue.whole_leads
        self._perishes = catalogue.lives > 0
        demand = catalogue.demand[first:]
        self._steps = steps_for(demand)
        initial_stock = (on_hand * self._steps).round()
        self._environments = Environments(catalogue, self._steps, demand, initial_stock)

        # In steps: all the regular orders so far, and what is being held back of the last one.
        self._ordered = np.zeros(len(on_hand))
        self._held_back = np.zeros(len(on_hand))
        self.totals: list[Totals] = []
        self.met = np.zeros(len(on_hand))

    def stock(self) -> Floats:
        """Give slots × parts: the units on hand, and then those due in 1, 2, … periods."""
        parts = len(self._leads)
        stock = np.vstack([self._environments.stock, np.zeros(parts)])
        stock[self._leads, np.arange(parts)] += self._held_back
        return stock / self._steps

    def ages(self) -> Floats:
        """Give periods × parts: the units on hand with 1, 2, … periods of life left."""
        return self._environments.ages / self._steps

    def step(
        self, regular: Floats, express: Floats | None = None, expected_waste: float = 0.0
    ) -> Floats:
        """Place these orders and play a period. Give each part's units met from stock."""
        catalogue = self._catalogue
        prices = catalogue.prices
        demand = catalogue.demand[self._now]
        is_scored = self._now >= self._first_scored
        self._now += 1
        if express is None:
            express = np.zeros(len(regular))
        position = self.stock().sum(axis=0) + regular + express if is_scored else None

        available, wasted = self._play(self._send(regular), express * self._steps, demand)
        met = np.minimum(available.clip(0), demand)
        if position is not None:
            left = (available - demand - wasted).clip(0)
            self.met += met
            self.totals.append(
                Totals(
                    met=met.sum(),
                    met_value=met @ prices,
                    stock_value=left @ prices,
                    position_value=position.clip(0) @ prices,
                    wasted=wasted.sum(),
                    waste_value=wasted @ prices,
                    perishables_ordered=(regular + express) @ self._perishes,
                    expected_waste=expected_waste,
                    express=express.sum(),
                )
            )
        return met

    def _send(self, orders: Floats) -> Floats:
        """Give the steps to send to the environment now, which knows only whole lead times.

        A lead time of 2.3 periods brings 70% of the units after 2, and the rest after 3. So 30% of
        each order is held back for a period. Rounding the running total keeps that share exact.
        """
        late_share = self._catalogue.leads % 1
        late_before = (self._ordered * late_share).round()
        self._ordered += orders * self._steps
        late = (self._ordered * late_share).round() - late_before
        sent = orders * self._steps - late + self._held_back
        self._held_back = late
        return sent

    def _play(self, regular: Floats, express: Floats, demand: Floats) -> tuple[Floats, Floats]:
        """Step the environments with orders in steps. Give the units available and wasted."""
        catalogue = self._catalogue
        stock = self._environments.stock
        available = stock[0] + regular * (self._leads == 0)
        if catalogue.express and catalogue.express.lead_time == 0:
            available += express
        on_the_way = stock.sum(axis=0) + regular + express - available
        self._environments.step(regular, express)

        wasted = np.zeros(len(demand))
        if catalogue.shelf_life:
            # No observation shows the waste. It is whatever has gone, other than to demand.
            _, carried = meet_demand(available, (demand * self._steps).round(), catalogue.lost)
            gone = carried + on_the_way - self._environments.stock.sum(axis=0)
            wasted = gone.round().clip(0) * self._perishes
        return available / self._steps, wasted / self._steps
