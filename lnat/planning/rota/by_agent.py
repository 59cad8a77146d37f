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


class _Calls(Replayed):
    def needed(self, peaks: Floats) -> Ints:
        model = self.whole.model
        assert isinstance(model, StaffCost)
        load = peaks.max() * model.queue.load
        return np.full(model.domain.dim, math.ceil(load + 3 * math.sqrt(load)) + 2)


def learnt_staff(
    agent: Contender,
    keywords: dict[str, Any],
    features: Floats,
    dates: list[dt.date] | None,
    by_weekday: bool,
) -> Ints:
    """The staff for each day of the history and each planned one, as chosen the day before.

    `features` and `dates` cover both. A day with no earlier one to learn from has no staff.
    """
    calls = _Calls(call_center, keywords, "arrivals", "max_per_shift")
    past, staff = len(calls.history), np.zeros((len(features), len(calls.whole.names)), np.int64)
    groups = weekday_groups(dates and dates[:past]) if by_weekday else {"": np.arange(past)}
    for name, days in groups.items():
        coming = [
            day
            for day in range(past, len(features))
            if not (name and dates) or WEEKDAYS[dates[day].weekday()] == name
        ]
        known = features[[*days, *(coming[:1] or [-1])], : 0 if by_weekday else None]
        decided = decisions(calls, calls.history[days], known, agent)
        staff[days[1:]], staff[coming] = decided[:-1], decided[-1]
    return staff
