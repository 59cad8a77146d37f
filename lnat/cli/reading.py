"""--data and the options that describe a user's files."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lnat.cli.flags import flags, given
from lnat.inputs.loading import APPOINTMENTS, OPTIONS, READS, VISIT_OPTIONS, DataOptions


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --data and the reader options to a command, which gets them as one keyword, `data`."""

    @functools.wraps(command)
    def with_data(*args: Any, data: Path | None, **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in OPTIONS}
        options = {name: each for name, each in values.items() if each is not None}
        return command(*args, data=DataOptions(data, options), **keywords)

    usable = {
        scenario: {name: each for name, each in OPTIONS.items() if each.only in (None, reader)}
        for scenario, reader in READS.items()
    }
    usable[APPOINTMENTS] = {
        name: each for name, each in OPTIONS.items() if each.only is None or name in VISIT_OPTIONS
    }
    return click.option(
        "--data",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        multiple=True,
        callback=functools.partial(given, False),
        help="Your own demand, calls or visits: CSV, TSV, text, xls, xlsx or Parquet.",
    )(flags(usable, once=True)(with_data))
