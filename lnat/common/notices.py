"""Which warnings belong in a report, and collecting them while they are shown as usual."""

import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from lnat_tables.findings import Finding, finding_of

# The command line that is running, for its report.
typed_command: ContextVar[str] = ContextVar("typed_command", default="")

_PACKAGES = ("lnat", "agents", "lnat_gym", "lnat_tables")
_OURS = [Path(__file__).parents[2] / package for package in _PACKAGES]
_UPKEEP = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


def is_ours(file: str) -> bool:
    """Whether a source file is part of this project."""
    return any(Path(file).is_relative_to(folder) for folder in _OURS)


def is_installed(file: str) -> bool:
    """Whether a source file belongs to Python or to an installed package."""
    path = Path(file)
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


def is_upkeep(message: Any, category: type[Warning]) -> bool:
    """Whether a warning is one library's word to another, on which a user cannot act."""
    return issubclass(category, _UPKEEP) or "deprecat" in f"{category} {message}".lower()


@contextmanager
def collected() -> Iterator[list[Finding]]:
    """A list that gains each warning about the user's data, agents or results."""
    found: list[Finding] = []
    said: set[str] = set()
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Any, category: Any, file: str, *rest: Any, **more: Any) -> None:
            is_foreign = is_installed(file) and not is_ours(file)
            is_repeat = str(message) in said
            if not (is_foreign or is_repeat or is_upkeep(message, category)):
                said.add(str(message))
                found.append(finding_of(message))
            show(message, category, file, *rest, **more)

        warnings.showwarning = note  # type: ignore[assignment]
        yield found
