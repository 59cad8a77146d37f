"""A bank of exponential smoothers for each part, weighted by how well each has forecast.

Each is a Kalman filter of a level and a slope, with variances in units of one period's noise,
which is dispersion × mean. They interact as in Blom and Bar-Shalom's multiple-model filter: one
that has lost its weight starts again from the mixture, so a steady level resumes after a shift.
"""

import math

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, in_place, inner

# A row for each smoother: how much its level and its slope drift in a period, how much of its
# past errors it remembers, and its weight beforehand.
_BANK = np.array(
    [
        [0.0, 0.0, 1.0, 0.40],
        [0.002, 0.0, 0.99, 0.14],
        [0.015, 0.0, 0.97, 0.14],
        [0.08, 0.0, 0.95, 0.10],
        [0.4, 0.0, 0.93, 0.07],
        [3.0, 0.0, 0.9, 0.04],
        [0.0, 0.001, 0.96, 0.07],
        [0.05, 0.05, 0.92, 0.04],
    ]
)
_DAMPING = 0.95
# One period takes no more of a smoother's weight than leaves it this share.
_FORGIVEN = 1e-3
# Before any error is seen, lumps of size n add this × (n − 1) to the dispersion.
_LUMPINESS = 1.5
# The chance that a part changes smoother is 1 in the number of periods so far, and this many,
# times the share of those periods in which demand did not seem steady.
_SETTLING, _UNSETTLED = 10.0, 5.0
# The bank's own weights count as this many parts, against those that the catalogue has reached.
_PRIOR_PARTS = 10.0
# Before any error is seen, demand varies by this share of its mean beyond Poisson noise. That
# counts as so many periods with demand.
_USUAL_SPREAD, _SPREAD_WEIGHT = 0.3, 1.5
_LEAST_DISPERSION, _LEAST_LEVEL, _FIRST_VARIANCE = 5e-4, 1e-3, 5.0
# Probabilities are summed over at most this many steps; a tail thinner than this is rounding.
_STEPS, _LEAST_CHANCE = 40, 1e-5
_LEVEL, _SLOPE, _VARIANCE, _COVARIANCE, _SLOPE_VARIANCE, _ERRORS, _UNITS, _COUNT = range(8)
_PERIODS, _FIGURES = 8, 9
# Below this ratio of variance to mean, demand counts as continuous, with this much more variance.
_UNDERDISPERSED, _ADDED_VARIANCE = 0.6, 0.02
# The densities at 0 of the standard normal, and of Student's t with 7 degrees of freedom.
_NORMAL_PEAK, _STUDENT_PEAK = 0.3989, 0.385
# A spread below this would give one count a chance of about 1 or more.
_LEAST_SPREAD = 0.4


class Smoothers:
    """Starts from a rough `level` for each part. Demand is level × index, and noise."""

    def __init__(self, level: Floats) -> None:
        self._states = np.zeros((len(level), len(_BANK) + 1, _FIGURES))
        self._states[..., _LEVEL], self._states[..., _VARIANCE] = level[:, None], _FIRST_VARIANCE
        self._states[:, :-1, _SLOPE_VARIANCE] = 3 * _BANK[:, 1]
        self._weights = np.tile(_BANK[:, 3], (len(level), 1))
        # The catalogue's weights, their last change as a factor, and two rows to work in.
        self._shared = np.zeros((4, len(_BANK)))
        self._shared[0], self._shared[1] = _BANK[:, 3], 1.0
        # Periods so far, and the unsteady ones among them.
        self._clock = np.array([_SETTLING, _UNSETTLED])

    def add(self, sales: Floats, censored: Bools, index: Floats) -> Floats:
        """Take in periods × parts. Returns their demand, as expected where sales were censored."""
        demand, learnt = sales.copy(), (self._states, self._weights, self._shared, self._clock)
        _filter(demand, censored, index, *learnt, _BANK)
        return demand

    def forecast(self, exposure: Floats) -> tuple[Floats, Floats, Floats]:
        """Each coming period's mean, the variance of their total, and the dispersion of the noise.

        `exposure` is (parts, periods): the index of each period, or 0 for one that is left out.
        """
        # Squared, so that a smoother which is lucky for a while does not shake the orders.
        weights = self._weights**2
        weights /= weights.sum(axis=1, keepdims=True)
        means, spreads = np.zeros(exposure.shape), np.zeros((2, len(exposure)))
        _forecast(means, spreads, np.ascontiguousarray(exposure), self._states, weights, _BANK)
        return means, spreads[0], spreads[1]

    @property
    def drifting(self) -> Floats:
        """The chance that each part's level is not constant."""
        return 1 - self._weights[:, 0]


