"""Sales feedback shows the cost and min(demand, stock), and nothing more."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode

from agents import run
from envs_registry import WITH_SALES, WITH_STATE, scenario_name
from lnat_gym import RecordRegret

from oracles import NAMES, make

VARIANTS = {
    "plain": {},
    "machines": {"n_parts": 4, "machines": list("abab")},
    "contextual": {"process": "contextual"},
    "given features": {"features": np.arange(60.0).reshape(30, 2)},
    "rows": {"demand": np.arange(120).reshape(40, 3) % 7, "rows": (5, 35)},
}


@pytest.mark.parametrize("keywords", VARIANTS.values(), ids=VARIANTS)
def test_the_observation_is_full_feedbacks_with_sales_in_place_of_demand(keywords):
    full = make("SpareParts", horizon=30, **keywords)
    sales = make("SparePartsSales", horizon=30, **keywords)
    parts = len(full.action_space.nvec)
    demand_columns = slice(parts + 2, 2 * parts + 2)
    assert sales.reset(seed=3)[0].tolist() == full.reset(seed=3)[0].tolist()
    full.action_space.seed(0)
    for _ in range(30):
        stock = full.action_space.sample()
        expected, reward, *ends, _ = full.step(stock)
        expected[demand_columns] = np.minimum(expected[demand_columns], stock)
        observation, *rest = sales.step(stock)
        assert observation.tolist() == expected.tolist()
        assert observation in sales.observation_space
        assert rest == [reward, *ends, {"cost": -reward}]
    assert sales.unwrapped.regret() == full.unwrapped.regret()


def all_that_is_shown(demand, vector, **keywords):
    """The spaces and the rules, and all that comes of stocking two of each of three parts."""
    keywords |= {"demand": [demand, [9, 9, 9]], "max_stock": 4}
    if vector:
        env = gym.make_vec("lnat/SpareParts-v0", 2, **keywords)
    else:
        env = make("SpareParts", **keywords)
    stock = np.full(env.action_space.shape, 2)
    bounds = [env.observation_space.low, env.observation_space.high]
    shown = [bounds, env.unwrapped.problem, env.reset(seed=0), env.step(stock), env.render()]
    return [pickle.dumps(each) for each in shown]


@pytest.mark.parametrize("machines", [None, ["a", "a", "b"]], ids=["one machine", "two"])
@pytest.mark.parametrize("vector", [False, True], ids=["single", "vector"])
@pytest.mark.parametrize("render_mode", ["ansi", pytest.param("rgb_array", marks=pytest.mark.slow)])
def test_rounds_with_the_same_sales_and_cost_look_the_same(render_mode, vector, machines):
    def shown(demand, feedback):
        keywords = {"feedback": feedback, "render_mode": render_mode, "machines": machines}
        return all_that_is_shown(demand, vector, **keywords)

    assert shown([5, 2, 1], "sales") == shown([3, 5, 1], "sales")
    assert shown([5, 2, 1], "full") != shown([3, 5, 1], "full")
    # These cost the same, and differ in their sales.
    assert shown([5, 2, 1], "sales") != shown([5, 2, 0], "sales")


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("kind", ["vector_entry_point", "sync"])
def test_every_autoreset_mode_ends_with_the_last_sales_and_the_regret(kind, mode):
    how = {"autoreset_mode": mode}
    how = {"vector_kwargs": how} if kind == "sync" else how
    case = {"demand": [[5], [3]], "penalty": 10}
    env = RecordRegret(gym.make_vec("lnat/SparePartsSales-v0", 2, kind, **how, **case))
    env.reset(seed=0)
    env.step(np.array([[2], [5]]))
    observations, *_, info = env.step(np.array([[2], [5]]))
    last_observations = np.stack(info.get("final_obs", observations))
    assert last_observations[:, -1].tolist() == [2, 3]
    # A stock of 2 pays 32 and 12, and the best stock pays 5 and 5.
    assert info["regret"].tolist() == [34, 0]
    assert "cost_fn" not in info.keys() | info.get("final_info", {}).keys()


def test_the_bounds_on_sales_tell_nothing_of_demand():
    space = make("SparePartsSales", demand=[[9, 1]], max_stock=[4, 6]).observation_space
    assert space.high[-2:].tolist() == [4, 6]


def test_the_screen_calls_sales_by_their_name():
    env = make("SparePartsSales", demand=[[5, 1]], render_mode="ansi")
    env.reset(seed=0)
    env.step([2, 1])
    assert "stock 2  sales 2" in env.render()
    assert "demand" not in env.render()


@pytest.mark.parametrize("unmet", ["lost", "backorder"])
@pytest.mark.parametrize("name", sorted(WITH_STATE))
def test_where_stock_carries_over_sales_feedback_is_bandit_feedback(name, unmet):
    shown = {}
    for feedback in ("sales", "bandit"):
        env = make(name, horizon=20, unmet=unmet, feedback=feedback, render_mode="ansi")
        env.action_space.seed(0)
        steps = [env.reset(seed=1)]
        steps += [(env.step(env.action_space.sample() // 3), env.render()) for _ in range(20)]
        shown[feedback] = pickle.dumps([steps, env.observation_space.high, env.unwrapped.regret()])
    assert shown["sales"] == shown["bandit"]


@pytest.mark.parametrize("agent", ["replenish", "moving_average", "base_stock"])
def test_an_inventory_agent_takes_sales_as_censored_under_either_word(agent):
    keywords = {"horizon": 60, "n_parts": 1, "unmet": "lost"}
    sales = run(agent, make("Inventory", feedback="sales", **keywords), seed=0)
    bandit = run(agent, make("Inventory", feedback="bandit", **keywords), seed=0)
    assert sales.costs.tolist() == bandit.costs.tolist()


@pytest.mark.parametrize("name", [name for name in NAMES if name not in WITH_SALES])
def test_a_scenario_with_no_sales_refuses_the_word(name):
    with pytest.raises(ValueError, match=r"no sales feedback\. Set feedback to full or bandit"):
        make(name, feedback="sales")
    with pytest.raises(ValueError, match="no sales feedback"):
        gym.make_vec(f"lnat/{name}-v0", 2, feedback="sales")


def test_only_spare_parts_has_an_id_for_sales():
    assert [name for name in NAMES if f"lnat/{name}Sales-v0" in gym.registry] == ["SpareParts"]


def test_a_users_id_that_ends_in_sales_keeps_its_name():
    ids = ["lnat/SparePartsSales-v0", "lnat/InventoryBandit-v0", "my/InventorySales-v0"]
    names = [scenario_name(EnvSpec(env_id)) for env_id in ids]
    assert names == ["SpareParts", "Inventory", "InventorySales"]
