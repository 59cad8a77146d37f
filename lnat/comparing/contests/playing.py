"""One agent on a contest's instances, in this process or on this machine's cores."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from threadpoolctl import threadpool_limits

from agents.episode import play_agent
from lnat.common.progress import Progress
from lnat.comparing.batch import Failure
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.contest import Instance, Played

SEED = 0
# Instances that a worker is sent at once. Fewer than this do not repay starting one.
_BATCH = 10
# A worker that is left behind ends by itself after this long.
_IDLE_SECONDS = 30


def environment(instance: Instance) -> Any:
    """The instance, showing an agent no more than the contest's rules do."""
    env: Any = gym.make("lnat/Inventory-v0", disable_env_checker=True, **instance.keywords)
    game = env.unwrapped.game
    # The bound on a round's cost depends on the horizon, and on the demand to come.
    game.problem = replace(game.problem, cost_bound=None)
    if not instance.endless:
        return env
    game.problem = replace(game.problem, horizon=None)
    return gym.wrappers.TransformObservation(env, _without_clock, None)


def play_all(
    contender: Contender, instances: list[Instance], jobs: int | None, progress: Progress
) -> list[Played] | Failure:
    """Each instance, played by a fresh agent; or else the first failure."""
    batches = [instances[start : start + _BATCH] for start in range(0, len(instances), _BATCH)]
    played: list[Played] = []
    progress(0, len(instances))
    for outcome in _outcomes(contender, batches, jobs):
        if isinstance(outcome, Failure):
            return outcome
        played += outcome
        progress(len(played), len(instances))
    return played


def _outcomes(
    contender: Contender, batches: list[list[Instance]], jobs: int | None
) -> Iterator[list[Played] | Failure]:
    import loky

    workers = min(jobs or loky.cpu_count(), len(batches))
    if workers == 1:
        yield from map(partial(_play_batch, contender), batches)
        return
    work = partial(_play_batch, contender.packed())
    pool = loky.ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, env={"OMP_NUM_THREADS": "1"})
    try:
        for future in [pool.submit(work, batch) for batch in batches]:
            yield future.result()
    except loky.BrokenProcessPool as error:
        reason = str(error).strip().partition("\n")[0]
        yield Failure(contender.label, [SEED], f"Its worker was lost ({reason})")
    finally:
        pool.shutdown(kill_workers=True)


def _play_batch(contender: Contender, instances: list[Instance]) -> list[Played] | Failure:
    played = []
    # What an agent prints must not land among the results.
    with threadpool_limits(1), redirect_stdout(sys.stderr):
        for instance in instances:
            try:
                played.append(_play(contender, instance))
            except Exception as error:
                mistake = isinstance(error, ValueError | ImportError)
                cause = str(error) if mistake else f"{type(error).__name__}: {error}"
                hint = " Here problem.horizon is None." * (instance.endless and "None" in cause)
                return Failure(contender.label, [SEED], f"{instance.name}: {cause}{hint}", mistake)
    return played


def _play(contender: Contender, instance: Instance) -> Played:
    orders, costs = [], []

    def watch(action: Any, cost: float) -> None:
        orders.append(np.array(action, np.int64).ravel())
        costs.append(cost)

    env = environment(instance)
    play_agent(contender.fresh(), env, SEED, contender.options, watch)
    return Played(np.array(orders), np.array(costs))


def _without_clock(observation: np.ndarray) -> np.ndarray:
    """The first number is the share of the horizon that has been played."""
    observation[0] = 0
    return observation
