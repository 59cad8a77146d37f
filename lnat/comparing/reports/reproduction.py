"""What `lnat reproduce` prints and writes."""

from pathlib import Path

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.reproduce import Check
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Invocation, Table, figure, span
from lnat.report.page import Page
from lnat.report.sheets import write_csv

_FIGURES = (
    "growth-subgradient-T.png",
    "growth-subgradient-d.png",
    "growth-subgradient-N.png",
    "growth-bandit-T.png",
)
OUTPUTS = ("checks.csv", "report.html", *_FIGURES)


def table(checks: list[Check]) -> Table:
    """A row for each check."""
    rows = [
        [
            c.name,
            "pass" if c.passed else "FAIL",
            c.measured,
            span(*c.interval),
            f"{c.relation} {figure(c.target)}",
        ]
        for c in checks
    ]
    note = (
        "An equality or an exponent fails beyond four standard errors, plus 0.03 for an exponent."
    )
    header = ["check", "result", "measured", "95% interval", "claim"]
    return Table("The paper's claims, as corrected", header, rows, note, text_columns=2)


def conclusion(checks: list[Check]) -> str:
    """One sentence."""
    if failed := [check.name for check in checks if not check.passed]:
        return f"{len(failed)} of {len(checks)} checks failed: {'; '.join(failed)}."
    return f"All {len(checks)} checks passed."


def write(checks: list[Check], folder: Path, invocation: Invocation) -> None:
    """The table as CSV, the figures, and the report."""
    header = ["check", "passed", "measured", "low", "high", "relation", "target"]
    rows = [[c.name, c.passed, c.measured, *c.interval, c.relation, c.target] for c in checks]
    write_csv(folder / "checks.csv", Table("checks", header, rows))
    charts = []
    for name, check in zip(_FIGURES, (each for each in checks if each.sizes), strict=True):
        if np.isfinite(check.measured):
            charts.append(_growth_chart(check))
            write_atomically(folder / name, charts[-1].render("png"))
    Page(
        "Online L♮-convex minimisation, checked",
        conclusion(checks),
        [table(checks), charts],
        invocation,
    ).write(folder)


def _growth_chart(check: Check) -> Chart:
    mean, low, high = np.array(check.regrets).T
    sizes = np.array(check.sizes)
    claimed = mean[0] * (sizes / sizes[0]) ** check.target
    lines = [
        Line(f"measured, slope {check.measured:.3f}", sizes, mean, low, high, marker="o"),
        Line(f"slope {check.target:.3g}", sizes, claimed, colour=GREY, dashed=True),
    ]
    caption = "Mean regret with its 95% band, on logarithmic axes."
    return Chart(check.name, check.variable, "regret", lines, caption, "log")
