"""`lnat leaderboard`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import shared


@click.command()
@click.argument("agents", nargs=-1, required=True)
@click.option(
    "--feedback", type=click.Choice(["full", "bandit"], case_sensitive=False), default="full"
)
@click.option(
    "--cases", metavar="LIST", help="Cases or boards between commas.  [default: plain,features]"
)
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="A folder with the real files. Without it, their cases are left out.",
)
@shared.json_option
@shared.out_option("Save the runs, a folder for each case; resume from them.")
@shared.jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (extra cluster).")
def leaderboard(agents: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Score your agent on the leaderboard's cases, beside our stored results.

    Each of AGENTS is module.Class, with any :option=value.
    """
    result = lnat.leaderboard(",".join(agents), **options)
    shared.show(result, as_json)
    return shared.print_failures(result.failures)
