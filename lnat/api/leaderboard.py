"""`lnat.leaderboard`."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gymnasium as gym

from agents.catalogue import require_fit
from lnat.api.comparing import Folder, compare
from lnat.api.shared import recorded
from lnat.common.folder import claim
from lnat.common.notices import typed_command
from lnat.comparing import datasets
from lnat.comparing import ranking as board
from lnat.comparing.batch import Failure
from lnat.comparing.cases import CASES, SEEDS, as_stored, stored_results
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.playing import environment
from lnat.comparing.contests.standings import CONTESTS, Standings, admit, enter
from lnat.comparing.paired import PairedTest, paired_tests
from lnat.comparing.ranking import CaseResults as Field
from lnat.comparing.ranking import Player
from lnat.comparing.reports import leaderboard as report
from lnat.comparing.reports import typesetting as paper
from lnat.report.content import Invocation, Table
from lnat.report.page import Page
from lnat_gym.common import checks as check
from lnat_gym.envs.access import problem_of
from lnat_gym.problem import FEEDBACKS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class CaseFailure(Failure):
    """Why an agent has no result on a case, or in a contest."""

    case: str

    def __str__(self) -> str:
        if not self.seeds:
            return f"{self.case}: {self.message}"
        return f"{self.case}: {super().__str__()}"


class Leaderboard:
    """Your agents beside our stored results, and beside each contest's published ones.

    Attributes:
        failures: The `case`, `agent`, `seeds` and `message` of whatever gave no result.
    """

    def __init__(
        self,
        fields: dict[str, Field],
        feedback: str,
        failures: list[CaseFailure],
        contests: Sequence[Standings] = (),
    ) -> None:
        self._fields, self._feedback, self._contests = fields, feedback, contests
        self._summaries = board.summaries(fields, stored_results())
        self._results = [
            {"case": case, **player._asdict(), "rank": rank}
            | {"regret_mean": result["mean"], "regret_half_width": result["half"]}
            for case, field in fields.items()
            for rank, (player, result) in enumerate(field.items(), start=1)
        ]
        self._results += [row for contest in contests for row in contest.rows]
        self.failures = failures

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each case and agent, yours and others. A contest has its own columns."""
        import pandas as pd

        return pd.DataFrame(self._results)

    @property
    def summary(self) -> "pd.DataFrame":
        """Each board in one figure for each agent: `iqm`, from `low` to `high`, over `cases`.

        That is the interquartile mean of normalised scores, with its 95% bootstrap interval.
        """
        import pandas as pd

        columns = ["board", "agent", "yours", "iqm", "low", "high", "cases"]
        return pd.DataFrame(self._summary_rows(), columns=columns)

    def versus(self, agent: str) -> "pd.DataFrame":
        """Each other agent's regret less this one's, paired by seed, on each case that it played.

        Args:
            agent: A stored agent, or one of yours. Where both have the name, it means the stored
                one, and "name (yours)" means yours.

        Returns:
            The columns of `Comparison.versus`, with `case`, `yours` and `paired`. That is false
            where a stored row lacks each seed's regret, and the interval is the widest possible.
        """
        import pandas as pd

        players = [player for field in self._fields.values() for player in field]
        names = {p.agent: p for p in players if p.yours} | {str(p): p for p in players}
        check.known("agent", [agent], names)
        chosen, rows = names[agent], []
        for case, field in self._fields.items():
            if (reference := field.get(chosen)) is not None:
                gaps = {p: board.between(own, reference) for p, own in field.items() if p != chosen}
                for player, row in paired_tests(gaps).items():
                    paired = board.has_seeds(reference) and board.has_seeds(field[player])
                    rows.append([case, *player, *row, paired])
        return pd.DataFrame(rows, columns=["case", "agent", "yours", *PairedTest._fields, "paired"])

    def plot(self, board: str | None = None) -> "Figure":
        """The performance profile: the share of runs above each score, with 95% bands.

        Args:
            board: "plain", "features", "stock", "perishable" or "sourcing". By default, the first
                that was played.

        Returns:
            A Matplotlib figure.
        """
        found = {summary.board: summary for summary in self._summaries}
        if not found:
            raise ValueError(
                "A profile needs a case that all of your agents finished. Contests have none."
            )
        name = next(iter(found)) if board is None else board
        check.known("board", [name], found)
        return report.profile_chart(found[name]).figure(width=6.5)

    def to_latex(self) -> str:
        """Tabulate each board, its cases and each contest for a paper.

        Returns:
            LaTeX tables, which need the booktabs package.
        """
        return paper.to_latex(self._paper_tables())

    def to_markdown(self) -> str:
        """Tabulate each board, its cases and each contest.

        Returns:
            Markdown tables.
        """
        return paper.to_markdown(self._paper_tables())

    def to_dict(self) -> dict[str, Any]:
        """Gather the results for a program.

        Returns:
            What `--json` prints.
        """
        marks = {case: board.verdicts(field) for case, field in self._fields.items()}
        return {
            "results": self._results,
            "feedback": self._feedback,
            "failures": [vars(failure) for failure in self.failures],
            "summary": self._summary_rows(),
            "verdicts": [
                {"case": case, **player._asdict(), "verdict": marks[case].get(player, "behind")}
                | {"regrets": result.get("regrets")}
                for case, field in self._fields.items()
                for player, result in field.items()
            ],
        }

    def _summary_rows(self) -> list[dict[str, Any]]:
        return [row for summary in self._summaries for row in summary.rows()]

    def _paper_tables(self) -> list[Table]:
        tables = [*map(report.summary_table, self._summaries)]
        tables += report.case_tables(self._fields, self._feedback)
        return tables + [contest.table for contest in self._contests]

    def _tables(self) -> list[Table]:
        tables = [report.standings_table(self._fields, self._feedback)] if self._fields else []
        tables += [report.summary_table(each) for each in self._summaries if len(each.cases) > 1]
        return tables + [contest.table for contest in self._contests]

    def _write(self, folder: Path) -> None:
        report.write(self._summaries, self._paper_tables(), folder)

    def __repr__(self) -> str:
        blocks = [table.as_block() for table in self._tables()]
        # The command prints failures itself, apart from the results.
        reasons = [] if typed_command.get() else merged(self.failures)
        return "\n\n".join([*blocks, *map(str, reasons)])

    def _repr_html_(self) -> str:
        charts = [report.profile_chart(each) for each in self._summaries if len(each.cases) > 1]
        reasons = [*map(str, merged(self.failures))]
        return Page("", "", [*self._tables(), charts], Invocation("", reasons)).fragment()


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

    An agent that fails on a case, or does not fit it, gives a warning and is listed in
    `.failures`. If nothing finishes, that is an error.

    Args:
        agents: What `compare` takes: a name, a class, a trained model, or several.
        feedback: "full" or "bandit". A contest keeps its own rules, which show all demand.
        cases: Cases, boards, and the contests "VN2" and "InventoryBench".
        data: Where the real files are, if not in the cache of `lnat data`. Without it, a case
            that is named is fetched, and a board leaves out the cases that are not cached.
        out: A folder for each case's runs, the tables and profiles, and each contest's submission
            files.
        jobs: Worker processes; by default one a core.
        scheduler: The address of a Dask cluster. Contests are played on this machine.
        progress: Whether to draw a progress bar.

    Returns:
        A `Leaderboard`, with a row for each case and agent in `table`, and scores in `summary`.
    """
    check.choice("feedback", feedback, FEEDBACKS)
    contenders, stored = Contender.several(agents), stored_results()
    jobs = None if jobs is None else check.whole("jobs", jobs)
    data, out = (None if path is None else Path(path) for path in (data, out))
    names = _names(cases)
    ready = _ready(names, data)
    failures: list[CaseFailure] = []
    entries = []
    for contest in [CONTESTS[name](data) for name in names if name in CONTESTS]:
        env = environment(contest.instances[0])
        if able := _fitting(contenders, env, contest.name, failures):
            admit(contest, able, out)
            entries.append((contest, able))
        if feedback != "full":
            warnings.warn(f"{contest.name} has full feedback, by its own rules.", stacklevel=2)
        if scheduler is not None:
            warnings.warn(f"{contest.name} is played here, not on the cluster.", stacklevel=2)
    summary = out / f"summary-{feedback}" if out is not None and ready else None
    if summary is not None:
        claim(summary, "leaderboard", report.OUTPUTS)
    fields = {}
    with recorded("leaderboard", agents, feedback=feedback, cases=cases) as call:
        for name, keywords in ready.items():
            folder = None if out is None else out / f"{name}-{feedback}"
            where = {"out": folder, "jobs": jobs, "scheduler": scheduler, "progress": progress}
            problem = keywords | {"feedback": feedback}
            if yours := _play(name, contenders, problem, where, call, failures):
                fields[name] = board.ranked(yours | board.stored_rivals(stored[name], feedback))
    standings = []
    for contest, able in entries:
        standings.append(enter(contest, able, out, jobs, progress))
        failures += [CaseFailure(**vars(f), case=contest.name) for f in standings[-1].failures]
    result = Leaderboard(fields, feedback, failures, standings)
    if summary is not None and fields:
        result._write(summary)
    # The command prints failures itself, and sets its exit status by them.
    if not typed_command.get():
        _announce(result)
    return result


def merged(failures: list[CaseFailure]) -> list[CaseFailure]:
    """One failure for all the cases on which an agent failed in the same way."""
    groups: dict[tuple[str, str, int], list[CaseFailure]] = {}
    for each in failures:
        groups.setdefault((each.agent, each.message, len(each.seeds)), []).append(each)
    return [replace(same[0], case=", ".join(f.case for f in same)) for same in groups.values()]


def _play(
    case: str,
    contenders: list[Contender],
    keywords: dict[str, Any],
    where: dict[str, Any],
    call: Invocation,
    failures: list[CaseFailure],
) -> Field:
    """The agents that finished every seed of a case. The others are added to `failures`."""
    scenario = CASES[case].scenario
    able = _fitting(contenders, gym.make(f"lnat/{scenario}-v0", **keywords), case, failures)
    if not able:
        return {}
    # As under a command, `compare` then leaves its failures to the caller.
    token = typed_command.set(call.command)
    try:
        played = compare(scenario, able, seeds=SEEDS, **where | keywords)
    finally:
        typed_command.reset(token)
    failures += [CaseFailure(**vars(failure), case=case) for failure in played.failures]
    whole = [row for row in played.to_dict()["results"] if row["seeds"] == len(SEEDS)]
    return {Player(row["agent"], yours=True): as_stored(row) for row in whole}


def _fitting(
    contenders: list[Contender], env: Any, case: str, failures: list[CaseFailure]
) -> list[Contender]:
    """The agents that may play in this environment. The others are added to `failures`."""
    able = []
    for each in contenders:
        try:
            if each.name is not None:
                require_fit(each.name, problem_of(env))
        except ValueError as error:
            failures.append(CaseFailure(each.label, [], str(error), mistake=True, case=case))
        else:
            able.append(each)
    return able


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


def _announce(result: Leaderboard) -> None:
    """As `compare` does: warn of each failure, or raise if no agent of the user's finished."""
    failures = merged(result.failures)
    if failures and not any(row["yours"] for row in result.to_dict()["results"]):
        kind = ValueError if all(each.mistake for each in failures) else RuntimeError
        raise kind(" ".join(map(str, failures)))
    for failure in failures:
        warnings.warn(str(failure), RuntimeWarning, stacklevel=3)


def _on_board(name: str) -> list[str]:
    return [case for case in CASES if CASES[case].board == name]
