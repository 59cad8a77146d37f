"""The paper's Algorithm 3: subgradient descent from the cost of one point of the chain.

The agent keeps a point in the convex hull of the domain. In each round it

1. finds a maximal chain whose hull holds the point;
2. plays one point of the chain, drawn by its weight in the agent's point, or else uniformly;
3. turns that one cost into an unbiased estimate of the subgradient, by importance weighting;
4. steps against the estimate, and projects back onto the hull.

All of this is in lattice coordinates, in which the cost is L♮-convex. Every array has a row for
each run.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.problem import Problem


class Bandit(Agent):
    """The paper's Algorithm 3: play one point of the chain, and estimate the subgradient.

    It needs only bandit feedback. Regret is O(dNMT^(2/3)).

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        eta: The step size: by default Theorem 2's, N / (4MT^(2/3)).
        delta: The share of uniform exploration: by default min(1, d / T^(1/3)).
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        eta: float | None = None,
        delta: float | None = None,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        self._lattice = problem.lattice
        self._coordinates = problem.coordinates
        if delta is None:
            delta = self._default_exploration()
        if eta is None:
            eta = self._default_step_size()
        self._step_size = check.number("eta", eta)
        self._exploration = check.number("delta", delta, positive=True, most=1)
        self._point = self._coordinates.to_lattice(self.first_point(start))
        self._uniforms = self.random_streams(2)

    def choose(self, observation: Any) -> Ints:
        """Play a random point of the chain, and note what its cost will say of the subgradient."""
        chain = Chain(self._lattice, self._point)
        played, self._importance_weights = sample(
            chain.base, chain.step, chain.weights(), self._exploration, self._uniforms.next()
        )
        self._chain = chain
        return self._coordinates.to_action(played)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Step against an unbiased estimate of the subgradient."""
        # The estimate is linear in the cost, so the step size can be applied to the cost.
        scaled_cost = self._step_size * self.paid(reward, info)
        step = self._chain.slopes(self._importance_weights * scaled_cost[:, None])
        self._point = self._lattice.project_rows(self._point - step)

    def _default_exploration(self) -> float:
        """Theorem 2's share of exploration, capped: it is above 1 until the horizon reaches d³."""
        horizon = self.constant("horizon", "delta")
        return min(1.0, self._lattice.dim / horizon ** (1 / 3))

    def _default_step_size(self) -> float:
        """Theorem 2's step size."""
        horizon = self.constant("horizon", "eta")
        cost_bound = self.constant("cost_bound", "eta")
        width = int(self._lattice.widths.max())
        return width / (4 * cost_bound * horizon ** (2 / 3))


@kernel
def sample(
    base: Ints, step: Ints, weights: Floats, exploration: float, uniforms: Floats
) -> tuple[Ints, Floats]:
    """Draw a point of each run's chain, and the importance weights of its cost.

    The subgradient is made of the increments f(point k) − f(point k − 1). So the cost of point k
    counts with a plus in increment k, and with a minus in increment k + 1. A coin picks which of
    the two it is to estimate.

    Args:
        base: The chains' `base`, (runs, d).
        step: The chains' `step`, (runs, d).
        weights: The weight of each point of a chain in the agent's point, (runs, links + 1).
        exploration: The chance of drawing uniformly instead.
        uniforms: Two random numbers for each run: one for the point, and one for the coin.

    Returns:
        The points, (runs, d); and factors that turn each one's cost into unbiased estimates of all
        the increments, as `Chain.slopes` takes them.
    """
    runs, dim = base.shape
    last = weights.shape[1] - 1
    points = np.empty_like(base)
    importance_weights = np.zeros((runs, last + 2))
    for run in range(runs):
        # Draw point k, by walking up the chain until the chances add up to the random number.
        k = -1
        chance = 0.0
        cumulative = 0.0
        while k < last and cumulative <= uniforms[run, 0]:
            k += 1
            chance = (1 - exploration) * weights[run, k] + exploration / (last + 1)
            cumulative += chance
        for i in range(dim):
            points[run, i] = base[run, i] + (step[run, i] <= k)

        # Each end of the chain is in only one increment, and needs no coin.
        if k == last:
            importance_weights[run, k] = 1 / chance
        elif k == 0:
            importance_weights[run, k + 1] = -1 / chance
        elif uniforms[run, 1] < 0.5:
            importance_weights[run, k] = 2 / chance
        else:
            importance_weights[run, k + 1] = -2 / chance
    return points, importance_weights
