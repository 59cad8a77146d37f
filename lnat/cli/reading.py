"""--data and the options that describe a user's files."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lnat.inputs import OPTIONS, DataOptions, flag


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --data and the reader options to a command, which gets them as one keyword, `data`."""

    @functools.wraps(command)
    def with_data(*args: Any, data: tuple[Path, ...], **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in OPTIONS}
        given = {
            name: each if OPTIONS[name].repeats else _single(name, each)
            for name, each in values.items()
            if each
        }
        source = _single("data", data) if data else None
        return command(*args, data=DataOptions(source, given), **keywords)

    for name, option in reversed(OPTIONS.items()):
        choices = option.value.split("|")
        click.option(
            flag(name),
            type=click.Choice(choices, case_sensitive=False) if len(choices) > 1 else option.type,
            metavar=option.value,
            multiple=True,
            help=f"{option.only}: {option.help}" if option.only else option.help,
        )(with_data)
    return click.option(
        "--data",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        multiple=True,
        help="Your own demand or calls: CSV, TSV, text, xls, xlsx or Parquet.",
    )(with_data)


def _single(name: str, values: tuple[Any, ...]) -> Any:
    """Left to itself, click would keep the last of several values and say nothing."""
    if len(set(values)) > 1:
        given = " and ".join(map(str, values))
        raise ValueError(f"{flag(name)} takes one value, but was given {given}. Give it once.")
    return values[0]
