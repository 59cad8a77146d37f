"""`lnat plan`."""

from pathlib import Path

import click

from lnat.cli import shared
from lnat.cli.reading import DataOptions, data_options

_MOST_PRINTED = 60


@click.command()
@click.argument("scenario", type=click.Choice(["SpareParts", "CallCenter"], case_sensitive=False))
@click.option(
    "--agent",
    metavar="NAME",
    help="The agent that plans, from `lnat list`.  [default: chosen for the scenario]",
)
@click.option(
    "--by",
    type=click.Choice(["weekday"], case_sensitive=False),
    help="Learn a plan for each weekday.",
)
@shared.set_option
@shared.json_option
@shared.out_option("Write plan.csv, plan.xlsx and report.html.")
@data_options
def plan(
    scenario: str,
    agent: str | None,
    by: str | None,
    settings: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    data: DataOptions,
) -> None:
    """Plan next period's stock or staffing from your file, with a backtest."""
    from lnat.comparing.contenders import Contender
    from lnat.folder import claim
    from lnat.planning.plan import make_plan
    from lnat.report import planning as report

    if data.path is None:
        raise ValueError("lnat plan needs your history: add --data FILE.")
    contender = None if agent is None else Contender.parse(agent)
    _, loaded = shared.experiment_from(scenario, data, settings)
    assert loaded.table is not None
    if out is not None:
        claim(out, "plan", report.OUTPUTS)
    result = make_plan(
        scenario, loaded.keywords, loaded.table.dates, contender, by_weekday=bool(by)
    )
    if as_json:
        shared.print_json(report.as_json(result))
    else:
        shared.print_table(report.plan_table(result), most=_MOST_PRINTED if out else None)
        shared.print_table(report.economics_table(result))
        shared.print_table(report.backtest_table(result))
        click.echo(report.conclusion(result))
    if out is not None:
        report.write(result, out, shared.invocation())
        click.echo(f"Wrote plan.csv, plan.xlsx and report.html in {out}", err=True)
