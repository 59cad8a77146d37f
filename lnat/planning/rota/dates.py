"""Which dates a rota is for, and on which of them the desk is closed."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

from agents.forecasting.calls.forecast import STRAYS
from lnat.common.calendar import open_weekdays
from lnat.inputs.dated import holiday_names
from lnat.inputs.options import flag
from lnat.planning.rota.options import MOST_DAYS, RotaOptions
from lnat_tables.cells.dates import parse_date

# A holiday that has not been seen is closed if so many others were, and this share of them.
_FEWEST_CLOSURES, _MOSTLY = 2, 0.75
# So many open days before a later start give its features something to follow.
_LEAD_IN = 14
_YEAR, _WEEKS_LOOKED_BACK = 366, 8


@dataclass(frozen=True)
class PlanDates:
    """The `opened` dates to plan, those that `lead` up to them, and why others are `closed`.

    `after` is the day after the last, if the desk is open then. `doubts` are notes on open days.
    """

    lead: list[dt.date]
    opened: list[dt.date]
    after: dt.date | None
    closed: dict[dt.date, str]
    doubts: list[str]
    holidays: dict[dt.date, str]


def date_of(name: str, given: Any, order: str | None = None) -> dt.date:
    """From a date, a timestamp or text. Text that could be read two ways needs an `order`."""
    if isinstance(given, dt.date):
        return given.date() if isinstance(given, dt.datetime) else given
    text = str(given).strip().partition("T0")[0]
    orders = ["ymd"] if text[:4].isdigit() else [order] if order else ["dmy", "mdy"]
    found = {parse_date(text, each) for each in orders} - {None}
    if len(found) != 1 or sum(map(str.isdigit, text)) < 5:
        raise ValueError(f"{flag(name)} takes a date such as 2027-01-04; got {given!r}.")
    return found.pop()  # type: ignore[return-value]


def dates_of(name: str, given: Any, order: str | None = None) -> set[dt.date]:
    """From several, or text with commas between dates and .. within a range."""
    if given is None:
        return set()
    if isinstance(given, Iterable) and not isinstance(given, str):
        return {date for each in given for date in dates_of(name, each, order)}
    if not isinstance(given, str):
        return {date_of(name, given, order)}
    found = set()
    for entry in filter(str.strip, given.split(",")):
        first, _, last = entry.partition("..")
        ends = date_of(name, first, order), date_of(name, last or first, order)
        if not 0 <= (days := (ends[1] - ends[0]).days) <= _YEAR:
            raise ValueError(f"{flag(name)} {entry}: a range runs forwards, for up to a year.")
        found |= {ends[0] + dt.timedelta(n) for n in range(days + 1)}
    return found


def plan_dates(
    totals: Mapping[dt.date, float],
    theirs: Mapping[dt.date, float],
    options: RotaOptions,
    country: str | None,
) -> PlanDates:
    """`totals` are the history's calls by date, and `theirs` the planner's forecast.

    The options' dates have been parsed.
    """
    past = sorted(totals)
    weekdays = (open_weekdays(past) or {day.weekday() for day in past}) if past else set()
    recent = past[-7 * _WEEKS_LOOKED_BACK :]
    silent = {day.weekday() for day in recent} - {day.weekday() for day in recent if totals[day]}
    busy = weekdays - silent or weekdays
    first = past[-1] + dt.timedelta(1) if past else min(theirs)
    coming = sorted(day for day in theirs if day >= (options.start or first))
    if theirs and not coming:
        raise ValueError(
            f"--forecast ends on {max(theirs)}, before the first day to plan, "
            f"{options.start or first}. Check its dates, or pass --start."
        )
    start = options.start or (coming[0] if coming else first)
    holidays = (
        holiday_names(country, [min(past or [start]), start + dt.timedelta(MOST_DAYS)])
        if country
        else {}
    )
    habits = _Habits(totals, weekdays, holidays)

    def reason(day: dt.date) -> str:
        return (
            "--closed"
            if day in (options.closed or ())
            else ""
            if day in theirs
            else habits.closure(day)
        )

    skipped: dict[dt.date, str] = {}
    while not (options.start or coming) and (start.weekday() not in busy or reason(start)):
        skipped |= {start: reason(start)} if start.weekday() in busy else {}
        start += dt.timedelta(1)
    count = options.days or (min((coming[-1] - start).days + 1, MOST_DAYS) if coming else 1)
    days = [start + dt.timedelta(n) for n in range(7 if options.by else count)]

    def is_open(day: dt.date) -> bool:
        return (day in theirs or day.weekday() in weekdays) and not reason(day)

    if not (opened := [*filter(is_open, days)]):
        dates = str(start) + f" to {days[-1]}" * (len(days) > 1)
        why = next(filter(None, map(reason, days)), "its calls are all on other days")
        raise ValueError(f"The desk is closed on {dates} ({why}). Change --start or --days.")
    between = (start - dt.timedelta(n) for n in range(min(_LEAD_IN, (start - first).days), 0, -1))
    after = opened[-1] + dt.timedelta(1)
    edges = [opened[0] - dt.timedelta(1), after]
    closed = {day: reason(day) for day in days if reason(day)}
    closed |= {day: "" for day in edges if reason(day) and day not in closed}
    doubts = [doubt for day in opened if day not in theirs and (doubt := habits.doubt(day))]
    lead = [day for day in between if past and is_open(day)]
    return PlanDates(
        lead, opened, after if is_open(after) else None, closed | skipped, doubts, holidays
    )


class _Habits:
    """What the desk did on past holidays, and on a date in past years."""

    def __init__(
        self, totals: Mapping[dt.date, float], weekdays: set[int], holidays: dict[dt.date, str]
    ) -> None:
        self._holidays, self._weekdays = holidays, weekdays
        first, last = min(totals, default=dt.date.max), max(totals, default=dt.date.min)
        days = (first + dt.timedelta(n) for n in range((last - first).days + 1))
        strays = STRAYS * median(totals.values() or [0])
        shut = {day: totals.get(day, 0) <= strays for day in days if day.weekday() in weekdays}
        # Where days with no calls are common, one more shows nothing.
        ordinary = [closed for day, closed in shut.items() if day not in holidays]
        self._shut = shut if 4 * sum(ordinary) <= len(ordinary) else {}
        self._on_holidays = [
            (holidays[day], self._shut[day]) for day in self._shut if day in holidays
        ]

    def closure(self, day: dt.date) -> str:
        """Why the desk will be closed on that day, if it will."""
        if day.weekday() not in self._weekdays:
            return ""
        if name := self._holidays.get(day):
            own = [closed for other, closed in self._on_holidays if other == name]
            count, seen = sum(closed for _, closed in self._on_holidays), len(self._on_holidays)
            if own:
                return f"{name}, as last time" * own[-1]
            if count >= max(_FEWEST_CLOSURES, _MOSTLY * seen):
                return f"{name}, as on {count} of the {seen} holidays in the file"
        years = self._in_past_years(day)
        return "as on that date in past years" * (len(years) >= _FEWEST_CLOSURES and all(years))

    def doubt(self, day: dt.date) -> str:
        """A word on an open day that might be a closure."""
        years, name = self._in_past_years(day), self._holidays.get(day)
        if name and all(other != name for other, _ in self._on_holidays):
            return f"{day} is {name}, and is planned as open. If you close, add --closed {day}."
        if years and all(years) and not name:
            return f"A year before {day} there were no calls. If you close, add --closed {day}."
        return ""

    def _in_past_years(self, day: dt.date) -> list[bool]:
        return [
            shut
            for past, shut in self._shut.items()
            if (past.month, past.day) == (day.month, day.day) and past < day
        ]
