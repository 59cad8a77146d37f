"""Foreseeing a closure from what the call centre did on past holidays, and in past years."""

import datetime as dt
from collections.abc import Mapping
from statistics import median
from typing import NamedTuple

from agents.forecasting.calls.forecast import STRAYS

# These are judgements.
# It takes so many closures to make a habit: of other holidays, or of one date in past years.
_FEWEST_CLOSURES = 2
# A holiday that has not been seen is closed if at least this share of the others were.
_SHARE_OF_HOLIDAYS = 0.75
# If more than this share of ordinary days have no calls, a day without any shows nothing.
_MOST_EMPTY_SHARE = 0.25


class PossibleClosure(NamedTuple):
    """An open day that is a `holiday` never seen before, or else had no calls a year ago."""

    date: dt.date
    holiday: str | None


class PastClosures:
    """The days of the history on which a usually open weekday had only stray calls, or none."""

    def __init__(
        self, daily_calls: Mapping[dt.date, float], weekdays: set[int], holidays: dict[dt.date, str]
    ) -> None:
        self._weekdays = weekdays
        self._holidays = holidays
        self._was_closed = _was_closed(daily_calls, weekdays)
        ordinary = [closed for day, closed in self._was_closed.items() if day not in holidays]
        if sum(ordinary) > _MOST_EMPTY_SHARE * len(ordinary):
            self._was_closed = {}

        past_holidays = [day for day in self._was_closed if day in holidays]
        self._holidays_seen = len(past_holidays)
        self._holidays_closed = sum(self._was_closed[day] for day in past_holidays)
        # The days are in order, so the latest of each name is the one that stays.
        self._closed_last_time = {holidays[day]: self._was_closed[day] for day in past_holidays}

    def why_closed(self, day: dt.date) -> str | None:
        """The reason to expect a closure on that day, if there is one."""
        if day.weekday() not in self._weekdays:
            return None
        holiday = self._holidays.get(day)
        if holiday in self._closed_last_time:
            return f"{holiday}, as last time" if self._closed_last_time[holiday] else None
        if holiday and self._closes_on_holidays():
            return (
                f"{holiday}, as on {self._holidays_closed} of the {self._holidays_seen} holidays "
                "in the file"
            )
        years = self._in_past_years(day)
        if len(years) >= _FEWEST_CLOSURES and all(years):
            return "as on that date in past years"
        return None

    def possible_closure(self, day: dt.date) -> PossibleClosure | None:
        """A doubt about a day that is planned as open, if the evidence is too thin to close it."""
        holiday = self._holidays.get(day)
        if holiday:
            return None if holiday in self._closed_last_time else PossibleClosure(day, holiday)
        years = self._in_past_years(day)
        return PossibleClosure(day, None) if years and all(years) else None

    def _closes_on_holidays(self) -> bool:
        needed = max(_FEWEST_CLOSURES, _SHARE_OF_HOLIDAYS * self._holidays_seen)
        return self._holidays_closed >= needed

    def _in_past_years(self, day: dt.date) -> list[bool]:
        """Whether it was closed, for each earlier year in which that date was an open weekday."""
        return [
            closed
            for past, closed in self._was_closed.items()
            if (past.month, past.day) == (day.month, day.day) and past < day
        ]


def _was_closed(daily_calls: Mapping[dt.date, float], weekdays: set[int]) -> dict[dt.date, bool]:
    """An entry for each of those weekdays in the history's span. A date with no row was closed."""
    if not daily_calls:
        return {}
    first = min(daily_calls)
    days = [first + dt.timedelta(n) for n in range((max(daily_calls) - first).days + 1)]
    strays = STRAYS * median(daily_calls.values())
    return {day: daily_calls.get(day, 0) <= strays for day in days if day.weekday() in weekdays}
