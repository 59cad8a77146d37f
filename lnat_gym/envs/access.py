"""Reaching one of our environments through whatever wraps or vectorises it."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from lnat_gym.problem import Problem


def problem_of(env: Any) -> Problem:
    """The public rules of one of our environments, however it is wrapped or vectorised."""
    inner: Any = getattr(env, "unwrapped", None)
    if isinstance(problem := getattr(inner, "problem", None), Problem):
        return problem
    if isinstance(inner, VectorEnv) and hasattr(inner, "get_attr"):
        first, *others = inner.get_attr("problem")
        if all((first.domain, first.coordinates) == (p.domain, p.coordinates) for p in others):
            return first
        raise ValueError("The slots of a vector environment must share one domain.")
    raise ValueError(f"Expected an lnat environment or a Problem; got {env!r}.")


def ask(env: Any, method: str) -> Any:
    """Call a method of our environment, or of each one inside a Gymnasium vector environment."""
    inner = env.unwrapped
    return getattr(inner, method)() if hasattr(inner, method) else np.array(inner.call(method))
