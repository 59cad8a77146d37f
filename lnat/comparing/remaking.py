"""Taking an environment or its spec in place of an ID, where it can be made again for each run."""

import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import VectorEnv

from lnat.comparing.description import is_same
from lnat.comparing.failures import first_line
from lnat.comparing.trial import is_same_trial, repeatable_trial, trial_totals
from lnat_tables.findings import FindingKind

CANNOT_BE_REMADE = FindingKind(
    "Each run needs a new environment, and this one cannot be made again: {reason}.",
    advice='Register a function that makes it, as in gymnasium.register("my/Env-v0", '
    "entry_point=make_env), and pass that ID.",
)


class Remade(NamedTuple):
    """A spec, and those of its keywords that its ID does not preset."""

    spec: EnvSpec
    keywords: dict[str, Any]


def remade(given: gym.Env | VectorEnv | EnvSpec) -> Remade:
    """What makes this environment again. The environment itself is not played."""
    spec = _spec_of(given)
    # No run is watched, so none should open a window or draw frames.
    keywords = {name: value for name, value in spec.kwargs.items() if name != "render_mode"}
    spec = replace(spec, kwargs=keywords)
    try:
        again = gym.make(spec, disable_env_checker=True)
    except Exception as error:
        raise CANNOT_BE_REMADE(reason=first_line(error).rstrip(".")).error() from error
    again.close()
    if isinstance(given, gym.Env) and _has_been_changed(given, spec):
        reason = "one made from its spec plays differently, so it has been changed since"
        raise CANNOT_BE_REMADE(reason=reason).error()

    preset = gym.registry[spec.id].kwargs if spec.id in gym.registry else {}
    own = {name: value for name, value in keywords.items() if not is_same(value, preset.get(name))}
    return Remade(spec, own)


def _spec_of(given: gym.Env | VectorEnv | EnvSpec) -> EnvSpec:
    spec = given if isinstance(given, EnvSpec) else given.spec
    if isinstance(given, VectorEnv) or (spec is not None and "vectorization_mode" in spec.kwargs):
        raise ValueError("Pass a single environment or its ID. A comparison makes its own batches.")
    if spec is None:
        raise CANNOT_BE_REMADE(reason="it does not come from gymnasium.make").error()
    return spec


def _has_been_changed(env: gym.Env, spec: EnvSpec) -> bool:
    """Whether a copy of `env` is seen to pay otherwise than its spec makes it."""
    expected = repeatable_trial(partial(gym.make, spec, disable_env_checker=True))
    try:
        duplicate = copy.deepcopy(env)
    except Exception:
        # It holds something such as an open file, and the user's own must not be played.
        return False
    return expected is not None and not is_same_trial(trial_totals(duplicate), expected)
