"""From the cost alone: the best stock for the posterior, with probes of one part at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.forecasting.hidden.hypotheses import Hypotheses
from agents.forecasting.hidden.tracker import DemandTracker
from agents.learners.structured.probing import Probe, best_probe
from agents.sightings import cost_alone
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.form import CostForm
from lnat_gym.problem import Problem

# Rounds with one stock tell how often it is short, but never of which part. The filter would take
# each for news of every part, and grow sure of what it cannot know. So for a part that is not
# probed, the weight of a round fades with the rounds. It ends at this:
_LEAST_WEIGHT = 0.15
# It has halved after so many rounds.
_HALF_WEIGHT_ROUNDS = 10
# After the first rounds, and with no probe under way, a plan is made once in so many rounds.
_FIRST_ROUNDS = 10
_PLAN_EVERY = 4
# Where limits differ, the first rounds stock all that is allowed. They show whether a low limit is
# below its part's demand, whose shortages would otherwise be blamed on the others. They are at most
# so many, and at most this share of the horizon.
_FULL_ROUNDS = 10
_FULL_SHARE = 0.05
# With no horizon, play is expected to last as long again as it has, and this many rounds more.
_ROUNDS_IF_UNKNOWN = 500


class FromCost(Agent):
    """`structured` under bandit feedback. It draws no random numbers."""

    def __init__(self, problem: Problem, form: CostForm, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        hypotheses = Hypotheses(problem.domain.greatest)
        self._runs = [_Prober(problem, form, hypotheses) for _ in range(self.runs)]

    def choose(self, observation: Any) -> Ints:
        return np.array([run.choose() for run in self._runs])

    def learn(self, reward: ArrayLike, info: Info) -> None:
        for run, cost in zip(self._runs, self.paid(reward, info), strict=True):
            run.learn(cost)


class _Prober:
    """One run."""

    def __init__(self, problem: Problem, form: CostForm, hypotheses: Hypotheses) -> None:
        self._form = form
        self._horizon = problem.horizon
        self._limits = problem.domain.greatest
        self._tracker = DemandTracker(form, hypotheses)
        self._rounds = 0
        self._best_stock = self._limits.copy()
        self._probe: Probe | None = None
        self._full_rounds = 0.0
        if np.ptp(self._limits):
            self._full_rounds = min(_FULL_ROUNDS, _FULL_SHARE * (problem.horizon or np.inf))

    def choose(self) -> Ints:
        if self._rounds < self._full_rounds:
            self._action = self._limits.copy()
            return self._action
        is_young = self._tracker.bank.rounds < _FIRST_ROUNDS
        if is_young or self._probe is not None or self._rounds % _PLAN_EVERY == 0:
            self._plan()
        self._action = self._best_stock.copy()
        if self._probe is not None:
            self._action[self._probe.part] = self._probe.level
        return self._action

    def learn(self, cost: float) -> None:
        self._tracker.add(cost_alone(self._action, cost), self._round_weights())
        self._rounds += 1

    def _plan(self) -> None:
        bank = self._tracker.bank
        self._best_stock = self._form.best_action(bank.belief(), self._best_stock)
        self._probe = best_probe(
            self._form, bank, self._best_stock, self._limits, self._rounds_to_gain()
        )

    def _rounds_to_gain(self) -> float:
        """The rounds for which a lesson will hold: until the end, or until the next shift."""
        if self._horizon is None or self._rounds >= self._horizon:
            rounds = float(self._rounds + _ROUNDS_IF_UNKNOWN)
        else:
            rounds = self._horizon - self._rounds - 1
        if self._tracker.shifts:
            rounds = min(rounds, self._rounds / self._tracker.shifts)
        return rounds

    def _round_weights(self) -> Floats:
        fading = 1 / (1 + self._tracker.bank.rounds / _HALF_WEIGHT_ROUNDS)
        weights = np.full(len(self._limits), max(fading, _LEAST_WEIGHT))
        if self._probe is not None:
            weights[self._probe.part] = 1.0
        return weights
