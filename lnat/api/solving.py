"""`lnat.solve`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.api.docstrings import list_options, reader_options
from lnat.api.shared import recorded
from lnat.common.folder import claim
from lnat.comparing.experiment import Experiment, find_spec
from lnat.inputs.loading import APPOINTMENTS, CALL_CENTER, Loaded, load, split_keywords
from lnat.inputs.options import declared
from lnat.inputs.settings import check_writable, read_settings, write_settings
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.fixed import method as solving
from lnat.planning.fixed import report
from lnat.planning.shared.planned import Planned
from lnat.report.content import Invocation, Table
from lnat.report.page import Page
from lnat.report.sheets import write_sheets
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.offline.roster import KEYWORDS
from lnat_gym.offline.service_level import FixedStaffing

if TYPE_CHECKING:
    import pandas as pd

_NOT_OF_THE_DESK = {
    "scenario",
    "feedback",
    "horizon",
    "arrivals",
    "process",
    "n_intervals",
    "calls_per_hour",
}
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

    def __init__(self, found: dict[str, Any], scenario: str, invocation: Invocation) -> None:
        self._table = report.table(found, scenario)
        self._found, self._invocation = found, invocation
        self.action: Ints = found["action"]
        self.cost: float = found["cost"]
        self.true_cost: float = found["true_cost"]
        self.exact: bool = found["exact"]

    @property
    def table(self) -> "pd.DataFrame":
        """The action by name."""
        return self._table.as_frame()

    def to_dict(self) -> dict[str, Any]:
        """Gather the solution for a program.

        Returns:
            What `--json` prints.
        """
        return dict(self._found)

    def write(self, folder: Folder) -> None:
        """Write solution.csv and solution.xlsx.

        Args:
            folder: Where to write them. It is made if need be.
        """
        claim(Path(folder), "solve", self._outputs)
        rows = [list(row) for row in zip(self._found["names"], self.action.tolist(), strict=True)]
        for_programs = Table("", ["name", "action"], rows)
        write_sheets(Path(folder) / "solution", self._workbook(), for_programs)

    def _workbook(self) -> dict[str, Table]:
        return {"Solution": self._table}

    def __repr__(self) -> str:
        return self._table.as_block()

    def _repr_html_(self) -> str:
        return Page("", "", [self._table], self._invocation).fragment()


class AppointmentTimes(Solution):
    """A solution with clock times, and with their scores on sessions that did not choose them."""

    _outputs = (*_OUTPUTS, "report.html")

    def __init__(self, planned: Planned, invocation: Invocation) -> None:
        super().__init__(planned.data, APPOINTMENTS, invocation)
        self._planned = planned

    @property
    def cautions(self) -> list[str]:
        """Reasons not to act on the times."""
        return list(self._planned.cautions)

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
        planned = self._planned
        notes = [["conclusion", planned.conclusion], *planned.read.rows]
        notes += [["warning", text] for text in [*planned.cautions, *self._invocation.warnings]]
        return planned.sheets | {"Notes": replace(planned.read, rows=notes)}

    def _page(self) -> Page:
        planned = self._planned
        parts: list[Any] = [*planned.sheets.values(), planned.read]
        return Page(
            planned.title,
            planned.conclusion,
            parts,
            self._invocation,
            planned.cautions,
            parts[0].title,
        )

    def __repr__(self) -> str:
        return self._planned.as_text(None)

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
        name = spec.name.removesuffix("Bandit")
        given = {"data": data, "service_level": service_level, "interval_floor": interval_floor}
        given |= keywords
        given = given if settings is None else read_settings(settings).applied(name, given)
        keywords = dict(given)
        service_level = keywords.pop("service_level", None)
        interval_floor = keywords.pop("interval_floor", None)
        if save_settings is not None:
            check_writable(save_settings)
        if service_level is None and interval_floor is not None:
            raise ValueError("--interval-floor goes with --service-level.")
        if (
            service_level is not None
            and name != CALL_CENTER
            and "call_center" not in str(spec.kwargs)
        ):
            raise ValueError("--service-level is for CallCenter.")
        files, keywords = split_keywords(keywords.pop("data", None), keywords)
        seed = check.whole("seed", seed, least=0)
        solution: Solution
        if name == APPOINTMENTS:
            from lnat.planning.appointments.plan import make

            planned = make(spec, files, keywords, seed)
            solution, reading = AppointmentTimes(planned, call), planned.read.reading
        else:
            loaded = load(name, files, keywords, any_shifts=True)
            reading = None if loaded.table is None else loaded.table.reading
            if out is not None:
                claim(Path(out), "solve", _OUTPUTS)
            experiment = Experiment(spec, loaded.keywords)
            found = _solved(experiment, loaded, seed, service_level, interval_floor or 0.0)
            solution = Solution(found, name, call)
        if save_settings is not None:
            write_settings(save_settings, name, given, reading)
    if out is not None:
        solution.write(out)
    return solution


list_options(solve, {f"For {APPOINTMENTS}": declared(AppointmentOptions)} | reader_options())


def _solved(
    experiment: Experiment, loaded: Loaded, seed: int, target: float | None, floor: float
) -> dict[str, Any]:
    """By the L♮ solver if the objective and the shifts allow it, and otherwise by HiGHS."""
    if target is None and loaded.plain_shifts:
        return solving.solve_game(experiment.game(seed))
    given = experiment.spec.kwargs | experiment.keywords
    without_shifts = {
        name: value for name, value in experiment.keywords.items() if name not in KEYWORDS
    }
    calls = solving.calls_of(replace(experiment, keywords=without_shifts).game(seed))
    dates = None if loaded.table is None else loaded.table.dates
    keywords = {name: value for name, value in given.items() if name not in _NOT_OF_THE_DESK}
    shifts = None if loaded.plain_shifts else loaded.shifts
    days = FixedStaffing(calls, shifts, dates[: len(calls)] if dates else None, keywords)
    return solving.solve_shifts(days, len(calls), target, floor)
