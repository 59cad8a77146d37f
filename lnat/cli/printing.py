"""How the commands print their results, and the exit statuses that they end with."""

import json
from typing import Any

import click

from lnat.report.content import Table

SUCCESS = 0
# An agent crashed, or a check of the paper did not hold.
FAILURE = 1
# The user can put it right: an option, a file or a missing package.
MISTAKE = 2
# By the shell's convention, this is 128 plus the number of SIGINT.
INTERRUPTED = 130


def print_json(content: Any) -> None:
    """Print strict JSON, in which NumPy's arrays are lists, and NaN and infinity are null."""
    lenient = json.dumps(content, default=lambda array: array.tolist())
    # The encoder has no hook for floats that are not finite, but the decoder has.
    finite = json.loads(lenient, parse_constant=lambda _: None)
    click.echo(json.dumps(finite))


def print_table(table: Table) -> None:
    """Print a table with its title and note, and then a blank line."""
    click.echo(f"{table.as_block()}\n")


def print_result(result: Any, as_json: bool) -> None:
    """Print what one of the functions of `lnat` returned."""
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(repr(result))


def print_failures(failures: list[Any]) -> int:
    """Print a line for each agent that failed, and return the exit status."""
    for failure in failures:
        click.echo(f"Error: {failure}", err=True)
    if not failures:
        return SUCCESS
    return MISTAKE if all(failure.mistake for failure in failures) else FAILURE
