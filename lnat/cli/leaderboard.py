"""`lnat leaderboard`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options


@click.command()
@click.argument("agents", nargs=-1, required=True)
@click.option(
    "--feedback", type=click.Choice(["full", "bandit"], case_sensitive=False), default="full"
)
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
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (extra cluster).")
def leaderboard(agents: tuple[str, ...], as_json: bool, **options: Any) -> int:
    """Score your agent on the leaderboard's cases, or in a public contest.

    Each of AGENTS is a name of ours or module.Class, with any :option=value.
    """
    from lnat.api.leaderboard import merged

    result = lnat.leaderboard(",".join(agents), **options)
    if as_json or repr(result):
        common_options.show(result, as_json)
    return common_options.print_failures(merged(result.failures))
