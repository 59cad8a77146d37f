"""Which experiment is worth its price: the knowledge gradient, for moves of one part.

Near its best stock, a part's expected cost is about a parabola. So a variance v in the belief about
that best stock costs curvature × v / 2 a round, and a probe that removes some of it saves as much
in each round to come. A probe is worth playing if that saving exceeds its own extra cost. See
Ryzhov, Powell and Frazier, "The Knowledge Gradient Algorithm for a General Class of Online Learning
Problems" (2012).

Of the probes that are worth playing, the one is chosen that saves the most for the round's whole
regret. Otherwise a bold probe would win where a few cheap ones teach as much.
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.hidden.bank import FilterBank
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.form import CostForm, Marginals

# A part may be probed at these quantiles of its demand, and at these shares of its stock.
_QUANTILES = np.array([0.45, 0.65, 0.8])
_STOCK_SHARES = np.array([0, 0.4, 0.75])
# The share of a probe's saving that is counted. Later rounds would teach some of it anyway.
_SAVING_SHARE = 0.7
# A round also costs the regret of the present uncertainty. This share of it counts against a probe.
_DELAY_SHARE = 0.3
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


class _Uncertainty(NamedTuple):
    """How each part's best stock varies over the hypotheses.

    Attributes:
        variances: Its variance, (parts,).
        covariances: Its covariance with the chance of at most each level, (parts, bins).
    """

    variances: Floats
    covariances: Floats


def best_probe(
    form: CostForm, bank: FilterBank, stock: Ints, limits: Ints, rounds_to_gain: float
) -> Probe | None:
    """The probe to play, or None if none is worth its extra cost."""
    belief = bank.belief()
    step = np.maximum(stock // _STEPS_IN_A_STOCK, 1)
    probe_levels = _probe_levels(belief, stock, limits)
    levels = np.column_stack([stock, stock - step, stock + step, probe_levels])
    uncertainty = _uncertainty(bank, stock, limits)
    trials = form.trials(belief, stock, levels, uncertainty.covariances)

    second_differences = trials.extra_costs[:, _STEP_DOWN] + trials.extra_costs[:, _STEP_UP]
    curvatures = np.maximum(second_differences, 0) / step.astype(np.float64) ** 2
    explained = trials.explained_variances
    lessons = explained[:, _PROBES] - explained[:, _AS_IT_IS, None]
    savings = _SAVING_SHARE * rounds_to_gain * curvatures[:, None] * lessons / 2
    extra_costs = np.maximum(trials.extra_costs[:, _PROBES], 0)
    is_worth_it = savings > extra_costs
    if not is_worth_it.any():
        return None

    regrets = extra_costs + _DELAY_SHARE * curvatures @ uncertainty.variances / 2
    rates = np.divide(savings, regrets, out=np.zeros(savings.shape), where=is_worth_it)
    part, column = divmod(int(rates.argmax()), rates.shape[1])
    return Probe(part, int(probe_levels[part, column]))


def _probe_levels(belief: Marginals, stock: Ints, limits: Ints) -> Ints:
    """The levels at which each part may be probed, (parts, probes)."""
    bins = (belief.cdfs[:, None, :] >= _QUANTILES[:, None]).argmax(axis=2)
    quantiles = np.minimum(belief.levels[bins], limits[:, None])
    return np.hstack([quantiles, stock[:, None] * _STOCK_SHARES]).astype(np.int64)


def _uncertainty(bank: FilterBank, stock: Ints, limits: Ints) -> _Uncertainty:
    """It is taken from the bank's best filter alone, to save time."""
    best = bank.best
    stocks = _best_stocks(best.levels, best.table, best.cdfs, stock, limits)
    deviations = stocks - (best.weights * stocks).sum(axis=1, keepdims=True)
    weighted = best.weights * deviations
    return _Uncertainty((weighted * deviations).sum(axis=1), weighted @ best.table)


@kernel
def _best_stocks(levels: Floats, table: Floats, cdfs: Floats, stock: Ints, limits: Ints) -> Floats:
    """Each part's best stock under each hypothesis, (parts, hypotheses).

    It is taken to be the one that is short as often as the present stock is now believed to be.
    """
    last = len(levels) - 1
    stocks = np.empty((len(stock), len(table)))
    for j in range(len(stock)):
        k = 0
        while k < last and levels[k] < stock[j]:
            k += 1
        service = cdfs[j, k]
        for h in range(len(table)):
            # Neighbouring hypotheses have like quantiles, so the search goes on from the last.
            while k > 0 and table[h, k - 1] >= service:
                k -= 1
            while k < last and table[h, k] < service:
                k += 1
            stocks[j, h] = min(levels[k], limits[j])
    return stocks
