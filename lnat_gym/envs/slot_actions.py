"""What the action wrappers do, for every slot of a native vector environment at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from lnat_gym.common import checks as check
from lnat_gym.common.streams import Streams
from lnat_gym.envs import action_maps
from lnat_gym.envs.vector import LnatVectorEnv
from lnat_gym.envs.wrappers import (
    ACTION_WRAPPERS,
    ContinuousAction,
    DiscreteAction,
    NearestFeasible,
)


class SlotActions:
    """Turns a choice for each slot into the actions that a wrapper would play there.

    Args:
        env: The vector environment.
        wrapper: One of the classes in `ACTION_WRAPPERS`, or None to leave the choices as they are.

    Attributes:
        space: The space of one slot's choices.
    """

    def __init__(self, env: LnatVectorEnv, wrapper: Any) -> None:
        if wrapper is not None and wrapper not in ACTION_WRAPPERS:
            names = ", ".join(each.__name__ for each in ACTION_WRAPPERS)
            raise ValueError(
                f"wrapper_class must be one of {names}, from "
                f"lnat_gym; got {getattr(wrapper, '__name__', wrapper)}. For other wrappers, use "
                "their VecEnv form, such as VecNormalize, or Stable-Baselines3's make_vec_env."
            )
        self._wrapper = wrapper
        self._problem = env.problem
        dim = self._problem.domain.dim
        self._shape = (env.num_envs, dim)
        self.space: spaces.Space = env.single_action_space
        if wrapper is DiscreteAction:
            self._numbered = action_maps.numbered_actions(self._problem)
            self.space = spaces.Discrete(len(self._numbered))
        elif wrapper is ContinuousAction:
            self.space = spaces.Box(-1.0, 1.0, (dim,))
            unseeded = np.random.SeedSequence().spawn(env.num_envs)
            self._thresholds = Streams(unseeded, width=1)

    def seed(self, seeds: Sequence[int | None]) -> None:
        """Seed the rounding thresholds, as resetting each slot's wrapper with its seed would."""
        if self._wrapper is ContinuousAction and any(seed is not None for seed in seeds):
            threshold_seeds = [action_maps.threshold_seed(seed) for seed in seeds]
            self._thresholds = Streams(threshold_seeds, width=1)

    def __call__(self, chosen: Any) -> Any:
        if self._wrapper is None:
            return chosen
        if self._wrapper is DiscreteAction:
            slots, _ = self._shape
            if np.size(chosen) != slots:
                raise ValueError(f"action must be one number a slot; got shape {np.shape(chosen)}.")
            return action_maps.by_number(self._numbered, chosen)
        rows = check.floats("action", chosen)
        if rows.shape != self._shape:
            raise ValueError(f"action must have shape {self._shape}; got {rows.shape}.")
        if self._wrapper is NearestFeasible:
            return action_maps.nearest_feasible(self._problem, rows)
        points = action_maps.from_unit_box(self._problem, rows.clip(-1, 1))
        return action_maps.threshold_round(self._problem, points, self._thresholds.next())
