"""Bandit feedback: Thompson sampling on an L♮-convex surrogate, fitted to the whole history.

The surrogate is a sum of convex curves of the action's coordinates, and of differences of lattice
coordinates. Whenever the history has grown a little it is fitted again, and the next rounds play
the minima of functions drawn from its posterior. Costly actions count for less in the fit, so that
it is accurate where that matters.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.surrogate.curves import Terms, minima
from agents.learners.surrogate.history import History
from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.wrappers import threshold_round
from lnat_gym.problem import Problem

# A batch is this share of the history, played among a few drawn points.
_GROWTH, _FEWEST_ROUNDS, _MOST_DRAWS, _OPENING = 0.04, 3, 24, 6
# A drawn point stays within this many spreads of recent play, and one step more.
_REACH = 2.1
# Exploring pays over the rounds that are left. It grows as this power of their number, and is as
# set at so many rounds a coordinate.
_HOPE, _USUAL_ROUNDS = 0.2, 100


class Surrogate(Agent):
    """Thompson sampling on an L♮-convex fit to the whole history, under bandit feedback.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        boldness: The share of the posterior's spread that is explored.
        misfit: The error expected of the surrogate at an action, as a share of how much more than
            the best that action costs.
        radius: The first actions' spread, as a share of each width.
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        boldness: float = 0.65,
        misfit: float = 0.5,
        radius: float = 0.14,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        terms = Terms(problem)
        memory.require(
            (16 * self.runs + 40) * len(terms.kinds) ** 2,
            f"surrogate on {terms.dim:,} coordinates",
            "Use smoothed.",
        )
        settings = check.number("boldness", boldness), check.number("radius", radius, positive=True)
        misfit = check.number("misfit", misfit)
        self._players = [
            _Player(
                problem, History(terms, misfit), np.random.default_rng(sequence), first, *settings
            )
            for sequence, first in zip(self.seed_sequences(), self.first_point(start), strict=True)
        ]

    def choose(self, observation: Any) -> Ints:
        return np.array([player.action() for player in self._players])

    def learn(self, reward: ArrayLike, info: Info) -> None:
        for player, cost in zip(self._players, self.paid(reward, info).tolist(), strict=True):
            player.paid.append(cost)


class _Player:
    """One run. It plans a batch of rounds at a time."""

    def __init__(
        self,
        problem: Problem,
        history: History,
        rng: np.random.Generator,
        first: Floats,
        boldness: float,
        radius: float,
    ) -> None:
        self._problem, self._history, self._rng = problem, history, rng
        self._first, self._boldness, self._radius = first, boldness, radius
        self._best = self._rounded(first[None], np.full((1, 1), 0.5))[0]
        self._batch = np.empty((0, problem.domain.dim), np.int64)
        self._rounds = 0
        self.paid: list[float] = []

    def action(self) -> Ints:
        if len(self.paid) == len(self._batch):
            self._history.pay(self.paid)
            self._rounds, self.paid = self._rounds + len(self.paid), []
            self._plan()
        return self._batch[len(self.paid)]

    def _plan(self) -> None:
        if self._history.outdated:
            self._history = History(self._history.terms, self._history.misfit)
            self._first = self._problem.coordinates.to_action(self._best).astype(np.float64)
        history = self._history
        rounds = max(_FEWEST_ROUNDS if history.varied else _OPENING, int(_GROWTH * len(history)))
        count = min(rounds, max(_MOST_DRAWS, history.terms.dim))
        points = self._drawn(count) if history.varied else self._opening(count)
        order = self._rng.permutation(rounds) % count
        history.play(points, order)
        self._batch = self._problem.coordinates.to_action(points)[order]

    def _rounded(self, points: Floats, thresholds: Floats) -> Ints:
        return self._problem.coordinates.to_lattice(
            threshold_round(self._problem, points, thresholds)
        )

    def _opening(self, count: int) -> Ints:
        """Points about the first, and further out for as long as they all cost the same."""
        widths = self._problem.domain.widths
        radii = np.maximum(self._radius * widths * (1 + len(self._history) / _OPENING), 0.5)
        points = self._first + radii * self._rng.standard_normal((count, len(widths)))
        return self._rounded(points, self._rng.random((count, 1)))

    def _drawn(self, count: int) -> Ints:
        """The minima of functions drawn in mirrored pairs. That of their mean is the new best."""
        history, terms = self._history, self._history.terms
        usual, left = _USUAL_ROUNDS * terms.dim, (self._problem.horizon or 0) - self._rounds
        hope = ((left if left > 0 else max(len(history), usual)) / usual) ** _HOPE
        middle, spread = history.fit(self._best)
        reach = np.where(np.arange(len(middle)) < terms.dim, _REACH * hope * spread + 1, np.inf)
        now = terms.values(self._best[None])[0]
        low = np.maximum(terms.low, np.minimum(middle - reach, now))
        high = np.minimum(terms.high, np.maximum(middle + reach, now))
        normals = self._rng.standard_normal((count + 1, len(history.posterior.mean)))
        normals[0] = 0
        normals[2::2] = -normals[1:-1:2]
        weights = history.posterior.draws(self._boldness * hope * normals) * history.bends.size
        longest = 2 ** int(np.log2(max(spread[: terms.dim].max(), 1)))
        points = minima(
            weights, self._best, longest, terms.plus, terms.minus, low, high, *history.bends[:4]
        )
        self._best = points[0]
        return points[1:]
