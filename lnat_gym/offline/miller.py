"""Miller's model (1971): stock against the expected largest shortage, for known distributions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import Domain, Minimum, minimize

_LONGEST_TABLE = 2**22


@dataclass(frozen=True, eq=False)
class Stocking(Minimum):
    """A minimum of the truncated cost. Any true cost is higher by 0 to `truncation_error`."""

    truncation_error: float


def best_stock(
    distributions: Sequence[Any],
    unit_costs: ArrayLike,
    *,
    penalty: float = 1.0,
    max_stock: ArrayLike | None = None,
    tolerance: float = 1e-9,
) -> Stocking:
    """Minimise unit_costs · z + penalty × E[largest shortage], for independent demands.

    A distribution is a discrete `scipy.stats` object, a list of the probabilities of 0, 1, 2, …,
    or a dict from counts to probabilities. Endless tails are cut where they add at most
    `tolerance` to the expected largest shortage.
    """
    if not np.iterable(distributions) or not len(distributions):
        raise ValueError("distributions must be a list with one distribution for each part.")
    parts = len(distributions)
    prices = check.one_each(
        "unit_costs", check.floats("unit_costs", unit_costs, least=0), parts, "part"
    )
    penalty = check.number("penalty", penalty)
    allowed = check.number("tolerance", tolerance, positive=True) / parts
    cut = [_cdf(f"distributions[{j}]", each, allowed) for j, each in enumerate(distributions)]
    cdfs = [cdf for cdf, _ in cut]
    limits = np.array([len(cdf) - 1 for cdf in cdfs])
    if max_stock is not None:
        given = check.integers("max_stock", max_stock, least=0)
        limits = np.minimum(limits, check.one_each("max_stock", given, parts, "part"))

    def cost(stock: Ints) -> Floats:
        shortages = np.arange(
            max(len(cdf) - z for cdf, z in zip(cdfs, stock.min(axis=0), strict=True))
        )
        covered = np.ones((len(stock), len(shortages)))
        for cdf, levels in zip(cdfs, stock.T, strict=True):
            covered *= cdf.take(levels[:, None] + shortages, mode="clip")
        return stock @ prices + penalty * (1 - covered).sum(axis=1)

    best = minimize(cost, Domain(0, limits), vectorized=True)
    error = penalty * sum(tail for _, tail in cut)
    return Stocking(best.action, best.cost, best.lower_bound, best.exact, error)


def _cdf(name: str, distribution: Any, allowed: float) -> tuple[Floats, float]:
    """The CDF of min(demand, K) on 0..K, and E[demand − K]⁺."""
    if not hasattr(distribution, "cdf"):
        return _table_cdf(name, distribution), 0.0
    cdf, mean = distribution.cdf, float(distribution.mean())
    near_mean = np.floor(mean) + np.arange(-2, 3) if np.isfinite(mean) else None
    if near_mean is None or cdf(-0.5) > 0:
        raise ValueError(f"{name} must have a finite mean and no negative values.")
    if not np.allclose(
        distribution.pmf(near_mean) if hasattr(distribution, "pmf") else -1,
        cdf(near_mean) - cdf(near_mean - 1),
    ):
        raise ValueError(
            f"{name} must be a distribution on whole numbers, such as stats.poisson(3)."
        )
    size = 64
    while size <= _LONGEST_TABLE:
        below = cdf(np.arange(size))
        # The mean is the sum of P(demand > k), so what the table leaves of it is the tail.
        tails = mean - np.concatenate([[0.0], np.cumsum(1 - below)])[:-1]
        enough = np.flatnonzero((tails <= allowed) | (below == 1))
        if len(enough):
            return np.append(below[: enough[0]], 1.0), max(float(tails[enough[0]]), 0.0)
        size *= 4
    raise ValueError(f"The tail of {name} is too long to cut at this tolerance. Raise tolerance.")


def _table_cdf(name: str, table: Any) -> Floats:
    if isinstance(table, Mapping):
        counts = check.integers(f"{name} keys", list(table), least=0)
        if counts.max(initial=0) > _LONGEST_TABLE:
            raise ValueError(f"{name} has counts above {_LONGEST_TABLE:,}. Use larger units.")
        table = np.bincount(counts, check.floats(name, list(table.values())))
    chances = check.floats(name, table, least=0)
    if chances.ndim != 1 or abs(chances.sum() - 1) > 1e-6:
        raise ValueError(
            f"{name} must be probabilities that add up to 1; they add up to {chances.sum():g}."
        )
    totals = np.cumsum(chances)
    return totals / totals[-1]
