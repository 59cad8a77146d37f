"""The Click options that several commands have, as decorators."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
set_option = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEYWORD=VALUE",
    help="A keyword of the scenario, such as penalty=21 or unit_costs=1,2,3. Repeatable.",
)
horizon_option = click.option("--horizon", type=click.IntRange(min=1), help="Rounds to play.")
first_seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The first seed."
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (extra cluster)."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: one a core]"
)


def feature_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --features and --holidays to a command."""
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
    """Add --settings and --save-settings to a command."""
    read = click.option(
        "--settings",
        "settings_file",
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


def out_option(what: str) -> Callable[[Any], Any]:
    """The option --out DIR, with `what` as its help."""
    return click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help=what)
