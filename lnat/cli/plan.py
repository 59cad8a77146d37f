"""`lnat plan`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options
from lnat.cli.flags import GroupedCommand, flags
from lnat.cli.reading import data_options
from lnat.inputs.loading import DataOptions
from lnat.inputs.options import declared
from lnat.planning.kinds import KINDS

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
    scenario: str | None,
    backtest: bool,
    features: tuple[str, ...],
    holidays: str | None,
    settings: tuple[str, ...],
    saved: Path | None,
    save_settings: Path | None,
    as_json: bool,
    out: Path | None,
    data: DataOptions,
    **options: Any,
) -> None:
    """Make an order list, a rota, or one period's stock from your file, with a backtest.

    Name the scenario before --help to see its options alone.
    """
    keywords = common_options.keywords_from(data, settings, **options)
    keywords |= {"features": features, "holidays": holidays, "backtest": backtest, "out": out}
    result = lnat.plan(
        common_options.scenario_of(scenario, saved),
        settings=saved,
        save_settings=save_settings,
        **keywords,
    )
    for caution in result.cautions if as_json else []:
        click.echo(f"Warning: {caution}", err=True)
    common_options.show(
        result, as_json, None if as_json else result.to_text(_MOST_PRINTED if out else None)
    )
    if out is not None:
        click.echo(f"Wrote plan.csv, plan.xlsx and report.html in {out}", err=True)
