"""The `lnat` command."""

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
from lnat.cli.reproduce import reproduce
from lnat.cli.sample import sample
from lnat.cli.solve import solve
from lnat.common.notices import is_upkeep, typed_command

MISTAKE, INTERRUPTED = 2, 130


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
        getattr(stream, "reconfigure", lambda **_: None)(errors="replace")
    # As with `python -m`, so that module:ID finds a user's own module.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    typed = typed_command.set(shlex.join(["lnat", *words]))

    def show_warning(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
        if not is_upkeep(message, category):
            click.echo(f"Warning: {message}", err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.simplefilter("default", RuntimeWarning)
        warnings.showwarning = show_warning
        try:
            return lnat.main(words or ["--help"], "lnat", standalone_mode=False) or 0
        except click.Abort:
            click.echo("Interrupted. With --out, the same command goes on from here.", err=True)
            return INTERRUPTED
        except click.ClickException as error:
            message = error.format_message()
            if "extra argument" in message:
                message += ". A file goes after --data."
        except (ValueError, OSError, ImportError, MemoryError) as error:
            message = str(error) or type(error).__name__
        finally:
            typed_command.reset(typed)
    click.echo(f"Error: {' '.join(message.split())}", err=True)
    return MISTAKE
