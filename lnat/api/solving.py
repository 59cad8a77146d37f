"""`lnat.solve`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder
from lnat.api.shared import experiment_from, recorded
from lnat.folder import claim
from lnat.planning import solving
from lnat.report import solution as report
from lnat.report.content import Invocation
from lnat.report.page import Page
from lnat.report.sheets import write_sheets
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints

if TYPE_CHECKING:
    import pandas as pd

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
        for_programs = replace(self._table, header=["name", "action"])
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
        experiment, _ = experiment_from(scenario, data, keywords)
        game = experiment.game(check.whole("seed", seed, least=0))
        if out is not None:
            claim(Path(out), "solve", _OUTPUTS)
        found = solving.solve(game, service_level, interval_floor)
    solution = Solution(found, experiment.spec.name.removesuffix("Bandit"), call)
    if out is not None:
        solution.write(out)
    return solution
