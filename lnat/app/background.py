"""A plan made by a worker process of its own, so that the page can watch it and cancel it."""

import os
import pickle
import threading
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lnat
from lnat.common.progress import watcher
from lnat.common.workers import Worker
from lnat.inputs.file_options import APPOINTMENTS
from lnat.report.page import Page

_STOPPED = "The plan was stopped before it was finished, perhaps for lack of memory."
_FAULT = "This is a fault in lnat-gym. The window that started it shows where."
# In a plan's folder: the file that holds the share that is done, and the plan's `--out`.
_PROGRESS_FILE = "progress"
_OUT_FOLDER = "out"
# The worker exits this long after its plan, and so gives back its memory.
_IDLE_SECONDS = 5
_STANDARD_ERROR = 2
_SAFE_PATH = "PYTHONSAFEPATH"
_changing_environment = threading.Lock()


@dataclass(frozen=True)
class _NoPlan:
    """Why there is no report: the `text`, and the `error` behind it if the user can act on one."""

    text: str
    error: Exception | None = None


class BackgroundPlan:
    """Makes the plan in a new `folder`. `keywords` are those of `lnat.plan` or `lnat.solve`."""

    def __init__(self, folder: Path, scenario: str, keywords: dict[str, Any]) -> None:
        self.folder = folder
        folder.mkdir()
        with _no_imports_from_current_folder():
            self._worker = Worker(idle_seconds=_IDLE_SECONDS)
            self._future = self._worker.submit(_make_plan, folder, scenario, keywords)

    @property
    def is_over(self) -> bool:
        """Whether it has finished, failed or been cancelled."""
        return self._future.done()

    @property
    def progress(self) -> float | None:
        """The share of its longest step that is done, once that has begun."""
        try:
            return float((self.folder / _PROGRESS_FILE).read_text())
        except (OSError, ValueError):
            # The file is not there yet, or the worker is in the middle of writing it.
            return None

    @property
    def outcome(self) -> Page | str:
        """The report, or the text of what went wrong. This waits until it is over."""
        result = self._result()
        return result.text if isinstance(result, _NoPlan) else result

    @property
    def error(self) -> Exception | None:
        """The exception whose text `outcome` is, with whatever record it carries.

        It is None after a report, a stopped worker or a fault of ours. This waits until it is over.
        """
        result = self._result()
        return result.error if isinstance(result, _NoPlan) else None

    @property
    def workbook(self) -> Path | None:
        """The plan's Excel file, or None until it is written."""
        return next((self.folder / _OUT_FOLDER).glob("*.xlsx"), None)

    def cancel(self) -> None:
        """Stop it at once."""
        self._worker.kill()

    def _result(self) -> Page | _NoPlan:
        if self._future.exception() is not None:
            return _NoPlan(_STOPPED)
        return self._future.result()


@contextmanager
def _no_imports_from_current_folder() -> Iterator[None]:
    """Start processes as `python -P` does.

    A planner may open the page from any folder, and a stray `random.py` there must not be run. The
    variable is set in this process because loky also starts helper processes, which inherit it.
    """
    with _changing_environment:
        before = os.environ.get(_SAFE_PATH)
        os.environ[_SAFE_PATH] = "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ[_SAFE_PATH]
            else:
                os.environ[_SAFE_PATH] = before


def _make_plan(folder: Path, scenario: str, keywords: dict[str, Any]) -> Page | _NoPlan:
    """In the worker: make the plan, write its files, and return its report."""
    # The report collects the warnings that are shown. The terminal need not repeat them.
    warnings.simplefilter("default", UserWarning)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), _STANDARD_ERROR)

    def write_progress(done: int, total: int) -> None:
        (folder / _PROGRESS_FILE).write_text(str(done / max(total, 1)))

    watcher.set(write_progress)
    make: Any = lnat.solve if scenario == APPOINTMENTS else lnat.plan
    try:
        return make(scenario, out=folder / _OUT_FOLDER, **keywords)._page()
    except (ValueError, OSError, MemoryError) as error:
        text = str(error) or type(error).__name__
        return _NoPlan(text, error if _survives_pickling(error) else None)
    except Exception:
        print(traceback.format_exc(), flush=True)
        return _NoPlan(_FAULT)


def _survives_pickling(error: Exception) -> bool:
    """Whether an error can be sent to the parent. Some libraries' errors cannot be rebuilt."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True
