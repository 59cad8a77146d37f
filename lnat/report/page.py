"""A report as one HTML page that needs nothing but itself, or as a fragment for a notebook."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lnat.common.folder import write_atomically
from lnat.common.versions import versions
from lnat.report.charts import Chart
from lnat.report.content import Invocation, Table
from lnat_tables.findings import Finding, Text

# Where a table is cut short, so that the page stays quick to open and to scroll.
_MOST_ROWS = 700
_MOST_ROWS_IN_A_NOTEBOOK = 30

# Puts a finding into words, for the command or for the page.
Say = Callable[[Text], str]


def table_in_words(table: Table, say: Say = str) -> Table:
    """The table with strings for the findings in its note and cells; by default, the command's."""
    rows = [
        [say(cell) if isinstance(cell, Finding) else cell for cell in row] for row in table.rows
    ]
    if table.reading is not None:
        # Its rows are a name and a detail in the command's words, some of which name an option.
        for name, finding in table.reading.record.details.items():
            rows = [[name, say(finding)] if row == [name, str(finding)] else row for row in rows]
    return replace(table, rows=rows, note=say(table.note))


@dataclass(frozen=True)
class Page:
    """Any cautions, the conclusion, then tables and groups of charts.

    The cautions, the conclusion and the tables may hold findings, until `in_words` is called.
    """

    title: str
    conclusion: Text
    parts: list[Table | list[Chart]]
    invocation: Invocation
    cautions: Sequence[Text] = ()
    # The title of the table that is to be acted on.
    main: str = ""

    def in_words(self, say: Say = str) -> "Page":
        """The same page with a string for every finding; by default, the command's."""
        parts = [
            table_in_words(part, say) if isinstance(part, Table) else part for part in self.parts
        ]
        warnings = [say(warning) for warning in self.invocation.warnings]
        return replace(
            self,
            conclusion=say(self.conclusion),
            parts=parts,
            invocation=replace(self.invocation, warnings=warnings),
            cautions=[say(caution) for caution in self.cautions],
        )

    def write(self, folder: Path) -> None:
        """Write report.html, which ends with the command."""
        write_atomically(folder / "report.html", self._render("page.html", _MOST_ROWS))

    def fragment(self) -> str:
        """The same without a style sheet, which would restyle the notebook."""
        return self._render("body.html", _MOST_ROWS_IN_A_NOTEBOOK)

    def _render(self, template: str, most_rows: int) -> str:
        import jinja2

        loader = jinja2.PackageLoader("lnat.report", "")
        templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
        return templates.get_template(template).render(
            **vars(self.in_words()),
            versions=versions(),
            most_rows=most_rows,
            # As an image, a chart cannot run anything, whatever names it holds.
            embed=lambda chart: base64.b64encode(chart.render("svg")).decode(),
        )