@inner
def _dispersion(state: Floats) -> float:
    usual = 1 + _USUAL_SPREAD**2 * state[_LEVEL]
    if state[_UNITS] <= 0:
        return usual
    lumps = max(state[_UNITS] / state[_COUNT] - 1, 0.0) * (1 - state[_COUNT] / state[_PERIODS])
    usual += _LUMPINESS * lumps
    own = state[_ERRORS] / state[_UNITS] + _LEAST_DISPERSION
    # A variance from few errors is too often too small.
    doubt = 1 + 1 / (state[_COUNT] + 2)
    return doubt * own * (usual / own) ** (_SPREAD_WEIGHT / (_SPREAD_WEIGHT + state[_COUNT]))


@inner
def _pace(state: Floats) -> float:
    """An intermittent part drifts slowly, or a fast smoother would take each lull for a fall."""
    return ((state[_COUNT] + 1) / (state[_PERIODS] + 1)) ** 2


@inner
def _evidence(sold: float, censored: bool, mean: float, variance: float) -> tuple[float, ...]:
    """The chance of these sales, and the mean and variance of demand given them."""
    unit = float(math.ceil((sold + 1) / _STEPS))
    count, mean, variance = int(sold / unit + 0.5), mean / unit, variance / unit**2
    if variance < _UNDERDISPERSED * mean:
        spread = math.sqrt(variance + _ADDED_VARIANCE / unit**2)
        z = (sold / unit - 0.5 * censored / unit - mean) / spread
        if not censored:
            # Student's t with 7 degrees of freedom.
            return (
                _STUDENT_PEAK / max(spread, _LEAST_SPREAD / unit) / (1 + z * z / 7) ** 4,
                sold,
                0.0,
            )
        chance = 0.5 * math.erfc(z / math.sqrt(2))
        excess = _NORMAL_PEAK * math.exp(-z * z / 2) / chance if z < 5 else z
        left = variance * max(1 + excess * (z - excess), 0.0)
        return chance, max((mean + spread * excess) * unit, sold), left * unit**2
    # Panjer's recursion gives the binomial, Poisson and negative binomial alike.
    ratio = 1 - mean / variance + 1e-9
    chance = math.exp(mean * (1 - ratio) * math.log1p(-min(ratio, 1 - 1e-15)) / ratio)
    above, first, second = 1.0, mean, variance + mean**2
    for k in range(count):
        above, first, second = above - chance, first - k * chance, second - k * k * chance
        chance *= max(mean * (1 - ratio) + ratio * k, 0.0) / (k + 1)
    if not censored or above < _LEAST_CHANCE:
        return chance, sold, 0.0
    expected = first / above
    return above, max(expected * unit, sold), max(second / above - expected**2, 0.0) * unit**2


