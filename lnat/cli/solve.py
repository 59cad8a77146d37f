"""`lnat solve`."""

from pathlib import Path
from typing import Any

import click

import lnat
from lnat.cli import common_options
from lnat.cli.commands import GroupedCommand
from lnat.cli.flags import flags
from lnat.cli.keywords import keywords_from, scenario_of
from lnat.cli.printing import (
    print_result,
)
from lnat.cli.reading import data_options
from lnat.inputs.file_options import APPOINTMENTS
from lnat.inputs.loading import DataOptions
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
    *,
    scenario: str | None,
    service_level: float | None,
    interval_floor: float | None,
    seed: int,
    horizon: int | None,
    assignments: tuple[str, ...],
    settings_file: Path | None,
    save_settings: Path | None,
    as_json: bool,
    out: Path | None,
    data: DataOptions,
    **options: Any,
) -> None:
    """Print the best fixed stock, staff or other decision, for a file or a scenario."""
    solution = lnat.solve(
        scenario_of(scenario, settings_file),
        settings=settings_file,
        save_settings=save_settings,
        service_level=service_level,
        interval_floor=interval_floor,
        seed=seed,
        out=out,
        **keywords_from(data, assignments, horizon=horizon, **options),
    )
    print_result(solution, as_json)
