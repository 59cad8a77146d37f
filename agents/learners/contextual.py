"""The best action for a forecast of the round, weighed against `hedged` by FlipFlop."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.feedback import Round
from agents.learners.descent import AdaGrad
from agents.learners.flip_flop import FlipFlop
from agents.learners.forecast_policy import ForecastPolicy
from agents.learners.hedged import Hedged
from lnat_gym.common.kernel import Ints
from lnat_gym.problem import Problem

# The safety stock's first step, as a share of each width; and the share of the rounds so far that
# its running mean spans. The agent's settings were chosen on synthetic data and on the first halves
# of the Yaz and bank files.
_MARGIN_RATE = 0.05
_MARGIN_SPAN = 0.2


class Contextual(Hedged):
    """Three experts: the forecast's action, the point halfway, and `hedged`, for its guarantee.

    A cost that is only a function has no data to forecast. Then the forecast is of each round's
    own best action, and a descent learns the safety stock to add to it.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        start: The first point, in the action's units: by default the centre of the box.
    """

    def __init__(
        self, problem: Problem, *, seed: Seed = None, start: ArrayLike | None = None
    ) -> None:
        super().__init__(problem, seed=seed, start=start)
        self._hedged_point = self._point
        # The forecast's point, the one halfway, and that of `hedged`: (experts, runs, d).
        self._contextual_experts = np.array([self._point] * 3)
        self._contextual_mixer = FlipFlop(self.runs, 3)
        # There is a policy for each run, once the first round has shown what kind of cost this is.
        self._policies: list[ForecastPolicy] = []
        self._features = np.zeros((self.runs, 0))

        # The safety stock as the descent has it, and the running mean of that, which is played.
        self._margin = np.zeros(self._point.shape)
        self._mean_margin = np.zeros(self._point.shape)
        self._margin_adagrad = AdaGrad(problem.domain, self.runs, np.array([_MARGIN_RATE]))

    def choose(self, observation: Any) -> Ints:
        self._features = self.features(observation)
        if self._policies:
            runs = zip(self._policies, self._features, strict=True)
            self._policy_point = np.array([policy.point(features) for policy, features in runs])
            informed = self.problem.domain.project_rows(self._policy_point + self._mean_margin)
            hedged = self._hedged_point
            self._contextual_experts = np.array([informed, (informed + hedged) / 2, hedged])
            self._point = self._contextual_mixer.mix(self._contextual_experts)
        return super().choose(observation)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        cost_function = self.cost_function(info)
        model = cost_function.model
        # `Hedged` leaves its next point in `_point`, where `choose` will put the mix.
        super().learn(reward, info)
        self._hedged_point = self._point

        if self._policies:
            costs, _ = self._extension(cost_function, self._contextual_experts)
            # The mix is of no use yet, since the next points depend on the next features.
            self._contextual_mixer.update_and_mix(costs, self._contextual_experts)
            if not model.counts:
                self._learn_margin(cost_function)
        else:
            self._policies = [ForecastPolicy(model) for _ in range(self.runs)]
        for run, policy in enumerate(self._policies):
            policy.add(Round(model, cost_function.data[run : run + 1]), self._features[run])

    def _learn_margin(self, cost_function: Round) -> None:
        """Take a step of descent from the policy's point plus the margin, and keep the change."""
        before = self.problem.domain.project_rows(self._policy_point + self._margin)
        points = np.array([before])
        _, slopes = self._extension(cost_function, points)
        self._margin_adagrad.step(points, slopes)
        self._margin += points[0] - before
        self._mean_margin += (self._margin - self._mean_margin) / (1 + _MARGIN_SPAN * self._rounds)
