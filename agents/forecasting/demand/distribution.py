"""The distribution of each part's total demand over its horizon, as a survival function.

It is known at a few whole numbers, the knots, and is linear in the log-odds between them.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import betainc, expit, gammainc, logit

from agents.forecasting.demand.splitting import split_totals
from agents.forecasting.floors import EPSILON
from agents.forecasting.quantiles import midpoint_levels
from lnat_gym.common.kernel import Floats, Ints

# The log-odds of the rarest event that is told from an impossible one.
_MOST_LOG_ODDS = 12.0
# The near knots span so many standard deviations below and above the mean, and a further so many
# times the ratio of variance to mean, which is about the size of a lump.
_DEVIATIONS_BELOW = 3.0
_DEVIATIONS_ABOVE = 4.5
_LUMPS_ABOVE = 2
# For skewed demand, the power that crowds the near knots towards 0 rises from 1 by up to this.
_MOST_CROWDING = 1.5
# So many far knots follow. The last is at least this many times the last near one, and this many
# of the part's largest sales above the mean.
_FAR_KNOTS = 2
_LEAST_STRETCH = 2.5
_LARGEST_SALES = 3
# Demand is negative binomial above this ratio of variance to mean. No ratio is below the second.
_OVERDISPERSED = 1 + 1e-6
_LEAST_DISPERSION = 1e-4
# A quantile this little above a whole number is that number, with rounding error.
_ROUNDING_SLACK = 1e-4
_LEAST_MEAN = 1e-6


def knots(mean: Floats, variance: Floats, largest: Floats, count: int) -> Floats:
    """Rising whole numbers (parts, count), closest together where the demand is likeliest.

    `largest` is each part's largest demand in one period so far.
    """
    deviation = np.sqrt(variance)
    low = np.maximum(np.floor(mean - _DEVIATIONS_BELOW * deviation), 0)[:, None]
    high = (mean + _DEVIATIONS_ABOVE * deviation + _LUMPS_ABOVE * variance / mean)[:, None]
    crowding = 1 + _MOST_CROWDING * np.minimum(deviation / mean, 1)[:, None]
    near = low + (high - low) * np.linspace(0, 1, count - _FAR_KNOTS) ** crowding

    stretch = np.maximum(_LEAST_STRETCH, (mean + _LARGEST_SALES * largest)[:, None] / high)
    far = high * stretch ** (np.arange(1, _FAR_KNOTS + 1) / _FAR_KNOTS)

    # Rounding may make knots equal, so each is raised to at least 1 above the one before.
    rounded = np.hstack([near, far]).round()
    ranks = np.arange(count)
    return np.maximum.accumulate(rounded - ranks, axis=1) + ranks


def survival(mean: Floats, variance: Floats, counts: Floats) -> Floats:
    """P(demand > count) for counts (parts, n), where each part's demand has these moments.

    Demand is negative binomial. Where it is too steady for that, it is a scaled Poisson count.
    """
    mean = np.maximum(mean, EPSILON)
    dispersion = variance / mean
    chances = np.empty(counts.shape)
    wide = dispersion > _OVERDISPERSED
    steady = ~wide
    mean = mean[:, None]
    dispersion = dispersion[:, None]
    chances[wide] = _negative_binomial_survival(mean[wide], dispersion[wide], counts[wide])
    chances[steady] = _scaled_poisson_survival(mean[steady], dispersion[steady], counts[steady])
    return chances


def _negative_binomial_survival(mean: Floats, dispersion: Floats, counts: Floats) -> Floats:
    shape = mean / (dispersion - 1)
    return betainc(counts + 1, shape, 1 - 1 / dispersion)


def _scaled_poisson_survival(mean: Floats, dispersion: Floats, counts: Floats) -> Floats:
    """Demand is a scale times a Poisson count. The halves are corrections for continuity."""
    # Whole numbers with a mean below 1 cannot be steadier than a choice between 0 and 1.
    scale = np.maximum(dispersion, 1 - mean).clip(_LEAST_DISPERSION)
    return gammainc((counts + 0.5) / scale + 0.5, mean / scale)


def log_odds(chances: Floats) -> Floats:
    """The logit, kept finite."""
    return logit(chances).clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)


def interpolate(wanted: Floats, known: Floats, values: Floats) -> Floats:
    """`np.interp(wanted, known, values)` for each row. A row of `known` never falls."""
    # One call does all the rows, which is much faster than a loop over thousands of parts. For
    # that, row r is scaled to run from 2r to 2r + 1, and the rows are laid end to end.
    first = known[:, :1]
    span = np.maximum(known[:, -1:] - first, EPSILON)
    offsets = 2.0 * np.arange(len(known))[:, None]
    scaled_wanted = ((wanted - first) / span).clip(0, 1) + offsets
    scaled_known = (known - first) / span + offsets
    return np.interp(scaled_wanted, scaled_known.ravel(), values.ravel())


@dataclass(frozen=True, eq=False)
class Forecast:
    """The distribution of the total demand of each part's coming periods.

    Attributes:
        counts: The knots, (parts, knots).
        chances: The chance that the total exceeds each knot, (parts, knots).
        own: Those chances by the part's own smoothers, before the pooled model corrected them.
            It is the same object as `chances` if there was no correction.
        means: Each coming period's mean by the smoothers, (parts, periods).
        variance: The variance of the total by the smoothers, (parts,).
        dispersion: The ratio of variance to mean in one period's noise, (parts,).
        drifting: The chance that a part's level is not constant, (parts,).
    """

    counts: Floats
    chances: Floats
    own: Floats
    means: Floats
    variance: Floats
    dispersion: Floats
    drifting: Floats

    @cached_property
    def _log_odds_within(self) -> Floats:
        """The log-odds that the total is at most each knot. They never fall along a row."""
        return np.maximum.accumulate(-log_odds(self.chances), axis=1)

    @cached_property
    def mean(self) -> Floats:
        """The mean of each part's total, with the pooled model's correction."""
        own_mean = self.means.sum(axis=1)
        if self.chances is self.own:
            return own_mean
        # A mean is the area under the survival function, so it moves as that area does.
        widths = np.gradient(self.counts, axis=1)
        corrections = expit(-self._log_odds_within) - self.own
        return np.maximum(own_mean + (widths * corrections).sum(axis=1), _LEAST_MEAN)

    def quantiles(self, shares: Floats) -> Floats:
        """The least whole numbers that demand is within at least so often, (parts, n)."""
        quantiles = _whole_quantiles(log_odds(shares), self._log_odds_within, self.counts)
        # Adding 0 turns the −0 that `ceil` may give into 0.
        return quantiles * (shares > 0) + 0.0

    def exceeds(self, counts: Floats) -> Floats:
        """P(demand > count), for counts (parts, n)."""
        return expit(-interpolate(counts, self.counts, self._log_odds_within))

    def scenarios(self, parts: Ints, periods: int, count: int) -> np.ndarray:
        """Demand (periods, parts, count): evenly spread totals, each split among the periods.

        The last period takes in any later ones. Every call uses the same random numbers, so an
        order moves only with the data.
        """
        wanted = _evenly_spread_log_odds(count)
        totals = _whole_quantiles(wanted, self._log_odds_within[parts], self.counts[parts])
        return split_totals(totals, self.means[parts], self.dispersion[parts], periods)


def _whole_quantiles(wanted_log_odds: Floats, knot_log_odds: Floats, counts: Floats) -> Floats:
    return np.ceil(interpolate(wanted_log_odds, knot_log_odds, counts) - _ROUNDING_SLACK)


@lru_cache(maxsize=8)
def _evenly_spread_log_odds(count: int) -> Floats:
    return log_odds(midpoint_levels(count))
