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

from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Run
from lnat.folder import FORMAT, MANIFEST, claim, read_versioned, write_atomically

OUTPUTS = ("runs", "summary.csv", "runs.csv", "curves.csv", "regret.png", "report.html")
_INDEX = "runs/agents.json"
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

    def load(self, contender: Contender, seed: int) -> Run | None:
        """The run, if this version of the agent has finished it."""
        path = self._path(contender, seed)
        if not path.exists():
            return None
        content = read_versioned(path)
        if content is None or (run := _run_in(content)) is None:
            warnings.warn(f"{path} is damaged, so that run is played again.", stacklevel=2)
            return None
        self._refuse_other(path, content)
        used = content.get("versions", {})
        if changed := [name for name in used if used[name] != self._versions.get(name, used[name])]:
            message = (
                f"Runs in {self._folder} were made with other versions of {', '.join(changed)}."
            )
            warnings.warn(message, stacklevel=1)
        return run

    def save(self, run: Run, contender: Contender) -> None:
        """Write the run, with all that is needed to tell where it came from."""
        path = self._path(contender, run.seed)
        path.parent.mkdir(parents=True, exist_ok=True)
        content = {"format": FORMAT, "experiment": self._identity, "versions": self._versions}
        content |= {"agent_version": contender.version} if contender.version else {}
        write_atomically(path, json.dumps(content | {"run": asdict(run)}))

    def warn_of_changes(self, contenders: list[Contender]) -> None:
        """Say which agents differ from the ones that last played here under their labels."""
        known = _current_versions(self._folder)
        for each in contenders:
            if known.get(each.label, each.version) != each.version:
                warnings.warn(
                    f"{each.label} has changed since it last played in {self._folder}. The runs of "
                    "the other version are kept there, but not used.",
                    stacklevel=2,
                )

    def make_current(self, contenders: list[Contender]) -> None:
        """Record that these are the versions which `saved_runs` should give."""
        listed = _current_versions(self._folder) | {c.label: c.version for c in contenders}
        write_atomically(self._folder / _INDEX, json.dumps({"format": FORMAT, "agents": listed}))

    def _path(self, contender: Contender, seed: int) -> Path:
        plain, whole = (
            re.sub(r"\W.*", "", contender.label)[:40],
            contender.label + contender.version,
        )
        suffix = "" if plain == whole else "-" + hashlib.sha256(whole.encode()).hexdigest()[:12]
        return self._folder / "runs" / (plain + suffix) / f"{seed}.json"

    def _refuse_other(self, place: Path, content: dict[str, Any]) -> None:
        if difference := _difference(content.get("experiment", {}), self._identity):
            raise ValueError(
                f"{place} holds a different experiment: {difference}. Choose another --out."
            )


def saved_runs(folder: Path) -> tuple[dict[str, Any], dict[str, list[Run]]]:
    """A folder's experiment, and the runs of each agent's latest version, in seed order."""
    manifest = read_versioned(folder / MANIFEST) if (folder / MANIFEST).is_file() else None
    if manifest is None or manifest.get("command") != "compare":
        raise ValueError(f"{folder} is not a folder that `lnat compare --out` wrote.")
    found: dict[tuple[str, str], list[Run]] = {}
    newest: dict[str, str] = {}
    for path in sorted(folder.glob("runs/*/*.json"), key=lambda path: path.stat().st_mtime):
        content = read_versioned(path)
        if content is None or (run := _run_in(content)) is None:
            warnings.warn(f"{path} is damaged, so that run is left out.", stacklevel=2)
        elif difference := _difference(content.get("experiment", {}), manifest["experiment"]):
            raise ValueError(f"{path} is from a different experiment: {difference}.")
        else:
            newest[run.agent] = content.get("agent_version", "")
            found.setdefault((run.agent, newest[run.agent]), []).append(run)
    # A sweep that was cut short has not recorded its versions.
    current = {
        key: version
        for key, version in _current_versions(folder).items()
        if (key, version) in found
    }
    current |= {label: version for label, version in newest.items() if label not in current}
    if not current:
        raise ValueError(f"{folder} holds no finished run.")
    return manifest["experiment"], {
        label: sorted(found[label, version], key=lambda run: run.seed)
        for label, version in current.items()
    }


def _run_in(content: dict[str, Any]) -> Run | None:
    try:
        return Run(**content["run"])
    except (KeyError, TypeError):
        return None


def _current_versions(folder: Path) -> dict[str, str]:
    path = folder / _INDEX
    return (read_versioned(path) or {}).get("agents", {}) if path.exists() else {}


def _difference(stored: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    if stored.get("environment") != wanted["environment"]:
        return f"its environment is {stored.get('environment')}, not {wanted['environment']}"
    old, new = stored["settings"], wanted["settings"]
    for name in sorted(old.keys() | new.keys()):
        was, now = old.get(name, "the default"), new.get(name, "the default")
        # A file's own handle time is used if it has one, so this is the way to a folder without.
        if {str(was), str(now)} <= {"the default", "180", "180.0"} and name == "handle_seconds":
            continue
        if was != now and not any(isinstance(v, list) or "sha256:" in str(v) for v in (was, now)):
            return f"its {name} is {was}, not {now}"
    if stored["data_hash"] != wanted["data_hash"]:
        names = [name for name in sorted(old.keys() | new.keys()) if old.get(name) != new.get(name)]
        return f"its data differs ({', '.join(names)})"
    if not np.allclose(stored["sample_costs"], wanted["sample_costs"], rtol=1e-9, atol=0):
        return "its cost function gives other values"
    return None
