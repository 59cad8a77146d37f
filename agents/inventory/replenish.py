"""Inventory control from sales alone: forecast the demand, look ahead, and order."""

from typing import Any

import numpy as np

from agents.base import Seed
from agents.inventory.demand_scenarios import DemandScenarios
from agents.inventory.quantile_policy import QuantilePolicy
from agents.inventory.rollout import Rollout
from agents.inventory.stock import StockAgent
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import Problem

# With no history, too little stock is soon put right, but too much stays for long. So of the first
# guess of demand, only a share of what is above a few units is believed. No tuning is recorded.
_BELIEVED_SHARE = 0.5
_MODEST_GUESS = 5.0


class Replenish(StockAgent):
    """Learns demand from sales, projects inventory, and orders a quantile of the need.

    Each run learns across its own parts. It draws no random numbers from its seed.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._parts = len(self.rules.lead_times)
        self._policies = [self._new_policy() for _ in range(self.runs)]
        self._is_censored = self.rules.lost and problem.feedback != "full"
        # For each item: the periods with stock so far, and the latest in a row without any.
        self._periods_stocked = np.zeros(len(self.leads))
        self._periods_bare = np.zeros(len(self.leads))

    def _new_policy(self) -> QuantilePolicy | Rollout:
        rules = self.rules
        guess = self.guess[: self._parts]
        guess = guess - (1 - _BELIEVED_SHARE) * (guess - _MODEST_GUESS).clip(0)
        if rules.is_plain:
            return QuantilePolicy(rules, guess, rules.past_features)
        scenarios = DemandScenarios(rules, guess, rules.past_features)
        return Rollout(scenarios, self.limits[: self._parts])

    def choose(self, observation: Any) -> Ints:
        self._coming_features = self.features(observation)
        return super().choose(observation)

    def observe(self, seen: Floats, emptied: Bools) -> None:
        sales = seen.reshape(self.runs, -1)
        censored = (emptied & self._is_censored).reshape(self.runs, -1)
        for run, policy in enumerate(self._policies):
            policy.observe(sales[run], censored[run])

    def delivered(self, orders: Ints, arrivals: Floats) -> None:
        ordered = orders.reshape(self.runs, -1)
        arrived = arrivals.reshape(self.runs, -1)
        for run, policy in enumerate(self._policies):
            if isinstance(policy, QuantilePolicy) and policy.deliveries is not None:
                policy.deliveries.close_period(ordered[run], arrived[run])

    def orders(self, stock: Floats) -> Floats:
        by_run = []
        for run, policy in enumerate(self._policies):
            policy.demand.foresee(self._coming_features[run])
            items = slice(run * self._parts, (run + 1) * self._parts)
            if isinstance(policy, Rollout):
                by_run.append(policy.orders(stock[items].T, self.ages[items].T))
            else:
                by_run.append(policy.orders(stock[items].T, policy.service())[None])
        orders = np.hstack(by_run)
        if self._is_censored:
            self._probe_bare_shelves(orders, stock)
        return orders

    def _probe_bare_shelves(self, orders: Floats, stock: Floats) -> None:
        """Order one unit of each item that has been unstocked for long, in place.

        An empty shelf shows no demand, so an item that was written off too soon would stay so.
        """
        is_bare = (orders < 1).all(axis=0) & ~stock.any(axis=1) & (self.critical > 0)
        self._periods_stocked += ~is_bare
        self._periods_bare = (self._periods_bare + 1) * is_bare
        orders[0, self._periods_bare > self._periods_stocked / 2] = 1
