"""What a Stable-Baselines3 model, live or saved, tells of how it was trained.

The library is optional and slow to import, so its objects are recognised by their attributes.
"""

import copy
import json
import pickle
import zipfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import gymnasium
import numpy as np

from agents.training.wrapper_transfer import (
    CHANGING_WRAPPERS,
    Wrap,
    shows_foreign_wrappers,
    stack_frames,
    transferable_wrappers,
)
from lnat_gym.common.extras import import_extra
from lnat_gym.envs.observations import ACTION_START

# Each off-policy algorithm has its own module of policies. PPO and A2C share one.
_OFF_POLICY_BY_MODULE = {
    "stable_baselines3.sac.policies": "SAC",
    "stable_baselines3.td3.policies": "TD3",
    "stable_baselines3.dqn.policies": "DQN",
}
# Wrappers of a `VecEnv` that change nothing that a policy sees or does.
_BOOKKEEPING = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")


class TrainingSetup(NamedTuple):
    """The wrappers that a model was trained in, innermost first, and its `VecNormalize` or None."""

    wrappers: list[Wrap]
    normalizer: Any


def is_algorithm(model: Any) -> bool:
    """Whether this is one of the library's models, or of a package built on it."""
    return hasattr(model, "policy") and hasattr(model, "get_vec_normalize_env")


def load_model(path: Path) -> Any:
    """Load a saved model, with the algorithm that its file points to."""
    library = import_extra("stable_baselines3", "rl")
    from stable_baselines3.common.save_util import json_to_data

    settings = _saved_settings(path)
    algorithm = getattr(library, _saved_algorithm(path, settings))
    # Loading would seed the global generators with the model's seed, and allocate its buffer.
    overridden = {"seed": None, "buffer_size": 1}
    model = algorithm.load(path, device="cpu", custom_objects=overridden)
    # It is put back, since it tells which episodes were trained on. A NumPy integer is pickled.
    model.seed = json_to_data(json.dumps({"seed": settings.get("seed")}))["seed"]
    return model


def _saved_settings(path: Path) -> dict[str, Any]:
    """The attributes in a model's file, as JSON. Those that JSON cannot hold stay pickled."""
    try:
        with zipfile.ZipFile(path) as archive:
            settings = json.loads(archive.read("data"))
        if "policy_class" not in settings:
            raise ValueError("it names no policy")
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise ValueError(f"{path} is not a saved Stable-Baselines3 model ({error}).") from None
    return settings


def _saved_algorithm(path: Path, settings: dict[str, Any]) -> str:
    """The name of the algorithm, which the file does not state, from its policy and settings."""
    policy_module = settings["policy_class"].get("__module__", "an unknown module")
    if policy_module in _OFF_POLICY_BY_MODULE:
        return _OFF_POLICY_BY_MODULE[policy_module]
    is_on_policy = "gae_lambda" in settings
    if is_on_policy and not policy_module.startswith("sb3_contrib"):
        return "PPO" if "clip_range" in settings else "A2C"
    raise ValueError(
        f"{path} has a policy from {policy_module}. Load it yourself, and pass the model."
    )


