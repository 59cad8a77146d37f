"""Which dates a rota is for, and on which of them the call centre is closed."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from lnat.common.calendar import open_weekdays
from lnat.inputs.dated import holiday_names
from lnat.planning.rota.closed_days import PastClosures, PossibleClosure
from lnat.planning.rota.options import MOST_DAYS, RotaOptions
from lnat_tables.cells.dates import parse_date
from lnat_tables.findings import FindingKind, Text

_ONE_DAY = dt.timedelta(days=1)
_LONGEST_RANGE_DAYS = 366
# A day, a month and a year take at least so many digits.
_FEWEST_DIGITS = 5
# These two are judgements.
# Up to so many days before a late start are forecast too, to give its features something to follow.
_LEAD_IN_DAYS = 14
# A weekday that had no calls in so many of the history's last rows is not chosen to start on.
_RECENT_ROWS = 56

NOT_A_DATE = FindingKind("[--{option}] takes a date such as 2027-01-04; got {given!r}.")
BAD_RANGE = FindingKind(
    "[--{option} {entry}]: a range runs forwards, for up to a year.",
    page="[--{option}] has {entry}, but a range runs forwards, for up to a year.",
)
FORECAST_ENDS_EARLY = FindingKind(
    "[--forecast] ends on {last}, before the first day to plan, {first}. "
    "Check its dates, or [pass --start]."
)
ALWAYS_CLOSED = FindingKind("The desk is closed on {when} ({why}). Change [--start] or [--days].")
# The reason for a closure that the planner stated.
_STATED = FindingKind("[--closed]")


@dataclass(frozen=True)
class PlanDates:
    """The dates of a rota.

    Attributes:
        lead_in: The open dates between the history and a later start. They are not staffed.
        opened: The open dates to plan.
        after: The day after the last of them, if the call centre is open then.
        closed: The closed dates to tell the planner of, each with the reason.
        closed_beside: Closed dates just before or after `opened`, on which no night may start.
        possible_closures: Dates that are planned as open, but might not be.
        holidays: The name of each public holiday in the history and the plan.
    """

    lead_in: list[dt.date]
    opened: list[dt.date]
    after: dt.date | None
    closed: dict[dt.date, Text]
    closed_beside: list[dt.date]
    possible_closures: list[PossibleClosure]
    holidays: dict[dt.date, str]


def date_of(name: str, given: Any, order: str | None = None) -> dt.date:
    """The date that option `name` was given, as a date, a timestamp or text.

    Text that could be read in two ways needs an `order`, such as "dmy".
    """
    if isinstance(given, dt.datetime):
        return given.date()
    if isinstance(given, dt.date):
        return given
    # NumPy writes a date's midnight as T00:00.
    text = str(given).strip().partition("T0")[0]
    if text[:4].isdigit():
        orders = ["ymd"]
    elif order:
        orders = [order]
    else:
        orders = ["dmy", "mdy"]
    readings = {date for each in orders if (date := parse_date(text, each)) is not None}
    if len(readings) != 1 or sum(map(str.isdigit, text)) < _FEWEST_DIGITS:
        raise NOT_A_DATE(option=name, given=given).error()
    return readings.pop()


def dates_of(name: str, given: Any, order: str | None = None) -> set[dt.date]:
    """Any number of dates. Text has commas between its dates, and FIRST..LAST for a range."""
    if given is None:
        return set()
    if isinstance(given, str):
        entries = [entry for entry in given.split(",") if entry.strip()]
        return {date for entry in entries for date in _date_range(name, entry, order)}
    if isinstance(given, Iterable):
        return {date for each in given for date in dates_of(name, each, order)}
    return {date_of(name, given, order)}


def plan_dates(
    daily_calls: Mapping[dt.date, float],
    own_forecast: Mapping[dt.date, float],
    options: RotaOptions,
    country: str | None,
) -> PlanDates:
    """Choose the dates to plan.

    Args:
        daily_calls: The history's calls on each date. It is empty if there is no history.
        own_forecast: The planner's own forecast for each date. It is empty if there is none.
        options: The rota's options, with `start` and `closed` parsed into dates.
        country: The country whose public holidays count, if any.
    """
    history_end = max(daily_calls) + _ONE_DAY if daily_calls else min(own_forecast)
    forecast_dates = _forecast_dates(own_forecast, earliest=options.start or history_end)
    start = options.start or min(forecast_dates, default=history_end)

    holidays = {}
    if country:
        ends = [min(daily_calls, default=start), start + dt.timedelta(MOST_DAYS)]
        holidays = holiday_names(country, ends)
    calendar = _Calendar(daily_calls, own_forecast, options.closed or (), holidays)

    skipped: dict[dt.date, Text] = {}
    if not options.start and not forecast_dates:
        start, skipped = calendar.next_working_day(start)
    days = _run_of_days(start, _days_to_plan(options, start, forecast_dates))
    opened = [day for day in days if calendar.is_open(day)]
    closed = {day: reason for day in days if (reason := calendar.why_closed(day))}
    if not opened:
        when = f"{start} to {days[-1]}" if len(days) > 1 else str(start)
        why = next(iter(closed.values()), "its calls are all on other days")
        raise ALWAYS_CLOSED(when=when, why=why).error()

    n_lead_in = min(_LEAD_IN_DAYS, (start - history_end).days) if daily_calls else 0
    lead_in = _run_of_days(start - dt.timedelta(n_lead_in), n_lead_in)
    before = opened[0] - _ONE_DAY
    after = opened[-1] + _ONE_DAY
    doubts = [calendar.past.possible_closure(day) for day in opened if day not in own_forecast]
    return PlanDates(
        lead_in=[day for day in lead_in if calendar.is_open(day)],
        opened=opened,
        after=after if calendar.is_open(after) else None,
        closed=closed | skipped,
        closed_beside=[day for day in (before, after) if calendar.why_closed(day)],
        possible_closures=[doubt for doubt in doubts if doubt is not None],
        holidays=holidays,
    )


class _Calendar:
    """When the call centre is open. --closed counts first, then a forecast, and then the past."""

    def __init__(
        self,
        daily_calls: Mapping[dt.date, float],
        own_forecast: Mapping[dt.date, float],
        stated_closed: Iterable[dt.date],
        holidays: dict[dt.date, str],
    ) -> None:
        self._own_forecast = own_forecast
        self._stated_closed = set(stated_closed)
        dates = sorted(daily_calls)
        self._weekdays: set[int] = set()
        if dates:
            self._weekdays = open_weekdays(dates) or {date.weekday() for date in dates}

        # A file may have rows of zeros for the weekdays on which no one works.
        recent = dates[-_RECENT_ROWS:]
        seen = {date.weekday() for date in recent}
        with_calls = {date.weekday() for date in recent if daily_calls[date]}
        silent = seen - with_calls
        self._working_weekdays = (self._weekdays - silent) or self._weekdays
        self.past = PastClosures(daily_calls, self._weekdays, holidays)

    def why_closed(self, day: dt.date) -> Text | None:
        """The reason for a closure. A weekday that is never open needs none, and gets None."""
        if day in self._stated_closed:
            return _STATED()
        if day in self._own_forecast:
            return None
        return self.past.why_closed(day)

    def is_open(self, day: dt.date) -> bool:
        usually_open = day in self._own_forecast or day.weekday() in self._weekdays
        return usually_open and not self.why_closed(day)

    def next_working_day(self, day: dt.date) -> tuple[dt.date, dict[dt.date, Text]]:
        """The first day from this one on that should have calls, and the closures on the way."""
        skipped: dict[dt.date, Text] = {}
        while True:
            if day.weekday() in self._working_weekdays:
                reason = self.why_closed(day)
                if not reason:
                    return day, skipped
                skipped[day] = reason
            day += _ONE_DAY


def _forecast_dates(own_forecast: Mapping[dt.date, float], earliest: dt.date) -> list[dt.date]:
    """The dates of the planner's forecast that can be planned."""
    dates = [day for day in own_forecast if day >= earliest]
    if own_forecast and not dates:
        raise FORECAST_ENDS_EARLY(last=max(own_forecast), first=earliest).error()
    return dates


def _days_to_plan(options: RotaOptions, start: dt.date, forecast_dates: list[dt.date]) -> int:
    """The number of calendar days, open or not."""
    if options.by:
        return 7
    if options.days:
        return options.days
    if forecast_dates:
        return min((max(forecast_dates) - start).days + 1, MOST_DAYS)
    return 1


def _date_range(name: str, entry: str, order: str | None) -> list[dt.date]:
    """The dates of FIRST..LAST, or of a single date."""
    first_text, _, last_text = entry.partition("..")
    first = date_of(name, first_text, order)
    last = date_of(name, last_text or first_text, order)
    days_apart = (last - first).days
    if not 0 <= days_apart <= _LONGEST_RANGE_DAYS:
        raise BAD_RANGE(option=name, entry=entry).error()
    return _run_of_days(first, days_apart + 1)


def _run_of_days(first: dt.date, count: int) -> list[dt.date]:
    return [first + dt.timedelta(n) for n in range(count)]
