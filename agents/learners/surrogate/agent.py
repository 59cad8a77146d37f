"""Bandit feedback: Thompson sampling on an L♮-convex surrogate, fitted to the whole history.

The surrogate is a sum of convex curves of the action's coordinates, and of differences of lattice
coordinates. Whenever the history has grown a little it is fitted again, and the next rounds play
the minima of functions drawn from its posterior. Costly actions count for less in the fit, so that
it is accurate where that matters. Before all this, an opening finds the scale of the best action.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.opening import Opening, openings
from agents.learners.surrogate.curves import Differences
from agents.learners.surrogate.history import History, Region
from agents.learners.surrogate.local_search import local_minima
from agents.learners.surrogate.subspace import MOST_EXPLORED, in_subspaces
from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.action_maps import threshold_round
from lnat_gym.problem import Problem

# A batch of rounds is this share of the history, and at least so long; or the third number while
# there is nothing yet to fit.
_GROWTH = 0.04
_FEWEST_ROUNDS = 3
_SCATTERED_ROUNDS = 6
# A batch is played among at most this many points, or one for each coordinate if that is more.
_MOST_POINTS = 24
# Until there is something to fit, points are scattered with a standard deviation of this share of
# each width, times a power of the opening's scale. The power was tuned with the opening.
_USUAL_RADIUS = 0.14
_SCALE_POWER = 1.5
# That deviation is at least half a cell, so that some of the points differ.
_LEAST_RADIUS = 0.5
# A drawn point stays within this many standard deviations of recent play, and one cell more.
_TRUST_REGION = 2.1
# Exploring pays over the rounds that are left. It grows as this power of their number, and is as
# `boldness` sets it when so many are left for each coordinate.
_EXPLORATION_POWER = 0.2
_USUAL_ROUNDS = 100
# The memory allowed for each pair of coefficients: for each run, and for the work of one fit.
_BYTES_A_RUN = 16
_BYTES_A_FIT = 40


class Surrogate(Agent):
    """Thompson sampling on an L♮-convex fit to the whole history, under bandit feedback.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        boldness: The share of the posterior's spread that is explored.
        misfit: The error expected of the surrogate at an action, as a share of how much more than
            the best that action costs.
        radius: The spread of the first actions about the start, as a share of each width. By
            default it is 0.14, which an opening lowers to suit the start that it finds.
        start: The first point, in the action's units. By default an opening finds one, on the
            diagonal of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        boldness: float = 0.65,
        misfit: float = 0.5,
        radius: float | None = None,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        terms = Differences(problem)
        memory.require(
            (_BYTES_A_RUN * self.runs + _BYTES_A_FIT) * len(terms.kinds) ** 2,
            f"surrogate on {terms.dim:,} coordinates",
            "Use smoothed.",
        )
        options = _Options(
            boldness=check.number("boldness", boldness),
            radius=None if radius is None else check.number("radius", radius, positive=True),
            misfit=check.number("misfit", misfit),
        )
        first_points = self.first_point(start)
        opening_of_run = openings(problem, self.runs) if start is None else {}
        generators = [np.random.default_rng(sequence) for sequence in self.seed_sequences()]
        self._players = [
            _Player(problem, terms, options, rng, first_points[run], opening_of_run.get(run))
            for run, rng in enumerate(generators)
        ]

    def choose(self, observation: Any) -> Ints:
        return np.array([player.choose() for player in self._players])

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info).tolist()
        for player, cost in zip(self._players, costs, strict=True):
            player.learn(cost)


class _Options(NamedTuple):
    """The options of `Surrogate`, checked."""

    boldness: float
    radius: float | None
    misfit: float


