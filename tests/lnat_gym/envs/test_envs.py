"""The contract of every registered environment."""

import copy
import importlib
import pickle
import subprocess
import sys
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import envs_registry
from agents import run

from oracles import IDS, NAMES, STATELESS, cost_functions, make


@pytest.mark.parametrize("env_id", IDS)
def test_both_checkers_pass_without_a_warning(env_id):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    env = gym.make(env_id)
    check_env(env.unwrapped)
    check_for_sb3(env, skip_render_check=False)
    assert env.unwrapped.problem.feedback == ("bandit" if "Bandit" in env_id else "full")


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


@pytest.mark.parametrize("name", STATELESS)
def test_the_seed_fixes_the_data_whatever_the_feedback_or_actions(name):
    rounds = cost_functions(make(name, horizon=1100), seed=5)
    env = make(name, horizon=1100, feedback="bandit")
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


@pytest.mark.parametrize("name", NAMES)
def test_the_cost_function_is_an_immutable_value(name):
    env = make(name, horizon=2)
    first, second = cost_functions(env)
    actions = np.array([env.action_space.sample() for _ in range(6)])
    assert first(actions.reshape(2, 3, -1)).ravel().tolist() == [first(a) for a in actions]
    assert copy.deepcopy(first) is first
    assert pickle.loads(pickle.dumps(first)) == first != second
    assert (first == actions) is False
    with pytest.raises(AttributeError, match="immutable"):
        first.data = None
    with pytest.raises(ValueError, match="shape"):
        first(actions[:, 1:])


def test_the_cost_function_holds_one_round_and_no_more():
    cost = cost_functions(make("SpareParts", demand=np.ones((5000, 3))))[0]
    assert cost.data.base is None
    assert len(pickle.dumps(cost)) < 3000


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
def test_a_bad_action_is_named_and_changes_nothing(action, cause):
    env, twin = (make("SpareParts", n_parts=3, max_stock=6) for _ in range(2))
    env.reset(seed=0)
    twin.reset(seed=0)
    with pytest.raises(ValueError, match=cause):
        env.step(action)
    assert pickle.dumps(env.step([1.0, 2.0, 3.0])) == pickle.dumps(twin.step(np.int32([1, 2, 3])))
    assert env.unwrapped.regret() == twin.unwrapped.regret()


@pytest.mark.parametrize("env_id", IDS)
def test_the_native_vector_equals_sync_through_an_autoreset(env_id):
    native = gym.make_vec(env_id, 3, horizon=4)
    sync = gym.make_vec(env_id, 3, vectorization_mode="sync", horizon=4)
    assert native.observation_space == sync.observation_space
    assert native.action_space == sync.action_space
    np.testing.assert_array_equal(native.reset(seed=7)[0], sync.reset(seed=7)[0])
    for _ in range(11):
        actions = native.action_space.sample()
        (*ours, our_info), (*theirs, their_info) = native.step(actions), sync.step(actions)
        for one, other in zip(ours, theirs, strict=True):
            np.testing.assert_array_equal(one, other, strict=True)
        assert {k: list(v) for k, v in our_info.items()} == {
            k: list(v) for k, v in their_info.items()
        }
        assert native.latest_regrets() == pytest.approx(np.ravel(sync.call("latest_regrets")))


def test_vector_values_have_a_leading_axis():
    env = gym.make_vec("lnat/SpareParts-v0", 4, n_parts=3)
    env.reset(seed=[5, 1, 9, 5])
    actions = env.action_space.sample()
    info = env.step(actions)[4]
    assert info["cost_fn"](actions).tolist() == info["cost"].tolist()
    assert info["cost_fn"](np.zeros((4, 7, 3))).shape == (4, 7)
    assert info["cost_fn"][0] == info["cost_fn"][3] != info["cost_fn"][1]
    assert env.hindsight_optimum().action.shape == (4, 3)
    actions[2, 1] = -1
    with pytest.raises(ValueError, match=r"action\[2\]\[1\] is -1"):
        env.step(actions)
    with pytest.raises(ValueError, match="reset_mask"):
        env.reset(options={"reset_mask": np.array([True, False, True, True])})


def test_async_vector_env_gives_the_same_regret():
    env = gym.make_vec("lnat/CallCenter-v0", 2, "async", {"context": "spawn"}, horizon=20)
    try:
        found = run("hedged", env, seed=3).regret
    finally:
        env.close()
    native = gym.make_vec("lnat/CallCenter-v0", 2, horizon=20)
    assert found.tolist() == run("hedged", native, seed=3).regret.tolist()


def test_subproc_vec_env_gives_the_same_costs():
    from stable_baselines3.common.vec_env import SubprocVecEnv

    build = partial(gym.make, "lnat_gym:lnat/SpareParts-v0", horizon=2)
    env = SubprocVecEnv([build] * 2, start_method="spawn")
    try:
        env.seed(4)
        env.reset()
        infos = env.step(np.ones((2, 10), int))[3]
    finally:
        env.close()
    assert infos[1]["cost_fn"] == cost_functions(build(), seed=5)[0]


def test_text_rendering_shows_the_round():
    env = make("SpareParts", demand=[[5]], names=["bolt"], penalty=10, render_mode="ansi")
    env.reset()
    env.step([3])
    assert env.render().splitlines() == [
        "Round 1 of 1, cost 23.00",
        f"bolt |{'#' * 18:<30}| stock 3  demand 5",
    ]


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("name", NAMES)
def test_record_video_writes_a_film(name, tmp_path):
    env = gym.wrappers.RecordVideo(
        make(name, horizon=2, render_mode="rgb_array"), str(tmp_path / "films")
    )
    run("random", env, seed=0)
    env.close()
    assert [film.stat().st_size > 2000 for film in tmp_path.glob("films/*.mp4")] == [True]
