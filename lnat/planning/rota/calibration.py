"""Calibration: whether the service that recent forecasts promised was in fact given.

On each past day, a trial staffing is chosen from that day's forecast, and then scored on the calls
that came. The mean gap, shrunk towards 0, is the *calibration offset*. A rota aims that much above
its target, and the service that it reports is lowered to match.
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.day import Day
from agents.forecasting.calls.history import CallHistory
from lnat.planning.rota.centre import CallCentre
from lnat.planning.rota.queueing import ample_staff
from lnat_gym.common.kernel import Floats

# How the numbers in this module were tuned is not recorded.
# An offset rests on the trials of so many rows of the history before it.
REMEMBERED_DAYS = 70
# The forecasts of the first rows have too little history to be tried.
_FIRST_TRIAL_ROW = 14
_FEWEST_TRIALS = 14
# The standard deviation of the prior on the offset, whose mean is 0.
_PRIOR_DEVIATION = 0.03
# Errors are autocorrelated, so this many days count as one independent one.
_DAYS_PER_OBSERVATION = 2
# A gap within so many standard errors of its Poisson noise is ignored.
_STANDARD_ERRORS = 2.5
_LARGEST_OFFSET = 0.08
# To save time, a trial's staff are chosen on one in so many of the forecast's scenarios.
_SCENARIO_STRIDE = 3
# The least mean of an interval that had a call.
_LEAST_MEAN = 0.05

# These keep divisors above 0: a mean of calls, a squared gap, and a sum of variances.
_NO_CALLS = 1e-9
_NO_GAP = 1e-12
_NO_VARIANCE = 1e-300


class _Trial(NamedTuple):
    """A past day's forecast calls and the staff for them, by interval, and their service level."""

    means: Floats
    heads: Floats
    promised: float


class ServiceCalibration:
    """The trials of some past `forecasts`, which are keyed by their rows of the history."""

    def __init__(self, centre: CallCentre, history: CallHistory, forecasts: dict[int, Day]) -> None:
        self._centre = centre
        self._history = history
        self._trials: dict[int, _Trial] = {}
        if not centre.target:
            return
        for row, day in forecasts.items():
            was_open = history.calls[row].any() and day.totals.any()
            if row >= _FIRST_TRIAL_ROW and was_open:
                self._trials[row] = _trial(centre, day, centre.target)

    def offset(self, origin: int) -> float:
        """The share of calls before row `origin` that were promised an answer in time, in vain.

        It is negative if service was better than promised, and is believed only as far as it
        stands out from chance.
        """
        target = self._centre.target
        rows = [row for row in self._trials if origin - REMEMBERED_DAYS <= row < origin]
        if target is None or len(rows) < _FEWEST_TRIALS:
            return 0.0
        counts = self._history.calls[rows]
        means = np.array([self._trials[row].means for row in rows])
        gaps = self._gaps(rows, rates_behind(counts, means))
        gaps_on_counts = self._gaps(rows, counts)
        mean_gap = gaps.mean()

        # The posterior mean under a normal prior shrinks the mean gap by this factor.
        prior_variance = _PRIOR_DEVIATION**2
        sampling_variance = _DAYS_PER_OBSERVATION * gaps.var(ddof=1) / len(rows)
        shrinkage = prior_variance / (prior_variance + sampling_variance)
        # A non-negative garrote then removes what Poisson noise alone could explain.
        noise = _STANDARD_ERRORS**2 * (gaps_on_counts - gaps).var(ddof=1) / len(rows)
        beyond_noise = max(1 - noise / max(mean_gap**2, _NO_GAP), 0)

        # The level aimed at stays at most halfway from the target to 1.
        largest = min((1 - target) / 2, _LARGEST_OFFSET)
        return float(np.clip(mean_gap * (shrinkage * beyond_noise), -largest, largest))

    def _gaps(self, rows: list[int], calls: Floats) -> Floats:
        """Each trial's calls promised in time less those given, over a mean day's calls."""
        heads = np.array([self._trials[row].heads for row in rows])
        promised = np.array([self._trials[row].promised for row in rows])
        given = self._centre.shares(calls, heads, self._history.pace(rows)).in_time
        mean_day = self._history.calls[rows].sum(axis=1).mean()
        return (calls * (promised[:, None] - given)).sum(axis=1) / mean_day


def calibrated(levels: Floats, target: float | None, offset: float) -> Floats:
    """The model's service levels less the offset: all of it at the target, and none at 0 and 1."""
    if not target:
        return levels
    return np.interp(levels, [0, target + offset, 1], [0, target, 1])


def rates_behind(counts: Floats, means: Floats) -> Floats:
    """Estimates of the Poisson rates behind these counts (days, intervals), from their forecasts.

    Erlang's formulas allow for Poisson noise themselves, so scoring a rota on the counts would
    count it twice. It is removed by shrinking the singular values of the Pearson residuals. That
    keeps the patterns that stand out most, such as a whole day being busy.
    """
    # A call rules out a mean of 0.
    means = np.maximum(means, _LEAST_MEAN * (counts > 0))
    deviations = np.sqrt(np.maximum(means, _NO_CALLS))
    residuals = (counts - means) / deviations
    bias = residuals.mean(axis=0)
    left, singular_values, right = np.linalg.svd(residuals - bias, full_matrices=False)

    # Poisson noise gives each residual a variance of 1, of which the bias has taken a day's share.
    noise = np.count_nonzero(means > _NO_CALLS) * (1 - 1 / len(counts))
    variances = singular_values**2
    # Each pattern loses an equal part of the noise. What remains is scaled to the right total.
    signal = np.maximum(variances - noise / min(counts.shape), 0)
    signal *= max(variances.sum() - noise, 0) / max(signal.sum(), _NO_VARIANCE)

    denoised = bias + (left * np.sqrt(signal)) @ right
    return np.maximum(means + deviations * denoised, 0)


def _trial(centre: CallCentre, day: Day, target: float) -> _Trial:
    """The fewest staff who meet the target in each interval, with no regard to shifts."""
    rates = day.rates[_SCENARIO_STRIDE // 2 :: _SCENARIO_STRIDE]
    # Bisect in all the intervals at once.
    low = np.zeros_like(day.means)
    high = np.ceil(ample_staff(centre.loads(rates.max(axis=0), day.pace)))
    while (low < high).any():
        middle = (low + high) // 2
        levels = centre.shares(rates, middle, day.pace).in_time
        is_enough = (rates * (levels - target)).sum(axis=0) >= 0
        low = np.where(is_enough, low, np.minimum(middle + 1, high))
        high = np.where(is_enough, middle, high)
    levels = centre.shares(day.rates, high, day.pace).in_time
    return _Trial(day.means, heads=high, promised=float(np.average(levels, weights=day.rates)))
