"""The base class of the agents for inventory control, which reads the stock from observations."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import Problem

# Before any sale, mean demand is guessed from the largest order allowed. The guess is a fraction of
# that, or a multiple of its square root if less, and has a floor. No tuning of these is recorded.
_LIMIT_OVER_MEAN = 3
_ROOT_FACTOR = 1.2
_LEAST_GUESS = 0.5


class _LastRound(NamedTuple):
    stock: Floats  # Items × slots, before ordering.
    orders: Ints  # Suppliers × items.


class StockAgent(Agent):
    """Treats each part of each run as an *item* of its own. A subclass sees only items.

    Attributes:
        rules: The problem's `StockRules`.
        leads: Each item's lead time.
        critical: Each item's critical ratio: its shortage cost over both its costs.
        limits: Each item's largest order.
        guess: A rough guess of each item's mean demand, for before any is seen.
        ages: Items × periods: the units on hand with 1, 2, … periods of life left. It has no
            columns unless stock perishes.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        if problem.stock is None:
            raise ValueError(
                f"{type(self).__name__} needs stock that carries over, as in Inventory."
            )
        rules = problem.stock
        self.rules = rules
        self.leads = self.by_item(rules.lead_times)
        self.critical = self.by_item(rules.critical_ratios)
        self.limits = self.by_item(problem.domain.upper[: len(rules.lead_times)])
        # The box is the only hint of demand's size, and may be far too wide.
        guess = np.minimum(self.limits / _LIMIT_OVER_MEAN, _ROOT_FACTOR * np.sqrt(self.limits))
        self.guess = guess.clip(_LEAST_GUESS)
        self.ages = np.empty((len(self.leads), 0))

        # After two numbers, an observation has these rows of parts: the last orders, the last
        # demand, the stock and its ages. Then come the features.
        rows = rules.suppliers + 1 + rules.slots + rules.ages
        self._observation_width = 2 + len(rules.lead_times) * rows + problem.n_features
        self._last: _LastRound | None = None
        self._has_played_last = False

    def by_item(self, by_part: np.ndarray) -> np.ndarray:
        """Repeat the parts' values for each run, along the last axis."""
        return np.tile(by_part, self.runs)

    def choose(self, observation: Any) -> Ints:
        rules = self.rules
        width = self._observation_width
        if np.size(observation) != self.runs * width:
            raise ValueError(
                f"This agent reads its stock from the observation, of {width} numbers."
            )
        observation = np.reshape(observation, (self.runs, width))
        seen, stock_by_run = rules.read(observation)
        stock = self._item_rows(stock_by_run)
        if self._has_played_last and self._last is not None:
            self._learn_from(self._last, seen.ravel(), stock)
        if rules.shelf_lives is not None:
            self.ages = self._item_rows(rules.read_ages(observation))

        wanted = np.atleast_2d(self.orders(stock))
        orders = np.zeros((rules.suppliers, len(self.leads)), np.int64)
        orders[: len(wanted)] = np.minimum(np.maximum(wanted, 0), self.limits)
        self._last = _LastRound(stock, orders)
        self._has_played_last = False

        # A run's action is all its regular orders, and then all its express ones.
        by_run = orders.reshape(rules.suppliers, self.runs, -1).swapaxes(0, 1)
        return by_run.reshape(self.runs, -1)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Only note that the round was played. Its sales come with the next observation."""
        self._has_played_last = True

    @abstractmethod
    def observe(self, seen: Floats, emptied: Bools) -> None:
        """Take in the last period's demand as seen, and whether it took all the stock."""

    def delivered(self, orders: Ints, arrivals: Floats) -> None:
        """Where deliveries are uncertain, take in the last period's orders and arrivals."""

    @abstractmethod
    def orders(self, stock: Floats) -> Floats:
        """Give each item's order, for stock as items × slots: on hand, then due in 1, 2, … periods.

        A second row may give the express orders. They are clipped to the box afterwards.
        """

    def _item_rows(self, by_run: Floats) -> Floats:
        """Turn runs × rows × parts into items × rows."""
        return np.ascontiguousarray(by_run.swapaxes(1, 2)).reshape(len(self.leads), -1)

    def _learn_from(self, last: _LastRound, seen: Floats, stock: Floats) -> None:
        regular = last.orders[0]
        if self.rules.uncertain:
            # The stock on hand does not yet include this period's deliveries.
            self.observe(seen, stock[:, 0] <= 0)
            fall_in_open_orders = (last.stock[:, 1:] - stock[:, 1:]).sum(axis=1)
            self.delivered(regular, regular + fall_in_open_orders)
            return

        available = last.stock[:, 0] + regular * (self.leads == 0)
        if self.rules.suppliers > 1:
            available += last.orders[1] * self.by_item(self.rules.express_lead_times == 0)
        self.observe(seen, seen >= available)
