"""--settings and --save-settings: a plan's options and the roles of its file's columns, as TOML."""

from __future__ import annotations

import datetime as dt
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.common.folder import write_atomically
from lnat.inputs.file_options import OPTIONS
from lnat.inputs.saved_columns import (
    SavedTable,
    check_columns,
    headings_by_sheet,
    part_table_headings,
    roles_as_options,
    saved_part_tables,
    without_periods,
)
from lnat_tables.findings import FindingKind
from lnat_tables.options import opening_options

if TYPE_CHECKING:
    from lnat_gym.data import Reading

FORMAT = 1
# The options that name files, which are saved relative to the settings. Some always do, and some
# may hold other text instead.
ALWAYS_FILES = ("data", "forecast", *(name for name, each in OPTIONS.items() if each.type is Path))
FILES = (*ALWAYS_FILES, "features", "parts")
# These would be wrong next time, so they are not saved.
_OF_ONE_RUN = ("start",)

NOT_SAVED = FindingKind("{file} cannot hold [{option}]: give it again next time.")
NOT_SETTINGS = FindingKind(
    "[--save-settings {path}] would overwrite something that is not settings."
)


@dataclass(frozen=True)
class Settings:
    """What a file of settings holds.

    Attributes:
        name: The file's name, for messages.
        scenario: The kind of plan.
        options: The options that were given last time.
        roles: The roles that the reader found for itself, as options.
        headings: The headings that the history had.
        part_tables: The headings and roles of each table of parts.
    """

    name: str
    scenario: str
    options: dict[str, Any]
    roles: dict[str, Any]
    headings: list[str]
    part_tables: list[SavedTable] = field(default_factory=list)

    def applied(self, scenario: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords of a call, with `data` among them. Those `given` win.

        It warns if the files' columns have changed, and raises if one with a role has gone.
        """
        if scenario.lower() != self.scenario.lower():
            raise ValueError(f"{self.name} has the settings of {self.scenario}, not {scenario}.")
        given = {name: value for name, value in given.items() if not _is_unset(value)}

        def not_given(options: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in options.items() if name not in given}

        keywords = not_given(self.roles) | self.options | given
        if keywords.get("data") is not None and self.headings:
            columns = {name: value for name, value in keywords.items() if name.endswith("_column")}
            sheets = headings_by_sheet(keywords["data"], opening_options(keywords))
            check_columns(SavedTable(self.headings, not_given(columns)), sheets, "file", self.name)
        if self.part_tables:
            sheets = part_table_headings(keywords)
            for table in self.part_tables:
                saved = SavedTable(table.headings, not_given(table.roles))
                check_columns(saved, sheets, "part table", self.name)
        return keywords


def read_settings(path: str | os.PathLike) -> Settings:
    """From a file that --save-settings wrote, or that was typed."""
    path = Path(path)
    content = _read_toml(path)
    version = content.pop("format", FORMAT)
    if version != FORMAT:
        raise ValueError(f"{path.name} has format {version!r}, which needs a later lnat-gym.")
    scenario = content.pop("scenario", None)
    if not isinstance(scenario, str):
        raise ValueError(f'{path.name} needs a line such as: scenario = "Inventory"')

    options = content.pop("options", {})
    roles = content.pop("roles", {})
    file = content.pop("file", {})
    if not all(isinstance(table, dict) for table in (options, roles, file)):
        raise ValueError(f"{path.name}: options, roles and file are tables, as in [options].")
    # What is left was typed above any table, and counts as options too.
    options = _options_as_keywords(content | options, path.parent)
    headings = [str(heading) for heading in file.get("headings", [])]
    return Settings(path.name, scenario, options, roles, headings, _read_part_tables(file, path))


def _read_toml(path: Path) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise ValueError(f"{path.name} is not a file of settings, which is TOML: {error}") from None


def _options_as_keywords(saved: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Undo `_saved_value`. An option may have been typed with dashes, as its flag is."""
    options = {name.replace("-", "_"): value for name, value in saved.items()}
    if isinstance(options.get("shifts"), list):
        import pandas as pd

        options["shifts"] = pd.DataFrame(options["shifts"])
    for name in options.keys() & set(FILES):
        options[name] = _map_texts(partial(_path_from, folder, name), options[name])
    if isinstance(options.get("parts"), list):
        # A tuple holds entries as the command takes them, and a list would hold bare names.
        options["parts"] = tuple(options["parts"])
    return options


def _read_part_tables(file: dict[str, Any], path: Path) -> list[SavedTable]:
    def is_well_formed(table: Any) -> bool:
        return isinstance(table, dict) and isinstance(table.get("roles", {}), dict)

    tables = file.get("part_tables", [])
    if not isinstance(tables, list) or not all(map(is_well_formed, tables)):
        raise ValueError(f"{path.name}: part_tables are tables, as in [[file.part_tables]].")
    return [
        SavedTable([str(heading) for heading in table.get("headings", [])], table.get("roles", {}))
        for table in tables
    ]


def write_settings(
    path: str | os.PathLike, scenario: str, keywords: Mapping[str, Any], reading: Reading | None
) -> None:
    """`keywords` are those of the call, and `reading` is how its `data` was understood."""
    import tomlkit

    path = Path(path)
    options = {}
    for name, value in keywords.items():
        if _is_unset(value) or name in _OF_ONE_RUN:
            continue
        try:
            options[name] = _saved_value(name, value, path.parent)
        except TypeError:
            # The history is expected to be new each time, so its absence needs no warning.
            if name != "data":
                warnings.warn(NOT_SAVED(file=path.name, option=name).warning(), stacklevel=3)

    document = tomlkit.document()
    document.add(
        tomlkit.comment("Settings for lnat. An option on the command line wins over these.")
    )
    document.update(format=FORMAT, scenario=scenario, options=options)
    if reading is not None:
        found = roles_as_options(reading)
        roles = {name: value for name, value in found.items() if name not in options}
        headings = tomlkit.item(without_periods(reading.headings)).multiline(True)
        file: dict[str, Any] = {"headings": headings}
        if part_tables := saved_part_tables(reading):
            file["part_tables"] = [table._asdict() for table in part_tables]
        document.update(roles=roles, file=file)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, tomlkit.dumps(document).encode())


