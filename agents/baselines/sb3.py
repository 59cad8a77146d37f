"""Stable-Baselines3's PPO, A2C and SAC, learning online over the same rounds as everyone else."""

import inspect
import warnings
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.baselines.sb3_log import RunLog
from agents.standardise import Standardiser
from lnat_gym.common import checks as check
from lnat_gym.common.extras import import_extra
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import from_unit_box, nearest_feasible, threshold_round
from lnat_gym.problem import Problem

_OURS_TO_SET = {"policy", "env", "seed", "device", "_init_setup_model"}


def _check_settings(settings: dict[str, Any]) -> None:
    """Refuse, or warn of, what would otherwise be accepted and have no effect."""
    if isinstance(every := settings.get("train_freq"), list | tuple):
        if "episode" in every:
            raise ValueError(
                "train_freq by episode would never train, since an agent plays one episode. "
                "Give a number of steps."
            )
        settings["train_freq"] = tuple(every)
    for name, unset in {"sde_sample_freq": -1, "use_sde_at_warmup": False}.items():
        if settings.get(name, unset) != unset and not settings.get("use_sde"):
            raise ValueError(f"{name} has no effect without use_sde=True.")
    if (noise := settings.get("action_noise")) is not None and not callable(noise):
        raise ValueError(f"action_noise must be a Stable-Baselines3 ActionNoise; got {noise!r}.")
    if settings.get("stats_window_size") is not None:
        warnings.warn("stats_window_size has no effect: an agent plays one episode.", stacklevel=2)


class _Sb3Agent(Agent):
    """One model a run, on standardised rewards and observations.

    `preset` names a tuned setting, or is "library" for the library's own defaults. With `observe`
    off, the policy sees a constant, and with "features" only those. Other options
    go to the model's constructor.
    """

    algorithm: ClassVar[str]
    presets: ClassVar[dict[str, dict[str, Any]]]

    def __init__(
        self, problem: Problem, *, seed: Seed = None, preset: str = "tuned", **options: Any
    ) -> None:
        super().__init__(problem, seed=seed)
        kind = self._library_class()
        from agents.baselines.sb3_online import online

        check.choice("preset", preset, [*self.presets, "library"])
        settings = self.presets.get(preset, {}) | options
        _check_settings(settings)
        self._ceiling = settings.pop("ceiling", None)
        if self._ceiling is not None and problem.stock is None:
            raise ValueError("ceiling, and the preset stock, are for stock that carries over.")
        self._observe = settings.pop("observe", True)
        self._logs = self._run_logs(settings.pop("tensorboard_log", None), seed)
        self._standardise = Standardiser(self.runs, memory=1000)
        self._models = [
            online(kind, self._space(), int(sequence.generate_state(1)[0]), settings)
            for sequence in self.seed_sequences()
        ]

    @classmethod
    def option_names(cls) -> list[str]:
        theirs = inspect.signature(cls._library_class()).parameters
        return [
            "preset",
            "observe",
            "ceiling",
            *(name for name in theirs if name not in _OURS_TO_SET),
        ]

    @classmethod
    def _library_class(cls) -> Any:
        return getattr(import_extra("stable_baselines3", "rl"), cls.algorithm)

    def _run_logs(self, folder: Any, seed: Seed) -> list[RunLog]:
        if folder is None:
            return []
        names = ["unseeded" if each is None else f"seed{each}" for each in np.ravel(np.array(seed))]
        return [RunLog(folder, f"{self.algorithm}_{name}", self.problem.horizon) for name in names]

    def _space(self) -> spaces.Space:
        return spaces.MultiDiscrete(self.problem.domain.widths + 1)

    def _playable(self, chosen: np.ndarray) -> Ints:
        return nearest_feasible(self.problem, chosen + self.problem.domain.least)

    def choose(self, observation: Any) -> Ints:
        seen = self.features(observation) if self._observe == "features" else observation
        if not self._observe or seen is None or not np.size(seen):
            seen = [0.0] * self.runs
        rows = np.asarray(seen, np.float64).reshape(self.runs, -1)
        chosen = self._playable(
            np.array([m.act(r) for m, r in zip(self._models, rows, strict=True)])
        )
        if self._ceiling is None or (rules := self.problem.stock) is None:
            return chosen
        most = (
            check.number("ceiling", self._ceiling)
            * self.problem.domain.greatest[: len(rules.lead_times)]
            * (rules.lead_times + 1)
        )
        room = most - rules.read(np.reshape(observation, (self.runs, -1)))[1].sum(axis=1)
        return np.minimum(chosen, np.tile(room.clip(0), rules.suppliers)).astype(np.int64)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info)
        for model, score in zip(self._models, self._standardise(costs), strict=True):
            model.reward(-score)
        for run, log in enumerate(self._logs):
            log.add(float(costs[run]), self._models[run].model.logger)


