"""What all agents share: the act and update protocol, seeding, and reading feedback."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.spaces import MultiDiscrete
from gymnasium.vector import VectorEnv
from numpy.typing import ArrayLike

from agents.feedback import FeedbackReader, Round, round_info
from agents.seeds import OwnSeed
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.common.streams import Streams
from lnat_gym.envs.access import is_integer_box, rules_of
from lnat_gym.envs.vector import slot_seeds
from lnat_gym.problem import Problem

Info = dict[str, Any]
Seed = int | Sequence[int | None] | None

# Sets an agent's random numbers apart from those of an environment with the same seed.
_AGENT_KEY = 0xA6E27
# Each use of random numbers in an agent has a number, its purpose, which goes into its seeds. The
# n-th source from `random_streams`, counting from 0, has purpose 3n if it is uniform and 3n + 1 if
# it is normal. That leaves 2 free, as the default of `seed_sequences`.
_UNIFORM_PURPOSE = 0
_NORMAL_PURPOSE = 1
_PURPOSE_STRIDE = 3


def problem_and_seeds(env: Any, seed: Any, num_envs: int | None = None) -> tuple[Problem, Seed]:
    """The problem of an environment or a `Problem`, and the seed for its agent.

    For a vector environment, or with `num_envs`, the seed is a list with one for each slot.
    """
    if isinstance(env, Problem):
        problem = env
        slots = None if num_envs is None else check.whole("num_envs", num_envs)
    elif num_envs is not None:
        raise ValueError("num_envs goes with a Problem; an environment knows its own.")
    else:
        problem = rules_of(env)
        slots = env.num_envs if isinstance(env, VectorEnv) else None
    if slots is None:
        return problem, slot_seeds(seed, 1)[0]
    return problem, slot_seeds(seed, slots)


def require_whole_actions(env: Any) -> None:
    """Refuse an environment that a wrapper has given continuous actions."""
    space = getattr(env, "single_action_space", getattr(env, "action_space", None))
    if space is not None and not (isinstance(space, MultiDiscrete) or is_integer_box(space)):
        raise ValueError(
            "The named agents play whole numbers. Give them the environment without "
            "ContinuousAction; sac does that rounding itself."
        )


class Agent(ABC):
    """The base of our agents, and of yours if you like: define `choose` and `learn`.

    It is a batch of independent players, one for each seed in a list. `choose` and `learn` always
    see arrays with a row for each run; with a single seed, `act` drops that axis.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        if not isinstance(problem, Problem):
            raise ValueError(
                f"An agent is made from a Problem, such as env.unwrapped.problem; got {problem!r}."
            )
        given: Any = seed.run if isinstance(seed, OwnSeed) else seed
        self._batched = np.ndim(given) > 0
        self.runs = len(given) if self._batched else 1
        self._seeds = slot_seeds(given, self.runs)
        self.problem = problem
        self._reader = FeedbackReader(problem, self.runs)
        # How many sources `random_streams` has made, by whether they are normal.
        self._streams_made = {False: 0, True: 0}
        # Whether an action has been chosen, and its feedback is still to come.
        self._waiting = False

    def act(self, observation: Any = None) -> Ints:
        """Choose the action for the next round.

        Args:
            observation: The environment's last observation. Features and inventory are read from
                it.

        Returns:
            The action, or a row for each run of a batch.
        """
        actions = self.choose(observation)
        self._waiting = True
        return actions if self._batched else actions[0]

    def update(self, reward: ArrayLike, info: Info | None = None) -> None:
        """Learn from the round just played.

        Args:
            reward: Minus the cost, for each run.
            info: The step's `info`. Full feedback is `info["cost_fn"]`.
        """
        if not self._waiting:
            raise RuntimeError("Call act() before each update().")
        self.learn(reward, round_info(info or {}))
        self._waiting = False

    @abstractmethod
    def choose(self, observation: Any) -> Ints:
        """Choose for every run.

        Args:
            observation: The environment's last observation.

        Returns:
            A fresh array with one action for each run.
        """

    @abstractmethod
    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Take in the round, through `cost_function` or `paid`.

        Args:
            reward: Minus the cost, for each run.
            info: The step's `info`.
        """

    @classmethod
    def option_names(cls) -> list[str]:
        """List the agent's options.

        Returns:
            The keywords that `make_agent` may pass on.
        """
        return [name for name in check.keyword_names(cls) if name != "seed"]

    def features(self, observation: Any) -> Floats:
        """Read what is known of the coming round.

        Args:
            observation: An observation, which ends with the features, or the features alone.

        Returns:
            The features, (runs, n_features).
        """
        count = self.problem.n_features
        if not count:
            return np.empty((self.runs, 0))
        seen = check.floats("observation", [] if observation is None else observation)
        row_length, left_over = divmod(seen.size, self.runs)
        if left_over or row_length < count:
            raise ValueError(
                f"This problem has {count} features, so act() needs them, or an observation that "
                f"ends with them, for each run ({self.runs}); got shape {seen.shape}."
            )
        return seen.reshape(self.runs, -1)[:, -count:]

    def cost_function(self, info: Info) -> Round:
        """Read the round's whole cost function. It needs full feedback.

        Args:
            info: The step's `info`.

        Returns:
            The cost function, for each run.
        """
        return self._reader.round(info)

    def paid(self, reward: ArrayLike, info: Info) -> Floats:
        """Read the cost of the action played.

        Args:
            reward: Minus the cost, for each run.
            info: The step's `info`. Its "cost", if it has one, is used in place of the reward.

        Returns:
            The cost that each run paid.
        """
        return self._reader.paid(reward, info)

    def first_point(self, start: ArrayLike | None = None) -> Floats:
        """Check a starting point, and give it to each run.

        Args:
            start: A point in the action's own coordinates: by default the centre.

        Returns:
            Points of the hull, (runs, d).
        """
        domain = self.problem.domain
        point = domain.centre if start is None else domain.checked_point("start", start)
        return domain.project_rows(np.tile(point, (self.runs, 1)))

    def random_streams(self, width: int, *, normal: bool = False) -> Streams:
        """Make a new source of random numbers.

        Args:
            width: How many numbers each run draws at a time.
            normal: Whether they are standard normal, or else uniform on [0, 1).

        Returns:
            A source whose `next()` gives (runs, width) numbers.
        """
        first_purpose = _NORMAL_PURPOSE if normal else _UNIFORM_PURPOSE
        purpose = first_purpose + _PURPOSE_STRIDE * self._streams_made[normal]
        self._streams_made[normal] += 1
        return Streams(self.seed_sequences(purpose), width, normal=normal)

    def seed_sequences(self, purpose: int = 2) -> list[np.random.SeedSequence]:
        """Derive seeds for a generator of your own.

        Args:
            purpose: Each number gives other seeds. The default is apart from `random_streams`.

        Returns:
            A seed sequence for each run.
        """
        key = [_AGENT_KEY, purpose]
        return [np.random.SeedSequence(seed, spawn_key=key) for seed in self._seeds]

    def constant(self, name: str, instead: str) -> float:
        """A constant of the problem that this agent cannot do without.

        Args:
            name: An attribute of the problem, such as "lipschitz".
            instead: The option that the error suggests if the constant is unknown.

        Returns:
            Its value.
        """
        value = getattr(self.problem, name)
        if value is None:
            raise ValueError(
                f"{type(self).__name__.lower()} needs the problem's {name}. Pass {name}= where "
                f"the environment or Problem is made, or give the agent {instead}."
            )
        return float(value)
