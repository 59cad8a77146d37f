"""The optimum of the past, `adaptive`, and the point halfway, weighed by FlipFlop."""

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.learners.adaptive import Adaptive
from agents.learners.flip_flop import FlipFlop
from agents.learners.past import PastOptimum
from lnat_gym.common import checks as check
from lnat_gym.problem import Problem

# The places of `adaptive`'s three experts, and of this agent's own three, when priced together.
_ADAPTIVE = slice(0, 3)
_HEDGED = slice(3, 6)


class Hedged(Adaptive):
    """Follow-the-leader hedged with `adaptive`, under full feedback, with O(√T) regret.

    The leader overfits and the descent lags, so halfway between is often better than both. A
    FlipFlop meta-learner weighs the three.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        growth: Re-solve each time the history has grown by this share.
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        growth: float = 0.02,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed, start=start)
        self._leader = PastOptimum(self._point, check.number("growth", growth))
        # The leader's point, the one halfway, and that of `adaptive`: (experts, runs, d).
        self._hedged_experts = np.array([self._point] * 3)
        self._hedged_mixer = FlipFlop(self.runs, 3)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        cost_function = self.cost_function(info)
        # One call prices the experts of both layers, which is faster than a call for each.
        points = np.concatenate([self._adaptive_experts, self._hedged_experts])
        costs, slopes = self._extension(cost_function, points)

        self._leader.add(cost_function)
        leader = self._leader.points
        adaptive = self._descend(costs[_ADAPTIVE], slopes[_ADAPTIVE])
        self._hedged_experts = np.array([leader, (leader + adaptive) / 2, adaptive])
        self._point = self._hedged_mixer.update_and_mix(costs[_HEDGED], self._hedged_experts)
