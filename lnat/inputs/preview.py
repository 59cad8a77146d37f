"""How a planner's files were read, for showing: first rows, roles, totals and the history."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lnat.inputs.loading import (
    APPOINTMENTS,
    INVENTORY,
    OPENING_OPTIONS,
    load,
    load_history,
    load_visits,
    split_keywords,
)
from lnat.inputs.settings import roles_as_options
from lnat.inputs.what_was_read import read_table
from lnat.report.charts import Chart, Line
from lnat_gym.data import Reading
from lnat_tables.options import each_of
from lnat_tables.tables.sheets import tables_of
from lnat_tables.tables.table import RawTable

# The role of a column of figures that no option can name, such as one month's.
AS_READ = "as_read"
_SHOWN_ROWS = 6
_TOTALS = ("periods", "days", "total")


@dataclass(frozen=True)
class Glimpse:
    """A table, with the role of each column that has one, by its name."""

    table: RawTable
    roles: dict[str, str]

    @property
    def names(self) -> list[str]:
        """What an option calls each column: its heading, or else its number."""
        headings = self.table.headings
        return [h if h and headings.count(h) == 1 else str(n) for n, h in enumerate(headings, 1)]

    def rows(self, most: int = _SHOWN_ROWS) -> list[list[str]]:
        """The first rows, as text."""
        return [self.table.grid.texts(row) for row in self.table.codes[:most]]


@dataclass
class Preview:
    """The history's table comes first. With a `question`, the reader has stopped."""

    glimpses: list[Glimpse] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    totals: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    chart: Chart | None = None
    question: str = ""


def preview(scenario: str, keywords: dict[str, Any]) -> Preview:
    """Read the files of a call, which has its `data` among the keywords."""
    seen, reading = Preview(), Reading("")
    try:
        reading, seen.totals, seen.chart = _read(scenario, dict(keywords))
    except ValueError as error:
        seen.question = str(error)
    seen.warnings = reading.warnings
    opening = {name: keywords[name] for name in OPENING_OPTIONS if name in keywords}
    tables = tables_of(keywords["data"], opening | {"sheet": None})
    seen.sheets = [title for title in tables if title]
    chosen = tables.get(reading.details.get("sheet") or str(keywords.get("sheet")))
    given = {name: value for name, value in keywords.items() if name.endswith("_column")}
    found = {AS_READ: reading.roles.get("counts")} | roles_as_options(reading)
    if tables:
        chosen = chosen or max(tables.values(), key=lambda table: table.codes.size)
        seen.glimpses.append(_glimpse(chosen, [*found.items(), *given.items()]))
    sheets = [*map(str, each_of(keywords.get("prices_sheet")))]
    others = [table for title, table in tables.items() if title in sheets]
    for source in each_of(keywords.get("part_table")):
        others += tables_of(source, {"encoding": keywords.get("encoding")}).values()
    for table in others:
        title = next((k for k, text in reading.details.items() if text == table.reading.source), "")
        own = [
            (key.removeprefix(f"{title}'s "), names)
            for key, names in reading.roles.items()
            if key.startswith(f"{title}'s ")
        ]
        seen.glimpses.append(_glimpse(table, [*own, *given.items()]))
    return seen


def _glimpse(table: RawTable, roles: list[tuple[str, Any]]) -> Glimpse:
    glimpse = Glimpse(table, {})
    columns = set(glimpse.names)
    for role, names in roles:
        if role == AS_READ or role.endswith("_column"):
            glimpse.roles.update(
                {name: role for name in map(str, each_of(names)) if name in columns}
            )
    return glimpse


def _read(scenario: str, keywords: dict[str, Any]) -> tuple[Reading, dict[str, str], Chart]:
    files, settings = split_keywords(keywords.pop("data"), keywords)
    if scenario == APPOINTMENTS:
        from lnat.inputs.what_was_read import summary

        visits = load_visits(files)
        minutes = visits.table.groupby("session").minutes.sum()
        return (
            visits.reading,
            summary(visits),
            _chart("minutes", "session", visits.sessions, minutes),
        )
    table: Any
    if scenario == INVENTORY:
        table = load_history(files)
        words = "units", table.period or "period", table.periods
    else:
        table = load(scenario, files, settings, any_shifts=True).table
        words = "calls", "day", table.days
    totals = {name: text for name, text in read_table(table, (), {}).rows if name in _TOTALS}
    return table.reading, totals, _chart(*words, table.values.sum(axis=1))


def _chart(unit: str, period: str, labels: list[str], totals: Any) -> Chart:
    line = Line(f"{unit} in each {period}", np.arange(len(labels)), np.asarray(totals))
    return Chart("The history", period, unit, [line], x_names=labels)
