"""One HTML page that needs nothing but itself."""

import base64
from importlib.resources import files
from pathlib import Path

from lnat.comparing.store import versions
from lnat.folder import write_atomically
from lnat.report.charts import Chart
from lnat.report.content import Invocation, Table

_MOST_ROWS = 100


def write_page(
    folder: Path,
    title: str,
    conclusion: str,
    parts: list[Table | list[Chart]],
    invocation: Invocation,
) -> None:
    """Write report.html: the conclusion, then tables and groups of charts, then the command."""
    import jinja2

    source = files("lnat.report").joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    page = template.render(
        title=title,
        conclusion=conclusion,
        parts=parts,
        invocation=invocation,
        versions=versions(),
        most_rows=_MOST_ROWS,
        # As an image, a chart cannot run anything, whatever names it holds.
        embed=lambda chart: base64.b64encode(chart.render("svg")).decode(),
    )
    write_atomically(folder / "report.html", page)
