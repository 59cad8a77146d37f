"""Inventory control from sales: learn demand, project stock, and order a quantile of the need."""

from typing import Any

import numpy as np

from agents.base import Seed
from agents.forecasting.demand.distribution import Forecast
from agents.forecasting.demand.model import DemandModel
from agents.inventory import projection
from agents.inventory.deliveries import Deliveries
from agents.inventory.rollout import Rollout
from agents.inventory.stock import StockAgent
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import Problem, StockRules

# Scenarios of a part: at most, at least, and periods of them for all parts together.
_SCENARIOS, _FEWEST_SCENARIOS, _ALL_SCENARIOS = 2048, 128, 2_000_000
_DELAY_SCENARIOS = 512
# Under lost sales a unit left over costs 1 + _LINGERING × lead time ** _LINGERING_POWER periods of
# holding. The power fits the best quantiles of simulated negative binomial demand. So would a
# factor of 0.2; while the demand is being learnt, more pays.
_LINGERING, _LINGERING_POWER = 0.25, 0.88
# It costs this much more where demand drifts, and may fall away. VN2's earlier weeks chose it.
_STRANDED = 0.2
# With no history, too little is soon put right, and too much stays for long. So only this share
# of a guess above this many units is believed.
_CAUTION, _MODEST = 0.5, 5.0


class Replenisher:
    """One storeroom's policy. Stock is (slots, parts), as `StockRules.read` gives it.

    An order is to last for `cover` periods from its arrival. `guess` and `features` are as in
    `DemandModel`.
    """

    def __init__(
        self, rules: StockRules, guess: Floats, features: Floats | None = None, cover: Any = 1.0
    ) -> None:
        self.rules, self.cover = rules, cover + np.zeros(len(guess))
        leads = rules.lead_times
        self.demand = DemandModel(rules, leads + self.cover, guess, features)
        self._critical = rules.critical_ratios
        self._lingering = np.floor(self.cover) + rules.lost * _LINGERING * leads**_LINGERING_POWER
        self._by_lead = [(n, np.flatnonzero(leads == n)) for n in np.unique(leads).tolist()]
        most = _DELAY_SCENARIOS if rules.uncertain else _SCENARIOS
        self._count = int(np.clip(_ALL_SCENARIOS // (leads + 1).sum(), _FEWEST_SCENARIOS, most))
        self._drawn_from: Forecast | None = None
        self.deliveries: Deliveries | None = None

    def service(self) -> Floats:
        """The chance of no shortage that each part's costs call for.

        Under lost sales a unit that is left over goes on costing, the more so the longer the
        lead time, since the next orders are placed without knowing of it.
        """
        periods = self._lingering + self.rules.lost * _STRANDED * self.demand.forecast().drifting
        return self._critical / (self._critical + periods * (1 - self._critical))

    def orders(self, stock: Floats, service: Floats) -> Floats:
        """What gives each part that chance of no shortage; below 0 if it has more than enough."""
        if self.rules.uncertain:
            return self._amid_delays(stock, service)
        if not self.rules.lost:
            return self.demand.forecast().quantiles(service[:, None])[:, 0] - self.position(stock)
        orders = np.empty(len(service))
        for parts, needs, _ in self.needs(stock):
            ranks = np.minimum(service[parts] * self._count, self._count - 1).astype(np.int64)
            orders[parts] = needs[np.arange(len(parts)), ranks].round()
        return orders * (service > 0)

    def position(self, stock: Floats) -> Floats:
        """Stock on hand, and what is due no later than an order placed now."""
        return (stock * (np.arange(len(stock))[:, None] <= self.rules.lead_times)).sum(axis=0)

    def needs(self, stock: Floats) -> list[tuple[Ints, Floats, Floats]]:
        """Under lost sales, for the parts of each lead time: rising needs, and the day's demand."""
        return [
            (
                parts,
                np.sort(demand[-1] - projection.on_the_day(stock[:, parts], demand)),
                demand[-1],
            )
            for parts, demand in self._scenarios()
        ]

    def _scenarios(self) -> list[tuple[Ints, Floats]]:
        if (forecast := self.demand.forecast()) is not self._drawn_from:
            self._drawn_from = forecast
            self._drawn = [
                (parts, forecast.scenarios(parts, lead + 1, self._count))
                for lead, parts in self._by_lead
            ]
        return self._drawn

    def _amid_delays(self, stock: Floats, service: Floats) -> Floats:
        if self.deliveries is None:
            self.deliveries = Deliveries(self.rules.lead_times, stock[1:-1].T)
        orders, rng = np.empty(len(service)), np.random.default_rng(0)
        for parts, demand in self._scenarios():
            for n, part in enumerate(parts.tolist()):
                orders[part] = projection.order_amid_delays(
                    stock[0, part], demand[:, n], self.deliveries, part,
                    service[part], self.rules.lost, rng,
                )  # fmt: skip
        return orders.round() * (service > 0)


class Replenish(StockAgent):
    """Learns demand from sales, projects inventory, and orders a quantile of the need.

    Each run learns across its own parts. It draws no random numbers from its seed.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        parts, rules = len(self.rules.lead_times), self.rules
        guess = self.guess[:parts] - (1 - _CAUTION) * (self.guess[:parts] - _MODEST).clip(0)
        self._policies: list[Replenisher | Rollout] = [
            Replenisher(rules, guess, rules.past_features)
            if rules.is_plain
            else Rollout(rules, guess, rules.past_features, self.limits[:parts])
            for _ in range(self.runs)
        ]
        self._censors = rules.lost and problem.feedback == "bandit"
        # Periods with stock so far, and periods in a row without any.
        self._stocked, self._blind = np.zeros((2, len(self.leads)))

    def choose(self, observation: Any) -> Ints:
        self._coming = self.features(observation)
        return super().choose(observation)

    def observe(self, seen: Floats, emptied: Bools) -> None:
        rows = (each.reshape(self.runs, -1) for each in (seen, emptied & self._censors))
        for policy, sales, censored in zip(self._policies, *rows, strict=True):
            (policy if isinstance(policy, Rollout) else policy.demand).observe(sales, censored)

    def delivered(self, orders: Ints, arrivals: Floats) -> None:
        rows = (each.reshape(self.runs, -1) for each in (orders, arrivals))
        for policy, ordered, arrived in zip(self._policies, *rows, strict=True):
            if isinstance(policy, Replenisher) and policy.deliveries is not None:
                policy.deliveries.close_period(ordered, arrived)

    def orders(self, stock: Floats) -> Floats:
        orders, parts = [], len(self.rules.lead_times)
        for run, (policy, features) in enumerate(zip(self._policies, self._coming, strict=True)):
            policy.demand.foresee(features)
            own = slice(run * parts, (run + 1) * parts)
            if isinstance(policy, Rollout):
                orders.append(policy.orders(stock[own].T, self.ages[own].T))
            else:
                orders.append(policy.orders(stock[own].T, policy.service())[None])
        wanted = np.hstack(orders)
        if not self._censors:
            return wanted
        # An empty shelf shows nothing, so a part that was written off too soon would stay so.
        bare = (wanted < 1).all(axis=0) & ~stock.any(axis=1) & (self.critical > 0)
        self._stocked, self._blind = self._stocked + ~bare, (self._blind + 1) * bare
        wanted[0, 2 * self._blind > self._stocked] = 1
        return wanted
