"""Stable-Baselines3's PPO, A2C and SAC, learning online over the same rounds as everyone else.

Each preset won a search of benchmarks/tune.py: "tuned" on SpareParts, CallCenter and Pricing under
bandit feedback, and "sales", "features" and "stock" on that script's suites of the same names.
"""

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
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.action_maps import from_unit_box, nearest_feasible, threshold_round
from lnat_gym.problem import Problem, StockRules

# Options that these agents handle themselves. All others go to the model's constructor.
_OWN_OPTIONS = ("preset", "observe", "ceiling")
# Arguments of that constructor that the driver sets, and so are not options.
_SET_BY_DRIVER = {"policy", "env", "seed", "device", "_init_setup_model"}
# The library's defaults for the settings that matter only to state-dependent exploration.
_SDE_DEFAULTS = {"sde_sample_freq": -1, "use_sde_at_warmup": False}
# About how many recent rounds standardise a reward. Its tuning is not recorded.
_REWARD_MEMORY = 1000


def _checked_settings(given: dict[str, Any]) -> dict[str, Any]:
    """The settings as the library takes them. Refuses, or warns of, any that would do nothing."""
    settings = dict(given)
    train_freq = settings.get("train_freq")
    if isinstance(train_freq, list | tuple):
        if "episode" in train_freq:
            raise ValueError(
                "train_freq by episode would never train, since an agent plays one episode. "
                "Give a number of steps."
            )
        # The command line gives a list, and the library takes only a tuple.
        settings["train_freq"] = tuple(train_freq)
    for name, default in _SDE_DEFAULTS.items():
        if settings.get(name, default) != default and not settings.get("use_sde"):
            raise ValueError(f"{name} has no effect without use_sde=True.")
    noise = settings.get("action_noise")
    if noise is not None and not callable(noise):
        raise ValueError(f"action_noise must be a Stable-Baselines3 ActionNoise; got {noise!r}.")
    if settings.get("stats_window_size") is not None:
        warnings.warn("stats_window_size has no effect: an agent plays one episode.", stacklevel=2)
    return settings


class _Sb3Agent(Agent):
    """A model for each run, which learns from standardised rewards and observations.

    A subclass names the library's `algorithm`, lists its `presets`, and documents the options. If
    its actions are not whole numbers, it also overrides `_action_space` and `_feasible_actions`.
    """

    algorithm: ClassVar[str]
    presets: ClassVar[dict[str, dict[str, Any]]]

    def __init__(
        self, problem: Problem, *, seed: Seed = None, preset: str = "tuned", **options: Any
    ) -> None:
        super().__init__(problem, seed=seed)
        # This comes before the import, so that a missing library gives its install command.
        library_class = self._library_class()
        from agents.baselines.sb3_online import online_driver

        check.choice("preset", preset, [*self.presets, "library"])
        settings = _checked_settings(self.presets.get(preset, {}) | options)
        self._ceiling = settings.pop("ceiling", None)
        if self._ceiling is not None and problem.stock is None:
            raise ValueError("ceiling, and the preset stock, are for stock that carries over.")
        self._observe = settings.pop("observe", True)
        self._logs = self._run_logs(settings.pop("tensorboard_log", None), seed)
        self._standardise = Standardiser(self.runs, _REWARD_MEMORY)
        model_seeds = [int(sequence.generate_state(1)[0]) for sequence in self.seed_sequences()]
        self._drivers = [
            online_driver(library_class, self._action_space(), model_seed, settings)
            for model_seed in model_seeds
        ]

    @classmethod
    def option_names(cls) -> list[str]:
        parameters = inspect.signature(cls._library_class()).parameters
        return [*_OWN_OPTIONS, *(name for name in parameters if name not in _SET_BY_DRIVER)]

    def choose(self, observation: Any) -> Ints:
        inputs = self._policy_inputs(observation)
        choices = [driver.act(row) for driver, row in zip(self._drivers, inputs, strict=True)]
        actions = self._feasible_actions(np.array(choices))
        if self._ceiling is not None and self.problem.stock is not None:
            return self._held_to_ceiling(actions, observation, self.problem.stock)
        return actions

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info)
        for driver, score in zip(self._drivers, self._standardise(costs), strict=True):
            driver.note_reward(-score)
        for run, log in enumerate(self._logs):
            log.add(float(costs[run]), self._drivers[run].model.logger)

    @classmethod
    def _library_class(cls) -> Any:
        return getattr(import_extra("stable_baselines3", "rl"), cls.algorithm)

    def _run_logs(self, folder: Any, seed: Seed) -> list[RunLog]:
        """A TensorBoard log for each run, named for its seed, or none if there is no folder."""
        if folder is None:
            return []
        logs = []
        for run_seed in np.ravel(np.array(seed)):
            label = "unseeded" if run_seed is None else f"seed{run_seed}"
            logs.append(RunLog(folder, f"{self.algorithm}_{label}", self.problem.horizon))
        return logs

    def _action_space(self) -> spaces.Space:
        """The space in which one run's model chooses."""
        return spaces.MultiDiscrete(self.problem.domain.widths + 1)

    def _feasible_actions(self, choices: np.ndarray) -> Ints:
        """The actions to play for the models' choices. Both are (runs, d)."""
        return nearest_feasible(self.problem, choices + self.problem.domain.least)

    def _policy_inputs(self, observation: Any) -> Floats:
        """What the option `observe` shows each run's policy. If that is nothing, it sees one 0."""
        shown = self.features(observation) if self._observe == "features" else observation
        if not self._observe or shown is None or np.size(shown) == 0:
            return np.zeros((self.runs, 1))
        return np.asarray(shown, np.float64).reshape(self.runs, -1)

    def _held_to_ceiling(self, orders: Ints, observation: Any, rules: StockRules) -> Ints:
        """Cut each order to the room between its part's inventory position and the ceiling."""
        multiple = check.number("ceiling", self._ceiling)
        max_orders = self.problem.domain.greatest[: len(rules.lead_times)]
        ceilings = multiple * max_orders * (rules.lead_times + 1)
        _, stock = rules.read(np.reshape(observation, (self.runs, -1)))
        inventory_positions = stock.sum(axis=1)
        room = (ceilings - inventory_positions).clip(0)
        return np.minimum(orders, np.tile(room, rules.suppliers)).astype(np.int64)


class Ppo(_Sb3Agent):
    """Proximal policy optimisation, with a categorical distribution for each coordinate.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        preset: "tuned", "library" for the library's own defaults, or "sales", "features" or
            "stock", which are tuned for those problems.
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
        # Every setting tried that reads the observation, and so the sales, did worse.
        "sales": {
            "gamma": 0.0,
            "observe": False,
            "n_steps": 32,
            "batch_size": 32,
            "n_epochs": 4,
            "learning_rate": 0.04,
            "clip_range": 0.2,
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

    def _action_space(self) -> spaces.Space:
        return spaces.Box(-1.0, 1.0, (self.problem.domain.dim,))

    def _feasible_actions(self, choices: np.ndarray) -> Ints:
        points = from_unit_box(self.problem, choices)
        return threshold_round(self.problem, points, self._thresholds.next())
