"""The best action for a forecast of the round, weighed against `hedged` by FlipFlop."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.feedback import Round
from agents.learners.descent import AdaGrad
from agents.learners.flip_flop import FlipFlop
from agents.learners.forecast_policy import Foresight
from agents.learners.hedged import Hedged
from lnat_gym.common.kernel import Ints
from lnat_gym.problem import Problem

# The safety stock's first step, as a share of each width, and the share of rounds it averages.
_MARGIN_RATE, _MARGIN_SPAN = np.array([0.05]), 0.2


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
        self._fixed, self._candidates = self._point, np.array([self._point] * 3)
        self._forecast_meta_learner, self._foresights = FlipFlop(self.runs, 3), list[Foresight]()
        self._margin, self._mean_margin = np.zeros((2, *self._point.shape))
        self._margin_descent = AdaGrad(problem.domain, self.runs, _MARGIN_RATE)
        self._features = np.zeros((self.runs, 0))

    def choose(self, observation: Any) -> Ints:
        self._features = self.features(observation)
        if self._foresights:
            pairs = zip(self._foresights, self._features, strict=True)
            self._forecast = np.array([each.point(features) for each, features in pairs])
            bold = self.problem.domain.project_rows(self._forecast + self._mean_margin)
            self._candidates = np.array([bold, (bold + self._fixed) / 2, self._fixed])
            self._point = self._forecast_meta_learner.blend(self._candidates)
        return super().choose(observation)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        played = self.cost_function(info)
        super().learn(reward, info)
        self._fixed = self._point
        if self._foresights:
            self._forecast_meta_learner.mix(
                self._extension(played, self._candidates)[0], self._candidates
            )
            if not played.model.counts:
                self._move_margin(played)
        self._foresights = self._foresights or [Foresight(played.model) for _ in range(self.runs)]
        for run, foresight in enumerate(self._foresights):
            foresight.add(Round(played.model, played.data[run : run + 1]), self._features[run])

    def _move_margin(self, played: Round) -> None:
        points = self.problem.domain.project_rows(self._forecast + self._margin)[None]
        before = points[0].copy()
        self._margin_descent.step(points, self._extension(played, points)[1])
        self._margin += points[0] - before
        self._mean_margin += (self._margin - self._mean_margin) / (1 + _MARGIN_SPAN * self._rounds)
