"""The native vector environment, against Gymnasium's and Stable-Baselines3's own."""

from functools import partial

import gymnasium as gym
import numpy as np
import pytest

from agents import run

from oracles import IDS, cost_functions


@pytest.mark.parametrize(
    "env_id",
    # The regret of Appointments takes long to solve, and this asks for it in every round.
    [pytest.param(each, marks=pytest.mark.slow if "Appointments" in each else []) for each in IDS],
)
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


@pytest.mark.slow
def test_async_vector_env_gives_the_same_regret():
    env = gym.make_vec("lnat/CallCenter-v0", 2, "async", {"context": "spawn"}, horizon=20)
    try:
        found = run("hedged", env, seed=3).regret
    finally:
        env.close()
    native = gym.make_vec("lnat/CallCenter-v0", 2, horizon=20)
    assert found.tolist() == run("hedged", native, seed=3).regret.tolist()


@pytest.mark.slow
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


def test_the_native_vector_seeds_its_generator():
    env = gym.make_vec("lnat/SpareParts-v0", 2)
    env.reset(seed=3)
    assert (env.np_random_seed, env.np_random.random()) == (3, np.random.default_rng(3).random())
