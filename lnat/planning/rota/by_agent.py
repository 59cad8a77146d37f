"""--agent: a rota whose staff an online agent learns, in place of the forecast and the solver."""

import datetime as dt
import math
from typing import Any

import numpy as np

from lnat.common.calendar import WEEKDAYS
from lnat.comparing.contenders import Contender
from lnat.planning.shared.replay import Replayed, decisions, weekday_groups
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.cost import StaffCost


class _ReplayedCalls(Replayed):
    def needed(self, peaks: Floats) -> Ints:
        """By square-root staffing, enough for any one shift to carry the busiest interval."""
        model = self.whole.model
        assert isinstance(model, StaffCost)
        erlangs = peaks.max() * model.queue.load
        return np.full(model.domain.dim, math.ceil(erlangs + 3 * math.sqrt(erlangs)) + 2)


def learnt_staff(
    agent: Contender,
    keywords: dict[str, Any],
    features: Floats,
    dates: list[dt.date] | None,
    by_weekday: bool,
) -> Ints:
    """The staff (days, shifts) for each day of the history, and then for each day to plan.

    Each day's are chosen from the days before it, so a day with none to learn from has no staff.
    `features` and `dates` cover all the days. With `by_weekday`, each weekday has its own agent.
    """
    replayed = _ReplayedCalls(call_center, keywords, "arrivals", "max_per_shift")
    n_past = len(replayed.history)
    coming = list(range(n_past, len(features)))
    staff = np.zeros((len(features), len(replayed.whole.names)), np.int64)

    def learn(past_rows: Ints, coming_rows: list[int], features: Floats) -> None:
        decided = decisions(replayed, replayed.history[past_rows], features, agent)
        staff[past_rows[1:]] = decided[:-1]
        # Nothing more is learnt after the history, so the coming days all get the last decision.
        staff[coming_rows] = decided[-1]

    if not by_weekday:
        learn(np.arange(n_past), coming, features[: n_past + 1])
        return staff
    groups = weekday_groups(dates and dates[:n_past])
    assert dates is not None  # Or `weekday_groups` would have raised.
    for weekday, past_rows in groups.items():
        coming_rows = [row for row in coming if WEEKDAYS[dates[row].weekday()] == weekday]
        learn(past_rows, coming_rows, features=np.empty((len(past_rows) + 1, 0)))
    return staff
