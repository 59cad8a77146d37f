"""The forecast of one day: equally likely scenarios of the rate of calls in each interval."""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from agents.forecasting.calls.daily_total import BAND_LEVELS, NORMAL_SCORES, SCENARIOS
from agents.forecasting.floors import TINY
from lnat_gym.common.kernel import Floats


@dataclass(frozen=True)
class Day:
    """A day's forecast. A rate is an expected number of calls, to which Poisson noise is added.

    Attributes:
        number: The day's number, as in `CallHistory.numbers`.
        totals: Equally likely rates for the whole day, (scenarios,).
        shares: Each interval's share of the total, (intervals,).
        noise: The standard deviation of the logarithm of each interval's rate about its share.
        pace: The factor on the usual handle times.
        pace_noise: The standard deviation of the pace, as a share of it.
    """

    number: int
    totals: Floats
    shares: Floats
    noise: Floats
    pace: float = 1.0
    pace_noise: float = 0.0

    @cached_property
    def rates(self) -> Floats:
        """The scenarios, (scenarios, intervals). Their mean is `means`."""
        # Longer calls load the staff as more calls do, so the pace's noise is put into the rate.
        deviations = np.hypot(self.noise, self.pace_noise)
        factors = self.totals[:, None] * np.exp(deviations * _shuffled_scores())
        return self.means * factors / np.maximum(factors.mean(axis=0), TINY)

    @property
    def means(self) -> Floats:
        """Each interval's expected calls."""
        return self.totals.mean() * self.shares

    def band(self) -> Floats:
        """The day's expected calls, then the low and high limits that hold them 9 times in 10."""
        return _band(self.totals)

    def bands(self) -> Floats:
        """The same three figures for each interval, (3, intervals)."""
        return _band(self.rates)


@dataclass(frozen=True)
class Seen(Day):
    """A day whose scenarios are given, such as the calls that really came. Make one with `of`."""

    given_rates: Floats = field(kw_only=True)

    @classmethod
    def of(cls, number: int, rates: Floats, pace: float = 1.0) -> "Seen":
        """The day with these scenarios, (scenarios, intervals)."""
        shares = rates.sum(axis=0) / max(rates.sum(), TINY)
        noise = np.zeros_like(shares)
        return cls(number, rates.sum(axis=1), shares, noise, pace, given_rates=rates)

    @cached_property
    def rates(self) -> Floats:
        """The scenarios as they were given."""
        return self.given_rates


@cache
def _shuffled_scores() -> Floats:
    """The normal scores as a column, in an order that is unrelated to that of a day's totals.

    The order is that of the golden ratio's multiples modulo 1, which spread more evenly than
    random numbers do.
    """
    sequence = (np.arange(SCENARIOS) + 0.5) * (np.sqrt(5) - 1) / 2 % 1
    ranks = sequence.argsort().argsort()
    return NORMAL_SCORES[ranks, None]


def _band(rates: Floats) -> Floats:
    """The mean and the limits of a mixture of Poisson counts, whose rates lie along axis 0."""
    # Each rate gives evenly spread Poisson quantiles, by the Cornish–Fisher expansion. They lie
    # along a new first axis.
    scores = NORMAL_SCORES.reshape((SCENARIOS,) + (1,) * rates.ndim)
    skew = (scores**2 - 1) / 6 * (rates > 0)
    counts = (rates + np.sqrt(rates) * scores + skew).clip(0)
    low, high = np.quantile(counts, BAND_LEVELS, axis=(0, 1))
    return np.array([rates.mean(axis=0), low, high])