def load_normalizer(given: Any) -> Any:
    """A `VecNormalize` without its environment, copied from a live one or loaded from a file."""
    if isinstance(given, str | Path):
        import_extra("stable_baselines3", "rl")
        try:
            found = pickle.loads(Path(given).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise ValueError(f"{given} is not a saved VecNormalize ({error}).") from None
    else:
        # It leaves its environment out of any copy.
        found = copy.deepcopy(given)
    if not hasattr(found, "normalize_obs"):
        raise ValueError(f"normalizer must be a VecNormalize, or its file; got {given!r}.")
    return found


def is_vec_env(envs: Any) -> bool:
    """Whether this is one of the library's vector environments."""
    return hasattr(envs, "env_is_wrapped")


def setup_of_vec_env(envs: Any) -> TrainingSetup:
    """Read a `VecEnv`'s setup. Raises ValueError if that cannot be put on another environment."""
    normalizer = None
    stacking: list[Wrap] = []
    # A `VecEnvWrapper` forwards unknown attributes inwards, so `hasattr` on it would mislead.
    while "venv" in vars(envs):
        wrapper_class = type(envs)
        if hasattr(wrapper_class, "normalize_obs"):
            # A model's normaliser is applied last, to the whole stack.
            if stacking:
                raise ValueError(
                    "The model was trained under VecFrameStack around VecNormalize, which cannot "
                    "be played here. Train it with VecNormalize(VecFrameStack(...))."
                )
            normalizer = envs
        elif _stacks_flat_frames(envs):
            stacking.insert(0, partial(stack_frames, count=envs.stacked_obs.n_stack))
        elif wrapper_class.__name__ not in _BOOKKEEPING:
            raise ValueError(
                f"The model was trained under {wrapper_class.__name__}, which cannot be played "
                "here. Train it with Gymnasium's wrappers, such as FrameStackObservation; or pass "
                "wrappers=[...] that do the same."
            )
        envs = envs.venv
    is_in_this_process = hasattr(envs, "envs")
    if is_in_this_process:
        return TrainingSetup(transferable_wrappers(envs.envs[0]) + stacking, normalizer)
    # Processes that have been closed tell no more than a saved model does.
    is_in_subprocesses = hasattr(envs, "remotes") and not envs.closed
    if is_in_subprocesses and _has_remote_wrappers_that_matter(envs):
        raise ValueError(
            "The model's wrappers are in other processes. Pass them as wrappers=[...],"
            " or make_env= with the function that made each environment."
        )
    return TrainingSetup(stacking, normalizer)


def _stacks_flat_frames(envs: Any) -> bool:
    is_stack = type(envs).__name__ == "VecFrameStack"
    return is_stack and len(envs.observation_space.shape or ()) == 1


def _has_remote_wrappers_that_matter(envs: Any) -> bool:
    """Whether a `SubprocVecEnv` changes observations or actions by wrappers other than ours."""
    if not any(envs.env_is_wrapped(base, indices=0)[0] for base in CHANGING_WRAPPERS):
        return False
    return shows_foreign_wrappers(envs.env_method("__repr__", indices=0)[0])


class TrainingEvidence:
    """The signs in a model, even a saved one, of whether its observations were normalised.

    Saving a model leaves out its `VecNormalize`, and without that it plays badly with no error.
    But it keeps the last observations that it saw, and those show whether it had one.

    Attributes:
        is_trained: Whether the model has taken any step of training.
    """

    def __init__(self, model: Any) -> None:
        self.is_trained = model.num_timesteps > 0
        self._observation_space = model.observation_space
        self._last_observations = copy.deepcopy(vars(model).get("_last_obs"))
        # An on-policy model keeps the raw observations too only if it has a normaliser. An
        # off-policy model always does.
        keeps_raw_observations = vars(model).get("_last_original_obs") is not None
        is_on_policy = not hasattr(model, "replay_buffer")
        self._had_normalizer = keeps_raw_observations and is_on_policy

    def saw_normalised(self, shown_space: Any, action_dim: int | None) -> bool | None:
        """Whether the model saw normalised observations, or None if that does not show.

        `shown_space` is that of the observations that it is to play on. `action_dim` is the length
        of an action. It is None if a wrapper changes the observations, since their layout is then
        unknown.
        """
        # Our own observations are bounded, and `NormalizeObservation` removes the bounds.
        if action_dim is not None and np.isinf(self._observation_space.high).all():
            return True
        if self._last_observations is None:
            return True if self._had_normalizer else None
        # `VecFrameStack` lists its bounds in another order than its observations, so those of the
        # model's own space are not enough.
        spaces = (self._observation_space, shown_space)
        if not any(_above_lower_bounds(self._last_observations, space) for space in spaces):
            return True
        if action_dim is None:
            return None
        shares_gone = self._last_observations[:, 0]
        actions = self._last_observations[:, ACTION_START : ACTION_START + action_dim]
        looks_raw = shares_gone.max() <= 1 and (actions == actions.round()).all()
        return not looks_raw


def _above_lower_bounds(values: Any, space: Any) -> bool:
    """Whether no value is below the space. Normalising a count makes it negative at times."""
    if isinstance(space, gymnasium.spaces.Dict):
        return all(_above_lower_bounds(values[name], part) for name, part in space.items())
    return bool(np.all(values >= getattr(space, "low", -np.inf)))
