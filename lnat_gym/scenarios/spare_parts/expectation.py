"""The expected cost of a stock under `Marginals`: its minimum, and what a trial would teach.

The mean of a machine's largest shortage is the sum, over s from 0, of the chance that it exceeds
s. It is at most s if each of the machine's parts is short by at most s, and those chances multiply.
The sum is taken on the belief's own grid by the trapezoid rule, which is exact where the grid has
every whole number. `offline.miller` is the exact solver, and is too slow to call in every round.

Each kernel here is for the parts of one machine.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel

# Chances are kept above this, so that one part's can be divided out of a product.
_LEAST_CHANCE = 1e-30
# An outcome less likely than this is left out of a variance, where rounding error would swamp it.
_LEAST_OUTCOME = 1e-12
# A move must save more than this share of the penalty, or rounding error could make a cycle.
_LEAST_SAVING = 1e-9
# The search's step is a part's stock over this, and at least 1. The grid is no finer than that.
_STEPS_IN_A_STOCK = 64


class ShortageTrials(NamedTuple):
    """What trials do to one machine's largest shortage. The arrays are (parts, trials).

    Attributes:
        rises: The rise in its mean.
        variances: Its variance.
        explained: The variance, over the shortages that may be seen, of the mean of the part's
            unknown quantity given that shortage.
        present_variance: Its variance with no trial.
    """

    rises: Floats
    variances: Floats
    explained: Floats
    present_variance: float


@inner
def _trapezoid_weights(levels: Floats) -> Floats:
    """How many whole numbers each level stands for."""
    weights = np.zeros(len(levels))
    weights[0] = 0.5
    for k in range(1, len(levels)):
        half_width = (levels[k] - levels[k - 1]) / 2
        weights[k - 1] += half_width
        weights[k] += half_width
    return weights


@inner
def _shift(levels: Floats, values: Floats, stock: int, shifted: Floats) -> None:
    """Fill `shifted` with a function of demand at `stock + levels`, by linear interpolation."""
    last = len(levels) - 1
    k = 0
    for i in range(len(levels)):
        demand = stock + levels[i]
        while k < last and levels[k] < demand:
            k += 1
        if demand < 0:
            shifted[i] = 0.0
        elif demand >= levels[k]:
            shifted[i] = values[k]
        else:
            share_above = (levels[k] - demand) / (levels[k] - levels[k - 1])
            shifted[i] = values[k] - share_above * (values[k] - values[k - 1])


@inner
def _shortage_cdfs(levels: Floats, cdfs: Floats, stock: Ints, own: Floats, largest: Floats) -> None:
    """Fill in the distribution of each part's `own` shortage, and that of the `largest`."""
    for i in range(len(levels)):
        largest[i] = 1.0
    for j in range(len(stock)):
        _shift(levels, cdfs[j], stock[j], own[j])
        for i in range(len(levels)):
            own[j, i] = max(own[j, i], _LEAST_CHANCE)
            largest[i] *= own[j, i]


@inner
def _rise_in_shortage(weights: Floats, others: Floats, before: Floats, after: Floats) -> float:
    """How much the mean largest shortage rises when one part's shortage cdf is replaced."""
    rise = 0.0
    for i in range(len(weights)):
        rise += weights[i] * others[i] * (before[i] - after[i])
    return rise


@kernel
def descend(
    levels: Floats, cdfs: Floats, prices: Floats, penalty: float, limits: Ints, stock: Ints
) -> None:
    """Lower the expected cost in place, by moving one part at a time, and then all together."""
    weights = _trapezoid_weights(levels)
    has_moved = True
    while has_moved:
        has_moved = _move_each(levels, cdfs, weights, prices, penalty, limits, stock)
        if not has_moved:
            has_moved = _move_all(levels, cdfs, weights, prices, penalty, limits, stock)


