"""How a day's calls fall into its intervals: a combination of exponentially weighted means.

The candidate means differ in how fast they forget, how far they borrow from other weekdays, and
how much they smooth. Each is weighted by a power of its past squared Hellinger distance from the
real calls. Two smaller models stand beside them: which intervals are closed, and how much more
than a Poisson count each interval varies.
"""

from itertools import product

import numpy as np

from agents.forecasting.floors import EPSILON, TINY
from agents.forecasting.regression import garrote
from agents.forecasting.weighting import decay
from lnat_gym.common.kernel import Bools, Floats

# There is a candidate for each combination of: a half-life in days; the weight of another weekday's
# calls; and the share of the step between two neighbouring intervals that each moves to the other.
_CANDIDATES = np.array([*product((3, 10, 30, 120), (1, 0.2, 0.03), (0, 0.3))])
_HALF_LIVES, _OTHER_WEEKDAY_WEIGHTS, _SMOOTHING = _CANDIDATES.T
# A candidate's weight is 1 over its loss, to a power that rises by this much a day, up to a limit.
_POWER_A_DAY = 6.25
_MOST_POWER = 100
# Losses and errors keep this share of their weight from one day to the next.
_KEPT_A_DAY = 0.98
# No rota is for a burst, so an interval's calls are cut down to this many times the sum of its
# usual calls and a few more.
_BURST_FACTOR = 2.5
_FEW_CALLS = 4
# Calls are taken to vary as Poisson counts do, unless they vary so many standard errors more.
_OVERDISPERSION_THRESHOLD = 3
# An error counts for at most so many standard deviations. An outage is no sign that calls may run
# high, so a fall counts for less than a rise. Those deviations are at least this share of the rate.
_MOST_RISE = 5
_MOST_FALL = 3
_LEAST_NOISE = 0.05
# An interval is closed on a weekday once this many of its calls have failed to come. If it has had
# calls on that weekday, it must also have been silent for so many weeks.
_CALLS_TO_MISS = 6
_WEEKS_TO_CLOSE = 3
# A floor on a sum that is divided by.
_LEAST_SUM = 1e-12


class IntradayShares:
    """The model of the intervals' shares, for weekdays that are about as busy.

    Days are given by their numbers, as in `CallHistory.numbers`, and come in order.
    """

    def __init__(self, intervals: int) -> None:
        # Each candidate's weighted sum of past calls, (candidates, weekdays, intervals).
        self._sums = np.zeros((len(_CANDIDATES), 7, intervals))
        self._losses = np.zeros(len(_CANDIDATES))
        self._closed = _ClosedIntervals(intervals)
        self._overdispersion = _Overdispersion(intervals)
        self._last_day = 0
        self._days_seen = 0

    def add(self, day: int, calls: Floats) -> None:
        """Take in a day that had calls, (intervals,)."""
        weekday = day % 7
        if self._days_seen:
            calls = self._learn_from_errors(day, calls)
            self._sums *= decay(day - self._last_day, _HALF_LIVES)[:, None, None]
        weekday_weights = np.where(np.arange(7) == weekday, 1, _OTHER_WEEKDAY_WEIGHTS[:, None])
        self._sums += weekday_weights[..., None] * calls
        self._closed.count_silence(weekday, calls)
        self._last_day = day
        self._days_seen += 1

    def forecast(self, day: int) -> Floats:
        """Each interval's share of that day's calls."""
        weekday = day % 7
        return self._while_open(weekday, self._weights() @ self._candidate_shares(weekday))

    def noise(self) -> Floats:
        """The standard deviation of the logarithm of each interval's rate about its share."""
        return self._overdispersion.noise()

    def _learn_from_errors(self, day: int, calls: Floats) -> Floats:
        """Score the forecasts of this day, given its total. Return its calls with bursts cut."""
        weekday = day % 7
        total = calls.sum()
        candidate_shares = self._candidate_shares(weekday)
        shares = self._weights() @ candidate_shares
        expected = total * self._while_open(weekday, shares)
        self._closed.count_missed(weekday, calls, expected_if_open=total * shares)

        most_calls = _BURST_FACTOR * (expected + _FEW_CALLS)
        calls = np.where(expected > 0, np.minimum(calls, most_calls), calls)
        losses = ((np.sqrt(total * candidate_shares) - np.sqrt(calls)) ** 2).sum(axis=1)
        # Each day's losses are scaled to a mean of 1, so that no one day decides the weights.
        self._losses = _KEPT_A_DAY * self._losses + losses / max(losses.mean(), _LEAST_SUM)
        self._overdispersion.add(calls, expected, total, self._days_seen)
        return calls

    def _while_open(self, weekday: int, shares: Floats) -> Floats:
        """The shares with the closed intervals' given to the rest, unless all are closed."""
        open_shares = shares * ~self._closed.on(weekday)
        return open_shares / open_shares.sum() if open_shares.any() else shares

    def _candidate_shares(self, weekday: int) -> Floats:
        """Each candidate's forecast of the shares, (candidates, intervals)."""
        sums = self._sums[:, weekday]
        # Smoothing moves calls from an interval to its quieter neighbour. The flow is limited by
        # that neighbour's own calls, so none enter an empty interval, and few cross a steep rise.
        quieter = np.minimum(sums[:, 1:], sums[:, :-1])
        flows = _SMOOTHING[:, None] * np.diff(sums).clip(-quieter, quieter)
        smoothed = sums + np.diff(flows, prepend=0, append=0)
        return smoothed / np.maximum(smoothed.sum(axis=1, keepdims=True), TINY)

    def _weights(self) -> Floats:
        losses = self._losses + EPSILON
        power = min(_POWER_A_DAY * self._days_seen, _MOST_POWER)
        weights = (losses.min() / losses) ** power
        return weights / weights.sum()


