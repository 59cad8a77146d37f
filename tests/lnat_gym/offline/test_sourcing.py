"""The optimal policy with two suppliers, against Böttcher et al. and a plain solver."""

from itertools import product

import numpy as np
import published
import pytest
from plain_iteration import solved
from scipy import stats

from lnat_gym.convex import Domain, find_violation
from lnat_gym.offline import best_sourcing

from oracles import make


@pytest.mark.parametrize(("key", "figure"), published.BOETTCHER.items(), ids=str)
def test_each_optimum_is_boettchers(key, figure):
    policy = best_sourcing(published.UNIFORM, **published.boettcher(*key))
    assert policy.cost == pytest.approx(figure, abs=0.01)


@pytest.mark.parametrize("premium", [0, 1, 5, 7, 50])
def test_a_dual_optimum_is_that_of_a_search_over_every_order(premium):
    chances = [0.3, 0.4, 0.3]

    def outcome(stock, due, regular, express, demand):
        net = stock + express - demand
        # The walls are out of the way, and dear to touch.
        kept = min(max(net + due, -6), 9)
        return premium * express + max(net, -4 * net) + 999 * abs(kept - net - due), (kept, regular)

    best, values = solved(
        list(product(range(-6, 10), range(9))),
        lambda x: [
            [(p, *outcome(*x, *orders, d)) for d, p in enumerate(chances)]
            for orders in product(range(9), repeat=2)
        ],
    )
    policy = best_sourcing(chances, lead_time=2, express_premium=premium, shortage_cost=4)
    assert policy.cost == pytest.approx(best, abs=1e-5)
    for state in [(-2, 0), (-2, 3), (4, 1)]:
        expected = values[state] - values[0, 0]
        assert policy.value(state[0], state[1:]) == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_the_dual_policy_pays_its_cost_in_the_environment():
    policy = best_sourcing(stats.poisson(5), lead_time=3, express_premium=2, shortage_cost=9)
    env, paid = make("DualSourcing", n_parts=1, lead_times=3, max_order=40, horizon=10_000), []
    rules, (seen, _) = env.unwrapped.problem.stock, env.reset(seed=0)
    for _ in range(10_000):
        stock = rules.read(seen[None])[1][0, :, 0]
        seen, reward, *_ = env.step(policy.order(stock[0], stock[1:]))
        paid.append(-reward)
    assert np.mean(paid) == pytest.approx(policy.cost, rel=0.04)


def test_the_dual_value_function_is_convex_in_the_inventory_positions():
    policy = best_sourcing(published.UNIFORM, **published.boettcher(3, 5, 95, 10))
    policy.value(8, [6, 6])
    positions = Domain(-4, [8, 14, 20], {(0, 1): 0, (1, 2): 0, (1, 0): 6, (2, 1): 6})
    assert (
        find_violation(lambda z: policy.value(z[0], np.diff(z)) + 1e-4 * (z @ z), positions) is None
    )


@pytest.mark.parametrize(("lead", "mean"), [(10, 5), (10**9, 5), (3, 5000)])
def test_a_dual_state_space_that_will_not_fit_is_refused(lead, mean):
    with pytest.raises(ValueError, match="state space is too large"):
        best_sourcing(stats.poisson(mean), lead_time=lead, express_premium=1, shortage_cost=9)


def test_a_huge_premium_leaves_the_newsvendors_cost():
    total = stats.poisson(9)
    best = total.expect(lambda d: np.maximum(total.ppf(0.9) - d, 9 * (d - total.ppf(0.9))))
    policy = best_sourcing(stats.poisson(3), lead_time=2, express_premium=1e9, shortage_cost=9)
    assert policy.cost == pytest.approx(best, abs=1e-5)
    with pytest.raises(ValueError, match="no demand"):
        best_sourcing({0: 1.0}, lead_time=2, express_premium=2, shortage_cost=9)
