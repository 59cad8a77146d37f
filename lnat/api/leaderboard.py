"""`lnat.leaderboard`: a user's agents, played on the leaderboard's cases and in contests."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import gymnasium as gym

from agents.catalogue import AGENTS, require_fit
from lnat.api.calls import recorded
from lnat.api.comparing import Folder, compare
from lnat.api.leaderboard_result import Leaderboard
from lnat.common.folder import claim
from lnat.common.notices import typed_command
from lnat.comparing.cases import CASES, SEEDS, as_stored, stored_results
from lnat.comparing.contenders import Contender
from lnat.comparing.contests.contest import Contest
from lnat.comparing.contests.playing import environment
from lnat.comparing.contests.standings import CONTESTS, Standings, claim_folders, enter
from lnat.comparing.failures import CaseFailure, merged, warn_or_raise
from lnat.comparing.ranking import CaseResults, Player, ranked, stored_rivals
from lnat.comparing.reports import leaderboard as report
from lnat.comparing.selection import playable_cases, select, taking_feedback
from lnat_gym.common import checks as check
from lnat_gym.common.feedbacks import FEEDBACKS
from lnat_gym.envs.access import problem_of
from lnat_gym.problem import Problem
from lnat_tables.findings import FindingKind

LEFT_OUT_FOR_NO_FORM = FindingKind(
    "Left out {cases} for {agent}, which plays only where it is told the form of the cost."
)
ONE_MODEL_A_ROW = FindingKind(
    "{agent} is several trained models, and the leaderboard takes one for each row. Give each a "
    "label of its own, or use lnat.compare."
)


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
    `.failures`. If nothing finishes, that is an error. One of ours that knows the cost's form plays
    those cases of a board that tell it the form, and a warning names the rest.

    Args:
        agents: What `compare` takes: a name, a class, a trained model, or several.
        feedback: "full", "sales" or "bandit". With "sales", a warning names the cases that have no
            sales, and they are left out. A contest keeps its own rules, which show all demand.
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
    contenders = Contender.several(agents)
    for contender in contenders:
        if len(contender.members) > 1:
            raise ONE_MODEL_A_ROW(agent=contender.label).error()
    entry = _LeaderboardEntry(
        contenders,
        feedback=feedback,
        jobs=None if jobs is None else check.whole("jobs", jobs),
        out=None if out is None else Path(out),
        scheduler=scheduler,
        progress=progress,
    )
    data = None if data is None else Path(data)

    # Every file is read and every folder is claimed first, so that a mistake wastes no play.
    selection = taking_feedback(select(cases), feedback)
    keywords_by_case = playable_cases(selection, data)
    contests = [CONTESTS[name](data) for name in selection.contests]
    for contest in contests:
        entry.sign_up(contest)
    entry.excuse_from_formless(keywords_by_case, selection.named)
    summary_folder = None
    if out is not None and keywords_by_case:
        summary_folder = Path(out) / f"summary-{feedback}"
        claim(summary_folder, "leaderboard", report.OUTPUTS)

    with recorded("leaderboard", agents, feedback=feedback, cases=cases) as call:
        by_case = entry.play_cases(keywords_by_case, call.command)
    standings = entry.play_contests()

    result = Leaderboard(by_case, feedback, entry.failures, standings)
    if summary_folder is not None and by_case:
        result._write(summary_folder)
    # The command prints failures itself, and sets its exit status by them.
    if not typed_command.get():
        finished_a_contest = any(row["yours"] for each in standings for row in each.rows)
        warn_or_raise(merged(entry.failures), any_finished=bool(by_case) or finished_a_contest)
    return result


class _LeaderboardEntry:
    """The user's agents and options on their way through the cases and contests.

    `failures` gains a record whenever an agent does not fit, or does not finish.
    """

    def __init__(
        self,
        contenders: list[Contender],
        *,
        feedback: str,
        jobs: int | None,
        out: Path | None,
        scheduler: str | None,
        progress: bool,
    ) -> None:
        self.failures: list[CaseFailure] = []
        self._contenders = contenders
        self._feedback = feedback
        self._jobs = jobs
        self._out = out
        self._scheduler = scheduler
        self._progress = progress
        self._signed_up: dict[Contest, list[Contender]] = {}
        # The cases that an agent is not asked to play, by its label.
        self._excused: dict[str, list[str]] = {}

    def sign_up(self, contest: Contest) -> None:
        """Note the agents that fit a contest, and claim the folders for their submissions."""
        fitting = self._fitting(problem_of(environment(contest.instances[0])), contest.name)
        if fitting:
            claim_folders(fitting, self._out)
            self._signed_up[contest] = fitting
        if self._feedback != "full":
            warnings.warn(f"{contest.name} has full feedback, by its own rules.", stacklevel=3)
        if self._scheduler is not None:
            warnings.warn(f"{contest.name} is played here, not on the cluster.", stacklevel=3)

    def excuse_from_formless(
        self, keywords_by_case: dict[str, dict[str, Any]], named: set[str]
    ) -> None:
        """Excuse each agent that knows the form from the cases of a board that do not tell it.

        A case that was `named`, or a choice with no case for the agent, is still a failure.
        """
        knowing = [contender for contender in self._contenders if contender.knows_form]
        if not knowing:
            return
        problems = {case: _problem(case, keywords) for case, keywords in keywords_by_case.items()}
        for contender in knowing:
            entry = AGENTS[str(contender.name)]
            unfit = [case for case, problem in problems.items() if not entry.fits(problem)]
            excused = [case for case in unfit if case not in named]
            if excused and len(unfit) < len(problems):
                self._excused[contender.label] = excused
                finding = LEFT_OUT_FOR_NO_FORM(cases=", ".join(excused), agent=contender.label)
                warnings.warn(finding.warning(), stacklevel=3)

    def play_contests(self) -> list[Standings]:
        """Play each contest that was signed up for."""
        all_standings = []
        for contest, contenders in self._signed_up.items():
            standings = enter(contest, contenders, self._out, self._jobs, self._progress)
            self.failures += [CaseFailure.of(each, contest.name) for each in standings.failures]
            all_standings.append(standings)
        return all_standings

    def play_cases(
        self, keywords_by_case: dict[str, dict[str, Any]], command: str
    ) -> dict[str, CaseResults]:
        """Rank the user's agents among the stored ones, on each case that any of them finishes.

        `command` is the call that each case's report shows.
        """
        stored = stored_results()
        by_case = {}
        for case, keywords in keywords_by_case.items():
            yours = self._play_case(case, keywords | {"feedback": self._feedback}, command)
            if yours:
                by_case[case] = ranked(yours | stored_rivals(stored[case], self._feedback))
        return by_case

    def _play_case(self, case: str, keywords: dict[str, Any], command: str) -> CaseResults:
        """The results of the agents that finish every seed of a case."""
        fitting = self._fitting(_problem(case, keywords), case)
        if not fitting:
            return {}
        # When it runs under a command, `compare` leaves its failures to the caller.
        token = typed_command.set(command)
        try:
            comparison = compare(
                CASES[case].scenario,
                fitting,
                seeds=SEEDS,
                out=None if self._out is None else self._out / f"{case}-{self._feedback}",
                jobs=self._jobs,
                scheduler=self._scheduler,
                progress=self._progress,
                **keywords,
            )
        finally:
            typed_command.reset(token)
        self.failures += [CaseFailure.of(failure, case) for failure in comparison.failures]
        players = {
            each.label: Player(each.label, yours=True, knows_form=each.knows_form)
            for each in fitting
        }
        return {
            players[row["agent"]]: {**as_stored(row), "runs": row["runs"]}
            for row in comparison.to_dict()["results"]
            if row["seeds"] == len(SEEDS)
        }

    def _fitting(self, problem: Problem, case: str) -> list[Contender]:
        """The agents that may play this problem. Only ours declare what they need."""
        fitting = []
        for contender in self._contenders:
            if case in self._excused.get(contender.label, ()):
                continue
            try:
                if contender.name is not None:
                    require_fit(contender.name, problem)
            except ValueError as error:
                failure = CaseFailure(contender.label, [], str(error), mistake=True, case=case)
                self.failures.append(failure)
            else:
                fitting.append(contender)
        return fitting


def _problem(case: str, keywords: dict[str, Any]) -> Problem:
    """The rules of a case that is played with these keywords."""
    return problem_of(gym.make(f"lnat/{CASES[case].scenario}-v0", **keywords))
