"""The native vector environment behind Stable-Baselines3's `VecEnv` interface."""

import time
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from lnat_gym.convex.functions import Minimum
from lnat_gym.envs.slot_actions import SlotActions
from lnat_gym.envs.vector import LnatVectorEnv

# The native environment's methods that return a value for each slot.
_METHODS_BY_SLOT = ("regret", "last_regret", "hindsight_optimum", "render")
# `Monitor` rounds an episode's return and seconds to this many decimals.
_MONITOR_DECIMALS = 6


class LnatVecEnv(VecEnv):
    """Acts as a `DummyVecEnv` of monitored environments. Build it with `agents.make_vec_env`."""

    def __init__(
        self,
        native: LnatVectorEnv,
        wrapper_class: type[gym.Wrapper] | None,
        regret: bool,
        cost_fn: bool,
    ) -> None:
        self.native = native
        self.wrapper_class = wrapper_class
        self._gives_regret = regret
        self._gives_cost_fn = cost_fn and native.game.full
        self._slot_actions = SlotActions(native, wrapper_class)
        # Each slot's total reward in the episode so far.
        self._returns = np.zeros(native.num_envs)
        self._made_at = time.time()
        # Every seed that a reset has had, so that a test can keep clear of them.
        self.seeds_played: set[int] = set()
        super().__init__(native.num_envs, native.single_observation_space, self._slot_actions.space)
        self.metadata["render_fps"] = native.metadata["render_fps"]

    def reset(self) -> np.ndarray:
        # The base class holds seeds and options for each slot, which apply to one reset only.
        options: dict[str, Any] = {}
        for slot_options in self._options:
            options.update(slot_options)
        observations = self._reset_native(self._seeds, options)
        self._slot_actions.seed(self._seeds)
        self.seeds_played.update(seed for seed in self._seeds if seed is not None)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._chosen = actions

    def step_wait(self) -> VecEnvStepReturn:
        actions = self._slot_actions(self._chosen)
        observations, rewards, ended, _, info = self.native.step(actions)
        self._returns += rewards
        infos = _info_of_each_slot(info, self._gives_cost_fn)
        # All slots end together, and a `VecEnv` resets in an episode's last step.
        if ended[0]:
            self._add_episode_summaries(infos, observations)
            observations = self._reset_native(seeds=None, options=None)
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.native.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        if self.render_mode == "rgb_array":
            return list(self.native.render())
        return [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        # The native environment's spaces are those of the whole batch, and not of a slot.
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
        if method_name not in _METHODS_BY_SLOT:
            return [answer for _ in self._slots(indices)]
        if isinstance(answer, Minimum):
            return [_minimum_of_slot(answer, slot) for slot in self._slots(indices)]
        return [answer[slot] for slot in self._slots(indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper], indices: VecEnvIndices = None
    ) -> list[bool]:
        # It does a Monitor's work, and `evaluate_policy` trusts info["episode"] only from one.
        is_wrapped = issubclass(Monitor, wrapper_class)
        if self.wrapper_class is not None and issubclass(self.wrapper_class, wrapper_class):
            is_wrapped = True
        return [is_wrapped for _ in self._slots(indices)]

    def _slots(self, indices: VecEnvIndices) -> list[int]:
        """The slots that are meant. As in a list, −1 is the last, and a bad index is an error."""
        all_slots = range(self.num_envs)
        return [all_slots[index] for index in self._get_indices(indices)]

    def _reset_native(self, seeds: Any, options: dict[str, Any] | None) -> np.ndarray:
        observations, info = self.native.reset(seed=seeds, options=options)
        self.reset_infos = _info_of_each_slot(info, self._gives_cost_fn)
        self._returns = np.zeros(self.num_envs)
        return observations

    def _add_episode_summaries(self, infos: list[dict[str, Any]], observations: np.ndarray) -> None:
        """Add what `Monitor`, `RecordRegret` and `DummyVecEnv` add to an episode's last step."""
        rounds = self.native.game.horizon
        seconds = round(time.time() - self._made_at, _MONITOR_DECIMALS)
        for info, last, total in zip(infos, observations, self._returns.tolist(), strict=True):
            info["episode"] = {"r": round(total, _MONITOR_DECIMALS), "l": rounds, "t": seconds}
            info["terminal_observation"] = last
        if self._gives_regret:
            for info, regret in zip(infos, self.native.regret().tolist(), strict=True):
                info["regret"] = regret


def _minimum_of_slot(minima: Minimum, slot: int) -> Minimum:
    """One slot's part of a `Minimum` whose fields have a leading axis of slots."""
    return Minimum(
        minima.action[slot], minima.cost[slot], minima.lower_bound[slot], minima.exact[slot]
    )


def _info_of_each_slot(info: dict[str, Any], with_cost_fn: bool) -> list[dict[str, Any]]:
    """The native environment's one `info` as the list that a `VecEnv` gives.

    This is much of the time of a step, so each dict is made by a single literal.
    """
    # An episode ends by its own rules, and its clock is in the observation, so none is truncated.
    costs = info["cost"].tolist()
    if not with_cost_fn:
        return [{"cost": cost, "TimeLimit.truncated": False} for cost in costs]
    return [
        {"cost": cost, "cost_fn": function, "TimeLimit.truncated": False}
        for cost, function in zip(costs, info["cost_fn"].views(), strict=True)
    ]
