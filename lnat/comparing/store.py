"""A results folder: finished runs on disk, one file each. docs/sweeps.md gives the format.

A user may edit an agent and play it again under the same label, so the runs of a label are kept by
version. A version's name is the agent's digest (see digest.py). Agents that have one digest but
play differently are told apart by "+2", "+3" and so on after it.

Before a sweep, each agent that may have saved runs plays one seed again: its probe. If the probe
matches a saved version's run of that seed, that version's runs are used. Each of a label's trained
models has its own versions and its own probe.
"""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from lnat.common.folder import claim, read_versioned
from lnat.common.versions import versions as library_versions
from lnat.comparing.contenders import Contender
from lnat.comparing.definition import describe_other_definition
from lnat.comparing.description import Description, describe_identity
from lnat.comparing.identity import Identity, describe_difference
from lnat.comparing.run import Member, Run, on_shared_seeds
from lnat.comparing.run_files import (
    Index,
    RunFile,
    read_identity,
    read_index,
    read_runs,
    run_path,
    write_index,
    write_run,
)
from lnat_tables.findings import FindingKind

OUTPUTS = ("runs", "summary.csv", "runs.csv", "curves.csv", "regret.png", "report.html")

COSTS_OF_FORMAT_1 = FindingKind(
    "{agent} is left out. An earlier release saved its runs, and may have missed the costs that a "
    "wrapper adds. Compare it again, in a new folder if this warning stays."
)


@dataclass
class _SavedVersion:
    """One version of an agent: its runs by seed, and the libraries that have changed since."""

    runs: dict[int, Run] = field(default_factory=dict)
    changed_libraries: set[str] = field(default_factory=set)


