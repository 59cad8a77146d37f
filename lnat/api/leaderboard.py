"""`lnat.leaderboard`."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat.api.comparing import Folder, compare
from lnat.comparing.batch import Failure
from lnat.comparing.cases import CASES, SEEDS, as_stored, stored_results
from lnat.comparing.contenders import Contender
from lnat.report.content import Invocation, Table, figure
from lnat.report.page import Page
from lnat_gym.common import checks as check
from lnat_gym.problem import FEEDBACKS

if TYPE_CHECKING:
    import pandas as pd


class Leaderboard:
    """Your agents beside our stored results. It prints each one's rank on each case."""

    def __init__(self, rows: list[dict[str, Any]], feedback: str, failures: list[Failure]) -> None:
        self._rows, self._feedback, self.failures = rows, feedback, failures

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each case and agent, yours and ours."""
        import pandas as pd

        return pd.DataFrame(self._rows)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        failures = [vars(failure) for failure in self.failures]
        return {"results": self._rows, "feedback": self._feedback, "failures": failures}

    def _summary(self) -> Table:
        lines = []
        for row in (row for row in self._rows if row["yours"]):
            field = [other for other in self._rows if other["case"] == row["case"]]
            best = next(other for other in field if not other["yours"])
            rank = f"{row['rank']} of {len(field)}"
            lines.append([row["case"], row["agent"], best["agent"], _cell(row), _cell(best), rank])
        return Table(
            f"The leaderboard, {self._feedback} feedback",
            ["case", "agent", "best stored", "your regret", "its regret", "your rank"],
            lines,
            f"Mean regret ± half its 95% interval, on seeds {SEEDS[0]} to {SEEDS[-1]}.",
            text_columns=3,
        )

    def __repr__(self) -> str:
        return self._summary().as_block()

    def _repr_html_(self) -> str:
        return Page("", "", [self._summary()], Invocation("", [])).fragment()


def leaderboard(
    agents: Any,
    *,
    feedback: str = "full",
    cases: str | Iterable[str] | None = None,
    data: Folder | None = None,
    out: Folder | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Leaderboard:
    """Play your agents on the leaderboard's cases and seeds. Ours are not played again.

    `data` is a folder with the real files, without which their cases are left out.
    """
    check.choice("feedback", feedback, FEEDBACKS)
    contenders, stored = Contender.several(agents), stored_results()
    rows: list[dict[str, Any]] = []
    failures: list[Failure] = []
    for name, keywords in _ready(cases, data).items():
        folder = None if out is None else Path(out) / f"{name}-{feedback}"
        where = {"out": folder, "jobs": jobs, "scheduler": scheduler, "progress": progress}
        played = compare(
            CASES[name].scenario, contenders, seeds=SEEDS, feedback=feedback, **where | keywords
        )
        failures += played.failures
        whole = [row for row in played.to_dict()["results"] if row["seeds"] == len(SEEDS)]
        field = [(row["agent"], True, as_stored(row)) for row in whole]
        field += [
            (agent, False, result) for agent, result in _rivals(stored[name], feedback).items()
        ]
        rows += [
            {"case": name, "agent": agent, "yours": yours, "rank": rank}
            | {"regret_mean": result["mean"], "regret_half_width": result["half"]}
            for rank, (agent, yours, result) in enumerate(
                sorted(field, key=lambda each: each[2]["mean"]), start=1
            )
        ]
    return Leaderboard(rows, feedback, failures)


def _rivals(stored: dict[str, dict[str, Any]], feedback: str) -> dict[str, Any]:
    """Whatever needs no more than this feedback."""
    return stored.get("bandit", {}) | (stored.get("full", {}) if feedback == "full" else {})


def _ready(cases: str | Iterable[str] | None, data: Folder | None) -> dict[str, dict[str, Any]]:
    """The keywords of each case that can be played."""
    spelt = {name.lower(): name for name in CASES}
    names = cases.split(",") if isinstance(cases, str) else cases or ["plain", "features"]
    names = [name for word in names for name in _on_board(word.strip().lower()) or [word]]
    names = [spelt.get(name.strip().lower(), name) for name in names]
    check.known("case", names, CASES)
    found = {name: CASES[name].ready(None if data is None else Path(data)) for name in names}
    if absent := [name for name in names if found[name] is None]:
        files = " and ".join(sorted({file for name in absent for file in CASES[name].files}))
        message = f"{', '.join(absent)}: pass --data with a folder that holds {files}."
        if cases and set(absent) & set(cases.split(",") if isinstance(cases, str) else cases):
            raise ValueError(message)
        warnings.warn(f"Left out {message}", stacklevel=3)
    return {name: keywords for name, keywords in found.items() if keywords is not None}


def _on_board(board: str) -> list[str]:
    return [name for name, case in CASES.items() if case.board == board]


def _cell(row: dict[str, Any]) -> str:
    return f"{figure(row['regret_mean'])} ± {figure(row['regret_half_width'])}"
