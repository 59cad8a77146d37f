"""What the functions do with a call: make its experiment, and record it for the report."""

import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import VectorEnv

from envs_registry import scenario_name
from lnat.common.notices import collected, typed_command
from lnat.comparing.experiment import OUR_ENTRY_POINTS, Experiment, find_spec
from lnat.comparing.remaking import remade
from lnat.inputs.features import Request
from lnat.inputs.loading import Loaded, load, split_keywords
from lnat.report.content import Invocation


def experiment_from(
    scenario: Any, data: Any, keywords: dict[str, Any], features: Request | None = None
) -> tuple[Experiment, Loaded]:
    """The experiment that a call describes, with its files read."""
    own_keywords: dict[str, Any] = {}
    if isinstance(scenario, str):
        spec = find_spec(scenario)
    elif isinstance(scenario, gym.Env | VectorEnv | EnvSpec):
        spec, own_keywords = remade(scenario)
    else:
        raise ValueError(
            'scenario must be a name or an ID, such as "SpareParts", or an environment; '
            f"got {scenario!r}."
        )
    if data is None and spec.entry_point not in OUR_ENTRY_POINTS:
        # Its keywords are its own, even those with the name of one of a reader's options.
        given = {name: value for name, value in keywords.items() if value is not None}
        loaded = Loaded(given, None)
    else:
        files, scenario_keywords = split_keywords(data, keywords)
        feature_columns = features.columns if features else ()
        loaded = load(scenario_name(spec), files, scenario_keywords, feature_columns)
    return Experiment(spec, own_keywords | loaded.keywords), loaded


@contextmanager
def recorded(function: str, *arguments: Any, **keywords: Any) -> Iterator[Invocation]:
    """Yield a record of the call, or of the command behind it, for the end of a report.

    The record gains each warning that is given inside the block. Keywords that are None are left
    out of it.
    """
    given = [_brief(argument) for argument in arguments]
    given += [f"{name}={_brief(value)}" for name, value in keywords.items() if value is not None]
    call = f"lnat.{function}({', '.join(given)})"
    with collected() as warnings:
        yield Invocation(typed_command.get() or call, warnings)


def _brief(value: Any) -> str:
    """An argument in a few characters. A table shows its shape, and text, such as a path, stays."""
    if isinstance(value, gym.Env):
        return str(value)
    if isinstance(value, EnvSpec):
        return f"<spec of {value.id}>"
    shape = getattr(value, "shape", None)
    if shape:
        size = " × ".join(map(str, shape))
        return f"<{type(value).__name__} {size}>"
    return repr(value) if isinstance(value, str) else reprlib.repr(value)
