"""The folder given with --out: whose it is, and writing to it so that nothing is half written."""

import json
import os
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

FORMAT = 1
MANIFEST = "lnat.json"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Afterwards the file holds all of `content`, or just what it held before."""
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
    write has the name of an output.
    """
    path = folder / MANIFEST
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file; name a folder.")
    if not path.exists():
        for name in outputs:
            if (folder / name).exists():
                raise ValueError(
                    f"{folder} already holds a {name} of its own. Choose another --out."
                )
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(
            path, json.dumps({"format": FORMAT, "command": command, **details}, indent=1)
        )
    manifest = read_versioned(path)
    if manifest is None:
        raise ValueError(
            f"{path} is damaged, so the folder's contents are unknown. Choose another --out."
        )
    if manifest.get("command") != command:
        raise ValueError(
            f"{folder} holds the output of `lnat {manifest.get('command')}`. Choose another --out."
        )
    return manifest
