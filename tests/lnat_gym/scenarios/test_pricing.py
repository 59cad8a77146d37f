"""The Pricing scenario."""

import numpy as np
import pytest
from hypothesis import given

from lnat_gym.convex import Domain, find_violation

from oracles import generators, make


def test_the_pricing_cost_is_minus_the_profit():
    prices, costs, means = np.array([10, 20]), np.array([4, 5]), np.array([50, 30])
    effects = np.array([[-3, 0.5], [0.2, -2]])
    env = make("Pricing", prices=prices, unit_costs=costs, base_demand=means, elasticities=effects)
    env.reset(seed=0)
    observation, reward, *_ = env.step([2, 5])
    change = -0.05 * np.array([2, 5])
    sold = observation[-2:] + means * (effects @ change)
    assert reward == pytest.approx((prices * (1 + change) - costs) @ sold)


@given(generators)
def test_pricing_refuses_exactly_the_elasticities_that_break_convexity(rng):
    effects = rng.uniform(-0.3, 1.2, (3, 3)) - 2 * np.eye(3)

    def loss(z):
        return -(10 - z / 2 - 3) @ (40 - 40 * effects @ z / 20)

    keywords = {"prices": 10, "unit_costs": 3, "base_demand": 40, "elasticities": effects}
    if find_violation(loss, Domain(0, [2] * 3)) is None:
        assert make("Pricing", **keywords).action_space.shape == (3,)
    else:
        with pytest.raises(ValueError, match=r'"product \d".*not L♮-convex'):
            make("Pricing", **keywords)


def test_pricing_names_the_complements():
    with pytest.raises(ValueError, match='"tea" and "milk" complements'):
        make("Pricing", elasticities=[[-2, -1], [-1, -2]], names=["tea", "milk"])
