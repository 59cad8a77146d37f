"""What the agents for inventory control share: reading the shelf from the observation."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import Problem

# Before any sale, mean demand is guessed from the largest order: that over the first number, or
# the second times its square root if less, and at least the third.
_LIMIT_OVER_MEAN, _ROOT_FACTOR, _LEAST_GUESS = 3, 1.2, 0.5


class StockAgent(Agent):
    """Treats each part of each run as an item of its own. Arrays have an entry for each item."""

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        if problem.stock is None:
            raise ValueError(
                f"{type(self).__name__} needs stock that carries over, as in Inventory."
            )
        self.rules = rules = problem.stock
        self.leads, self.critical = (
            self.by_item(rules.lead_times),
            self.by_item(rules.critical_ratios),
        )
        self.limits = self.by_item(problem.domain.upper[: len(rules.lead_times)])
        # The box is the only hint of demand's size, and may be far too wide.
        guess = np.minimum(self.limits / _LIMIT_OVER_MEAN, _ROOT_FACTOR * np.sqrt(self.limits))
        self.guess = guess.clip(_LEAST_GUESS)
        self._before: tuple[Floats, Ints] | None = None
        self._due, self.ages = False, np.empty((len(self.leads), 0))

    def by_item(self, by_part: np.ndarray) -> np.ndarray:
        """The same for each run."""
        return np.tile(by_part, self.runs)

    def choose(self, observation: Any) -> Ints:
        rules = self.rules
        rows = rules.suppliers + 1 + rules.slots + rules.ages
        width = 2 + len(rules.lead_times) * rows + self.problem.n_features
        if np.size(observation) != self.runs * width:
            raise ValueError(
                f"This agent reads its stock from the observation, of {width} numbers."
            )
        observation = np.reshape(observation, (self.runs, width))
        seen, stock = rules.read(observation)
        stock = self._item_rows(stock)
        if self._due and self._before is not None:
            self.observe(seen.ravel(), self._emptied(seen.ravel(), stock, *self._before))
            if self.rules.uncertain:
                before, placed = self._before
                self.delivered(placed[0], placed[0] + (before[:, 1:] - stock[:, 1:]).sum(axis=1))
        if rules.shelf_lives is not None:
            self.ages = self._item_rows(rules.read_ages(observation))
        wanted = np.atleast_2d(self.orders(stock))
        orders = np.zeros((rules.suppliers, len(self.leads)), np.int64)
        orders[: len(wanted)] = np.minimum(np.maximum(wanted, 0), self.limits)
        self._before, self._due = (stock, orders), False
        return orders.reshape(len(orders), self.runs, -1).swapaxes(0, 1).reshape(self.runs, -1)

    def _item_rows(self, by_run: Floats) -> Floats:
        return np.ascontiguousarray(by_run.swapaxes(1, 2)).reshape(len(self.leads), -1)

    def _emptied(self, seen: Floats, stock: Floats, before: Floats, orders: Ints) -> Bools:
        if self.rules.uncertain:
            return stock[:, 0] <= 0
        available = before[:, 0] + orders[0] * (self.leads == 0)
        if self.rules.suppliers > 1:
            available += orders[1] * self.by_item(self.rules.express_lead_times == 0)
        return seen >= available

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
        """Whole orders, for stock (items, slots): on hand, then due in 1, 2, … periods.

        A second row may give the express orders. Where stock perishes, `self.ages` has each item's
        units with 1, 2, … periods of life left.
        """
