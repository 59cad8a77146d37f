"""A comparison on a wrapped scenario, or on an environment that is not ours."""

import json
import subprocess
import sys
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import WrapperSpec
from gymnasium.utils import RecordConstructorArgs

import lnat
from agents import make_agent

from oracles import make

STOCK = {"n_parts": 1, "horizon": 30}
QUICK = {"seeds": 2, "jobs": 1, "progress": False}


class Fee(gym.Wrapper, RecordConstructorArgs):
    """Charges for each order that is placed."""

    def __init__(self, env, fee=20):
        RecordConstructorArgs.__init__(self, fee=fee)
        super().__init__(env)
        self.fee = fee

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        fee = self.fee * np.count_nonzero(action)
        info = info | {"cost": info["cost"] + fee}
        return observation, reward - fee, terminated, truncated, info


class Walk(gym.Env):
    """Seed s lasts 3 + s rounds. Each costs the action's distance from `target`."""

    observation_space = gym.spaces.Discrete(1)

    def __init__(self, period=0, config=None):
        self.action_space = gym.spaces.Box(2, 6, (2,), np.int32)
        self.target = period + (config or {}).get("target", 0)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.rounds_left = 3 + seed
        return 0, {}

    def step(self, action):
        assert (action >= 2).all()
        self.rounds_left -= 1
        return 0, -float(np.abs(action - self.target).sum()), self.rounds_left == 0, False, {}


@pytest.fixture(autouse=True)
def own_registry():
    before = set(gym.registry)
    yield
    for env_id in set(gym.registry) - before:
        del gym.registry[env_id]


def registered(**fields):
    gym.registry.pop("my/Env-v0", None)
    gym.register("my/Env-v0", **fields)
    return "my/Env-v0"


def by_function(fee=20):
    # The native vector environment of the same scenario has no fee.
    return registered(
        entry_point=lambda **keywords: Fee(make("Inventory", **STOCK | keywords), fee),
        vector_entry_point="lnat_gym.envs.vector:LnatVectorEnv",
    )


def by_wrapper_spec(fee=20):
    ours = gym.spec("lnat/Inventory-v0")
    return registered(
        entry_point=ours.entry_point,
        vector_entry_point=ours.vector_entry_point,
        kwargs=ours.kwargs | STOCK,
        additional_wrappers=(WrapperSpec("Fee", f"{__name__}:Fee", {"fee": fee}),),
    )


def by_instance(fee=20):
    return Fee(make("Inventory", **STOCK), fee)


def by_spec(fee=20):
    return by_instance(fee).spec


def paid_by_hand(name, seed):
    env = by_instance()
    agent = make_agent(name, env, seed=seed)
    observation, _ = env.reset(seed=seed)
    total = 0
    for _ in range(STOCK["horizon"]):
        observation, reward, _, _, info = env.step(agent.act(observation))
        agent.update(reward, info)
        total -= reward
    return total


@pytest.mark.parametrize("way", [by_function, by_wrapper_spec, by_instance, by_spec])
def test_a_wrapper_that_adds_a_cost_is_scored_by_what_was_paid(way):
    agents = ["base_stock", "constant"]
    found = lnat.compare(way(), agents, **QUICK).to_dict()
    for name, row in zip(agents, found["results"], strict=True):
        paid = [paid_by_hand(name, seed) for seed in (0, 1)]
        assert row["costs"] == pytest.approx(paid)
        assert row["cost_mean"] == pytest.approx(np.mean(paid))
        assert (row["regret_mean"], row["regret_ci"], row["regrets"]) == (None, [None, None], None)
    assert found["leaders"][0] == min(found["results"], key=lambda row: row["cost_mean"])["agent"]


@pytest.mark.parametrize("feedback", ["full", "bandit"])
def test_a_wrapper_that_rescales_rewards_changes_nothing(feedback):
    def rescaled():
        env = make("Inventory", feedback=feedback, **STOCK)
        return gym.wrappers.TransformReward(env, lambda reward: reward / 100)

    wrapped = lnat.compare(registered(entry_point=rescaled), "base_stock", **QUICK)
    bare = lnat.compare("Inventory", "base_stock", feedback=feedback, **STOCK, **QUICK)
    assert wrapped.table.costs[0] == pytest.approx(bare.table.costs[0])
    assert wrapped.curves.regret.tolist() == pytest.approx(bare.curves.regret.tolist())


