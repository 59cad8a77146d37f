"""`lnat data`."""

from typing import Any

import click

from lnat.cli.common_options import json_option, print_json, print_table
from lnat.comparing import datasets
from lnat.report.content import Table


@click.command()
@click.argument("names", nargs=-1)
@json_option
def data(names: tuple[str, ...], as_json: bool) -> None:
    """List the public data sets, or fetch those in NAMES into your cache.

    LNAT_DATA moves the cache, and LNAT_DATA_MIRROR gives another address to fetch from.
    """
    from lnat_gym.common import checks as check

    wanted = list(dict.fromkeys(word for name in names for word in name.lower().split(",") if word))
    check.known("data set", wanted, datasets.DATA_SETS)
    problems = []
    for name in wanted:
        try:
            paths = datasets.DATA_SETS[name].fetch()
        except OSError as error:
            problems.append(str(error))
            continue
        if not as_json:
            click.echo("\n".join(map(str, paths)))
    if problems:
        raise OSError(" ".join(problems))
    if as_json:
        rows = [_described(name) for name in wanted or datasets.DATA_SETS]
        print_json({"cache": str(datasets.cache()), "data_sets": rows})
    elif not wanted:
        print_table(_listing())


def _described(name: str) -> dict[str, Any]:
    found = datasets.DATA_SETS[name]
    files = {file.name: file.is_cached() for file in found.files}
    words = {"name": name, "holds": found.holds, "credit": found.credit}
    return words | {"cached": found.is_cached(), "files": files}


def _listing() -> Table:
    rows = []
    for row in map(_described, datasets.DATA_SETS):
        some = sum(row["files"].values())
        cached = "yes" if row["cached"] else f"{some} of {len(row['files'])}" if some else "no"
        rows.append([row["name"], row["holds"], row["credit"], cached])
    note = f"`lnat data NAME` fetches one into {datasets.cache()}."
    return Table("Public data", ["name", "holds", "credit", "cached"], rows, note, text_columns=4)
