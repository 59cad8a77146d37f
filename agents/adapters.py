"""Making a player from what a user has: a name, a class, an object, or a trained model.

A player is any object with `act(observation)` and `update(reward, info)`.
"""

import inspect
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Space
from gymnasium.vector.utils import iterate

from agents.base import Agent, Info, problem_and_seeds, require_whole_actions
from agents.catalogue import make_agent
from agents.seeds import OwnGenerators, own_seed
from agents.training.model import Model, copied
from agents.training.player import ModelPlayer
from lnat_gym.common import checks as check
from lnat_gym.problem import Problem, private_copy

# Makes the player of one run from that run's seed.
_PlayerMaker = Callable[[int | None], Any]


def player_for(agent: Any, env: Any, seed: Any, options: dict[str, Any]) -> Any:
    """A player for this environment, single or vector.

    For a `Model`, `env` must already be inside the model's wrappers.
    """
    if isinstance(agent, str):
        return make_agent(agent, env, seed=seed, **options)
    if is_player(agent):
        if options:
            raise ValueError(
                f"Options ({', '.join(options)}) go with an agent's name or class, not an object."
            )
        return agent
    if not (callable(agent) or isinstance(agent, Model)):
        raise ValueError(
            "An agent needs act(obs) and update(reward, info), or predict(obs); a class is called "
            f"as Mine(problem, seed=seed). Got {agent!r}."
        )
    problem, seeds = problem_and_seeds(env, seed)
    is_vector = isinstance(seeds, list)
    make: Any
    if isinstance(agent, Model):
        make = _model_player_maker(agent, env, problem, is_vector)
    else:
        if isinstance(agent, type) and issubclass(agent, Agent):
            require_whole_actions(env)
        make = partial(_instantiate, agent, problem, options=options, copy_options=is_vector)
    if isinstance(seeds, list):
        return _PlayerPerSlot(make, seeds, env.observation_space)
    return make(seeds)


def as_model(agent: Any, options: dict[str, Any]) -> Model:
    """A trained model, or the path of one, as a `Model` with these keywords."""
    check.known("option of a trained model", options, check.keyword_names(Model))
    if not isinstance(agent, Model):
        return Model(agent, **options)
    if options:
        raise ValueError(f"Give {', '.join(options)} to agents.Model itself.")
    return agent


def is_player(agent: Any) -> bool:
    """Whether this is an agent that has been made already, and not a class of them."""
    return not isinstance(agent, type) and hasattr(agent, "act") and hasattr(agent, "update")


def is_model(agent: Any) -> bool:
    """Whether this is a trained model, or the path of one."""
    if isinstance(agent, str | os.PathLike):
        return str(agent).lower().endswith(".zip")
    if isinstance(agent, Model):
        return True
    return not isinstance(agent, type) and hasattr(agent, "predict") and not is_player(agent)


def _model_player_maker(model: Model, env: Any, problem: Problem, is_vector: bool) -> _PlayerMaker:
    """Check that the model fits the environment, and return what makes its players."""
    model.require_fit(env, env.single_observation_space if is_vector else env.observation_space)
    action_space = env.single_action_space if is_vector else env.action_space

    def make(seed: int | None) -> ModelPlayer:
        # A model may remember its episode, so each slot needs a copy.
        return ModelPlayer(model.fresh() if is_vector else model, problem, seed, action_space)

    return make


def _instantiate(
    agent_class: Callable[..., Any],
    problem: Problem,
    seed: int | None,
    options: dict[str, Any],
    copy_options: bool,
) -> Any:
    """Call a user's class, or a function like one, as `Mine(problem, seed=seed, **options)`.

    The agent of one slot may edit its options or its problem in place, and the next must not see
    that. So it gets a copy of the problem and, with `copy_options`, of the options.
    """
    if copy_options:
        options = copied(options)
    name = getattr(agent_class, "__name__", "Your agent")
    # Binding first tells a wrong signature from a TypeError inside the user's own code.
    try:
        inspect.signature(agent_class).bind(problem, seed=seed, **options)
    except TypeError as error:
        given = "".join(f", {option}=..." for option in options)
        raise ValueError(
            f"{name} cannot be called as {name}(problem, seed=seed{given}): {error}."
        ) from None
    player = agent_class(private_copy(problem), seed=own_seed(seed), **options)
    if not is_player(player):
        raise ValueError(f"{name} must give an object with act(obs) and update(reward, info).")
    return player


class _PlayerPerSlot:
    """Plays a vector environment with a separate player in each slot.

    Each has its own global random generators, so that it plays as it would alone.
    """

    def __init__(self, make: _PlayerMaker, seeds: list[int | None], space: Space) -> None:
        self._observation_space = space
        self._generators = [OwnGenerators(own_seed(seed)) for seed in seeds]
        self._players = []
        for seed, generators in zip(seeds, self._generators, strict=True):
            with generators:
                self._players.append(make(seed))

    def act(self, observations: Any) -> np.ndarray:
        actions = []
        for slot, observation in enumerate(iterate(self._observation_space, observations)):
            with self._generators[slot]:
                # It is copied at once, since the players may all return one array of their class.
                actions.append(np.array(self._players[slot].act(observation)))
        return np.array(actions)

    def update(self, rewards: Any, info: Info) -> None:
        for slot, player in enumerate(self._players):
            with self._generators[slot]:
                player.update(float(rewards[slot]), _slot_info(info, slot))


def _slot_info(info: Info, slot: int) -> Info:
    """One slot's part of a vector environment's `info`, as a single environment would give it."""
    own_info = {}
    for key, values in info.items():
        # Such a key holds Gymnasium's mask of the slots that have a value.
        if key.startswith("_"):
            continue
        value = _slot_info(values, slot) if isinstance(values, dict) else values[slot]
        own_info[key] = value.item() if isinstance(value, np.generic) else value
    return own_info
