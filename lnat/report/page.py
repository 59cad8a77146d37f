"""A report as one HTML page that needs nothing but itself, or as a fragment for a notebook."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lnat.common.folder import write_atomically
from lnat.common.versions import versions
from lnat.report.charts import Chart
from lnat.report.content import Invocation, Table

_MOST_ROWS, _MOST_ROWS_IN_A_NOTEBOOK = 700, 30


@dataclass(frozen=True)
class Page:
    """Any cautions, the conclusion, then tables and groups of charts."""

    title: str
    conclusion: str
    parts: list[Table | list[Chart]]
    invocation: Invocation
    cautions: Sequence[str] = ()
    # The title of the table that is to be acted on.
    main: str = ""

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
            **vars(self),
            versions=versions(),
            most_rows=most_rows,
            # As an image, a chart cannot run anything, whatever names it holds.
            embed=lambda chart: base64.b64encode(chart.render("svg")).decode(),
        )
