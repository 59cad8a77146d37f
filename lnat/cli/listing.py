"""`lnat list`."""

from typing import Any

import click

from agents.catalogue import AGENTS
from envs_registry import SCENARIOS, scenario_ids
from lnat.cli.commands import Command
from lnat.cli.common_options import json_option
from lnat.cli.printing import print_json, print_table
from lnat.report.content import Table


@click.command("list", cls=Command)
@json_option
def listing(as_json: bool) -> None:
    """Show the scenarios and the agents."""
    if as_json:
        print_json(_as_json())
    else:
        print_table(_scenarios_table())
        print_table(_agents_table())


def _as_json() -> dict[str, Any]:
    scenarios = [
        {"name": name, "ids": list(scenario_ids(name).values()), "summary": summary}
        for name, (_, summary) in SCENARIOS.items()
    ]
    agents = [
        {
            "name": name,
            "feedback": entry.feedback,
            "summary": entry.summary,
            "knows_form": entry.knows_form,
        }
        for name, entry in AGENTS.items()
    ]
    return {"scenarios": scenarios, "agents": agents}


def _scenarios_table() -> Table:
    rows = [[name, f"lnat/{name}-v0", summary] for name, (_, summary) in SCENARIOS.items()]
    note = (
        "For bandit feedback, pass --feedback bandit, or use lnat/<Name>Bandit-v0.\n"
        "For sales feedback on a scenario with stock, pass --feedback sales, or use "
        "lnat/SparePartsSales-v0."
    )
    return Table("Scenarios", ["name", "ID", "problem"], rows, note, text_columns=3)


def _agents_table() -> Table:
    rows = [[name, entry.feedback, entry.summary] for name, entry in AGENTS.items()]
    note = "An agent also plays under more feedback than it needs: bandit, then sales, then full."
    return Table("Agents", ["name", "needs", "idea"], rows, note, text_columns=3)
