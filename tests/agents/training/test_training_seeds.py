"""A model knows which seeds it was trained on. The oracle is a record of every episode's demand."""

from types import SimpleNamespace

import gymnasium as gym
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common import env_util

from agents import Model, make_vec_env, run
from agents.training.seeding import FIRST_TEST_SEED, first_test_seed

ENV_ID = "lnat/SpareParts-v0"
CASE = {"n_parts": 8, "horizon": 2}


def trained(envs, seed):
    return PPO("MlpPolicy", envs, n_steps=6, batch_size=6, n_epochs=1, seed=seed).learn(1)


def demand_of_episode(env):
    return env.unwrapped.game.all_rounds().tobytes()


@pytest.mark.parametrize(("env_seed", "model_seed"), [(None, 0), (20, 5), (20, None)])
def test_the_seeds_named_are_those_whose_episodes_were_played(env_seed, model_seed):
    played = set()

    class Noted(gym.Wrapper):
        def reset(self, **keywords):
            answer = self.env.reset(**keywords)
            played.add(demand_of_episode(self))
            return answer

    envs = env_util.make_vec_env(ENV_ID, 3, env_seed, env_kwargs=CASE, wrapper_class=Noted)
    model = trained(envs, model_seed).learn(1)
    test = gym.make(ENV_ID, **CASE)
    met_again = set()
    for seed in range(40):
        test.reset(seed=seed)
        if demand_of_episode(test) in played:
            met_again.add(seed)
    assert len(played) > len(met_again) == 3
    assert Model(model, wrappers=[]).training_seeds == met_again


def test_a_saved_model_keeps_its_seeds_even_when_loaded_into_fewer_slots(tmp_path):
    path = tmp_path / "model.zip"
    trained(make_vec_env(ENV_ID, 3, **CASE), seed=7).save(path)
    for model in (path, PPO.load(path), PPO.load(path, make_vec_env(ENV_ID, 1, **CASE))):
        assert Model(model).training_seeds == {7, 8, 9}


def test_a_saved_model_with_no_seed_has_those_of_make_env(tmp_path):
    def make_env():
        return make_vec_env(ENV_ID, 2, seed=30, **CASE)

    trained(make_env(), seed=None).save(tmp_path / "model.zip")
    assert Model(tmp_path / "model.zip").training_seeds == set()
    assert Model(tmp_path / "model.zip", make_env=make_env).training_seeds == {30, 31}


def test_a_test_in_the_training_environment_is_not_taken_for_training():
    env = gym.make(ENV_ID, **CASE)
    model = trained(env, seed=3)
    run(model, env, seed=1000)
    assert Model(model).training_seeds == {3}


def test_our_vector_environment_remembers_each_stage_of_training():
    envs = make_vec_env(ENV_ID, 2, seed=10, **CASE)
    assert Model(PPO("MlpPolicy", envs)).training_seeds == set()
    model = trained(envs, seed=None)
    envs.seed(50)
    assert Model(model.learn(1)).training_seeds == {10, 11, 50, 51}


@pytest.mark.parametrize(
    ("offsets", "expected"), [([], 0), ([-1, 5], 0), ([4], 5), ([0, 1, 6, 12], 7)]
)
def test_the_test_seeds_step_over_those_of_training(offsets, expected):
    models = [SimpleNamespace(training_seeds={FIRST_TEST_SEED + each}) for each in offsets]
    assert first_test_seed(models, count=5) == FIRST_TEST_SEED + expected
