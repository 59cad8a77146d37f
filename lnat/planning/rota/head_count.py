"""How many people it takes to work a week of a rota, by greedy assignment.

The count starts at a lower bound, and rises until one of four greedy rules can give out every
shift. So it is always enough, though it may not be the fewest.
"""

import math
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints

# Sums of hours may be out by this much.
_ROUNDING = 1e-9


class People(NamedTuple):
    """A head count, and full-time equivalents. `heads` is None if no one could work some shift."""

    heads: int | None
    full_time: float


class _Shift(NamedTuple):
    """One shift on one day, with the people that it needs. Shifts sort by their hours first."""

    hours: float
    day: int
    people: int


def people_for(staff: Ints, hours: Floats, weekly_hours: float, days_off: int) -> People:
    """The people for up to a week's staff and paid hours, which are each (days, shifts).

    No one works two shifts in a day, more than the weekly hours, or on their days off.
    """
    full_time = float((staff * hours).sum()) / weekly_hours
    if (hours[staff > 0] > weekly_hours).any():
        return People(None, full_time)

    working_days = 7 - days_off
    daily_staff = staff.sum(axis=1)
    shifts = [_Shift(hours[day, n], day, staff[day, n]) for day, n in np.argwhere(staff)]
    # Either the hours or the days may be what binds, so each gets a turn to come first.
    longest_first = sorted(shifts, reverse=True)
    busiest_day_first = sorted(
        shifts, key=lambda shift: (-daily_staff[shift.day], shift.day, -shift.hours)
    )

    def is_enough(heads: int) -> bool:
        return any(
            _can_work(heads, order, weekly_hours, working_days, by_days)
            for order in (longest_first, busiest_day_first)
            for by_days in (False, True)
        )

    lower_bounds = [daily_staff.max(), daily_staff.sum() / working_days, full_time - _ROUNDING]
    heads = math.ceil(max(lower_bounds))
    while not is_enough(heads):
        heads += 1
    return People(heads, full_time)


def _can_work(
    heads: int, shifts: list[_Shift], weekly_hours: float, working_days: int, by_days: bool
) -> bool:
    """Whether so many people can work the shifts, given out in this order.

    Each goes to those who have worked the fewest hours so far, or with `by_days` the fewest days.
    """
    hours_worked = np.zeros(heads)
    works_on = np.zeros((heads, 7), bool)
    for shift in shifts:
        days_worked = works_on.sum(axis=1)
        has_hours_left = hours_worked + shift.hours <= weekly_hours + _ROUNDING
        is_able = ~works_on[:, shift.day] & (days_worked < working_days) & has_hours_left
        if is_able.sum() < shift.people:
            return False
        # The last key of a lexsort counts first.
        keys = (hours_worked, days_worked, ~is_able) if by_days else (hours_worked, ~is_able)
        chosen = np.lexsort(keys)[: shift.people]
        hours_worked[chosen] += shift.hours
        works_on[chosen, shift.day] = True
    return True