@inner
def _move_each(
    levels: Floats,
    cdfs: Floats,
    weights: Floats,
    prices: Floats,
    penalty: float,
    limits: Ints,
    stock: Ints,
) -> bool:
    """Walk each part in turn to its best stock, given the others. Return whether any moved."""
    bins = len(levels)
    own = np.empty((len(stock), bins))
    largest = np.empty(bins)
    others = np.empty(bins)
    moved = np.empty(bins)
    _shortage_cdfs(levels, cdfs, stock, own, largest)
    has_moved = False
    for j in range(len(stock)):
        for i in range(bins):
            others[i] = largest[i] / own[j, i]
        for direction in (1, -1):
            while True:
                step = direction * max(1, stock[j] // _STEPS_IN_A_STOCK)
                level = min(max(stock[j] + step, 0), limits[j])
                _shift(levels, cdfs[j], level, moved)
                rise = penalty * _rise_in_shortage(weights, others, own[j], moved)
                if rise + prices[j] * (level - stock[j]) >= -_LEAST_SAVING * penalty:
                    break
                stock[j] = level
                has_moved = True
                for i in range(bins):
                    own[j, i] = max(moved[i], _LEAST_CHANCE)
        for i in range(bins):
            largest[i] = others[i] * own[j, i]
    return has_moved


@inner
def _move_all(
    levels: Floats,
    cdfs: Floats,
    weights: Floats,
    prices: Floats,
    penalty: float,
    limits: Ints,
    stock: Ints,
) -> bool:
    """Raise or lower all parts by one step, if that pays. Return whether it did.

    Where several parts are often short together, raising one alone is of no use.
    """
    parts = len(stock)
    own = np.empty((parts, len(levels)))
    before = np.empty(len(levels))
    after = np.empty(len(levels))
    no_others = np.ones(len(levels))
    moved = stock.copy()
    _shortage_cdfs(levels, cdfs, stock, own, before)
    step = max(1, stock.max() // _STEPS_IN_A_STOCK)
    for direction in (1, -1):
        purchase = 0.0
        for j in range(parts):
            moved[j] = min(max(stock[j] + direction * step, 0), limits[j])
            purchase += prices[j] * (moved[j] - stock[j])
        _shortage_cdfs(levels, cdfs, moved, own, after)
        rise = penalty * _rise_in_shortage(weights, no_others, before, after)
        if rise + purchase < -_LEAST_SAVING * penalty:
            for j in range(parts):
                stock[j] = moved[j]
            return True
    return False


@kernel
def weigh_trials(
    levels: Floats, cdfs: Floats, covariances: Floats, stock: Ints, trial_levels: Ints, most: int
) -> ShortageTrials:
    """Move each part alone to each of its levels. Variances count shortages only up to `most`."""
    parts, count = trial_levels.shape
    bins = len(levels)
    weights = _trapezoid_weights(levels)
    own = np.empty((parts, bins))
    largest = np.empty(bins)
    others = np.empty(bins)
    moved = np.empty(bins)
    moved_covariances = np.empty(bins)
    _shortage_cdfs(levels, cdfs, stock, own, largest)

    rises = np.empty((parts, count))
    variances = np.empty((parts, count))
    explained = np.empty((parts, count))
    for j in range(parts):
        for i in range(bins):
            others[i] = largest[i] / own[j, i]
        for trial in range(count):
            _shift(levels, cdfs[j], trial_levels[j, trial], moved)
            _shift(levels, covariances[j], trial_levels[j, trial], moved_covariances)
            rises[j, trial] = _rise_in_shortage(weights, others, own[j], moved)
            variances[j, trial] = _shortage_variance(levels, others, moved, most)
            explained[j, trial] = _explained_variance(others, moved, moved_covariances)
    present_variance = _shortage_variance(levels, largest, np.ones(bins), most)
    return ShortageTrials(rises, variances, explained, present_variance)


@inner
def _shortage_variance(levels: Floats, others: Floats, own: Floats, most: int) -> float:
    mean = 0.0
    mean_square = 0.0
    chance_below = 0.0
    for i in range(len(levels)):
        chance = others[i] * own[i] - chance_below
        shortage = min(levels[i], most)
        mean += chance * shortage
        mean_square += chance * shortage**2
        chance_below += chance
    return max(mean_square - mean**2, 0.0)


@inner
def _explained_variance(others: Floats, own: Floats, covariances: Floats) -> float:
    """The sum, over outcomes, of the squared covariance with the outcome, over its chance."""
    variance = 0.0
    chance_below = 0.0
    covariance_below = 0.0
    for i in range(len(own)):
        chance = others[i] * own[i] - chance_below
        covariance = others[i] * covariances[i] - covariance_below
        if chance > _LEAST_OUTCOME:
            variance += covariance**2 / chance
        chance_below += chance
        covariance_below += covariance
    return variance
