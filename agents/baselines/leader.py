"""Follow the leader: the sample-average method that practitioners use."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.past import PastOptimum
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import nearest_feasible
from lnat_gym.problem import Problem


class Leader(Agent):
    """Plays the exact optimum of the past. With `growth` above 0, it re-solves less often."""

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        growth: float = 0.0,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        first = nearest_feasible(problem, self.first_point(start)).astype(np.float64)
        self._past = PastOptimum(first, check.number("growth", growth))

    def choose(self, observation: Any) -> Ints:
        return self._past.points.astype(np.int64)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        self._past.add(self.cost_function(info))
