"""`lnat data`."""

from typing import Any

import click

from lnat.cli.commands import Command
from lnat.cli.common_options import json_option
from lnat.cli.printing import print_json, print_table
from lnat.comparing import datasets
from lnat.report.content import Table


@click.command(cls=Command)
@click.argument("names", nargs=-1)
@json_option
def data(names: tuple[str, ...], as_json: bool) -> None:
    """List the public data sets, or fetch those in NAMES into your cache.

    LNAT_DATA moves the cache, and LNAT_DATA_MIRROR gives another address to fetch from.
    """
    wanted = _data_sets_named(names)
    _fetch(wanted, print_paths=not as_json)
    if as_json:
        described = [_as_json(name) for name in wanted or datasets.DATA_SETS]
        print_json({"cache": str(datasets.cache()), "data_sets": described})
    elif not wanted:
        print_table(_listing())


def _data_sets_named(arguments: tuple[str, ...]) -> list[str]:
    """Each name once, whether the names stand between spaces or between commas."""
    from lnat_gym.common import checks as check

    words = ",".join(arguments).lower().split(",")
    names = list(dict.fromkeys(word for word in words if word))
    check.known("data set", names, datasets.DATA_SETS)
    return names


def _fetch(names: list[str], print_paths: bool) -> None:
    """Fetch all that can be fetched, and then raise one error for any that could not."""
    problems = []
    for name in names:
        try:
            paths = datasets.DATA_SETS[name].fetch()
        except OSError as error:
            problems.append(str(error))
            continue
        if print_paths:
            click.echo("\n".join(map(str, paths)))
    if problems:
        raise OSError(" ".join(problems))


def _as_json(name: str) -> dict[str, Any]:
    data_set = datasets.DATA_SETS[name]
    return {
        "name": name,
        "holds": data_set.holds,
        "credit": data_set.credit,
        "cached": data_set.is_cached(),
        "files": {file.name: file.is_cached() for file in data_set.files},
    }


def _listing() -> Table:
    rows = [
        [name, data_set.holds, data_set.credit, _how_much_is_cached(name)]
        for name, data_set in datasets.DATA_SETS.items()
    ]
    header = ["name", "holds", "credit", "cached"]
    note = f"`lnat data NAME` fetches one into {datasets.cache()}."
    return Table("Public data", header, rows, note, text_columns=len(header))


def _how_much_is_cached(name: str) -> str:
    data_set = datasets.DATA_SETS[name]
    if data_set.is_cached():
        return "yes"
    cached = sum(file.is_cached() for file in data_set.files)
    return f"{cached} of {len(data_set.files)}" if cached else "no"
