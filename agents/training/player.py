"""A trained model as a player."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, MultiDiscrete

from agents.training.model import Model
from lnat_gym.envs.wrappers import (
    by_number,
    from_unit_box,
    nearest_feasible,
    numbered_actions,
    threshold_round,
    threshold_seed,
)
from lnat_gym.problem import Problem


class Trained:
    """Plays one episode of a model in an environment with this `action_space`."""

    def __init__(
        self, model: Model, problem: Problem, seed: int | None, action_space: Any, own_copy: bool
    ) -> None:
        self._predict, self._space = (
            (model.fresh() if own_copy else model).predicting(),
            action_space,
        )
        self._playable = _conversion(model.action_space, action_space, problem, seed)

    def act(self, observation: Any) -> Any:
        """The model's action, as the environment takes it."""
        action = np.asarray(self._predict(observation))
        if self._playable is not None:
            return self._playable(action.reshape(1, -1))[0]
        return action.item() if isinstance(self._space, Discrete) else action.reshape(-1)

    def update(self, reward: Any, info: Any) -> None:
        """It has been trained already."""


def _conversion(
    theirs: Any, ours: Any, problem: Problem, seed: int | None
) -> Callable[[np.ndarray], np.ndarray] | None:
    """From rows of the model's actions to the environment's, as our own wrappers would do it."""
    domain = problem.domain
    whole = isinstance(ours, MultiDiscrete) and ours.shape == (domain.dim,)
    if theirs is None or (whole and isinstance(theirs, MultiDiscrete)):
        feasible = not (whole and len(domain.rows))
        return None if feasible else lambda rows: nearest_feasible(problem, rows)
    if theirs == ours:
        return None
    if whole and isinstance(theirs, Box) and theirs.shape == ours.shape:
        if (theirs.low == -1).all() and (theirs.high == 1).all():
            rng = np.random.default_rng(threshold_seed(seed))
            return lambda rows: threshold_round(
                problem, from_unit_box(problem, rows.clip(-1, 1)), rng.random((1, 1))
            )
        if not theirs.low.any() and (theirs.high == domain.upper).all():
            return lambda rows: nearest_feasible(problem, rows)
    if whole and isinstance(theirs, Discrete) and theirs.start == 0:
        if domain.dim == 1 and theirs.n <= ours.nvec[0] and not domain.least.any():
            return lambda rows: rows
        if len(actions := numbered_actions(problem)) == theirs.n:
            return lambda rows: by_number(actions, rows)
    raise ValueError(
        f"The model acts in {theirs}, and the environment takes {ours}. Pass the action wrapper "
        "that it was trained with, as wrappers=[...] or make_env=."
    )