class Store:
    """One experiment's folder. More agents or seeds may be added to it; other settings may not.

    For each agent, call `probe_seed`, play that seed, and call `recognise`. Then `save` its runs.
    """

    def __init__(self, folder: Path, identity: Identity, description: Description) -> None:
        self._folder = folder
        self._identity = identity
        self._description = description
        self._libraries = library_versions()
        manifest = claim(folder, "compare", OUTPUTS, experiment=identity)
        self._refuse_other_experiment(folder, manifest.get("experiment", {}), manifest["format"])

        # By member, and then by the name of the version, from the oldest.
        self._saved: dict[Member, dict[str, _SavedVersion]] = {}
        for path, file in read_runs(folder, if_damaged="played again"):
            self._refuse_other_experiment(path, file.experiment, file.format)
            self._add_saved(file)
        self._index = read_index(folder)
        # The version of each member that plays in this sweep, in the order of a label's models.
        self._playing: dict[Member, str] = {}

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
        member = contender.member
        name = self._matching_version(contender, probe)
        if name is None:
            name = self._new_version(contender)
        self._playing[member] = name

        saved = self._saved.get(member, {})
        if saved and name != self._last_played(member):
            who = f"Model {member.model + 1} of {member.label}" if member.model else member.label
            warnings.warn(
                f"{who} has changed since it last played in {self._folder}, or plays differently "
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
        """Write a run of the version that `recognise` settled on."""
        version = self._playing[run.member]
        file = RunFile(run, self._identity, self._description, version, self._libraries)
        write_run(self._folder, file)
        # If the sweep is cut short, the index must not be left naming an older version.
        if run.agent in self._index and self._index[run.agent] != self._versions_of(run.agent):
            self.make_current([run.agent])

    def make_current(self, labels: list[str]) -> None:
        """Record that these agents' present versions are the ones which `saved_runs` gives."""
        for label in labels:
            self._index[label] = self._versions_of(label)
        write_index(self._folder, self._index)

    def _versions_of(self, label: str) -> list[str]:
        return [version for member, version in self._playing.items() if member.label == label]

    def _indexed(self, member: Member) -> str | None:
        versions = self._index.get(member.label, [])
        return versions[member.model] if member.model < len(versions) else None

    def _add_saved(self, file: RunFile) -> None:
        versions = self._saved.setdefault(file.run.member, {})
        version = versions.setdefault(file.agent_version, _SavedVersion())
        version.runs[file.run.seed] = file.run
        for library, used in file.libraries.items():
            if library in self._libraries and self._libraries[library] != used:
                version.changed_libraries.add(library)

    def _candidates(self, contender: Contender) -> dict[str, _SavedVersion]:
        """The saved versions that have this agent's digest. The one in the index comes first."""
        saved = self._saved.get(contender.member, {})
        indexed = self._indexed(contender.member)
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
        taken = self._saved.get(contender.member, {})
        name = contender.digest
        number = 1
        while name in taken:
            number += 1
            name = f"{contender.digest}+{number}"
        return name

    def _last_played(self, member: Member) -> str:
        """The version in the index; or else, after a sweep that was cut short, the newest."""
        indexed = self._indexed(member)
        return list(self._saved[member])[-1] if indexed is None else indexed

    def _refuse_other_experiment(self, place: Path, stored: Any, file_format: int) -> None:
        difference = describe_difference(stored, self._identity)
        # Format 1 has no definition. There, only an agent's probe can show a changed wrapper.
        if difference is None and file_format > 1:
            difference = describe_other_definition(stored, self._identity)
        if difference:
            raise ValueError(
                f"{place} holds a different experiment: {difference}. Choose another --out."
            )


class SavedSweep(NamedTuple):
    """A folder's experiment, and its runs by label, in the order of model and then of seed."""

    identity: Identity
    description: Description
    runs: dict[str, list[Run]]


# Saved runs by who played them and by the name of the version, from the oldest.
_RunsByVersion = dict[tuple[Member, str], list[Run]]


def saved_runs(folder: Path, earlier: bool = False) -> SavedSweep:
    """Read the runs of each agent's latest version. Nothing in the folder is changed.

    With `earlier`, the other versions follow, each under a label of its own.
    """
    identity = read_identity(folder)
    description = None
    runs: _RunsByVersion = {}
    newest: dict[Member, str] = {}
    for path, file in read_runs(folder, if_damaged="left out"):
        if difference := describe_difference(file.experiment, identity):
            raise ValueError(f"{path} is from a different experiment: {difference}.")
        runs.setdefault((file.run.member, file.agent_version), []).append(file.run)
        newest[file.run.member] = file.agent_version
        description = file.description or description

    by_label = {}
    for label, versions in _latest_versions(read_index(folder), runs, newest).items():
        own_runs = []
        for model, version in enumerate(versions):
            own_runs += _in_seed_order(runs.pop((Member(label, model), version), []))
        if shared := on_shared_seeds(own_runs, len(versions)):
            by_label[label] = shared
    if earlier:
        by_label |= _under_own_labels(runs)
    by_label = _with_true_costs(by_label)
    if not by_label:
        raise ValueError(f"{folder} holds no finished run.")
    return SavedSweep(identity, description or describe_identity(identity), by_label)


def has_run_of_format_1(folder: Path, contender: Contender, seed: int) -> bool:
    """Whether the folder holds this agent's run of the seed, as a release of format 1 saved it."""
    path = run_path(folder, contender.member, contender.digest, seed)
    content = read_versioned(path) if path.is_file() else None
    return content is not None and content["format"] == 1


def _latest_versions(index: Index, runs: _RunsByVersion, newest: dict[Member, str]) -> Index:
    """The index, less what has no runs, and with the agents of a sweep that was cut short."""
    latest = {
        label: versions
        for label, versions in index.items()
        if any((Member(label, model), version) in runs for model, version in enumerate(versions))
    }
    for label in dict.fromkeys(member.label for member in newest):
        models = 1 + max(member.model for member in newest if member.label == label)
        latest.setdefault(label, [newest.get(Member(label, model), "") for model in range(models)])
    return latest


def _with_true_costs(by_label: dict[str, list[Run]]) -> dict[str, list[Run]]:
    """Leave out the agents of format 1, if later runs show that a wrapper changes the costs."""
    if all(run.regrets is not None for runs in by_label.values() for run in runs):
        return by_label
    kept = {}
    for label, runs in by_label.items():
        if any(run.costs is None for run in runs):
            warnings.warn(COSTS_OF_FORMAT_1(agent=label).warning(), stacklevel=4)
        else:
            kept[label] = runs
    return kept


def _under_own_labels(runs: _RunsByVersion) -> dict[str, list[Run]]:
    """Each of these versions as an agent of its own, with "(earlier 1)" and so on in its label."""
    by_label = {}
    numbers: Counter[str] = Counter()
    for (member, _version), own_runs in runs.items():
        numbers[member.label] += 1
        label = f"{member.label} (earlier {numbers[member.label]})"
        by_label[label] = [replace(run, agent=label, model=0) for run in _in_seed_order(own_runs)]
    return by_label


def _in_seed_order(runs: list[Run]) -> list[Run]:
    return sorted(runs, key=lambda run: run.seed)
