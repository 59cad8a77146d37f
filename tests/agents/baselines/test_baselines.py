import random

import gymnasium as gym
import numpy as np
import pytest
import stable_baselines3 as sb3
import torch
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.running_mean_std import RunningMeanStd

from agents import make_agent, run
from agents.baselines.sb3_online import online_driver

from oracles import make


@pytest.mark.parametrize("agent", ["exp3", "tbpsa", "ppo", "a2c", "sac"])
def test_each_baseline_learns_a_toy_problem(agent):
    env = make("SpareParts", demand=np.full((700, 1), 4), max_stock=5, feedback="bandit")
    # Stock of 0 to 5 costs 12, 10, 8, 6, 4 and 5: 7.5 at random.
    assert run(agent, env, seed=0).costs[-100:].mean() < 5.2


class Lamp(gym.Env):
    """Pays the action's first coordinate, and shows a counter scaled as our driver scales it."""

    observation_space = gym.spaces.Box(-10, 10, (1,))

    def __init__(self, action_space):
        self.action_space, self.actions, self.statistics = (
            action_space,
            [],
            RunningMeanStd(shape=(1,)),
        )

    def seen(self):
        raw = np.array([len(self.actions) % 3], float)
        self.statistics.update(raw[None])
        return ((raw - self.statistics.mean) / np.sqrt(self.statistics.var + 1e-8)).astype(
            np.float32
        )

    def reset(self, *, seed=None, options=None):
        return self.seen(), {}

    def step(self, action):
        self.actions.append(action)
        return self.seen(), float(action[0]), False, False, {}


@pytest.mark.parametrize(
    ("kind", "space", "settings"),
    [
        (sb3.PPO, gym.spaces.MultiDiscrete([3, 4]), {"n_steps": 8, "batch_size": 8}),
        (sb3.A2C, gym.spaces.MultiDiscrete([3, 4]), {"n_steps": 8}),
        *(
            (
                sb3.SAC,
                gym.spaces.Box(-1, 1, (2,)),
                {"learning_starts": 10, "train_freq": 4, "buffer_size": 99} | extra,
            )
            for extra in [
                {},
                {"action_noise": NormalActionNoise(np.zeros(2), np.full(2, 0.3))},
                {"use_sde": True, "sde_sample_freq": 3, "use_sde_at_warmup": True},
            ]
        ),
    ],
)
def test_driving_a_model_round_by_round_equals_its_own_learn(kind, space, settings):
    lamp = Lamp(space)
    own = kind("MlpPolicy", lamp, seed=5, device="cpu", **settings)
    own.learn(32)
    driven = online_driver(kind, space, 5, settings)
    for t, expected in enumerate(lamp.actions):
        action = driven.act(np.array([t % 3], float))
        np.testing.assert_allclose(action, expected, atol=1e-4)
        driven.note_reward(float(action[0]))
    driven.act(np.array([32 % 3], float))
    for ours, theirs in zip(driven.model.policy.parameters(), own.policy.parameters(), strict=True):
        torch.testing.assert_close(ours, theirs, atol=1e-4, rtol=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"train_freq": [1, "episode"]},
        {"sde_sample_freq": 4},
        {"use_sde_at_warmup": True},
        {"action_noise": 0.1},
    ],
)
def test_an_option_that_would_do_nothing_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_agent("sac", make("SpareParts"), **options)


def test_library_defaults_stay_available():
    model = make_agent("ppo", make("SpareParts"), preset="library")._drivers[0].model
    assert (model.gamma, model.n_steps, model.learning_rate) == (0.99, 2048, 3e-4)
    assert make_agent("ppo", make("SpareParts"))._drivers[0].model.gamma == 0


@pytest.mark.parametrize("agent", ["ppo", "tbpsa"])
def test_the_users_global_generators_are_left_alone(agent):
    def states():
        return random.getstate(), str(np.random.get_state()), torch.get_rng_state().tolist()  # noqa: NPY002

    make_agent(agent, make("SpareParts"))
    before = states()
    run(agent, make("SpareParts", horizon=140), seed=0)
    assert states() == before
