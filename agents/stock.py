"""What the agents for carried stock share: reading the shelf from the observation."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import Problem


class StockAgent(Agent):
    """Treats each part of each run as an item of its own. Arrays have an entry for each item."""

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        if problem.stock is None:
            raise ValueError(
                f"{type(self).__name__} needs stock that carries over, as in Inventory."
            )
        self.rules = rules = problem.stock
        self.leads, self.limits = (
            np.tile(each, self.runs) for each in (rules.lead_times, problem.domain.upper)
        )
        self.critical = np.tile(rules.critical_ratios, self.runs)
        # The box is the only hint of demand's size, and may be far too wide.
        self.guess = np.minimum(self.limits / 3, 1.2 * np.sqrt(self.limits)).clip(0.5)
        self._before: tuple[Floats, Ints] | None = None
        self._due = False

    def choose(self, observation: Any) -> Ints:
        width = 2 + self.problem.domain.dim * (2 + self.rules.slots) + self.problem.n_features
        if np.size(observation) != self.runs * width:
            raise ValueError(
                f"This agent reads its stock from the observation, of {width} numbers."
            )
        seen, stock = self.rules.read(np.reshape(observation, (self.runs, width)))
        stock = np.ascontiguousarray(stock.swapaxes(1, 2)).reshape(len(self.leads), -1)
        if self._due and self._before is not None:
            self.observe(seen.ravel(), self._emptied(seen.ravel(), stock, *self._before))
            if self.rules.uncertain:
                before, placed = self._before
                self.delivered(placed, placed + (before[:, 1:] - stock[:, 1:]).sum(axis=1))
        orders = np.minimum(np.maximum(self.orders(stock), 0), self.limits).astype(np.int64)
        self._before, self._due = (stock, orders), False
        return orders.reshape(self.runs, -1)

    def _emptied(self, seen: Floats, stock: Floats, before: Floats, orders: Ints) -> Bools:
        if self.rules.uncertain:
            return stock[:, 0] <= 0
        return seen >= before[:, 0] + orders * (self.leads == 0)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """The period's sales come with the next observation."""
        self._due = True

    @abstractmethod
    def observe(self, seen: Floats, emptied: Bools) -> None:
        """Take in the last period's demand as seen, and whether it took all the stock."""

    def delivered(self, orders: Ints, arrivals: Floats) -> None:
        """Where deliveries are uncertain, take in the last period's orders and arrivals."""

    @abstractmethod
    def orders(self, stock: Floats) -> Floats:
        """Whole orders, for stock (items, slots): on hand, then due in 1, 2, … periods."""
