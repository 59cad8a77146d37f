"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[int, int], None]
# Whoever is to be told in place of the bar.
watcher: ContextVar[Progress | None] = ContextVar("watcher", default=None)


@contextmanager
def progress_bar(unit: str, shown: bool = True) -> Iterator[Progress]:
    """A function (done, total) that draws the bar, from its first call on."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(done: int, total: int) -> None:
        if not bars:
            bars.append(tqdm(total=total, initial=done, unit=unit, disable=not shown))
        bars[0].update(done - bars[0].n)

    try:
        yield watcher.get() or show
    finally:
        for bar in bars:
            bar.close()
