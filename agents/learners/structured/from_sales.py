"""From sales: stochastic imputation of the demand that they hid, and then full-feedback learning.

The cost tells how short the shortest part was, so a round leaves little to impute. Three experts
are priced on the imputed demand, and FlipFlop weighs them: the best stock for the posterior, the
point halfway, and `hedged`. The first is the quickest to learn, and the last is right even where
demand is not as the posterior assumes, as when parts move together.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.feedback import Round
from agents.forecasting.hidden.hypotheses import Hypotheses
from agents.forecasting.hidden.tracker import DemandTracker
from agents.learners.flip_flop import FlipFlop
from agents.learners.hedged import Hedged
from agents.sightings import with_sales
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.cost_function import CostFunctions
from lnat_gym.form import IMPUTING_DRAWS, CostForm, Sighting
from lnat_gym.problem import Problem

# After its first rounds, a posterior's best stock is solved for once in so many, to save time.
_FIRST_ROUNDS = 50
_SOLVE_EVERY = 4


class FromSales(Hedged):
    """`structured` under sales feedback, or full feedback, where nothing is left to impute."""

    def __init__(self, problem: Problem, form: CostForm, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._form = form
        limits = problem.domain.greatest
        hypotheses = Hypotheses(limits)
        self._trackers = [DemandTracker(form, hypotheses) for _ in range(self.runs)]
        self._uniforms = self.random_streams(IMPUTING_DRAWS * len(limits))
        self._posterior_stocks = np.tile(limits, (self.runs, 1))
        self._outer_mixer = FlipFlop(self.runs, 3)
        self._line_up_experts()
        self._point = self._outer_mixer.mix(self._outer_experts)
        # The last round's costs, until the next observation brings its sales.
        self._costs: Floats | None = None

    def choose(self, observation: Any) -> Ints:
        if self._costs is not None:
            self._learn_from(with_sales(self.problem, self._actions, self._costs, observation))
            self._costs = None
        self._actions: Ints = super().choose(observation)
        return self._actions.copy()

    def learn(self, reward: ArrayLike, info: Info) -> None:
        self._costs = self.paid(reward, info).copy()

    def _learn_from(self, sightings: list[Sighting]) -> None:
        uniforms = self._uniforms.next().reshape(self.runs, IMPUTING_DRAWS, -1)
        demand = np.empty(self._actions.shape)
        for run, tracker in enumerate(self._trackers):
            belief = tracker.bank.with_outliers(tracker.bank.belief().cdfs)
            demand[run] = self._form.impute(belief, sightings[run], uniforms[run])
            tracker.add(sightings[run])

        model = self._form.model
        costs, _ = self._extension(Round(model, demand), self._outer_experts)
        # This leaves `hedged`'s next point in `_point`.
        super().learn(0.0, {"cost_fn": CostFunctions(model, demand)})
        self._line_up_experts()
        self._point = self._outer_mixer.update_and_mix(costs, self._outer_experts)

    def _line_up_experts(self) -> None:
        """Set the three experts' points, (experts, runs, d), while `_point` is `hedged`'s."""
        stocks = self._posterior_stocks
        for run, tracker in enumerate(self._trackers):
            rounds = tracker.bank.rounds
            if rounds < _FIRST_ROUNDS or rounds % _SOLVE_EVERY == 0:
                stocks[run] = self._form.best_action(tracker.bank.belief(), stocks[run])
        self._outer_experts = np.array([stocks, (stocks + self._point) / 2, self._point])
