"""The options that describe a user's files, and loading them for a scenario.

The readers need pandas, so they are imported only when a file is read: `lnat --help` stays fast.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

if TYPE_CHECKING:
    from lnat_gym.data import Arrivals, Demand

SPARE_PARTS, CALL_CENTER = "SpareParts", "CallCenter"
SCENARIOS = (SPARE_PARTS, CALL_CENTER)


class _Option(NamedTuple):
    """A reader's keyword. `value` is its placeholder, or its choices between bars."""

    value: str
    help: str
    only: str | None = None
    type: Any = str


_OPTIONS = {
    "sheet": _Option("NAME", "Sheet of the workbook, by name or number."),
    "layout": _Option(
        "NAME", "period-rows, part-rows or list; for calls counts, log, day-rows or day-columns."
    ),
    "time_column": _Option("COLUMN", "Column of periods or arrival times, by heading or number."),
    "count_column": _Option("COLUMN", "Column of quantities or calls."),
    "part_column": _Option("COLUMN", "Column that names the parts.", SPARE_PARTS),
    "price_column": _Option("COLUMN", "Column of unit prices.", SPARE_PARTS),
    "parts": _Option("LIST", "Keep these parts: A,B,C or COLUMN=VALUE or a file.", SPARE_PARTS),
    "prices": _Option("FILE", "Table of part and price.", SPARE_PARTS, click.Path()),
    "period": _Option("day|week|month|quarter|year", "Add demand up to this period.", SPARE_PARTS),
    "date_column": _Option("COLUMN", "Column of dates, if the time stands apart.", CALL_CENTER),
    "handle_column": _Option("COLUMN", "Column of handle times.", CALL_CENTER),
    "shifts": _Option("FILE", "Table of name, start, end and cost.", CALL_CENTER, click.Path()),
    "interval_minutes": _Option("N", "Length of an interval (default 30).", CALL_CENTER, int),
    "opens": _Option("HH:MM", "Start of the first interval.", CALL_CENTER),
    "closes": _Option("HH:MM", "End of the last interval.", CALL_CENTER),
    "partial": _Option("drop|keep", "Intervals and days cut short (default drop).", CALL_CENTER),
    "timezone": _Option("ZONE", "Convert times to this zone, such as Europe/Paris.", CALL_CENTER),
    "missing": _Option("zero|drop|error", "Blank and unreadable cells (default: blanks are 0)."),
    "gaps": _Option("zero|skip|error", "Periods and days that are absent."),
    "negatives": _Option(
        "zero|net|flip|error", "Negative counts (default zero); flip negates all."
    ),
    "fractions": _Option("round|up|down|error", "Fractional counts (default round)."),
    "duplicates": _Option("sum|first|last|error", "Repeated periods or parts (default sum)."),
    "totals": _Option("drop|keep", "Rows and columns of totals (default drop)."),
    "unlabelled": _Option("drop|above|error", "Rows with no date or part."),
    "date_order": _Option("dmy|mdy|ymd", "How to read 03/04/2024."),
    "decimal": _Option(".|,", "The decimal mark."),
    "header_row": _Option("N", "Row of the column names; 0 for none.", None, int),
    "separator": _Option("CHAR", "Separator of a text file: a character, tab or space."),
    "encoding": _Option("NAME", "Encoding of a text file, such as cp1250."),
}
_OPENING_OPTIONS = ("sheet", "encoding", "separator", "header_row")


@dataclass(frozen=True)
class DataOptions:
    """The file given with --data, if any, and the reader options that were given, by keyword."""

    path: Path | None = None
    given: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Loaded:
    """Keywords for `gym.make`, and the table that they came from, if any."""

    keywords: dict[str, Any]
    table: Demand | Arrivals | None


