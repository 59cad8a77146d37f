"""Many cases in one figure, after Agarwal and others (2021) and their library rliable.

`scores` has a row for each case, and a column for each seed.
"""

from collections.abc import Callable

import numpy as np

from lnat_gym.common.kernel import Floats

# rliable draws 50,000 and 2,000. At a fifth of the first, the ends are steady enough to print.
_DRAWS, _PROFILE_DRAWS = 10_000, 2000
_DRAWS_AT_ONCE = 500


def interquartile_mean(scores: Floats) -> tuple[float, float, float]:
    """The mean of the middle half of all runs, with the ends of its 95% interval."""
    from scipy.stats import trim_mean

    mean, low, high = _bootstrap(scores, lambda runs: trim_mean(runs, 0.25, axis=-1), _DRAWS)
    return float(mean), float(low), float(high)


def profile(scores: Floats, thresholds: Floats) -> tuple[Floats, Floats, Floats]:
    """The share of runs that score above each threshold, with a pointwise 95% band."""

    def above(runs: Floats) -> Floats:
        return np.less.outer(thresholds, runs).mean(axis=-1)

    return _bootstrap(scores, above, _PROFILE_DRAWS)


def _bootstrap(
    scores: Floats, statistic: Callable[[Floats], Floats], draws: int
) -> tuple[Floats, Floats, Floats]:
    """Stratified: each case's seeds are drawn again, and the cases stay."""
    from scipy.stats import bootstrap

    found = bootstrap(
        tuple(scores),
        lambda *cases, axis: statistic(np.concatenate(cases, axis=axis)),
        n_resamples=draws,
        batch=_DRAWS_AT_ONCE,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return statistic(scores.ravel()), *found.confidence_interval
