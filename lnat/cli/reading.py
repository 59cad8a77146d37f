"""--data and the options that describe a user's files."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from lnat.cli.flags import flags, given
from lnat.inputs.file_options import APPOINTMENTS, OPTIONS, READER_OF, options_for
from lnat.inputs.loading import DataOptions


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --data and the reader options to a command, which gets them as one keyword, `data`."""

    @functools.wraps(command)
    def with_data(*args: Any, data: Path | None, **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in OPTIONS}
        options = {name: value for name, value in values.items() if value is not None}
        return command(*args, data=DataOptions(data, options), **keywords)

    listed = {scenario: options_for(scenario) for scenario in READER_OF}
    # The groups that are about any file are listed whole, so that each has one heading.
    listed[APPOINTMENTS] |= {name: each for name, each in OPTIONS.items() if each.only is None}
    add_reader_options = flags(listed, once=True)
    add_data = click.option(
        "--data",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        multiple=True,  # Only so that `given` can refuse a second file.
        callback=functools.partial(given, False),
        help="Your own demand, calls or visits: CSV, TSV, text, xls, xlsx or Parquet.",
    )
    return add_data(add_reader_options(with_data))
