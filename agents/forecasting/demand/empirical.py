"""A steady part's demand as its own sales show it, whatever the shape of its distribution."""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats

# The fitted distribution counts for as much as this many periods of sales.
_PRIOR_PERIODS = 10.0
# The CUSUM test, in standard deviations: the shift that it overlooks, and the sum that is an
# alarm. By Siegmund's formula a false one comes once in 900,000 periods.
_SLACK, _ALARM = 0.3, 20.0


class Watch:
    """Tells which parts have `moved` away from their quantiles, at any time so far."""

    def __init__(self, parts: int) -> None:
        self._sums, self.moved = np.zeros((2, parts)), np.zeros(parts, bool)

    def add(self, sales: Floats, censored: Bools, quantiles: Floats) -> None:
        """Take in a period. A censored one ranks midway between its sales and the top."""
        below = np.count_nonzero(quantiles < sales[:, None], axis=1)
        above = np.count_nonzero(quantiles > sales[:, None], axis=1) * ~censored
        scores = np.sqrt(3) * (below - above) / quantiles.shape[1]
        self._sums = np.maximum(self._sums + np.array([scores, -scores]) - _SLACK, 0)
        self.moved |= self._sums.max(axis=0) > _ALARM


def quantiles(sales: Floats, censored: Bools, prior: Floats) -> Floats:
    """Evenly spread Kaplan–Meier quantiles (parts, count), from sales (periods, parts).

    The draws (parts, count) of a fitted distribution join the sample. They alone tell of demand
    beyond any stock that was ever held.
    """
    parts, count = prior.shape
    # A censored period had at least its sales, so it leaves before the others with as many.
    values = np.hstack([(sales - censored / 2).T, prior])
    weights = np.repeat([1.0, _PRIOR_PERIODS / count], [len(sales), count])
    order = values.argsort(axis=1)
    values, weights = np.take_along_axis(values, order, axis=1), weights[order]
    is_known = np.take_along_axis(
        np.hstack([~censored.T, np.ones(prior.shape, bool)]), order, axis=1
    )
    at_risk = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    below = 1 - (1 - is_known * weights / at_risk).cumprod(axis=1)
    below[:, -1] = 1
    shares = (np.arange(count) + 0.5) / count
    return np.ceil([values[j, below[j].searchsorted(shares)] for j in range(parts)])
