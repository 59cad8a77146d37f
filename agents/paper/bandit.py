"""The paper's Algorithm 3: subgradient descent from the cost of one point of the chain."""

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
        self._lattice, self._coordinates = problem.lattice, problem.coordinates
        if delta is None:
            # The paper's value is above 1 until the horizon reaches d³.
            delta = min(1.0, self._lattice.dim / self.constant("horizon", "delta") ** (1 / 3))
        if eta is None:
            horizon, bound = self.constant("horizon", "eta"), self.constant("cost_bound", "eta")
            eta = int(self._lattice.widths.max()) / (4 * bound * horizon ** (2 / 3))
        self._step_size = check.number("eta", eta)
        self._exploration = check.number("delta", delta, positive=True, most=1)
        self._point = self._coordinates.to_lattice(self.first_point(start))
        self._draws = self.random_streams(2)

    def choose(self, observation: Any) -> Ints:
        chain = self._chain = Chain(self._lattice, self._point)
        points, self._estimator = sample(
            chain.base, chain.step, chain.weights(), self._exploration, self._draws.next()
        )
        return self._coordinates.to_action(points)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Step against an unbiased estimate of the subgradient."""
        steps = self._step_size * self.paid(reward, info)
        moves = self._chain.slopes(self._estimator * steps[:, None])
        self._point = self._lattice.project_rows(self._point - moves)


@kernel
def sample(
    base: Ints, step: Ints, weights: Floats, exploration: float, draws: Floats
) -> tuple[Ints, Floats]:
    """Pick a point of each chain, and the factor by which its cost estimates each step's cost.

    A point ends one step and begins the next. A coin picks which of the two its cost informs.
    """
    links = weights.shape[1] - 1
    points, estimator = np.empty_like(base), np.zeros((len(base), links + 2))
    for run in range(len(base)):
        k, chance, below = -1, 0.0, 0.0
        while k < links and below <= draws[run, 0]:
            k += 1
            chance = (1 - exploration) * weights[run, k] + exploration / (links + 1)
            below += chance
        for i in range(base.shape[1]):
            points[run, i] = base[run, i] + (step[run, i] <= k)
        factor = (1 if k in (0, links) else 2) / chance
        if k == links or (k > 0 and draws[run, 1] < 0.5):
            estimator[run, k] = factor
        else:
            estimator[run, k + 1] = -factor
    return points, estimator