@in_place
def _filter(
    demand: Floats,
    censored: Bools,
    index: Floats,
    states: Floats,
    weights: Floats,
    shared: Floats,
    clock: Floats,
    bank: Floats,
) -> None:
    """`demand` comes as the sales. The row of `states` beyond the bank's is for their mixture."""
    parts, models = weights.shape
    prior, change, reached, chances = shared[0], shared[1], shared[2], shared[3]
    for t in range(len(demand)):
        switch = clock[1] / (clock[0] * clock[0])
        clock[0] += 1
        for j in range(parts):
            sold, cut, scale, mixed = demand[t, j], censored[t, j], index[t, j], states[j, models]
            total = best = expected = 0.0
            for i in range(_FIGURES):
                figure = 0.0
                for k in range(models):
                    figure += weights[j, k] * states[j, k, i]
                mixed[i] = figure
            if cut and sold == 0:
                demand[t, j] = mixed[_LEVEL] * scale
                continue
            noise = _dispersion(mixed) * max(mixed[_LEVEL], _LEAST_LEVEL)
            for k in range(models):
                apart = states[j, k, _LEVEL] - mixed[_LEVEL]
                mixed[_VARIANCE] += weights[j, k] * min(apart**2 / noise, _FIRST_VARIANCE)
            for k in range(models):
                state, weight = states[j, k], (1 - switch) * weights[j, k] + switch * prior[k]
                for i in range(_FIGURES):
                    state[i] += switch * prior[k] / weight * (mixed[i] - state[i])
                keep, pace = _DAMPING * (bank[k, 1] > 0), _pace(states[j, 1])
                slope, covariance = keep * state[_SLOPE], keep * state[_COVARIANCE]
                slope_variance = keep**2 * state[_SLOPE_VARIANCE] + pace * bank[k, 1]
                variance = state[_VARIANCE] + 2 * covariance + slope_variance + pace * bank[k, 0]
                covariance += slope_variance
                level = max(state[_LEVEL] + slope, _LEAST_LEVEL)
                mean, widening = level * scale, 1 + variance * scale
                spread = _dispersion(state) * mean * widening
                chance, wanted, unsure = _evidence(sold, cut, mean, spread)
                error, known = wanted - mean, max(1 - unsure / spread, 0.0) * scale / widening
                state[_LEVEL] = max(level + variance * error / widening, _LEAST_LEVEL)
                state[_SLOPE] = slope + covariance * error / widening
                state[_VARIANCE] = variance - known * variance**2
                state[_COVARIANCE] = covariance - known * variance * covariance
                state[_SLOPE_VARIANCE] = slope_variance - known * covariance**2
                # The first error is that of the rough level, and says nothing of the noise.
                counts = 1.0 if variance < _FIRST_VARIANCE or state[_COUNT] > 0 else 0.0
                memory = bank[k, 2]
                state[_ERRORS] = memory * state[_ERRORS] + counts * (error**2 + unsure) / widening
                state[_UNITS] = memory * state[_UNITS] + counts * wanted
                state[_COUNT] = memory * state[_COUNT] + counts * (wanted > 0)
                state[_PERIODS] = memory * state[_PERIODS] + counts
                weights[j, k], chances[k] = weight, chance + 1e-300
                best, expected = max(best, chances[k]), expected + weight * wanted
            demand[t, j] = expected if cut else sold
            for k in range(models):
                weights[j, k] *= (chances[k] / best + _FORGIVEN) * change[k]
                total += weights[j, k]
            for k in range(models):
                weights[j, k] /= total
                reached[k] += (weights[j, k] - prior[k]) * (parts > 1)
            clock[1] += (1 - weights[j, 0]) * (1 - weights[j, 0]) / parts
        # A step of empirical Bayes: what the catalogue has come to is each part's new prior.
        for k in range(models):
            step = (reached[k] + _PRIOR_PARTS * (bank[k, 3] - prior[k])) / (_PRIOR_PARTS + parts)
            change[k], prior[k], reached[k] = 1 + step / prior[k], prior[k] + step, 0.0


@in_place
def _forecast(
    means: Floats, spreads: Floats, exposure: Floats, states: Floats, weights: Floats, bank: Floats
) -> None:
    parts, ahead = exposure.shape
    variances, dispersions = spreads[0], spreads[1]
    for j in range(parts):
        overall = 0.0
        for k in range(len(bank)):
            state, weight, keep = states[j, k], weights[j, k], _DAMPING * (bank[k, 1] > 0)
            level, slope, total = state[_LEVEL], state[_SLOPE], 0.0
            for h in range(ahead):
                slope *= keep
                level = max(level + slope, _LEAST_LEVEL)
                total += level * exposure[j, h]
                means[j, h] += weight * level * exposure[j, h]
            # How far the total moves with the level, and the slope, of each period from the last.
            by_level = by_slope = drift = 0.0
            for h in range(ahead - 1, -1, -1):
                by_level += exposure[j, h]
                by_slope = by_level + keep * by_slope
                drift += bank[k, 0] * by_level**2 + bank[k, 1] * by_slope**2
            by_slope, drift = keep * by_slope, drift * _pace(states[j, 1])
            drift += state[_VARIANCE] * by_level**2 + state[_SLOPE_VARIANCE] * by_slope**2
            drift += 2 * state[_COVARIANCE] * by_level * by_slope
            dispersion = _dispersion(state)
            variance = dispersion * total * (1 + drift / max(by_level, 1e-9))
            variances[j] += weight * (variance + total**2)
            dispersions[j] += weight * dispersion
            overall += weight * total
        variances[j] = max(variances[j] - overall**2, _LEAST_DISPERSION * overall)
