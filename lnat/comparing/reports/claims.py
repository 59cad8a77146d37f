"""What `lnat reproduce` prints and writes."""

from pathlib import Path

import numpy as np

from lnat.common.folder import write_atomically
from lnat.comparing.claims import Check
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Invocation, Table, figure, span
from lnat.report.page import Page
from lnat.report.sheets import write_csv

# A figure for each check of an exponent, in the order of those checks.
_FIGURES = (
    "growth-subgradient-T.png",
    "growth-subgradient-d.png",
    "growth-subgradient-N.png",
    "growth-bandit-T.png",
)
OUTPUTS = ("checks.csv", "report.html", *_FIGURES)


def table(checks: list[Check]) -> Table:
    """The table that is printed, with a row for each check."""
    header = ["check", "result", "measured", "95% interval", "claim"]
    rows = [
        [
            check.name,
            "pass" if check.passed else "FAIL",
            check.measured,
            span(*check.interval),
            f"{check.relation} {figure(check.target)}",
        ]
        for check in checks
    ]
    note = (
        "An equality or an exponent fails beyond four standard errors, plus 0.03 for an exponent."
    )
    return Table("The paper's claims, as corrected", header, rows, note, text_columns=2)


def conclusion(checks: list[Check]) -> str:
    """A sentence that names the checks which failed, if any did."""
    failed = [check.name for check in checks if not check.passed]
    if failed:
        return f"{len(failed)} of {len(checks)} checks failed: {'; '.join(failed)}."
    return f"All {len(checks)} checks passed."


def write(checks: list[Check], folder: Path, invocation: Invocation) -> None:
    """Write the table as CSV, the figures, and the report."""
    write_csv(folder / "checks.csv", _checks_csv(checks))
    charts = []
    growth_checks = [check for check in checks if check.sizes]
    for name, check in zip(_FIGURES, growth_checks, strict=True):
        # No exponent is fitted to a regret that is not positive, and no log axis could show it.
        if np.isfinite(check.measured):
            chart = _growth_chart(check)
            write_atomically(folder / name, chart.render("png"))
            charts.append(chart)
    title = "Online L♮-convex minimisation, checked"
    Page(title, conclusion(checks), [table(checks), charts], invocation).write(folder)


def _checks_csv(checks: list[Check]) -> Table:
    header = ["check", "passed", "measured", "low", "high", "relation", "target"]
    rows = [
        [check.name, check.passed, check.measured, *check.interval, check.relation, check.target]
        for check in checks
    ]
    return Table("checks", header, rows)


def _growth_chart(check: Check) -> Chart:
    """The measured regrets, beside a line of the claimed slope through the first of them."""
    mean, low, high = np.array(check.regrets).T
    sizes = np.array(check.sizes)
    claimed = mean[0] * (sizes / sizes[0]) ** check.target
    lines = [
        Line(f"measured, slope {check.measured:.3f}", sizes, mean, low, high, marker="o"),
        Line(f"slope {check.target:.3g}", sizes, claimed, colour=GREY, dashed=True),
    ]
    caption = "Mean regret with its 95% band, on logarithmic axes."
    return Chart(check.name, check.variable, "regret", lines, caption, scale="log")
