"""`lnat.solve`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.api.shared import recorded
from lnat.comparing.experiment import Experiment, find_spec
from lnat.folder import claim
from lnat.inputs import CALL_CENTER, Loaded, load, split_keywords
from lnat.planning import solving
from lnat.report import solution as report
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
    """The best fixed `action`, with its total `cost`; `exact` says that it is proved optimal."""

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
        """What `--json` prints."""
        return dict(self._found)

    def write(self, folder: Folder) -> None:
        """Write solution.csv and solution.xlsx."""
        claim(Path(folder), "solve", _OUTPUTS)
        rows = [list(row) for row in zip(self._found["names"], self.action.tolist(), strict=True)]
        for_programs = Table("", ["name", "action"], rows)
        write_sheets(Path(folder) / "solution", {"Solution": self._table}, for_programs)

    def __repr__(self) -> str:
        return self._table.as_block()

    def _repr_html_(self) -> str:
        return Page("", "", [self._table], self._invocation).fragment()


def solve(
    scenario: str,
    data: Any = None,
    *,
    service_level: float | None = None,
    interval_floor: float | None = None,
    seed: int = 0,
    out: Folder | None = None,
    **keywords: Any,
) -> Solution:
    """The best fixed action for a file, or for one seed of a scenario. See docs/solving.md."""
    with recorded("solve", scenario, data=data, **keywords) as call:
        spec = find_spec(scenario)
        name = spec.name.removesuffix("Bandit")
        if service_level is None and interval_floor is not None:
            raise ValueError("--interval-floor goes with --service-level.")
        if (
            service_level is not None
            and name != CALL_CENTER
            and "call_center" not in str(spec.kwargs)
        ):
            raise ValueError("--service-level is for CallCenter.")
        loaded = load(name, *split_keywords(data, keywords), any_shifts=True)
        if out is not None:
            claim(Path(out), "solve", _OUTPUTS)
        found = _solved(
            Experiment(spec, loaded.keywords),
            loaded,
            check.whole("seed", seed, least=0),
            service_level,
            interval_floor or 0.0,
        )
    solution = Solution(found, name, call)
    if out is not None:
        solution.write(out)
    return solution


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
