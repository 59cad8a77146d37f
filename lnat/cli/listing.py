"""`lnat list`."""

import click

from agents.catalogue import AGENTS
from envs_registry import SCENARIOS
from lnat.cli.common_options import json_option, print_json, print_table
from lnat.report.content import Table


@click.command("list")
@json_option
def listing(as_json: bool) -> None:
    """Show the scenarios and the agents."""
    scenarios = [
        {"name": name, "ids": [f"lnat/{name}-v0", f"lnat/{name}Bandit-v0"], "summary": summary}
        for name, (_, summary) in SCENARIOS.items()
    ]
    agents = [
        {"name": name, "feedback": entry.feedback, "summary": entry.summary}
        for name, entry in AGENTS.items()
    ]
    if as_json:
        print_json({"scenarios": scenarios, "agents": agents})
        return
    rows = [[row["name"], row["ids"][0], row["summary"]] for row in scenarios]
    note = "For bandit feedback, pass --feedback bandit, or use lnat/<Name>Bandit-v0."
    print_table(Table("Scenarios", ["name", "ID", "problem"], rows, note, text_columns=3))
    rows = [list(row.values()) for row in agents]
    note = "An agent that needs only bandit feedback plays under full feedback too."
    print_table(Table("Agents", ["name", "needs", "idea"], rows, note, text_columns=3))
