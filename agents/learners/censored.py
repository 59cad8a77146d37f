"""The distribution of demand, from sales that an empty shelf has cut short."""

import numpy as np

from lnat_gym.common.kernel import Floats, kernel

BINS = 96
# The fitted curve counts as this many periods at each level of demand.
_CURVE_WEIGHT = 100.0
# The guess counts as this many periods for the mean, and a usual spread as this many.
_GUESS_WEIGHT, _SPREAD_WEIGHT, _USUAL_SPREAD = 0.2, 3.0, 0.5
_PASSES = 12


@kernel
def estimate(history: np.ndarray, guess: float, chances: Floats) -> float:
    """Fill `chances` with the probability of 0, 1, 2, … bins of demand, and return a bin's width.

    An entry −1 − s of `history` says only that demand was at least s. The estimate is Kaplan and
    Meier's, with each hazard drawn towards that of a curve with the same mean and variance: a
    binomial, Poisson or negative binomial one. That curve also gives the tail that was never seen.
    """
    top, known = 1.0, 0.0
    for value in history:
        top, known = max(top, -1.0 - value, value), known + (value >= 0)
    # While the shelf has always emptied, demand may be well above the most that was sold.
    guess = min(guess, 2 * top) if known else max(guess, 3 * top)
    width = np.ceil(3 * max(top, guess) / BINS)
    exact, cut, curve = np.zeros(BINS), np.zeros(BINS), np.empty(BINS)
    for value in history:
        if value >= 0:
            exact[int(value / width + 0.5)] += 1
        elif value < -1:
            cut[int((-1 - value) / width + 0.5)] += 1
    mean = guess / width
    variance = mean + mean**2
    for _ in range(_PASSES):
        ratio, chance = 1 - mean / variance, 1.0
        for k in range(BINS):
            curve[k] = chance + 1e-100
            chance *= max(mean * (1 - ratio) + ratio * k, 0.0) / (k + 1)
        count = first = second = mass = above = squares = 0.0
        for k in range(BINS - 1, -1, -1):
            mass, above, squares = mass + curve[k], above + k * curve[k], squares + k * k * curve[k]
            count += exact[k] + cut[k]
            first += exact[k] * k + cut[k] * above / mass
            second += exact[k] * k * k + cut[k] * squares / mass
            curve[k] /= mass
        scatter = second - first**2 / max(count, 1.0)
        mean = (first + _GUESS_WEIGHT * guess / width) / (count + _GUESS_WEIGHT)
        usual = mean / width + (_USUAL_SPREAD * mean) ** 2
        variance = (scatter + _SPREAD_WEIGHT * usual) / (max(count - 1, 0.0) + _SPREAD_WEIGHT)
        variance = max(variance, 0.02 * mean)
    left = 1.0
    for k in range(BINS):
        count -= cut[k]
        chances[k] = left * (exact[k] + _CURVE_WEIGHT * curve[k]) / (count + _CURVE_WEIGHT)
        left, count = max(left - chances[k], 0.0), count - exact[k]
    return width
