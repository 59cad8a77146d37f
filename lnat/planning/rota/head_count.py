"""How many people it takes to work a rota."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints


class People(NamedTuple):
    """Those of the heaviest week. `heads` is None if a shift is longer than a week's hours."""

    heads: int | None
    full_time: float


def people_for(staff: Ints, hours: Floats, weekly_hours: float, days_off: int) -> People:
    """For up to a week's staff and paid hours, each days × shifts.

    No one works two shifts in a day, more than the weekly hours, or on their days off.
    """
    paid, most_days = float((staff * hours).sum()), 7 - days_off
    if (hours[staff > 0] > weekly_hours).any():
        return People(None, paid / weekly_hours)
    shifts = [(hours[d, s], d, staff[d, s]) for d, s in np.argwhere(staff)]
    daily = staff.sum(axis=1)
    # Either the hours or the days may be what binds, so each gets a turn to go first.
    orders = (
        sorted(shifts, reverse=True),
        sorted(shifts, key=lambda each: (-daily[each[1]], each[1], -each[0])),
    )
    heads = math.ceil(max(daily.max(), daily.sum() / most_days, paid / weekly_hours - 1e-9))
    while not any(
        _can_work(heads, order, weekly_hours, most_days, by_days)
        for order, by_days in product(orders, (False, True))
    ):
        heads += 1
    return People(heads, paid / weekly_hours)


def _can_work(
    heads: int, shifts: list[tuple], weekly_hours: float, most_days: int, by_days: bool
) -> bool:
    """Give each shift to those who have worked the fewest hours, or `by_days` the fewest days."""
    worked, busy = np.zeros(heads), np.zeros((heads, 7), bool)
    for length, day, needed in shifts:
        days = busy.sum(axis=1)
        able = ~busy[:, day] & (days < most_days) & (worked + length <= weekly_hours + 1e-9)
        if able.sum() < needed:
            return False
        chosen = np.lexsort((worked, days * by_days, ~able))[:needed]
        worked[chosen], busy[chosen, day] = worked[chosen] + length, True
    return True
