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
from agents.learners.descent import PointPlayer
from agents.learners.flip_flop import FlipFlop
from agents.learners.hedged import Hedged
from agents.sightings import SalesLog
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.cost_function import CostFunctions
from lnat_gym.form import IMPUTING_DRAWS, CostForm, Sighting
from lnat_gym.problem import Problem

# After its first rounds, a posterior's best stock is solved for once in so many, to save time.
_FIRST_ROUNDS = 50
_SOLVE_EVERY = 4
# The posterior starts ahead of `hedged` by the cost of about so many units of shortage. Where those
# are rare and dear, the leader of the first rounds is whoever stocked too little and was lucky.
_HEAD_START = 3.0
# How much of each expert is `hedged`.
_HEDGED_SHARES = np.array([0, 0.5, 1])


class FromSales(PointPlayer):
    """`structured` under sales feedback, or full feedback, where nothing is left to impute."""

    def __init__(self, problem: Problem, form: CostForm, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._form = form
        self._log = SalesLog(problem)
        limits = problem.domain.greatest
        hypotheses = Hypotheses(limits)
        self._trackers = [DemandTracker(form, hypotheses) for _ in range(self.runs)]
        self._uniforms = self.random_streams(IMPUTING_DRAWS * len(limits))
        self._posterior_stocks = np.tile(limits, (self.runs, 1))
        self._hedged = Hedged(problem, seed=seed)

        self._experts = self._next_experts()
        self._mixer = FlipFlop(self.runs, len(_HEDGED_SHARES))
        handicaps = _HEAD_START * (problem.lipschitz or 0) * _HEDGED_SHARES
        self._point = self._mixer.update_and_mix(
            np.outer(handicaps, np.ones(self.runs)), self._experts
        )

    def choose(self, observation: Any) -> Ints:
        sightings = self._log.last_round(observation)
        if sightings:
            self._learn_from(sightings)
        self._actions: Ints = super().choose(observation)
        return self._actions.copy()

    def learn(self, reward: ArrayLike, info: Info) -> None:
        self._log.note(self._actions, self.paid(reward, info), info)

    def _learn_from(self, sightings: list[Sighting]) -> None:
        demand = self._impute(sightings)
        for tracker, sighting in zip(self._trackers, sightings, strict=True):
            tracker.add(sighting)
        model = self._form.model
        # `hedged` reads the cost function alone, and needs no reward.
        self._hedged.learn(reward=0.0, info={"cost_fn": CostFunctions(model, demand)})

        costs, _ = self._extension(Round(model, demand), self._experts)
        self._experts = self._next_experts()
        self._point = self._mixer.update_and_mix(costs, self._experts)

    def _impute(self, sightings: list[Sighting]) -> Floats:
        """A draw of each run's demand in the round, (runs, parts)."""
        uniforms = self._uniforms.next().reshape(self.runs, IMPUTING_DRAWS, -1)
        demand = np.empty(self._actions.shape)
        for run, tracker in enumerate(self._trackers):
            belief = tracker.bank.with_outliers(tracker.bank.belief().cdfs)
            demand[run] = self._form.impute(belief, sightings[run], uniforms[run])
        return demand

    def _next_experts(self) -> Floats:
        """The three experts' points, (experts, runs, d)."""
        stocks = self._posterior_stocks
        for run, tracker in enumerate(self._trackers):
            rounds = tracker.bank.rounds
            if rounds < _FIRST_ROUNDS or rounds % _SOLVE_EVERY == 0:
                stocks[run] = self._form.best_action(tracker.bank.belief(), stocks[run])
        return stocks + _HEDGED_SHARES[:, None, None] * (self._hedged.point - stocks)
