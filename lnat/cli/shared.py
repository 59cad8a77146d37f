"""Options and printing that the commands share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from lnat.cli.reading import DataOptions, Loaded, load
from lnat.report.content import Invocation, Table

if TYPE_CHECKING:
    from lnat.comparing.experiment import Experiment

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEYWORD=VALUE",
    help="A keyword of the scenario, such as penalty=21 or unit_costs=1,2,3. Repeatable.",
)
horizon_option = click.option("--horizon", type=click.IntRange(min=1), help="Rounds to play.")
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="Worker processes.  [default: one a core]"
)


def out_option(what: str) -> Callable[[Any], Any]:
    """--out DIR."""
    return click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help=what)


def experiment_from(
    scenario: str, data: DataOptions, settings: tuple[str, ...], **flags: Any
) -> tuple["Experiment", Loaded]:
    """The experiment that a command line describes. `flags` are keywords with their own option."""
    from lnat.comparing.contenders import parse_value
    from lnat.comparing.experiment import Experiment, find_spec

    spec, keywords = find_spec(scenario), {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise ValueError(f"--set takes KEYWORD=VALUE; got {setting!r}.")
        if name in ("scenario", "num_envs", "render_mode"):
            raise ValueError(f"--set {name} is not a keyword of the scenario.")
        plain_names = name == "names" and not text.startswith("[")
        keywords[name] = text.split(",") if plain_names else parse_value(text)
    for name, value in flags.items():
        if value is not None and keywords.setdefault(name, value) != value:
            raise ValueError(f"--{name} and --set {name} differ; give only one.")
    loaded = load(spec.name.removesuffix("Bandit"), data, keywords)
    return Experiment(spec, loaded.keywords), loaded


def invocation() -> Invocation:
    """The running command, for its report."""
    return click.get_current_context().obj


def print_json(content: Any) -> None:
    """Strict JSON, in which what is not a finite number is null."""
    text = json.dumps(content, default=lambda value: value.tolist())
    click.echo(json.dumps(json.loads(text, parse_constant=lambda _: None)))


def print_table(table: Table, *, most: int | None = None) -> None:
    """A title, the first `most` rows, and the note."""
    click.echo(f"{table.title}\n\n{table.as_text(most=most)}\n")
    if table.note:
        click.echo(f"{table.note}\n")


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """A function (done, total) that draws a bar on standard error, from its first call on."""
    from tqdm import tqdm

    bars: list[Any] = []

    def show(done: int, total: int) -> None:
        if not bars:
            bars.append(tqdm(total=total, initial=done, unit=unit))
        bars[0].update(done - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()
