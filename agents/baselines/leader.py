"""Follow the leader: sample average approximation, solved again as the rounds come in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.past import PastOptimum
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.action_maps import nearest_feasible
from lnat_gym.problem import Problem


class Leader(Agent):
    """Follow-the-leader: plays the exact optimum of the past, under full feedback.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        growth: Re-solve each time the history has grown by this share. With 0, that is every round.
        start: The first point, in the action's units: by default the centre of the box.
    """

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
