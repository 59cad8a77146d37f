"""A trained model plays through what it was trained with, or is refused by name."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

import lnat
from agents import Model, run
from lnat_gym import ContinuousAction, DiscreteAction

from oracles import make

CASE = {"n_parts": 1, "horizon": 30, "max_order": 13}


def inventory():
    return make("Inventory", **CASE)


def trained(env, policy="MlpPolicy"):
    return PPO(policy, env, n_steps=32, batch_size=32, n_epochs=1, seed=0).learn(32)


def by_hand(model, env, see=lambda observation: observation):
    """The regret on seed 1, in a loop of the user's own."""
    observation, ended = env.reset(seed=1)[0], False
    while not ended:
        observation, _, ended, *_ = env.step(model.predict(see(observation), deterministic=True)[0])
    return env.unwrapped.regret()


def compared(model, jobs=1, **keywords):
    found = lnat.compare(
        "Inventory", model, seeds=[1, 2], jobs=jobs, progress=False, **CASE, **keywords
    )
    return found.table.regrets[0][0]


def reloaded(model, folder):
    model.save(folder / "model.zip")
    return type(model).load(folder / "model.zip")


def as_dict(env):
    space = gym.spaces.Dict({"all": env.observation_space})
    return wrappers.TransformObservation(env, lambda seen: {"all": seen}, space)


def in_units(env):
    return wrappers.TransformAction(
        env, lambda a: np.rint(a).astype(int), gym.spaces.Box(0, 13, (1,))
    )


def test_a_saved_model_plays_with_its_normaliser_and_is_refused_without(tmp_path, cli):
    envs = VecNormalize(make_vec_env(inventory))
    model = trained(envs)
    expected, saved = by_hand(model, inventory(), envs.normalize_obs), tmp_path / "norm.pkl"
    assert expected != by_hand(model, inventory())
    envs.save(saved)
    loaded = reloaded(model, tmp_path)
    assert compared(model) == compared(loaded, normalizer=saved) == expected
    assert run(tmp_path / "model.zip", inventory(), seed=1, normalizer=envs).regret == expected
    words = "--seed 1 --seeds 1 --jobs 1 --json --horizon 30 --set n_parts=1 --set max_order=13"
    agent = f"{tmp_path / 'model.zip'}:normalizer={saved}"
    done = cli("compare", "Inventory", "--agents", agent, *words.split())
    assert done.json["results"][0]["regrets"] == [expected]
    with pytest.raises(ValueError, match="saving a model leaves its normaliser out"):
        compared(loaded)
    with pytest.raises(ValueError, match="VecNormalize is a new one"):
        compared(PPO.load(tmp_path / "model.zip", VecNormalize(make_vec_env(inventory))))


def test_a_saved_model_whose_rewards_alone_were_normalised_needs_nothing(tmp_path):
    model = trained(VecNormalize(make_vec_env(inventory), norm_obs=False))
    assert compared(reloaded(model, tmp_path)) == by_hand(model, inventory())


@pytest.mark.parametrize(
    ("wrap", "policy"),
    [
        (lambda env: wrappers.FrameStackObservation(env, 3), "MlpPolicy"),
        (as_dict, "MultiInputPolicy"),
    ],
    ids=["frames", "dict"],
)
def test_a_model_plays_through_its_observation_wrappers(wrap, policy, tmp_path):
    model = trained(wrap(inventory()), policy)
    expected, loaded = by_hand(model, wrap(inventory())), reloaded(model, tmp_path)
    assert run(model, inventory(), seed=1).regret == expected
    assert run(loaded, wrap(inventory()), seed=1).regret == expected
    assert compared(model, jobs=2) == compared(loaded, wrappers=wrap) == expected
    assert compared(Model(loaded, make_env=lambda: wrap(make("Inventory", n_parts=1)))) == expected
    slots = gym.make_vec("lnat/Inventory-v0", 2, "sync", wrappers=[wrap], **CASE)
    assert run(loaded, slots, seed=0).regret[1] == expected
    with pytest.raises(ValueError, match="pass the wrappers that it was trained with"):
        compared(loaded)


def test_running_statistics_are_those_of_training_and_are_frozen(tmp_path):
    env = wrappers.NormalizeObservation(inventory())
    model = trained(env)
    loaded, count = reloaded(model, tmp_path), env.obs_rms.count
    found = compared(model), compared(loaded, make_env=lambda: env)
    assert env.obs_rms.count == count
    env.update_running_mean = False
    assert found == (by_hand(model, env),) * 2
    with pytest.raises(ValueError, match="normalised observations"):
        compared(loaded)
    with pytest.raises(ValueError, match="A new NormalizeObservation"):
        compared(loaded, wrappers=[wrappers.NormalizeObservation])


def test_a_model_in_the_environments_own_units_is_not_stretched():
    class Four:
        action_space = gym.spaces.Box(0, 13, (1,))

        def predict(self, observation):
            return np.array([4.0], np.float32)

    expected = run("constant", inventory(), seed=1, start=[4]).regret
    assert run(Four(), in_units(inventory()), seed=1).regret == compared(Four()) == expected
    Four.action_space = gym.spaces.Box(0, 1, (1,))
    with pytest.raises(ValueError, match=r"acts in Box\(0.0, 1.0"):
        compared(Four())


@pytest.mark.parametrize(("kind", "wrap"), [(DQN, DiscreteAction), (SAC, ContinuousAction)])
def test_our_action_wrappers_need_no_mention_even_from_a_file(kind, wrap, tmp_path):
    model = kind("MlpPolicy", wrap(inventory()), buffer_size=99, seed=0).learn(8)
    model.save(tmp_path / "model.zip")
    expected = by_hand(model, wrap(inventory()))
    assert compared(model) == compared(tmp_path / "model.zip") == expected
    slots = gym.make_vec("lnat/Inventory-v0", 2, **CASE)
    assert run(model, slots, seed=0).regret[1] == expected


def test_a_random_policy_is_seeded_by_the_run():
    model = trained(inventory())
    first, again = (run(model, inventory(), seed=1, deterministic=False).regret for _ in range(2))
    assert first == again == compared(model, deterministic=False) != compared(model)


def test_what_cannot_be_played_faithfully_is_refused_by_name(tmp_path):
    with pytest.raises(ValueError, match="trained under VecFrameStack"):
        compared(trained(VecFrameStack(make_vec_env(inventory), 2)))
    with pytest.raises(ValueError, match="ended the episode before round 30"):
        compared(trained(inventory()), wrappers=lambda env: wrappers.TimeLimit(env, 5))
    with pytest.raises(ValueError, match="wrappers is for a trained model"):
        compared("constant", wrappers=[])
    (tmp_path / "other.zip").write_text("text")
    with pytest.raises(ValueError, match="is not a saved Stable-Baselines3 model"):
        compared(tmp_path / "other.zip")
