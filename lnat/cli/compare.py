"""`lnat compare`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from lnat.cli import shared
from lnat.cli.reading import DataOptions, data_options

if TYPE_CHECKING:
    from lnat.comparing.batch import Failure


@click.command()
@click.argument("scenario")
@click.option(
    "--agents",
    metavar="LIST",
    multiple=True,
    help="Names between commas, each with any options: hedged,subgradient:eta=0.01.  "
    "[default: a set that suits the feedback]",
)
@click.option("--feedback", type=click.Choice(["full", "bandit"], case_sensitive=False))
@click.option(
    "--seeds", type=click.IntRange(min=1), default=5, show_default=True, help="Runs of each agent."
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The first seed."
)
@shared.horizon_option
@shared.set_option
@shared.json_option
@shared.out_option("Save each run, the tables, the regret curves and a report; resume from them.")
@shared.jobs_option
@click.option(
    "--batch-size", type=click.IntRange(min=1), help="Most seeds in one vector environment."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster (extra cluster).")
@data_options
def compare(
    scenario: str,
    agents: tuple[str, ...],
    feedback: str | None,
    seeds: int,
    seed: int,
    horizon: int | None,
    settings: tuple[str, ...],
    as_json: bool,
    out: Path | None,
    jobs: int | None,
    batch_size: int | None,
    scheduler: str | None,
    data: DataOptions,
) -> int:
    """Score agents by exact regret, on the same data for each seed.

    SCENARIO is a name from `lnat list`, a registered ID, or module:ID for your own.
    """
    from lnat.comparing import sweep
    from lnat.comparing.contenders import Contender
    from lnat.report import comparison as report

    contenders = Contender.several(",".join(agents)) if agents else None
    experiment, _ = shared.experiment_from(
        scenario, data, settings, feedback=feedback, horizon=horizon
    )
    with shared.progress_bar("run") as progress:
        result = sweep.compare(
            experiment,
            contenders,
            range(seed, seed + seeds),
            jobs=jobs,
            batch_size=batch_size,
            scheduler=scheduler,
            out=out,
            progress=progress,
        )
    if result.runs:
        if as_json:
            shared.print_json(report.as_json(result))
        else:
            shared.print_table(report.summary_table(result))
        if not all(row["exact"] for row in result.summary()):
            click.echo(f"Warning: {report.INEXACT}", err=True)
    status = print_failures(result.failures)
    if result.runs and out is not None:
        report.write(result, out, shared.invocation())
        click.echo(f"Wrote {out / 'report.html'}", err=True)
    return status


def print_failures(failures: list["Failure"]) -> int:
    """Print a line for each, and return the exit status."""
    for failure in failures:
        reason = " ".join(failure.message.split())
        click.echo(
            f"Error: {failure.agent} failed on {len(failure.seeds)} seed(s): {reason}", err=True
        )
    if not failures:
        return 0
    return 2 if all(failure.mistake for failure in failures) else 1
