"""`lnat solve`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options
from lnat.cli.flags import GroupedCommand, flags
from lnat.cli.reading import data_options
from lnat.inputs.loading import APPOINTMENTS, DataOptions
from lnat.inputs.options import declared
from lnat.planning.appointments.options import AppointmentOptions


@click.command(cls=GroupedCommand)
@click.argument("scenario", required=False)
@click.option(
    "--service-level",
    type=click.FloatRange(0, 1),
    metavar="SHARE",
    help="CallCenter: the cheapest shifts that answer this share of calls in time, such as 0.8.",
)
@click.option(
    "--interval-floor",
    type=click.FloatRange(0, 1),
    metavar="SHARE",
    help="With --service-level: a level that every interval must keep.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The seed of synthetic data.")
@common_options.horizon_option
@common_options.set_option
@common_options.json_option
@common_options.out_option(
    "Write solution.csv and solution.xlsx; for Appointments, report.html too."
)
@common_options.settings_options
@flags({APPOINTMENTS: declared(AppointmentOptions)})
@data_options
def solve(
    scenario: str | None,
    service_level: float | None,
    interval_floor: float | None,
    seed: int,
    horizon: int | None,
    settings: tuple[str, ...],
    saved: Path | None,
    save_settings: Path | None,
    as_json: bool,
    out: Path | None,
    data: DataOptions,
    **options: Any,
) -> None:
    """Print the best fixed stock, staff or other decision, for a file or a scenario."""
    solution = lnat.solve(
        common_options.scenario_of(scenario, saved),
        settings=saved,
        save_settings=save_settings,
        service_level=service_level,
        interval_floor=interval_floor,
        seed=seed,
        out=out,
        **common_options.keywords_from(data, settings, horizon=horizon, **options),
    )
    common_options.show(solution, as_json)
