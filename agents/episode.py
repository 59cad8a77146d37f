"""One episode of one agent."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv

from agents.catalogue import make_agent
from agents.feedback import round_info
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import problem_of
from lnat_gym.envs.recording import latest_regrets


@dataclass(frozen=True, eq=False)
class Result:
    """What a run paid in each round, and its regret at the end.

    On a vector environment, `costs` is (num_envs, rounds) and `regret` is (num_envs,).
    `seconds` is the time spent in the loop, without the hindsight optimum.
    """

    costs: Floats
    regret: Any
    seconds: float


def run(agent: Any, env: Any, *, seed: Any = None, **options: Any) -> Result:
    """Reset the environment with `seed`, and play one episode.

    `agent` is a name, in which case the seed and options go to `make_agent`, or an object with
    `act(observation)` and `update(reward, info)`.
    """
    problem_of(env)
    if isinstance(agent, str):
        agent = make_agent(agent, env, seed=seed, **options)
    elif options:
        raise ValueError(f"Options ({', '.join(options)}) go with an agent's name, not an object.")
    elif not (hasattr(agent, "act") and hasattr(agent, "update")):
        raise ValueError(f"An agent needs act(obs) and update(reward, info); got {agent!r}.")
    costs: list[Any] = []
    seconds = play(agent, env, seed, lambda _, cost: costs.append(cost))
    regrets = latest_regrets(env)
    regret = regrets if isinstance(env, VectorEnv) else float(regrets[0])
    return Result(np.array(costs).T, regret, seconds)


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
