"""Making a player from what a user has: a name, a class, an object, or a trained model."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from gymnasium.spaces import Box, MultiDiscrete
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed, require_whole_actions, seated
from agents.catalogue import make_agent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.wrappers import from_unit_box, nearest_feasible, threshold_round
from lnat_gym.problem import Problem


def player_for(agent: Any, env: Any, seed: Any, options: dict[str, Any]) -> Any:
    """An object with `act` and `update` that plays this environment, single or vector."""
    if isinstance(agent, str):
        return make_agent(agent, env, seed=seed, **options)
    if is_model(agent):
        check.known("option of a trained model", options, ["deterministic"])
        problem, seeds = seated(env, seed)
        space = getattr(env, "single_action_space", env.action_space)
        whole = isinstance(space, MultiDiscrete)
        return Trained(problem, seed=seeds, model=agent, whole=whole, **options)
    if is_player(agent):
        if options:
            raise ValueError(
                f"Options ({', '.join(options)}) go with an agent's name or class, not an object."
            )
        return agent
    if not callable(agent):
        raise ValueError(
            "An agent needs act(obs) and update(reward, info), or predict(obs); a class is called "
            f"as Mine(problem, seed=seed). Got {agent!r}."
        )
    problem, seeds = seated(env, seed)
    if isinstance(agent, type) and issubclass(agent, Agent):
        require_whole_actions(env)
    if isinstance(seeds, list):
        return _Slots([_made(agent, problem, each, options) for each in seeds])
    return _made(agent, problem, seeds, options)


def is_player(agent: Any) -> bool:
    """Whether this is an agent that has been made already."""
    return not isinstance(agent, type) and hasattr(agent, "act") and hasattr(agent, "update")


def is_model(agent: Any) -> bool:
    """Whether this is a trained model."""
    return not isinstance(agent, type) and hasattr(agent, "predict") and not is_player(agent)


def _made(kind: Callable[..., Any], problem: Problem, seed: Seed, options: dict[str, Any]) -> Any:
    name = getattr(kind, "__name__", "Your agent")
    try:
        inspect.signature(kind).bind(problem, seed=seed, **options)
    except TypeError as error:
        given = "".join(f", {option}=..." for option in options)
        raise ValueError(
            f"{name} cannot be called as {name}(problem, seed=seed{given}): {error}."
        ) from None
    player = kind(problem, seed=seed, **options)
    if not is_player(player):
        raise ValueError(f"{name} must give an object with act(obs) and update(reward, info).")
    return player


class _Slots:
    """One single agent for each slot of a vector environment."""

    def __init__(self, players: list[Any]) -> None:
        self._players = players

    def act(self, observations: Any) -> np.ndarray:
        pairs = zip(self._players, observations, strict=True)
        return np.array([player.act(observation) for player, observation in pairs])

    def update(self, rewards: Any, info: Info) -> None:
        for slot, player in enumerate(self._players):
            player.update(float(rewards[slot]), _slot_info(info, slot))


def _slot_info(info: Info, slot: int) -> Info:
    def own(values: Any) -> Any:
        value = _slot_info(values, slot) if isinstance(values, dict) else values[slot]
        return value.item() if isinstance(value, np.generic) else value

    return {key: own(values) for key, values in info.items() if not key.startswith("_")}


class Trained(Agent):
    """Plays `model.predict(observation)`, and learns nothing more.

    A model that acts in a `Box` is rounded as `ContinuousAction` rounds, unless the environment
    does that itself (`whole` is off). A `VecNormalize` that it was trained under is applied.
    """

    def __init__(
        self, problem: Problem, *, seed: Seed, model: Any, whole: bool, deterministic: bool = True
    ) -> None:
        super().__init__(problem, seed=seed)
        self._model, self._whole = model, whole
        accepted = inspect.signature(model.predict).parameters
        self._keywords = {"deterministic": deterministic} if "deterministic" in accepted else {}
        self._states: list[Any] = [None] * self.runs
        self._normaliser = getattr(model, "get_vec_normalize_env", lambda: None)()
        self._thresholds = self.random_streams(1)

    def choose(self, observation: Any) -> Ints:
        rows = np.asarray(observation).reshape(self.runs, -1)
        trained_on = getattr(getattr(self._model, "observation_space", None), "shape", None)
        if trained_on not in (None, rows.shape[1:]):
            raise ValueError(
                f"The model was trained on observations of shape {trained_on}, and these have "
                f"shape {rows.shape[1:]}. Use the same scenario, size, feedback and features."
            )
        actions = np.array([self._predict(run, row) for run, row in enumerate(rows)])
        actions = actions.reshape(self.runs, -1)
        if not self._whole or actions.shape[1] != self.problem.domain.dim:
            return actions
        if isinstance(getattr(self._model, "action_space", None), Box):
            points = from_unit_box(self.problem, actions.clip(-1, 1))
            return threshold_round(self.problem, points, self._thresholds.next())
        return nearest_feasible(self.problem, actions) if len(self.problem.domain.rows) else actions

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """It has been trained already."""

    def _predict(self, run: int, observation: np.ndarray) -> Any:
        if self._normaliser is not None:
            observation = self._normaliser.normalize_obs(observation)
        state = {} if self._states[run] is None else {"state": self._states[run]}
        action = self._model.predict(observation, **state, **self._keywords)
        if isinstance(action, tuple) and len(action) == 2 and not np.isscalar(action[1]):
            action, self._states[run] = action
        return action
