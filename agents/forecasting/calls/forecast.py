"""Scenarios of a day's calls, from the earlier days that are like it."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from agents.forecasting.calls.intraday_shares import Profile
from agents.forecasting.calls.volume import NORMAL, SCENARIOS, Volume
from agents.forecasting.closures import Closures
from lnat_gym.common.kernel import Floats

# Weekdays are alike if no step between their usual totals, over the last weeks, is larger.
ALIKE, _WEEKS = 1.6, 6
_LONGEST = 800
# A feature that is 0 on all but this share of days marks an event.
_RARE = 0.1
# A day with no calls was a closure if it usually has at least so many.
BUSY = 8
# A closed day may still have this share of the usual calls.
STRAYS = 0.02
# A day's handle time counts for half after so many days like it.
_PACE_HALF_LIFE = 10


@dataclass(frozen=True)
class Day:
    """A day's forecast: equally likely `totals` of its rate of calls, and each interval's share.

    `noise` is the spread of the logarithm of an interval's rate about its share. `pace` multiplies
    the handle times, and `pace_noise` is its spread.
    """

    number: int
    totals: Floats
    shares: Floats
    noise: Floats
    pace: float = 1.0
    pace_noise: float = 0.0

    @cached_property
    def rates(self) -> Floats:
        """Scenarios × intervals."""
        wobbles = np.exp(np.hypot(self.noise, self.pace_noise) * _shuffled())
        weights = self.totals[:, None] * wobbles
        return self.means * weights / np.maximum(weights.mean(axis=0), 1e-300)

    @property
    def means(self) -> Floats:
        """Each interval's expected calls."""
        return self.totals.mean() * self.shares

    def band(self) -> Floats:
        """The day's expected calls, and the limits that hold them nine times in ten."""
        return _band(self.totals)

    def bands(self) -> Floats:
        """The same for each interval: (3, intervals)."""
        return _band(self.rates)


class Seen(Day):
    """A day whose scenarios are given."""

    @classmethod
    def of(cls, number: int, rates: Floats, pace: float = 1.0) -> "Seen":
        """From scenarios × intervals."""
        shares = rates.sum(axis=0) / max(rates.sum(), 1e-300)
        day = cls(number, rates.sum(axis=1), shares, 0 * shares, pace)
        vars(day)["rates"] = rates
        return day


