"""A Stable-Baselines3 model, driven one round at a time.

`model.learn` wants to own the loop. These classes fill its buffer and call `model.train` just as
`learn` would, so that the model can sit behind `act` and `update`.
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

_CLIP = 10.0
# A Dask worker runs tasks in threads, which share the global generators.
_GLOBAL_GENERATORS = threading.Lock()


class _Spaces(gymnasium.Env):
    """Tells a model its spaces. It is never stepped."""

    def __init__(self, inputs: int, action_space: gymnasium.Space) -> None:
        self.observation_space = gymnasium.spaces.Box(-_CLIP, _CLIP, (inputs,))
        self.action_space = action_space


class _Online(ABC):
    """Learns from a round once the next observation is known, at the start of the next `act`."""

    def __init__(
        self, kind: Any, action_space: gymnasium.Space, seed: int, settings: dict[str, Any]
    ) -> None:
        self._recipe = kind, action_space, seed, settings
        self._generators = OwnGenerators(seed)
        self._reward: float | None = None
        # Built now so that bad settings are refused before the first round.
        self._build(1)

    def act(self, observation: np.ndarray) -> np.ndarray:
        """The model's action on a raw observation."""
        if observation.shape != self._statistics.mean.shape:
            self._build(len(observation))
        self._statistics.update(observation[None])
        scaled = (observation - self._statistics.mean) / np.sqrt(self._statistics.var + 1e-8)
        seen = scaled.clip(-_CLIP, _CLIP).astype(np.float32)[None]
        with _GLOBAL_GENERATORS, self._own_randomness():
            if self._reward is not None:
                self.model.num_timesteps += 1
                self._learn(np.array([self._reward]), seen)
            self._reward, self._seen = None, seen
            self._action = self._choose(seen)
        return self._action[0]

    def reward(self, reward: float) -> None:
        """Note what the last action earned."""
        self._reward = reward

    @abstractmethod
    def _choose(self, seen: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _learn(self, reward: np.ndarray, following: np.ndarray) -> None: ...

    def _build(self, inputs: int) -> None:
        kind, action_space, seed, settings = self._recipe
        try:
            with _GLOBAL_GENERATORS, self._own_randomness():
                spaces = _Spaces(inputs, action_space)
                self.model = kind(
                    "MlpPolicy", spaces, seed=seed, device="cpu", **deepcopy(settings)
                )
        except (AssertionError, TypeError) as error:
            raise ValueError(f"{kind.__name__} refused its options: {error}") from error
        self.model.set_logger(Logger(None, []))
        self._statistics, self._reward = RunningMeanStd(shape=(inputs,)), None

    @contextmanager
    def _own_randomness(self) -> Iterator[None]:
        """The library draws from global generators. Lend it this run's, and one thread."""
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with self._generators:
                yield
        finally:
            torch.set_num_threads(threads)


class _OnPolicy(_Online):
    def _choose(self, seen: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            action, self._value, self._log_prob = self.model.policy(torch.as_tensor(seen))
        return action.numpy()

    def _learn(self, reward: np.ndarray, following: np.ndarray) -> None:
        model, buffer = self.model, self.model.rollout_buffer
        first = np.array([model.num_timesteps == 1])
        buffer.add(self._seen, self._action, reward, first, self._value, self._log_prob)
        if buffer.full:
            with torch.no_grad():
                value = model.policy.predict_values(torch.as_tensor(following))
            buffer.compute_returns_and_advantage(value, np.zeros(1))
            model.train()
            model.policy.set_training_mode(False)
            buffer.reset()


class _OffPolicy(_Online):
    def _choose(self, seen: np.ndarray) -> np.ndarray:
        model = self.model
        if model.use_sde:
            since_training = model.num_timesteps % model.train_freq.frequency
            due = model.sde_sample_freq > 0 and since_training % model.sde_sample_freq == 0
            for _ in range((since_training == 0) + due):
                model.actor.reset_noise(1)
        warming_up = model.num_timesteps < model.learning_starts
        if warming_up and not (model.use_sde and model.use_sde_at_warmup):
            action = model.action_space.sample()[None]
        else:
            action = model.predict(seen, deterministic=False)[0]
        return action if model.action_noise is None else (action + model.action_noise()).clip(-1, 1)

    def _learn(self, reward: np.ndarray, following: np.ndarray) -> None:
        model, every = self.model, self.model.train_freq.frequency
        model.replay_buffer.add(self._seen, following, self._action, reward, np.zeros(1), [{}])
        if model.num_timesteps > model.learning_starts and model.num_timesteps % every == 0:
            steps = model.gradient_steps if model.gradient_steps >= 0 else every
            model.train(gradient_steps=steps, batch_size=model.batch_size)


def online(
    kind: Any, action_space: gymnasium.Space, seed: int, settings: dict[str, Any]
) -> _Online:
    """A model of this class, ready for its first round."""
    driver = _OnPolicy if issubclass(kind, OnPolicyAlgorithm) else _OffPolicy
    return driver(kind, action_space, seed, settings)
