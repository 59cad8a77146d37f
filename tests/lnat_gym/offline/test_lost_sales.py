"""The optimal lost-sales policy, against Zipkin (2008), Tables 3 and 4."""

import numpy as np
import pytest
from scipy import stats

from lnat_gym.convex import Domain, find_violation
from lnat_gym.offline import best_policy

from oracles import make

DEMANDS = {"poisson": stats.poisson(5), "geometric": stats.geom(1 / 6, loc=-1)}
# For lead times 1 to 4.
ZIPKIN = {
    ("poisson", 4): [4.04, 4.40, 4.60, 4.73],
    ("poisson", 9): [5.44, 6.09, 6.53, 6.84],
    ("poisson", 19): [6.68, 7.66, 8.36, 8.89],
    ("poisson", 39): [7.84, 9.11, 10.04, 10.79],
    ("geometric", 4): [9.82, 10.24, 10.47, 10.61],
    ("geometric", 9): [14.51, 15.50, 16.14, 16.58],
    ("geometric", 19): [19.22, 20.89, 22.06, 22.95],
    ("geometric", 39): [23.87, 26.21, 27.96, 29.36],
}


@pytest.mark.parametrize(("demand", "shortage"), ZIPKIN)
def test_each_optimum_is_zipkins(demand, shortage):
    found = [
        best_policy(DEMANDS[demand], lead_time=n, shortage_cost=shortage) for n in (1, 2, 3, 4)
    ]
    assert [round(policy.cost, 2) for policy in found] == ZIPKIN[demand, shortage]


@pytest.mark.slow
def test_the_policy_pays_its_cost_in_the_environment():
    policy, paid = best_policy(DEMANDS["poisson"], lead_time=3, shortage_cost=9), []
    env = make("Inventory", n_parts=1, lead_times=3, horizon=30_000)
    observation, _ = env.reset(seed=0)
    for _ in range(30_000):
        observation, reward, *_ = env.step([policy.order(observation[4], observation[5:])])
        paid.append(-reward)
    assert np.mean(paid) == pytest.approx(6.53, rel=0.02)


def test_the_value_function_is_convex_in_partial_sums_and_not_in_the_orders():
    policy = best_policy(DEMANDS["geometric"], lead_time=3, shortage_cost=9)
    sums = Domain(0, [20, 20, 10], {(1, 0): 0, (2, 1): 0, (1, 2): 10})
    assert find_violation(lambda v: policy.value(v[0] - v[1], [v[1] - v[2], v[2]]), sums) is None
    assert find_violation(lambda x: policy.value(x[0], x[1:]), Domain(0, [6, 6, 6])) is not None


def test_simple_cases_have_their_closed_forms():
    newsvendor = best_policy({2: 0.5, 6: 0.5}, lead_time=0, shortage_cost=3)
    assert (newsvendor.cost, newsvendor.order(1)) == (pytest.approx(2), 5)
    steady = best_policy({3: 1.0}, lead_time=2, shortage_cost=3)
    assert (steady.cost, steady.order(3, [3])) == (pytest.approx(0, abs=1e-6), 3)
    assert steady.order(0, [5]) == 1


@pytest.mark.parametrize(("mean", "lead_time"), [(5, 12), (5, 10**9), (5000, 2)])
def test_a_state_space_that_will_not_fit_is_refused(mean, lead_time):
    with pytest.raises(ValueError, match="state space is too large"):
        best_policy(stats.poisson(mean), lead_time=lead_time, shortage_cost=9)