@dataclass(frozen=True)
class CallHistory:
    """`calls` is days × intervals, and `paces` each day's handle time over the usual one.

    `dates` and `features` go on to the days to come. `holidays` has their names, by date.
    The first `calendar` features follow from the date, and lie from 0 to 1.
    """

    calls: Floats
    paces: Floats
    dates: list[dt.date] | None
    features: Floats
    holidays: dict[dt.date, str] = field(default_factory=dict)
    calendar: int = 0

    def date(self, day: int) -> dt.date | None:
        """That of a row."""
        return self.dates[day] if self.dates else None

    def pace(self, rows: list[int]) -> Floats:
        """Those days' paces, as a column; 1 where they are unknown."""
        return np.nan_to_num(self.paces[rows], nan=1.0)[:, None]

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each date's ordinal. Rows with no dates are taken for weeks of the likeliest length."""
        if self.dates:
            return np.array([date.toordinal() for date in self.dates])
        rows, sizes = np.arange(len(self.features)), np.sqrt(self.calls.sum(axis=1))
        week = min(
            (7, 6, 5),
            key=lambda n: abs(sizes[n:] - sizes[:-n]).mean() if n < len(sizes) else np.inf,
        )
        return 7 * (rows // week + 1) + rows % week


class CallForecaster:
    """Forecasts from origins that never go back. Nothing that it gives rests on a later day."""

    def __init__(self, history: CallHistory) -> None:
        features, past = history.features, history.features[: len(history.calls)]
        flags = ((features >= 0) & (features <= 1)).all(axis=0)
        scales = np.where(flags, 1, 2 * past.std(axis=0) + 1e-12)
        # A feature far outside all that was seen is taken to be at the edge.
        standard = ((features - np.where(flags, 0, past.mean(axis=0))) / scales).clip(-2, 2)
        self._history = replace(history, features=standard * (flags | (np.ptp(past, axis=0) > 0)))
        self._flags = features[:, flags]
        self._groups: dict[frozenset[int], _Group] = {}

    def days(self, origin: int, days: range) -> list[Day]:
        """Those days, as they looked from the days before `origin`."""
        history, found = self._history, []
        weekdays, totals = history.numbers[:origin] % 7, history.calls[:origin].sum(axis=1)
        usual = {
            weekday: float(np.median(totals[weekdays == weekday][-_WEEKS:]))
            for weekday in set(weekdays.tolist())
        }
        closures = Closures(totals, self._flags[:origin])
        for day in days:
            alike = _alike(usual, history.numbers[day] % 7)
            if alike not in self._groups:
                self._groups[alike] = _Group(history, alike)
            forecast = self._groups[alike].forecast(origin, day)
            shut = closures.foretold(self._flags[day])
            found.append(replace(forecast, totals=0 * forecast.totals) if shut else forecast)
        return found


class _Group:
    """The models of some weekdays."""

    def __init__(self, history: CallHistory, weekdays: frozenset[int]) -> None:
        self._history, self._weekdays = history, weekdays
        rare = (history.features != 0).mean(axis=0) <= _RARE
        self._volume = Volume(rare, np.arange(len(rare)) < history.calendar)
        self._profile = Profile(history.calls.shape[1])
        self._next = max(0, len(history.calls) - _LONGEST)
        self._totals: list[float] = []
        self._paces: list[tuple[float, float]] = []
        # Each holiday's calls over those of an ordinary day.
        self._holidays: list[tuple[str, float]] = []

    def forecast(self, origin: int, day: int) -> Day:
        history = self._history
        for past in range(self._next, origin):
            if history.numbers[past] % 7 in self._weekdays:
                self._add(past)
        self._next, number = max(self._next, origin), int(history.numbers[day])
        if not any(self._totals[-_WEEKS * len(self._weekdays) :]):
            return Day(number, 0 * NORMAL, *np.zeros((2, history.calls.shape[1])))
        totals = self._volume.totals(number, history.features[day])
        if name := history.holidays.get(history.date(day)):  # type: ignore[arg-type]
            own = [ratio for other, ratio in self._holidays if other == name]
            ratios = own[-3:] or [1.0, *(ratio for _, ratio in self._holidays[-11:])]
            totals = np.sort(totals * np.resize(ratios, SCENARIOS))
        shares, noise = self._profile.shares(number), self._profile.noise()
        return Day(number, totals, shares, noise, *self._pace())

    def _add(self, day: int) -> None:
        history = self._history
        calls, number, features = history.calls[day], history.numbers[day], history.features[day]
        total, name = calls.sum(), history.holidays.get(history.date(day))  # type: ignore[arg-type]
        if name and any(self._totals):
            ratio = total / self._volume.totals(number, features).mean()
            self._holidays += [(name, ratio)] * bool(ratio > STRAYS)
            return
        self._totals.append(total)
        if total or np.median(self._totals[-_WEEKS:]) < BUSY:
            self._volume.add(number, features, total)
        if total:
            self._profile.add(number, calls)
            self._paces += [(history.paces[day], total)] * bool(np.isfinite(history.paces[day]))

    def _pace(self) -> tuple[float, float]:
        """The recent handle time, and how it varies beyond what the number of calls explains."""
        if not self._paces:
            return 1.0, 0.0
        paces, totals = np.array(self._paces[-10 * _PACE_HALF_LIFE :]).T
        weights = totals * 0.5 ** (np.arange(len(paces))[::-1] / _PACE_HALF_LIFE)
        pace = np.average(paces, weights=weights)
        variance = np.average((paces / pace - 1) ** 2 - 1 / totals, weights=weights)
        return round(float(pace), 2) or 1.0, float(np.sqrt(np.clip(variance, 0, 0.25)))


def _alike(usual: dict[int, float], weekday: int) -> frozenset[int]:
    """The weekdays that are about as busy as this one; for one never seen, as the busiest."""
    order = sorted(usual, key=usual.__getitem__)
    sizes = np.array([usual[each] for each in order])
    steps = (sizes[1:] > ALIKE * sizes[:-1] + 2) | ((sizes[:-1] == 0) & (sizes[1:] >= 2))
    groups = dict(zip(order, np.r_[0, steps.cumsum()].tolist(), strict=True))
    own = groups.get(weekday, max(groups.values()))
    return frozenset(each for each in order if groups[each] == own)


@cache
def _shuffled() -> Floats:
    """Normal scores in an order that spreads them evenly over the scenarios, as a column."""
    golden = (np.arange(SCENARIOS) + 0.5) * (np.sqrt(5) - 1) / 2 % 1
    return NORMAL[golden.argsort().argsort(), None]


def _band(rates: Floats) -> Floats:
    """Poisson counts at these rates, by Cornish and Fisher's quantiles, are pooled over axis 0."""
    scores = NORMAL.reshape(-1, *[1] * rates.ndim)
    counts = (rates + np.sqrt(rates) * scores + (scores**2 - 1) / 6 * (rates > 0)).clip(0)
    return np.array([rates.mean(axis=0), *np.quantile(counts, [0.05, 0.95], axis=(0, 1))])
