"""One episode of one agent."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv

from agents.adapters import as_model, is_model, is_player, player_for
from agents.feedback import round_info
from agents.seeds import OwnGenerators, own_seed
from agents.training.wrapper_transfer import layers
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import ask, problem_of
from lnat_gym.envs.hindsight import Episode
from lnat_gym.envs.recording import latest_regrets
from lnat_gym.envs.vector import slot_seeds

CHECKPOINTS = 40

Watch = Callable[[Ints, Any], None]


def checkpoints(rounds: int) -> list[int]:
    """Evenly spaced numbers of rounds at which to take the regret, ending with all of them."""
    return sorted({-(-rounds * n // CHECKPOINTS) for n in range(1, CHECKPOINTS + 1)})


@dataclass(frozen=True, eq=False)
class Result:
    """What a run paid in each round, and its regret at the end.

    On a vector environment, `costs`, `regret` and `curve` have a leading axis of slots.

    Attributes:
        costs: The cost paid in each round.
        regret: The total cost, less that of the hindsight optimum.
        seconds: The time spent in the loop, without the hindsight optimum.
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
    """Reset the environment, and play one episode.

    Args:
        agent: A name or a class; an object with `act(observation)` and `update(reward, info)`; or a
            trained model or its file.
        env: An lnat environment, single or vector.
        seed: Seeds the environment, and an agent that is made here.
        **options: Those of an agent given by name or class, or the keywords of `Model`.

    Returns:
        A `Result`, with each round's `.costs`, the final `.regret`, the regret `.curve` at
        `.rounds`, and the `.seconds` taken.
    """
    problem_of(env)
    costs: list[Any] = []
    seconds = play_agent(agent, env, seed, options, lambda _, cost: costs.append(cost))
    regrets, episodes = latest_regrets(env), np.ravel(ask(env, "latest_episode")).tolist()
    regret = regrets if isinstance(env, VectorEnv) else float(regrets[0])
    return Result(np.array(costs).T, regret, seconds, episodes)


def play_agent(agent: Any, env: Any, seed: Any, options: dict[str, Any], watch: Watch) -> float:
    """Make a player of anything that `run` takes, and play an episode as `play` does."""
    single, stack = not isinstance(env, VectorEnv), ExitStack()
    if is_model(agent):
        agent, options = as_model(agent, options), {}
        if single and not any(layers(env)):
            # The rounds are those of the environment itself, whatever the wrappers make of them.
            env, watch = _Watched(env, watch), lambda *_: None
        env = stack.enter_context(agent.wrapped(env))
    own = single and not (isinstance(agent, str) or is_player(agent))
    with stack, OwnGenerators(own_seed(slot_seeds(seed, 1)[0]) if own else None):
        return play(player_for(agent, env, seed, options), env, seed, watch)


class _Watched(gymnasium.Wrapper):
    def __init__(self, env: gymnasium.Env, watch: Watch) -> None:
        super().__init__(env)
        self._watch = watch

    def step(self, action: Any) -> Any:
        outcome = self.env.step(action)
        self._watch(action, outcome[4]["cost"])
        return outcome


def play(agent: Any, env: Any, seed: Any, watch: Watch) -> float:
    """Play an episode, and return its seconds. `watch(action, cost)` is called off the clock."""
    vector, clock = isinstance(env, VectorEnv), time.perf_counter
    observation, _ = env.reset(seed=seed)
    seconds, ended = 0.0, False
    while not ended:
        started = clock()
        action = agent.act(observation)
        observation, reward, terminated, truncated, info = env.step(action)
        info = round_info(info)
        # Copies, since the agent may go on to change its own action, and what it was handed.
        played = np.array(action), copy(info.get("cost"))
        agent.update(reward, info)
        seconds += clock() - started
        watch(*played)
        ended = (terminated | truncated).any() if vector else terminated or truncated
    return seconds
