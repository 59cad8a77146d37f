"""The official benchmark of the VN2 contest (Vandeput, 2025), for any lead time and calendar."""

import datetime as dt
from collections import deque
from typing import NamedTuple

import numpy as np

from agents.base import Seed
from agents.inventory.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import Problem

# The benchmark orders for the lead time, the period of delivery, and one period of safety stock.
_EXTRA_COVER = 2
# The shortest spans that count as a year of weeks, and as a month.
_YEAR = np.timedelta64(364, "D")
_MONTH = np.timedelta64(28, "D")
# ISO weeks go from 1 to 53.
_SEASONS = 54


class _Period(NamedTuple):
    season: int
    sales: Floats  # Runs × parts.
    in_stock: Bools  # Like `sales`.


class MovingAverage(StockAgent):
    """Orders up to the forecast for the lead time and two more periods.

    The forecast is the mean of the last `periods` periods, without those that were out of stock.
    Once a year of dates has been seen, all parts share a seasonal factor for each calendar week,
    or for each month if the periods are that long.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        periods: The length of the moving average.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None, periods: int = 13) -> None:
        super().__init__(problem, seed=seed)
        self._recent: deque[_Period] = deque(maxlen=check.whole("periods", periods))
        self._censored = self.rules.lost and problem.feedback != "full"
        self._cover = self.rules.lead_times + _EXTRA_COVER
        dates = self.rules.dates
        self._dates = dates if dates is not None and len(dates) > 1 else None
        if self._dates is not None:
            self._period_length = np.median(np.diff(self._dates))
        # For each run and season: the sum of its periods' mean sales, and how many there were.
        self._sums = np.zeros((self.runs, _SEASONS))
        self._counts = np.zeros((self.runs, _SEASONS))
        self._now = 0
        for sales, in_stock in zip(self.rules.history, self.rules.in_stock, strict=True):
            self._record(np.tile(sales, (self.runs, 1)), np.tile(in_stock, (self.runs, 1)))

    def observe(self, seen: Floats, emptied: Bools) -> None:
        # Sales that emptied the shelf still count, or too low a level could never rise.
        bare = emptied & (seen == 0) & self._censored
        self._record(seen.reshape(self.runs, -1), ~bare.reshape(self.runs, -1))

    def orders(self, stock: Floats) -> Floats:
        factors = self._factors()
        coming = [self._season(self._now + ahead) for ahead in range(self._cover.max())]
        factors_over_cover = factors[:, coming].cumsum(axis=1)[:, self._cover - 1]
        forecast = self._level(factors) * factors_over_cover
        return np.round(forecast.ravel() - stock.sum(axis=1))

    def _record(self, sales: Floats, in_stock: Bools) -> None:
        season = self._season(self._now)
        self._recent.append(_Period(season, sales, in_stock))
        stocked = in_stock.sum(axis=1)
        self._sums[:, season] += (sales * in_stock).sum(axis=1) / np.maximum(stocked, 1)
        self._counts[:, season] += stocked > 0
        self._now += 1

    def _level(self, factors: Floats) -> Floats:
        """The recent mean of each run and part, with the season taken out."""
        total = np.zeros((self.runs, len(self._cover)))
        count = np.zeros_like(total)
        for season, sales, in_stock in self._recent:
            factor = factors[:, [season]]
            usable = in_stock & (factor > 0)
            total += np.divide(sales, factor, out=np.zeros(total.shape), where=usable)
            count += usable
        # With no usable period, the benchmark forecasts nothing. Only a cold start takes the guess.
        has_history = len(self.rules.history) > 0
        unknown = np.zeros_like(total) if has_history else self.guess.reshape(total.shape).copy()
        return np.divide(total, count, out=unknown, where=count > 0)

    def _factors(self) -> Floats:
        """Each run's seasonal factors, which are 1 where nothing is known."""
        factors = np.ones(self._sums.shape)
        if self._dates is None or self._date(self._now) - self._dates[0] < _YEAR:
            return factors
        known = self._counts > 0
        means = self._sums / np.maximum(self._counts, 1)
        usual = (means.sum(axis=1) / np.maximum(known.sum(axis=1), 1))[:, None]
        return np.divide(means, usual, out=factors, where=known & (usual > 0))

    def _date(self, period: int) -> np.datetime64:
        """A period's date. Past the last one, dates go on at their usual spacing."""
        assert self._dates is not None
        last = min(period, len(self._dates) - 1)
        return self._dates[last] + (period - last) * self._period_length

    def _season(self, period: int) -> int:
        """A period's calendar month or ISO week, or 0 if there are no dates."""
        if self._dates is None:
            return 0
        date = self._date(period).astype(dt.date)
        return date.month if self._period_length >= _MONTH else date.isocalendar().week
