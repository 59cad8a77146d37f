"""Which experiment is worth its price: the knowledge gradient, for moves of one part.

Near its best stock, a part's expected cost is about a parabola. So a round that removes a variance
v from the belief about that best stock saves curvature × v / 2 in each round to come. A probe is
played if that saving exceeds its own extra cost. See Ryzhov, Powell and Frazier, "The Knowledge
Gradient Algorithm for a General Class of Online Learning Problems" (2012).
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.hidden.grid_filter import GridFilter
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.form import CostForm, Marginals

# A part may be probed at these quantiles of its demand.
_QUANTILES = np.array([0.25, 0.5, 0.7])
# The share of a probe's saving that is counted. Later rounds would teach some of it anyway.
_SAVING_SHARE = 0.7
# The curvature is measured over a part's stock divided by this, and over at least one unit.
_STEPS_IN_A_STOCK = 8

# The columns of the levels that are weighed: the stock as it is, a step either way, and the probes.
_AS_IT_IS = 0
_STEP_DOWN = 1
_STEP_UP = 2
_PROBES = slice(3, None)


class Probe(NamedTuple):
    """One part, and the stock to try for it while the others keep their best."""

    part: int
    level: int


def best_probe(
    form: CostForm, posterior: GridFilter, stock: Ints, limits: Ints, rounds_to_gain: float
) -> Probe | None:
    """The probe that gains the most over its extra cost, or None if none gains anything."""
    belief = Marginals(posterior.levels, posterior.cdfs)
    step = np.maximum(stock // _STEPS_IN_A_STOCK, 1)
    probe_levels = _quantiles(belief, limits)
    levels = np.column_stack([stock, stock - step, stock + step, probe_levels])
    trials = form.trials(belief, stock, levels, _covariances(posterior, stock, limits))

    second_differences = trials.extra_costs[:, _STEP_DOWN] + trials.extra_costs[:, _STEP_UP]
    curvatures = np.maximum(second_differences, 0) / step.astype(np.float64) ** 2
    explained = trials.explained_variances
    lessons = explained[:, _PROBES] - explained[:, _AS_IT_IS, None]
    savings = _SAVING_SHARE * rounds_to_gain * curvatures[:, None] * lessons / 2
    gains = savings - np.maximum(trials.extra_costs[:, _PROBES], 0)

    part, column = divmod(int(gains.argmax()), gains.shape[1])
    if gains[part, column] <= 0:
        return None
    return Probe(part, int(probe_levels[part, column]))


def _quantiles(belief: Marginals, limits: Ints) -> Ints:
    """The levels at which each part may be probed, (parts, quantiles)."""
    bins = (belief.cdfs[:, None, :] >= _QUANTILES[:, None]).argmax(axis=2)
    return np.minimum(belief.levels[bins], limits[:, None]).astype(np.int64)


def _covariances(posterior: GridFilter, stock: Ints, limits: Ints) -> Floats:
    """Between each part's best stock and its chance of at most each level, over the hypotheses."""
    deviations = _weighted_deviations(
        posterior.levels, posterior.table, posterior.weights, posterior.cdfs, stock, limits
    )
    return deviations @ posterior.table


@kernel
def _weighted_deviations(
    levels: Floats, table: Floats, weights: Floats, cdfs: Floats, stock: Ints, limits: Ints
) -> Floats:
    """Each hypothesis's best stock less the mean of those, times its weight: (parts, hypotheses).

    Its best stock is taken to be the one that is short as often as the present stock is now.
    """
    parts, hypotheses = weights.shape
    last = len(levels) - 1
    deviations = np.empty(weights.shape)
    for j in range(parts):
        k = 0
        while k < last and levels[k] < stock[j]:
            k += 1
        service = cdfs[j, k]
        mean = 0.0
        for h in range(hypotheses):
            # Neighbouring hypotheses have like quantiles, so the search goes on from the last.
            while k > 0 and table[h, k - 1] >= service:
                k -= 1
            while k < last and table[h, k] < service:
                k += 1
            deviations[j, h] = min(levels[k], limits[j])
            mean += weights[j, h] * deviations[j, h]
        for h in range(hypotheses):
            deviations[j, h] = weights[j, h] * (deviations[j, h] - mean)
    return deviations
