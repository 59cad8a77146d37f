"""One smoother of one part: a Kalman filter of a local level with a damped trend.

The model of a period is

    slope  = damping × slope + noise
    level  = level + slope + noise
    demand = level × index + noise

The demand's noise has the variance dispersion × level × index, as a count's has. The state's
variances are all in units of dispersion × level, so one setting suits slow and fast parts alike.
The dispersion is estimated on the side, from the filter's own errors.

States and settings are NumPy records, whose fields a kernel reads by name. These helpers are
compiled into the kernels of `smoothers`, whose cache does not notice a change here. After one,
delete that module's .nbi files.
"""

from typing import Any

import numpy as np

from agents.forecasting.demand.likelihood import Evidence, weigh_sales
from lnat_gym.common.kernel import inner

# One element of an array whose dtype has named fields.
Record = Any

SETTINGS = np.dtype(
    [
        ("level_drift", float),  # The variance that a period adds to the level.
        ("slope_drift", float),  # The variance that a period adds to the slope.
        ("damping", float),  # The share of the slope that lasts into the next period.
        ("memory", float),  # The share of the sums in `STATE` that lasts into the next period.
        ("prior", float),  # The smoother's weight in its bank, before any data.
    ],
    align=True,
)
STATE = np.dtype(
    [
        # The Kalman filter's means, in units a period, and their covariance matrix.
        ("level", float),
        ("slope", float),
        ("level_variance", float),
        ("covariance", float),
        ("slope_variance", float),
        # Exponentially weighted sums over past periods, from which the dispersion comes.
        ("squared_errors", float),
        ("units", float),
        ("periods_with_demand", float),
        ("periods", float),
    ],
    align=True,
)

# The variance of the rough level that a filter starts from. It stands for "unknown".
UNKNOWN_LEVEL_VARIANCE = 5.0
# Floors that keep a forecast's mean and variance above 0.
LEAST_LEVEL = 1e-3
LEAST_DISPERSION = 5e-4
# The prior of the dispersion: demand varies by this share of its mean beyond Poisson noise, and
# lumps of n units add up to this × (n − 1). It counts as so many periods with demand.
_PRIOR_VARIATION = 0.3
_LUMPINESS = 1.5
_PRIOR_PERIODS = 1.5


@inner
def dispersion(state: Record) -> float:
    """The ratio of variance to mean in one period's demand, shrunk towards its prior."""
    prior = 1 + _PRIOR_VARIATION**2 * state.level
    if state.units <= 0:
        return prior
    sample_size = state.periods_with_demand
    lump_size = state.units / sample_size
    idle_share = 1 - sample_size / state.periods
    prior += _LUMPINESS * (max(lump_size - 1, 0.0) * idle_share)

    observed = state.squared_errors / state.units + LEAST_DISPERSION
    # A variance from few errors is too often too small.
    inflation = 1 + 1 / (sample_size + 2)
    # The shrinkage is a weighted geometric mean of the observed value and the prior.
    prior_weight = _PRIOR_PERIODS / (_PRIOR_PERIODS + sample_size)
    return inflation * observed * (prior / observed) ** prior_weight


@inner
def drift_scale(state: Record) -> float:
    """The factor on a part's drifts: the square of the share of periods that have demand.

    An intermittent part must drift slowly, or a fast smoother would take each lull for a fall.
    """
    return ((state.periods_with_demand + 1) / (state.periods + 1)) ** 2


@inner
def update(
    state: Record, settings: Record, drift_factor: float, sold: float, censored: bool, index: float
) -> Evidence:
    """Take one period's sales into `state`, and return how they looked to this smoother.

    `drift_factor` is the part's `drift_scale`, and `index` the period's seasonal index.
    """
    # The Kalman prediction.
    damping = settings.damping
    slope = damping * state.slope
    level = max(state.level + slope, LEAST_LEVEL)
    slope_variance = damping**2 * state.slope_variance + drift_factor * settings.slope_drift
    covariance = damping * state.covariance
    level_variance = state.level_variance + 2 * covariance + slope_variance
    level_variance += drift_factor * settings.level_drift
    covariance += slope_variance

    # The forecast of this period. An uncertain level inflates the variance of the noise.
    mean = level * index
    inflation = 1 + level_variance * index
    variance = dispersion(state) * mean * inflation
    evidence = weigh_sales(sold, censored, mean, variance)

    # The Kalman correction. Censored sales resolve only a share of the demand's variance, and so
    # they narrow the state's variances by only that share of the usual amount.
    error = evidence.demand - mean
    resolved_share = max(1 - evidence.variance / variance, 0.0)
    information = resolved_share * index / inflation
    state.level = max(level + level_variance * error / inflation, LEAST_LEVEL)
    state.slope = slope + covariance * error / inflation
    state.level_variance = level_variance - information * level_variance**2
    state.covariance = covariance - information * level_variance * covariance
    state.slope_variance = slope_variance - information * covariance**2

    # The sums for the dispersion. An error made before the level is known at all is that of the
    # rough first level, and says nothing of the noise. The level is known once its variance has
    # fallen below the value that stands for "unknown", or once there has been any demand.
    level_was_known = level_variance < UNKNOWN_LEVEL_VARIANCE or state.periods_with_demand > 0
    state.squared_errors *= settings.memory
    state.units *= settings.memory
    state.periods_with_demand *= settings.memory
    state.periods *= settings.memory
    if level_was_known:
        state.squared_errors += (error**2 + evidence.variance) / inflation
        state.units += evidence.demand
        state.periods += 1.0
        if evidence.demand > 0:
            state.periods_with_demand += 1.0
    return evidence
