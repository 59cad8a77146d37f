"""What a Stable-Baselines3 model, live or saved, tells of how it was trained."""

import copy
import json
import pickle
import zipfile
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from agents.extras import import_extra
from agents.trained.wrappers import Wrap, taken_from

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
    if hasattr(envs, "remotes") and any(envs.env_is_wrapped(gymnasium.ObservationWrapper)):
        raise ValueError(
            "The model's observation wrappers are in other processes. Pass them as wrappers=[...],"
            " or make_env= with the function that made each environment."
        )
    return [], normalizer


class Trace:
    """What training left in a model, and saving keeps: the last observations that it saw."""

    def __init__(self, model: Any) -> None:
        self.trained = model.num_timesteps > 0
        self._last = copy.deepcopy(vars(model).get("_last_obs"))
        self._had_normalizer = vars(model).get("_last_original_obs") is not None
        self._unbounded = np.isinf(getattr(model.observation_space, "high", 0.0)).all()

    def transformed(self, dim: int) -> bool:
        """Whether they were other than ours, which start with a share and then the last action."""
        if not isinstance(self._last, np.ndarray):
            return bool(self._had_normalizer or self._unbounded)
        shares, actions = self._last[:, 0], self._last[:, 1 : 1 + dim]
        raw = ((shares >= 0) & (shares <= 1)).all() and (actions == abs(actions.round())).all()
        return bool(self._unbounded or not raw)
