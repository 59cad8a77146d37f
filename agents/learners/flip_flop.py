"""FlipFlop: follow the best expert until that proves costly, then hedge, and so on in turn.

From de Rooij, van Erven, Grünwald and Koolen, "Follow the Leader If You Can, Hedge If You Must"
(2014). It needs no tuning, and its regret to the best expert is O(√T).

Both regimes are exponential weights: following the leader has a temperature of 0, and hedging has
AdaHedge's. Each regime keeps a sum of its rounds' mixability gaps, which bounds its regret. A
round's gap is what the weighted experts cost, less the rise in the soft minimum of their totals.
The regime changes when its own sum grows too large against the other's.
"""

import math

import numpy as np

from agents.learners.descent import ROUNDING_ERROR
from lnat_gym.common.kernel import Floats, inner, kernel

# The authors' constants φ and α, which set when the regime changes.
_PHI = 2.37
_ALPHA = 1.243

# The state of one run: each regime's sum of mixability gaps, and which regime is in force.
_REGIME = np.dtype(
    [("following_gap", float), ("hedging_gap", float), ("is_hedging", bool)], align=True
)


class FlipFlop:
    """Weights over experts, for each run. Ties go to the earlier expert.

    It mixes the experts' points, and does not draw one of them. The extension is convex, so the
    mix costs no more than the experts do on average.
    """

    def __init__(self, runs: int, experts: int) -> None:
        # Each expert's total cost less the first expert's, since only differences matter.
        self._totals = np.zeros((runs, experts))
        self._regimes = np.zeros(runs, _REGIME)

    def update_and_mix(self, costs: Floats, points: Floats) -> Floats:
        """Take in the last costs (experts, runs), and mix the next points (experts, runs, d)."""
        return _update_and_mix(self._totals, self._regimes, costs, points)

    def mix(self, points: Floats) -> Floats:
        """Mix points (experts, runs, d) with the weights as they stand."""
        # A round in which all experts cost the same changes nothing.
        return self.update_and_mix(np.zeros(points.shape[:2]), points)


@kernel
def _update_and_mix(totals: Floats, regimes: np.ndarray, costs: Floats, points: Floats) -> Floats:
    experts, runs, dim = points.shape
    mixed = np.zeros((runs, dim))
    weights = np.empty(experts)
    for run in range(runs):
        regime = regimes[run]
        temperature = regime.hedging_gap / math.log(experts) if regime.is_hedging else 0.0

        # The round's mixability gap, under the weights that it was played with.
        gap = _soft_min(totals[run], temperature, weights)
        for k in range(experts):
            excess = costs[k, run] - costs[0, run]
            # Rounding error must not break a tie.
            if abs(excess) <= ROUNDING_ERROR * abs(costs[0, run]):
                continue
            gap += weights[k] * excess
            totals[run, k] += excess
        gap = max(gap - _soft_min(totals[run], temperature, weights), 0.0)

        if regime.is_hedging:
            regime.hedging_gap += gap
            regime.is_hedging = regime.hedging_gap <= _ALPHA * regime.following_gap
        else:
            regime.following_gap += gap
            regime.is_hedging = regime.following_gap > _PHI / _ALPHA * regime.hedging_gap

        # The weights for the next round.
        temperature = regime.hedging_gap / math.log(experts) if regime.is_hedging else 0.0
        _soft_min(totals[run], temperature, weights)
        for k in range(experts):
            for i in range(dim):
                mixed[run, i] += weights[k] * points[k, run, i]
    return mixed


@inner
def _soft_min(totals: Floats, temperature: float, weights: Floats) -> float:
    """The soft minimum of the totals. Also fills in `weights`, with their exponential weights.

    It is −temperature × log(mean(exp(−totals / temperature))), or the minimum at temperature 0.
    """
    experts = len(totals)
    best = 0
    for k in range(experts):
        if totals[k] < totals[best]:
            best = k
    total_weight = 0.0
    for k in range(experts):
        if temperature:
            weights[k] = math.exp((totals[best] - totals[k]) / temperature)
        else:
            weights[k] = 1.0 if k == best else 0.0
        total_weight += weights[k]
    for k in range(experts):
        weights[k] /= total_weight
    return totals[best] - temperature * math.log(total_weight / experts)
