"""Players that learn nothing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.action_maps import nearest_feasible
from lnat_gym.problem import Problem


class Random(Agent):
    """Uniform on the box. An infeasible draw is replaced by a feasible action near it.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._draws = self.random_streams(problem.domain.dim)

    def choose(self, observation: Any) -> Ints:
        domain = self.problem.domain
        value_counts = domain.widths + 1
        points = domain.least + np.floor(self._draws.next() * value_counts)
        return nearest_feasible(self.problem, points)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Nothing to learn."""


class Constant(Agent):
    """Always `start`, or the centre, with halves rounded down.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        start: The action to play: by default the centre of the box.
    """

    def __init__(
        self, problem: Problem, *, seed: Seed = None, start: ArrayLike | None = None
    ) -> None:
        super().__init__(problem, seed=seed)
        self._actions = nearest_feasible(problem, self.first_point(start))

    def choose(self, observation: Any) -> Ints:
        return self._actions.copy()

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Nothing to learn."""
