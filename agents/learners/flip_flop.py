"""FlipFlop: follow the best expert until that proves costly, then hedge, and so on in turn.

From de Rooij, van Erven, Grünwald and Koolen, "Follow the Leader If You Can, Hedge If You Must"
(2014). It needs no constants, and its regret to the best expert is O(√T).
"""

import math

import numpy as np

from lnat_gym.common.kernel import Floats, inner, kernel

# The authors' constants, which set when the regime changes.
_PHI, _ALPHA = 2.37, 1.243


class FlipFlop:
    """Weights over experts, for each run. Ties go to the earlier expert."""

    def __init__(self, runs: int, experts: int) -> None:
        self._totals = np.zeros((runs, experts))
        # The mixability gap summed over rounds of following, and of hedging; 1 while hedging.
        self._state = np.zeros((runs, 3))

    def mix(self, costs: Floats, points: Floats) -> Floats:
        """Take in the last costs (experts, runs), and mix the next points (experts, runs, d).

        The extension is convex, so the mix costs no more than the experts do on average.
        """
        return _mix(self._totals, self._state, costs, points)

    def blend(self, points: Floats) -> Floats:
        """Mix points with the weights as they stand."""
        # A round in which all experts cost the same changes nothing.
        return self.mix(np.zeros(points.shape[:2]), points)


@kernel
def _mix(totals: Floats, state: Floats, costs: Floats, points: Floats) -> Floats:
    experts, runs, dim = points.shape
    mixed, weights = np.zeros((runs, dim)), np.empty(experts)
    for run in range(runs):
        following_gap, hedging_gap, hedging = state[run, 0], state[run, 1], state[run, 2]
        temperature = hedging * hedging_gap / math.log(experts)
        gap = _soft_min(totals[run], temperature, weights)
        for k in range(experts):
            # Only differences matter, and one of rounding error must not break a tie.
            excess = costs[k, run] - costs[0, run]
            excess *= abs(excess) > 1e-12 * abs(costs[0, run])
            gap += weights[k] * excess
            totals[run, k] += excess
        gap = max(gap - _soft_min(totals[run], temperature, weights), 0.0)
        if hedging:
            hedging_gap += gap
            hedging = 1.0 * (hedging_gap <= _ALPHA * following_gap)
        else:
            following_gap += gap
            hedging = 1.0 * (following_gap > _PHI / _ALPHA * hedging_gap)
        state[run, 0], state[run, 1], state[run, 2] = following_gap, hedging_gap, hedging
        _soft_min(totals[run], hedging * hedging_gap / math.log(experts), weights)
        for k in range(experts):
            for i in range(dim):
                mixed[run, i] += weights[k] * points[k, run, i]
    return mixed


@inner
def _soft_min(totals: Floats, temperature: float, weights: Floats) -> float:
    """The smoothed minimum of the totals. Also sets the matching weights."""
    best, mass = 0, 0.0
    for k in range(len(totals)):
        if totals[k] < totals[best]:
            best = k
    for k in range(len(totals)):
        weights[k] = (
            math.exp((totals[best] - totals[k]) / temperature) if temperature else k == best
        )
        mass += weights[k]
    for k in range(len(totals)):
        weights[k] /= mass
    return totals[best] - temperature * math.log(mass / len(totals))
