"""The identity of an environment that is not ours, or that wraps ours.

No cost function can be sampled there. So it is known by its classes, their code and arguments, and
a short trial. Like the rest of an identity, these are stored in results folders.
"""

import hashlib
import inspect
import json
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec, load_env_creator

from lnat.comparing.digest import code_digest, without_addresses
from lnat.comparing.identity import HASH_PREFIX, LARGEST_LISTED, Definition, Identity, hash_array
from lnat.comparing.trial import is_same_trial

# An object among the keywords is followed to this depth, since it may hold itself.
_DEEPEST = 8


def foreign_identity(env_id: str, keywords: dict[str, Any]) -> Identity:
    """The identity of an environment that is not ours, whose keywords may be any objects."""
    settings = _as_plain_data(keywords)
    return {
        "environment": env_id,
        "settings": settings,
        "data_hash": _hash_plain_data(settings),
        "sample_costs": [],
    }


def definition_of(
    spec: EnvSpec, keywords: dict[str, Any], layers: list[type], trial: list[float] | None
) -> Definition:
    """The definition of what this spec and these keywords make, whose classes are `layers`."""
    wrappers = [wrapper.kwargs for wrapper in spec.additional_wrappers]
    arguments = [spec.kwargs | keywords, wrappers, spec.max_episode_steps]
    entry_point: Any = spec.entry_point
    if isinstance(entry_point, str):
        entry_point = load_env_creator(entry_point)
    return {
        "layers": [layer.__name__ for layer in layers],
        "arguments": _hash_plain_data(_as_plain_data(arguments)),
        "code": code_digest([entry_point, *layers]),
        "trial": trial,
    }


def describe_other_definition(stored: Any, wanted: Identity) -> str | None:
    """As `describe_difference`, for the definitions."""
    old = stored.get("definition")
    new = wanted.get("definition")
    if old is None or new is None:
        return None if old is new else "its wrappers differ"
    if old["layers"] != new["layers"]:
        return f"it is made of {', '.join(old['layers'])}, not {', '.join(new['layers'])}"
    if old["arguments"] != new["arguments"]:
        return "the keywords of its environment or of a wrapper differ"
    if old["code"] != new["code"]:
        return "the code of its environment or of a wrapper differs"
    if old["trial"] and new["trial"] and not is_same_trial(old["trial"], new["trial"]):
        return "its environment gives other rewards or costs"
    return None


def _as_plain_data(value: Any, depth: int = 0) -> Any:
    """Any value as JSON would hold it, the same in every process."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        # NaN would not equal itself.
        return value if np.isfinite(value) else str(value)
    if depth == _DEEPEST:
        return type(value).__name__
    if isinstance(value, Mapping):
        return {str(key): _as_plain_data(each, depth + 1) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if isinstance(value, list | tuple):
        return [_as_plain_data(each, depth + 1) for each in value]
    if hasattr(value, "__array__") and not isinstance(value, type):
        array = np.asarray(value)
        if array.size > LARGEST_LISTED:
            return HASH_PREFIX + hash_array(array)
        return _as_plain_data(array.tolist(), depth + 1)
    if hasattr(value, "dist") and hasattr(value, "cdf"):
        # A frozen SciPy distribution also holds a random generator, whose state says nothing.
        return _as_plain_data([value.dist.name, value.args, value.kwds], depth + 1)
    if isinstance(value, type) or inspect.isfunction(value):
        return f"{value.__name__} ({code_digest([value])})"
    if isinstance(value, partial):
        return _as_plain_data([value.func, value.args, value.keywords], depth + 1)
    if getattr(value, "__dict__", None):
        return {type(value).__name__: _as_plain_data(vars(value), depth + 1)}
    return without_addresses(repr(value))


def _hash_plain_data(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()
