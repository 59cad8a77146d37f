"""`lnat reproduce`."""

from dataclasses import asdict
from pathlib import Path

import click

from lnat.cli import common_options
from lnat.cli.commands import Command
from lnat.cli.printing import (
    FAILURE,
    SUCCESS,
    print_json,
    print_table,
)


@click.command(cls=Command)
@click.option(
    "--quick", is_flag=True, help="Fewer seeds and shorter horizons: seconds, not minutes."
)
@common_options.first_seed_option
@common_options.json_option
@common_options.out_option("Write checks.csv, the log-log figures and report.html.")
def reproduce(quick: bool, seed: int, as_json: bool, out: Path | None) -> int:
    """Check the paper's claims by experiment. Exits with status 1 if a check fails."""
    from lnat.api.calls import recorded
    from lnat.common.folder import claim
    from lnat.common.progress import progress_bar
    from lnat.comparing.claims import check_paper
    from lnat.comparing.reports import claims as report

    if out is not None:
        claim(out, "reproduce", report.OUTPUTS)
    with recorded("reproduce") as call, progress_bar("check") as progress:
        checks = check_paper(quick=quick, seed=seed, progress=progress)
    passed = all(check.passed for check in checks)
    if as_json:
        print_json({"passed": passed, "checks": [asdict(check) for check in checks]})
    else:
        print_table(report.table(checks))
        click.echo(report.conclusion(checks))
    if out is not None:
        report.write(checks, out, call)
        click.echo(f"Wrote {out / 'report.html'}", err=True)
    return SUCCESS if passed else FAILURE
