"""A results folder: finished runs on disk, one file each. docs/sweeps.md gives the format.

A user may edit an agent and play it again under the same label, so the runs of a label are kept by
version. A version's name is the agent's digest (see digest.py). Agents that have one digest but
play differently are told apart by "+2", "+3" and so on after it.

Before a sweep, each agent that may have saved runs plays one seed again: its probe. If the probe
matches a saved version's run of that seed, that version's runs are used.
"""

import hashlib
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from lnat.common.folder import FORMAT, MANIFEST, claim, read_versioned, write_atomically
from lnat.common.versions import versions as library_versions
from lnat.comparing.contenders import Contender
from lnat.comparing.identity import Identity, describe_difference
from lnat.comparing.run import Run

OUTPUTS = ("runs", "summary.csv", "runs.csv", "curves.csv", "regret.png", "report.html")
# This file says which version of each agent played last.
_INDEX = "runs/agents.json"
# The name of an agent's folder has at most this much of its label, and this much of a hash.
_LABEL_CHARACTERS = 40
_HASH_CHARACTERS = 12
_STORED_FIELDS = (
    "agent",
    "seed",
    "cost",
    "seconds",
    "exact",
    "rounds",
    "regrets",
    "actions",
    "last_action",
)


class _RunFile(NamedTuple):
    """A saved run, with where it came from. `libraries` has each one's version, by name."""

    path: Path
    run: Run
    experiment: dict[str, Any]
    agent_version: str
    libraries: dict[str, str]


@dataclass
class _SavedVersion:
    """One version of an agent: its runs by seed, and the libraries that have changed since."""

    runs: dict[int, Run] = field(default_factory=dict)
    changed_libraries: set[str] = field(default_factory=set)


class Store:
    """One experiment's folder. More agents or seeds may be added to it; other settings may not.

    For each agent, call `probe_seed`, play that seed, and call `recognise`. Then `save` its runs.
    """

    def __init__(self, folder: Path, identity: Identity) -> None:
        self._folder = folder
        self._identity = identity
        self._libraries = library_versions()
        manifest = claim(folder, "compare", OUTPUTS, experiment=identity)
        self._refuse_other_experiment(folder, manifest.get("experiment", {}))

        # By label, and then by the name of the version, from the oldest.
        self._saved: dict[str, dict[str, _SavedVersion]] = {}
        for file in _read_runs(folder, if_damaged="played again"):
            self._refuse_other_experiment(file.path, file.experiment)
            self._add_saved(file)
        # By label: the version that the index names, and the one that plays in this sweep.
        self._indexed = _read_index(folder)
        self._playing: dict[str, str] = {}

    def probe_seed(self, contender: Contender, seeds: Sequence[int]) -> int | None:
        """The seed to play first, or None if no saved run can be this agent's.

        One of the sweep's own `seeds` is preferred, since its run is of use whatever it shows.
        """
        candidates = list(self._candidates(contender).values())
        for version in candidates:
            for seed in seeds:
                if seed in version.runs:
                    return seed
        return min(candidates[0].runs) if candidates else None

    def recognise(self, contender: Contender, probe: Run | None) -> dict[int, Run]:
        """Settle the agent's version by how it played its probe. Return that version's runs."""
        label = contender.label
        name = self._matching_version(contender, probe)
        if name is None:
            name = self._new_version(contender)
        self._playing[label] = name

        saved = self._saved.get(label, {})
        if saved and name != self._last_played(label):
            warnings.warn(
                f"{label} has changed since it last played in {self._folder}, or plays differently "
                "each time. The runs of the other version are kept there, but not used.",
                stacklevel=2,
            )
        version = saved.get(name, _SavedVersion())
        if version.changed_libraries:
            libraries = ", ".join(sorted(version.changed_libraries))
            message = f"Runs in {self._folder} were made with other versions of {libraries}."
            warnings.warn(message, stacklevel=1)
        return version.runs

    def save(self, run: Run) -> None:
        """Write the run, with all that is needed to tell where it came from."""
        version = self._playing[run.agent]
        content = {"format": FORMAT, "experiment": self._identity, "versions": self._libraries}
        if version:
            content["agent_version"] = version
        content["run"] = {name: getattr(run, name) for name in _STORED_FIELDS}
        path = self._folder / "runs" / _agent_folder(run.agent, version) / f"{run.seed}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, json.dumps(content))
        # If the sweep is cut short, the index must not be left naming an older version.
        if run.agent in self._indexed and self._indexed[run.agent] != version:
            self.make_current([run.agent])

    def make_current(self, labels: list[str]) -> None:
        """Record that these agents' present versions are the ones which `saved_runs` gives."""
        for label in labels:
            self._indexed[label] = self._playing[label]
        index = {"format": FORMAT, "agents": self._indexed}
        write_atomically(self._folder / _INDEX, json.dumps(index))

    def _add_saved(self, file: _RunFile) -> None:
        versions = self._saved.setdefault(file.run.agent, {})
        version = versions.setdefault(file.agent_version, _SavedVersion())
        version.runs[file.run.seed] = file.run
        for library, used in file.libraries.items():
            if library in self._libraries and self._libraries[library] != used:
                version.changed_libraries.add(library)

    def _candidates(self, contender: Contender) -> dict[str, _SavedVersion]:
        """The saved versions that have this agent's digest. The one in the index comes first."""
        saved = self._saved.get(contender.label, {})
        indexed = self._indexed.get(contender.label)
        names = [name for name in saved if name.partition("+")[0] == contender.digest]
        names.sort(key=lambda name: name != indexed)
        return {name: saved[name] for name in names}

    def _matching_version(self, contender: Contender, probe: Run | None) -> str | None:
        """The name of the saved version that played the probe's seed in just the same way."""
        if probe is None:
            return None
        for name, version in self._candidates(contender).items():
            if probe.seed in version.runs and probe.plays_as(version.runs[probe.seed]):
                return name
        return None

    def _new_version(self, contender: Contender) -> str:
        """A name that none of the label's saved versions has."""
        taken = self._saved.get(contender.label, {})
        name = contender.digest
        number = 1
        while name in taken:
            number += 1
            name = f"{contender.digest}+{number}"
        return name

    def _last_played(self, label: str) -> str:
        """The version in the index; or else, after a sweep that was cut short, the newest."""
        newest = list(self._saved[label])[-1]
        return self._indexed.get(label, newest)

    def _refuse_other_experiment(self, place: Path, stored: dict[str, Any]) -> None:
        if difference := describe_difference(stored, self._identity):
            raise ValueError(
                f"{place} holds a different experiment: {difference}. Choose another --out."
            )


