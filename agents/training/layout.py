"""What the bounds of a model's observation space tell of the environment that it was trained in.

A saved model keeps its spaces and nothing else of that environment. But an observation shows the
last action, so its bounds give the limits on actions, even behind an action wrapper.
"""

from typing import Any

import numpy as np
from gymnasium.spaces import Box

from lnat_gym.envs.observations import ACTION_START


def unwrapped_observation_space(env: Any) -> Any:
    """The space of one slot's observations, before any wrapper changes them."""
    inner = env.unwrapped
    # The vector environments of Gymnasium and Stable-Baselines3 have wrappers inside each slot too.
    if hasattr(inner, "envs"):
        inner = inner.envs[0].unwrapped
    return getattr(inner, "single_observation_space", inner.observation_space)


def space_under_wrappers(model_space: Any, training_env: Any) -> Any:
    """The unwrapped observation space of a model's training, or None if this does not show it.

    `training_env` may be None, or out of reach in other processes. One from `make_env` may have
    the right wrappers around another scenario.
    """
    if training_env is None or training_env.observation_space != model_space:
        return None
    if hasattr(training_env.unwrapped, "remotes"):
        return None
    return unwrapped_observation_space(training_env)


def single_frame(space: Any, width: int) -> Box | None:
    """The bounds of one observation of this width, from a space of one or of a stack of them.

    It is None for any other space.
    """
    if not isinstance(space, Box) or space.low.size % width:
        return None
    bounds = np.stack([space.low.ravel(), space.high.ravel()])
    # Gymnasium's stack lists the bounds frame by frame, and `VecFrameStack` entry by entry.
    by_frame = bounds.reshape(2, -1, width)
    by_entry = bounds.reshape(2, width, -1).swapaxes(1, 2)
    for frames in (by_frame, by_entry):
        if (frames == frames[:, :1]).all():
            low, high = frames[:, 0]
            return Box(low, high, dtype=low.dtype.type)
    return None


def has_our_layout(frame: Box, action_dim: int) -> bool:
    """Whether the bounds open with those of a share, an action and a cost, as ours do."""
    cost_column = ACTION_START + action_dim
    if len(frame.low) <= cost_column or frame.high[0] != 1 or frame.low[:cost_column].any():
        return False
    return bool(frame.low[cost_column] == -frame.high[cost_column])
