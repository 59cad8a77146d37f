"""One slot of the native vector environment, as it would look if it were an environment itself.

Stable-Baselines3 reaches into each slot by `get_attr`, `set_attr` and `env_method`, and expects a
single environment inside a `Monitor`. A `Slot` answers for both.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from gymnasium import Space
from gymnasium.envs.registration import EnvSpec

from lnat_gym.common.kernel import Floats
from lnat_gym.envs.single import LnatEnv
from lnat_gym.envs.vector import LnatVectorEnv

# The native environment's methods that return a value for each slot.
METHODS_BY_SLOT = ("regret", "last_regret", "hindsight_optimum", "render")
# What `gymnasium.make_vec` adds to the keywords in a spec.
_VECTOR_KEYWORDS = ("num_envs", "vectorization_mode")


@dataclass
class EpisodeLog:
    """What `Monitor` keeps, for all slots at once. They share the lengths and the times."""

    returns: list[Floats] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    total_steps: int = 0


class Slot:
    """A view of one slot. What is set on it is its own, and the rest is the native environment's.

    Attributes:
        np_random_seed: The seed of its latest reset that had one.
    """

    metadata = LnatEnv.metadata

    def __init__(
        self,
        native: LnatVectorEnv,
        index: int,
        action_space: Space,
        action_seed: int | None,
        log: EpisodeLog,
    ) -> None:
        self._native = native
        self._index = index
        self._shared_action_space = action_space
        self._action_seed = action_seed
        self._log = log
        self.observation_space = native.single_observation_space
        self.np_random_seed: int | None = None

    def __getattr__(self, name: str) -> Any:
        # `copy` and `pickle` look for special names before there is a native environment.
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("reset", "step"):
            return partial(_refuse_own_clock, name)
        found = getattr(self._native, name)
        return partial(self._own_answer, found) if name in METHODS_BY_SLOT else found

    @cached_property
    def action_space(self) -> Space:
        """Its own copy, which is made only if it is asked for."""
        space = copy.deepcopy(self._shared_action_space)
        space.seed(self._action_seed)
        return space

    @property
    def np_random(self) -> np.random.Generator | None:
        """The generator from which its episodes are drawn, or None before the first reset."""
        return self._native.generator_of(self._index)

    @property
    def spec(self) -> EnvSpec | None:
        """The spec of a single environment with the same keywords."""
        spec = self._native.spec
        if spec is None:
            return None
        kept = {name: value for name, value in spec.kwargs.items() if name not in _VECTOR_KEYWORDS}
        return replace(spec, kwargs=kept)

    @property
    def unwrapped(self) -> "Slot":
        """Itself, since it answers for the environment too."""
        return self

    def has_wrapper_attr(self, name: str) -> bool:
        """Whether it has this attribute."""
        return hasattr(self, name)

    def get_wrapper_attr(self, name: str) -> Any:
        """The attribute of this name."""
        return getattr(self, name)

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Set an attribute, if it exists or `force` is true, and say whether that was done."""
        may_set = force or hasattr(self, name)
        if may_set:
            setattr(self, name, value)
        return may_set

    def get_total_steps(self) -> int:
        """The number of steps that it has taken."""
        return self._log.total_steps

    def get_episode_rewards(self) -> list[float]:
        """The total reward of each of its finished episodes."""
        return [returns[self._index].item() for returns in self._log.returns]

    def get_episode_lengths(self) -> list[int]:
        """The number of steps in each of them."""
        return list(self._log.lengths)

    def get_episode_times(self) -> list[float]:
        """When each of them ended, in seconds since the environment was made."""
        return list(self._log.times)

    total_steps = property(get_total_steps)
    episode_returns = property(get_episode_rewards)
    episode_lengths = property(get_episode_lengths)
    episode_times = property(get_episode_times)

    def _own_answer(self, method: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        return part_of_slot(method(*arguments, **keywords), self._index)


def part_of_slot(answer: Any, slot: int) -> Any:
    """One slot's part of an array or a tuple, or of a record whose fields are arrays."""
    if isinstance(answer, np.ndarray | tuple):
        own = answer[slot]
        return own.item() if isinstance(own, np.generic) else own
    parts = {each.name: part_of_slot(getattr(answer, each.name), slot) for each in fields(answer)}
    return replace(answer, **parts)


def _refuse_own_clock(method_name: str, *_arguments: Any, **_keywords: Any) -> None:
    raise ValueError(f"The slots share one clock, so call {method_name}() on the VecEnv.")
