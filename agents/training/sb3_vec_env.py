"""The native vector environment behind Stable-Baselines3's `VecEnv` interface."""

import time
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.slot_actions import SlotActions
from lnat_gym.envs.vector import LnatVectorEnv

# The native environment answers these with a value for each slot.
_BY_SLOT = ("regret", "last_regret", "hindsight_optimum", "render")


class LnatVecEnv(VecEnv):
    """Acts as a `DummyVecEnv` of monitored environments. Build it with `agents.make_vec_env`."""

    def __init__(
        self,
        native: LnatVectorEnv,
        wrapper_class: type[gym.Wrapper] | None,
        regret: bool,
        cost_fn: bool,
    ) -> None:
        self.native, self.wrapper_class, self._regret = native, wrapper_class, regret
        self._cost_fn = cost_fn and native.game.full
        self._actions = SlotActions(native, wrapper_class)
        self._returns, self._made_at = np.zeros(native.num_envs), time.time()
        super().__init__(native.num_envs, native.single_observation_space, self._actions.space)
        self.metadata["render_fps"] = native.metadata["render_fps"]

    def reset(self) -> np.ndarray:
        options = {name: value for each in self._options for name, value in each.items()}
        observations = self._restart(self._seeds, options)
        self._actions.seed(self._seeds)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._chosen = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, _, info = self.native.step(self._actions(self._chosen))
        self._returns += rewards
        infos = _by_slot(info, self._cost_fn)
        if ended[0]:
            self._sum_up(infos, observations)
            observations = self._restart(None, None)
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.native.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        drawn = self.render_mode == "rgb_array"
        return list(self.native.render()) if drawn else [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        owner = self if attr_name in ("action_space", "observation_space") else self.native
        return [getattr(owner, attr_name) for _ in self._slots(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        if len(set(self._slots(indices))) < self.num_envs:
            raise ValueError(f"The slots share one environment, so set {attr_name} on them all.")
        setattr(self.native, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        if method_name in ("reset", "step"):
            raise ValueError(f"The slots share one clock, so call {method_name}() on the VecEnv.")
        answer = getattr(self.native, method_name)(*arguments, **keywords)
        if method_name not in _BY_SLOT:
            return [answer for _ in self._slots(indices)]
        if isinstance(answer, Minimum):
            answer = [Minimum(*fields) for fields in zip(*astuple(answer), strict=True)]
        return [answer[slot] for slot in self._slots(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None
    ) -> list[bool]:
        # It does a Monitor's work, and `evaluate_policy` trusts info["episode"] only from one.
        wrappers = (Monitor, self.wrapper_class or Monitor)
        return [any(issubclass(w, wrapper_class) for w in wrappers) for _ in self._slots(indices)]

    def _slots(self, indices: VecEnvIndices) -> list[int]:
        return [range(self.num_envs)[index] for index in self._get_indices(indices)]

    def _restart(self, seeds: Any, options: dict[str, Any] | None) -> np.ndarray:
        observations, info = self.native.reset(seed=seeds, options=options)
        self.reset_infos, self._returns = _by_slot(info, self._cost_fn), np.zeros(self.num_envs)
        return observations

    def _sum_up(self, infos: list[dict[str, Any]], observations: np.ndarray) -> None:
        """Add what `Monitor`, `RecordRegret` and `DummyVecEnv` add to an episode's last step."""
        rounds, seconds = self.native.game.horizon, round(time.time() - self._made_at, 6)
        for info, last, total in zip(infos, observations, self._returns.tolist(), strict=True):
            info["episode"] = {"r": round(total, 6), "l": rounds, "t": seconds}
            info["terminal_observation"] = last
        if self._regret:
            for info, regret in zip(infos, self.native.regret().tolist(), strict=True):
                info["regret"] = regret


def _by_slot(info: dict[str, Any], cost_fn: bool) -> list[dict[str, Any]]:
    # An episode ends by its own rules, and its clock is in the observation, so none is truncated.
    costs = info["cost"].tolist()
    if not cost_fn:
        return [{"cost": cost, "TimeLimit.truncated": False} for cost in costs]
    return [
        {"cost": cost, "cost_fn": function, "TimeLimit.truncated": False}
        for cost, function in zip(costs, info["cost_fn"].views(), strict=True)
    ]
