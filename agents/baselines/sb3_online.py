"""A Stable-Baselines3 model, driven one round at a time.

`model.learn` wants to own the loop. The drivers here fill the model's buffer and call `model.train`
just as `learn` would, so that the model can sit behind `act` and `update`. They follow the
library's `collect_rollouts`, and a test checks that they give the same actions and weights.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
import torch
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm
from stable_baselines3.common.running_mean_std import RunningMeanStd

from agents.seeds import OwnGenerators

# Observations are standardised with the constants that `VecNormalize` has by default.
_CLIP = 10.0
_EPSILON = 1e-8
# A Dask worker runs tasks in threads, which share the global generators.
_GLOBAL_GENERATORS_LOCK = threading.Lock()


class _SpacesOnly(gymnasium.Env):
    """An environment that tells a model its spaces. It is never stepped."""

    def __init__(self, observation_size: int, action_space: gymnasium.Space) -> None:
        self.observation_space = gymnasium.spaces.Box(-_CLIP, _CLIP, (observation_size,))
        self.action_space = action_space


class OnlineDriver(ABC):
    """Drives one model. Call `act` and `note_reward` in turn.

    A transition includes the next observation, so the model learns from a round only at the start
    of the next `act`. Arrays that go to the library have a leading axis for its one environment.
    """

    def __init__(
        self, algorithm: Any, action_space: gymnasium.Space, seed: int, settings: dict[str, Any]
    ) -> None:
        self._algorithm = algorithm
        self._action_space = action_space
        self._seed = seed
        self._settings = settings
        self._generators = OwnGenerators(seed)
        self._reward: float | None = None
        # The size of an observation is not known until `act`, which builds the model again if need
        # be. Building one now refuses bad settings before the first round.
        self._build(observation_size=1)

    def act(self, observation: np.ndarray) -> np.ndarray:
        """Learn from the last round, and return the model's action on a raw observation."""
        if observation.shape != self._statistics.mean.shape:
            self._build(len(observation))
        standardised = self._standardised(observation)
        with self._own_randomness():
            if self._reward is not None:
                self.model.num_timesteps += 1
                self._learn(np.array([self._reward]), standardised)
            self._reward = None
            self._observation = standardised
            self._action = self._choose(standardised)
        return self._action[0]

    def note_reward(self, reward: float) -> None:
        """Note what the last action earned."""
        self._reward = reward

    @abstractmethod
    def _choose(self, observation: np.ndarray) -> np.ndarray:
        """Sample an action as the model would in training."""

    @abstractmethod
    def _learn(self, reward: np.ndarray, next_observation: np.ndarray) -> None:
        """Store the transition from the last observation and action, and train if that is due."""

    def _standardised(self, observation: np.ndarray) -> np.ndarray:
        """Add the observation to the running statistics, and return its z-scores as (1, size)."""
        statistics = self._statistics
        statistics.update(observation[None])
        scores = (observation - statistics.mean) / np.sqrt(statistics.var + _EPSILON)
        return scores.clip(-_CLIP, _CLIP).astype(np.float32)[None]

    def _build(self, observation_size: int) -> None:
        try:
            with self._own_randomness():
                env = _SpacesOnly(observation_size, self._action_space)
                # The library edits some settings in place, such as `policy_kwargs`.
                settings = deepcopy(self._settings)
                self.model = self._algorithm(
                    "MlpPolicy", env, seed=self._seed, device="cpu", **settings
                )
        except (AssertionError, TypeError) as error:
            raise ValueError(f"{self._algorithm.__name__} refused its options: {error}") from error
        self.model.set_logger(Logger(folder=None, output_formats=[]))
        self._statistics = RunningMeanStd(shape=(observation_size,))
        self._reward = None

    @contextmanager
    def _own_randomness(self) -> Iterator[None]:
        """A context in which the library uses this run's global generators, and a single thread."""
        with _GLOBAL_GENERATORS_LOCK:
            threads = torch.get_num_threads()
            torch.set_num_threads(1)
            try:
                with self._generators:
                    yield
            finally:
                torch.set_num_threads(threads)


class _OnPolicyDriver(OnlineDriver):
    """For PPO and A2C, which train each time that their rollout buffer fills."""

    def _choose(self, observation: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            action, self._value, self._log_prob = self.model.policy(torch.as_tensor(observation))
        return action.numpy()

    def _learn(self, reward: np.ndarray, next_observation: np.ndarray) -> None:
        model = self.model
        buffer = model.rollout_buffer
        episode_start = np.array([model.num_timesteps == 1])
        buffer.add(
            self._observation, self._action, reward, episode_start, self._value, self._log_prob
        )
        if buffer.full:
            with torch.no_grad():
                next_value = model.policy.predict_values(torch.as_tensor(next_observation))
            buffer.compute_returns_and_advantage(next_value, dones=np.zeros(1))
            model.train()
            model.policy.set_training_mode(False)
            buffer.reset()


class _OffPolicyDriver(OnlineDriver):
    """For SAC, which trains from a replay buffer every `train_freq` steps, after a warm-up."""

    def _choose(self, observation: np.ndarray) -> np.ndarray:
        model = self.model
        if model.use_sde:
            self._resample_exploration_noise()
        is_warming_up = model.num_timesteps < model.learning_starts
        warms_up_with_policy = model.use_sde and model.use_sde_at_warmup
        if is_warming_up and not warms_up_with_policy:
            action = model.action_space.sample()[None]
        else:
            action, _ = model.predict(observation, deterministic=False)
        if model.action_noise is not None:
            action = (action + model.action_noise()).clip(-1, 1)
        return action

    def _resample_exploration_noise(self) -> None:
        """Resample the noise of state-dependent exploration (gSDE), whenever `learn` would.

        Both reasons may hold in one step. `learn` then draws twice, so this does too.
        """
        model = self.model
        steps_into_rollout = model.num_timesteps % model.train_freq.frequency
        if steps_into_rollout == 0:
            model.actor.reset_noise(1)
        if model.sde_sample_freq > 0 and steps_into_rollout % model.sde_sample_freq == 0:
            model.actor.reset_noise(1)

    def _learn(self, reward: np.ndarray, next_observation: np.ndarray) -> None:
        model = self.model
        done = np.zeros(1)
        model.replay_buffer.add(
            self._observation, next_observation, self._action, reward, done, [{}]
        )
        train_every = model.train_freq.frequency
        if model.num_timesteps > model.learning_starts and model.num_timesteps % train_every == 0:
            # To the library, a negative number means as many as the steps since it last trained.
            steps = model.gradient_steps if model.gradient_steps >= 0 else train_every
            model.train(gradient_steps=steps, batch_size=model.batch_size)


def online_driver(
    algorithm: Any, action_space: gymnasium.Space, seed: int, settings: dict[str, Any]
) -> OnlineDriver:
    """A driver with a new model of this class, such as `PPO`, ready for its first round."""
    driver = _OnPolicyDriver if issubclass(algorithm, OnPolicyAlgorithm) else _OffPolicyDriver
    return driver(algorithm, action_space, seed, settings)
