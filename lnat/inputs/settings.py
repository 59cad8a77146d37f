"""--settings and --save-settings: a plan's options and the roles of its file's columns, as TOML."""

from __future__ import annotations

import datetime as dt
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.common.folder import write_atomically
from lnat.inputs.loading import OPENING_OPTIONS, OPTIONS
from lnat.inputs.options import flag

if TYPE_CHECKING:
    from lnat_gym.data import Reading

FORMAT = 1
# These name files, which are kept relative to the settings. The last two may also be other text.
FILES = ("data", "prices", "part_table", "in_stock", "shifts", "forecast", "features", "parts")
_OF_ONE_RUN = ("start",)
# Only these roles mean the same when several columns are named as when several were found.
_SUMS = ("count_column", "handle_column")
_PEEK_ROWS, _MOST_NAMED = 2000, 8


@dataclass(frozen=True)
class Settings:
    """`options` were given, and `roles` found, for a file with these `headings`.

    Each of `part_tables` has the `headings` and `roles` of a table of parts.
    """

    name: str
    scenario: str
    options: dict[str, Any]
    roles: dict[str, Any]
    headings: list[str]
    part_tables: list[dict[str, Any]] = field(default_factory=list)

    def applied(self, scenario: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords of a call, with `data` among them. Those `given` win."""
        if scenario.lower() != self.scenario.lower():
            raise ValueError(f"{self.name} has the settings of {self.scenario}, not {scenario}.")
        given = {name: value for name, value in given.items() if not _is_unset(value)}
        roles = {name: value for name, value in self.roles.items() if name not in given}
        keywords = roles | self.options | given
        if keywords.get("data") is not None and self.headings:
            named = {n: v for n, v in keywords.items() if n.endswith("_column") and n not in given}
            opening = {name: keywords[name] for name in OPENING_OPTIONS if name in keywords}
            self._compare("file", _sheets(keywords["data"], opening), self.headings, named)
        sheets = _part_sheets(keywords) if self.part_tables else []
        for table in self.part_tables:
            named = {n: v for n, v in table.get("roles", {}).items() if n not in given}
            self._compare("part table", sheets, [*map(str, table.get("headings", []))], named)
        return keywords

    def _compare(
        self, what: str, sheets: list[list[str]], saved: list[str], roles: dict[str, Any]
    ) -> None:
        """Say how the sheet most like the saved one differs; stop if a role's column is gone."""
        from lnat_tables.report import listed

        if not sheets:
            return
        found = max(sheets, key=lambda each: (len({*each} & {*saved}), -len(each)))
        now, before = ({_plain(each): each for each in names} for names in (found, saved))
        gone = [heading for key, heading in before.items() if key not in now]
        new = [heading for key, heading in now.items() if key not in before]
        changes = [f"lacks {listed(gone, _MOST_NAMED)}"] * bool(gone)
        changes += [f"has the new {listed(new, _MOST_NAMED)}"] * bool(new)
        if not changes:
            return
        text = f"The {what}'s columns are not those in {self.name}: it {', and '.join(changes)}."
        lost = [
            f"{flag(name)} (it was {listed([heading])})"
            for name, value in roles.items()
            for heading in (value if isinstance(value, list) else [value])
            if heading in gone
        ]
        if lost:
            raise ValueError(
                f"{text} Name the column for {' and '.join(lost)}, or edit the settings."
            )
        warnings.warn(text, stacklevel=4)


def read_settings(path: str | os.PathLike) -> Settings:
    """From a file that --save-settings wrote, or that was typed."""
    import tomllib

    path = Path(path)
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise ValueError(f"{path.name} is not a file of settings, which is TOML: {error}") from None
    if (version := content.pop("format", FORMAT)) != FORMAT:
        raise ValueError(f"{path.name} has format {version!r}, which needs a later lnat-gym.")
    if not isinstance(scenario := content.pop("scenario", None), str):
        raise ValueError(f'{path.name} needs a line such as: scenario = "Inventory"')
    tables = [content.pop(name, {}) for name in ("options", "roles", "file")]
    if not all(isinstance(each, dict) for each in tables):
        raise ValueError(f"{path.name}: options, roles and file are tables, as in [options].")
    options, roles, file = tables
    # Options typed above any table count too.
    options = {name.replace("-", "_"): value for name, value in (content | options).items()}
    if isinstance(options.get("shifts"), list):
        import pandas as pd

        options["shifts"] = pd.DataFrame(options["shifts"])
    for name in options.keys() & set(FILES):
        options[name] = _each(options[name], lambda text, n=name: _found(n, text, path.parent))
    if isinstance(options.get("parts"), list):
        options["parts"] = tuple(options["parts"])
    parts = file.get("part_tables", [])
    if not isinstance(parts, list) or not all(
        isinstance(each, dict) and isinstance(each.get("roles", {}), dict) for each in parts
    ):
        raise ValueError(f"{path.name}: part_tables are tables, as in [[file.part_tables]].")
    headings = [*map(str, file.get("headings", []))]
    return Settings(path.name, scenario, options, roles, headings, parts)


def write_settings(
    path: str | os.PathLike, scenario: str, keywords: Mapping[str, Any], reading: Reading | None
) -> None:
    """`keywords` are those of the call, and `reading` is how its `data` was understood."""
    import tomlkit

    path, options = Path(path), {}
    for name, value in keywords.items():
        if _is_unset(value) or name in _OF_ONE_RUN:
            continue
        if name == "parts" and isinstance(value, list):
            value = ['"{}"'.format(str(each).replace('"', '""')) for each in value]
        if name == "shifts" and hasattr(value, "columns"):
            value = value.astype(object).fillna("").astype(str).to_dict("records")
        try:
            value = _plain_value(value, is_file=name in FILES)
            options[name] = (
                _each(value, lambda text: _kept(text, path.parent)) if name in FILES else value
            )
        except TypeError:
            if name != "data":
                warnings.warn(
                    f"{path.name} cannot hold {name}: give it again next time.", stacklevel=3
                )
    document = tomlkit.document()
    document.add(
        tomlkit.comment("Settings for lnat. An option on the command line wins over these.")
    )
    document.update(format=FORMAT, scenario=scenario, options=options)
    if reading is not None:
        roles = {
            name: value for name, value in roles_as_options(reading).items() if name not in options
        }
        headings = tomlkit.item(_lasting(reading.headings)).multiline(True)
        parts = {"part_tables": tables} if (tables := _part_tables(reading)) else {}
        document.update(roles=roles, file={"headings": headings} | parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, tomlkit.dumps(document).encode())


def check_writable(path: str | os.PathLike) -> None:
    """Refuse, before the work is done, to write settings over anything but settings."""
    if Path(path).exists():
        try:
            read_settings(path)
        except (ValueError, OSError):
            raise ValueError(
                f"--save-settings {path} would overwrite something that is not settings."
            ) from None


def roles_as_options(reading: Reading) -> dict[str, Any]:
    """The options that would read the file in the same way."""
    layout = reading.details.get("layout", "").partition(" ")[0]
    found = dict(reading.roles)
    if layout in ("list", "counts") and "counts" in found:
        found["count_column"] = found["counts"]
    if layout == "part-rows":
        # Its column of years goes with the headings, and cannot be named.
        found.pop("time_column", None)
    roles: dict[str, Any] = {"layout": layout} if layout else {}
    for name, headings in found.items():
        is_clear = all(reading.headings.count(each) < 2 for each in headings)
        if (
            name in OPTIONS
            and name != "group_column"
            and is_clear
            and (len(headings) == 1 or name in _SUMS)
        ):
            roles[name] = headings[0] if len(headings) == 1 else headings
    return roles


def _part_tables(reading: Reading) -> list[dict[str, Any]]:
    """The headings of each table of parts, and the roles that an option can name."""
    tables: dict[str, dict[str, Any]] = {}
    for key, headings in reading.roles.items():
        title, _, role = key.partition("'s ")
        if role:
            table = tables.setdefault(title, {"headings": [], "roles": {}})
            table["headings"] += [h for h in _lasting(headings) if h not in table["headings"]]
            if role in OPTIONS and role != "group_column":
                table["roles"][role] = headings[0] if len(headings) == 1 else headings
    return list(tables.values())


def _part_sheets(keywords: Mapping[str, Any]) -> list[list[str]]:
    """The headings of every sheet that may be a table of parts."""
    from lnat_tables.options import each_of

    sources = [*each_of(keywords.get("prices")), *each_of(keywords.get("part_table"))]
    if not sources and keywords.get("prices_sheet") is not None:
        sources = each_of(keywords.get("data"))
    opening = {"encoding": keywords.get("encoding")}
    found = [_sheets(each, opening) for each in sources if not isinstance(each, Mapping)]
    return [sheet for sheets in found for sheet in sheets] if all(found) else []


def _sheets(source: Any, opening: Mapping[str, Any]) -> list[list[str]]:
    """The headings of each sheet. There are none if the reader must say what is wrong."""
    from lnat_tables.tables.sheets import tables_of

    return [_lasting(table.headings) for table in tables_of(source, opening, _PEEK_ROWS).values()]


def _lasting(headings: list[str]) -> list[str]:
    """Without the periods, which are others each month."""
    from lnat_tables.cells.dates import is_date
    from lnat_tables.tables.period_labels import is_period_label

    return [each for each in headings if each and not (is_date(each) or is_period_label(each))]


def _plain(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, tuple) and not value)


def _plain_value(value: Any, is_file: bool = False) -> Any:
    """In TOML's own types. Raises TypeError for what has none, such as a DataFrame."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "columns") or (is_file and hasattr(value, "shape")):
        raise TypeError
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _plain_value(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
        return [_plain_value(each, is_file) for each in value]
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if not isinstance(value, str | int | float):
        raise TypeError
    return value


def _each(value: Any, change: Any) -> Any:
    if isinstance(value, list):
        return [_each(each, change) for each in value]
    return change(value) if isinstance(value, str) else value


def _kept(text: str, folder: Path) -> str:
    """A file's path from the settings' folder, so that the two can be moved together."""
    if not os.path.isfile(text):
        return text
    try:
        return Path(os.path.relpath(text, folder)).as_posix()
    except ValueError:
        # It is on another drive.
        return os.path.abspath(text)


def _found(name: str, text: str, folder: Path) -> str:
    is_file = name not in FILES[-2:] or os.path.isfile(folder / text)
    return os.path.normpath(folder / text) if is_file else text
