"""Wrappers that let general-purpose agents play. Each takes a single environment of ours."""

from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.action_maps import (
    by_number,
    from_unit_box,
    nearest_feasible,
    numbered_actions,
    threshold_round,
    threshold_seed,
)
from lnat_gym.problem import Problem


def _problem_of_single(env: Any) -> Problem:
    """The rules of a single environment of ours. Anything else is refused."""
    problem = getattr(getattr(env, "unwrapped", None), "problem", None)
    if not isinstance(env, gymnasium.Env) or not isinstance(problem, Problem):
        raise ValueError(
            f"This wrapper takes a single lnat environment; got {env}. For a vector, use "
            'make_vec(..., vectorization_mode="sync", wrappers=[...]).'
        )
    return problem


def _as_batch_of_one(action: np.ndarray, problem: Problem) -> np.ndarray:
    """An action of shape (d,), as (1, d)."""
    if action.shape != (problem.domain.dim,):
        raise ValueError(f"action must have shape ({problem.domain.dim},); got {action.shape}.")
    return action[None]


class NearestFeasible(gymnasium.ActionWrapper, RecordConstructorArgs):
    """Plays a feasible action near the one given: its projection, rounded.

    Args:
        env: A single lnat environment.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        RecordConstructorArgs.__init__(self)
        self._problem = _problem_of_single(env)
        gymnasium.ActionWrapper.__init__(self, env)

    def action(self, action: Any) -> Ints:
        """Project an action onto the domain, and round it.

        Args:
            action: An action that may be infeasible.

        Returns:
            The feasible action to play.
        """
        row = _as_batch_of_one(check.floats("action", action), self._problem)
        return nearest_feasible(self._problem, row)[0]


class ContinuousAction(gymnasium.ActionWrapper, RecordConstructorArgs):
    """Takes actions in [−1, 1]^d, and plays them by threshold rounding.

    The expected cost is the Lovász extension. `reset(seed=)` also seeds the thresholds, apart
    from the environment's own random numbers.

    Args:
        env: A single lnat environment.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        RecordConstructorArgs.__init__(self)
        self._problem = _problem_of_single(env)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (self._problem.domain.dim,))
        self._thresholds = np.random.default_rng()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        """Start an episode.

        Args:
            seed: Seeds the environment and the rounding thresholds.
            options: Passed on to the environment.

        Returns:
            The first observation, and `info`.
        """
        result = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._thresholds = np.random.default_rng(threshold_seed(seed))
        return result

    def action(self, action: Any) -> Ints:
        """Round a point by a random threshold.

        Args:
            action: A point of [−1, 1]^d.

        Returns:
            The feasible action to play.
        """
        row = _as_batch_of_one(check.floats("action", action), self._problem)
        points = from_unit_box(self._problem, row.clip(-1, 1))
        threshold = self._thresholds.random((1, 1))
        return threshold_round(self._problem, points, threshold)[0]


class DiscreteAction(gymnasium.ActionWrapper, RecordConstructorArgs):
    """Numbers the feasible actions from 0, in lexicographic order, for agents such as DQN.

    `action(n)` is the action that number n plays.

    Args:
        env: A single lnat environment.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        RecordConstructorArgs.__init__(self)
        self._actions = numbered_actions(_problem_of_single(env))
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = gymnasium.spaces.Discrete(len(self._actions))

    def action(self, action: Any) -> Ints:
        """Look up an action by its number.

        Args:
            action: The number, from 0.

        Returns:
            The feasible action to play.
        """
        if np.size(action) != 1:
            raise ValueError(f"action must be one number; got shape {np.shape(action)}.")
        return by_number(self._actions, action)[0]


ACTION_WRAPPERS = (ContinuousAction, DiscreteAction, NearestFeasible)


class ScaleReward(gymnasium.RewardWrapper, RecordConstructorArgs):
    """Divides rewards by the cost bound, into [−1, 1]. `info` and regret stay in money.

    Args:
        env: A single lnat environment.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        RecordConstructorArgs.__init__(self)
        bound = _problem_of_single(env).cost_bound
        if bound is None:
            raise ValueError(
                "ScaleReward needs a cost bound. Pass cost_bound= to gym.make for a Custom problem."
                " A replayed Inventory with a history has none: use Gymnasium's NormalizeReward."
            )
        gymnasium.RewardWrapper.__init__(self, env)
        self._bound = bound

    def reward(self, reward: SupportsFloat) -> float:
        """Divide a reward by the cost bound.

        Args:
            reward: The reward, in money.

        Returns:
            The scaled reward.
        """
        return float(reward) / self._bound
