"""Score appointment times on sessions that had no part in choosing them.

Times that are fitted to a few sessions look better on those than they will on others. So real
sessions are scored by k-fold cross-validation, in folds of consecutive sessions. The fitted times
are compared with each usual rule by a paired Student's t interval.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing.experiment import Experiment
from lnat.planning.fixed.method import times_by_rule
from lnat.planning.fixed.solution import FITTED, SessionMeans
from lnat.planning.shared.backtest import Saving
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.game import Game
from lnat_gym.scenarios.appointments import SessionCost

CONFIDENCE = 0.95
_FOLDS = 5
# With fewer sessions than this, their spread says too little for an interval. It is a judgement.
_FEWEST_SESSIONS = 5
# A mean saving is rounded to so many decimals, so that floating-point error cannot break a tie.
_SAVING_DECIMALS = 9
# The keywords that choose which of the given sessions are played.
_SELECTING_KEYWORDS = ("horizon", "rows", "random_start")
# An array of scores has a row for each session, and a column for each field of `SessionMeans`.
_COST_COLUMN = SessionMeans._fields.index("cost")


class Fold(NamedTuple):
    """A game whose sessions choose the times, and other sessions' minutes that judge them."""

    training: Game
    test_sessions: Floats


@dataclass(frozen=True)
class HeldOut:
    """How the fitted times and the usual rules did on the sessions that were held out.

    Attributes:
        sessions: How many sessions were scored, over all the folds.
        folds: How many folds there were.
        means: What a session came to under each schedule, by its key.
        savings: What the fitted times saved a session over each usual rule, by its key.
    """

    sessions: int
    folds: int
    means: dict[str, SessionMeans]
    savings: dict[str, Saving]

    @property
    def best_rule(self) -> str:
        """The key of the usual rule that cost least."""
        return min(self.savings, key=lambda rule: self.means[rule].cost)

    @property
    def recommended(self) -> str | None:
        """The key of the schedule that these sessions support, if any. A tie goes to the rule."""
        saving = self.savings[self.best_rule]
        if saving.low is None:
            return None
        if saving.mean <= 0:
            return self.best_rule
        return FITTED if saving.low > 0 else None

    def as_json(self) -> dict[str, Any]:
        """What --json prints under "held_out"."""
        schedules = {rule: means._asdict() for rule, means in self.means.items()}
        for rule, saving in self.savings.items():
            schedules[rule]["saving"] = saving.mean
            schedules[rule]["saving_low"] = saving.low
            schedules[rule]["saving_high"] = saving.high
        return {"sessions": self.sessions, "folds": self.folds, "schedules": schedules}


def cross_validation(
    experiment: Experiment, seed: int, durations_of: Callable[[Ints], Floats | None]
) -> Iterator[Fold]:
    """Hold out each run of consecutive sessions in turn.

    `durations_of` gives the minutes, (sessions, patients), of the sessions with some numbers. It
    gives None if they lack a kind of visit that is needed, and that fold is then skipped.
    """
    played = _sessions_played(experiment, seed)
    if len(played) < 2:
        return
    keywords = {
        name: value
        for name, value in experiment.keywords.items()
        if name not in _SELECTING_KEYWORDS
    }
    for held_out in np.array_split(played, min(_FOLDS, len(played))):
        training = durations_of(np.setdiff1d(played, held_out))
        test = durations_of(held_out)
        if training is None or test is None:
            continue
        game = replace(experiment, keywords=keywords | {"durations": training}).game()
        # A no-show is NaN in a log, and 0 to the cost model.
        yield Fold(game, np.nan_to_num(test))


def _sessions_played(experiment: Experiment, seed: int) -> Ints:
    """The numbers, from 0, of the sessions that keywords such as `horizon` and `rows` leave.

    The environment is asked, so that its rules are not repeated here. It replays sessions of one
    patient, whose duration is the session's number counted from 1.
    """
    count = len(experiment.keywords["durations"])
    numbers_from_one = np.arange(1, count + 1).reshape(count, 1)
    numbered = replace(experiment, keywords=experiment.keywords | {"durations": numbers_from_one})
    return np.unique(numbered.game(seed).all_rounds()).astype(np.int64) - 1


def judge(folds: Iterable[Fold]) -> HeldOut | None:
    """Score the fitted times and the usual rules on every fold; None if there are no folds."""
    fold_scores: dict[str, list[Floats]] = defaultdict(list)
    for fold in folds:
        model = fold.training.model
        assert isinstance(model, SessionCost)
        fitted_gaps = fold.training.foresee().action
        for rule, times in times_by_rule(model, fitted_gaps).items():
            fold_scores[rule].append(_scores(model, fold.test_sessions, times))
    if not fold_scores:
        return None

    scores = {rule: np.concatenate(each) for rule, each in fold_scores.items()}
    costs = {rule: each[:, _COST_COLUMN] for rule, each in scores.items()}
    return HeldOut(
        sessions=len(scores[FITTED]),
        folds=len(fold_scores[FITTED]),
        means={rule: SessionMeans(*each.mean(axis=0).tolist()) for rule, each in scores.items()},
        savings={rule: _saving(costs[rule] - costs[FITTED]) for rule in costs if rule != FITTED},
    )


def _scores(model: SessionCost, sessions: Floats, times: Floats) -> Floats:
    """The wait, idle time, overtime and cost of each session, if all are booked at these times."""
    minutes = model.minutes(sessions, np.tile(times, (len(sessions), 1)))
    return np.column_stack([minutes, minutes @ model.prices])


def _saving(savings: Floats) -> Saving:
    """The mean of the sessions' savings, with Student's interval if there are enough of them."""
    from scipy import stats

    count = len(savings)
    mean = round(float(savings.mean()), _SAVING_DECIMALS)
    if count < _FEWEST_SESSIONS:
        return Saving(mean, None, None)
    critical_value = stats.t.ppf((1 + CONFIDENCE) / 2, df=count - 1)
    half_width = float(critical_value * savings.std(ddof=1) / np.sqrt(count))
    return Saving(mean, mean - half_width, mean + half_width)
