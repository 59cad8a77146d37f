"""Calendar features: what a period's date says of its season, weekday, closures and holidays."""

import datetime as dt
import warnings
from calendar import monthrange
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat.common.calendar import DAYS_A_WEEK, WEEKDAYS, WEEKS_LOOKED_BACK, spacing
from lnat_gym.common.kernel import Floats
from lnat_tables.findings import FindingKind

# The features that repeat with the week or the year. An agent that fits its own seasons drops them.
SEASONAL = (*WEEKDAYS, "sin 1", "cos 1", "sin 2", "cos 2")

_DAYS_A_YEAR = 365.25
_HARMONICS = (1, 2)
# The effects of a month's start and end fade by a factor of e in so many days. No tuning of these
# two is recorded.
_START_OF_MONTH_DAYS = 3
_END_OF_MONTH_DAYS = 2
# Each of these features is true of a date if the day at this offset from it is a holiday.
_HOLIDAY_OFFSETS = {"holiday": 0, "before a holiday": 1, "after a holiday": -1}

NO_HOLIDAYS_KNOWN = FindingKind(
    "[--holidays {country}]: no public holiday is known in {years}, so none is marked then. "
    "Give your own days off as a column of [--features].",
    page="No public holiday is known for {country} in {years}, so none is marked then.",
)
UNKNOWN_COUNTRY = FindingKind(
    "[--holidays] takes a country's code, such as US, or DE-BW with a region: {reason}."
)


def calendar_features(dates: Sequence[dt.date], country: str | None = None) -> dict[str, Floats]:
    """The features of these dates by name, each with a value for every date.

    Any history gets the season. A daily one also gets the weekday, the place in the month and the
    days after a closure. With a `country`, public holidays are added. The value for dates[t]
    depends on no later date, so that a backtest cannot see a closure coming.
    """
    step = spacing(dates)
    holidays = holiday_names(country, dates)

    columns = _yearly_fourier_terms(dates)
    if step < DAYS_A_WEEK:
        columns |= _weekday_flags(dates)
        columns |= _place_in_month(dates)
        columns |= _closure_flags(dates)
        if country:
            columns |= _holiday_flags(dates, holidays)
    elif country:
        columns["holidays"] = [_count_holidays(start, step, holidays) for start in dates]
    return {name: np.asarray(values, np.float64) for name, values in columns.items()}


def _yearly_fourier_terms(dates: Sequence[dt.date]) -> dict[str, ArrayLike]:
    day_of_year = np.array([date.timetuple().tm_yday for date in dates])
    angle = 2 * np.pi * day_of_year / _DAYS_A_YEAR
    columns: dict[str, ArrayLike] = {}
    for harmonic in _HARMONICS:
        columns[f"sin {harmonic}"] = np.sin(harmonic * angle)
        columns[f"cos {harmonic}"] = np.cos(harmonic * angle)
    return columns


def _weekday_flags(dates: Sequence[dt.date]) -> dict[str, ArrayLike]:
    weekdays = np.array([date.weekday() for date in dates])
    return {name: weekdays == weekday for weekday, name in enumerate(WEEKDAYS)}


def _place_in_month(dates: Sequence[dt.date]) -> dict[str, ArrayLike]:
    day = np.array([date.day for date in dates])
    last_day = np.array([_days_in_month(date) for date in dates])
    return {
        "start of month": np.exp((1 - day) / _START_OF_MONTH_DAYS),
        "end of month": np.exp((day - last_day) / _END_OF_MONTH_DAYS),
        "day of month": day / (last_day + 1),
    }


def _days_in_month(date: dt.date) -> int:
    _, days = monthrange(date.year, date.month)
    return days


def _closure_flags(dates: Sequence[dt.date]) -> dict[str, ArrayLike]:
    """A day off is any day that the history lacks. A closure is one that is usually open."""
    present = set(dates)
    after_day_off = [False]
    after_closure = [False]
    for previous, date in pairwise(dates):
        days_off = (date - previous).days - 1
        after_day_off.append(days_off > 0)
        # The first week of a longer gap already has every weekday.
        absent = [previous + dt.timedelta(1 + n) for n in range(min(days_off, DAYS_A_WEEK))]
        after_closure.append(any(_is_usually_open(day, present, dates[0]) for day in absent))
    return {
        "after a day off": after_day_off,
        "after a closure": after_closure,
        "two after a closure": [False, *after_closure[:-1]],
    }


def _is_usually_open(day: dt.date, present: set[dt.date], first: dt.date) -> bool:
    """Whether the history, which starts on `first`, had this weekday in most recent weeks."""
    earlier = [day - dt.timedelta(weeks=weeks) for weeks in range(1, WEEKS_LOOKED_BACK + 1)]
    was_open = [each in present for each in earlier if each >= first]
    return sum(was_open) > len(was_open) / 2


def _holiday_flags(dates: Sequence[dt.date], holidays: Collection[dt.date]) -> dict[str, ArrayLike]:
    return {
        name: [date + dt.timedelta(offset) in holidays for date in dates]
        for name, offset in _HOLIDAY_OFFSETS.items()
    }


def _count_holidays(start: dt.date, days: int, holidays: Collection[dt.date]) -> int:
    return sum(start + dt.timedelta(offset) in holidays for offset in range(days))


def holiday_names(country: str | None, dates: Sequence[dt.date]) -> dict[dt.date, str]:
    """The public holidays in the years of these dates, and in one year to each side.

    A day off in lieu has the name of its holiday.
    """
    if country is None:
        return {}
    calendar = _holiday_calendar(str(country))
    # Sweden's law, and older versions of the library, count every Sunday. It has its own feature.
    if getattr(calendar, "include_sundays", False):
        calendar.include_sundays = False
    for year in range(dates[0].year - 1, dates[-1].year + 2):
        # The library fills in a year when one of its days is looked up.
        calendar.get(dt.date(year, 1, 1))
    # The library calls a day in lieu "Christmas Day (observed)".
    names = {day: name.partition(" (")[0] for day, name in calendar.items()}

    years_without = sorted({date.year for date in dates} - {day.year for day in names})
    if years_without:
        years = ", ".join(map(str, years_without))
        warnings.warn(NO_HOLIDAYS_KNOWN(country=country, years=years).warning(), stacklevel=2)
    return names


def _holiday_calendar(country: str) -> Any:
    """The library's calendar for a code such as DE or DE-Augsburg, in capitals or not."""
    import holidays

    code, _, region = country.upper().partition("-")
    try:
        national = holidays.country_holidays(code)
        regions = (*national.subdivisions_aliases, *national.subdivisions)
        spellings = {name.upper(): name for name in regions}
        return holidays.country_holidays(code, subdiv=spellings.get(region, region) or None)
    except (NotImplementedError, TypeError) as error:
        raise UNKNOWN_COUNTRY(reason=str(error)).error() from None
