"""The contract of every registered environment."""

import importlib
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import envs_registry

from oracles import IDS, NAMES, STATELESS, cost_functions, make


@pytest.mark.parametrize(
    "env_id",
    [pytest.param(each, marks=pytest.mark.slow if "Bandit" in each else []) for each in IDS],
)
def test_both_checkers_pass_without_a_warning(env_id):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = gym.make(env_id)
    check_env(env.unwrapped)
    check_for_sb3(env, skip_render_check=False)
    named = [feedback for feedback in ("bandit", "sales") if feedback.title() in env_id]
    assert [env.unwrapped.problem.feedback] == (named or ["full"])


def test_the_id_alone_imports_the_package_and_nothing_heavy():
    code = """
import sys, gymnasium as gym
import lnat_gym, lnat.cli.main
assert not {"numba", "scipy"} & set(sys.modules)
del sys.modules["lnat_gym"], sys.modules["envs_registry"], gym.registry["lnat/SpareParts-v0"]
gym.make("lnat_gym:lnat/SpareParts-v0").reset()
print(sorted({"torch", "pandas", "matplotlib"} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", code], capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr


def test_registering_twice_is_silent():
    importlib.reload(envs_registry)
    assert set(IDS) <= set(gym.registry)


@pytest.mark.parametrize("name", NAMES)
def test_a_step_reports_the_round(name):
    env = make(name, horizon=3)
    env.action_space.seed(0)
    env.reset(seed=0)
    for played in (1, 2, 3):
        action = env.action_space.sample()
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        assert observation[: len(action) + 2] == pytest.approx([played / 3, *action, -reward])
        assert type(info["cost"]) is float
        assert info["cost"] == -reward == info["cost_fn"](action)
        assert (terminated, truncated) == (played == 3, False)
    with pytest.raises(ResetNeeded, match="ended after 3 rounds"):
        env.step(action)


@pytest.mark.parametrize(
    ("name", "feedback"), [*((name, "bandit") for name in STATELESS), ("SpareParts", "sales")]
)
def test_the_seed_fixes_the_data_whatever_the_feedback_or_actions(name, feedback):
    rounds = cost_functions(make(name, horizon=1100), seed=5)
    env = make(name, horizon=1100, feedback=feedback)
    env.reset(seed=5)
    for cost in rounds:
        action = env.action_space.sample()
        assert env.step(action)[4]["cost"] == cost(action)


def test_other_seeds_and_later_episodes_have_other_data():
    env = make("SpareParts", horizon=3)
    first = cost_functions(env, seed=0)
    assert cost_functions(env, seed=None) != first
    assert cost_functions(env, seed=1) != first
    assert cost_functions(env, seed=0) == first


@pytest.mark.parametrize("render_mode", ["ansi", "rgb_array"])
def test_bandit_feedback_leaks_nothing(render_mode):
    """Two histories that differ, yet cost the same, look the same."""
    seen = {}
    for feedback in ("bandit", "full"):
        for demand in ([[5, 1], [9, 9]], [[0, 5], [9, 9]]):
            env = make("SpareParts", demand=demand, feedback=feedback, render_mode=render_mode)
            shown = env.reset(seed=0), env.step([2, 2]), env.render()
            seen.setdefault(feedback, []).append([pickle.dumps(each) for each in shown])
    assert seen["bandit"][0] == seen["bandit"][1]
    assert seen["full"][0][1] != seen["full"][1][1]
    assert seen["full"][0][2] != seen["full"][1][2]


@pytest.mark.parametrize("name", STATELESS)
def test_bandit_feedback_is_only_the_cost(name):
    env = make(name, feedback="bandit")
    env.reset(seed=0)
    observation, _, _, _, info = env.step(env.action_space.sample())
    assert list(info) == ["cost"]
    assert len(observation) == 2 + len(env.action_space.nvec)


def test_a_cost_of_zero_does_not_carry_the_adversarys_sign():
    env = make("Rademacher", feedback="bandit")
    env.reset(seed=0)
    assert not np.signbit([env.step([0] * 4)[4]["cost"] for _ in range(20)]).any()


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ([1, 2], r"shape \(3,\)"),
        ([[1, 2, 3]], r"shape \(3,\)"),
        ([1, 2.5, 3], r"action\[1\] is 2.5"),
        ([1, 2, np.nan], r"action\[2\] is nan"),
        (np.array([-1, 2, 3]), r"action\[0\] is -1"),
        (np.array([1, 7, 3]), r"action\[1\] is 7, but must be from 0 to 6"),
        ([1e30, 0, 0], r"action\[0\]"),
        ("abc", "numbers"),
        (None, "action"),
    ],
)
@pytest.mark.parametrize("name", ["SpareParts", "SparePartsSales"])
def test_a_bad_action_is_named_and_changes_nothing(name, action, cause):
    env, twin = (make(name, n_parts=3, max_stock=6) for _ in range(2))
    env.reset(seed=0)
    twin.reset(seed=0)
    with pytest.raises(ValueError, match=cause):
        env.step(action)
    assert pickle.dumps(env.step([1.0, 2.0, 3.0])) == pickle.dumps(twin.step(np.int32([1, 2, 3])))
    assert env.unwrapped.regret() == twin.unwrapped.regret()
