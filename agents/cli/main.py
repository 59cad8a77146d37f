"""The entry point of the `lnat` script in an editable install of release 0.1.0."""

from collections.abc import Sequence
from importlib import import_module


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `lnat` command. It is looked up late, since `lnat` depends on this package."""
    return import_module("lnat.cli.main").main(arguments)
