"""From a command's parsed options to the arguments of the Python function behind it."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import click

from lnat.inputs.file_options import OPTIONS
from lnat.inputs.loading import DataOptions
from lnat_tables.findings import flag

# These keywords take names between commas, which stay text even if they look like numbers.
_LISTS_OF_NAMES = ("names", "machines")
# The functions take these names themselves, so no scenario can have them as keywords.
_ARGUMENTS_OF_THE_CALL = ("scenario", "settings")


def scenario_of(named: str | None, settings_file: Path | None) -> str:
    """The scenario that was named, or else that of the saved settings."""
    from lnat.inputs.settings import read_settings

    if named is None and settings_file is None:
        raise click.UsageError("Name the scenario, or pass --settings FILE. See --help.")
    return named or read_settings(settings_file or "").scenario


def keywords_from(data: DataOptions, assignments: tuple[str, ...], **flags: Any) -> dict[str, Any]:
    """Gather the keywords of the Python call, with `data` among them.

    Args:
        data: --data, and the options that say how to read it.
        assignments: The text of each --set.
        **flags: The keywords that have a flag of their own, each None if it was not given. One of
            these may be given by --set too, but not with another value.
    """
    reserved = {*_ARGUMENTS_OF_THE_CALL, *_options_of_the_command_itself(flags)}
    keywords = {}
    for assignment in assignments:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not name or not equals:
            raise ValueError(f"--set takes KEYWORD=VALUE; got {assignment!r}.")
        if name in reserved:
            raise ValueError(f"--set {name} is not a keyword of the scenario.")
        keywords[name] = _parsed(name, text)

    for name, value in (flags | dict(data.given)).items():
        if value is None:
            continue
        keywords.setdefault(name, value)
        if keywords[name] != value:
            raise ValueError(f"{flag(name)} and --set {name} differ; give only one.")
    return keywords | {"data": data.source}


def _parsed(name: str, text: str) -> Any:
    from lnat.comparing.syntax import parse_value

    if name in _LISTS_OF_NAMES and not text.startswith("["):
        return text.split(",")
    return parse_value(text)


def _options_of_the_command_itself(flags: Collection[str]) -> list[str | None]:
    """The running command's options, such as `out`, that are for neither scenario nor reader."""
    names = [option.name for option in click.get_current_context().command.params]
    return [name for name in names if name not in flags and name not in OPTIONS]
