"""The two classes of Click command that ours are made from."""

from collections import defaultdict

import click

from lnat.cli.flags import ScenarioFlag

# The key in a Click context's `meta` for the words that were typed, in lower case.
_TYPED_WORDS = "lnat.typed_words"


class Command(click.Command):
    """A command that meets a stray argument with a hint, since that is most often a file."""

    # Click hands back the stray arguments, instead of refusing them in its own words.
    allow_extra_args = True

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        stray = super().parse_args(ctx, args)
        # Parsing is "resilient" while a shell is completing a half-typed command.
        if stray and not ctx.resilient_parsing:
            noun = "argument" if len(stray) == 1 else "arguments"
            ctx.fail(f"Got unexpected extra {noun} ({' '.join(stray)}). A file goes after --data.")
        return stray


class GroupedCommand(Command):
    """A command whose help has a heading for each group of flags.

    If a scenario was typed, as in `lnat plan Inventory --help`, other scenarios' flags are left
    out. If none was, a heading names the scenarios that its flags are for.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # Click acts on --help before it has parsed the scenario, so the help needs the raw words.
        ctx.meta[_TYPED_WORDS] = {word.lower() for word in args}
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [option for option in self.params if isinstance(option, ScenarioFlag)]
        every_scenario = {scenario for flag in flags for scenario in flag.scenarios}
        words = ctx.meta.get(_TYPED_WORDS, ())
        typed = {scenario for scenario in every_scenario if scenario.lower() in words}

        groups = defaultdict(list)
        for option in self.get_params(ctx):
            if not isinstance(option, click.Option):
                continue
            heading = _heading(option, typed, every_scenario)
            entry = option.get_help_record(ctx)
            if heading is not None and entry is not None:
                groups[heading].append(entry)

        for heading, entries in groups.items():
            with formatter.section(heading):
                formatter.write_dl(entries)


def _heading(option: click.Option, typed: set[str], every_scenario: set[str]) -> str | None:
    """The heading to list an option under, or None if no scenario that was typed can use it."""
    if not isinstance(option, ScenarioFlag):
        return "Options"
    if typed:
        return option.heading if typed & set(option.scenarios) else None
    if set(option.scenarios) == every_scenario:
        return option.heading
    return f"{option.heading} ({', '.join(option.scenarios)})"
