"""Scenarios of a day's calls, from the earlier days that are like it.

Weekdays that are about as busy share a model, so a quiet weekend neither widens the weekdays'
bands nor lends them its shape.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.forecasting.calls.daily_total import SCENARIOS, DailyTotal
from agents.forecasting.calls.day import Day
from agents.forecasting.calls.history import CallHistory
from agents.forecasting.calls.intraday_shares import IntradayShares
from agents.forecasting.closures import Closures
from agents.forecasting.weighting import decay
from lnat_gym.common.kernel import Bools, Floats

# In order of their usual totals, weekdays are alike until one has more than this many times the
# calls of the one before, and a few more.
ALIKE = 1.6
_FEW_CALLS = 2
# A weekday's usual total is its median over this many of the last weeks.
_RECENT_WEEKS = 6
# Only this many of the last days are learnt from.
_MOST_DAYS = 800

# A feature that is not a flag is measured in units of two standard deviations, which is about the
# range of a flag, and counts for at most so many of those.
_UNIT_DEVIATIONS = 2
_MOST_UNITS = 2
_LEAST_UNIT = 1e-12
# A feature that is 0 on all but this share of days marks an event.
_EVENT_SHARE = 0.1

# A day with no calls was a closure if the median of so many last days has at least so many calls.
_CLOSURE_DAYS = 6
_BUSY_CALLS = 8
# A closed day may still have this share of the usual calls.
STRAYS = 0.02
# A holiday is forecast from the last few of its name. A new one may be like any of so many last
# holidays, or like an ordinary day.
_SAME_HOLIDAYS = 3
_OTHER_HOLIDAYS = 11

# A day's handle time counts for half after so many days like it, and for nothing after the second.
_PACE_HALF_LIFE = 10
_PACE_DAYS = 100
_MOST_PACE_VARIANCE = 0.25


class CallForecaster:
    """Forecasts from origins that never go back, since each call takes in the days before its own.

    No model is fitted to the calls of the origin or of a later day. Only the length of the week,
    for rows with no dates, is judged from the whole history.
    """

    def __init__(self, history: CallHistory) -> None:
        features = history.features
        is_flag = np.all((features >= 0) & (features <= 1), axis=0)
        self._flags = features[:, is_flag]
        standardised = _standardised(features, is_flag, past_days=len(history.calls))
        self._history = replace(history, features=standardised)
        self._groups: dict[frozenset[int], _WeekdayGroup] = {}

    def days(self, origin: int, days: range) -> list[Day]:
        """The forecasts of those rows of the history, from the rows before `origin`."""
        weekdays = self._history.numbers % 7
        totals = self._history.calls[:origin].sum(axis=1)
        usual_totals = _usual_totals(totals, weekdays[:origin])
        closures = Closures(totals, self._flags[:origin])

        forecasts = []
        for day in days:
            alike = _alike_weekdays(usual_totals, weekdays[day])
            if alike not in self._groups:
                self._groups[alike] = _WeekdayGroup(self._history, alike)
            forecast = self._groups[alike].forecast(origin, day)
            if closures.foretold(self._flags[day]):
                forecast = replace(forecast, totals=np.zeros_like(forecast.totals))
            forecasts.append(forecast)
        return forecasts


class _Holiday(NamedTuple):
    """A past holiday, and its calls over those forecast for an ordinary day."""

    name: str
    ratio: float


class _WeekdayGroup:
    """The models of some weekdays that are about as busy."""

    def __init__(self, history: CallHistory, weekdays: frozenset[int]) -> None:
        self._history = history
        self._weekdays = weekdays
        self._intervals = history.calls.shape[1]
        self._next_row = max(0, len(history.calls) - _MOST_DAYS)

        is_event = (history.features != 0).mean(axis=0) <= _EVENT_SHARE
        is_calendar = np.arange(len(is_event)) < history.calendar
        self._daily_total = DailyTotal(is_event, is_calendar)
        self._shares = IntradayShares(self._intervals)
        self._pace = _Pace()
        self._ordinary_totals: list[float] = []
        self._holidays: list[_Holiday] = []

    def forecast(self, origin: int, day: int) -> Day:
        """The forecast of row `day`, from the group's rows before `origin`."""
        history = self._history
        for row in range(self._next_row, origin):
            if history.numbers[row] % 7 in self._weekdays:
                self._add(row)
        self._next_row = max(self._next_row, origin)

        number = int(history.numbers[day])
        recent_totals = self._ordinary_totals[-_RECENT_WEEKS * len(self._weekdays) :]
        if not any(recent_totals):
            nothing = np.zeros(self._intervals)
            return Day(number, np.zeros(SCENARIOS), shares=nothing, noise=nothing)

        totals = self._daily_total.scenarios(number, history.features[day])
        if holiday := history.holiday(day):
            totals = np.sort(totals * np.resize(self._holiday_ratios(holiday), SCENARIOS))
        pace, pace_noise = self._pace.estimate()
        shares = self._shares.forecast(number)
        return Day(number, totals, shares, self._shares.noise(), pace, pace_noise)

    def _add(self, row: int) -> None:
        """Take in a past day. A holiday teaches only of holidays."""
        history = self._history
        number = history.numbers[row]
        features = history.features[row]
        total = history.calls[row].sum()

        holiday = history.holiday(row)
        if holiday and any(self._ordinary_totals):
            ratio = total / self._daily_total.scenarios(number, features).mean()
            if ratio > STRAYS:
                self._holidays.append(_Holiday(holiday, ratio))
            return

        self._ordinary_totals.append(total)
        if total:
            self._daily_total.add(number, features, total)
            self._shares.add(number, history.calls[row])
            self._pace.add(history.paces[row], total)
        elif np.median(self._ordinary_totals[-_CLOSURE_DAYS:]) < _BUSY_CALLS:
            # On so quiet a desk, a day with no calls is no closure but an ordinary day.
            self._daily_total.add(number, features, total)

    def _holiday_ratios(self, name: str) -> list[float]:
        """Equally likely factors by which this holiday differs from an ordinary day."""
        own = [holiday.ratio for holiday in self._holidays if holiday.name == name]
        if own:
            return own[-_SAME_HOLIDAYS:]
        return [1.0, *(holiday.ratio for holiday in self._holidays[-_OTHER_HOLIDAYS:])]


