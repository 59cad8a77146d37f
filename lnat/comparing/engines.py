"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any

from lnat.comparing.batch import Batch, Failure, Outcome, run_batch
from lnat_gym.common.extras import import_extra

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)
_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.1

Outcomes = Generator[Outcome, None, None]


class Local:
    """`jobs` worker processes but no more than `room`; this process alone if that is 1."""

    def __init__(self, jobs: int | None, room: int) -> None:
        import loky

        self.workers = min(jobs or loky.cpu_count(), room)

    def run(self, batches: list[Batch]) -> Outcomes:
        """Each batch's outcome, as it finishes."""
        if min(self.workers, len(batches)) <= 1:
            yield from map(run_batch, batches)
            return
        # A pool for each worker: a crash breaks a whole pool, and so costs only its own batch.
        waiting = deque(_packed(batches))
        idle = [_new_pool() for _ in range(min(self.workers, len(batches)))]
        busy: dict[Any, tuple[Any, Batch]] = {}
        try:
            while waiting or busy:
                while waiting and idle:
                    pool, batch = idle.pop(), waiting.popleft()
                    busy[pool.submit(run_batch, batch)] = pool, batch
                for future in wait(busy, return_when=FIRST_COMPLETED).done:
                    pool, batch = busy.pop(future)
                    if future.exception() is not None:
                        pool.shutdown(kill_workers=True)
                        pool = _new_pool()
                    idle.append(pool)
                    yield _outcome(future, batch)
        finally:
            for pool, _ in busy.values():
                pool.shutdown(kill_workers=True)
            for pool in idle:
                pool.shutdown()

    def close(self) -> None:
        """Nothing outlives `run`."""


class Cluster:
    """The workers of a Dask scheduler, which hands a lost worker's batches to the others."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"No Dask scheduler answers at {address}: {error}") from error
        # Its log repeats, with tracebacks, what `run` says in one line.
        logging.getLogger("distributed.client").addFilter(_silence)
        self.workers = max(1, sum(self._client.nthreads().values()))

    def run(self, batches: list[Batch]) -> Outcomes:
        """Each batch's outcome, as it finishes."""
        warned = False
        try:
            sent = {self._client.submit(run_batch, b, pure=False): b for b in _packed(batches)}
            while sent:
                time.sleep(_POLL_SECONDS)
                # This raises if the scheduler has gone, whose futures would look like lost workers.
                if not self._workers_now() and not warned:
                    warnings.warn(
                        f"The Dask scheduler at {self._address} has no workers, so this waits. "
                        f"Start one with: dask worker {self._address}",
                        stacklevel=2,
                    )
                    warned = True
                for future in [future for future in sent if future.done()]:
                    yield _outcome(future, sent.pop(future))
        except (OSError, CancelledError) as error:
            raise OSError(
                f"The Dask scheduler at {self._address} stopped answering. With --out, finished "
                "runs are kept, and the same command goes on from there."
            ) from error

    def close(self) -> None:
        """Disconnect, which cancels whatever has not run."""
        with suppress(OSError):
            self._client.close(timeout=_CONNECT_SECONDS)
        logging.getLogger("distributed.client").removeFilter(_silence)

    def _workers_now(self) -> int:
        if self._client.status != "running":
            raise ConnectionError(self._client.status)
        return len(self._client.nthreads())


def _silence(record: logging.LogRecord) -> bool:
    return False


def _packed(batches: list[Batch]) -> list[Batch]:
    contenders = {batch.contender.label: batch.contender for batch in batches}
    packed = {label: contender.packed() for label, contender in contenders.items()}
    return [replace(batch, contender=packed[batch.contender.label]) for batch in batches]


def _outcome(future: Any, batch: Batch) -> Outcome:
    try:
        return future.result()
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        message = f"Its worker was lost ({type(error).__name__}: {reason})"
        return Failure(batch.contender.label, batch.seeds, message)


def _new_pool() -> Any:
    import loky

    return loky.ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if it is killed."""
    import psutil

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
