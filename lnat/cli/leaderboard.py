"""`lnat leaderboard`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options
from lnat.cli.commands import Command
from lnat.cli.printing import (
    print_failures,
    print_result,
)
from lnat_gym.common.feedbacks import FEEDBACKS


@click.command(cls=Command)
@click.argument("agents", nargs=-1, required=True)
@click.option("--feedback", type=click.Choice(FEEDBACKS, case_sensitive=False), default="full")
@click.option(
    "--cases",
    metavar="LIST",
    help="Cases, boards, VN2 or InventoryBench, between commas.  [default: plain,features]",
)
@click.option(
    "--data",
    type=click.Path(exists=True, path_type=Path),
    metavar="DIR",
    help="Where the real files are.  [default: the cache of `lnat data`]",
)
@common_options.json_option
@common_options.out_option(
    "Save each case's runs, to resume from; tables and profiles; a contest's files."
)
@common_options.jobs_option
@common_options.scheduler_option
def leaderboard(agents: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Score your agent on the leaderboard's cases, or in a public contest.

    Each of AGENTS is a name of ours or module.Class, with any :option=value.
    """
    from lnat.comparing.failures import merged

    result = lnat.leaderboard(",".join(agents), **options)
    # The text is empty if every agent failed.
    if as_json or repr(result):
        print_result(result, as_json)
    return print_failures(merged(result.failures))
