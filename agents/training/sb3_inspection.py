"""What a Stable-Baselines3 model, live or saved, tells of how it was trained."""

import copy
import json
import pickle
import zipfile
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from agents.training.wrapper_transfer import Wrap, others_in, taken_from
from lnat_gym.common.extras import import_extra

_OFF_POLICY = {f"stable_baselines3.{name.lower()}.policies": name for name in ("SAC", "TD3", "DQN")}
_BOOKKEEPING = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")


def is_algorithm(model: Any) -> bool:
    """Whether this is one of the library's models, or of a package built on it."""
    return hasattr(model, "policy") and hasattr(model, "get_vec_normalize_env")


def load_model(path: Path) -> Any:
    """A saved model, whose algorithm the file itself tells."""
    library = import_extra("stable_baselines3", "rl")
    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
        home = data["policy_class"]["__module__"]
    except (OSError, KeyError, ValueError, zipfile.BadZipFile) as error:
        raise ValueError(f"{path} is not a saved Stable-Baselines3 model ({error}).") from None
    if home.startswith("sb3_contrib") or not (home in _OFF_POLICY or "gae_lambda" in data):
        raise ValueError(f"{path} has a policy from {home}. Load it yourself, and pass the model.")
    name = _OFF_POLICY.get(home, "PPO" if "clip_range" in data else "A2C")
    # Loading seeds the global generators with the model's seed, and allocates its buffer.
    unused = {"seed": None, "buffer_size": 1}
    return getattr(library, name).load(path, device="cpu", custom_objects=unused)


def load_normalizer(given: Any) -> Any:
    """A `VecNormalize` apart from its environment, from itself or from its file."""
    if isinstance(given, str | Path):
        import_extra("stable_baselines3", "rl")
        try:
            found = pickle.loads(Path(given).read_bytes())
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise ValueError(f"{given} is not a saved VecNormalize ({error}).") from None
    else:
        found = copy.deepcopy(given)
    if not hasattr(found, "normalize_obs"):
        raise ValueError(f"normalizer must be a VecNormalize, or its file; got {given!r}.")
    return found


def taken_from_vec_env(envs: Any) -> tuple[list[Wrap], Any]:
    """The wrappers of its environments, and its normaliser or None."""
    normalizer = None
    while "venv" in vars(envs):
        name = type(envs).__name__
        if hasattr(type(envs), "normalize_obs"):
            normalizer = envs
        elif name not in _BOOKKEEPING:
            raise ValueError(
                f"The model was trained under {name}, which cannot be played here. Train it with "
                "Gymnasium's wrappers, such as FrameStackObservation; or pass wrappers=[...] that "
                "do the same."
            )
        envs = envs.venv
    if hasattr(envs, "envs"):
        return taken_from(envs.envs[0]), normalizer
    if hasattr(envs, "remotes") and _changes_anything(envs):
        raise ValueError(
            "The model's wrappers are in other processes. Pass them as wrappers=[...],"
            " or make_env= with the function that made each environment."
        )
    return [], normalizer


def _changes_anything(envs: Any) -> bool:
    kinds = gymnasium.ObservationWrapper, gymnasium.ActionWrapper
    changing = any(envs.env_is_wrapped(kind, 0)[0] for kind in kinds)
    return changing and others_in(envs.env_method("__repr__", indices=0)[0])


class Trace:
    """What training left in a model, and saving keeps: the last observations that it saw."""

    def __init__(self, model: Any) -> None:
        self.trained, self._space = model.num_timesteps > 0, model.observation_space
        self._last = copy.deepcopy(vars(model).get("_last_obs"))
        # An off-policy model keeps these with or without a normaliser.
        kept = vars(model).get("_last_original_obs")
        self._had_normalizer = kept is not None and not hasattr(model, "replay_buffer")

    def normalised(self, dim: int | None) -> bool | None:
        """Whether it saw normalised observations, or None if it does not show.

        `dim` is that of the action, if no wrapper stands between the model and the environment.
        """
        if dim and np.isinf(self._space.high).all():
            return True
        if self._last is None:
            return self._had_normalizer or None
        if not _within(self._last, self._space):
            return True
        if not dim:
            return None
        # Ours start with a share, and then the last action.
        shares, actions = self._last[:, 0], self._last[:, 1 : 1 + dim]
        return not (shares.max() <= 1 and (actions == actions.round()).all())


def _within(values: Any, space: Any) -> bool:
    if isinstance(space, gymnasium.spaces.Dict):
        return all(_within(values[name], part) for name, part in space.items())
    return bool(np.all(values >= getattr(space, "low", -np.inf)))
