"""What the action wrappers do, for every slot of a native vector environment at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from lnat_gym.common import checks as check
from lnat_gym.common.streams import Streams
from lnat_gym.envs import wrappers
from lnat_gym.envs.vector import LnatVectorEnv

_KNOWN = (wrappers.ContinuousAction, wrappers.DiscreteAction, wrappers.NearestFeasible)


class SlotActions:
    """Turns a row for each slot into the actions that the wrapper, if any, would play there."""

    def __init__(self, env: LnatVectorEnv, wrapper: Any) -> None:
        if wrapper is not None and wrapper not in _KNOWN:
            raise ValueError(
                f"wrapper_class must be one of {', '.join(each.__name__ for each in _KNOWN)}, from "
                f"lnat_gym; got {getattr(wrapper, '__name__', wrapper)}. For other wrappers, use "
                "their VecEnv form, such as VecNormalize, or Stable-Baselines3's make_vec_env."
            )
        self._wrapper, self._problem = wrapper, env.problem
        self._shape = env.num_envs, self._problem.domain.dim
        self.space: spaces.Space = env.single_action_space
        if wrapper is wrappers.DiscreteAction:
            self._numbered = wrappers.numbered_actions(self._problem)
            self.space = spaces.Discrete(len(self._numbered))
        elif wrapper is wrappers.ContinuousAction:
            self.space = spaces.Box(-1.0, 1.0, self._shape[1:])
            self._thresholds = Streams(np.random.SeedSequence().spawn(env.num_envs), 1)

    def seed(self, seeds: Sequence[int | None]) -> None:
        """Follow a reset with these seeds."""
        if self._wrapper is wrappers.ContinuousAction and any(each is not None for each in seeds):
            self._thresholds = Streams([wrappers.threshold_seed(each) for each in seeds], 1)

    def __call__(self, chosen: Any) -> Any:
        if self._wrapper is None:
            return chosen
        if self._wrapper is wrappers.DiscreteAction:
            if np.size(chosen) != self._shape[0]:
                raise ValueError(f"action must be one number a slot; got shape {np.shape(chosen)}.")
            return wrappers.by_number(self._numbered, chosen)
        rows = check.floats("action", chosen)
        if rows.shape != self._shape:
            raise ValueError(f"action must have shape {self._shape}; got {rows.shape}.")
        if self._wrapper is wrappers.NearestFeasible:
            return wrappers.nearest_feasible(self._problem, rows)
        points = wrappers.from_unit_box(self._problem, rows.clip(-1, 1))
        return wrappers.threshold_round(self._problem, points, self._thresholds.next())