class _ClosedIntervals:
    """Tells from their silence which intervals are closed on each weekday."""

    def __init__(self, intervals: int) -> None:
        # Since each interval's last call on each weekday: the calls expected, and the weeks.
        self._missed_calls = np.zeros((7, intervals))
        self._silent_weeks = np.full((7, intervals), _WEEKS_TO_CLOSE)

    def count_missed(self, weekday: int, calls: Floats, expected_if_open: Floats) -> None:
        missed = self._missed_calls[weekday] + expected_if_open
        self._missed_calls[weekday] = np.where(calls == 0, missed, 0.0)

    def count_silence(self, weekday: int, calls: Floats) -> None:
        self._silent_weeks[weekday] = np.where(calls == 0, self._silent_weeks[weekday] + 1, 0)

    def on(self, weekday: int) -> Bools:
        has_missed_enough = self._missed_calls[weekday] >= _CALLS_TO_MISS
        return has_missed_enough & (self._silent_weeks[weekday] >= _WEEKS_TO_CLOSE)


class _Overdispersion:
    """Estimates by the method of moments how much each interval's rate varies about its share.

    A count whose rate has a relative variance v has v × mean² more variance than chance gives it.
    So v is the sum of the excess squared errors over the sum of the squared means.
    """

    def __init__(self, intervals: int) -> None:
        # Exponentially weighted sums, in which each day is divided by its total.
        self._excess = np.zeros(intervals)
        self._squared_means = np.zeros(intervals)
        # The variance that `_excess` would have by chance alone.
        self._excess_variance = np.zeros(intervals)

    def add(self, calls: Floats, expected: Floats, total: float, days_seen: int) -> None:
        """Take in a day, whose `expected` calls rest on so many earlier days."""
        # Given the total, a count is binomial. Its forecast is out by chance too.
        by_chance = expected * (1 - expected / total) * (1 + 1 / days_seen)
        variance = by_chance + (np.maximum(self.noise(), _LEAST_NOISE) * expected) ** 2
        most_deviations = np.where(calls > expected, _MOST_RISE, _MOST_FALL)
        squared_errors = np.minimum((calls - expected) ** 2, variance * most_deviations**2)

        self._excess = _KEPT_A_DAY * self._excess + (squared_errors - by_chance) / total
        self._squared_means = _KEPT_A_DAY * self._squared_means + expected**2 / total
        # The square of a normal error has twice the square of that error's variance.
        added_variance = 2 * (by_chance / total) ** 2
        self._excess_variance = _KEPT_A_DAY**2 * self._excess_variance + added_variance

    def noise(self) -> Floats:
        """The standard deviation of a lognormal rate with each interval's relative variance.

        That variance is the whole day's, plus the interval's own as far as it is beyond chance.
        """
        threshold = _OVERDISPERSION_THRESHOLD
        squared_means = self._squared_means
        common_excess = garrote(self._excess.sum(), self._excess_variance.sum(), threshold)
        common = common_excess / max(squared_means.sum(), _LEAST_SUM)
        own_excess = garrote(
            self._excess - common * squared_means, self._excess_variance, threshold
        )
        # Adding an average interval to the divisor shrinks a quiet interval's own variance.
        own = own_excess / np.maximum(squared_means + squared_means.mean(), _LEAST_SUM)
        return np.sqrt(np.log1p((common + own).clip(0, 1)))
