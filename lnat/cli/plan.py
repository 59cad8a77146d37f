"""`lnat plan`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options
from lnat.cli.commands import GroupedCommand
from lnat.cli.flags import flags
from lnat.cli.keywords import keywords_from, scenario_of
from lnat.cli.printing import (
    print_json,
)
from lnat.cli.reading import data_options
from lnat.inputs.loading import DataOptions
from lnat.inputs.options import declared
from lnat.planning.kinds import KINDS

# Where --out has the whole plan, the terminal gets only so many rows of each table.
_MOST_PRINTED = 60


@click.command(cls=GroupedCommand)
@click.argument("scenario", type=click.Choice(list(KINDS), case_sensitive=False), required=False)
@click.option("--backtest/--no-backtest", default=True, help="Replay the past to score the plan.")
@common_options.feature_options
@common_options.set_option
@common_options.settings_options
@common_options.json_option
@common_options.out_option("Write plan.csv, plan.xlsx and report.html.")
@flags({scenario: declared(kind.options) for scenario, kind in KINDS.items()})
@data_options
def plan(
    *,
    scenario: str | None,
    backtest: bool,
    features: tuple[str, ...],
    holidays: str | None,
    assignments: tuple[str, ...],
    settings_file: Path | None,
    save_settings: Path | None,
    as_json: bool,
    out: Path | None,
    data: DataOptions,
    **options: Any,
) -> None:
    """Make an order list, a rota, or one period's stock from your file, with a backtest.

    Name the scenario before --help to see its options alone.
    """
    keywords = keywords_from(data, assignments, **options)
    result = lnat.plan(
        scenario_of(scenario, settings_file),
        features=features,
        holidays=holidays,
        backtest=backtest,
        out=out,
        settings=settings_file,
        save_settings=save_settings,
        **keywords,
    )
    if as_json:
        # Whoever pipes the JSON to a program should still see the cautions.
        for caution in result.cautions:
            click.echo(f"Warning: {caution}", err=True)
        print_json(result.to_dict())
    else:
        click.echo(result.to_text(most_rows=_MOST_PRINTED if out else None))
    if out is not None:
        click.echo(f"Wrote plan.csv, plan.xlsx and report.html in {out}", err=True)
