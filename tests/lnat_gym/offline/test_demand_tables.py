"""What is worked out from a table of demand, against SciPy's closed forms."""

import numpy as np
import pytest
from scipy import stats

from lnat_gym.offline.distributions import cut_cdf, left_and_short, policy_cdf, total_quantile


def test_a_cut_reports_the_mean_demand_beyond_it():
    demand = stats.poisson(70)
    cut = cut_cdf("demand", demand, largest_tail=0.01)
    last = len(cut.cdf) - 1
    assert cut.tail == pytest.approx(demand.expect(lambda count: count - last, lb=last))
    assert cut.tail <= 0.01 < cut.tail + demand.sf(last - 1)


@pytest.mark.parametrize("periods", [1, 4])
def test_a_total_of_poisson_demands_has_poisson_quantiles(periods):
    cdf = policy_cdf(stats.poisson(3))
    assert total_quantile(cdf, periods, 0.9) == stats.poisson.ppf(0.9, 3 * periods)


def test_what_is_left_and_short_holds_for_stocks_beyond_either_end_of_the_table():
    left, short = left_and_short(policy_cdf({0: 0.5, 2: 0.5}), np.array([-1, 1, 5]))
    assert left.tolist() == [0, 0.5, 4]
    assert short.tolist() == [2, 0.5, 0]
