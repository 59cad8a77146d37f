"""A short trial of any environment with fixed actions, to tell whether two are the same."""

import copy
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import gymnasium as gym
import numpy as np

from agents.seeds import OwnGenerators
from lnat_gym.envs.game import Game

# Long enough to reach past usual lead times, and short enough to take no time. It is part of a
# stored identity, as is the seed.
_ROUNDS = 50
_SEED = 0
# Totals that differ by less than this share differ only by rounding, in single precision.
_ROUNDING = 1e-6


def repeatable_trial(make: Callable[[], gym.Env]) -> list[float] | None:
    """The totals of a trial, or None if two new environments give different ones."""
    with make() as first, make() as second:
        totals = trial_totals(first)
        again = trial_totals(second)
    return totals if is_same_trial(totals, again) else None


def is_same_trial(totals: list[float], others: list[float]) -> bool:
    """Whether two trials differ by no more than rounding."""
    return np.allclose(totals, others, rtol=_ROUNDING, atol=0, equal_nan=True)


def trial_totals(env: gym.Env) -> list[float]:
    """Play seeded random actions, and return the number of rounds, the reward and the cost."""
    space: Any = copy.deepcopy(env.action_space)
    space.seed(_SEED)
    total_reward = 0.0
    total_cost = 0.0
    rounds = 0
    ended = False
    # An environment may draw from the global generators. It may also refuse a random action, and
    # then the rounds so far must do. Any other error comes again in the runs, which report it.
    with OwnGenerators(_SEED), suppress(Exception):
        env.reset(seed=_SEED)
        while rounds < _ROUNDS and not ended:
            action = _nearest_feasible(env, space.sample())
            _, reward, terminated, truncated, info = env.step(action)
            total_reward += float(reward)
            total_cost += float(info.get("cost", 0))
            rounds += 1
            ended = terminated or truncated
    return [rounds, total_reward, total_cost]


def _nearest_feasible(env: Any, action: Any) -> Any:
    """Our domains may have constraints beyond the box, and refuse an action that breaks one."""
    game = getattr(env.unwrapped, "game", None)
    if isinstance(game, Game) and env.action_space == game.action_space:
        return game.domain.below(action)
    return action
