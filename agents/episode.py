"""One episode of one agent: the loop of act, step and update, and its result."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv

from agents.adapters import as_model, is_model, is_player, player_for
from agents.feedback import round_info
from agents.seeds import OwnGenerators, own_seed
from agents.training.wrapper_transfer import policy_wrappers
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import call_method, problem_of
from lnat_gym.envs.hindsight import Episode
from lnat_gym.envs.recording import latest_regrets
from lnat_gym.envs.vector import slot_seeds

# The most points on a regret curve. Each takes a solve for the hindsight optimum.
CHECKPOINTS = 40

# Called after each round as `watch(action, cost)`. On a vector environment both have a row a slot.
Watch = Callable[[Ints, Any], None]


def checkpoints(rounds: int) -> list[int]:
    """Evenly spaced numbers of rounds at which to take the regret, ending with all of them."""
    return sorted({math.ceil(rounds * n / CHECKPOINTS) for n in range(1, CHECKPOINTS + 1)})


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
    # One episode for all runs, or one for each slot of Gymnasium's own vector environments.
    _episodes: Sequence[Episode] = field(default=(), repr=False)

    @property
    def rounds(self) -> list[int]:
        """Where `curve` is taken: up to 40 numbers of rounds."""
        return checkpoints(self.costs.shape[-1])

    @cached_property
    def curve(self) -> Floats:
        """The exact regret after each of `rounds`, solved when it is first asked for."""
        best = np.vstack([episode.hindsight.costs_at(self.rounds) for episode in self._episodes])
        last_rounds = np.array(self.rounds) - 1
        paid = self.costs.cumsum(axis=-1)[..., last_rounds]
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
    problem_of(env)  # This refuses an environment that is not ours.
    costs: list[Any] = []

    def note_cost(_action: Ints, cost: Any) -> None:
        costs.append(cost)

    seconds = play_agent(agent, env, seed, options, note_cost)
    regrets = latest_regrets(env)
    regret = regrets if isinstance(env, VectorEnv) else float(regrets[0])
    episodes = np.ravel(call_method(env, "latest_episode")).tolist()
    return Result(np.array(costs).T, regret, seconds, episodes)


def play_agent(
    agent: Any, env: Any, seed: Any, options: dict[str, Any], watch: Watch, warm_up: Any = None
) -> float:
    """Make a player of anything that `run` takes, and play an episode as `play` does.

    With `warm_up`, it first plays an episode of that environment, unwatched and untimed. Its
    problem is that environment's, with a horizon that covers both episodes.
    """
    is_single = not isinstance(env, VectorEnv)
    with ExitStack() as stack:
        if is_model(agent):
            agent = as_model(agent, options)
            options = {}
            if is_single and not policy_wrappers(env):
                # The model's wrappers are about to go on, and may change actions or skip rounds.
                # So the watch moves inside them, where it sees what is really played.
                env = _Watched(env, watch)
                watch = _watch_nothing
            env = stack.enter_context(agent.wrapped(env))
        # A user's class or model may draw from the global generators, so those are seeded for the
        # run. On a vector environment, `player_for` does that for each slot.
        is_class_or_model = not isinstance(agent, str) and not is_player(agent)
        if is_single and is_class_or_model:
            run_seed = slot_seeds(seed, 1)[0]
            stack.enter_context(OwnGenerators(own_seed(run_seed)))
        if warm_up is None:
            player = player_for(agent, env, seed, options)
        else:
            game = warm_up.unwrapped.game
            game.problem = replace(game.problem, horizon=game.horizon + env.unwrapped.game.horizon)
            player = player_for(agent, warm_up, seed, options)
            play(player, warm_up, seed, _watch_nothing)
        return play(player, env, seed, watch)


def play(agent: Any, env: Any, seed: Any, watch: Watch) -> float:
    """Reset the environment, and play an episode with a player that has been made already.

    Returns the seconds that the rounds took, without the time spent in `watch`.
    """
    is_vector = isinstance(env, VectorEnv)
    clock = time.perf_counter
    observation, _ = env.reset(seed=seed)
    seconds = 0.0
    ended = False
    while not ended:
        started = clock()
        action = agent.act(observation)
        observation, reward, terminated, truncated, info = env.step(action)
        info = round_info(info)
        # Both are copied, since the agent may go on to edit its action and what it is handed.
        action_played = np.array(action)
        cost_paid = copy(info["cost"]) if "cost" in info else -reward
        agent.update(reward, info)
        seconds += clock() - started
        watch(action_played, cost_paid)
        ended = (terminated | truncated).any() if is_vector else terminated or truncated
    return seconds


class _Watched(gymnasium.Wrapper):
    """Reports each round to a watch. `wrapper_transfer` knows it by name, and passes over it."""

    def __init__(self, env: gymnasium.Env, watch: Watch) -> None:
        super().__init__(env)
        self._watch = watch

    def step(self, action: Any) -> Any:
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._watch(action, info["cost"] if "cost" in info else -float(reward))
        return observation, reward, terminated, truncated, info


def _watch_nothing(_action: Ints, _cost: Any) -> None:
    pass