class SavedSweep(NamedTuple):
    """A folder's experiment, and its runs by label, in seed order."""

    identity: Identity
    runs: dict[str, list[Run]]


def saved_runs(folder: Path, earlier: bool = False) -> SavedSweep:
    """Read the runs of each agent's latest version. Nothing in the folder is changed.

    With `earlier`, the other versions follow, each under a label of its own.
    """
    identity = _read_identity(folder)
    # By label and version.
    runs: dict[tuple[str, str], list[Run]] = {}
    newest: dict[str, str] = {}
    for file in _read_runs(folder, if_damaged="left out"):
        if difference := describe_difference(file.experiment, identity):
            raise ValueError(f"{file.path} is from a different experiment: {difference}.")
        runs.setdefault((file.run.agent, file.agent_version), []).append(file.run)
        newest[file.run.agent] = file.agent_version
    if not runs:
        raise ValueError(f"{folder} holds no finished run.")

    indexed = _read_index(folder)
    latest = {label: version for label, version in indexed.items() if (label, version) in runs}
    # A sweep that was cut short has not put its agents in the index.
    for label, version in newest.items():
        latest.setdefault(label, version)

    by_label = {label: runs[label, version] for label, version in latest.items()}
    if earlier:
        numbers: Counter[str] = Counter()
        for (label, version), own_runs in runs.items():
            if version != latest[label]:
                numbers[label] += 1
                by_label[f"{label} (earlier {numbers[label]})"] = own_runs
    return SavedSweep(identity, {label: _relabelled(own, label) for label, own in by_label.items()})


def has_run_of_format_1(folder: Path, contender: Contender, seed: int) -> bool:
    """Whether the folder holds this agent's run of the seed, as a release of format 1 saved it."""
    path = folder / "runs" / _agent_folder(contender.label, contender.digest) / f"{seed}.json"
    content = read_versioned(path) if path.is_file() else None
    return content is not None and content["format"] == 1


def _relabelled(runs: list[Run], label: str) -> list[Run]:
    """The runs in seed order, under this label."""
    return [replace(run, agent=label) for run in sorted(runs, key=lambda run: run.seed)]


def _agent_folder(label: str, version: str) -> str:
    """The label's first word. A hash is added unless that word is all there is to tell."""
    first_word = re.sub(r"\W.*", "", label)[:_LABEL_CHARACTERS]
    full_name = label + version
    if first_word == full_name:
        return first_word
    name_hash = hashlib.sha256(full_name.encode()).hexdigest()[:_HASH_CHARACTERS]
    return f"{first_word}-{name_hash}"


def _read_identity(folder: Path) -> Identity:
    path = folder / MANIFEST
    manifest = read_versioned(path) if path.is_file() else None
    if manifest is None or manifest.get("command") != "compare":
        raise ValueError(f"{folder} is not a folder that `lnat compare --out` wrote.")
    return manifest["experiment"]


def _read_index(folder: Path) -> dict[str, str]:
    """The version that played last, by label. It is empty if the index is absent or damaged."""
    path = folder / _INDEX
    index = read_versioned(path) if path.exists() else None
    if index is None:
        return {}
    return index.get("agents", {})


def _read_runs(folder: Path, if_damaged: str) -> Iterator[_RunFile]:
    """Every saved run, from the oldest. `if_damaged` tells the user what becomes of a bad one."""
    paths = sorted(folder.glob("runs/*/*.json"), key=lambda path: path.stat().st_mtime)
    for path in paths:
        file = _read_run(path)
        if file is None:
            warnings.warn(f"{path} is damaged, so that run is {if_damaged}.", stacklevel=2)
        else:
            yield file


def _read_run(path: Path) -> _RunFile | None:
    """What a run's file holds, or None if it is damaged."""
    content = read_versioned(path)
    if content is None:
        return None
    try:
        run = Run(**content["run"])
    except (KeyError, TypeError):
        return None
    return _RunFile(
        path=path,
        run=run,
        experiment=content.get("experiment", {}),
        agent_version=content.get("agent_version", ""),
        libraries=content.get("versions", {}),
    )
