"""The players of the leaderboard's cases: who leads each case, and each board summed up."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing.cases import CASES, SEEDS, Result, Stored
from lnat.comparing.intervals import critical_t
from lnat.comparing.paired import Difference, leaders
from lnat.comparing.scores import interquartile_mean
from lnat_gym.common.kernel import Floats


class Player(NamedTuple):
    """Your agent may have the name of a stored one."""

    agent: str
    yours: bool = False

    def __str__(self) -> str:
        return self.agent + " (yours)" * self.yours


Field = dict[Player, Result]


def ranked(results: Field) -> Field:
    """From the least mean regret to the most."""
    return dict(sorted(results.items(), key=lambda item: item[1]["mean"]))


def rivals(stored: dict[str, dict[str, Result]], feedback: str) -> Field:
    """A case's stored players that need no more than this feedback."""
    found = stored.get("bandit", {}) | (stored.get("full", {}) if feedback == "full" else {})
    return {Player(agent): result for agent, result in found.items()}


def has_seeds(result: Result) -> bool:
    """Whether each seed's regret is known."""
    return result.get("regrets") is not None


def between(own: Result, other: Result) -> Difference:
    """The paired difference; or, without each seed's regret, the widest that it could be."""
    if has_seeds(own) and has_seeds(other):
        return Difference.between(*(dict(enumerate(each["regrets"])) for each in (own, other)))
    # However the seeds pair up, a difference's deviation is at most the sum of the two.
    error = (own["half"] + other["half"]) / critical_t(len(SEEDS))
    return Difference(own["mean"] - other["mean"], error, len(SEEDS))


def verdicts(field: Field) -> dict[Player, str]:
    """The winner of a case, or those that cannot be told from its best."""
    return leaders(ranked(field), between)


@dataclass(frozen=True)
class BoardSummary:
    """Players' scores on the same cases of one board, and the players that lack some."""

    board: str
    cases: list[str]
    scores: dict[Player, Floats]
    left_out: list[Player]

    @classmethod
    def of(cls, fields: dict[str, Field], stored: Stored) -> "BoardSummary":
        """Over all of these cases, for whoever has each seed's regret on each of them."""
        players = dict.fromkeys(player for field in fields.values() for player in field)
        scores = {
            player: np.array([_scores(f[player], stored[case]) for case, f in fields.items()])
            for player in players
            if all(has_seeds(field.get(player, {})) for field in fields.values())
        }
        left_out = [player for player in players if player not in scores]
        return cls(CASES[next(iter(fields))].board, list(fields), scores, left_out)

    @cached_property
    def means(self) -> dict[Player, tuple[float, float, float]]:
        """Each player's interquartile mean and its interval, the highest first."""
        found = {player: interquartile_mean(own) for player, own in self.scores.items()}
        return dict(sorted(found.items(), key=lambda item: -item[1][0]))

    def rows(self) -> list[dict[str, Any]]:
        """The same, as data."""
        return [
            {"board": self.board, **player._asdict(), "iqm": mean, "low": low, "high": high}
            | {"cases": self.cases}
            for player, (mean, low, high) in self.means.items()
        ]


def summaries(fields: dict[str, Field], stored: Stored) -> list[BoardSummary]:
    """One for each board, over the cases that all of your agents on that board finished."""
    found = []
    for board in dict.fromkeys(CASES[case].board for case in fields):
        own = {case: field for case, field in fields.items() if CASES[case].board == board}
        yours = {player for field in own.values() for player in field if player.yours}
        if common := {case: field for case, field in own.items() if yours <= field.keys()}:
            found.append(BoardSummary.of(common, stored))
    return found


def _scores(result: Result, stored: dict[str, dict[str, Result]]) -> Floats:
    """1 at the case's lowest stored mean regret, and 0 at its highest, under any feedback."""
    means = [each["mean"] for field in stored.values() for each in field.values()]
    return (max(means) - np.array(result["regrets"])) / (max(means) - min(means))
