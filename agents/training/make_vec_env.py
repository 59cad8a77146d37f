"""Training with Stable-Baselines3 at the speed of the native vector environment.

The class itself is in `sb3_vec_env`, so that importing this function does not load PyTorch.
"""

from typing import TYPE_CHECKING, Any

import gymnasium as gym

from lnat_gym.common import checks as check
from lnat_gym.common.extras import import_extra
from lnat_gym.envs.vector import LnatVectorEnv

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecEnv

_USE_VEC_MONITOR = "To log episodes to a file, wrap the result in VecMonitor(envs, filename)"
_ONE_PROCESS = "All slots are stepped at once, in this process"
# Keywords of the library's function, or of Gymnasium's, that have no meaning here.
_NOT_TAKEN = {
    "autoreset_mode": "A VecEnv always resets in an episode's last step",
    "monitor_dir": _USE_VEC_MONITOR,
    "monitor_kwargs": _USE_VEC_MONITOR,
    "vec_env_cls": _ONE_PROCESS,
    "vec_env_kwargs": _ONE_PROCESS,
    "wrapper_kwargs": "The action wrappers have no options",
    "start_index": "Slots are numbered from 0, and seed moves their seeds",
}


def make_vec_env(
    env_id: str,
    n_envs: int = 1,
    seed: int | None = None,
    *,
    wrapper_class: type[gym.Wrapper] | None = None,
    regret: bool = True,
    cost_fn: bool = False,
    env_kwargs: dict[str, Any] | None = None,
    **keywords: Any,
) -> "VecEnv":
    """A Stable-Baselines3 `VecEnv` that plays the same episodes as that library's `make_vec_env`.

    Args:
        env_id: An lnat ID, such as "lnat/Inventory-v0".
        n_envs: The number of slots.
        seed: Slot i is seeded `seed + i` at the first reset, and so is its action space.
        wrapper_class: `ContinuousAction`, `DiscreteAction` or `NearestFeasible`, from `lnat_gym`.
        regret: Whether an episode's last `info` has its "regret", which takes a solve a slot.
        cost_fn: Whether each `info` has "cost_fn" under full feedback, which slows a step.
        env_kwargs: The scenario's keywords as a dict, which is how the library takes them.
        **keywords: Those of the scenario, as for `gymnasium.make`.

    Returns:
        The `VecEnv`, on the native vector environment.
    """
    import_extra("stable_baselines3", "rl")
    from agents.training.sb3_vec_env import LnatVecEnv

    slots = check.whole("n_envs", n_envs)
    seed = None if seed is None else check.whole("seed", seed, least=0)
    keywords = dict(env_kwargs or {}) | keywords
    for keyword, way_out in _NOT_TAKEN.items():
        if keyword in keywords:
            raise ValueError(f"{way_out}: drop {keyword}.")
    native = gym.make_vec(env_id, slots, **keywords) if isinstance(env_id, str) else None
    if not isinstance(native, LnatVectorEnv):
        raise ValueError(
            f"env_id must be the ID of an lnat environment; got {env_id!r}. For others, use "
            "stable_baselines3.common.env_util.make_vec_env."
        )
    return LnatVecEnv(native, seed, wrapper_class, regret, cost_fn)
