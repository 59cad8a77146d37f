"""An experiment in words, for the caption of a table: its comparator and its settings."""

import inspect
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec, load_env_creator

from lnat.comparing.identity import HASH_PREFIX, Identity
from lnat_gym.envs.variation import Variation

# An array up to this size is written out. A larger one is given by its shape.
_LARGEST_WRITTEN = 12
# A table's title gives the last two, where the environment is ours.
_NOT_SETTINGS = ("render_mode", "scenario", "feedback", "horizon")


class Description(NamedTuple):
    """What a caption says of an experiment. Unlike its identity, this is never compared.

    Attributes:
        comparator: What regret is measured against, or None if there is none or it is unknown.
        settings: Each setting that is not a default, as text by its keyword.
    """

    comparator: str | None
    settings: dict[str, str]


def describe_settings(spec: EnvSpec, keywords: Mapping[str, Any], is_ours: bool) -> dict[str, str]:
    """Those of the ID's preset keywords and of the given ones that differ from the defaults."""
    defaults = _defaults(spec)
    passed_over = _NOT_SETTINGS if is_ours else ("render_mode",)
    return {
        name: _in_words(value)
        for name, value in (spec.kwargs | dict(keywords)).items()
        if name not in passed_over and not is_same(value, defaults.get(name))
    }


def describe_identity(identity: Identity) -> Description:
    """What can be said of a folder of format 1, which stores no description."""
    env_id = identity["environment"]
    spec = gym.registry.get(env_id, EnvSpec(env_id))
    return Description(None, describe_settings(spec, identity["settings"], is_ours=True))


def is_same(value: Any, other: Any) -> bool:
    """Whether two values of a keyword are equal. Either may be an array, or anything else."""
    with suppress(Exception):
        return value is other or np.array_equal(value, other)
    return False


def _defaults(spec: EnvSpec) -> dict[str, Any]:
    """The defaults of the entry point and of any scenario's builder, by keyword."""
    defaults = {}
    for maker in (Variation, spec.entry_point, spec.kwargs.get("scenario")):
        # An environment that is not ours may have no signature, or its own use for "scenario".
        with suppress(TypeError, ValueError, ImportError):
            function: Any = load_env_creator(maker) if isinstance(maker, str) else maker
            for name, parameter in inspect.signature(function).parameters.items():
                if parameter.default is not parameter.empty:
                    defaults[name] = parameter.default
    return defaults


def _in_words(value: Any) -> str:
    if isinstance(value, str):
        return "a table" if value.startswith(HASH_PREFIX) else value
    if hasattr(value, "dist") and hasattr(value, "cdf"):
        # A frozen SciPy distribution.
        given = [*map(str, value.args), *(f"{name}={each}" for name, each in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_in_words(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple) or np.ndim(value) > 0:
        return _array_in_words(value)
    has_own_text = type(value).__repr__ is not object.__repr__
    return str(value) if has_own_text else type(value).__name__


def _array_in_words(values: Any) -> str:
    array = np.array(values, dtype=object) if isinstance(values, list | tuple) else np.array(values)
    if array.size > _LARGEST_WRITTEN:
        size = " × ".join(f"{length:,}" for length in array.shape)
        return f"{size} values"
    listed = ", ".join(_in_words(each) for each in array.tolist())
    return f"({listed})" if isinstance(values, tuple) else f"[{listed}]"
