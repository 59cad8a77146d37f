"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# A function that is called with the number of steps done, and the number in all.
Progress = Callable[[int, int], None]
# While this is set, it is told of progress and no bar is drawn. The planner's page sets it.
watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


@contextmanager
def progress_bar(unit: str, shown: bool = True) -> Iterator[Progress]:
    """Yield a function that draws the bar. The bar appears at the first call, if there is one."""
    from tqdm import tqdm

    bar = None

    def show(done: int, total: int) -> None:
        nonlocal bar
        if bar is None:
            bar = tqdm(total=total, initial=done, unit=unit, disable=not shown)
        bar.update(done - bar.n)

    try:
        yield watcher.get() or show
    finally:
        if bar is not None:
            bar.close()