class _Player:
    """One run. After any opening, it plans a batch of rounds at a time, and then fits again."""

    def __init__(
        self,
        problem: Problem,
        terms: Differences,
        options: _Options,
        rng: np.random.Generator,
        first_point: Floats,
        opening: Opening | None,
    ) -> None:
        self._problem = problem
        self._terms = terms
        self._options = options
        self._rng = rng
        self._history = History(terms, options.misfit)
        self._opening = opening
        self._start_at(first_point, scale=1.0)
        self._batch_actions = np.empty((0, terms.dim), np.int64)
        self._batch_costs: list[float] = []
        self._rounds_before_batch = 0

    def choose(self) -> Ints:
        if self._opening is not None:
            return self._opening.choose()
        if len(self._batch_costs) == len(self._batch_actions):
            self._history.add_costs(self._batch_costs)
            self._rounds_before_batch += len(self._batch_costs)
            self._batch_costs = []
            self._plan_batch()
        return self._batch_actions[len(self._batch_costs)]

    def learn(self, cost: float) -> None:
        if self._opening is None:
            self._batch_costs.append(cost)
            return
        self._rounds_before_batch += 1
        handover = self._opening.learn(cost)
        if handover is not None:
            self._opening = None
            self._start_at(handover.point, handover.scale)

    def _start_at(self, point: Floats, scale: float) -> None:
        """Scatter the first batch about this point, which is in the action's units."""
        self._scatter_centre = point
        self._radius = self._options.radius or _USUAL_RADIUS * scale**_SCALE_POWER
        # The minimum of the last fit, in lattice coordinates. At first it is the nearest point.
        self._best = self._to_lattice(point[None], thresholds=np.full((1, 1), 0.5))[0]

    def _plan_batch(self) -> None:
        to_action = self._problem.coordinates.to_action
        if self._history.outdated:
            self._history = History(self._terms, self._options.misfit)
            self._scatter_centre = to_action(self._best).astype(np.float64)

        can_fit = self._history.has_varied
        fewest_rounds = _FEWEST_ROUNDS if can_fit else _SCATTERED_ROUNDS
        rounds = max(fewest_rounds, int(_GROWTH * len(self._history)))
        count = min(rounds, max(_MOST_POINTS, self._terms.dim))
        points = self._thompson_points(count) if can_fit else self._scattered_points(count)

        point_of_round = self._rng.permutation(rounds) % count
        self._history.add_points(points, point_of_round)
        self._batch_actions = to_action(points)[point_of_round]

    def _scattered_points(self, count: int) -> Ints:
        """Random points about the first, and further out for as long as they all cost the same."""
        widening = 1 + len(self._history) / _SCATTERED_ROUNDS
        radii = self._radius * self._problem.domain.widths * widening
        normals = self._rng.standard_normal((count, self._terms.dim))
        points = self._scatter_centre + np.maximum(radii, _LEAST_RADIUS) * normals
        return self._to_lattice(points, thresholds=self._rng.random((count, 1)))

    def _thompson_points(self, count: int) -> Ints:
        """Fit again, and return the minima of functions drawn from the posterior."""
        history = self._history
        exploration = self._exploration()
        recent = history.fit(self._best)
        low, high = self._trust_region(recent, exploration)

        # The first function is the posterior's mean. The others come in antithetic pairs.
        normals = self._rng.standard_normal((1 + count, len(history.posterior.mean)))
        normals[0] = 0
        normals[2::2] = -normals[1:-1:2]
        coefficients = history.posterior.draws(self._options.boldness * exploration * normals)

        # The search starts with a stride as long as recent play is wide, down to a power of 2.
        widest = max(recent.deviation[: self._terms.dim].max(), 1)
        stride = 2 ** int(np.log2(widest))
        minima = local_minima(
            self._terms, history.basis, coefficients, self._best, stride, low, high
        )
        self._best = minima[0]
        if self._terms.dim > MOST_EXPLORED:
            return self._in_subspaces(minima[1:])
        return minima[1:]

    def _in_subspaces(self, points: Ints) -> Ints:
        """Lattice points that differ from the best as these do, but in only a few coordinates."""
        to_action = self._problem.coordinates.to_action
        actions = in_subspaces(to_action(self._best), to_action(points), self._rng)
        return self._to_lattice(actions, thresholds=self._rng.random((len(points), 1)))

    def _exploration(self) -> float:
        """The factor on how far to explore, which is larger the more rounds are left."""
        usual_rounds = _USUAL_ROUNDS * self._terms.dim
        rounds_left = (self._problem.horizon or 0) - self._rounds_before_batch
        if rounds_left <= 0:
            # With no end in sight, expect the game to last about as long again.
            rounds_left = max(len(self._history), usual_rounds)
        return (rounds_left / usual_rounds) ** _EXPLORATION_POWER

    def _trust_region(self, recent: Region, exploration: float) -> tuple[Floats, Floats]:
        """Bounds on each term that keep a point near recent play. The best point is within them."""
        terms = self._terms
        reach = _TRUST_REGION * exploration * recent.deviation + 1
        # Pairs of coordinates are bounded only by the domain.
        reach[terms.dim :] = np.inf
        at_best = terms.values(self._best[None])[0]
        low = np.minimum(recent.mean - reach, at_best)
        high = np.maximum(recent.mean + reach, at_best)
        return np.maximum(terms.low, low), np.minimum(terms.high, high)

    def _to_lattice(self, points: Floats, thresholds: Floats) -> Ints:
        """Points in the action's units, rounded into the domain and put in lattice coordinates."""
        actions = threshold_round(self._problem, points, thresholds)
        return self._problem.coordinates.to_lattice(actions)
