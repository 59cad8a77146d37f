"""`StockRules` reads the observations that the environments write."""

import numpy as np
import pytest

from lnat_gym import Problem
from lnat_gym.convex import Domain

from oracles import make


def observation_after(env, orders):
    env.reset(seed=0)
    for order in orders:
        observation = env.step(order)[0]
    return observation[None]


def test_read_gives_the_last_demand_and_the_stock_on_hand_and_on_order():
    env = make("Inventory", demand=[[2], [3], [0]], lead_times=3, initial_stock=9, max_order=9)
    demand, stock = env.unwrapped.problem.stock.read(observation_after(env, [[6], [7]]))
    assert demand.tolist() == [[3]]
    assert stock.tolist() == [[[9 - 2 - 3], [6], [7]]]


def test_read_ages_sorts_the_units_on_hand_by_the_life_that_they_have_left():
    env = make("Perishable", demand=np.zeros((4, 1)), lead_times=1, shelf_lives=3, max_order=9)
    ages = env.unwrapped.problem.stock.read_ages(observation_after(env, [[4], [5], [6]]))
    assert ages.tolist() == [[[4], [5], [6]]]


@pytest.mark.parametrize(
    "keywords", [{"feedback": "some"}, {"horizon": 0}, {"lipschitz": -1}, {"coordinates": [0]}]
)
def test_a_bad_rule_is_refused_by_name(keywords):
    with pytest.raises(ValueError, match=f"{next(iter(keywords))} must be"):
        Problem(Domain(0, [3]), **keywords)