class Ppo(_Sb3Agent):
    """Proximal policy optimisation, with a categorical distribution for each coordinate.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        preset: "tuned", "library" for the library's own defaults, or "features" or "stock", which
            are tuned for those problems.
        **options: `observe=False` shows the policy a constant, and `observe="features"` only the
            features. `ceiling` holds the inventory position to that multiple of `max_order` × (lead
            time + 1). Other options go to the model's constructor.
    """

    algorithm = "PPO"
    presets: ClassVar = {
        "tuned": {
            "gamma": 0.0,
            "observe": False,
            "n_steps": 32,
            "batch_size": 32,
            "n_epochs": 4,
            "learning_rate": 0.01,
            "clip_range": 0.4,
        },
        "features": {
            "gamma": 0.0,
            "observe": "features",
            "n_steps": 32,
            "batch_size": 32,
            "n_epochs": 10,
            "learning_rate": 0.01,
            "clip_range": 0.8,
            "policy_kwargs": {"net_arch": []},
        },
        "stock": {
            "gamma": 0.9,
            "gae_lambda": 0.9,
            "ceiling": 0.45,
            "n_steps": 64,
            "batch_size": 64,
            "n_epochs": 4,
            "learning_rate": 0.003,
            "ent_coef": 0.01,
        },
    }


class A2c(_Sb3Agent):
    """Advantage actor-critic, with a categorical distribution for each coordinate.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        preset: "tuned", "library" for the library's own defaults, or "features" or "stock", which
            are tuned for those problems.
        **options: `observe=False` shows the policy a constant, and `observe="features"` only the
            features. `ceiling` holds the inventory position to that multiple of `max_order` × (lead
            time + 1). Other options go to the model's constructor.
    """

    algorithm = "A2C"
    presets: ClassVar = {
        "tuned": {
            "gamma": 0.0,
            "observe": False,
            "n_steps": 32,
            "ent_coef": 0.01,
            "learning_rate": 0.03,
            "policy_kwargs": {"net_arch": [16]},
        },
        "features": {
            "gamma": 0.0,
            "observe": "features",
            "n_steps": 8,
            "learning_rate": 0.03,
            "policy_kwargs": {"net_arch": [16]},
        },
    }


class Sac(_Sb3Agent):
    """Soft actor-critic on [−1, 1]^d, rounded just as `ContinuousAction` rounds.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        **options: `preset` is "tuned", or "library" for the library's own defaults. `observe=False`
            shows the policy a constant, and `observe="features"` only the features. `ceiling` holds
            the inventory position to that multiple of `max_order` × (lead time + 1). Other options
            go to the model's constructor.
    """

    algorithm = "SAC"
    presets: ClassVar = {
        "tuned": {
            "gamma": 0.0,
            "observe": False,
            "train_freq": 4,
            "batch_size": 256,
            "learning_rate": 0.003,
            "ent_coef": 0.03,
            "learning_starts": 20,
            "buffer_size": 100_000,
            "policy_kwargs": {"net_arch": [64, 64]},
        },
        "features": {
            "gamma": 0.0,
            "observe": "features",
            "train_freq": 4,
            "batch_size": 256,
            "learning_rate": 0.003,
            "ent_coef": 0.03,
            "learning_starts": 100,
            "buffer_size": 100_000,
            "policy_kwargs": {"net_arch": [64, 64]},
        },
    }

    def __init__(self, problem: Problem, *, seed: Seed = None, **options: Any) -> None:
        super().__init__(problem, seed=seed, **options)
        self._thresholds = self.random_streams(1)

    def _space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (self.problem.domain.dim,))

    def _playable(self, chosen: np.ndarray) -> Ints:
        points = from_unit_box(self.problem, chosen)
        return threshold_round(self.problem, points, self._thresholds.next())
