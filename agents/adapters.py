"""Making a player from what a user has: a name, a class, an object, or a trained model."""

import inspect
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gymnasium.spaces import Space
from gymnasium.vector.utils import iterate

from agents.base import Agent, Info, require_whole_actions, seated
from agents.catalogue import make_agent
from agents.seeds import OwnGenerators, own_seed
from agents.training.model import Model, copied
from agents.training.player import Trained
from lnat_gym.common import checks as check
from lnat_gym.problem import Problem, private_copy


def player_for(agent: Any, env: Any, seed: Any, options: dict[str, Any]) -> Any:
    """An object with `act` and `update` that plays this environment, single or vector.

    A `Model` must be given the environment inside its wrappers.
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
    problem, seeds = seated(env, seed)
    several = isinstance(seeds, list)
    if isinstance(agent, Model):
        prefix = "single_" * several
        agent.require_fit(env, getattr(env, f"{prefix}observation_space"))
        space = getattr(env, f"{prefix}action_space")
        make: Any = partial(Trained, agent, problem, action_space=space, own_copy=several)
    else:
        if isinstance(agent, type) and issubclass(agent, Agent):
            require_whole_actions(env)
        make = partial(_made, agent, problem, options=options, own_copy=several)
    return _Slots(make, seeds, env.observation_space) if isinstance(seeds, list) else make(seeds)


def as_model(agent: Any, options: dict[str, Any]) -> Model:
    """A trained model with these keywords of `Model`."""
    check.known("option of a trained model", options, check.keyword_names(Model))
    if isinstance(agent, Model) and options:
        raise ValueError(f"Give {', '.join(options)} to agents.Model itself.")
    return agent if isinstance(agent, Model) else Model(agent, **options)


def is_player(agent: Any) -> bool:
    """Whether this is an agent that has been made already."""
    return not isinstance(agent, type) and hasattr(agent, "act") and hasattr(agent, "update")


def is_model(agent: Any) -> bool:
    """Whether this is a trained model, or the path of one."""
    if isinstance(agent, str | os.PathLike):
        return str(agent).lower().endswith(".zip")
    predicts = not isinstance(agent, type) and hasattr(agent, "predict") and not is_player(agent)
    return predicts or isinstance(agent, Model)


def _made(
    kind: Callable[..., Any],
    problem: Problem,
    seed: int | None,
    options: dict[str, Any],
    own_copy: bool,
) -> Any:
    options = copied(options) if own_copy else options
    name = getattr(kind, "__name__", "Your agent")
    try:
        inspect.signature(kind).bind(problem, seed=seed, **options)
    except TypeError as error:
        given = "".join(f", {option}=..." for option in options)
        raise ValueError(
            f"{name} cannot be called as {name}(problem, seed=seed{given}): {error}."
        ) from None
    # One slot's agent may edit its rules in place, and the next must not see that.
    player = kind(private_copy(problem), seed=own_seed(seed), **options)
    if not is_player(player):
        raise ValueError(f"{name} must give an object with act(obs) and update(reward, info).")
    return player


class _Slots:
    """One single agent for each slot of a vector environment, each with its own generators."""

    def __init__(self, make: Callable[..., Any], seeds: list[int | None], space: Space) -> None:
        self._space, self._players = space, []
        self._generators = [OwnGenerators(own_seed(seed)) for seed in seeds]
        for seed, generators in zip(seeds, self._generators, strict=True):
            with generators:
                self._players.append(make(seed))

    def act(self, observations: Any) -> np.ndarray:
        actions = []
        for slot, observation in enumerate(iterate(self._space, observations)):
            with self._generators[slot]:
                # Slots may share one array, as instances of a class share its attributes.
                actions.append(np.array(self._players[slot].act(observation)))
        return np.array(actions)

    def update(self, rewards: Any, info: Info) -> None:
        for slot, player in enumerate(self._players):
            with self._generators[slot]:
                player.update(float(rewards[slot]), _slot_info(info, slot))


def _slot_info(info: Info, slot: int) -> Info:
    def own(values: Any) -> Any:
        value = _slot_info(values, slot) if isinstance(values, dict) else values[slot]
        return value.item() if isinstance(value, np.generic) else value

    return {key: own(values) for key, values in info.items() if not key.startswith("_")}
