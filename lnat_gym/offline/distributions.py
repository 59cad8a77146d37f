"""A user's distribution of demand as a table of its CDF, and what the solvers work out from that.

Entry k of a `cdf` is P(demand ≤ k), and its last entry is 1.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints

# A distribution is tabulated on 64 counts, then on four times as many, until its tail is small.
_FIRST_TABLE = 64
_TABLE_GROWTH = 4
_LONGEST_TABLE = 2**22
# The mean demand that a policy's table may leave out. It is far below the solver's tolerance.
_POLICY_TAIL = 1e-11
# How far from 1 a user's probabilities may add up to.
_SUM_SLACK = 1e-6
# The relative and the absolute rounding error that a CDF from a Fourier transform is allowed.
_FFT_RELATIVE_ERROR = 1e-12
_FFT_ABSOLUTE_ERROR = 1e-14


class CutDemand(NamedTuple):
    """Demand cut off at a count K: the CDF of min(demand, K) on 0..K, and E[demand − K]⁺."""

    cdf: Floats
    tail: float


def cut_cdf(name: str, distribution: Any, largest_tail: float) -> CutDemand:
    """Check a user's distribution, and cut it at the least count that leaves a small enough tail.

    Args:
        name: What an error calls the distribution.
        distribution: A discrete SciPy distribution, or a list or dict of probabilities.
        largest_tail: The most mean demand that may lie beyond the cut.
    """
    if not hasattr(distribution, "cdf"):
        return CutDemand(_table_cdf(name, distribution), tail=0.0)
    mean = float(distribution.mean())
    _require_counts(name, distribution, mean)
    size = _FIRST_TABLE
    while size <= _LONGEST_TABLE:
        cdf = distribution.cdf(np.arange(size))
        # The mean is the sum of P(demand > k), so what the table leaves of it is the tail.
        mean_within = np.concatenate([[0.0], np.cumsum(1 - cdf)])[:-1]
        tails = mean - mean_within
        possible_cuts = np.flatnonzero((tails <= largest_tail) | (cdf == 1))
        if len(possible_cuts):
            cut = possible_cuts[0]
            return CutDemand(np.append(cdf[:cut], 1.0), tail=max(float(tails[cut]), 0.0))
        size *= _TABLE_GROWTH
    raise ValueError(f"The tail of {name} is too long to cut at this tolerance. Raise tolerance.")


def policy_cdf(distribution: Any) -> Floats:
    """The CDF of the `distribution` that `best_policy` or `best_sourcing` was given."""
    return cut_cdf("distribution", distribution, _POLICY_TAIL).cdf


def total_quantile(cdf: Floats, periods: int, share: float) -> int:
    """The least k for which P(the total demand of these periods ≤ k) is at least `share`."""
    totals = total_cdf(cdf, periods, len(cdf) * periods)
    is_enough = totals >= share * (1 - _FFT_RELATIVE_ERROR) - _FFT_ABSOLUTE_ERROR
    return int(is_enough.argmax())


def total_cdf(cdf: Floats, periods: int, size: int) -> Floats:
    """The CDF of the total demand of several periods, by convolution with a Fourier transform.

    The table has `size` entries. That must exceed the largest total, or the convolution wraps.
    """
    spectrum = np.fft.rfft(np.diff(cdf, prepend=0.0), size)
    return np.fft.irfft(spectrum**periods, size).cumsum()


def left_and_short(cdf: Floats, stocks: Ints) -> tuple[Floats, Floats]:
    """E[stock − demand]⁺ and E[demand − stock]⁺, for stocks that may be below 0."""
    # The mean left over from a stock s is the sum of P(demand ≤ k) for k below s.
    left_by_stock = np.concatenate([[0.0], cdf.cumsum()])
    beyond_table = np.maximum(stocks - len(cdf), 0)
    left = left_by_stock[stocks.clip(0, len(cdf))] + beyond_table
    mean = (1 - cdf).sum()
    short = mean - stocks + left
    return left, short


def _require_counts(name: str, distribution: Any, mean: float) -> None:
    """Refuse a SciPy distribution that is not one of whole numbers from 0, with a finite mean."""
    if not np.isfinite(mean) or distribution.cdf(-0.5) > 0:
        raise ValueError(f"{name} must have a finite mean and no negative values.")
    # On whole numbers, the CDF rises from one to the next by just the mass of the second.
    near_mean = np.floor(mean) + np.arange(-2, 3)
    rises = distribution.cdf(near_mean) - distribution.cdf(near_mean - 1)
    if not (hasattr(distribution, "pmf") and np.allclose(distribution.pmf(near_mean), rises)):
        raise ValueError(
            f"{name} must be a distribution on whole numbers, such as stats.poisson(3)."
        )


def _table_cdf(name: str, table: Any) -> Floats:
    """The CDF of a list of the probabilities of 0, 1, 2, …, or of a dict of them by count."""
    if isinstance(table, Mapping):
        counts = check.integers(f"{name} keys", list(table), least=0)
        if counts.max(initial=0) > _LONGEST_TABLE:
            raise ValueError(f"{name} has counts above {_LONGEST_TABLE:,}. Use larger units.")
        table = np.bincount(counts, check.floats(name, list(table.values())))
    chances = check.floats(name, table, least=0)
    if chances.ndim != 1 or abs(chances.sum() - 1) > _SUM_SLACK:
        raise ValueError(
            f"{name} must be probabilities that add up to 1; they add up to {chances.sum():g}."
        )
    totals = np.cumsum(chances)
    return totals / totals[-1]
