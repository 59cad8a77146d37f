"""The dates that follow a history."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKS_LOOKED_BACK = 8
_DAYS_A_MONTH = 30.44


def spacing(dates: Sequence[dt.date]) -> int:
    """The usual number of days from one period to the next."""
    gaps = [(later - earlier).days for earlier, later in pairwise(dates)]
    return median_low(gaps) if gaps else 1


def open_weekdays(dates: Sequence[dt.date]) -> set[int]:
    """The weekdays, from 0 for Monday, that a daily history has lately had as often as not."""
    span = min((dates[-1] - dates[0]).days + 1, 7 * _WEEKS_LOOKED_BACK)
    recent, held = [dates[-1] - dt.timedelta(n) for n in range(span)], set(dates)
    votes = [
        sum(1 if day in held else -1 for day in recent if day.weekday() == w) for w in range(7)
    ]
    # A history shorter than a week is taken to close at weekends, unless it shows otherwise.
    passed = {day.weekday() for day in recent}
    weekends = max(votes[5:]) > 0
    return {w for w in range(7) if votes[w] >= 0 and (w in passed or w < 5 or weekends)}


def following(dates: Sequence[dt.date], count: int = 1) -> list[dt.date]:
    """The dates of the next periods. Days on which the place is usually closed are passed over."""
    import pandas as pd

    step, last = spacing(dates), dates[-1]
    if step >= 28:
        months, at_end = round(step / _DAYS_A_MONTH), pd.Timestamp(last).is_month_end
        later = [pd.Timestamp(last) + pd.DateOffset(months=months * n) for n in range(1, count + 1)]
        return [(each + pd.offsets.MonthEnd(0) if at_end else each).date() for each in later]
    if step >= 7:
        return [last + dt.timedelta(step * n) for n in range(1, count + 1)]
    weekdays = open_weekdays(dates) or {day.weekday() for day in dates}
    days = (last + dt.timedelta(n) for n in range(1, 7 * count + 1))
    return [day for day in days if day.weekday() in weekdays][:count]
