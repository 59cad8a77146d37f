"""The paper's Algorithm 2: projected subgradient descent on the Lovász extension."""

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
        self._lattice, self._coordinates = problem.lattice, problem.coordinates
        if eta is None:
            horizon, lipschitz = self.constant("horizon", "eta"), self.constant("lipschitz", "eta")
            width = int(self._lattice.widths.max())
            eta = width * math.sqrt(self._lattice.dim / horizon) / (1.5 * lipschitz)
        self._step_size = check.number("eta", eta)
        self._point = self._coordinates.to_lattice(self.first_point(start))
        self._thresholds = self.random_streams(1)

    def choose(self, observation: Any) -> Ints:
        self._chain = Chain(self._lattice, self._point)
        return self._coordinates.to_action(self._chain.rounded(self._thresholds.next()))

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Step against the subgradient of the round's Lovász extension."""
        slopes = self.cost_function(info).slopes(self._chain)
        self._point = self._lattice.project_rows(self._point - self._step_size * slopes)
