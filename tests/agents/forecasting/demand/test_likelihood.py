"""The likelihood of sales and the moments of censored demand, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from agents.forecasting.demand.likelihood import weigh_sales

COUNTS = [stats.poisson(6), stats.nbinom(2, 0.25), stats.binom(20, 0.3)]


@pytest.mark.parametrize("law", COUNTS)
def test_sales_from_a_full_shelf_are_the_demand(law):
    evidence = weigh_sales(5.0, False, law.mean(), law.var())
    assert evidence == pytest.approx((law.pmf(5), 5, 0))


@pytest.mark.parametrize("law", COUNTS)
def test_sales_that_empty_the_shelf_give_the_moments_of_the_tail(law):
    tail = np.arange(8, 400)
    chances = law.pmf(tail)
    mean = np.average(tail, weights=chances)
    variance = np.average((tail - mean) ** 2, weights=chances)
    evidence = weigh_sales(8.0, True, law.mean(), law.var())
    assert evidence == pytest.approx((chances.sum(), mean, variance), rel=1e-5)


def test_steady_demand_above_the_sales_is_a_truncated_normal():
    # The sales are more than one lot, and the cut is half a unit below them.
    cut = (102.5 - 100) / 5
    tail = stats.truncnorm(cut, np.inf, loc=100, scale=5)
    evidence = weigh_sales(103.0, True, 100.0, 25.0)
    assert evidence == pytest.approx((stats.norm.sf(cut), tail.mean(), tail.var()), rel=2e-3)
