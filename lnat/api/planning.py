"""`lnat.plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.api.shared import experiment_from, recorded
from lnat.comparing.contenders import Contender
from lnat.folder import claim
from lnat.planning import plan as planning
from lnat.planning.trades import TRADES
from lnat.report import planning as report
from lnat.report.content import Invocation
from lnat.report.sheets import write_sheets
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Plan:
    """What to stock or staff next. It prints as the command does; a notebook shows its report."""

    def __init__(self, made: planning.Plan, invocation: Invocation) -> None:
        self._made, self._invocation = made, invocation

    @property
    def action(self) -> Ints:
        """The numbers for the next period."""
        return self._made.action

    @property
    def table(self) -> "pd.DataFrame":
        """The plan, as in plan.csv."""
        return report.plan_table(self._made).as_frame()

    @property
    def backtest(self) -> "pd.DataFrame | None":
        """A row for each way of deciding; None with `backtest=False`."""
        return report.backtest_table(self._made).as_frame() if self._made.backtested else None

    def plot(self) -> "Figure":
        """The report's first chart."""
        return report.charts(self._made)[0].figure(width=6.5)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return report.as_json(self._made)

    def to_text(self, most_rows: int | None = None) -> str:
        """What the command prints."""
        tables = [table.as_block(most_rows) for table in report.sheets(self._made).values()]
        return "\n\n".join([*tables, report.conclusion(self._made)])

    def write(self, folder: Folder) -> None:
        """Write plan.csv, plan.xlsx and report.html, replacing an earlier plan there."""
        claim(Path(folder), "plan", report.OUTPUTS)
        write_sheets(Path(folder) / "plan", report.sheets(self._made))
        report.page(self._made, self._invocation).write(Path(folder))

    def __repr__(self) -> str:
        return self.to_text(60)

    def _repr_html_(self) -> str:
        return report.page(self._made, self._invocation).fragment()


def plan(
    scenario: str,
    data: Any = None,
    *,
    agent: Any = None,
    by: str | None = None,
    backtest: bool = True,
    out: Folder | None = None,
    **keywords: Any,
) -> Plan:
    """Plan the next period from a history, a path or a DataFrame. See docs/planning.md."""
    if data is None:
        raise ValueError("lnat plan needs your history: add --data FILE.")
    with recorded("plan", scenario, data=data, agent=agent, by=by, **keywords) as call:
        contender = None if agent is None else Contender.of(agent)
        experiment, loaded = experiment_from(scenario, data, keywords)
        check.known("scenario to plan", [experiment.spec.name], TRADES)
        assert loaded.table is not None
        if out is not None:
            claim(Path(out), "plan", report.OUTPUTS)
        made = planning.make_plan(
            experiment.spec.name,
            loaded.keywords,
            loaded.table.dates,
            contender,
            by_weekday=by is not None and bool(check.choice("by", by, ["weekday"])),
            backtest=backtest,
        )
    result = Plan(made, call)
    if out is not None:
        result.write(out)
    return result
