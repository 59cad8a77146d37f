"""`kaplan_meier` stocks for the demand behind the sales."""

import numpy as np
import pytest
from scipy import stats

from agents import make_agent, run
from lnat_gym.offline import best_stock

from oracles import make


def test_it_is_not_dragged_down_by_its_own_sales():
    rates = [3, 10]
    demand = np.random.default_rng(0).poisson(rates, (1500, 2))
    env = make("SpareParts", demand=demand, feedback="sales", penalty=6, max_stock=30)
    agent = make_agent("kaplan_meier", env, growth=0.1)
    run(agent, env, seed=0)
    exact = best_stock([stats.poisson(rate) for rate in rates], 1, penalty=6).action
    np.testing.assert_allclose(agent.act([0, 0]), exact, atol=1)


def test_the_cost_alone_is_not_enough():
    with pytest.raises(ValueError, match="kaplan_meier needs sales feedback"):
        make_agent("kaplan_meier", make("SpareParts", feedback="bandit"))
