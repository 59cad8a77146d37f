"""Ranking the leaderboard's players: who leads each case, and each board in one figure."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from agents.catalogue import AGENTS
from lnat.comparing.cases import CASES, SEEDS, CaseResult, StoredCase
from lnat.comparing.intervals import ConfidenceInterval, critical_t
from lnat.comparing.paired import BEST, Difference, leaders
from lnat.comparing.scores import interquartile_mean
from lnat_gym.common.feedbacks import covered_by
from lnat_gym.common.kernel import Floats

# Marks an agent that is told the form of the cost, which the others have to learn. It is short,
# so that a chart's legend has room for it.
KNOWS_FORM = "knows form"


class Player(NamedTuple):
    """One row of the leaderboard.

    Attributes:
        agent: Its label. One of the user's may have the label of a stored one.
        yours: Whether it is the user's.
        knows_form: Whether the catalogue says that it is told the form of the cost.
    """

    agent: str
    yours: bool = False
    knows_form: bool = False

    @classmethod
    def stored(cls, label: str) -> "Player":
        """The player of a stored row. Most labels are a name of ours, with any options after it."""
        entry = AGENTS.get(label.partition(":")[0])
        return cls(label, knows_form=entry is not None and entry.knows_form)

    @property
    def name(self) -> str:
        """What the user calls it by, which tells theirs from a stored one of the same label."""
        return f"{self.agent} (yours)" if self.yours else self.agent

    def marked(self, text: str) -> str:
        """The text that stands for it, with the mark if it knows the form."""
        return f"{text} ({KNOWS_FORM})" if self.knows_form else text

    def __str__(self) -> str:
        if self.yours and self.knows_form:
            return f"{self.agent} (yours, {KNOWS_FORM})"
        return self.marked(self.name)


# Every player's result on one case.
CaseResults = dict[Player, CaseResult]


def ranked(results: CaseResults) -> CaseResults:
    """The same results, from the least mean regret to the most."""
    players = sorted(results, key=lambda player: results[player]["mean"])
    return {player: results[player] for player in players}


def stored_rivals(stored: StoredCase, feedback: str) -> CaseResults:
    """A case's stored players that need no more than this feedback.

    One that is stored under several of those feedbacks has its result under the fullest.
    """
    results: dict[str, CaseResult] = {}
    for each in reversed(covered_by(feedback)):
        results |= stored.get(each, {})
    return {Player.stored(label): result for label, result in results.items()}


def players_in(by_case: dict[str, CaseResults]) -> list[Player]:
    """Everyone who has a result on any of these cases, in the order of first appearance."""
    return list(dict.fromkeys(player for results in by_case.values() for player in results))


def has_seeds(result: CaseResult) -> bool:
    """Whether each seed's regret is known."""
    return result.get("regrets") is not None


def is_one_run(result: CaseResult) -> bool:
    """Whether every seed gave the same run, as a deterministic agent does on a replay."""
    if "runs" in result:
        return result["runs"] == 1
    # Our stored rows keep no runs. Those with one regret on all seeds are of fixed data.
    return len(set(result.get("regrets") or ())) == 1


def half_width(result: CaseResult) -> float:
    """Half the mean's 95% interval; NaN for one run, which has none."""
    return math.nan if is_one_run(result) else result["half"]


def between(own: CaseResult, other: CaseResult) -> Difference:
    """The paired difference; or, without each seed's regret, the widest that it could be."""
    if is_one_run(own) and is_one_run(other):
        return Difference(own["mean"] - other["mean"], math.nan, 1)
    own_regrets = own.get("regrets")
    other_regrets = other.get("regrets")
    if own_regrets is not None and other_regrets is not None:
        return Difference.between(dict(enumerate(own_regrets)), dict(enumerate(other_regrets)))
    # However the seeds pair up, a difference's standard error is at most the sum of the two.
    error = (own["half"] + other["half"]) / critical_t(len(SEEDS))
    return Difference(own["mean"] - other["mean"], error, len(SEEDS))


def verdicts(results: CaseResults) -> dict[Player, str]:
    """The winner of a case, or those that cannot be told from its best. See `leaders`.

    Two single runs get no test. The case is that one history, and the dearer is behind on it.
    """
    single_means = [result["mean"] for result in results.values() if is_one_run(result)]
    contending = {
        player: result
        for player, result in ranked(results).items()
        if not is_one_run(result) or result["mean"] == min(single_means)
    }
    if len(contending) == 1 and len(results) > 1:
        return dict.fromkeys(contending, BEST)
    return leaders(contending, between)


@dataclass(frozen=True)
class BoardSummary:
    """Players' normalised scores on the same cases of one board.

    Attributes:
        board: The board's name.
        cases: The cases that are summed up.
        scores: Each player's scores, cases × seeds.
        left_out: The players that lack each seed's regret on one of the cases or more.
        absent: Those of them that have no result at all on one of the cases or more.
    """

    board: str
    cases: list[str]
    scores: dict[Player, Floats]
    left_out: list[Player]
    absent: list[Player]

    @classmethod
    def of(cls, by_case: dict[str, CaseResults], stored: dict[str, StoredCase]) -> "BoardSummary":
        """Sum up these cases, which are all of one board."""
        cases = list(by_case)
        scores = {}
        left_out = []
        absent = []
        for player in players_in(by_case):
            own = {case: results[player] for case, results in by_case.items() if player in results}
            if all(case in own and has_seeds(own[case]) for case in cases):
                rows = [_normalised_scores(own[case], stored[case]) for case in cases]
                scores[player] = np.array(rows)
            else:
                left_out.append(player)
            if len(own) < len(cases):
                absent.append(player)
        return cls(CASES[cases[0]].board, cases, scores, left_out, absent)

    @cached_property
    def means(self) -> dict[Player, ConfidenceInterval]:
        """Each player's interquartile mean with its interval, the highest first."""
        means = {player: interquartile_mean(scores) for player, scores in self.scores.items()}
        players = sorted(means, key=lambda player: -means[player].estimate)
        return {player: means[player] for player in players}

    def rows(self) -> list[dict[str, Any]]:
        """The means as data, with a row for each player."""
        return [
            {
                "board": self.board,
                "agent": player.agent,
                "yours": player.yours,
                "iqm": mean.estimate,
                "low": mean.low,
                "high": mean.high,
                "cases": self.cases,
                "knows_form": player.knows_form,
            }
            for player, mean in self.means.items()
        ]


def summaries(by_case: dict[str, CaseResults], stored: dict[str, StoredCase]) -> list[BoardSummary]:
    """A summary of each board, over the cases that all the user's agents on that board finished."""
    by_board: dict[str, dict[str, CaseResults]] = {}
    for case, results in by_case.items():
        by_board.setdefault(CASES[case].board, {})[case] = results

    board_summaries = []
    for on_board in by_board.values():
        yours = {player for player in players_in(on_board) if player.yours}
        finished = {case: results for case, results in on_board.items() if yours.issubset(results)}
        if finished:
            board_summaries.append(BoardSummary.of(finished, stored))
    return board_summaries


def _normalised_scores(result: CaseResult, stored: StoredCase) -> Floats:
    """Each seed's score: 1 at the case's lowest stored mean regret, and 0 at its highest.

    The scale comes from the stored results under all feedbacks, so no user's agent can move it.
    """
    means = [each["mean"] for by_agent in stored.values() for each in by_agent.values()]
    worst = max(means)
    best = min(means)
    return (worst - np.array(result["regrets"])) / (worst - best)
