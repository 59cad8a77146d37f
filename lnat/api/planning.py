"""`lnat.plan`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.api.shared import experiment_from, recorded
from lnat.comparing.contenders import Contender
from lnat.features import Request, known
from lnat.folder import claim
from lnat.inputs import Loaded
from lnat.notices import typed_command
from lnat.planning import plan as planning
from lnat.planning.trades import TRADES
from lnat.report import planning as report
from lnat.report.content import Invocation, Table
from lnat.report.planned import Planned
from lnat.report.sheets import write_sheets
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


_OUTPUTS = ("plan.csv", "plan.xlsx", "report.html")


class Plan:
    """What to stock or staff next. It prints as the command does; a notebook shows its report."""

    def __init__(self, planned: Planned, invocation: Invocation) -> None:
        self._planned, self._invocation = planned, invocation

    @property
    def action(self) -> Ints:
        """The numbers for the next period."""
        return self._planned.data["action"]

    @property
    def cautions(self) -> list[str]:
        """Reasons not to act on the plan."""
        return list(self._planned.cautions)

    @property
    def table(self) -> "pd.DataFrame":
        """The plan, as in plan.csv."""
        return self._planned.sheets["Plan"].as_frame()

    @property
    def backtest(self) -> "pd.DataFrame | None":
        """A row for each way of deciding; None with `backtest=False`."""
        return self.sheets.get("Backtest")

    @property
    def sheets(self) -> dict[str, "pd.DataFrame"]:
        """Every sheet of plan.xlsx."""
        return {name: table.as_frame() for name, table in self._workbook().items()}

    def plot(self) -> "Figure":
        """The report's first chart."""
        if not (charts := self._planned.charts()):
            raise ValueError("This plan has no chart without a backtest.")
        return charts[0].figure(width=6.5)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        read = self._planned.read
        facts = {row[0]: row[1] for row in read.rows} | ({"note": read.note} if read.note else {})
        return self._planned.data | {"cautions": self.cautions, "read": facts}

    def to_text(self, most_rows: int | None = None) -> str:
        """What the command prints."""
        return self._planned.as_text(most_rows)

    def write(self, folder: Folder) -> None:
        """Write plan.csv, plan.xlsx and report.html, replacing an earlier plan there."""
        claim(Path(folder), "plan", _OUTPUTS)
        write_sheets(Path(folder) / "plan", self._workbook(), self._planned.sheets["Plan"])
        self._planned.page(self._invocation).write(Path(folder))

    def _workbook(self) -> dict[str, Table]:
        planned = self._planned
        notes = [["conclusion", planned.conclusion], *planned.read.rows]
        notes += [
            ["note", text] for text in filter(None, [planned.read.note, *self._invocation.warnings])
        ]
        sheets = planned.sheets | {"Notes": replace(planned.read, rows=notes)}
        if not planned.cautions:
            return sheets
        # Whoever opens only the workbook must meet these too.
        warned = {"Warning": Table.of_columns("", {"warning": planned.cautions})}
        return {"Plan": sheets["Plan"]} | warned | sheets

    def __repr__(self) -> str:
        return self.to_text(60)

    def _repr_html_(self) -> str:
        return self._planned.page(self._invocation).fragment()


def plan(
    scenario: str,
    data: Any = None,
    *,
    agent: Any = None,
    by: str | None = None,
    features: Any = None,
    holidays: str | None = None,
    backtest: bool = True,
    out: Folder | None = None,
    **keywords: Any,
) -> Plan:
    """Plan the next period from a history, a path or a DataFrame. See docs/planning.md."""
    if data is None:
        raise ValueError("lnat plan needs your history: add --data FILE.")
    with recorded(
        "plan",
        scenario,
        data=data,
        agent=agent,
        by=by,
        features=features,
        holidays=holidays,
        **keywords,
    ) as call:
        contender = None if agent is None else Contender.of(agent)
        request = Request.of(features, holidays)
        experiment, loaded = experiment_from(scenario, data, keywords, request)
        check.known("scenario to plan", [experiment.spec.name], TRADES)
        assert loaded.table is not None
        if out is not None:
            claim(Path(out), "plan", _OUTPUTS)
        by_weekday = by is not None and bool(check.choice("by", by, ["weekday"]))
        planned = _by_agent(experiment.spec.name, loaded, request, contender, by_weekday, backtest)
    result = Plan(planned, call)
    # The command prints them itself, ahead of the plan.
    for caution in [] if typed_command.get() else result.cautions:
        warnings.warn(caution, stacklevel=2)
    if out is not None:
        result.write(out)
    return result


def _by_agent(
    scenario: str,
    loaded: Loaded,
    request: Request,
    contender: Contender | None,
    by_weekday: bool,
    backtest: bool,
) -> Planned:
    table = loaded.table
    assert table is not None
    periods = len(table.values)
    features = known(request, loaded.data, periods, table.dates, ahead=1)
    if request.explicit and (
        by_weekday or (contender and contender.name and not contender.forecasts)
    ):
        warnings.warn("Features are not used with --by, or by that --agent.", stacklevel=3)
    machines = getattr(table, "machines", None)
    made = planning.make_plan(
        scenario,
        ({"machines": machines} if machines else {}) | loaded.keywords,
        features.dates and features.dates[:periods],
        contender,
        features=features.values,
        by_weekday=by_weekday,
        backtest=backtest,
    )
    return report.planned(made, table, loaded.data, features.summary)
