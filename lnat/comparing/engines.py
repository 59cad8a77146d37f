"""Where batches run: in this process, on this machine's cores, or on a Dask cluster.

Each engine has a number of `workers`, `run` and `close`.
"""

import logging
import time
import warnings
from collections.abc import Generator
from concurrent.futures import CancelledError
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from lnat.common.workers import run_tasks, worker_count
from lnat.comparing.batch import Batch, Outcome, run_batch
from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import first_line
from lnat.comparing.pickling import pack_definitions
from lnat_gym.common.extras import import_extra

# How long to wait for a Dask scheduler to answer, and how often to ask it for finished batches.
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
_DASK_LOGGER = "distributed.client"

Outcomes = Generator[Outcome, None, None]


class Local:
    """`jobs` worker processes, but no more than `most_workers`. If that is 1, this process."""

    def __init__(self, jobs: int | None, most_workers: int) -> None:
        self.workers = min(worker_count(jobs), most_workers)

    def run(self, batches: list[Batch]) -> Outcomes:
        """Yield each batch's outcome as it finishes."""
        if self.workers == 1 or len(batches) <= 1:
            for batch in batches:
                yield run_batch(batch)
            return
        with closing(run_tasks(run_batch, _packed(batches), self.workers)) as finished_tasks:
            for finished in finished_tasks:
                yield _outcome(finished.future, batches[finished.position])

    def close(self) -> None:
        """Do nothing, since no worker outlives `run`."""


class Cluster:
    """The workers of a Dask scheduler, which hands a lost worker's batches to the others."""

    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "cluster")
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"No Dask scheduler answers at {address}: {error}") from error
        self._address = address
        # Dask's log repeats, with tracebacks, what `run` says in one line.
        logging.getLogger(_DASK_LOGGER).addFilter(_drop_record)
        self.workers = max(1, sum(self._client.nthreads().values()))

    def run(self, batches: list[Batch]) -> Outcomes:
        """Yield each batch's outcome as it finishes."""
        try:
            yield from self._submit_and_poll(batches)
        except (OSError, CancelledError) as error:
            raise OSError(
                f"The Dask scheduler at {self._address} stopped answering. With --out, finished "
                "runs are kept, and the same command goes on from there."
            ) from error

    def close(self) -> None:
        """Disconnect, which cancels whatever has not run."""
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        logging.getLogger(_DASK_LOGGER).removeFilter(_drop_record)

    def _submit_and_poll(self, batches: list[Batch]) -> Outcomes:
        pending = {}
        for batch in _packed(batches):
            # Dask would reuse the result of a "pure" task that it has seen before.
            future = self._client.submit(run_batch, batch, pure=False)
            pending[future] = batch
        has_warned = False
        while pending:
            time.sleep(_POLL_SECONDS)
            # Without this, the futures of a scheduler that has gone would look like lost workers.
            if self._client.status != "running":
                raise ConnectionError(self._client.status)
            has_workers = bool(self._client.nthreads())
            if not has_workers and not has_warned:
                warnings.warn(
                    f"The Dask scheduler at {self._address} has no workers, so this waits. "
                    f"Start one with: dask worker {self._address}",
                    stacklevel=2,
                )
                has_warned = True
            finished = [future for future in pending if future.done()]
            for future in finished:
                yield _outcome(future, pending.pop(future))


Engine = Local | Cluster


def _drop_record(record: logging.LogRecord) -> bool:
    """A logging filter that lets nothing through."""
    return False


def _packed(batches: list[Batch]) -> list[Batch]:
    """The batches, ready for other processes. Each agent is pickled once, for all of its own."""
    contenders = {batch.contender.member: batch.contender for batch in batches}
    packed = {member: contender.packed() for member, contender in contenders.items()}
    # The batches of a sweep all have one experiment.
    definitions = _packed_definitions(batches[0].experiment) if batches else None
    return [
        replace(batch, contender=packed[batch.contender.member], definitions=definitions)
        for batch in batches
    ]


def _packed_definitions(experiment: Experiment) -> bytes | None:
    if experiment.is_bare:
        return None
    try:
        return pack_definitions(experiment.spec)
    except Exception as error:
        raise ValueError(
            f"{experiment.spec.id} cannot be sent to another process ({error}). Use --jobs 1."
        ) from error


def _outcome(future: Any, batch: Batch) -> Outcome:
    """What a finished future holds. `run_batch` returns its errors, so any here is the worker's."""
    try:
        return future.result()
    except Exception as error:
        message = f"Its worker was lost ({type(error).__name__}: {first_line(error)})"
        return batch.failure(message)
