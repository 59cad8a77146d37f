"""A model that is driven a round at a time, against the library's own `learn`."""

import gymnasium as gym
import numpy as np
import pytest
import stable_baselines3 as sb3
import torch
from stable_baselines3.common.noise import NormalActionNoise
from stable_baselines3.common.running_mean_std import RunningMeanStd

from agents.baselines.sb3_online import online_driver


class Lamp(gym.Env):
    """Pays the action's first coordinate, and shows a counter scaled as our driver scales it."""

    observation_space = gym.spaces.Box(-10, 10, (1,))

    def __init__(self, action_space):
        self.action_space = action_space
        self.actions = []
        self.statistics = RunningMeanStd(shape=(1,))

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
