"""Finished runs on disk, one file each. docs/sweeps.md gives the format."""

import hashlib
import json
import platform
import re
import warnings
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from lnat.comparing.experiment import Run
from lnat.folder import FORMAT, claim, read_versioned, write_atomically

OUTPUTS = ("runs", "summary.csv", "runs.csv", "curves.csv", "regret.png", "report.html")
_LIBRARIES = (
    "lnat-gym",
    "gymnasium",
    "numpy",
    "scipy",
    "numba",
    "torch",
    "stable-baselines3",
    "nevergrad",
)


def versions() -> dict[str, str]:
    """The versions of whatever could change a result."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


class Store:
    """One experiment's folder. More agents or seeds may be added to it; other settings may not."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self._folder, self._identity, self._versions = folder, identity, versions()
        self._refuse_other(folder, claim(folder, "compare", OUTPUTS, experiment=identity))

    def load(self, agent: str, seed: int) -> Run | None:
        """The run, if it has been finished."""
        path = self._path(agent, seed)
        if not path.exists():
            return None
        content = read_versioned(path)
        try:
            run = Run(**(content or {})["run"])
        except (KeyError, TypeError):
            warnings.warn(f"{path} is damaged, so that run is played again.", stacklevel=2)
            return None
        assert content is not None
        self._refuse_other(path, content)
        used = content.get("versions", {})
        if changed := [name for name in used if used[name] != self._versions.get(name, used[name])]:
            message = (
                f"Runs in {self._folder} were made with other versions of {', '.join(changed)}."
            )
            warnings.warn(message, stacklevel=1)
        return run

    def save(self, run: Run) -> None:
        """Write the run, with all that is needed to tell where it came from."""
        path = self._path(run.agent, run.seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        content = {"format": FORMAT, "experiment": self._identity, "versions": self._versions}
        write_atomically(path, json.dumps(content | {"run": asdict(run)}))

    def _path(self, agent: str, seed: int) -> Path:
        plain = re.sub(r"\W.*", "", agent)
        suffix = "" if plain == agent else "-" + hashlib.sha256(agent.encode()).hexdigest()[:12]
        return self._folder / "runs" / (plain + suffix) / f"{seed}.json"

    def _refuse_other(self, place: Path, content: dict[str, Any]) -> None:
        if difference := _difference(content.get("experiment", {}), self._identity):
            raise ValueError(
                f"{place} holds a different experiment: {difference}. Choose another --out."
            )


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    if stored.get("environment") != wanted["environment"]:
        return f"its environment is {stored.get('environment')}, not {wanted['environment']}"
    old, new = stored["settings"], wanted["settings"]
    for name in sorted(old.keys() | new.keys()):
        was, now = old.get(name, "the default"), new.get(name, "the default")
        if was != now and not any(isinstance(v, list) or "sha256:" in str(v) for v in (was, now)):
            return f"its {name} is {was}, not {now}"
    if stored["data_hash"] != wanted["data_hash"]:
        names = [name for name in sorted(old.keys() | new.keys()) if old.get(name) != new.get(name)]
        return f"its data differs ({', '.join(names)})"
    if not np.allclose(stored["sample_costs"], wanted["sample_costs"], rtol=1e-9, atol=0):
        return "its cost function gives other values"
    return None
