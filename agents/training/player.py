"""A trained model as a player, with its actions converted to those that the environment takes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete

from agents.training.model import Model
from lnat_gym.envs.action_maps import (
    by_number,
    from_unit_box,
    nearest_feasible,
    numbered_actions,
    threshold_round,
    threshold_seed,
)
from lnat_gym.problem import Problem

# From the model's action to the environment's, each as a batch of one row.
_Conversion = Callable[[np.ndarray], np.ndarray]


class ModelPlayer:
    """Plays one episode of a model, in an environment with this `action_space`."""

    def __init__(self, model: Model, problem: Problem, seed: int | None, action_space: Any) -> None:
        self._predict = model.predicting()
        self._action_space = action_space
        self._convert = _conversion(model.action_space, action_space, problem, seed)

    def act(self, observation: Any) -> Any:
        """The model's action, as the environment takes it."""
        action = np.asarray(self._predict(observation))
        if self._convert is not None:
            return self._convert(action.reshape(1, -1))[0]
        if isinstance(self._action_space, Discrete):
            return action.item()
        return action.reshape(-1)

    def update(self, reward: Any, info: Any) -> None:
        """Learn nothing: the model has been trained already."""


def _conversion(
    model_space: Any, env_space: Any, problem: Problem, seed: int | None
) -> _Conversion | None:
    """What the model's action wrapper would have done, or None if nothing needs doing.

    A saved model does not record its wrappers, but its action space tells which of ours it had.
    `model_space` is None for a model that does not state one.
    """
    domain = problem.domain
    # Otherwise the environment has an action wrapper of its own.
    env_takes_points = isinstance(env_space, MultiDiscrete) and env_space.shape == (domain.dim,)
    if env_takes_points and (model_space is None or isinstance(model_space, MultiDiscrete)):
        # The model knows only the box, so it may break a constraint on differences.
        has_constraints = len(domain.rows) > 0
        return partial(nearest_feasible, problem) if has_constraints else None
    if model_space is None or model_space == env_space:
        return None

    conversion = None
    if env_takes_points and isinstance(model_space, Box):
        conversion = _from_box(model_space, problem, seed)
    elif env_takes_points and isinstance(model_space, Discrete):
        conversion = _from_discrete(model_space, env_space, problem)
    elif _numbers_fewer_amounts(model_space, env_space, problem):
        return None
    if conversion is None:
        raise ValueError(
            f"The model acts in {model_space}, and the environment takes {env_space}. Pass the "
            "action wrapper that it was trained with, as wrappers=[...] or make_env=."
        )
    return conversion


def _numbers_fewer_amounts(model_space: Any, env_space: Any, problem: Problem) -> bool:
    """Whether both number the amounts of a single coordinate, and the model has fewer of them."""
    if not (isinstance(model_space, Discrete) and isinstance(env_space, Discrete)):
        return False
    numbers_are_amounts = problem.domain.dim == 1 and env_space.n == problem.domain.upper[0] + 1
    return bool(numbers_are_amounts and model_space.start == 0 and model_space.n < env_space.n)


def _from_box(model_space: Box, problem: Problem, seed: int | None) -> _Conversion | None:
    """The conversion from [−1, 1]^d or from the action's own units, or None for any other box."""
    domain = problem.domain
    if model_space.shape != (domain.dim,):
        return None
    if (model_space.low == -1).all() and (model_space.high == 1).all():
        return _as_continuous_action(problem, seed)
    if (model_space.low == 0).all() and (model_space.high == domain.upper).all():
        return partial(nearest_feasible, problem)
    return None


def _from_discrete(
    model_space: Discrete, env_space: MultiDiscrete, problem: Problem
) -> _Conversion | None:
    """The conversion from the numbers of `DiscreteAction`, or None if these are not those."""
    if model_space.start != 0:
        return None
    counts_from_zero = problem.domain.dim == 1 and problem.domain.least[0] == 0
    if counts_from_zero and model_space.n <= env_space.nvec[0]:
        # The number is the action itself, even if the model was trained on a lower limit.
        return lambda rows: rows
    actions = numbered_actions(problem)
    return partial(by_number, actions) if len(actions) == model_space.n else None


def _as_continuous_action(problem: Problem, seed: int | None) -> _Conversion:
    """Round as `ContinuousAction` does after a reset with this seed."""
    thresholds = np.random.default_rng(threshold_seed(seed))

    def convert(rows: np.ndarray) -> np.ndarray:
        points = from_unit_box(problem, rows.clip(-1, 1))
        return threshold_round(problem, points, thresholds.random((1, 1)))

    return convert
