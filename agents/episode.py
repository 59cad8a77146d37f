"""One episode of one agent."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from agents.adapters import player_for
from agents.feedback import round_info
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import ask, problem_of
from lnat_gym.envs.hindsight import Episode
from lnat_gym.envs.recording import latest_regrets

CHECKPOINTS = 40


def checkpoints(rounds: int) -> list[int]:
    """Evenly spaced numbers of rounds at which to take the regret, ending with all of them."""
    return sorted({-(-rounds * n // CHECKPOINTS) for n in range(1, CHECKPOINTS + 1)})


@dataclass(frozen=True, eq=False)
class Result:
    """What a run paid in each round, and its regret at the end.

    On a vector environment, `costs`, `regret` and `curve` have a leading axis of slots.
    `seconds` is the time spent in the loop, without the hindsight optimum.
    """

    costs: Floats = field(repr=False)
    regret: Any
    seconds: float
    _episodes: Sequence[Episode] = field(default=(), repr=False)

    @property
    def rounds(self) -> list[int]:
        """Where `curve` is taken: up to 40 numbers of rounds."""
        return checkpoints(self.costs.shape[-1])

    @cached_property
    def curve(self) -> Floats:
        """The exact regret after each of `rounds`, solved when it is first asked for."""
        best = np.vstack([episode.hindsight.costs_at(self.rounds) for episode in self._episodes])
        paid = self.costs.cumsum(axis=-1)[..., np.array(self.rounds) - 1]
        return paid - best.reshape(paid.shape)


def run(agent: Any, env: Any, *, seed: Any = None, **options: Any) -> Result:
    """Reset the environment with `seed`, and play one episode.

    `agent` is a name or a class, which is given the seed and the options; an object with
    `act(observation)` and `update(reward, info)`; or a trained model with `predict`.
    """
    problem_of(env)
    costs: list[Any] = []
    player = player_for(agent, env, seed, options)
    seconds = play(player, env, seed, lambda _, cost: costs.append(cost))
    regrets, episodes = latest_regrets(env), np.ravel(ask(env, "latest_episode")).tolist()
    regret = regrets if isinstance(env, VectorEnv) else float(regrets[0])
    return Result(np.array(costs).T, regret, seconds, episodes)


def play(agent: Any, env: Any, seed: Any, watch: Callable[[Ints, Any], None]) -> float:
    """Play an episode, and return its seconds. `watch(action, cost)` is called off the clock."""
    vector, clock = isinstance(env, VectorEnv), time.perf_counter
    observation, _ = env.reset(seed=seed)
    seconds, ended = 0.0, False
    while not ended:
        started = clock()
        action = agent.act(observation)
        observation, reward, terminated, truncated, info = env.step(action)
        info = round_info(info)
        agent.update(reward, info)
        seconds += clock() - started
        watch(action, info["cost"])
        ended = (terminated | truncated).any() if vector else terminated or truncated
    return seconds
