"""Many cases in one figure: the interquartile mean and the performance profile.

Both have stratified bootstrap intervals, after Agarwal and others (2021) and their library rliable.
`scores` always has a row for each case, and a column for each seed.
"""

from collections.abc import Callable

import numpy as np

from lnat.comparing.intervals import ConfidenceInterval
from lnat_gym.common.kernel import Floats

# rliable draws 50,000 resamples for a mean. At a fifth of that, the ends are steady enough to
# print. For a profile we draw as many as it does.
_MEAN_RESAMPLES = 10_000
_PROFILE_RESAMPLES = 2000
# This bounds the memory that a profile's resamples take.
_RESAMPLES_AT_ONCE = 500
_QUARTER = 0.25


def interquartile_mean(scores: Floats) -> ConfidenceInterval:
    """The mean of the middle half of all runs, with its 95% interval."""
    from scipy.stats import trim_mean

    def middle_half_mean(runs: Floats) -> Floats:
        return trim_mean(runs, _QUARTER, axis=-1)

    mean, low, high = _stratified_bootstrap(scores, middle_half_mean, _MEAN_RESAMPLES)
    return ConfidenceInterval(float(mean), float(low), float(high))


def profile(scores: Floats, thresholds: Floats) -> ConfidenceInterval:
    """The share of runs that score above each threshold, with a pointwise 95% band."""

    def share_above(runs: Floats) -> Floats:
        return np.less.outer(thresholds, runs).mean(axis=-1)

    return _stratified_bootstrap(scores, share_above, _PROFILE_RESAMPLES)


def _stratified_bootstrap(
    scores: Floats, statistic: Callable[[Floats], Floats], resamples: int
) -> ConfidenceInterval:
    """A percentile interval, from resampling the seeds within each case. The cases stay fixed.

    `statistic` reduces the last axis, which holds the runs of all the cases together.
    """
    from scipy.stats import bootstrap

    def of_pooled_cases(*cases: Floats, axis: int) -> Floats:
        return statistic(np.concatenate(cases, axis=axis))

    result = bootstrap(
        tuple(scores),
        of_pooled_cases,
        n_resamples=resamples,
        batch=_RESAMPLES_AT_ONCE,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    low, high = result.confidence_interval
    return ConfidenceInterval(statistic(scores.ravel()), low, high)
