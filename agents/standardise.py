"""Costs in units of their own recent spread, which makes a bandit learner blind to money's unit."""

import numpy as np

from lnat_gym.common.kernel import Floats, kernel


class Standardiser:
    """Each run's cost, less its running mean, over its running standard deviation."""

    def __init__(self, runs: int, memory: float, limit: float = 5.0) -> None:
        """The statistics span about `memory` rounds, and scores are cut off at ±`limit`."""
        self._mean, self._variance = np.zeros(runs), np.zeros(runs)
        self._memory, self._limit, self._rounds = float(memory), float(limit), 0

    def __call__(self, costs: Floats) -> Floats:
        self._rounds += 1
        span = min(self._rounds, self._memory)
        return _score(costs, self._mean, self._variance, float(span), self._limit)


@kernel
def _score(costs: Floats, mean: Floats, variance: Floats, span: float, limit: float) -> Floats:
    scores = np.zeros(len(costs))
    for run in range(len(costs)):
        surprise = costs[run] - mean[run]
        mean[run] += surprise / span
        if span > 1 and abs(surprise) > 1e-12 * abs(costs[run]):
            variance[run] += (surprise**2 - variance[run]) / (span - 1)
            scores[run] = min(max(surprise / np.sqrt(variance[run]), -limit), limit)
    return scores
