"""Features that follow from a period's date."""

import datetime as dt
import warnings
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lnat.common.calendar import WEEKDAYS, spacing
from lnat_gym.common.kernel import Floats

_USUAL = 8
SEASONAL = (*WEEKDAYS, "sin 1", "cos 1", "sin 2", "cos 2")


def calendar_features(dates: Sequence[dt.date], country: str | None = None) -> dict[str, Floats]:
    """Weekday, place in the month, season, the days after a closure, and public holidays.

    Row t depends on no date after dates[t].
    """
    turn = 2 * np.pi * np.array([date.timetuple().tm_yday for date in dates]) / 365.25
    columns: dict = {
        f"{wave.__name__} {n}": wave(n * turn) for n in (1, 2) for wave in (np.sin, np.cos)
    }
    step, holidays = spacing(dates), holiday_names(country, dates)
    if step >= 7 and country:
        columns["holidays"] = [
            sum(d + dt.timedelta(n) in holidays for n in range(step)) for d in dates
        ]
    if step < 7:
        columns |= _daily(dates, holidays if country else None)
    return {name: np.asarray(values, np.float64) for name, values in columns.items()}


def _daily(dates: Sequence[dt.date], holidays: Collection[dt.date] | None) -> dict:
    columns: dict = {name: [d.weekday() == w for d in dates] for w, name in enumerate(WEEKDAYS)}
    day = np.array([date.day for date in dates])
    left = np.array(
        [((d.replace(day=28) + dt.timedelta(4)).replace(day=1) - d).days for d in dates]
    )
    columns["start of month"], columns["end of month"] = (
        np.exp((1 - day) / 3),
        np.exp((1 - left) / 2),
    )
    columns["day of month"] = day / (day + left)
    columns["after a day off"] = [False, *((b - a).days > 1 for a, b in pairwise(dates))]
    reopened = _reopened(dates)
    columns["after a closure"], columns["two after a closure"] = reopened, [False, *reopened[:-1]]
    if holidays is not None:
        for name, offset in {"holiday": 0, "before a holiday": 1, "after a holiday": -1}.items():
            columns[name] = [date + dt.timedelta(offset) in holidays for date in dates]
    return columns


def _reopened(dates: Sequence[dt.date]) -> list[bool]:
    """Whether each date follows an absent day on which the place had lately been open."""
    held, found = set(dates), [False]
    for before, date in pairwise(dates):
        absent = (before + dt.timedelta(n) for n in range(1, min((date - before).days, 8)))
        found.append(any(_was_open(day, held, dates[0]) for day in absent))
    return found


def _was_open(day: dt.date, held: set[dt.date], first: dt.date) -> bool:
    earlier = [day - dt.timedelta(weeks=n) for n in range(1, _USUAL + 1)]
    votes = [each in held for each in earlier if each >= first]
    return 2 * sum(votes) > len(votes)


def holiday_names(country: str | None, dates: Sequence[dt.date]) -> dict[dt.date, str]:
    """The public holidays of those years. A day off in lieu has its holiday's name."""
    if country is None:
        return {}
    calendar, first, last = _calendar(str(country)), dates[0].year, dates[-1].year
    # Sweden's law, and older versions of the library, count every Sunday. It has its own feature.
    if getattr(calendar, "include_sundays", False):
        calendar.include_sundays = False
    for year in range(first - 1, last + 2):
        calendar.get(dt.date(year, 1, 1))  # Looking up a day fills in its year.
    found = {day: name.partition(" (")[0] for day, name in calendar.items()}
    if bare := sorted({date.year for date in dates} - {day.year for day in found}):
        warnings.warn(
            f"--holidays {country}: no public holiday is known in {', '.join(map(str, bare))}, so "
            "none is marked then. Give your own days off as a column of --features.",
            stacklevel=2,
        )
    return found


def _calendar(country: str) -> Any:
    """The library's calendar for a code such as DE or DE-Augsburg, in capitals or not."""
    import holidays

    code, _, region = country.upper().partition("-")
    try:
        whole = holidays.country_holidays(code)
        spellings = {
            name.upper(): name for name in (*whole.subdivisions_aliases, *whole.subdivisions)
        }
        return holidays.country_holidays(code, subdiv=spellings.get(region, region) or None)
    except (NotImplementedError, TypeError) as error:
        raise ValueError(
            f"--holidays takes a country's code, such as US, or DE-BW with a region: {error}."
        ) from None
