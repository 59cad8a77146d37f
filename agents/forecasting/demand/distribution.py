"""Each part's demand until its next order but one is in, as a survival function on a grid."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import betainc, expit, gammainc, logit

from lnat_gym.common.kernel import Floats, Ints, kernel

# The log-odds of the rarest event that is told from an impossible one.
SUREST = 12.0
# Most knots lie within so many standard deviations of the mean; the last few reach further.
_BELOW, _ABOVE, _FAR_KNOTS = 3.0, 4.5, 2
# A total is split among its periods in at most so many lots.
_FEWEST_LOTS, _LOTS_A_PERIOD = 24, 4
# For skewed demand, the power that crowds the knots towards 0 rises from 1 by up to this.
_MOST_SKEW = 1.5
# The last knot is at least this many times the last near one, and so many largest sales out.
_LEAST_STRETCH, _LARGEST_SALES = 2.5, 3


def knots(mean: Floats, variance: Floats, largest: Floats, count: int) -> Floats:
    """Rising whole numbers (parts, count), closest together where the demand is likeliest."""
    spread, near = np.sqrt(variance), count - _FAR_KNOTS
    low = np.maximum(np.floor(mean - _BELOW * spread), 0)[:, None]
    high = (mean + _ABOVE * spread + 2 * variance / mean)[:, None]
    skew = 1 + _MOST_SKEW * np.minimum(spread / mean, 1)[:, None]
    inner = low + (high - low) * np.linspace(0, 1, near) ** skew
    stretch = np.maximum(_LEAST_STRETCH, (mean + _LARGEST_SALES * largest)[:, None] / high)
    outer = high * stretch ** (np.arange(1, _FAR_KNOTS + 1) / _FAR_KNOTS)
    steps = np.arange(count)
    return np.maximum.accumulate(np.hstack([inner, outer]).round() - steps, axis=1) + steps


def survival(mean: Floats, variance: Floats, counts: Floats) -> Floats:
    """P(demand > count): negative binomial, or a shrunken Poisson where demand is steadier."""
    mean, ratio = np.maximum(mean, 1e-9)[:, None], (variance / np.maximum(mean, 1e-9))[:, None]
    wide, found = ratio[:, 0] > 1 + 1e-6, np.empty(counts.shape)
    found[wide] = betainc(counts[wide] + 1, mean[wide] / (ratio[wide] - 1), 1 - 1 / ratio[wide])
    # Whole numbers cannot be steadier than the two on either side of their mean.
    scale = np.maximum(ratio[~wide], 1 - mean[~wide]).clip(1e-4)
    found[~wide] = gammainc((counts[~wide] + 0.5) / scale + 0.5, mean[~wide] / scale)
    return found


def log_odds(chances: Floats) -> Floats:
    """The logit, kept finite."""
    return logit(chances).clip(-SUREST, SUREST)


def interpolate(wanted: Floats, known: Floats, values: Floats) -> Floats:
    """`np.interp` for each row. A row of `known` never falls."""
    low, span = known[:, :1], np.maximum(known[:, -1:] - known[:, :1], 1e-9)
    apart = 2.0 * np.arange(len(known))[:, None]
    places = ((wanted - low) / span).clip(0, 1) + apart
    return np.interp(places, ((known - low) / span + apart).ravel(), values.ravel())


@dataclass(frozen=True, eq=False)
class Forecast:
    """The total demand of each part's coming periods exceeds `counts` with `chances`.

    Before the pooled model had its say, those chances were `own`. The periods had `means` (parts,
    periods), their total had `variance`, and their noise the variance-to-mean ratio `dispersion`.
    `drifting` is the chance that a part's level is not constant.
    """

    counts: Floats
    chances: Floats
    own: Floats
    means: Floats
    variance: Floats
    dispersion: Floats
    drifting: Floats

    @cached_property
    def _odds(self) -> Floats:
        """Of demand being at most each count."""
        return np.maximum.accumulate(-log_odds(self.chances), axis=1)

    @cached_property
    def mean(self) -> Floats:
        """Of the total: the part's own, moved by as much as the pooled model moves its chances."""
        if self.chances is self.own:
            return self.means.sum(axis=1)
        widths, change = np.gradient(self.counts, axis=1), expit(-self._odds) - self.own
        return np.maximum(self.means.sum(axis=1) + (widths * change).sum(axis=1), 1e-6)

    def quantiles(self, shares: Floats) -> Floats:
        """The least whole numbers that demand is within at least so often, (parts, n)."""
        found = np.ceil(interpolate(log_odds(shares), self._odds, self.counts) - 1e-4)
        return found * (shares > 0) + 0.0

    def exceeds(self, counts: Floats) -> Floats:
        """P(demand > count), for counts (parts, n)."""
        return expit(-interpolate(counts, self.counts, self._odds))

    def scenarios(self, parts: Ints, periods: int, count: int) -> np.ndarray:
        """Demand (periods, parts, count): evenly spread totals, each split among the periods.

        The last period takes in any later ones. Every call uses the same random numbers, so an
        order moves only with the data.
        """
        means = self.means[parts]
        ends = means.cumsum(axis=1)[:, : periods - 1] / means.sum(axis=1, keepdims=True)
        odds, draws = _draws(count, max(_FEWEST_LOTS, _LOTS_A_PERIOD * periods))
        totals = np.ceil(interpolate(odds, self._odds[parts], self.counts[parts]) - 1e-4)
        drawn = np.zeros((periods, len(parts), count), np.float32)
        _split(
            drawn,
            totals,
            np.ascontiguousarray(ends),
            means.sum(axis=1),
            self.dispersion[parts],
            draws,
        )
        return drawn


