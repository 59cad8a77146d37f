"""Per-coordinate AdaGrad on the Lovász extension, cautious and bold, weighed by FlipFlop."""

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.learners.descent import AdaGrad, PointPlayer
from agents.learners.flip_flop import FlipFlop
from lnat_gym.common.kernel import Floats
from lnat_gym.problem import Problem

# The places of the experts. The first two are descents.
_CAUTIOUS = 0
_BOLD = 1
_MEAN_OF_BOLD = 2
_DESCENTS = slice(0, 2)

# The constants below come from a few dozen trials on synthetic SpareParts instances, the Yaz and
# bank data, and the default CallCenter, Pricing and GraphCut.

# The descents' first steps, as shares of each width. Caution pays next to a cliff in the cost, such
# as that of understaffing.
_RATES = np.array([0.06, 0.3])
# The running mean spans about this share of the rounds so far.
_MEAN_SPAN = 0.15
# The bold descent is on trial for these first rounds, in which it would step off any cliff.
_TRIAL_ROUNDS = 8


class Adaptive(PointPlayer):
    """Per-coordinate AdaGrad on the Lovász extension, under full feedback.

    A FlipFlop meta-learner weighs three experts: a cautious descent, a bold one, and a running mean
    of the bold one, which jitters less. The bold descent carries the O(√T) regret bound.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self, problem: Problem, *, seed: Seed = None, start: ArrayLike | None = None
    ) -> None:
        super().__init__(problem, seed=seed)
        self._point = self.first_point(start)
        # The three experts' points, (experts, runs, d).
        self._adaptive_experts = np.array([self._point] * 3)
        self._adagrad = AdaGrad(problem.domain, self.runs, _RATES)
        self._adaptive_mixer = FlipFlop(self.runs, 3)
        self._rounds = 0

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs, slopes = self._extension(self.cost_function(info), self._adaptive_experts)
        self._point = self._descend(costs, slopes)

    def _descend(self, costs: Floats, slopes: Floats) -> Floats:
        """Learn from the extension at the three experts' points, and return their next mix."""
        experts = self._adaptive_experts
        self._adagrad.step(experts[_DESCENTS], slopes[_DESCENTS])
        mean_of_bold = experts[_MEAN_OF_BOLD]
        mean_of_bold += (experts[_BOLD] - mean_of_bold) / (1 + _MEAN_SPAN * self._rounds)
        self._rounds += 1

        # The meta-learner learns in the trial too, though its mix is not yet played.
        mixed = self._adaptive_mixer.update_and_mix(costs, experts)
        if self._rounds <= _TRIAL_ROUNDS:
            return experts[_CAUTIOUS].copy()
        return mixed
