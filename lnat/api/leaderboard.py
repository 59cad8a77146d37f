"""`lnat.leaderboard`."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lnat import datasets
from lnat.api.comparing import Folder, compare
from lnat.comparing.batch import Failure
from lnat.comparing.cases import CASES, SEEDS, as_stored, stored_results
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.standings import CONTESTS, Standings, admit, enter
from lnat.notices import typed_command
from lnat.report.content import Invocation, Table, figure
from lnat.report.page import Page
from lnat_gym.common import checks as check
from lnat_gym.problem import FEEDBACKS

if TYPE_CHECKING:
    import pandas as pd


class Leaderboard:
    """Your agents beside our stored results, and beside each contest's published ones."""

    def __init__(
        self,
        rows: list[dict[str, Any]],
        feedback: str,
        failures: list[Failure],
        contests: Sequence[Standings] = (),
    ) -> None:
        self._rows, self._feedback, self._contests = rows, feedback, contests
        self._results = rows + [row for contest in contests for row in contest.rows]
        self.failures = failures + [each for contest in contests for each in contest.failures]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each case and agent, yours and others. A contest has its own columns."""
        import pandas as pd

        return pd.DataFrame(self._results)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        failures = [vars(failure) for failure in self.failures]
        return {"results": self._results, "feedback": self._feedback, "failures": failures}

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

    def _tables(self) -> list[Table]:
        contests = [contest.table for contest in self._contests]
        return [self._summary(), *contests] if self._rows or not contests else contests

    def __repr__(self) -> str:
        return "\n\n".join(table.as_block() for table in self._tables())

    def _repr_html_(self) -> str:
        return Page("", "", [*self._tables()], Invocation("", [])).fragment()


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

    Args:
        agents: What `compare` takes: a name, a class, a trained model, or several.
        feedback: "full" or "bandit". A contest keeps its own rules, which show all demand.
        cases: Cases, boards, and the contests "VN2" and "InventoryBench" (docs/contests.md).
        data: Where the real files are, if not in the cache of `lnat data`. Without it, a case
            that is named is fetched, and a board leaves out the cases that are not cached.
        out: A folder for each case's runs, and each contest's submission files.
        jobs: Worker processes; by default one a core.
        scheduler: The address of a Dask cluster. Contests are played on this machine.
        progress: Whether to draw a progress bar.
    """
    check.choice("feedback", feedback, FEEDBACKS)
    contenders, stored = Contender.several(agents), stored_results()
    jobs = None if jobs is None else check.whole("jobs", jobs)
    data, out = (None if path is None else Path(path) for path in (data, out))
    names = _names(cases)
    ready = _ready(names, data)
    contests = [CONTESTS[name](data) for name in names if name in CONTESTS]
    for contest in contests:
        admit(contest, contenders, out)
        if feedback != "full":
            warnings.warn(f"{contest.name} has full feedback, by its own rules.", stacklevel=2)
        if scheduler is not None:
            warnings.warn(f"{contest.name} is played here, not on the cluster.", stacklevel=2)
    rows: list[dict[str, Any]] = []
    failures: list[Failure] = []
    for name, keywords in ready.items():
        folder = None if out is None else out / f"{name}-{feedback}"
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
    standings = [enter(contest, contenders, out, jobs, progress) for contest in contests]
    # The command prints failures itself, and sets its exit status by them.
    if not typed_command.get():
        for each in standings:
            _announce(each)
    return Leaderboard(rows, feedback, failures, standings)


def _rivals(stored: dict[str, dict[str, Any]], feedback: str) -> dict[str, Any]:
    """Whatever needs no more than this feedback."""
    return stored.get("bandit", {}) | (stored.get("full", {}) if feedback == "full" else {})


def _names(cases: str | Iterable[str] | None) -> dict[str, bool]:
    """Each case or contest, and whether it was asked for by its own name."""
    spelt = {name.lower(): name for name in [*CASES, *CONTESTS]}
    words = cases.split(",") if isinstance(cases, str) else cases or ["plain", "features"]
    words = [spelt.get(word.strip().lower(), word) for word in words]
    names = [name for word in words for name in _on_board(word.strip().lower()) or [word]]
    check.known("case", names, spelt.values())
    return {name: name in words for name in names}


def _ready(names: dict[str, bool], data: Path | None) -> dict[str, dict[str, Any]]:
    """The keywords of each case that can be played. Only one that was named is fetched."""
    found = {}
    for name in filter(CASES.__contains__, names):
        case = CASES[name]
        keywords = case.ready(data)
        if keywords is None:
            if names[name] and data is None:
                for data_set in datasets.holding(case.files):
                    datasets.DATA_SETS[data_set].fetch()
            keywords = case.ready(datasets.cache())
        found[name] = keywords
    if absent := [name for name in found if found[name] is None]:
        files = sorted({file for name in absent for file in CASES[name].files})
        message = (
            f"{', '.join(absent)}: run `lnat data {' '.join(datasets.holding(files))}`, or pass "
            f"--data with a folder that holds {' and '.join(files)}."
        )
        if any(names[name] for name in absent):
            raise ValueError(message)
        warnings.warn(f"Left out {message}", stacklevel=3)
    return {name: keywords for name, keywords in found.items() if keywords is not None}


def _announce(contest: Standings) -> None:
    """As `compare` does: warn of each failure, or raise if no agent of the user's finished."""
    if not any(row["yours"] for row in contest.rows):
        kind = ValueError if all(each.mistake for each in contest.failures) else RuntimeError
        raise kind(" ".join(map(str, contest.failures)))
    for failure in contest.failures:
        warnings.warn(str(failure), RuntimeWarning, stacklevel=3)


def _on_board(board: str) -> list[str]:
    return [name for name, case in CASES.items() if case.board == board]


def _cell(row: dict[str, Any]) -> str:
    return f"{figure(row['regret_mean'])} ± {figure(row['regret_half_width'])}"
