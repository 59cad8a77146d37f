"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from agents.extras import import_extra
from lnat.comparing.batch import Batch, Failure, Outcome, run_batch

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"], "1"
)
_CONNECT_SECONDS = 10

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
        waiting = deque(batches)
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
        self._distributed = import_extra("distributed", "cluster")
        try:
            self._client = self._distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"No Dask scheduler answers at {address}: {error}") from error
        self.workers = max(1, sum(self._client.nthreads().values()))

    def run(self, batches: list[Batch]) -> Outcomes:
        """Each batch's outcome, as it finishes."""
        sent = {self._client.submit(run_batch, batch, pure=False): batch for batch in batches}
        for future in self._distributed.as_completed(sent, loop=self._client.loop):
            yield _outcome(future, sent.pop(future))

    def close(self) -> None:
        """Disconnect, which cancels whatever has not run."""
        self._client.close()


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