def check_writable(path: str | os.PathLike) -> None:
    """Refuse, before the work is done, to write settings over anything but settings."""
    if Path(path).exists():
        try:
            read_settings(path)
        except (ValueError, OSError):
            raise NOT_SETTINGS(path=path).error() from None


def _is_unset(value: Any) -> bool:
    # For a flag that may be repeated and is not given, click has an empty tuple.
    return value is None or (isinstance(value, tuple) and not value)


def _saved_value(name: str, value: Any, folder: Path) -> Any:
    """An option's value as it is saved in `folder`. Raises TypeError if it cannot be."""
    if name == "parts" and isinstance(value, list):
        # They come back as the command's entries, in which a bare comma would split a name.
        value = ['"' + str(part).replace('"', '""') + '"' for part in value]
    if name == "shifts" and hasattr(value, "columns"):
        value = value.astype(object).fillna("").astype(str).to_dict("records")
    if name not in FILES:
        return _as_toml(value, is_file=False)
    return _map_texts(partial(_path_relative_to, folder), _as_toml(value, is_file=True))


def _as_toml(value: Any, is_file: bool) -> Any:
    """In TOML's own types. Raises TypeError for a DataFrame, or an array in place of a file."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "columns") or (is_file and hasattr(value, "shape")):
        raise TypeError
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each, is_file=False) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
        return [_as_toml(each, is_file) for each in value]
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if not isinstance(value, str | int | float):
        raise TypeError
    return value


def _map_texts(change: Callable[[str], str], value: Any) -> Any:
    """Change a string, or each string in a list. Anything else is left as it is."""
    if isinstance(value, list):
        return [_map_texts(change, each) for each in value]
    return change(value) if isinstance(value, str) else value


def _path_relative_to(folder: Path, text: str) -> str:
    """A file's path from the settings' folder, so that the two can be moved together."""
    if not os.path.isfile(text):
        return text
    try:
        return Path(os.path.relpath(text, folder)).as_posix()
    except ValueError:
        # It is on another drive.
        return os.path.abspath(text)


def _path_from(folder: Path, option: str, text: str) -> str:
    """Undo `_path_relative_to`."""
    is_file = option in ALWAYS_FILES or os.path.isfile(folder / text)
    return os.path.normpath(folder / text) if is_file else text
