"""What any kind of plan shows: cautions, what was read, its tables, and its conclusion."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat.report.charts import Chart
from lnat.report.content import Invocation, Table, span
from lnat.report.page import Page, table_in_words
from lnat_tables.findings import FindingKind, Text, flag

if TYPE_CHECKING:
    from lnat.inputs.loading import DataOptions

# A plan of more rows than this goes last on the page, or it would bury everything below it.
_SHORT_LIST = 24


@dataclass(frozen=True)
class Planned:
    """A finished plan, ready to be printed, written or shown.

    The cautions, the conclusion, and the notes and cells of the tables may be findings (see
    `lnat_tables.findings`). Call `in_words` before they go to a workbook, a DataFrame or JSON.

    Attributes:
        title: The heading of the report.
        cautions: Reasons not to act on the plan.
        read: How the files were understood.
        conclusion: What the plan achieves, in a few sentences.
        sheets: The tables of the workbook by name, with "Plan" first.
        charts: Makes the charts, when they are wanted.
        data: What --json prints. It holds no findings.
        detail: The names of the sheets that are not printed.
        summary_first: Whether the conclusion leads straight to the plan, with `read` last.
        forms: Further sheets of the workbook alone, each to be sent to whoever its title names.
    """

    title: str
    cautions: Sequence[Text]
    read: Table
    conclusion: Text
    sheets: dict[str, Table]
    charts: Callable[[], list[Chart]]
    data: dict[str, Any]
    detail: Collection[str] = ()
    summary_first: bool = False
    forms: Sequence[Table] = ()

    def in_words(self) -> Planned:
        """The same plan with every finding as a string, in the command's words."""
        return replace(
            self,
            cautions=[str(caution) for caution in self.cautions],
            read=table_in_words(self.read),
            conclusion=str(self.conclusion),
            sheets={name: table_in_words(table) for name, table in self.sheets.items()},
        )

    def as_text(self, most_rows: int | None) -> str:
        """For a terminal."""
        cautions = [f"Warning: {caution}" for caution in self.cautions]
        read = table_in_words(self.read).as_block(most_rows)
        tables = [table_in_words(table).as_block(most_rows) for table in self._printed()]
        if self.summary_first:
            return "\n\n".join([*cautions, str(self.conclusion), *tables, read])
        return "\n\n".join([*cautions, read, *tables, str(self.conclusion)])

    def page(self, invocation: Invocation) -> Page:
        """For a browser or a notebook. The page keeps the findings."""
        plan, *others = self._printed()
        # The charts go before the last of the other tables.
        evidence: list[Table | list[Chart]] = [*others[:-1], self.charts(), *others[-1:]]
        if self.summary_first:
            parts = [plan, *evidence, self.read]
        elif len(plan.rows) <= _SHORT_LIST:
            parts = [self.read, plan, *evidence]
        else:
            parts = [self.read, *evidence, plan]
        parts += [self.sheets[name] for name in self.detail]
        return Page(self.title, self.conclusion, parts, invocation, self.cautions, plan.title)

    def _printed(self) -> list[Table]:
        return [table for name, table in self.sheets.items() if name not in self.detail]


def figures_table(
    title: str,
    words: Mapping[str, tuple[str, str | FindingKind]],
    values: dict[str, Any],
    given: Collection[str],
) -> Table:
    """The figures that a plan rests on, and whether each is the user's or a default.

    `words` has each figure's meaning, and the way to set it. That is a kind of finding, which is
    given the figure's `name`, such as `FindingKind("[--prices FILE] or [--set {name}=N]")`.
    """
    rows = []
    for name, (meaning, how) in words.items():
        value = values[name]
        if isinstance(value, np.ndarray):
            value = span(value.min(), value.max()) if np.ptp(value) else float(value[0])
        origin = "yours" if name in given else "default"
        way_to_set = how(name=name) if isinstance(how, FindingKind) else how.format(name)
        rows.append([meaning, value, origin, way_to_set])
    note = "The plan is only as good as these figures."
    if any(name not in given for name in words):
        note += " Replace each default with your own."
    return Table(title, ["figure", "value", "from", "to set it"], rows, note, text_columns=4)


def command(verb: str, scenario: str, data: DataOptions, *more: str) -> str:
    """A command that reads the same files in the same way."""
    words = ["lnat", verb, scenario]
    for name, given in {"data": data.source, **data.given}.items():
        if given is None:
            continue
        for value in given if isinstance(given, tuple | list) else [given]:
            words.append(flag(name))
            if hasattr(value, "shape"):  # A DataFrame or an array has no name to type.
                words.append("FILE")
            elif value is not True:
                words.append(str(value))
    return shlex.join([*words, *more])
