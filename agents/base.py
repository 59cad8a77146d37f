"""What all agents share: the act and update protocol, seeding, and reading feedback."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.spaces import MultiDiscrete
from gymnasium.vector import VectorEnv
from numpy.typing import ArrayLike

from agents.feedback import FeedbackReader, Round
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.common.streams import Streams
from lnat_gym.envs.vector import slot_seeds
from lnat_gym.problem import Problem

Info = dict[str, Any]

# Sets an agent's random numbers apart from those of an environment with the same seed.
_AGENT_KEY = 0xA6E27


@dataclass(frozen=True)
class Seat:
    """The problem, a seed for each run, and whether values carry a leading axis of runs."""

    problem: Problem
    seeds: list[int | None]
    batched: bool

    def sequences(self, purpose: int = 0) -> list[np.random.SeedSequence]:
        """A seed sequence for each run, unrelated to those of any other purpose."""
        return [
            np.random.SeedSequence(seed, spawn_key=[_AGENT_KEY, purpose]) for seed in self.seeds
        ]


def seat_at(env: Any, seed: Any, num_envs: int | None) -> Seat:
    """A seat at an environment, a vector environment or a Problem."""
    if isinstance(env, Problem):
        runs = None if num_envs is None else check.whole("num_envs", num_envs)
        return Seat(env, slot_seeds(seed, runs or 1), runs is not None)
    if num_envs is not None:
        raise ValueError("num_envs goes with a Problem; an environment knows its own.")
    runs = env.num_envs if isinstance(env, VectorEnv) else None
    problem = problem_of(env)
    if not isinstance(env.single_action_space if runs else env.action_space, MultiDiscrete):
        raise ValueError(
            "The named agents play whole numbers. Give them the environment without "
            "ContinuousAction; sac does that rounding itself."
        )
    return Seat(problem, slot_seeds(seed, runs or 1), runs is not None)


def problem_of(env: Any) -> Problem:
    """The public rules of one of our environments, however it is wrapped or vectorised."""
    inner: Any = getattr(env, "unwrapped", None)
    if isinstance(getattr(inner, "problem", None), Problem):
        return inner.problem
    if isinstance(inner, VectorEnv) and hasattr(inner, "get_attr"):
        first, *others = inner.get_attr("problem")
        if all((first.domain, first.coordinates) == (p.domain, p.coordinates) for p in others):
            return first
        raise ValueError("The slots of a vector environment must share one domain.")
    raise ValueError(f"Expected an lnat environment or a Problem; got {env!r}.")


class Agent(ABC):
    """A batch of independent players. Call `act`, play the action, then call `update`."""

    def __init__(self, seat: Seat) -> None:
        self._seat, self._problem, self._runs = seat, seat.problem, len(seat.seeds)
        self._batched = seat.batched
        self._reader = FeedbackReader(seat.problem, self._runs)
        self._waiting = False

    def act(self, observation: Any = None) -> Ints:
        """The action for the next round."""
        actions = self._act(observation)
        self._waiting = True
        return actions if self._batched else actions[0]

    def update(self, reward: ArrayLike, info: Info | None = None) -> None:
        """Learn from the round just played. Full feedback is `info["cost_fn"]`."""
        if not self._waiting:
            raise RuntimeError("Call act() before each update().")
        self._update(reward, info or {})
        self._waiting = False

    @classmethod
    def option_names(cls) -> list[str]:
        """The keywords that `make_agent` may pass on."""
        return check.keyword_names(cls)

    @abstractmethod
    def _act(self, observation: Any) -> Ints:
        """A fresh array with one action for each run."""

    @abstractmethod
    def _update(self, reward: ArrayLike, info: Info) -> None: ...

    def _streams(self, width: int, *, normal: bool = False) -> Streams:
        return Streams(self._seat.sequences(int(normal)), width, normal=normal)

    def _start(self, start: ArrayLike | None) -> Floats:
        """Each run's first point, in the action's own coordinates: by default the centre."""
        domain = self._problem.domain
        point = domain.centre if start is None else domain.checked_point("start", start)
        return domain.project_rows(np.tile(point, (self._runs, 1)))

    def _needs(self, name: str, instead: str) -> float:
        """A constant of the problem that this agent cannot do without."""
        value = getattr(self._problem, name)
        if value is None:
            raise ValueError(
                f"{type(self).__name__.lower()} needs the problem's {name}. Pass {name}= where "
                f"the environment or Problem is made, or give the agent {instead}."
            )
        return float(value)

    def _round(self, info: Info) -> Round:
        return self._reader.round(info)

    def _paid(self, reward: ArrayLike, info: Info) -> Floats:
        return self._reader.paid(reward, info)
