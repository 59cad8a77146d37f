"""`lnat plan`."""

from pathlib import Path

import click

import lnat
from lnat.cli import shared
from lnat.cli.reading import data_options
from lnat.inputs import DataOptions

_MOST_PRINTED = 60


@click.command()
@click.argument("scenario", type=click.Choice(["SpareParts", "CallCenter"], case_sensitive=False))
@click.option(
    "--agent",
    metavar="NAME",
    help="The agent that plans, from `lnat list`.  [default: contextual or hedged]",
)
@click.option(
    "--by",
    type=click.Choice(["weekday"], case_sensitive=False),
    help="Learn a plan for each weekday.",
)
@click.option("--backtest/--no-backtest", default=True, help="Replay the past to score the plan.")
@shared.feature_options
@shared.set_option
@shared.json_option
@shared.out_option("Write plan.csv, plan.xlsx and report.html.")
@data_options
def plan(
    scenario: str,
    agent: str | None,
    by: str | None,
    backtest: bool,
    features: tuple[str, ...],
    holidays: str | None,
    settings: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    data: DataOptions,
) -> None:
    """Plan next period's stock or staffing from your file, with a backtest."""
    keywords = shared.keywords_from(data, settings) | {"features": features, "holidays": holidays}
    result = lnat.plan(scenario, agent=agent, by=by, backtest=backtest, out=out, **keywords)
    for caution in result.cautions if as_json else []:
        click.echo(f"Warning: {caution}", err=True)
    shared.show(
        result, as_json, None if as_json else result.to_text(_MOST_PRINTED if out else None)
    )
    if out is not None:
        click.echo(f"Wrote plan.csv, plan.xlsx and report.html in {out}", err=True)
