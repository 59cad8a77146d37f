"""A steady part's demand as its own sales show it, whatever the shape of its distribution.

The Kaplan–Meier estimator gives the distribution from censored sales. A CUSUM test on ranks tells
when a part has stopped being steady.
"""

import numpy as np

from agents.forecasting.quantiles import midpoint_levels
from lnat_gym.common.kernel import Bools, Floats

# The fitted distribution counts for as much as this many periods of sales.
_PRIOR_PERIODS = 10.0
# The CUSUM test, in standard deviations: the shift that it overlooks, and the sum that is an
# alarm. By Siegmund's formula a false one comes once in 900,000 periods.
_SLACK = 0.3
_ALARM = 20.0


class ShiftTest:
    """A two-sided CUSUM test for each part, of its sales' ranks among its usual quantiles.

    Attributes:
        moved: Which parts have set off the alarm, at any time so far.
    """

    def __init__(self, parts: int) -> None:
        self._rises = np.zeros(parts)
        self._falls = np.zeros(parts)
        self.moved = np.zeros(parts, bool)

    def add(self, sales: Floats, censored: Bools, quantiles: Floats) -> None:
        """Take in a period's sales (parts,), against evenly spread quantiles (parts, count).

        A censored period ranks midway between its sales and the top.
        """
        below = np.count_nonzero(quantiles < sales[:, None], axis=1)
        above = np.count_nonzero(quantiles > sales[:, None], axis=1) * ~censored
        # A steady part's rank is uniform on (−1, 1), whose standard deviation is 1 / √3.
        scores = np.sqrt(3) * (below - above) / quantiles.shape[1]
        self._rises = np.maximum(self._rises + scores - _SLACK, 0)
        self._falls = np.maximum(self._falls - scores - _SLACK, 0)
        self.moved |= np.maximum(self._rises, self._falls) > _ALARM


def quantiles(sales: Floats, censored: Bools, prior: Floats) -> Floats:
    """Evenly spread Kaplan–Meier quantiles (parts, count), from sales (periods, parts).

    `prior` holds draws (parts, count) of a fitted distribution, which join the sample. They alone
    tell of demand beyond any stock that was ever held.
    """
    parts, count = prior.shape
    # A censored period had at least its sales. Half a unit less sorts it before the periods that
    # had exactly as many, so that it has left the risk set when they are counted.
    values = np.hstack([(sales - censored / 2).T, prior])
    is_exact = np.hstack([~censored.T, np.ones(prior.shape, bool)])
    weights = np.repeat([1.0, _PRIOR_PERIODS / count], [len(sales), count])

    order = values.argsort(axis=1)
    values = np.take_along_axis(values, order, axis=1)
    is_exact = np.take_along_axis(is_exact, order, axis=1)
    weights = weights[order]

    at_risk = weights[:, ::-1].cumsum(axis=1)[:, ::-1]
    hazards = is_exact * weights / at_risk
    cumulative = 1 - (1 - hazards).cumprod(axis=1)
    # The largest value takes whatever chance is left, even if it is censored.
    cumulative[:, -1] = 1

    levels = midpoint_levels(count)
    return np.ceil([values[part, cumulative[part].searchsorted(levels)] for part in range(parts)])