@lru_cache(maxsize=8)
def _draws(count: int, lots: int) -> tuple[Floats, Floats]:
    """The log-odds of evenly spread shares, and those shares in a new order for each lot."""
    shares = (np.arange(count) + 0.5) / count
    draws = np.random.default_rng(0).permuted(np.tile(shares[:, None], lots), axis=0)
    return log_odds(shares), draws


@kernel
def _split(
    drawn: np.ndarray,
    totals: Floats,
    ends: Floats,
    means: Floats,
    dispersions: Floats,
    draws: Floats,
) -> None:
    """Given their total, negative binomial periods are Dirichlet-multinomial.

    Each unit joins an earlier one, or picks a period by its share. Large totals go in lots, with
    the same variance.
    """
    periods, parts, count = drawn.shape
    chosen, lots_in = np.empty(draws.shape[1], np.int64), np.empty(periods)
    for j in range(parts):
        clumping = max(dispersions[j] - 1, 0.0) / (means[j] + max(dispersions[j] - 1, 0.0))
        for n in range(count):
            total = totals[j, n]
            lots = min(int(total), len(chosen))
            if not lots:
                continue
            # The variance of a period's share, as a fraction of the most that it could be.
            scatter = (clumping + (1 - clumping) / total) * min(dispersions[j], 1.0)
            fresh = (1 - scatter) / max(scatter - 1 / lots, 1e-9) + 1e-9
            for t in range(periods):
                lots_in[t] = 0.0
            for k in range(lots):
                pick, t = draws[n, k] * (k + fresh), 0
                if pick < k:
                    t = chosen[int(pick)]
                else:
                    for edge in range(periods - 1):
                        t += pick - k > ends[j, edge] * fresh
                chosen[k] = t
                lots_in[t] += 1
            kept, before = min(scatter * lots, 1.0) ** 0.5, 0.0
            for t in range(periods):
                end = ends[j, t] if t < periods - 1 else 1.0
                drawn[t, j, n] = total * (kept * lots_in[t] / lots + (1 - kept) * (end - before))
                before = end
