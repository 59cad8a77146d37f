"""The rhythm of a history's dates, and the dates that follow it.

A history is monthly (or quarterly, or yearly) if its usual step is at least `SHORTEST_MONTH` days,
weekly if that is at least `DAYS_A_WEEK`, and otherwise daily.
"""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAYS_A_WEEK = 7
SHORTEST_MONTH = 28
MEAN_DAYS_A_MONTH = 30.44
# How many recent weeks show the weekdays on which a place is open. This is a judgement: enough to
# outvote a holiday or two, and few enough to follow a change of opening days.
WEEKS_LOOKED_BACK = 8

_WEEKEND = (5, 6)


def spacing(dates: Sequence[dt.date]) -> int:
    """The usual (median) number of days from one period to the next."""
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    return median_low(gaps) if gaps else 1


def open_weekdays(dates: Sequence[dt.date]) -> set[int]:
    """The weekdays, from 0 for Monday, that a daily history has lately had as often as not."""
    days_spanned = (dates[-1] - dates[0]).days + 1
    days_looked_back = min(days_spanned, DAYS_A_WEEK * WEEKS_LOOKED_BACK)
    present = set(dates)

    # Each recent day votes for its weekday if the history has it, and otherwise against.
    votes: Counter[int] = Counter()
    for days_ago in range(days_looked_back):
        day = dates[-1] - dt.timedelta(days_ago)
        votes[day.weekday()] += 1 if day in present else -1

    def is_open(weekday: int) -> bool:
        if weekday in votes:
            return votes[weekday] >= 0
        # A history shorter than a week is taken to close at weekends, unless it shows otherwise.
        return weekday not in _WEEKEND or any(votes[each] > 0 for each in _WEEKEND)

    return set(filter(is_open, range(DAYS_A_WEEK)))


def following(dates: Sequence[dt.date], count: int = 1) -> list[dt.date]:
    """The dates of the next periods. Days on which the place is usually closed are passed over."""
    step = spacing(dates)
    if step >= SHORTEST_MONTH:
        return _following_months(dates[-1], round(step / MEAN_DAYS_A_MONTH), count)
    if step >= DAYS_A_WEEK:
        return [dates[-1] + dt.timedelta(step * ahead) for ahead in range(1, count + 1)]
    return _following_open_days(dates, count)


def _following_months(last: dt.date, months_a_period: int, count: int) -> list[dt.date]:
    """The same day of later months, or their last days if `last` ends its month."""
    import pandas as pd

    start = pd.Timestamp(last)
    dates = []
    for ahead in range(1, count + 1):
        later = start + pd.DateOffset(months=months_a_period * ahead)
        if start.is_month_end:
            later += pd.offsets.MonthEnd(0)
        dates.append(later.date())
    return dates


def _following_open_days(dates: Sequence[dt.date], count: int) -> list[dt.date]:
    # In a sparse history no weekday may have a majority. Then any that ever occurred will do.
    weekdays = open_weekdays(dates) or {day.weekday() for day in dates}
    # Every week has an open day, so `count` weeks are enough to search.
    days = [dates[-1] + dt.timedelta(ahead) for ahead in range(1, DAYS_A_WEEK * count + 1)]
    return [day for day in days if day.weekday() in weekdays][:count]
