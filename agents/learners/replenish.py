"""Carried stock from sales alone: estimate demand, and tune a policy on that estimate."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from agents.base import Seed
from agents.learners import projection
from agents.learners.censored import BINS, estimate
from agents.stock import StockAgent
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import Problem

# An item is fitted again each time its history has grown by this share; less often among many.
_GROWTH, _GROWTH_OF_MANY, _MANY = 0.15, 0.35, 100
# Periods remembered, and simulated in a trial: at most, and for all of a run's parts together.
_MEMORY, _ALL_MEMORY = 8192, 5_000_000
_SIMULATED, _ALL_SIMULATED, _FEWEST_SIMULATED = 12_000, 500_000, 250
# Page's tests on normal scores, for a large and a small shift either way: the drift that each
# ignores, and its threshold. A false alarm should take over 100,000 periods.
_SIGNS, _DRIFTS, _ALARMS = np.array([[1, -1, 1, -1], [0.7, 0.7, 0.2, 0.2], [10, 10, 36, 36]])[
    ..., None
]


class Replenish(StockAgent):
    """When a test says that an item's demand has shifted, its history before that is dropped."""

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        items, parts = len(self.leads), problem.domain.dim
        self._growth = _GROWTH if parts < _MANY else _GROWTH_OF_MANY
        self._censors = self.rules.lost and problem.feedback == "bandit"
        self._memory = min(_MEMORY, max(200, _ALL_MEMORY // parts), problem.horizon or _MEMORY)
        self._simulated = min(_SIMULATED, max(_FEWEST_SIMULATED, _ALL_SIMULATED // parts))
        self._history, self._periods = np.empty((items, self._memory), np.float32), 0
        # Where each item's history starts, and when it is next fitted. Sales begin with delivery.
        self._starts = self.leads * self._censors
        self._next_fit = self._starts + 1
        self._widths, self._leftovers = np.ones(items), np.zeros((items, BINS))
        self._settings = np.column_stack([self.guess, np.zeros((items, 2))])
        # The target, in standard deviations of demand, carries over from one fit to the next.
        spread = np.sqrt(self.leads + 1) * (0.8 if self.rules.lost else 1.0)
        self._safety = spread * ndtri(self.critical.clip(1e-3, 1 - 1e-3))
        self._scores = np.zeros((items, 2, BINS), np.float32)
        self._sums, self._rising_since = np.zeros((4, items)), np.zeros((4, items), np.int64)
        self._items = np.arange(items)

    def orders(self, stock: Floats) -> Floats:
        return projection.wanted(
            stock, self.leads, self._widths, self._leftovers, self._settings, self.rules.lost
        )

    def observe(self, seen: Floats, emptied: Bools) -> None:
        cut = emptied & self._censors
        self._history[:, self._periods % self._memory] = np.where(cut, -1 - seen, seen)
        self._periods += 1
        bins = np.minimum(seen / self._widths + 0.5, BINS - 1).astype(np.int64)
        score = self._scores[self._items, cut.view(np.int8), bins]
        self._sums = np.maximum(self._sums + _SIGNS * score - _DRIFTS, 0)
        self._rising_since[self._sums == 0] = self._periods
        if (self._sums > _ALARMS).any():
            test, moved = np.nonzero(self._sums > _ALARMS)
            self._starts[moved], self._next_fit[moved] = self._rising_since[test, moved], 0
            self._sums[:, moved], self._rising_since[:, moved] = 0, self._periods
        for item in np.flatnonzero(self._next_fit <= self._periods).tolist():
            self._fit(item)

    def _fit(self, item: int) -> None:
        count = min(self._periods - self._starts[item], self._memory)
        history = self._history[item].take(np.arange(-count, 0) + self._periods, mode="wrap")
        chances, levels = np.empty(BINS), np.arange(BINS)
        width = self._widths[item] = estimate(history, self.guess[item], chances)
        below, mean = chances.cumsum().clip(0, 1), chances @ levels
        spread = max(float(np.sqrt(chances @ (levels - mean) ** 2)), 0.3)
        self._leftovers[item, 1:] = below[:-1].cumsum()
        self._scores[item] = _normal_scores(chances, below)
        setting, lost = self._settings[item], self.rules.lost
        smoothed = lost and self.leads[item]
        setting[:] = mean, self._safety[item] * spread, setting[2] or (0.7 if smoothed else 1.0)
        length = min(self._simulated, 500 + 10 * count)
        demand = np.searchsorted(below, _shuffled(length)).astype(np.float64)
        projection.tune(
            setting, 0.3 * spread, 30, demand, self.leads[item], float(self.limits[item]),
            width, self._leftovers[item], self.critical[item], lost,
        )  # fmt: skip
        self._safety[item] = setting[1] / spread
        self._next_fit[item] = self._periods + max(1, int(self._growth * count))


def _normal_scores(chances: Floats, below: Floats) -> Floats:
    """The mean normal score of demand that is exactly, and at least, each number of bins."""
    density = np.exp(-(ndtri(np.concatenate([[0], below])) ** 2) / 2) / np.sqrt(2 * np.pi)
    at_least = 1 - below + chances
    scores = [
        -np.diff(density) / np.maximum(chances, 1e-9),
        density[:-1] / np.maximum(at_least, 1e-9),
    ]
    # What was thought impossible is as far out as anything.
    unheard = np.array([chances, at_least]) < 1e-6
    return np.where(unheard, np.where(below < 0.5, -3, 3), np.clip(scores, -3, 3))


@lru_cache(maxsize=64)
def _shuffled(length: int) -> Floats:
    """Evenly spread shares in a fixed order, so that simulated demand has the right histogram."""
    return (np.random.default_rng(0).permutation(length) + 0.5) / length
