"""The unit of work in a sweep: one agent, played on a batch of seeds and recorded as `Run`s."""

import sys
import traceback
import warnings
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from agents.catalogue import make_agent
from agents.episode import Watch, play_agent
from agents.seeds import OwnGenerators, own_seed
from agents.training.model import Model, copied
from agents.training.space_checks import SpaceWarning
from lnat.common.notices import is_installed, is_ours
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import Failure, describe_error, is_mistake
from lnat.comparing.pickling import unpack_definitions
from lnat.comparing.recorders import EpisodeRecorder, ScenarioRecorder
from lnat.comparing.run import Run
from lnat.comparing.warm_up import has_one_start, warm_up_for
from lnat_gym.convex.functions import InexactWarning
from lnat_gym.envs.access import rules_of

# Enough rounds for `surrogate` to end a usual opening and fit, and so to load its kernels.
# An agent writes its TensorBoard log after 32 rounds and after its last, so those are not reached.
_LOADING_ROUNDS = 30


@dataclass(frozen=True)
class Batch:
    """What a worker is sent: one agent, and the seeds of the experiment that it is to play.

    `definitions` has what another process needs to make a user's environment.
    """

    experiment: Experiment
    contender: Contender
    seeds: list[int]
    definitions: bytes | None = None

    def failure(self, message: str, mistake: bool = False) -> Failure:
        """The record of its failure."""
        if self.contender.models > 1:
            message = f"Model {self.contender.model + 1} of {self.contender.models}: {message}"
        return Failure(self.contender.label, self.seeds, message, mistake)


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
            if batch.definitions is not None:
                unpack_definitions(batch.definitions)
            return _play_batch(batch)
    except Exception as error:
        message = describe_error(error) + _place_in_users_code(error)
        return batch.failure(message, is_mistake(error))


def _place_in_users_code(error: Exception) -> str:
    """The innermost line of the user's own code that the error passed through, or else ""."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if not (is_ours(frame.filename) or is_installed(frame.filename)):
            return f" (in {frame.name}, {frame.filename}, line {frame.lineno})"
    return ""


def _play_batch(batch: Batch) -> list[Run]:
    """One of our agents plays all the seeds at once, in a vector environment.

    A user's agent plays each in an environment of its own, so that no batch can change its play.
    So does every agent where the environment is the user's, or has the user's wrappers.
    """
    experiment = batch.experiment
    contender = batch.contender
    shares_warm_up = not experiment.warm_up or has_one_start(experiment)
    if contender.name is not None and experiment.is_bare and shares_warm_up:
        return _play_scenario(batch, batch.seeds)
    runs = []
    for seed in batch.seeds:
        one_seed = replace(batch, seeds=[seed])
        if experiment.is_bare:
            runs += _play_scenario(one_seed, seed)
        else:
            runs.append(_play_users_environment(one_seed, seed))
    return runs


def _play_scenario(batch: Batch, seed: int | list[int]) -> list[Run]:
    """Play one episode: in a vector environment, if `seed` is a list."""
    contender = batch.contender
    with closing(_make(batch.experiment, contender, seed)) as env:
        horizon = rules_of(env).horizon or 1
        _load_kernels(contender, env, seed)
        recorder = ScenarioRecorder(env, horizon, len(batch.seeds))
        seconds = _play(batch, env, seed, recorder.watch)
        if recorder.rounds_played != horizon:
            raise ValueError(f"Its wrappers ended the episode before round {horizon:,}.")
        return recorder.finished_runs(contender.member, batch.seeds, seconds)


def _play_users_environment(batch: Batch, seed: int) -> Run:
    """Play one episode in a new environment, since a used one may remember its last."""
    contender = batch.contender
    # An environment may draw from the global generators.
    if contender.name is not None:
        with OwnGenerators(seed), _make(batch.experiment, contender, seed) as env:
            _load_kernels(contender, env, seed)
    with OwnGenerators(own_seed(seed)), _make(batch.experiment, contender, seed) as env:
        recorder = EpisodeRecorder(env)
        seconds = _play(batch, env, seed, recorder.watch)
        return recorder.finished_run(contender.member, seed, seconds)


def _make(experiment: Experiment, contender: Contender, seed: int | list[int]) -> Any:
    if isinstance(seed, list):
        return experiment.make_vector(len(seed), contender.forecasts)
    return experiment.make_single(contender.forecasts)


def _play(batch: Batch, env: Any, seed: int | list[int], watch: Watch) -> float:
    """Play a fresh agent, after any warm-up. Return the seconds that the episode took."""
    contender = batch.contender
    agent = contender.fresh()
    # An agent may learn in an array that it was given as an option, so it gets a copy.
    options = copied(contender.options)
    if not batch.experiment.warm_up or isinstance(agent, Model):
        return play_agent(agent, env, seed, options, watch)
    earlier = warm_up_for(batch.experiment, batch.seeds[0])
    with closing(_make(earlier, contender, seed)) as warm_up:
        return play_agent(agent, env, seed, options, watch, warm_up)


def _load_kernels(contender: Contender, env: Any, seed: Any) -> None:
    """Play a few rounds with a throwaway agent, so that loading the kernels is not timed."""
    if contender.name is None:
        # A user's agent may keep state outside itself, so `constant` stands in for it.
        agent = make_agent("constant", env, seed=seed)
    else:
        agent = make_agent(contender.name, env, seed=seed, **contender.options)
    observation, _ = env.reset(seed=seed)
    horizon = rules_of(env).horizon
    rounds = _LOADING_ROUNDS if horizon is None else min(_LOADING_ROUNDS, horizon - 1)
    for _ in range(rounds):
        observation, reward, terminated, truncated, info = env.step(agent.act(observation))
        agent.update(reward, info)
        if np.any(terminated) or np.any(truncated):
            break
