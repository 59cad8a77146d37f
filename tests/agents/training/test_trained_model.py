"""A trained model plays through what it was trained with, or is refused by name."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from stable_baselines3 import DQN, PPO, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import (
    SubprocVecEnv,
    VecExtractDictObs,
    VecFrameStack,
    VecNormalize,
)

import lnat
from agents import Model, run
from lnat_gym import ContinuousAction, DiscreteAction, NearestFeasible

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


observation_wrappers = pytest.mark.parametrize(
    ("wrap", "policy"),
    [
        (lambda env: wrappers.FrameStackObservation(env, 3), "MlpPolicy"),
        (as_dict, "MultiInputPolicy"),
    ],
    ids=["frames", "dict"],
)


@pytest.mark.slow
@observation_wrappers
def test_a_model_takes_its_observation_wrappers_to_other_processes(wrap, policy):
    model = trained(wrap(inventory()), policy)
    assert compared(model, jobs=2) == by_hand(model, wrap(inventory()))


@observation_wrappers
def test_a_model_plays_through_its_observation_wrappers(wrap, policy, tmp_path):
    model = trained(wrap(inventory()), policy)
    expected, loaded = by_hand(model, wrap(inventory())), reloaded(model, tmp_path)
    assert run(model, inventory(), seed=1).regret == expected
    assert run(loaded, wrap(inventory()), seed=1).regret == expected
    assert compared(loaded, wrappers=wrap) == expected
    assert compared(Model(loaded, make_env=lambda: wrap(make("Inventory", n_parts=1)))) == expected
    slots = gym.make_vec("lnat/Inventory-v0", 2, "sync", wrappers=[wrap], **CASE)
    assert run(loaded, slots, seed=0).regret[1] == expected
    with pytest.raises(ValueError, match="pass the wrappers that it was trained with"):
        compared(loaded)


@pytest.mark.parametrize("is_normalised", [False, True])
def test_a_model_sees_the_frames_that_vec_frame_stack_would_show_it(is_normalised):
    def backordered():
        return make("Inventory", **CASE, unmet="backorder", mean_demand=12)

    stacked = VecFrameStack(make_vec_env(backordered), 3)
    model = trained(VecNormalize(stacked) if is_normalised else stacked)
    see = model.get_env().normalize_obs if is_normalised else np.asarray
    stacked.seed(1)
    observations = stacked.reset()
    costs = []
    for _ in range(CASE["horizon"]):
        actions, _ = model.predict(see(observations), deterministic=True)
        observations, _, _, infos = stacked.step(actions)
        costs.append(infos[0]["cost"])
    assert run(model, backordered(), seed=1).costs.tolist() == costs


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
    with pytest.raises(ValueError, match="VecFrameStack around VecNormalize"):
        compared(trained(VecFrameStack(VecNormalize(make_vec_env(inventory)), 2)))
    with pytest.raises(ValueError, match="trained under VecExtractDictObs"):
        compared(trained(VecExtractDictObs(make_vec_env(lambda: as_dict(inventory())), "all")))
    with pytest.raises(ValueError, match="ended the episode before round 30"):
        compared(trained(inventory()), wrappers=lambda env: wrappers.TimeLimit(env, 5))
    with pytest.raises(ValueError, match="wrappers is for a trained model"):
        compared("constant", wrappers=[])
    (tmp_path / "other.zip").write_text("text")
    with pytest.raises(ValueError, match="is not a saved Stable-Baselines3 model"):
        compared(tmp_path / "other.zip")


class AtMostThree(gym.ActionWrapper):
    def action(self, action):
        return np.minimum(action, 3)


def test_an_environment_that_comes_wrapped_is_checked_and_left_as_it_was():
    env = wrappers.NormalizeObservation(inventory())
    model = trained(env)
    expected, count = run(model, inventory(), seed=1).regret, env.obs_rms.count
    for wrapped in (env, wrappers.NormalizeObservation(inventory())):
        assert run(model, wrapped, seed=1).regret == expected
    assert (env.obs_rms.count, env.update_running_mean) == (count, True)
    with pytest.raises(ValueError, match="trained under AtMostThree"):
        run(trained(AtMostThree(inventory())), NearestFeasible(inventory()))


def test_a_wrapper_does_not_hide_a_forgotten_normaliser(tmp_path):
    envs = VecNormalize(make_vec_env(lambda: as_dict(inventory())))
    loaded = reloaded(trained(envs, "MultiInputPolicy"), tmp_path)
    with pytest.raises(ValueError, match="leaves its normaliser out"):
        compared(loaded, wrappers=as_dict)
    with pytest.raises(ValueError, match="takes no normalizer"):
        compared(
            trained(inventory()),
            normalizer=trained(VecNormalize(make_vec_env(inventory))).get_env(),
        )


def test_a_model_is_kept_as_it_was_when_training_goes_on():
    model = trained(inventory())
    early, expected = Model(model), by_hand(model, inventory())
    model.policy.action_net.bias.data[0] += 99
    assert compared(early) == expected != compared(model)


def test_an_off_policy_model_may_be_reloaded_but_not_stretched_to_other_limits(tmp_path):
    model = SAC("MlpPolicy", ContinuousAction(inventory()), buffer_size=99, seed=0).learn(8)
    model.save(tmp_path / "model.zip")
    assert compared(SAC.load(tmp_path / "model.zip", model.get_env())) == compared(model)
    with pytest.raises(ValueError, match="stretched over limits of up to 13"):
        run(model, make("Inventory", **CASE | {"max_order": 40}))


def test_a_wrapper_that_holds_its_environment_is_refused():
    def reading(env):
        space = env.observation_space
        return wrappers.TransformObservation(env, lambda seen: seen * bool(env.unwrapped), space)

    with pytest.raises(ValueError, match="holds on to its own environment"):
        compared(trained(reading(inventory())))


@pytest.mark.slow
def test_wrappers_in_other_processes_are_refused():
    envs = SubprocVecEnv(
        [
            lambda: wrappers.TransformAction(
                gym.make("lnat_gym:lnat/Inventory-v0", **CASE), abs, None
            )
        ],
        start_method="spawn",
    )
    try:
        model = PPO("MlpPolicy", envs)
        with pytest.raises(ValueError, match="in other processes"):
            compared(model)
    finally:
        envs.close()
    assert compared(model) == by_hand(model, inventory())
