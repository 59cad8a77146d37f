"""Miller's model (1971): stock against the expected largest shortage, for known distributions.

The expected cost is L♮-convex in the stock, so `minimize` finds its exact minimum.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import Domain, Minimum, minimize
from lnat_gym.offline.distributions import cut_cdf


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

    Args:
        distributions: Each part's demand: a discrete `scipy.stats` object, a list of the
            probabilities of 0, 1, 2, …, or a dict from counts to probabilities.
        unit_costs: The cost of a unit of each part in stock.
        penalty: The cost of a unit of the largest shortage.
        max_stock: The largest stock allowed of each part.
        tolerance: Endless tails are cut where they add at most this to the expected largest
            shortage.

    Returns:
        A `Minimum`: the stock of each part as `.action`, and its expected `.cost`. The true cost
        is higher by at most `.truncation_error`.
    """
    if not np.iterable(distributions) or not len(distributions):
        raise ValueError("distributions must be a list with one distribution for each part.")
    parts = len(distributions)
    prices = check.floats("unit_costs", unit_costs, least=0)
    prices = check.one_each("unit_costs", prices, parts, "part")
    penalty = check.number("penalty", penalty)
    tail_a_part = check.number("tolerance", tolerance, positive=True) / parts
    demands = [
        cut_cdf(f"distributions[{part}]", distribution, tail_a_part)
        for part, distribution in enumerate(distributions)
    ]
    cdfs = [demand.cdf for demand in demands]

    # No part needs more stock than its largest demand.
    limits = np.array([len(cdf) - 1 for cdf in cdfs])
    if max_stock is not None:
        given = check.integers("max_stock", max_stock, least=0)
        limits = np.minimum(limits, check.one_each("max_stock", given, parts, "part"))

    cost = partial(_expected_costs, cdfs, prices, penalty)
    best = minimize(cost, Domain(0, limits), vectorized=True)
    truncation_error = penalty * sum(demand.tail for demand in demands)
    return Stocking(best.action, best.cost, best.lower_bound, best.exact, truncation_error)


def _expected_costs(cdfs: list[Floats], prices: Floats, penalty: float, stocks: Ints) -> Floats:
    """The expected cost of each row of `stocks`, (n, parts).

    The mean of the largest shortage is the sum, over s from 0, of the chance that it exceeds s.
    It is at most s if every part's demand is at most its stock + s.
    """
    least_stocks = stocks.min(axis=0)
    terms = max(len(cdf) - least for cdf, least in zip(cdfs, least_stocks, strict=True))
    shortages = np.arange(terms)
    chance_at_most = np.ones((len(stocks), terms))
    for cdf, levels in zip(cdfs, stocks.T, strict=True):
        chance_at_most *= cdf.take(levels[:, None] + shortages, mode="clip")
    return stocks @ prices + penalty * (1 - chance_at_most).sum(axis=1)
