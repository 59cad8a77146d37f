"""The native vector environment behind Stable-Baselines3's `VecEnv` interface."""

import time
import warnings
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from agents.training.sb3_slot import METHODS_BY_SLOT, EpisodeLog, Slot, part_of_slot
from lnat_gym.envs.slot_actions import SlotActions
from lnat_gym.envs.vector import LnatVectorEnv, slot_seeds

# `Monitor` rounds an episode's return and seconds to this many decimals.
_MONITOR_DECIMALS = 6


class LnatVecEnv(VecEnv):
    """Acts as a `DummyVecEnv` of monitored environments. Build it with `agents.make_vec_env`."""

    def __init__(
        self,
        native: LnatVectorEnv,
        seed: int | None,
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
        self._log = EpisodeLog()
        self.envs = [
            Slot(native, index, self._slot_actions.space, action_seed, self._log)
            for index, action_seed in enumerate(slot_seeds(seed, native.num_envs))
        ]
        first = self.envs[0]
        super().__init__(native.num_envs, first.observation_space, first.action_space)
        self.metadata = dict(first.metadata)
        self.seed(seed)

    def reset(self) -> np.ndarray:
        # The base class holds seeds and options for each slot, which apply to one reset only.
        options: dict[str, Any] = {}
        for slot_options in self._options:
            options.update(slot_options)
        observations = self._reset_native(self._seeds, options)
        self._slot_actions.seed(self._seeds)
        for slot, seed in zip(self.envs, self._seeds, strict=True):
            if seed is not None:
                slot.np_random_seed = seed
                self.seeds_played.add(seed)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._chosen = actions

    def step_wait(self) -> VecEnvStepReturn:
        actions = self._slot_actions(self._chosen)
        observations, rewards, ended, _, info = self.native.step(actions)
        self._returns += rewards
        self._log.total_steps += 1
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
        warnings.warn('There are no images. Pass render_mode="rgb_array".', stacklevel=2)
        return [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.envs[slot], attr_name) for slot in self._slots(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for slot in self._slots(indices):
            setattr(self.envs[slot], attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        if method_name in METHODS_BY_SLOT:
            # One call answers for all the slots.
            answer = getattr(self.native, method_name)(*arguments, **keywords)
            return [part_of_slot(answer, slot) for slot in self._slots(indices)]
        return [method(*arguments, **keywords) for method in self.get_attr(method_name, indices)]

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
        for slot_info in self.reset_infos:
            del slot_info["TimeLimit.truncated"]
        self._returns = np.zeros(self.num_envs)
        return observations

    def _add_episode_summaries(self, infos: list[dict[str, Any]], observations: np.ndarray) -> None:
        """Add what `Monitor`, `RecordRegret` and `DummyVecEnv` add to an episode's last step."""
        rounds = self.native.game.horizon
        seconds = round(time.time() - self._made_at, _MONITOR_DECIMALS)
        self._log.returns.append(self._returns)
        self._log.lengths.append(rounds)
        self._log.times.append(seconds)
        for info, last, total in zip(infos, observations, self._returns.tolist(), strict=True):
            info["episode"] = {"r": round(total, _MONITOR_DECIMALS), "l": rounds, "t": seconds}
            info["terminal_observation"] = last
        if self._gives_regret:
            for info, regret in zip(infos, self.native.regret().tolist(), strict=True):
                info["regret"] = regret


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
