"""The unit of work in a sweep: one agent on a batch of seeds."""

import sys
import traceback
import warnings
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from agents.catalogue import make_agent
from agents.episode import checkpoints, play_agent
from agents.training.model import Model, copied
from lnat.common.notices import is_installed, is_ours
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Experiment, Run
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import ask, problem_of

SHOWN = 4
# Enough for `surrogate` to make its first fit.
_TRIAL_ROUNDS = 8


@dataclass(frozen=True)
class Batch:
    """What a worker is sent."""

    experiment: Experiment
    contender: Contender
    seeds: list[int]


@dataclass(frozen=True)
class Failure:
    """Why a batch gave no runs. A `mistake` is the user's to mend, such as a bad option."""

    agent: str
    seeds: list[int]
    message: str
    mistake: bool = False

    def __str__(self) -> str:
        return f"{self.agent} failed on {len(self.seeds)} seed(s): {' '.join(self.message.split())}"


Outcome = list[Run] | Failure


def run_batch(batch: Batch) -> Outcome:
    """Play the batch on one thread. An error is returned, not raised, so the sweep goes on."""
    label = batch.contender.label
    try:
        # What an agent prints must not land among the results.
        with threadpool_limits(1), warnings.catch_warnings(), redirect_stdout(sys.stderr):
            # `Run.exact` carries this home, once, whichever engine is in use.
            warnings.filterwarnings("ignore", "The cost is not L♮-convex|Rounding error stopped")
            return _play(batch)
    except Exception as error:
        mistake = isinstance(error, ValueError | ImportError)
        message = str(error) if mistake else f"{type(error).__name__}: {error}"
        return Failure(label, batch.seeds, message + _users_line(error), mistake)


def _users_line(error: Exception) -> str:
    """Where in the user's own code the error arose, if it did."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not (is_ours(frame.filename) or is_installed(frame.filename)):
            return f" (in {frame.name}, {frame.filename}, line {frame.lineno})"
    return ""


def _play(batch: Batch) -> list[Run]:
    """A user's agent has an environment to itself, so that no batch can change how it plays."""
    contender, experiment = batch.contender, batch.experiment
    if contender.name is None and len(batch.seeds) > 1:
        return [run for seed in batch.seeds for run in _play(replace(batch, seeds=[seed]))]
    seed: Any
    if contender.name is None:
        env, seed = experiment.make_single(), batch.seeds[0]
    else:
        env, seed = experiment.make_vector(len(batch.seeds), contender.forecasts), batch.seeds
    try:
        # A few rounds of a throwaway agent load the kernels, which is no part of a round's time.
        options = contender.options if contender.name else {}
        trial = make_agent(contender.name or "constant", env, seed=seed, **options)
        seen, horizon = env.reset(seed=seed)[0], problem_of(env).horizon or 1
        for _ in range(min(_TRIAL_ROUNDS, horizon)):
            seen, reward, _, _, info = env.step(trial.act(seen))
            trial.update(reward, info)
        agent, recorder = contender.fresh(), _Recorder(env, horizon, len(batch.seeds))
        # An agent may learn in an array that it was given as an option.
        seconds = play_agent(agent, env, seed, copied(contender.options), recorder.watch) / len(
            batch.seeds
        )
        recorder.checkpoint()
        if isinstance(agent, Model) and agent.wrappers and recorder.rounds[-1:] != [horizon]:
            raise ValueError(f"Its wrappers ended the episode before round {horizon:,}.")
        optimum, stock = ask(env, "hindsight_optimum"), problem_of(env).stock
    finally:
        env.close()
    exact, best = (
        np.hstack([getattr(o, key) for o in np.ravel(optimum)]) for key in ("exact", "cost")
    )
    # An agent that sees only sales is not shown the whole cost.
    paid = recorder.paid if stock is None else best + recorder.regrets[-1]
    regrets, actions = np.stack(recorder.regrets, axis=1), np.stack(recorder.actions, axis=1)
    return [
        Run(
            agent=contender.label,
            seed=seed,
            cost=float(paid[run]),
            seconds=seconds,
            exact=bool(exact[run]),
            rounds=recorder.rounds,
            regrets=regrets[run].tolist(),
            actions=actions[run].round(3).tolist(),
            last_action=recorder.last_action[run].tolist(),
        )
        for run, seed in enumerate(batch.seeds)
    ]


class _Recorder:
    """Takes the exact regret at evenly spaced rounds, in memory that the horizon does not grow."""

    def __init__(self, env: Any, horizon: int, runs: int) -> None:
        self._env, self._played = env, 0
        self._due = set(checkpoints(horizon))
        self._sums: Any = 0
        self.paid = np.zeros(runs)
        self.rounds: list[int] = []
        self.regrets: list[Floats] = []
        self.actions: list[Floats] = []

    def watch(self, actions: Ints, costs: Floats) -> None:
        self._played += 1
        self.paid += costs
        self.last_action = np.array(actions, np.int64).reshape(len(self.paid), -1)
        self._sums = self._sums + self.last_action[:, :SHOWN]
        if self._played in self._due:
            self.checkpoint()

    def checkpoint(self) -> None:
        since = self._played - (self.rounds[-1] if self.rounds else 0)
        if since:
            self.rounds.append(self._played)
            self.regrets.append(np.ravel(ask(self._env, "regret")))
            self.actions.append(self._sums / since)
            self._sums = 0
