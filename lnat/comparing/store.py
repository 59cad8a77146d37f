"""Finished runs on disk, one file each. docs/sweeps.md gives the format."""

import hashlib
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from lnat.common.folder import FORMAT, MANIFEST, claim, read_versioned, write_atomically
from lnat.common.versions import versions
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Run

OUTPUTS = ("runs", "summary.csv", "runs.csv", "curves.csv", "regret.png", "report.html")
_INDEX = "runs/agents.json"


class Store:
    """One experiment's folder. More agents or seeds may be added to it; other settings may not.

    The runs under a label are of one or more versions of an agent. A version is used again only
    once the agent has played one of its seeds in just the same way.
    """

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self._folder, self._identity, self._libraries = folder, identity, versions()
        self._refuse_other(folder, claim(folder, "compare", OUTPUTS, experiment=identity))
        self._saved: dict[str, dict[str, dict[int, Run]]] = {}
        self._other_libraries: dict[tuple[str, str], set[str]] = {}
        for path, content, run in _runs(folder, "played again"):
            self._refuse_other(path, content)
            version, used = content.get("agent_version", ""), content.get("versions", {})
            self._saved.setdefault(run.agent, {}).setdefault(version, {})[run.seed] = run
            self._other_libraries.setdefault((run.agent, version), set()).update(
                name for name in used if used[name] != self._libraries.get(name, used[name])
            )
        self._current, self._chosen = _current_versions(folder), dict[str, str]()

    def probe(self, contender: Contender, seeds: Sequence[int]) -> int | None:
        """A seed to play first, if any saved runs may be this agent's."""
        candidates = self._candidates(contender).values()
        shared = (seed for runs in candidates for seed in seeds if seed in runs)
        return next(chain(shared, map(min, candidates)), None)

    def recognise(self, contender: Contender, played: Run | None) -> dict[int, Run]:
        """Settle the agent's version by how it played the probe, and give that version's runs."""
        label, known = contender.label, self._saved.get(contender.label, {})
        same = (
            version
            for version, runs in self._candidates(contender).items()
            if played and played.seed in runs and played.plays_as(runs[played.seed])
        )
        names = chain([contender.digest], (f"{contender.digest}+{n}" for n in count(2)))
        version = next(chain(same, (name for name in names if name not in known)))
        self._chosen[label] = version
        if known and version != self._current.get(label, next(reversed(known))):
            warnings.warn(
                f"{label} has changed since it last played in {self._folder}, or plays differently "
                "each time. The runs of the other version are kept there, but not used.",
                stacklevel=2,
            )
        if changed := self._other_libraries.get((label, version)):
            libraries = ", ".join(sorted(changed))
            message = f"Runs in {self._folder} were made with other versions of {libraries}."
            warnings.warn(message, stacklevel=1)
        return known.get(version, {})

    def save(self, run: Run) -> None:
        """Write the run, with all that is needed to tell where it came from."""
        version = self._chosen[run.agent]
        plain, whole = re.sub(r"\W.*", "", run.agent)[:40], run.agent + version
        suffix = "" if plain == whole else "-" + hashlib.sha256(whole.encode()).hexdigest()[:12]
        path = self._folder / "runs" / (plain + suffix) / f"{run.seed}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        content = {"format": FORMAT, "experiment": self._identity, "versions": self._libraries}
        content |= {"agent_version": version} if version else {}
        write_atomically(path, json.dumps(content | {"run": asdict(run)}))
        if self._current.get(run.agent, version) != version:
            self.make_current([run.agent])

    def make_current(self, labels: list[str]) -> None:
        """Record that these agents' present versions are the ones which `saved_runs` gives."""
        self._current |= {label: self._chosen[label] for label in labels}
        listed = {"format": FORMAT, "agents": self._current}
        write_atomically(self._folder / _INDEX, json.dumps(listed))

    def _candidates(self, contender: Contender) -> dict[str, dict[int, Run]]:
        """The versions with this agent's digest, from the one that played last."""
        known, last = self._saved.get(contender.label, {}), self._current.get(contender.label)
        return {
            version: known[version]
            for version in sorted(known, key=lambda version: version != last)
            if version.partition("+")[0] == contender.digest
        }

    def _refuse_other(self, place: Path, content: dict[str, Any]) -> None:
        if difference := _difference(content.get("experiment", {}), self._identity):
            raise ValueError(
                f"{place} holds a different experiment: {difference}. Choose another --out."
            )


def saved_runs(folder: Path, earlier: bool = False) -> tuple[dict[str, Any], dict[str, list[Run]]]:
    """A folder's experiment, and the runs of each agent's latest version, in seed order.

    With `earlier`, its other versions follow, each under a label of its own.
    """
    manifest = read_versioned(folder / MANIFEST) if (folder / MANIFEST).is_file() else None
    if manifest is None or manifest.get("command") != "compare":
        raise ValueError(f"{folder} is not a folder that `lnat compare --out` wrote.")
    found: dict[tuple[str, str], list[Run]] = {}
    newest: dict[str, str] = {}
    for path, content, run in _runs(folder, "left out"):
        if difference := _difference(content.get("experiment", {}), manifest["experiment"]):
            raise ValueError(f"{path} is from a different experiment: {difference}.")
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
    shown = {label: found.pop((label, version)) for label, version in current.items()}
    numbers: Counter[str] = Counter()
    for (label, _), runs in found.items() if earlier else ():
        numbers[label] += 1
        shown[f"{label} (earlier {numbers[label]})"] = runs
    return manifest["experiment"], {
        label: [replace(run, agent=label) for run in sorted(runs, key=lambda run: run.seed)]
        for label, runs in shown.items()
    }


def _runs(folder: Path, fate: str) -> Iterator[tuple[Path, dict[str, Any], Run]]:
    """Every saved run, from the oldest. `fate` says what becomes of a damaged one."""
    for path in sorted(folder.glob("runs/*/*.json"), key=lambda path: path.stat().st_mtime):
        content = read_versioned(path)
        if content is None or (run := _run_in(content)) is None:
            warnings.warn(f"{path} is damaged, so that run is {fate}.", stacklevel=2)
        else:
            yield path, content, run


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
