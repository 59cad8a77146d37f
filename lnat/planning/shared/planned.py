"""What any kind of plan shows: cautions, what was read, its tables, and its conclusion."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat.inputs.options import flag
from lnat.report.charts import Chart
from lnat.report.content import Invocation, Table, span
from lnat.report.page import Page

if TYPE_CHECKING:
    from lnat.inputs.loading import DataOptions

_SHORT_LIST = 24


@dataclass(frozen=True)
class Planned:
    """`sheets` is the workbook, with "Plan" first; those in `detail` are not printed.

    `data` is what --json prints. `cautions` are reasons not to act on the plan. With
    `summary_first` the conclusion leads straight to the plan, and what was read comes last.
    `forms` are further sheets of the workbook alone, each to be sent to whoever its title names.
    """

    title: str
    cautions: list[str]
    read: Table
    conclusion: str
    sheets: dict[str, Table]
    charts: Callable[[], list[Chart]]
    data: dict[str, Any]
    detail: Collection[str] = field(default_factory=tuple)
    summary_first: bool = False
    forms: Sequence[Table] = ()

    def as_text(self, most_rows: int | None) -> str:
        """For a terminal."""
        cautions = [f"Warning: {caution}" for caution in self.cautions]
        read = self.read.as_block(most_rows)
        opening, close = (self.conclusion, read) if self.summary_first else (read, self.conclusion)
        shown = [
            t.as_block(most_rows) for name, t in self.sheets.items() if name not in self.detail
        ]
        return "\n\n".join([*cautions, opening, *shown, close])

    def page(self, invocation: Invocation) -> Page:
        """For a browser or a notebook."""
        listed, *others = (t for name, t in self.sheets.items() if name not in self.detail)
        parts: list[Any] = [*others[:-1], self.charts(), *others[-1:]]
        # A long list would bury everything below it.
        short = self.summary_first or len(listed.rows) <= _SHORT_LIST
        parts.insert(0 if short else len(parts), listed)
        parts.insert(len(parts) if self.summary_first else 0, self.read)
        parts += [self.sheets[name] for name in self.detail]
        return Page(self.title, self.conclusion, parts, invocation, self.cautions, listed.title)


def figures_table(
    title: str, words: dict[str, tuple[str, str]], values: dict[str, Any], given: Collection[str]
) -> Table:
    """The figures that a plan rests on. `words` has each one's meaning, and the way to set it."""
    rows = []
    for name, (meaning, how) in words.items():
        if isinstance(value := values[name], np.ndarray):
            value = span(value.min(), value.max()) if np.ptp(value) else float(value[0])
        rows.append([meaning, value, "yours" if name in given else "default", how.format(name)])
    note = "The plan is only as good as these figures."
    note += " Replace each default with your own." * bool(words.keys() - set(given))
    return Table(title, ["figure", "value", "from", "to set it"], rows, note, text_columns=4)


def command(verb: str, scenario: str, data: DataOptions, *more: str) -> str:
    """A command that reads the same files in the same way."""
    words = ["lnat", verb, scenario]
    for name, given in {"data": data.source, **data.given}.items():
        for value in () if given is None else given if isinstance(given, tuple | list) else [given]:
            shown = "FILE" if hasattr(value, "shape") else str(value)
            words += [flag(name)] if value is True else [flag(name), shown]
    return shlex.join([*words, *more])
