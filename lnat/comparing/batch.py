"""The unit of work in a sweep: one agent on a batch of seeds."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from agents.catalogue import make_agent
from agents.episode import play
from lnat.comparing.experiment import Contender, Experiment, Run
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.access import ask

CHECKPOINTS = 40
SHOWN = 4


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


Outcome = list[Run] | Failure


def run_batch(batch: Batch) -> Outcome:
    """Play the batch on one thread. An error is returned, not raised, so the sweep goes on."""
    label = batch.contender.label
    try:
        with threadpool_limits(1), warnings.catch_warnings():
            # `Run.exact` carries this home, once, whichever engine is in use.
            warnings.filterwarnings("ignore", "The cost is not L♮-convex|Rounding error stopped")
            return _play(batch)
    except (ValueError, ImportError) as error:
        return Failure(label, batch.seeds, str(error), mistake=True)
    except Exception as error:
        return Failure(label, batch.seeds, f"{type(error).__name__}: {error}")


def _play(batch: Batch) -> list[Run]:
    env, contender = batch.experiment.make_vector(len(batch.seeds)), batch.contender
    try:
        # One round of a throwaway agent loads the kernels, which is no part of a round's time.
        trial = make_agent(contender.name, env, seed=batch.seeds, **contender.options)
        _, reward, _, _, info = env.step(trial.act(env.reset(seed=batch.seeds)[0]))
        trial.update(reward, info)
        agent = make_agent(contender.name, env, seed=batch.seeds, **contender.options)
        recorder = _Recorder(env, agent.problem.horizon or 1)
        seconds = play(agent, env, batch.seeds, recorder.watch) / len(batch.seeds)
        recorder.checkpoint()
        optimum = ask(env, "hindsight_optimum")
    finally:
        env.close()
    exact = [each.exact for each in optimum] if isinstance(optimum, np.ndarray) else optimum.exact
    regrets, actions = np.stack(recorder.regrets, axis=1), np.stack(recorder.actions, axis=1)
    return [
        Run(
            agent=contender.label,
            seed=seed,
            cost=float(recorder.paid[run]),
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

    def __init__(self, env: Any, horizon: int) -> None:
        self._env, self._played = env, 0
        self._due = {-(-horizon * n // CHECKPOINTS) for n in range(1, CHECKPOINTS + 1)}
        self._sums: Any = 0
        self.paid = np.zeros(env.num_envs)
        self.rounds: list[int] = []
        self.regrets: list[Floats] = []
        self.actions: list[Floats] = []

    def watch(self, actions: Ints, costs: Floats) -> None:
        self._played += 1
        self.paid += costs
        self._sums, self.last_action = self._sums + actions[:, :SHOWN], actions
        if self._played in self._due:
            self.checkpoint()

    def checkpoint(self) -> None:
        since = self._played - (self.rounds[-1] if self.rounds else 0)
        if since:
            self.rounds.append(self._played)
            self.regrets.append(ask(self._env, "regret"))
            self.actions.append(self._sums / since)
            self._sums = 0
