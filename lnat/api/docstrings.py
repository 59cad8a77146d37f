"""Add declared options to a function's docstring, so that `help()` lists what the command does."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from lnat.inputs.file_options import APPOINTMENTS, CALL_CENTER, OPTIONS, SPARE_PARTS
from lnat.inputs.options import Option

# By the scenario that an option is `only` for.
_LEAD_INS = {
    None: "For any file, or DataFrame, given as `data`",
    SPARE_PARTS: "For a history of demand",
    CALL_CENTER: "For a history of calls",
    APPOINTMENTS: "For a log of visits",
}


def reader_options(*, visits: bool = True) -> dict[str, dict[str, Option]]:
    """The options that describe `data`, under a lead-in for each kind of file."""
    return {
        lead_in: {name: each for name, each in OPTIONS.items() if each.only == only}
        for only, lead_in in _LEAD_INS.items()
        if visits or only != APPOINTMENTS
    }


def list_options(function: Callable[..., Any], groups: Mapping[str, Mapping[str, Option]]) -> None:
    """End the docstring with a Google-style section for each group, after its lead-in."""
    paragraphs = [inspect.cleandoc(function.__doc__ or "")]
    for lead_in, options in groups.items():
        entries = [f"    {name}: {_described(each)}" for name, each in options.items()]
        paragraphs += [f"{lead_in}.", "\n".join(["Keyword Args:", *entries])]
    function.__doc__ = "\n\n".join(paragraphs)


def _described(option: Option) -> str:
    text = option.help
    if option.choices:
        text += " Takes " + " or ".join(f'"{choice}"' for choice in option.choices) + "."
    if option.repeats:
        text += " Several go in a list."
    return f"{text} Default: {option.usual}." if option.usual else text
