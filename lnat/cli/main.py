"""The `lnat` command: its subcommands, and how warnings and errors reach the terminal."""

import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from lnat import __version__
from lnat.cli.app import app
from lnat.cli.compare import compare
from lnat.cli.data import data
from lnat.cli.inspect import inspect
from lnat.cli.leaderboard import leaderboard
from lnat.cli.listing import listing
from lnat.cli.plan import plan
from lnat.cli.printing import INTERRUPTED, MISTAKE, SUCCESS
from lnat.cli.reproduce import reproduce
from lnat.cli.sample import sample
from lnat.cli.solve import solve
from lnat.common.notices import is_upkeep, typed_command

# The errors that a user can put right. Any other is a fault of ours, and keeps its traceback.
_USERS_ERRORS = (ValueError, OSError, ImportError, MemoryError)


@click.group(
    commands=[listing, compare, leaderboard, reproduce, solve, plan, inspect, data, app, sample],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def lnat() -> None:
    """Learn whole-number decisions online: compare agents, or plan from your own file."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. A user's mistake is one line, and status 2."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # A console with a legacy code page should lose a character, not the result.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # As with `python -m`, so that module:ID finds a user's own module.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())

    token = typed_command.set(shlex.join(["lnat", *words]))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.simplefilter("default", RuntimeWarning)
            warnings.showwarning = _show_warning
            return _run(words or ["--help"])
    finally:
        typed_command.reset(token)


def _run(words: list[str]) -> int:
    try:
        # Outside its standalone mode, Click raises errors, and returns what the command returns.
        status = lnat.main(words, prog_name="lnat", standalone_mode=False)
    except click.Abort:
        click.echo("Interrupted. With --out, the same command goes on from here.", err=True)
        return INTERRUPTED
    except click.ClickException as error:
        _show_error(error.format_message())
        return MISTAKE
    except _USERS_ERRORS as error:
        _show_error(str(error) or type(error).__name__)
        return MISTAKE
    return status or SUCCESS


def _show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    """Stand in for `warnings.showwarning`, without the file and line, which a user cannot use."""
    if not is_upkeep(message, category):
        click.echo(f"Warning: {message}", err=True)


def _show_error(message: str) -> None:
    one_line = " ".join(message.split())
    click.echo(f"Error: {one_line}", err=True)
