"""A plan made in a process of its own, so that it can be watched and cancelled."""

import pickle
import subprocess
import sys
import traceback
from functools import cached_property
from pathlib import Path
from typing import Any

import lnat
from lnat.common.folder import write_atomically
from lnat.common.progress import watcher
from lnat.inputs.loading import APPOINTMENTS
from lnat.report.page import Page


class BackgroundPlan:
    """Makes the plan in a new `folder`. `keywords` are those of `lnat.plan` or `lnat.solve`."""

    def __init__(self, folder: Path, scenario: str, keywords: dict[str, Any]) -> None:
        self.folder = folder
        folder.mkdir()
        (folder / "call").write_bytes(pickle.dumps((scenario, keywords)))
        command = [sys.executable, "-P", "-W", "default::UserWarning", "-m", __name__, str(folder)]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    @property
    def is_over(self) -> bool:
        """Whether it has finished, failed or been cancelled."""
        return self._process.poll() is not None

    @property
    def progress(self) -> float | None:
        """The share of its longest step that is done, once that has begun."""
        try:
            return float((self.folder / "progress").read_text())
        except (OSError, ValueError):
            return None

    @cached_property
    def outcome(self) -> Page | str:
        """The report, or what went wrong. This waits until it is over."""
        self._process.wait()
        if not (self.folder / "outcome").exists():
            return "The plan was stopped before it was finished, perhaps for lack of memory."
        return pickle.loads((self.folder / "outcome").read_bytes())

    @property
    def workbook(self) -> Path | None:
        """None until it is written."""
        return next(self.folder.glob("out/*.xlsx"), None)

    def cancel(self) -> None:
        """Stop it at once."""
        self._process.kill()
        self._process.wait()


def _make(folder: Path) -> None:
    scenario, keywords = pickle.loads((folder / "call").read_bytes())

    def tell(done: int, total: int) -> None:
        (folder / "progress").write_text(str(done / max(total, 1)))

    watcher.set(tell)
    make: Any = lnat.solve if scenario == APPOINTMENTS else lnat.plan
    try:
        outcome = make(scenario, out=folder / "out", **keywords)._page()
    except (ValueError, OSError, MemoryError) as error:
        outcome = str(error) or type(error).__name__
    except Exception:
        print(traceback.format_exc())
        outcome = "This is a fault in lnat-gym. The window that started it shows where."
    write_atomically(folder / "outcome", pickle.dumps(outcome))


if __name__ == "__main__":
    _make(Path(sys.argv[1]))
