"""Worker processes. Sweeps, contests and the page's plans all start theirs here.

A worker is a fresh interpreter that runs one task at a time. The library loky starts it, so a
script needs no `if __name__ == "__main__"`, and a task may use what a notebook has defined.

- A crash costs only the task that was running, because each worker is a pool of its own. In a
  shared pool, one crash would break every task.
- Ctrl-C is left to the parent, which then kills its workers.
- A worker whose parent has been killed exits by itself.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from typing import Any, NamedTuple

# Where there is a worker for each core, the numerical libraries' own threads would only compete.
_ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
}
# How often a worker looks whether its parent is still there.
_PARENT_CHECK_SECONDS = 0.5


class Worker:
    """One process, which starts with its first task.

    Args:
        environment: Variables to add to the process's environment.
        idle_seconds: If given, the process exits after this long without a task.
    """

    def __init__(
        self, environment: Mapping[str, str] | None = None, idle_seconds: float | None = None
    ) -> None:
        import loky

        self._pool = loky.ProcessPoolExecutor(
            max_workers=1,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
            env=environment,
            timeout=idle_seconds,
        )
        # The page's threads may cancel one plan at the same moment.
        self._ending = threading.Lock()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        """Start `function(*arguments)`. If the process dies, the future raises `BrokenExecutor`."""
        return self._pool.submit(function, *arguments)

    def close(self) -> None:
        """Let the process finish its task, and wait until it has exited."""
        with self._ending:
            self._pool.shutdown()

    def kill(self) -> None:
        """End the process at once, with any that it has started. An unfinished task raises."""
        with self._ending:
            self._pool.shutdown(kill_workers=True)


class FinishedTask(NamedTuple):
    """A task's position in its list, and the future that holds its result or its error."""

    position: int
    future: Future


class _Assignment(NamedTuple):
    """Who is running a task, and the task's position in its list."""

    worker: Worker
    position: int


def worker_count(jobs: int | None) -> int:
    """The number of workers that `--jobs` asks for: by default, one for each usable core."""
    import loky

    return jobs or loky.cpu_count()


def run_tasks(
    function: Callable[[Any], Any], tasks: Sequence[Any], workers: int
) -> Generator[FinishedTask, None, None]:
    """Run `function(task)` for each task on single-threaded workers, and yield each as it ends.

    Tasks start in order. Closing the generator kills the workers that are still busy, so use it
    inside `contextlib.closing`.
    """
    waiting = deque(range(len(tasks)))
    idle = [Worker(_ONE_THREAD) for _ in range(min(workers, len(tasks)))]
    busy: dict[Future, _Assignment] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                worker = idle.pop()
                position = waiting.popleft()
                future = worker.submit(function, tasks[position])
                busy[future] = _Assignment(worker, position)
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, position = busy.pop(future)
                if future.exception() is not None:
                    # The process may be dead, so a new one takes its place.
                    worker.kill()
                    worker = Worker(_ONE_THREAD)
                idle.append(worker)
                yield FinishedTask(position, future)
    finally:
        for assignment in busy.values():
            assignment.worker.kill()
        for worker in idle:
            worker.close()


def run_tasks_in_order(
    function: Callable[[Any], Any], tasks: Sequence[Any], workers: int
) -> Generator[Future, None, None]:
    """Like `run_tasks`, but yield the finished futures in the order of the tasks."""
    held_back: dict[int, Future] = {}
    next_position = 0
    with closing(run_tasks(function, tasks, workers)) as finished_tasks:
        for finished in finished_tasks:
            held_back[finished.position] = finished.future
            while next_position in held_back:
                yield held_back.pop(next_position)
                next_position += 1


def _follow_parent(parent: int) -> None:
    """In a new worker: leave Ctrl-C to the parent, and watch for the parent's death."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while _has_parent(parent):
        time.sleep(_PARENT_CHECK_SECONDS)
    # From a thread, `sys.exit` would end only that thread.
    os._exit(1)


def _has_parent(parent: int) -> bool:
    if os.name == "nt":
        # Windows does not give an orphan a new parent, as other systems do.
        import psutil

        return psutil.pid_exists(parent)
    return os.getppid() == parent
