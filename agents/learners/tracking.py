"""AdaGrad descents at three speeds, weighed by Herbster and Warmuth's Fixed Share.

Fixed Share is exponential weights, with a little weight handed back to every expert in each round.
So an expert that was bad for long can take over soon after the costs change.
"""

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Info, Seed
from agents.learners.descent import ROUNDING_ERROR, AdaGrad, PointPlayer
from lnat_gym.common.kernel import Floats, kernel
from lnat_gym.problem import Problem

# The constants come from about 160 trials of CMA-ES, on synthetic SpareParts instances, the Yaz and
# bank data, and the default CallCenter, Pricing and GraphCut.

# For each descent: its first step, as a share of each width; the rounds over which it remembers
# the size of its slopes; and the rounds over which a second expert averages its points.
_RATES = np.array([0.45, 0.1, 0.05])
_MEMORIES = np.array([30.0, 25.0, 4000.0])
_MEAN_SPANS = np.array([6.0, 12.0, 900.0])
# Early on, a running mean spans only about this share of the rounds so far.
_EARLY_SPAN = 0.25
# The learning rate of the weights is this number over the root of a sum of the variances of the
# experts' costs. The sum remembers about so many rounds.
_LEARNING_RATE = 3.0
_VARIANCE_MEMORY = 1200.0
# In each round every expert moves this share of the way to the point played, so that a slow one
# need not walk to a new optimum.
_ATTRACTION = 0.012

_N_DESCENTS = len(_RATES)
_N_EXPERTS = 2 * _N_DESCENTS


class Tracking(PointPlayer):
    """Descents that forget at three speeds, for demand that moves, under full feedback.

    The fast descents find a new optimum, and the mean of the slow one rests on a steady one.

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
        # The descents' points, and then their running means: (experts, runs, d).
        self._experts = np.array([self._point] * _N_EXPERTS)
        self._adagrad = AdaGrad(problem.domain, self.runs, _RATES, decays=1 - 1 / _MEMORIES)
        self._weights = np.full((self.runs, _N_EXPERTS), 1 / _N_EXPERTS)
        self._variance_sums = np.zeros(self.runs)
        self._rounds = 0

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs, slopes = self._extension(self.cost_function(info), self._experts)
        self._rounds += 1
        shared_weight = 1 / (self._rounds + 1)
        _fixed_share(self._weights, self._variance_sums, costs, shared_weight)
        self._adagrad.step(self._experts[:_N_DESCENTS], slopes[:_N_DESCENTS])
        spans = np.minimum(_MEAN_SPANS, 1 + _EARLY_SPAN * self._rounds)
        self._point = _average_and_mix(self._experts, self._weights, spans)


@kernel
def _fixed_share(
    weights: Floats, variance_sums: Floats, costs: Floats, shared_weight: float
) -> None:
    """Update `weights` (runs, experts) and `variance_sums` in place, from costs (experts, runs)."""
    experts, runs = costs.shape
    for run in range(runs):
        mean_cost = 0.0
        largest_cost = 0.0
        for k in range(experts):
            mean_cost += weights[run, k] * costs[k, run]
            largest_cost = max(largest_cost, abs(costs[k, run]))

        variance = 0.0
        least_excess = np.inf
        largest_gap = 0.0
        for k in range(experts):
            excess = costs[k, run] - mean_cost
            variance += weights[run, k] * excess**2
            least_excess = min(least_excess, excess)
            largest_gap = max(largest_gap, abs(excess))
        if largest_gap <= ROUNDING_ERROR * largest_cost:
            # All the experts cost the same, so there is nothing to learn.
            continue
        variance_sums[run] += variance - variance_sums[run] / _VARIANCE_MEMORY

        # Costs are measured from the best expert's, so that no exponential can overflow.
        total_weight = 0.0
        for k in range(experts):
            regret = costs[k, run] - mean_cost - least_excess
            weights[run, k] *= np.exp(-_LEARNING_RATE * regret / np.sqrt(variance_sums[run]))
            total_weight += weights[run, k]
        for k in range(experts):
            own_weight = (1 - shared_weight) * weights[run, k] / total_weight
            weights[run, k] = own_weight + shared_weight / experts


@kernel
def _average_and_mix(experts: Floats, weights: Floats, spans: Floats) -> Floats:
    """Advance the running means, and return each run's weighted mean of all its experts.

    The experts are then moved a little towards that mean, in place.
    """
    n_experts, runs, dim = experts.shape
    n_descents = len(spans)
    points = np.zeros((runs, dim))
    for run in range(runs):
        for i in range(dim):
            for descent in range(n_descents):
                its_mean = n_descents + descent
                lag = experts[descent, run, i] - experts[its_mean, run, i]
                experts[its_mean, run, i] += lag / spans[descent]
            for k in range(n_experts):
                points[run, i] += weights[run, k] * experts[k, run, i]
            for k in range(n_experts):
                experts[k, run, i] += _ATTRACTION * (points[run, i] - experts[k, run, i])
    return points
