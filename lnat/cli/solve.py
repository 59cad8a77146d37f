"""`lnat solve`."""

from pathlib import Path

import click

from lnat.cli import shared
from lnat.cli.reading import DataOptions, data_options


@click.command()
@click.argument("scenario")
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
@shared.horizon_option
@shared.set_option
@shared.json_option
@shared.out_option("Write the action as solution.csv and solution.xlsx.")
@data_options
def solve(
    scenario: str,
    service_level: float | None,
    interval_floor: float | None,
    seed: int,
    horizon: int | None,
    settings: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    data: DataOptions,
) -> None:
    """Print the best fixed action for a scenario or a file."""
    from lnat.folder import claim
    from lnat.planning import solving
    from lnat.report import solution as report
    from lnat.report.sheets import write_sheets

    experiment, _ = shared.experiment_from(scenario, data, settings, horizon=horizon)
    game = experiment.game(seed)
    if out is not None:
        claim(out, "solve", ["solution.csv", "solution.xlsx"])
    solution = solving.solve(game, service_level, interval_floor)
    table = report.table(solution)
    if as_json:
        shared.print_json(solution)
    else:
        shared.print_table(table)
    if out is not None:
        write_sheets(out / "solution", {"Solution": table})
