"""Give a reader that takes `**options` the signature and docstring of its declared options."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any, TypeVar

from lnat_tables.declaration import Reader
from lnat_tables.options import DECLARED, LAYOUTS, SHARED, ReaderOptions, options_of

Function = TypeVar("Function", bound=Callable[..., Any])

_FIELDS = {each.name: each for each in fields(ReaderOptions)}
_DOCSTRING_WIDTH = 96


def takes_options_of(
    reader: Reader, *, also_named: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Show a reader's options to `help` and `inspect.signature`. Calls are not intercepted.

    Its own options become keyword-only parameters, and so do the shared ones in `also_named`. The
    other shared ones stay in `**options`. That must be the last entry of its `Args`.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        names = [name for name in options_of(reader) if name not in signature.parameters]
        named = [name for name in names if name not in SHARED or name in also_named]
        others = [name for name in names if name not in named]

        *written, rest = signature.parameters.values()
        parameters = [*written, *map(_parameter, named), rest]
        function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        if function.__doc__:  # `python -OO` strips docstrings.
            function.__doc__ = _with_entries(function.__doc__, reader, named, others)
        return function

    return decorate


def _with_entries(docstring: str, reader: Reader, named: list[str], others: list[str]) -> str:
    """Put the `named` options above the entry for `**options`, and the `others` below it."""
    lines = inspect.cleandoc(docstring).splitlines()
    at = next(n for n, line in enumerate(lines) if line.lstrip().startswith("**options:"))
    above = [_entry(reader, name) for name in named]
    below = ["", "Keyword Args:", *(_entry(reader, name) for name in others)]
    return "\n".join([*lines[:at], *above, lines[at], *below, *lines[at + 1 :]])


def _parameter(name: str) -> inspect.Parameter:
    field = _FIELDS[name]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=field.type
    )


def _entry(reader: Reader, name: str) -> str:
    """Describe one option, as an entry of a Google-style docstring."""
    declaration = DECLARED[name]
    text = declaration.doc or declaration.help
    if name == "layout":
        layouts = [f'"{layout}" ({meaning})' for layout, meaning in LAYOUTS[reader].items()]
        text = " or ".join(layouts) + "."
    if declaration.choices:
        text += " Takes " + " or ".join(f'"{choice}"' for choice in declaration.choices) + "."
    if declaration.repeats and not declaration.doc:
        text += " Several go in a list."
    return textwrap.fill(
        f"{name}: {text}",
        _DOCSTRING_WIDTH,
        initial_indent=" " * 4,
        subsequent_indent=" " * 8,
        break_on_hyphens=False,
    )