class _Pace:
    """An exponentially weighted mean of the days' handle times, each over the usual one."""

    def __init__(self) -> None:
        self._paces: list[float] = []
        self._calls: list[float] = []

    def add(self, pace: float, calls: float) -> None:
        """Take in a day with this many calls, unless its pace is unknown."""
        if np.isfinite(pace):
            self._paces.append(pace)
            self._calls.append(calls)

    def estimate(self) -> tuple[float, float]:
        """The recent pace, and its relative standard deviation from day to day."""
        if not self._paces:
            return 1.0, 0.0
        paces = np.array(self._paces[-_PACE_DAYS:])
        calls = np.array(self._calls[-_PACE_DAYS:])
        ages = np.arange(len(paces))[::-1]
        weights = calls * decay(ages, _PACE_HALF_LIFE)
        mean = np.average(paces, weights=weights)
        # By chance alone, the mean of n exponential handle times has a relative variance of 1 / n.
        variance = np.average((paces / mean - 1) ** 2 - 1 / calls, weights=weights)
        deviation = np.sqrt(np.clip(variance, 0, _MOST_PACE_VARIANCE))
        # A pace that rounds to 0 is no measurement.
        return round(float(mean), 2) or 1.0, float(deviation)


def _standardised(features: Floats, is_flag: Bools, past_days: int) -> Floats:
    """Flags as they are, and other features centred and scaled by their past values."""
    past = features[:past_days]
    centres = np.where(is_flag, 0, past.mean(axis=0))
    units = np.where(is_flag, 1, _UNIT_DEVIATIONS * past.std(axis=0) + _LEAST_UNIT)
    # A feature far outside all that was seen is taken to be at the edge.
    standardised = ((features - centres) / units).clip(-_MOST_UNITS, _MOST_UNITS)
    has_varied = np.ptp(past, axis=0) > 0
    return standardised * (is_flag | has_varied)


def _usual_totals(totals: Floats, weekdays: np.ndarray) -> dict[int, float]:
    """The recent median total of each weekday that has been seen."""
    return {
        weekday: float(np.median(totals[weekdays == weekday][-_RECENT_WEEKS:]))
        for weekday in set(weekdays.tolist())
    }


def _alike_weekdays(usual_totals: dict[int, float], weekday: int) -> frozenset[int]:
    """The weekdays that are about as busy as this one; for one never seen, as the busiest."""
    quietest_first = sorted(usual_totals, key=usual_totals.__getitem__)
    group = quietest_first[:1]
    for candidate in quietest_first[1:]:
        if _is_much_busier(usual_totals[candidate], usual_totals[group[-1]]):
            if weekday in group:
                break
            group = []
        group.append(candidate)
    return frozenset(group)


def _is_much_busier(total: float, quieter_total: float) -> bool:
    if quieter_total == 0:
        return total >= _FEW_CALLS
    return total > ALIKE * quieter_total + _FEW_CALLS
