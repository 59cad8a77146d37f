"""Click's options, made from the declarations in `lnat.inputs.options`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from lnat.inputs.options import Option
from lnat_tables.findings import flag


class ScenarioFlag(click.Option):
    """An option that only some `scenarios` take. The help lists it under its `heading`."""

    def __init__(self, *args: Any, heading: str, scenarios: list[str], **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        self.heading = heading
        self.scenarios = scenarios


def flags(by_scenario: dict[str, dict[str, Option]], once: bool = False) -> Callable[[Any], Any]:
    """A decorator that adds each scenario's options to a command. One that is not given is None.

    Where a flag that takes one value is given several, the last counts. With `once`, they are
    refused instead.
    """
    options: dict[str, Option] = {}
    for own in by_scenario.values():
        options |= own

    def decorate(command: Any) -> Any:
        # As with a stack of decorators, the last to be added comes first in the help.
        for name, option in reversed(options.items()):
            scenarios = [scenario for scenario, own in by_scenario.items() if name in own]
            add_flag = _click_option(name, option, scenarios, once)
            command = add_flag(command)
        return command

    return decorate


def _click_option(
    name: str, option: Option, scenarios: list[str], once: bool
) -> Callable[[Any], Any]:
    value_type = option.type
    if option.choices:
        value_type = click.Choice(option.choices, case_sensitive=False)
    # To refuse a second value, we must have Click collect them all.
    collects_all = once or option.repeats
    return click.option(
        flag(name),
        cls=ScenarioFlag,
        type=value_type,
        metavar=option.value,
        multiple=collects_all,
        callback=partial(given, option.repeats) if collects_all else None,
        help=option.described,
        heading=option.group,
        scenarios=scenarios,
    )


def given(repeats: bool, _: click.Context, option: click.Parameter, values: tuple) -> Any:
    """A Click callback: all the values of an option that `repeats`, and the one value of any other.

    Left to itself, Click would keep the last of several values and say nothing.
    """
    if not values:
        return None
    if repeats:
        return values
    if len(set(values)) > 1:
        listed = " and ".join(map(str, values))
        raise ValueError(f"{option.opts[0]} takes one value, but was given {listed}. Give it once.")
    return values[0]
