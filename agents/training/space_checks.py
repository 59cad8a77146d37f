"""Checks that a model's observation space is that of the environment that it is to play."""

from typing import Any

import gymnasium
import numpy as np

from lnat_gym.convex.domain import Domain
from lnat_gym.envs.observations import ACTION_START


def unwrapped_observation_space(env: Any) -> Any:
    """The space of one slot's observations, before any wrapper changes them."""
    inner = env.unwrapped
    if hasattr(inner, "envs"):
        # A `SyncVectorEnv` has wrappers inside each slot too.
        inner = inner.envs[0].unwrapped
    return getattr(inner, "single_observation_space", inner.observation_space)


def require_same_shape(trained_space: Any, played_space: Any) -> None:
    """Refuse observations of another shape than the model's, if the model states one."""
    trained_shape = _shape(trained_space)
    played_shape = _shape(played_space)
    if trained_shape is not None and trained_shape != played_shape:
        raise ValueError(
            f"The model was trained on observations of shape {trained_shape}, and these have shape "
            f"{played_shape}. Use the same scenario, size, feedback and features; and pass the "
            "wrappers that it was trained with, as wrappers=[...] or make_env=."
        )


def require_same_limits(trained_space: Any, domain: Domain) -> None:
    """Refuse a model with continuous actions that was trained with other limits on the action.

    Such actions are stretched over the limits, so they would mean other amounts here. An
    observation shows the last action, so the bounds of `trained_space` tell the model's limits.
    """
    if not _shape(trained_space) or not hasattr(trained_space, "high"):
        return
    trained_limits = trained_space.high[ACTION_START : ACTION_START + domain.dim]
    # A normaliser has removed the bounds, so they tell nothing.
    if not np.isfinite(trained_limits).all():
        return
    # An observation space never gives an action an upper bound below 1.
    if (trained_limits != np.maximum(domain.upper, 1)).any():
        raise ValueError(
            f"The model's actions are stretched over limits of up to {trained_limits.max():g}, "
            f"and those here, up to {domain.upper.max()}, differ. Set the same limits for "
            "both, or split one table with rows=."
        )


def _shape(space: Any) -> Any:
    """A space's shape, the shape of each part of a `Dict` space, or None if there is no space."""
    if isinstance(space, gymnasium.spaces.Dict):
        return {name: _shape(part) for name, part in space.items()}
    return getattr(space, "shape", None)
