"""Flags from declared options, and help that shows them in groups."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from lnat.inputs.options import Option, flag


class _Flag(click.Option):
    """An option of some scenarios only, listed under its `heading`."""

    def __init__(self, *args: Any, heading: str, scenarios: list[str], **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.heading, self.scenarios = heading, scenarios


def flags(by_scenario: dict[str, dict[str, Option]], once: bool = False) -> Callable[[Any], Any]:
    """Add each scenario's options to a command. One that is not given has the value None.

    Of several values for a flag that takes one, the last counts, or with `once` they are refused.
    """
    options = {name: each for own in by_scenario.values() for name, each in own.items()}

    def decorate(command: Any) -> Any:
        for name, each in reversed(options.items()):
            click.option(
                flag(name),
                cls=_Flag,
                type=click.Choice(each.choices, case_sensitive=False)
                if each.choices
                else each.type,
                metavar=each.value,
                multiple=once or each.repeats,
                callback=partial(given, each.repeats) if once or each.repeats else None,
                help=each.described,
                heading=each.group,
                scenarios=[scenario for scenario, own in by_scenario.items() if name in own],
            )(command)
        return command

    return decorate


def given(repeats: bool, _: click.Context, option: click.Parameter, values: tuple) -> Any:
    """Left to itself, click would keep the last of several values and say nothing."""
    if not repeats and len(set(values)) > 1:
        both = " and ".join(map(str, values))
        raise ValueError(f"{option.opts[0]} takes one value, but was given {both}. Give it once.")
    return (values if repeats else values[0]) if values else None


class GroupedCommand(click.Command):
    """Its help has a heading for each group, and leaves out what the scenario named cannot use."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["words"] = {word.lower() for word in args}
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        everyone = {name for each in self.params for name in getattr(each, "scenarios", ())}
        named = {name for name in everyone if name.lower() in ctx.meta.get("words", ())}
        groups: dict[str, list[tuple[str, str]]] = {}
        for each in (each for each in self.get_params(ctx) if isinstance(each, click.Option)):
            users = getattr(each, "scenarios", everyone)
            if (record := each.get_help_record(ctx)) and (not named or named & set(users)):
                whose = "" if named or set(users) == everyone else f" ({', '.join(users)})"
                groups.setdefault(getattr(each, "heading", "Options") + whose, []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records)
