"""Reaching one of our environments through whatever wraps or vectorises it."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from lnat_gym.problem import Problem


def problem_of(env: Any) -> Problem:
    """The public rules of one of our environments, however it is wrapped or vectorised."""
    inner: Any = getattr(env, "unwrapped", None)
    problem = getattr(inner, "problem", None)
    if isinstance(problem, Problem):
        return problem
    # Gymnasium's SyncVectorEnv and AsyncVectorEnv hold a single environment in each slot.
    if isinstance(inner, VectorEnv) and hasattr(inner, "get_attr"):
        first, *others = inner.get_attr("problem")
        for other in others:
            if other.domain != first.domain or other.coordinates != first.coordinates:
                raise ValueError("The slots of a vector environment must share one domain.")
        return first
    raise ValueError(f"Expected an lnat environment or a Problem; got {env!r}.")


def call_method(env: Any, method: str) -> Any:
    """Call a method of our environment.

    On Gymnasium's own vector environments, call it in each slot, and return the array of results.
    """
    inner = env.unwrapped
    if hasattr(inner, method):
        return getattr(inner, method)()
    return np.array(inner.call(method))
