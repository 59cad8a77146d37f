"""What `lnat.plan` returns."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.common.folder import claim
from lnat.planning.shared.planned import Planned
from lnat.report.content import Invocation, Table
from lnat.report.page import Page
from lnat.report.sheets import named_sheets, write_sheets
from lnat_gym.common.kernel import Ints

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


OUTPUTS = ("plan.csv", "plan.xlsx", "report.html")
# No supplier's sheet gets these names, even in a workbook that lacks them.
_OUR_SHEETS = ("Plan", "Warning", "Suppliers", "Service", "Backtest", "Assumed", "Notes")
_CHART_INCHES = 6.5
_MOST_ROWS_IN_REPR = 60


class Plan:
    """What to stock or staff next. It prints as the command does; a notebook shows its report."""

    def __init__(self, planned: Planned, invocation: Invocation) -> None:
        # The page words the findings in its own way. All else here is in the command's words.
        self._with_findings = planned
        self._planned = planned.in_words()
        self._invocation = invocation

    @property
    def action(self) -> Ints:
        """The numbers for the next period."""
        return self._planned.data["action"]

    @property
    def cautions(self) -> list[str]:
        """Reasons not to act on the plan."""
        return [str(caution) for caution in self._planned.cautions]

    @property
    def table(self) -> "pd.DataFrame":
        """The plan, as in plan.csv."""
        return self._planned.sheets["Plan"].as_frame()

    @property
    def backtest(self) -> "pd.DataFrame | None":
        """A row for the plan and for each baseline; None with `backtest=False`."""
        return self.sheets.get("Backtest")

    @property
    def sheets(self) -> dict[str, "pd.DataFrame"]:
        """Every sheet of plan.xlsx."""
        return {name: table.as_frame() for name, table in self._workbook().items()}

    def plot(self) -> "Figure":
        """Draw the report's first chart.

        Returns:
            A Matplotlib figure.
        """
        charts = self._planned.charts()
        if not charts:
            raise ValueError("This plan has no chart without a backtest.")
        return charts[0].figure(width=_CHART_INCHES)

    def to_dict(self) -> dict[str, Any]:
        """Gather the plan for a program.

        Returns:
            What `--json` prints.
        """
        read = self._planned.read
        facts = {row[0]: row[1] for row in read.rows}
        if read.note:
            facts["note"] = read.note
        return self._planned.data | {"cautions": self.cautions, "read": facts}

    def to_text(self, most_rows: int | None = None) -> str:
        """Lay the plan out as text.

        Args:
            most_rows: The most rows of the plan to show; by default, all.

        Returns:
            What the command prints.
        """
        return self._planned.as_text(most_rows)

    def write(self, folder: Folder) -> None:
        """Write plan.csv, plan.xlsx and report.html, replacing an earlier plan there.

        Args:
            folder: Where to write them. It is made if need be.
        """
        folder = Path(folder)
        claim(folder, "plan", OUTPUTS)
        write_sheets(folder / "plan", self._workbook(), self._planned.sheets["Plan"], self._forms())
        self._page().write(folder)

    def _page(self) -> Page:
        return self._with_findings.page(self._invocation)

    def _forms(self) -> dict[str, Table]:
        return named_sheets(self._planned.forms, [*_OUR_SHEETS, *self._planned.sheets])

    def _workbook(self) -> dict[str, Table]:
        planned = self._planned
        notes = [["conclusion", planned.conclusion], *planned.read.rows]
        remarks = [planned.read.note, *map(str, self._invocation.warnings)]
        notes += [["note", text] for text in remarks if text]
        sheets = planned.sheets | {"Notes": replace(planned.read, rows=notes)} | self._forms()
        if not planned.cautions:
            return sheets
        # Whoever opens only the workbook must meet these too.
        warned = {"Warning": Table.of_columns("", {"warning": planned.cautions})}
        return {"Plan": sheets["Plan"]} | warned | sheets

    def __repr__(self) -> str:
        return self.to_text(_MOST_ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        return self._page().fragment()
