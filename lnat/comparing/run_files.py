"""The files of a results folder, in either format. docs/sweeps.md describes them.

Format 1 is migrated as it is read, and its files are never rewritten. Its runs lack the fields of
`Run` that have defaults and any description, and its index has one version for a label in place of
a list.
"""

import hashlib
import json
import re
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from lnat.common.folder import FORMAT, MANIFEST, read_versioned, write_atomically
from lnat.comparing.description import Description
from lnat.comparing.identity import Identity
from lnat.comparing.run import Member, Run

# This file says which version of each agent played last.
_INDEX = "runs/agents.json"
# The name of an agent's folder has at most this much of its label, and this much of a hash.
_LABEL_CHARACTERS = 40
_HASH_CHARACTERS = 12

# By label: a version for each of its trained models, or the one version of any other agent.
Index = dict[str, list[str]]


class RunFile(NamedTuple):
    """A saved run, with where it came from. `libraries` has each one's version, by name."""

    run: Run
    experiment: Any
    description: Description | None
    agent_version: str
    libraries: dict[str, str]
    format: int = FORMAT


def run_path(folder: Path, member: Member, version: str, seed: int) -> Path:
    """Where a run is kept."""
    name = _agent_folder(member.label, version)
    if member.model:
        name += f"-model-{member.model}"
    return folder / "runs" / name / f"{seed}.json"


def write_run(folder: Path, file: RunFile) -> None:
    """Write the run, with all that is needed to tell where it came from."""
    content = {"format": file.format, "experiment": file.experiment, "versions": file.libraries}
    if file.description is not None:
        content["description"] = file.description._asdict()
    if file.agent_version:
        content["agent_version"] = file.agent_version
    content["run"] = asdict(file.run)
    path = run_path(folder, file.run.member, file.agent_version, file.run.seed)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, json.dumps(content))


def read_runs(folder: Path, if_damaged: str) -> Iterator[tuple[Path, RunFile]]:
    """Every saved run, from the oldest. `if_damaged` tells the user what becomes of a bad one."""
    paths = sorted(folder.glob("runs/*/*.json"), key=lambda path: path.stat().st_mtime)
    for path in paths:
        file = _read_run(path)
        if file is None:
            warnings.warn(f"{path} is damaged, so that run is {if_damaged}.", stacklevel=2)
        else:
            yield path, file


def write_index(folder: Path, index: Index) -> None:
    """Record the versions that played last."""
    write_atomically(folder / _INDEX, json.dumps({"format": FORMAT, "agents": index}))


def read_index(folder: Path) -> Index:
    """The versions that played last. It is empty if the index is absent or damaged."""
    path = folder / _INDEX
    content = read_versioned(path) if path.exists() else None
    if content is None:
        return {}
    by_label = content.get("agents", {})
    if content["format"] == 1:
        return {label: [version] for label, version in by_label.items()}
    return by_label


def read_identity(folder: Path) -> Identity:
    """The experiment that a folder was taken for."""
    path = folder / MANIFEST
    manifest = read_versioned(path) if path.is_file() else None
    if manifest is None or manifest.get("command") != "compare":
        raise ValueError(f"{folder} is not a folder that `lnat compare --out` wrote.")
    return manifest["experiment"]


def _agent_folder(label: str, version: str) -> str:
    """The label's first word. A hash is added unless that word is all there is to tell."""
    first_word = re.sub(r"\W.*", "", label)[:_LABEL_CHARACTERS]
    full_name = label + version
    if first_word == full_name:
        return first_word
    name_hash = hashlib.sha256(full_name.encode()).hexdigest()[:_HASH_CHARACTERS]
    return f"{first_word}-{name_hash}"


def _read_run(path: Path) -> RunFile | None:
    """What a run's file holds, or None if it is damaged."""
    content = read_versioned(path)
    if content is None:
        return None
    try:
        run = Run(**content["run"])
        description = Description(**content["description"]) if "description" in content else None
    except (KeyError, TypeError):
        return None
    return RunFile(
        run=run,
        experiment=content.get("experiment", {}),
        description=description,
        agent_version=content.get("agent_version", ""),
        libraries=content.get("versions", {}),
        format=content["format"],
    )
