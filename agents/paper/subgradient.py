"""The paper's Algorithm 2: projected subgradient descent on the Lovász extension.

The agent keeps a point in the convex hull of the domain. In each round it

1. finds a maximal chain whose hull holds the point;
2. draws a threshold uniformly from 0 to 1, and plays the point rounded by that threshold;
3. computes a subgradient of the cost's extension from the costs of the chain's points;
4. steps against the subgradient, and projects back onto the hull.

All of this is in lattice coordinates, in which the cost is L♮-convex. Every array has a row for
each run.
"""

import math
from typing import Any

from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.convex.chain import Chain
from lnat_gym.problem import Problem


class Subgradient(Agent):
    """The paper's Algorithm 2: projected subgradient descent on the Lovász extension.

    It rounds its point by a random threshold, and needs full feedback. Regret is O(NL√(dT)).

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        eta: The step size: by default Theorem 1's, N√(d/T) / (1.5 L).
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        eta: float | None = None,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        self._lattice = problem.lattice
        self._coordinates = problem.coordinates
        if eta is None:
            eta = self._default_step_size()
        self._step_size = check.number("eta", eta)
        self._point = self._coordinates.to_lattice(self.first_point(start))
        self._thresholds = self.random_streams(1)

    def choose(self, observation: Any) -> Ints:
        """Round the point by a random threshold, which gives a point of its chain."""
        self._chain = Chain(self._lattice, self._point)
        rounded = self._chain.rounded(self._thresholds.next())
        return self._coordinates.to_action(rounded)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Step against the subgradient of the round's Lovász extension."""
        subgradient = self.cost_function(info).slopes(self._chain)
        self._point = self._lattice.project_rows(self._point - self._step_size * subgradient)

    def _default_step_size(self) -> float:
        """Theorem 1's step size."""
        horizon = self.constant("horizon", "eta")
        # The paper bounds a subgradient's norm by 3L / 2.
        subgradient_bound = 1.5 * self.constant("lipschitz", "eta")
        width = int(self._lattice.widths.max())
        return width * math.sqrt(self._lattice.dim / horizon) / subgradient_bound
