"""`lnat compare`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

import click

import lnat
from lnat.cli import common_options
from lnat.cli.commands import GroupedCommand
from lnat.cli.keywords import keywords_from
from lnat.cli.printing import (
    print_failures,
    print_result,
)
from lnat.cli.reading import data_options
from lnat.inputs.loading import DataOptions
from lnat_gym.common.feedbacks import FEEDBACKS


@click.command(cls=GroupedCommand)
@click.argument("scenario")
@click.option(
    "--agents",
    metavar="LIST",
    multiple=True,
    help="Names between commas, each with any options: hedged,subgradient:eta=0.01. "
    "Your own is module.Class, or a trained model.zip. LABEL=[a.zip,b.zip] is one row.  "
    "[default: a set that suits the environment]",
)
@click.option(
    "--grid",
    metavar="AGENT:OPTION=V1,V2",
    multiple=True,
    help="A row for each value of an agent's option: subgradient:eta=0.01,0.1. Repeatable.",
)
@click.option("--feedback", type=click.Choice(FEEDBACKS, case_sensitive=False))
@click.option(
    "--seeds", type=click.IntRange(min=1), default=5, show_default=True, help="Runs of each agent."
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    help="The first seed.  [default: 0; with a trained model, one that training does not reach]",
)
@click.option(
    "--warm-up",
    is_flag=True,
    help="With --set rows=FIRST,LAST: agents first learn from the earlier rows, unscored.",
)
@common_options.horizon_option
@common_options.feature_options
@common_options.set_option
@common_options.json_option
@common_options.out_option(
    "Save each run, the tables, the regret curves and a report; resume from them."
)
@common_options.jobs_option
@click.option(
    "--batch-size", type=click.IntRange(min=1), help="Most seeds in one vector environment."
)
@common_options.scheduler_option
@data_options
def compare(
    *,
    scenario: str,
    agents: tuple[str, ...],
    grid: tuple[str, ...],
    feedback: str | None,
    seeds: int,
    seed: int | None,
    warm_up: bool,
    horizon: int | None,
    features: tuple[str, ...],
    holidays: str | None,
    assignments: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    jobs: int | None,
    batch_size: int | None,
    scheduler: str | None,
    data: DataOptions,
) -> int:
    """Score agents by exact regret or total cost, on the same data for each seed.

    SCENARIO is a name from `lnat list`, a registered ID, or module:ID for your own.
    """
    # What a user's environment prints must not land among the results.
    with redirect_stdout(sys.stderr):
        result = lnat.compare(
            scenario,
            ",".join(agents) or None,
            grid=grid,
            features=features,
            holidays=holidays,
            seeds=seeds,
            seed=seed,
            warm_up=warm_up,
            out=out,
            jobs=jobs,
            batch_size=batch_size,
            scheduler=scheduler,
            **keywords_from(data, assignments, feedback=feedback, horizon=horizon),
        )
    some_agent_finished = bool(result.to_dict()["results"])
    if some_agent_finished:
        print_result(result, as_json)
        if out is not None:
            click.echo(f"Wrote {out / 'report.html'}", err=True)
    return print_failures(result.failures)
