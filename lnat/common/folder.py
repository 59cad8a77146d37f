"""The folder given with --out: which command owns it, and atomic writes to it.

The first command to use a folder leaves a manifest there. That is how a later run knows that the
files are ours to replace or to resume from.
"""

import json
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

# The latest version of the JSON files that we store. A release refuses files of a later version.
FORMAT = 2
# Only the files of a comparison have changed since this version, so other commands still write it.
_FIRST_FORMAT = 1
MANIFEST = "lnat.json"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a temporary file and rename it, so that `path` is never left half written."""
    temporary = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(
            f"Could not write {path}: {error.strerror or error}. What was finished is kept; "
            "run the same command again to go on."
        ) from error
    finally:
        temporary.unlink(missing_ok=True)


def read_versioned(path: Path) -> dict[str, Any] | None:
    """A JSON file of ours, or None if it is damaged. One from a later release is refused."""
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > FORMAT:
        raise ValueError(
            f"{path} has format {content['format']}, but this lnat-gym reads up to {FORMAT}. "
            "Upgrade it."
        )
    return content


def claim(folder: Path, command: str, outputs: Iterable[str], **details: Any) -> dict[str, Any]:
    """Take a folder for a command, and return its manifest.

    A folder that another command took is refused, and so is one where a file that we did not
    write has the name of one of the `outputs`. The `details` go into a new manifest, and leave
    an existing one as it is.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file; name a folder.")

    manifest_path = folder / MANIFEST
    if not manifest_path.exists():
        _refuse_to_overwrite(folder, outputs)
        folder.mkdir(parents=True, exist_ok=True)
        version = FORMAT if command == "compare" else _FIRST_FORMAT
        new_manifest = {"format": version, "command": command, **details}
        write_atomically(manifest_path, json.dumps(new_manifest, indent=1))

    manifest = read_versioned(manifest_path)
    if manifest is None:
        raise ValueError(
            f"{manifest_path} is damaged, so the folder's contents are unknown. "
            "Choose another --out."
        )
    if manifest.get("command") != command:
        raise ValueError(
            f"{folder} holds the output of `lnat {manifest.get('command')}`. Choose another --out."
        )
    return manifest


def _refuse_to_overwrite(folder: Path, outputs: Iterable[str]) -> None:
    for name in outputs:
        if (folder / name).exists():
            raise ValueError(f"{folder} already holds a {name} of its own. Choose another --out.")
