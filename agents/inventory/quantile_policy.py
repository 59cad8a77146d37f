"""How `replenish` orders in plain Inventory: a newsvendor quantile of the projected need.

Under backorders that is an order-up-to level for the demand over the lead time and one period.
Under lost sales or late deliveries, `projection` finds the need in each scenario.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.demand.distribution import Forecast
from agents.forecasting.demand.model import DemandModel
from agents.inventory import projection
from agents.inventory.deliveries import Deliveries
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules

# How many scenarios each part gets. These trade accuracy for time, and are judgements.
_MOST_SCENARIOS = 2048
_MOST_SCENARIOS_WITH_DELAYS = 512
_FEWEST_SCENARIOS = 128
_SCENARIO_PERIODS_IN_ALL = 2_000_000

# Under lost sales a unit left over costs 1 + _LINGERING × lead time ** _LINGERING_POWER periods of
# holding. The power fits the best quantiles of simulated negative binomial demand. So would a
# factor of 0.2, but a larger one pays while the demand is still being learnt.
_LINGERING = 0.25
_LINGERING_POWER = 0.88
# It costs this many periods more where demand drifts, and may fall away. This was tuned on the
# weeks of VN2 before those that are scored.
_STRANDED = 0.2


class Needs(NamedTuple):
    """Under lost sales, the scenarios of the parts that share one lead time."""

    parts: Ints
    # Parts × scenarios, each row rising: what an order must bring. Below 0, stock is left over.
    needs: Floats
    # Parts × scenarios, not in that order: the demand in the periods that the order covers.
    demand: Floats


class QuantilePolicy:
    """The policy of one run. Stock is slots × parts, as `StockRules.read` gives it.

    Args:
        rules: The lead times, costs and history.
        guess, features: As in `DemandModel`.
        cover: The periods for which an order must last from its arrival. It need not be whole, and
            may differ by part.
    """

    def __init__(
        self, rules: StockRules, guess: Floats, features: Floats | None = None, cover: Any = 1.0
    ) -> None:
        lead_times = rules.lead_times
        self.rules = rules
        self.cover = cover + np.zeros(len(guess))
        self.demand = DemandModel(rules, lead_times + self.cover, guess, features)
        self.deliveries: Deliveries | None = None

        self._critical_ratios = rules.critical_ratios
        self._periods_held = np.floor(self.cover)
        if rules.lost:
            self._periods_held += _LINGERING * lead_times**_LINGERING_POWER

        self._parts_by_lead_time = {
            lead_time: np.flatnonzero(lead_times == lead_time)
            for lead_time in np.unique(lead_times).tolist()
        }
        affordable = _SCENARIO_PERIODS_IN_ALL // (lead_times + 1).sum()
        most = _MOST_SCENARIOS_WITH_DELAYS if rules.uncertain else _MOST_SCENARIOS
        self._scenario_count = int(np.clip(affordable, _FEWEST_SCENARIOS, most))
        self._drawn_from: Forecast | None = None
        self._drawn: list[tuple[Ints, Floats]] = []

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self.demand.observe(sales, censored)

    def periods_held(self) -> Floats:
        """Give the periods of holding that a unit left over costs, for each part.

        Under lost sales it goes on costing, the more so the longer the lead time, since the next
        orders are placed without knowing of it.
        """
        if not self.rules.lost:
            return self._periods_held
        return self._periods_held + _STRANDED * self.demand.forecast().drifting

    def service(self) -> Floats:
        """Give the chance of no shortage that each part's costs call for."""
        ratios = self._critical_ratios
        return ratios / (ratios + self.periods_held() * (1 - ratios))

    def orders(self, stock: Floats, service: Floats) -> Floats:
        """Give the orders for that chance of no shortage. Below 0, a part has more than enough."""
        if self.rules.uncertain:
            return self._orders_amid_delays(stock, service)
        if not self.rules.lost:
            levels = self.demand.forecast().quantiles(service[:, None])[:, 0]
            return levels - self.position(stock)

        count = self._scenario_count
        orders = np.empty(len(service))
        for parts, needs, _ in self.needs(stock):
            ranks = np.minimum(service[parts] * count, count - 1).astype(np.int64)
            orders[parts] = needs[np.arange(len(parts)), ranks].round()
        return orders * (service > 0)

    def position(self, stock: Floats) -> Floats:
        """Give the stock on hand, with what is due no later than an order placed now."""
        due_in_time = np.arange(len(stock))[:, None] <= self.rules.lead_times
        return (stock * due_in_time).sum(axis=0)

    def needs(self, stock: Floats) -> list[Needs]:
        """Under lost sales, project this stock for the parts of each lead time."""
        found = []
        for parts, demand in self._scenarios():
            on_arrival = projection.stock_on_arrival(stock[:, parts], demand)
            found.append(Needs(parts, np.sort(demand[-1] - on_arrival), demand[-1]))
        return found

    def _scenarios(self) -> list[tuple[Ints, Floats]]:
        """Give the parts of each lead time, with their demand as periods × parts × scenarios.

        The last period stands for all that the order covers.
        """
        forecast = self.demand.forecast()
        if forecast is not self._drawn_from:
            self._drawn_from = forecast
            self._drawn = [
                (parts, forecast.scenarios(parts, lead_time + 1, self._scenario_count))
                for lead_time, parts in self._parts_by_lead_time.items()
            ]
        return self._drawn

    def _orders_amid_delays(self, stock: Floats, service: Floats) -> Floats:
        if self.deliveries is None:
            # The first slot is on hand, and in the first round the last one, overdue, is empty.
            self.deliveries = Deliveries(self.rules.lead_times, stock[1:-1].T)
        orders = np.empty(len(service))
        # The same random numbers every period make an order move only with the data.
        rng = np.random.default_rng(0)
        for parts, demand in self._scenarios():
            for n, part in enumerate(parts.tolist()):
                orders[part] = projection.order_amid_delays(
                    stock[0, part], demand[:, n], self.deliveries, part,
                    service[part], self.rules.lost, rng,
                )  # fmt: skip
        return orders.round() * (service > 0)