def data_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --data and the reader options to a command, which gets them as one keyword, `data`."""

    @functools.wraps(command)
    def with_data(*args: Any, data: Path | None, **keywords: Any) -> Any:
        values = {name: keywords.pop(name) for name in _OPTIONS}
        given = {name: value for name, value in values.items() if value not in (None, ())}
        return command(*args, data=DataOptions(data, given), **keywords)

    for name, option in reversed(_OPTIONS.items()):
        choices = option.value.split("|")
        click.option(
            _flag(name),
            type=click.Choice(choices, case_sensitive=False) if len(choices) > 1 else option.type,
            metavar=option.value,
            multiple=name == "parts",
            help=f"{option.only}: {option.help}" if option.only else option.help,
        )(with_data)
    return click.option(
        "--data",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        metavar="FILE",
        help="Your own demand or calls: CSV, TSV, text, xls, xlsx or Parquet.",
    )(with_data)


def load(scenario: str, data: DataOptions, settings: dict[str, Any]) -> Loaded:
    """Read the user's files into a scenario's keywords. `settings` win over the files."""
    if data.path is None:
        if data.given:
            raise ValueError(f"{_flag(next(iter(data.given)))} describes a file; add --data FILE.")
        return Loaded(dict(settings), None)
    if scenario not in SCENARIOS:
        raise ValueError(f"{scenario} reads no file; --data is for {' and '.join(SCENARIOS)}.")
    for name in data.given:
        if _OPTIONS[name].only not in (None, scenario):
            raise ValueError(f"{_flag(name)} is for {_OPTIONS[name].only}, not {scenario}.")
    load_scenario = _load_demand if scenario == SPARE_PARTS else _load_calls
    keywords, table = load_scenario(data.path, dict(data.given), settings)
    known = {name: value for name, value in keywords.items() if value is not None}
    return Loaded(known | settings, table)


def detect_scenario(data: DataOptions) -> str:
    """Tell which scenario a file is for: by the options given, or else by its first rows."""
    from lnat_gym.data.calls.read import LAYOUTS, holds_calls

    if data.path is None:
        raise ValueError("Name the file to read.")
    for name in data.given:
        if only := _OPTIONS[name].only:
            return only
    if "layout" in data.given:
        return CALL_CENTER if data.given["layout"] in LAYOUTS else SPARE_PARTS
    opening = {name: data.given[name] for name in _OPENING_OPTIONS if name in data.given}
    return CALL_CENTER if holds_calls(data.path, **opening) else SPARE_PARTS


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _load_demand(
    path: Path, options: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], Demand]:
    from lnat_gym.data import read_demand
    from lnat_gym.data.demand.parts import read_part_names

    if "parts" in options:
        options["parts"] = [name for entry in options["parts"] for name in read_part_names(entry)]
    demand = read_demand(path, **options)
    return {"demand": demand.values, "names": demand.names, "unit_costs": demand.unit_costs}, demand


def _load_calls(
    path: Path, options: dict[str, Any], settings: dict[str, Any]
) -> tuple[dict[str, Any], Arrivals]:
    from lnat_gym.data import read_arrivals, read_shifts
    from lnat_gym.data.cells.clock import clock_label, clock_option

    shift_table = options.pop("shifts", None)
    minutes = options.pop("interval_minutes", None)
    if minutes is not None and settings.get("interval_minutes", minutes) != minutes:
        raise ValueError("--interval-minutes and --set interval_minutes differ; give only one.")
    calls = read_arrivals(path, settings.get("interval_minutes", minutes), **options)
    opens_at = calls.interval_starts[0]
    if clock_label(clock_option("opens_at", settings.get("opens_at", opens_at))) != opens_at:
        raise ValueError(
            f"--set opens_at={settings['opens_at']} would move the clock of {path.name}, whose day "
            f"starts at {opens_at}. Leave it out, and choose the hours with --opens."
        )
    keywords = {
        "arrivals": calls.values,
        "interval_minutes": calls.interval_minutes,
        "opens_at": opens_at,
        "handle_seconds": calls.handle_seconds,
    }
    if shift_table is not None:
        shifts = read_shifts(
            shift_table, encoding=options.get("encoding"), decimal=options.get("decimal")
        )
        day = opens_at, calls.interval_minutes, calls.values.shape[1]
        shifts = shifts.split(*day)
        starts, lengths = shifts.on_intervals(*day)
        keywords |= {
            "shift_starts": starts,
            "shift_length": lengths,
            "labor_costs": shifts.costs,
            "names": shifts.names,
        }
    return keywords, calls
