"""The unit of work in a sweep: one agent, played on a batch of seeds and recorded as `Run`s."""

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
from agents.training.space_checks import SpaceWarning
from lnat.common.notices import is_installed, is_ours
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import Failure, describe_error, is_mistake
from lnat.comparing.run import Run
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.functions import InexactWarning
from lnat_gym.envs.access import call_method, problem_of

# A run keeps the mean of this many coordinates of its actions, to this many decimals. Both are
# part of the stored format.
RECORDED_COORDINATES = 4
_ACTION_DECIMALS = 3
# Enough rounds for `surrogate` to end a usual opening and fit, and so to load its kernels.
# An agent writes its TensorBoard log after 32 rounds and after its last, so those are not reached.
_WARM_UP_ROUNDS = 30


@dataclass(frozen=True)
class Batch:
    """What a worker is sent: one agent, and the seeds of the experiment that it is to play."""

    experiment: Experiment
    contender: Contender
    seeds: list[int]


# A run for each of a batch's seeds, or else why there is none.
Outcome = list[Run] | Failure


def run_batch(batch: Batch) -> Outcome:
    """Play the batch on one thread. An error is returned, not raised, so the sweep goes on."""
    try:
        # What an agent prints must not land among the results, which go to standard output.
        with threadpool_limits(1), warnings.catch_warnings(), redirect_stdout(sys.stderr):
            # `Run.exact` records the same fact, and the caller warns of it once for the sweep.
            warnings.simplefilter("ignore", InexactWarning)
            # `warn_of_other_spaces` has said this once already.
            warnings.simplefilter("ignore", SpaceWarning)
            return _play_batch(batch)
    except Exception as error:
        message = describe_error(error) + _place_in_users_code(error)
        return Failure(batch.contender.label, batch.seeds, message, is_mistake(error))


def _place_in_users_code(error: Exception) -> str:
    """The innermost line of the user's own code that the error passed through, or else ""."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not (is_ours(frame.filename) or is_installed(frame.filename)):
            return f" (in {frame.name}, {frame.filename}, line {frame.lineno})"
    return ""


def _play_batch(batch: Batch) -> list[Run]:
    """One of our agents plays all the seeds at once, in a vector environment.

    A user's agent plays each in an environment of its own, so that no batch can change its play.
    """
    experiment = batch.experiment
    if batch.contender.name is not None:
        env = experiment.make_vector(len(batch.seeds), batch.contender.forecasts)
        return _play_episode(batch, env, batch.seeds)
    runs = []
    for seed in batch.seeds:
        runs += _play_episode(replace(batch, seeds=[seed]), experiment.make_single(), seed)
    return runs


def _play_episode(batch: Batch, env: Any, seed: Any) -> list[Run]:
    """Play one episode, and close the environment. `seed` is what its `reset` takes."""
    contender = batch.contender
    try:
        horizon = problem_of(env).horizon or 1
        _warm_up(contender, env, seed, min(_WARM_UP_ROUNDS, horizon - 1))
        agent = contender.fresh()
        recorder = _Recorder(env, horizon, len(batch.seeds))
        # An agent may learn in an array that it was given as an option, so it gets a copy.
        seconds = play_agent(agent, env, seed, copied(contender.options), recorder.watch)
        recorder.checkpoint()
        is_wrapped = isinstance(agent, Model) and agent.wrappers
        if is_wrapped and recorder.rounds_played != horizon:
            raise ValueError(f"Its wrappers ended the episode before round {horizon:,}.")
        return recorder.finished_runs(batch, seconds)
    finally:
        env.close()


def _warm_up(contender: Contender, env: Any, seed: Any, rounds: int) -> None:
    """Play a few rounds with a throwaway agent, so that loading the kernels is not timed."""
    if contender.name is None:
        # A user's agent may keep state outside itself, so `constant` stands in for it.
        agent = make_agent("constant", env, seed=seed)
    else:
        agent = make_agent(contender.name, env, seed=seed, **contender.options)
    observation, _ = env.reset(seed=seed)
    for _ in range(rounds):
        observation, reward, _, _, info = env.step(agent.act(observation))
        agent.update(reward, info)


class _Recorder:
    """Takes the exact regret at evenly spaced rounds, in memory that the horizon does not grow."""

    def __init__(self, env: Any, horizon: int, runs: int) -> None:
        self.rounds_played = 0
        self._env = env
        self._runs = runs
        self._due = set(checkpoints(horizon))
        self._paid = np.zeros(runs)
        # The sum of the recorded coordinates since the last checkpoint: runs × coordinates.
        self._action_sums: Any = 0
        # These three gain an entry at each checkpoint.
        self._rounds: list[int] = []
        self._regrets: list[Floats] = []
        self._mean_actions: list[Floats] = []

    def watch(self, actions: Ints, costs: Floats) -> None:
        """Note one round of every run."""
        self.rounds_played += 1
        self._paid += costs
        self._last_action = np.array(actions, np.int64).reshape(self._runs, -1)
        self._action_sums = self._action_sums + self._last_action[:, :RECORDED_COORDINATES]
        if self.rounds_played in self._due:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Take the regret now, unless it was taken after this very round."""
        previous = self._rounds[-1] if self._rounds else 0
        rounds_since = self.rounds_played - previous
        if rounds_since == 0:
            return
        self._rounds.append(self.rounds_played)
        self._regrets.append(np.ravel(call_method(self._env, "regret")))
        self._mean_actions.append(self._action_sums / rounds_since)
        self._action_sums = 0

    def finished_runs(self, batch: Batch, seconds: float) -> list[Run]:
        """A record for each seed. The `seconds` of the whole episode are shared among them."""
        # A native vector environment gives one optimum that holds arrays, and any other gives
        # an optimum for each run.
        optima = np.ravel(call_method(self._env, "hindsight_optimum"))
        exact = np.hstack([optimum.exact for optimum in optima])
        paid = self._paid
        if problem_of(self._env).stock is not None:
            # An agent that sees only sales is not shown the whole cost, so it is worked out.
            best_costs = np.hstack([optimum.cost for optimum in optima])
            paid = best_costs + self._regrets[-1]
        regrets = np.stack(self._regrets, axis=1)
        mean_actions = np.stack(self._mean_actions, axis=1)
        return [
            Run(
                agent=batch.contender.label,
                seed=seed,
                cost=float(paid[slot]),
                seconds=seconds / self._runs,
                exact=bool(exact[slot]),
                rounds=self._rounds,
                regrets=regrets[slot].tolist(),
                actions=mean_actions[slot].round(_ACTION_DECIMALS).tolist(),
                last_action=self._last_action[slot].tolist(),
            )
            for slot, seed in enumerate(batch.seeds)
        ]
