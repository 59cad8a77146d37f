"""One agent on a contest's instances, in this process or on this machine's cores."""

import sys
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from contextlib import closing, redirect_stdout
from dataclasses import replace
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from threadpoolctl import threadpool_limits

from agents.episode import play_agent
from lnat.common.progress import Progress
from lnat.common.workers import run_tasks_in_order, worker_count
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.contest import Instance, Played
from lnat.comparing.failures import Failure, describe_error, first_line, is_mistake

# Every episode of a contest is played with this seed.
SEED = 0
# The instances that a worker is sent at once. By judgement, fewer do not repay starting one.
_INSTANCES_A_BATCH = 10


def environment(instance: Instance) -> Any:
    """The instance's environment, which shows an agent no more than the contest's rules do."""
    env: Any = gym.make("lnat/Inventory-v0", disable_env_checker=True, **instance.keywords)
    game = env.unwrapped.game
    # The bound on a round's cost would give away the horizon, and the demand to come.
    game.problem = replace(game.problem, cost_bound=None)
    if not instance.hides_horizon:
        return env
    game.problem = replace(game.problem, horizon=None)
    return gym.wrappers.TransformObservation(env, _without_clock, observation_space=None)


def _without_clock(observation: np.ndarray) -> np.ndarray:
    """Blank the observation's first number, which is the share of the horizon that has passed."""
    observation[0] = 0
    return observation


def play_all(
    contender: Contender, instances: list[Instance], jobs: int | None, progress: Progress
) -> list[Played] | Failure:
    """Play each instance with a fresh agent. Return them in order, or else the first failure."""
    starts = range(0, len(instances), _INSTANCES_A_BATCH)
    batches = [instances[start : start + _INSTANCES_A_BATCH] for start in starts]
    played: list[Played] = []
    progress(0, len(instances))
    with closing(_outcomes(contender, batches, jobs)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                return outcome
            played += outcome
            progress(len(played), len(instances))
    return played


def _outcomes(
    contender: Contender, batches: list[list[Instance]], jobs: int | None
) -> Generator[list[Played] | Failure, None, None]:
    """Yield each batch's outcome, in the order of the batches."""
    workers = min(worker_count(jobs), len(batches))
    if workers == 1:
        for batch in batches:
            yield _play_batch(contender, batch)
        return
    play_batch = partial(_play_batch, contender.packed())
    with closing(run_tasks_in_order(play_batch, batches, workers)) as futures:
        for future in futures:
            try:
                outcome = future.result()
            except BrokenExecutor as error:
                message = f"Its worker was lost ({first_line(error)})"
                outcome = Failure(contender.label, [SEED], message)
            yield outcome


def _play_batch(contender: Contender, instances: list[Instance]) -> list[Played] | Failure:
    played = []
    # What an agent prints must not land among the results, which go to standard output.
    with threadpool_limits(1), redirect_stdout(sys.stderr):
        for instance in instances:
            try:
                played.append(_play_instance(contender, instance))
            except Exception as error:
                return _failure(contender, instance, error)
    return played


def _play_instance(contender: Contender, instance: Instance) -> Played:
    orders = []
    costs = []

    def watch(action: Any, cost: float) -> None:
        orders.append(np.array(action, np.int64).ravel())
        costs.append(cost)

    env = environment(instance)
    play_agent(contender.fresh(), env, SEED, contender.options, watch)
    return Played(np.array(orders), np.array(costs))


def _failure(contender: Contender, instance: Instance, error: Exception) -> Failure:
    cause = describe_error(error)
    message = f"{instance.name}: {cause}"
    # An agent that computes with the hidden horizon gets a TypeError that does not name it.
    if instance.hides_horizon and isinstance(error, TypeError):
        message += " Here problem.horizon is None."
    return Failure(contender.label, [SEED], message, is_mistake(error))
