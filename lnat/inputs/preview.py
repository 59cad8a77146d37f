"""How a planner's files were read, for showing: first rows, roles, totals and the history."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lnat.inputs.file_options import APPOINTMENTS, INVENTORY
from lnat.inputs.loading import load, load_history, load_visits, split_keywords
from lnat.inputs.saved_columns import roles_as_options
from lnat.inputs.what_was_read import read_table, summary
from lnat.report.charts import Chart, Line
from lnat_gym.data import Arrivals, Demand, Reading
from lnat_tables.findings import Finding, finding_of
from lnat_tables.options import each_of, opening_options
from lnat_tables.tables.sheets import tables_of
from lnat_tables.tables.table import RawTable

# The role of a column of figures that no option can name, such as one month's.
AS_READ = "as_read"
_SHOWN_ROWS = 6
# The rows of the table "What was read" that a planner can check against their own totals.
_TOTALS = ("periods", "days", "total")


@dataclass(frozen=True)
class Glimpse:
    """A table, with the role of each column that has one, by the column's name."""

    table: RawTable
    roles: dict[str, str]

    @property
    def names(self) -> list[str]:
        """What an option calls each column: its heading if that is unique, or else its number."""
        headings = self.table.headings
        return [
            heading if heading and headings.count(heading) == 1 else str(number)
            for number, heading in enumerate(headings, start=1)
        ]

    def rows(self, most: int = _SHOWN_ROWS) -> list[list[str]]:
        """The first rows, as text."""
        return [self.table.grid.texts(row) for row in self.table.codes[:most]]


@dataclass
class Preview:
    """What the page shows of a reading.

    Attributes:
        glimpses: The history's table, and then each table of parts.
        sheets: The names of the sheets, if the history is a workbook.
        totals: The span and the totals, in words, by their titles.
        warnings: What the reader dropped, filled, rounded or assumed.
        chart: The total of each period.
        question: Why the reader stopped, if it did. Then there are no totals and no chart.
    """

    glimpses: list[Glimpse] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    totals: dict[str, str] = field(default_factory=dict)
    warnings: list[Finding] = field(default_factory=list)
    chart: Chart | None = None
    question: Finding | None = None


class _History(NamedTuple):
    reading: Reading
    totals: dict[str, str]
    chart: Chart | None


def preview(scenario: str, keywords: dict[str, Any]) -> Preview:
    """Read the files of a call, which has its `data` among the keywords."""
    question = None
    try:
        history = _read_history(scenario, keywords)
    except ValueError as error:
        question = finding_of(error)
        history = _History(Reading(""), {}, None)

    # The tables are opened again without the reader, so that they can be shown even if it stopped.
    tables = tables_of(keywords["data"], opening_options(keywords) | {"sheet": None})
    reading = history.reading
    stated = {name: value for name, value in keywords.items() if name.endswith("_column")}
    glimpses = []
    if tables:
        sheet = reading.details.get("sheet") or str(keywords.get("sheet"))
        table = tables.get(sheet) or max(tables.values(), key=lambda each: each.codes.size)
        found = {AS_READ: reading.roles.get("counts")} | roles_as_options(reading)
        glimpses.append(_glimpse(table, found, stated))
    for table in _part_tables(keywords, tables):
        glimpses.append(_glimpse(table, _roles_found_in(table, reading), stated))
    sheets = [title for title in tables if title]
    return Preview(
        glimpses, sheets, history.totals, reading.record.warnings, history.chart, question
    )


def _part_tables(keywords: dict[str, Any], sheets: dict[str, RawTable]) -> list[RawTable]:
    """The tables of parts: among the `sheets` of the history's file, and in files of their own."""
    wanted = [str(sheet) for sheet in each_of(keywords.get("prices_sheet"))]
    tables = [table for title, table in sheets.items() if title in wanted]
    for source in each_of(keywords.get("part_table")):
        tables += tables_of(source, {"encoding": keywords.get("encoding")}).values()
    return tables


def _roles_found_in(table: RawTable, reading: Reading) -> dict[str, list[str]]:
    """The roles that the reader gave to the columns of a table of parts, if it used that table."""
    for used in reading.record.part_tables:
        if used.source == table.reading.source:
            return used.roles
    return {}


def _glimpse(table: RawTable, found: Mapping[str, Any], stated: Mapping[str, Any]) -> Glimpse:
    """Both mappings are from a role to its columns. What is stated wins."""
    glimpse = Glimpse(table, {})
    columns = set(glimpse.names)
    for role, names in [*found.items(), *stated.items()]:
        if role == AS_READ or role.endswith("_column"):
            for name in map(str, each_of(names)):
                if name in columns:
                    glimpse.roles[name] = role
    return glimpse


def _read_history(scenario: str, keywords: dict[str, Any]) -> _History:
    others = {name: value for name, value in keywords.items() if name != "data"}
    files, settings = split_keywords(keywords["data"], others)
    if scenario == APPOINTMENTS:
        visits = load_visits(files)
        minutes = visits.table.groupby("session").minutes.sum()
        chart = _chart("minutes", "session", visits.sessions, minutes)
        return _History(visits.reading, summary(visits), chart)
    if scenario == INVENTORY:
        demand = load_history(files)
        period = demand.period or "period"
        chart = _chart("units", period, demand.periods, demand.values.sum(axis=1))
        return _History(demand.reading, _totals(demand), chart)
    calls = load(scenario, files, settings, any_shifts=True).table
    assert isinstance(calls, Arrivals)
    chart = _chart("calls", "day", calls.days, calls.values.sum(axis=1))
    return _History(calls.reading, _totals(calls), chart)


def _totals(history: Demand | Arrivals) -> dict[str, str]:
    return {title: text for title, text in read_table(history, (), {}).rows if title in _TOTALS}


def _chart(unit: str, period: str, labels: list[str], totals: Any) -> Chart:
    line = Line(f"{unit} in each {period}", np.arange(len(labels)), np.asarray(totals))
    return Chart("The history", period, unit, [line], x_names=labels)
