"""Two models of the surrogate's errors: their autocorrelation, and their heteroscedasticity."""

import numpy as np
from scipy.signal import lfilter

from lnat_gym.common.kernel import Floats, Ints

# An error is regressed on so many earlier ones, a week's, and on running means with these
# smoothing constants.
_LAGS = 7
_RATES = (0.2, 0.03)
# A regressor within this many standard errors of no effect keeps only the second share of it.
_SIGNIFICANCE = 2
_LEAST_KEPT = 1e-9
# Every regressor has a ridge penalty of this many times the errors' variance as well.
_AUTOREGRESSION_RIDGE = 10

# The ridge penalty of the fit of the variance, and the limit on the size of a fitted value. The
# logarithm of the variance then takes this share of that value.
_VARIANCE_RIDGE = 100
_MOST_FITTED = 1.5
_VARIANCE_SHARE = 0.75

# Added to a divisor that is 0 when there are no errors at all.
_TINY = 1e-100


def predictable_part(errors: Floats, weights: Floats) -> Floats:
    """The part of each round's error that those before it foretell: a drift, or a week's pattern.

    It is a weighted autoregression. A round's weight, from 0 to 1, is the share of its error that
    is noise, and not a fault of the surrogate.
    """
    noise = errors * weights
    regressors = np.zeros((_LAGS + len(_RATES), len(errors)))
    for lag in range(1, _LAGS + 1):
        regressors[lag - 1, lag:] = noise[:-lag]
    regressors[_LAGS:] = [_running_mean_before(noise, rate) for rate in _RATES]

    gram = (regressors * weights) @ regressors.T
    moments = regressors @ noise
    variance = noise @ errors / len(errors) + _TINY
    # The non-negative garrote says what share to keep of each regressor's slope, were it alone.
    # A ridge penalty is chosen to shrink it by as much.
    kept = 1 - _SIGNIFICANCE**2 * variance * gram.diagonal() / (moments**2 + _TINY)
    kept = kept.clip(_LEAST_KEPT)
    penalties = gram.diagonal() * (1 / kept - 1) + _AUTOREGRESSION_RIDGE * variance
    slopes = np.linalg.solve(gram + np.diag(penalties), moments)
    return slopes @ regressors


def variance_factors(positions: Floats, squared_errors: Floats, counts: Ints) -> Floats:
    """The factor on the noise's variance at each point, whose logarithm is linear in the position.

    With stock, for example, too little is the noisier side.

    Args:
        positions: The points' standardised coordinates, (points, d).
        squared_errors: The sum of the squared errors of each point's rounds.
        counts: The number of rounds that each point was played.
    """
    mean_square = squared_errors.sum() / counts.sum() + _TINY
    excess = squared_errors / mean_square - counts
    centred = positions - counts @ positions / counts.sum()
    gram = (centred.T * counts) @ centred + _VARIANCE_RIDGE * np.eye(centred.shape[1])
    fitted = centred @ np.linalg.solve(gram, excess @ centred)
    return np.exp(_VARIANCE_SHARE * fitted.clip(-_MOST_FITTED, _MOST_FITTED))


def _running_mean_before(series: Floats, rate: float) -> Floats:
    """For each round, the exponentially weighted mean of the rounds before it, starting from 0."""
    return lfilter([0, rate], [1, rate - 1], series)
