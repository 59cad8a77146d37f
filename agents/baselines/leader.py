"""Follow the leader: the sample-average method that practitioners use."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seat
from agents.learners.past import PastOptimum
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import nearest_feasible


class Leader(Agent):
    """Plays the exact optimum of the past. With `growth` above 0, it re-solves less often."""

    def __init__(self, seat: Seat, *, growth: float = 0.0, start: ArrayLike | None = None) -> None:
        super().__init__(seat)
        first = nearest_feasible(seat.problem, self._start(start)).astype(np.float64)
        self._past = PastOptimum(first, check.number("growth", growth))

    def _act(self, observation: Any) -> Ints:
        return self._past.points.astype(np.int64)

    def _update(self, reward: ArrayLike, info: Info) -> None:
        self._past.add(self._round(info))
