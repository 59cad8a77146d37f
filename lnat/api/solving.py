"""`lnat.solve`, and the two classes of result that it returns."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from envs_registry import scenario_name
from lnat.api.calls import recorded
from lnat.api.comparing import Folder
from lnat.api.docstrings import list_options, reader_options
from lnat.common.folder import claim
from lnat.comparing.experiment import find_spec
from lnat.inputs.file_options import APPOINTMENTS
from lnat.inputs.loading import load, split_keywords
from lnat.inputs.options import declared
from lnat.inputs.settings import check_writable, read_settings, write_settings
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.fixed import report
from lnat.planning.fixed.method import best_fixed, service_goal
from lnat.planning.fixed.solution import BestFixed
from lnat.planning.shared.planned import Planned
from lnat.report.content import Invocation, Table
from lnat.report.page import Page, table_in_words
from lnat.report.sheets import write_sheets
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints

if TYPE_CHECKING:
    import pandas as pd

_OUTPUTS = ("solution.csv", "solution.xlsx")


class Solution:
    """The best fixed action in hindsight.

    Attributes:
        action: The whole numbers to play in every round.
        cost: Its total over the rounds. With a service level, that is wages alone.
        true_cost: The same by the queue's own formula, where a call centre's `cost` is a convex
            stand-in for it. Otherwise it equals `cost`.
        exact: Whether the action is proved optimal.
    """

    _outputs: tuple[str, ...] = _OUTPUTS

    def __init__(self, best: BestFixed, scenario: str, invocation: Invocation) -> None:
        self._best = best
        self._table = table_in_words(report.table(best, scenario))
        self._json = best.as_json()
        self._invocation = invocation
        self.action: Ints = best.action
        self.cost: float = best.cost
        self.true_cost: float = best.true_cost
        self.exact: bool = best.exact

    @property
    def table(self) -> "pd.DataFrame":
        """The action by name."""
        return self._table.as_frame()

    def to_dict(self) -> dict[str, Any]:
        """Gather the solution for a program.

        Returns:
            What `--json` prints.
        """
        return dict(self._json)

    def write(self, folder: Folder) -> None:
        """Write solution.csv and solution.xlsx.

        Args:
            folder: Where to write them. It is made if need be.
        """
        claim(Path(folder), "solve", self._outputs)
        # Programs read the CSV file, so its headings are the same for every scenario.
        columns = {"name": self._best.names, "action": self.action.tolist()}
        as_csv = Table.of_columns("", columns)
        write_sheets(Path(folder) / "solution", self._workbook(), as_csv)

    def _workbook(self) -> dict[str, Table]:
        return {"Solution": self._table}

    def __repr__(self) -> str:
        return self._table.as_block()

    def _repr_html_(self) -> str:
        page = Page(title="", conclusion="", parts=[self._table], invocation=self._invocation)
        return page.fragment()


class AppointmentTimes(Solution):
    """A solution with clock times, and with their scores on sessions that did not choose them."""

    _outputs = (*_OUTPUTS, "report.html")

    def __init__(self, best: BestFixed, planned: Planned, invocation: Invocation) -> None:
        super().__init__(best, APPOINTMENTS, invocation)
        self._planned = planned
        self._json = planned.data

    @property
    def cautions(self) -> list[str]:
        """Reasons not to act on the times."""
        return [str(caution) for caution in self._planned.cautions]

    @property
    def sheets(self) -> dict[str, "pd.DataFrame"]:
        """Every sheet of solution.xlsx."""
        return {name: table.as_frame() for name, table in self._workbook().items()}

    def write(self, folder: Folder) -> None:
        """Write solution.csv, solution.xlsx and report.html.

        Args:
            folder: Where to write them. It is made if need be.
        """
        super().write(folder)
        self._page().write(Path(folder))

    def _workbook(self) -> dict[str, Table]:
        planned = self._planned.in_words()
        notes = [["conclusion", planned.conclusion], *planned.read.rows]
        warnings = [*planned.cautions, *self._invocation.warnings]
        notes += [["warning", str(warning)] for warning in warnings]
        return planned.sheets | {"Notes": replace(planned.read, rows=notes)}

    def _page(self) -> Page:
        """The report. It keeps the findings, which the planner's page words in its own way."""
        planned = self._planned
        return Page(
            title=planned.title,
            conclusion=planned.conclusion,
            parts=[*planned.sheets.values(), planned.read],
            invocation=self._invocation,
            cautions=planned.cautions,
            main=planned.sheets["Solution"].title,
        )

    def __repr__(self) -> str:
        return self._planned.as_text(most_rows=None)

    def _repr_html_(self) -> str:
        return self._page().fragment()


def solve(
    scenario: str,
    data: Any = None,
    *,
    service_level: float | None = None,
    interval_floor: float | None = None,
    seed: int = 0,
    out: Folder | None = None,
    settings: Folder | None = None,
    save_settings: Folder | None = None,
    **keywords: Any,
) -> Solution:
    """Find the best fixed action for a file, or for one seed of a scenario.

    Args:
        scenario: A name such as "CallCenter", or an environment's ID. `lnat list` shows them.
        data: The history, as a path or a DataFrame. Without it, the data are synthetic.
        service_level: For CallCenter, find the cheapest shifts that answer this share of calls in
            time, such as 0.8. By default, find the most profitable.
        interval_floor: With `service_level`, a level that every interval must keep.
        seed: The seed of synthetic data.
        out: A folder for solution.csv and solution.xlsx; for Appointments, report.html too.
        settings: A file of options and columns' roles. Those given here win over it.
        save_settings: Where to write such a file, for next time.
        **keywords: `horizon` (the number of rounds), the scenario's own keywords, and the options
            below.

    Returns:
        A `Solution`, with its `action`, `cost` and `table`, and whether it is `exact`. For
        Appointments it has `sheets` and `cautions` too.

    Raises:
        ValueError: An option or a file cannot be used. The message names the way out.
    """
    with recorded("solve", scenario, data=data, **keywords, settings=settings) as call:
        spec = find_spec(scenario)
        name = scenario_name(spec)
        given = {"data": data, "service_level": service_level, "interval_floor": interval_floor}
        given |= keywords
        if settings is not None:
            given = read_settings(settings).applied(name, given)
        if save_settings is not None:
            check_writable(save_settings)

        # `given` stays whole, since it is what --save-settings writes.
        rest = dict(given)
        goal = service_goal(spec, rest.pop("service_level", None), rest.pop("interval_floor", None))
        source = rest.pop("data", None)
        files, scenario_keywords = split_keywords(source, rest)
        seed = check.whole("seed", seed, least=0)

        solution: Solution
        if name == APPOINTMENTS:
            # This imports the readers and pandas, which a synthetic scenario need not wait for.
            from lnat.planning.appointments.plan import make

            best, planned = make(spec, files, scenario_keywords, seed)
            solution = AppointmentTimes(best, planned, call)
            reading = planned.read.reading
        else:
            loaded = load(name, files, scenario_keywords, any_shifts=True)
            if out is not None:
                # Refuse a wrong folder now, and not after a long search.
                claim(Path(out), "solve", _OUTPUTS)
            solution = Solution(best_fixed(spec, loaded, seed, goal), name, call)
            reading = None if loaded.table is None else loaded.table.reading

        if save_settings is not None:
            write_settings(save_settings, name, given, reading)
    if out is not None:
        solution.write(out)
    return solution


list_options(solve, {f"For {APPOINTMENTS}": declared(AppointmentOptions)} | reader_options())
