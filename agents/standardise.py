"""Running z-scores of costs, which make a bandit learner independent of the unit of money.

The mean and variance are plain averages at first. Once `memory` rounds have passed, they become
exponentially weighted moving averages.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, kernel

# A deviation below this share of the cost is taken for rounding error.
_ROUNDING = 1e-12


class Standardiser:
    """Turns each run's cost into its deviation from the running mean, in standard deviations.

    Args:
        runs: The number of runs.
        memory: About how many recent rounds the mean and variance cover.
        limit: Scores are clipped to plus or minus this. The tuning of its default is not recorded.
    """

    def __init__(self, runs: int, memory: float, limit: float = 5.0) -> None:
        self._mean = np.zeros(runs)
        self._variance = np.zeros(runs)
        self._memory = float(memory)
        self._limit = float(limit)
        self._rounds = 0

    def __call__(self, costs: Floats) -> Floats:
        """Take in a round's costs, of shape (runs,), and return their scores."""
        self._rounds += 1
        span = float(min(self._rounds, self._memory))
        return _update_and_score(costs, self._mean, self._variance, span, self._limit)


@kernel
def _update_and_score(
    costs: Floats, mean: Floats, variance: Floats, span: float, limit: float
) -> Floats:
    """Update `mean` and `variance` in place, as averages over `span` rounds, and score the costs.

    The score is 0 in the first round, and for a cost that equals the mean. Neither changes the
    variance, so a long run of equal costs does not shrink it.
    """
    scores = np.zeros(len(costs))
    for run in range(len(costs)):
        deviation = costs[run] - mean[run]
        mean[run] += deviation / span
        if span > 1 and abs(deviation) > _ROUNDING * abs(costs[run]):
            # The first round gave no deviation, so this average has one term fewer.
            variance[run] += (deviation**2 - variance[run]) / (span - 1)
            score = deviation / np.sqrt(variance[run])
            scores[run] = min(max(score, -limit), limit)
    return scores
