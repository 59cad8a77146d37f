"""`lnat inspect`: show how a file was understood, before anything is planned from it."""

import json
from dataclasses import replace
from pathlib import Path

import click

from lnat.cli.commands import Command
from lnat.cli.reading import data_options
from lnat.inputs.file_options import APPOINTMENTS, CALL_CENTER, INVENTORY, SPARE_PARTS
from lnat.inputs.loading import DataOptions, detect_scenario, load_visits

# The scenario whose reader is used, for each name that may be typed, in lower case.
_READERS = {
    SPARE_PARTS.casefold(): SPARE_PARTS,
    INVENTORY.casefold(): SPARE_PARTS,
    CALL_CENTER.casefold(): CALL_CENTER,
    APPOINTMENTS.casefold(): APPOINTMENTS,
}


@click.command(cls=Command)
@click.argument("targets", nargs=-1, metavar="[SCENARIO] [FILE]")
@data_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
def inspect(targets: tuple[str, ...], data: DataOptions, as_json: bool) -> None:
    """Show how a file of demand, calls or visits is read.

    SCENARIO is SpareParts, CallCenter or Appointments. Without it, the file decides.
    """
    from lnat.cli.inspection_text import history_as_text, visits_as_text
    from lnat.inputs.inspection import inspect_history, visits_as_json

    scenario, file = _scenario_and_file(targets, data.source)
    data = replace(data, source=file)
    scenario = scenario or detect_scenario(data)

    if scenario == APPOINTMENTS:
        visits = load_visits(data)
        click.echo(json.dumps(visits_as_json(visits)) if as_json else visits_as_text(visits))
    else:
        history = inspect_history(scenario, data)
        click.echo(json.dumps(history.as_json()) if as_json else history_as_text(history))


def _scenario_and_file(targets: tuple[str, ...], data_file: Path | None) -> tuple[str | None, Path]:
    """Sort the arguments into a scenario, if one comes first, and a file, which --data may give."""
    scenario = _READERS.get(targets[0].casefold()) if targets else None
    files = [Path(target) for target in (targets[1:] if scenario else targets)]
    if data_file is not None:
        files.append(data_file)

    if len(files) > 1 and not files[0].exists():
        raise ValueError(
            f"{files[0]} is neither a file nor {SPARE_PARTS} or {CALL_CENTER} or {APPOINTMENTS}."
        )
    if len(files) != 1:
        raise ValueError("Name one file to inspect, as in: lnat inspect demand.xlsx")
    return scenario, files[0]
