"""Options and printing that the commands share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lnat.inputs.loading import OPTIONS, DataOptions
from lnat.inputs.options import flag
from lnat.report.content import Table

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEYWORD=VALUE",
    help="A keyword of the scenario, such as penalty=21 or unit_costs=1,2,3. Repeatable.",
)
horizon_option = click.option("--horizon", type=click.IntRange(min=1), help="Rounds to play.")
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: one a core]"
)


def feature_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """--features and --holidays."""
    features = click.option(
        "--features",
        multiple=True,
        metavar="FILE|COLUMNS",
        help="What is known before each period: a file, columns of --data, calendar or none.",
    )
    holidays = click.option(
        "--holidays", metavar="COUNTRY", help="Add its public holidays, such as US or DE-BW."
    )
    return features(holidays(command))


def settings_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """--settings and --save-settings."""
    read = click.option(
        "--settings",
        "saved",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        help="Options and columns' roles from an earlier --save-settings.",
    )
    save = click.option(
        "--save-settings",
        type=click.Path(dir_okay=False, path_type=Path),
        metavar="FILE",
        help="Write this run's options and columns' roles, as TOML.",
    )
    return read(save(command))


def scenario_of(named: str | None, saved: Path | None) -> str:
    """The one named, or else that of the settings."""
    from lnat.inputs.settings import read_settings

    if named is None and saved is None:
        raise click.UsageError("Name the scenario, or pass --settings FILE. See --help.")
    return named or read_settings(saved or "").scenario


def out_option(what: str) -> Callable[[Any], Any]:
    """--out DIR."""
    return click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help=what)


def keywords_from(data: DataOptions, settings: tuple[str, ...], **flags: Any) -> dict[str, Any]:
    """The keywords of the Python call. `flags` are the scenario's that have their own option."""
    from lnat.comparing.contenders import parse_value

    keywords = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise ValueError(f"--set takes KEYWORD=VALUE; got {setting!r}.")
        if name == "scenario" or any(name == each.name for each in _own_options(flags)):
            raise ValueError(f"--set {name} is not a keyword of the scenario.")
        plain_names = name in ("names", "machines") and not text.startswith("[")
        keywords[name] = text.split(",") if plain_names else parse_value(text)
    for name, value in (flags | dict(data.given)).items():
        if value is not None and keywords.setdefault(name, value) != value:
            raise ValueError(f"{flag(name)} and --set {name} differ; give only one.")
    return keywords | {"data": data.source}


def _own_options(flags: dict[str, Any]) -> list[click.Parameter]:
    """The running command's options that are neither the scenario's nor a reader's."""
    options = click.get_current_context().command.params
    return [each for each in options if each.name not in flags and each.name not in OPTIONS]


def print_json(content: Any) -> None:
    """Strict JSON, in which what is not a finite number is null."""
    text = json.dumps(content, default=lambda value: value.tolist())
    click.echo(json.dumps(json.loads(text, parse_constant=lambda _: None)))


def print_table(table: Table, *, most: int | None = None) -> None:
    """A title, the first `most` rows, and the note."""
    click.echo(f"{table.as_block(most)}\n")


def show(result: Any, as_json: bool, text: str | None = None) -> None:
    """Print one of the workbench's results."""
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(text or repr(result))


def print_failures(failures: list[Any]) -> int:
    """Print a line for each, and return the exit status."""
    for failure in failures:
        click.echo(f"Error: {failure}", err=True)
    if not failures:
        return 0
    return 2 if all(failure.mistake for failure in failures) else 1