def test_episodes_of_unequal_lengths_are_played_with_the_environments_own_keywords(tmp_path):
    # `period` is also an option of our readers.
    found = lnat.compare(registered(entry_point=Walk), "constant", period=1, out=tmp_path, **QUICK)
    # The centre is 4, so each of two coordinates is 3 from the target.
    assert found.table.costs[0] == [3 * 6, 4 * 6]
    assert lnat.load(tmp_path).table.equals(found.table)
    assert "total cost" in (tmp_path / "report.html").read_text()


def test_the_default_agents_need_only_the_cost():
    found = lnat.compare(registered(entry_point=Walk), **QUICK)
    assert {"constant", "random", "smoothed"} <= set(found.table.agent)
    assert not found.failures


@pytest.mark.parametrize(
    ("way", "reason"),
    [(by_function, "other rewards or costs"), (by_wrapper_spec, "keywords"), (by_instance, "keyw")],
)
@pytest.mark.usefixtures("without_report")
def test_a_folder_resumes_with_the_same_wrapper_and_refuses_a_changed_one(way, reason, tmp_path):
    first = lnat.compare(way(), "constant", out=tmp_path, **QUICK)
    assert lnat.compare(way(), "constant", out=tmp_path, **QUICK).table.equals(first.table)
    with pytest.raises(ValueError, match=f"different experiment: .*{reason}"):
        lnat.compare(way(fee=21), "constant", out=tmp_path, **QUICK)


@pytest.mark.usefixtures("without_report")
def test_a_folder_refuses_a_wrapper_that_is_added_or_an_array_that_is_changed(tmp_path):
    lnat.compare(make("Inventory", **STOCK), "constant", out=tmp_path / "a", **QUICK)
    lnat.compare("Inventory", "constant", out=tmp_path / "a", **STOCK, **QUICK)
    with pytest.raises(ValueError, match="its wrappers differ"):
        lnat.compare(by_instance(), "constant", out=tmp_path / "a", **QUICK)

    env_id = registered(entry_point=Walk)
    config = {"table": np.zeros(5000), "rule": object()}
    lnat.compare(env_id, "constant", config=config, out=tmp_path / "b", **QUICK)
    config["rule"] = object()
    lnat.compare(env_id, "constant", config=config, out=tmp_path / "b", **QUICK)
    config["table"][2500] = 1
    with pytest.raises(ValueError, match=r"its data differs \(config\)"):
        lnat.compare(env_id, "constant", config=config, out=tmp_path / "b", **QUICK)


def test_an_environment_that_cannot_be_made_again_is_to_be_registered():
    edited = by_instance()
    edited.fee = 5
    unrecorded = gym.Wrapper(make("Inventory", **STOCK))
    for env in (Walk(), edited, unrecorded):
        with pytest.raises(ValueError, match=r"cannot be made again.*Register"):
            lnat.compare(env, "constant", **QUICK)
    with pytest.raises(ValueError, match="Pass a single environment"):
        lnat.compare(gym.make_vec("lnat/Inventory-v0", 2), "constant", **QUICK)


def test_an_environment_that_ignores_its_seed_gets_a_warning():
    class Unseeded(Walk):
        def step(self, action):
            self.target = np.random.default_rng().random()
            return super().step(action)

    with pytest.warns(UserWarning, match="plays differently each time on one seed"):
        lnat.compare(registered(entry_point=Unseeded), "constant", **QUICK)


def test_the_settings_are_those_that_are_not_defaults():
    spec = replace(by_spec(), kwargs=by_spec().kwargs | {"redraw": False, "lead_times": [3]})
    found = lnat.compare(spec, "constant", **QUICK)
    assert found._result.settings == {"n_parts": "1", "lead_times": "[3]", "wrappers": "Fee"}


SCRIPT = """
import json
import gymnasium as gym
import lnat, lnat_gym
from lnat_gym.convex import Domain

class Fee(gym.Wrapper, gym.utils.RecordConstructorArgs):
    def __init__(self, env):
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward - 2, terminated, truncated, info | {"cost": info["cost"] + 2}

lnat_gym.register("my/Shop-v0", domain=Domain(0, [4]), cost=lambda t, z: z[0], horizon=5)
gym.register("my/Fees-v0", entry_point=lambda: Fee(gym.make("my/Shop-v0")))
costs = [
    lnat.compare(env, "constant", seeds=2, jobs=2, progress=False).table.costs[0]
    for env in ("my/Fees-v0", Fee(gym.make("my/Shop-v0")))
]
print(json.dumps(costs))
"""


@pytest.mark.slow
def test_workers_make_an_environment_that_a_script_defined():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert json.loads(done.stdout or "null") == [[20, 20], [20, 20]], done.stderr
