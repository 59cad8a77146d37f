"""Reaching one of our environments through whatever wraps or vectorises it."""

from typing import Any

import numpy as np
from gymnasium import Env
from gymnasium.spaces import Box, MultiDiscrete
from gymnasium.vector import VectorEnv

from lnat_gym.convex.domain import Domain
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


def rules_of(env: Any) -> Problem:
    """What an agent may know of one of ours, or of any environment with a box of integers."""
    if not isinstance(env, Env) or isinstance(getattr(env.unwrapped, "problem", None), Problem):
        return problem_of(env)
    space: Any = env.action_space
    if isinstance(space, MultiDiscrete) and space.nvec.ndim == 1:
        domain = Domain(space.start, space.start + space.nvec - 1)
    elif is_integer_box(space):
        domain = Domain(space.low, space.high)
    else:
        raise ValueError(
            "Expected an lnat environment, or one whose actions are a box of integers "
            f"(MultiDiscrete or an integer Box); got actions in {space}."
        )
    horizon = None if env.spec is None else env.spec.max_episode_steps
    return Problem(domain, horizon=horizon, feedback="bandit")


def is_integer_box(space: Any) -> bool:
    """Whether this is a `Box` of one row of whole numbers."""
    is_row = isinstance(space, Box) and len(space.shape) == 1
    return is_row and np.issubdtype(space.dtype, np.integer)


def call_method(env: Any, method: str) -> Any:
    """Call a method of our environment.

    On Gymnasium's own vector environments, call it in each slot, and return the array of results.
    """
    inner = env.unwrapped
    if hasattr(inner, method):
        return getattr(inner, method)()
    return np.array(inner.call(method))
