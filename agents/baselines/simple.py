"""Players that learn nothing."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seat
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import nearest_feasible


class Random(Agent):
    """Uniform on the box. An infeasible draw is replaced by a feasible action near it."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._draws = self._streams(seat.problem.domain.dim)

    def _act(self, observation: Any) -> Ints:
        domain = self._problem.domain
        points = domain.least + np.floor(self._draws.next() * (domain.widths + 1))
        return nearest_feasible(self._problem, points)

    def _update(self, reward: ArrayLike, info: Info) -> None:
        """Nothing to learn."""


class Constant(Agent):
    """Always `start`, or the centre, with halves rounded down."""

    def __init__(self, seat: Seat, *, start: ArrayLike | None = None) -> None:
        super().__init__(seat)
        self._actions = nearest_feasible(seat.problem, self._start(start))

    def _act(self, observation: Any) -> Ints:
        return self._actions.copy()

    def _update(self, reward: ArrayLike, info: Info) -> None:
        """Nothing to learn."""
