"""How large a sweep's batches may be, and how many workers fit in memory.

docs/sweeps.md states the memory that is allowed for. The figures here are judgements: no tuning of
them is recorded. They change no regret, only how the work is divided.
"""

from typing import NamedTuple

from agents.episode import CHECKPOINTS
from lnat.comparing.experiment import Experiment
from lnat.comparing.recorders import RECORDED_COORDINATES
from lnat_gym.common import memory

# The most that one batch holds: seeds, rounds over all its seeds, and bytes. A batch is saved only
# when it ends, so its rounds also bound what an interruption can cost.
_SEEDS_A_BATCH = 256
_ROUNDS_A_BATCH = 5_000_000
_BYTES_A_BATCH = 2**29
# A worker's interpreter, with its libraries loaded.
_WORKER_BYTES = 400_000_000
# An agent's own state, for each coordinate of the action.
_AGENT_BYTES_A_COORDINATE = 500
# A finished `Run`: its fixed part, each checkpoint, each mean action in a checkpoint, and each
# coordinate of its last action.
_RECORD_BYTES = 1000
_CHECKPOINT_BYTES = 132
_MEAN_ACTION_BYTES = 32
_LAST_ACTION_BYTES = 8


class RunSize(NamedTuple):
    """What decides the memory of one run."""

    horizon: int
    dim: int
    environment_bytes: int


def size_of(experiment: Experiment) -> RunSize:
    """The size of its runs. Of an environment that is not ours, only the actions are known."""
    if experiment.is_ours:
        game = experiment.game()
        return RunSize(game.horizon, game.domain.dim, game.run_bytes())
    problem = experiment.problem()
    return RunSize(problem.horizon or 1, problem.domain.dim, environment_bytes=0)


def require_memory(size: RunSize, runs: int, *, plays_here: bool) -> None:
    """Refuse a sweep that cannot fit. A cluster's memory is not checked, but results come here."""
    needed = runs * _finished_run_bytes(size)
    if plays_here:
        needed += _run_in_progress_bytes(size)
    memory.require(
        needed,
        f"{runs:,} runs of {size.horizon:,} rounds in {size.dim:,} dimensions",
        "Lower the horizon, the seeds or the size of the problem.",
    )


def largest_batch(size: RunSize, batch_size: int | None) -> int:
    """The most seeds in a batch. The user's `batch_size` overrides every limit but memory's."""
    wanted = batch_size or min(_SEEDS_A_BATCH, _ROUNDS_A_BATCH // size.horizon)
    fitting = _BYTES_A_BATCH // _run_in_progress_bytes(size)
    return max(1, min(wanted, fitting))


def most_workers(size: RunSize, seeds_a_batch: int) -> int:
    """How many workers, each with a full batch, fit in the memory that is free now."""
    worker_bytes = seeds_a_batch * _run_in_progress_bytes(size) + _WORKER_BYTES
    return max(1, memory.available() // worker_bytes)


def _run_in_progress_bytes(size: RunSize) -> int:
    # An agent that follows the leader keeps a tally as large as the environment's.
    return 2 * size.environment_bytes + _AGENT_BYTES_A_COORDINATE * size.dim


def _finished_run_bytes(size: RunSize) -> int:
    checkpoint_bytes = _CHECKPOINT_BYTES + _MEAN_ACTION_BYTES * RECORDED_COORDINATES
    return _RECORD_BYTES + CHECKPOINTS * checkpoint_bytes + _LAST_ACTION_BYTES * size.dim
