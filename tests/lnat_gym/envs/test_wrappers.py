"""The wrappers of actions and rewards, and the maps of actions behind them."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given

from lnat_gym import ContinuousAction, DiscreteAction, NearestFeasible, ScaleReward
from lnat_gym.convex import extension

from oracles import box_points, generators, make, random_domain


@given(generators)
def test_nearest_feasible_keeps_feasible_actions_and_mends_the_rest(rng):
    env = NearestFeasible(make("Custom", domain=random_domain(rng), cost=lambda t, z: 0.0))
    domain = env.unwrapped.problem.domain
    for action in box_points(domain.lower, domain.upper):
        played = env.action(action)
        assert domain.contains(played)
        assert np.abs(played - domain.project(action)).max() <= 0.5 + 1e-9


def test_a_continuous_action_costs_the_extension_on_average():
    keywords = {"arrivals": [[20, 45, 30]], "shift_starts": [1, 0], "shift_length": 2}
    env = ContinuousAction(make("CallCenter", max_per_shift=8, **keywords))
    env.reset(seed=0)
    cost = env.step(np.zeros(2))[4]["cost_fn"]
    costs = cost([env.action([-0.1, -0.35]) for _ in range(4000)])
    value, _ = extension(
        lambda y: cost(y[::-1]), env.unwrapped.problem.domain, [2.6, 3.6], multimodular=True
    )
    assert costs.mean() == pytest.approx(value, abs=4 * costs.std() / np.sqrt(4000))
    assert env.action([-1, 1]).tolist() == [0, 8]


def test_scale_reward_divides_by_the_bound_and_leaves_the_cost():
    env = ScaleReward(make("SpareParts", demand=[[4]], penalty=5))
    env.reset()
    _, reward, _, _, info = env.step([1])
    assert (reward, info["cost"]) == (-16 / 24, 16)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.parametrize("wrapper", [ContinuousAction, NearestFeasible, ScaleReward])
@pytest.mark.parametrize("name", ["CallCenter", "SparePartsSales"])
def test_each_wrapper_passes_the_checker_and_refuses_other_environments(name, wrapper):
    check_env(wrapper(make(name)), skip_render_check=True)
    with pytest.raises(ValueError, match="single lnat environment"):
        wrapper(gym.make("CartPole-v1"))


@given(generators)
def test_discrete_action_numbers_each_feasible_action_once(rng):
    env = DiscreteAction(make("Custom", domain=random_domain(rng), cost=lambda t, z: 0.0))
    domain = env.unwrapped.problem.domain
    feasible = [list(z) for z in box_points(domain.lower, domain.upper) if domain.contains(z)]
    assert [env.action(n).tolist() for n in range(env.action_space.n)] == sorted(feasible)


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
@pytest.mark.parametrize("name", ["SpareParts", "SparePartsSales"])
def test_discrete_action_passes_the_checker_and_refuses_what_it_cannot_number(name):
    env = DiscreteAction(make(name, n_parts=2, max_stock=3))
    check_env(env, skip_render_check=True)
    for action, words in [(16, "from 0 to 15"), (-1, "from 0"), (0.5, "whole"), ([1, 2], "one")]:
        with pytest.raises(ValueError, match=words):
            env.step(action)
    with pytest.raises(ValueError, match=r"DiscreteAction .* has 1,000,000 in 6 coordinates"):
        DiscreteAction(make("SpareParts", n_parts=6, max_stock=9))
