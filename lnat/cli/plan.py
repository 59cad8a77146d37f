"""`lnat plan`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import shared
from lnat.cli.reading import data_options
from lnat.inputs import DataOptions

_MOST_PRINTED = 60


@click.command()
@click.argument(
    "scenario", type=click.Choice(["Inventory", "CallCenter", "SpareParts"], case_sensitive=False)
)
@shared.share_option(
    "--fill-rate", "Inventory: share of units to meet from stock.  [default: 0.95]"
)
@click.option("--budget", type=float, help="Inventory: most value of stock on hand and on order.")
@shared.share_option(
    "--part-floor", "Inventory: least fill rate of any part.  [default: by --fill-rate]"
)
@click.option(
    "--unmet",
    type=click.Choice(["backorder", "lost"], case_sensitive=False),
    help="Inventory: whether demand that is not met waits.  [default: backorder]",
)
@click.option(
    "--review-every",
    type=click.IntRange(min=1),
    metavar="N",
    help="Inventory: periods from one order to the next.  [default: 1]",
)
@shared.share_option(
    "--service-level", "CallCenter: share of calls to answer in time, such as 0.8."
)
@click.option("--days", type=click.IntRange(min=1), help="CallCenter: days to plan.  [default: 1]")
@shared.share_option("--shrinkage", "CallCenter: share of paid time away from calls.")
@shared.share_option("--max-occupancy", "CallCenter: most time on calls in any interval.")
@shared.share_option(
    "--interval-floor", "CallCenter: least service in any interval.  [default: 0.5]"
)
@click.option("--max-staff", type=click.IntRange(min=1), help="CallCenter: most people in a day.")
@click.option("--present-staff", metavar="LIST", help="CallCenter: today's staff on each shift.")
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
    settings: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    data: DataOptions,
    **options: Any,
) -> None:
    """Make an order list, a rota, or one period's stock from your file, with a backtest."""
    keywords = shared.keywords_from(data, settings, unmet=options.pop("unmet"))
    result = lnat.plan(scenario, out=out, **options, **keywords)
    for caution in result.cautions if as_json else []:
        click.echo(f"Warning: {caution}", err=True)
    shared.show(
        result, as_json, None if as_json else result.to_text(_MOST_PRINTED if out else None)
    )
    if out is not None:
        click.echo(f"Wrote plan.csv, plan.xlsx and report.html in {out}", err=True)
