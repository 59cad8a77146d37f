"""A catalogue's demand: a pattern, each part's smoothers, and the pooled model on top of them.

Everything is fitted afresh whenever the history has grown by a set share. Between fits, each new
period only updates the smoothers and the pooled model's inputs.
"""

import numpy as np

from agents.forecasting.closures import CatalogueClosures
from agents.forecasting.demand import pooled
from agents.forecasting.demand.cycles import extended_dates
from agents.forecasting.demand.distribution import Forecast, knots, survival
from agents.forecasting.demand.horizons import Horizons
from agents.forecasting.demand.outliers import find_outliers
from agents.forecasting.demand.pattern import Pattern
from agents.forecasting.demand.replay import CleanHistory, pooling_origins, replay
from agents.forecasting.demand.smoothers import Moments, Smoothers
from agents.forecasting.demand.summary import Summary
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules

# The history grows by this share between fits, or by the second where there are trees to grow.
_GROWTH = 0.15
_POOLED_GROWTH = 0.3
# The number of knots of a forecast, unless the pooled model must be asked about each.
_KNOTS = 20
# At most so many periods are remembered, and so many cells for all parts together. But two years
# of weeks are always kept.
_MOST_PERIODS = 8192
_MOST_CELLS = 5_000_000
_FEWEST_PERIODS = 110
# A forecast stands until some part's means and standard deviation have together moved by this
# many standard deviations.
_NEGLIGIBLE_MOVE = 0.04
# A pattern with less than this share of a part's variance is as good as none.
_NEGLIGIBLE_PATTERN = 0.05
# A part's first level is the mean of this many known periods. So few zeros prove little, so it is
# no lower than the guess or than the second number, whichever is less.
_FIRST_PERIODS = 3
_LOW_FIRST_LEVEL = 0.5


class DemandModel:
    """Forecasts each part's total demand over its horizon, from its sales so far.

    Args:
        rules: The catalogue, with its history, dates and groups.
        horizons: The number of periods that each part's forecast covers. It need not be whole.
        guess: A rough level for each part, which is used only if there is no history.
        features: A row for each period of the history, and for any later ones known beforehand.

    Attributes:
        periods: The number of periods so far, with those of the history.
    """

    def __init__(
        self, rules: StockRules, horizons: Floats, guess: Floats, features: Floats | None
    ) -> None:
        self._rules = rules
        self._horizons = Horizons(horizons)
        self._parts = len(horizons)
        self._guess = np.zeros_like(guess) if len(rules.history) else guess

        self._memory = min(_MOST_PERIODS, max(_FEWEST_PERIODS, _MOST_CELLS // self._parts))
        self._sales = list(rules.history[-self._memory :].astype(np.float64))
        self._censored = list(~rules.in_stock[-self._memory :])
        # Unlike the sales, the features are never forgotten, so row t is that of period t.
        self._features = [] if features is None else list(features)
        self.periods = len(rules.history)

        # The first forecast calls `_fit`, which makes the rest of the attributes.
        self._next_fit = self.periods
        self._forecast: Forecast | None = None
        self._forecast_is_current = False

    def foresee(self, features: Floats) -> None:
        """Note the features of the coming period, unless they were known already."""
        if not len(features) or len(self._features) > self.periods:
            return
        untold_periods = self.periods - len(self._features)
        self._features += [np.full(len(features), np.nan)] * untold_periods
        self._features.append(features)

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self._sales.append(sales)
        self._censored.append(censored)
        # If a fit is due, it will read this period with the rest of the history.
        if self.periods + 1 < self._next_fit:
            self._update(sales, censored)
        self.periods += 1
        self._forecast_is_current = False

    def forecast(self) -> Forecast:
        """The forecast from here. It is the same object for as long as it has hardly changed."""
        if self._forecast_is_current and self._forecast is not None:
            return self._forecast
        if self.periods >= self._next_fit:
            self._fit()
        self._forecast_is_current = True
        exposure = self._horizons.within(self._coming_index())
        moments = self._smoothers.forecast(exposure)
        # The pooled model may change its mind although the moments stay, so it is always asked.
        if self._forecast is None or self._pooled is not None or _moved(self._forecast, moments):
            self._forecast = self._distribution(moments, exposure)
        return self._forecast

    def seasonal_index(self) -> Floats:
        """Each part's mean index over its horizon: 1 in an average period, and 0 out of season."""
        self.forecast()  # This fits the pattern, if a fit is due.
        index = self._pattern.seasons(self.periods - self._first_period, self._horizons.longest)
        return self._horizons.within(index).sum(axis=1) / self._horizons.lengths

    def patterned(self) -> Bools:
        """The parts whose seasons and features move them by enough to matter."""
        forecast = self.forecast()
        swing = self._index_deviation * forecast.means[:, 0]
        return swing**2 * self._horizons.lengths > _NEGLIGIBLE_PATTERN * forecast.variance

    def past(self, most: int = _MOST_PERIODS) -> tuple[Floats, Bools]:
        """The sales (periods, parts) of the latest `most` periods, and where they were censored."""
        sales = np.array(self._sales[-most:], np.float64)
        censored = np.array(self._censored[-most:], bool)
        return sales.reshape(-1, self._parts), censored.reshape(-1, self._parts)

    def _update(self, sales: Floats, censored: Bools) -> None:
        """Take in a period without fitting again."""
        # In a closure, every part is treated as if it had been out of stock.
        censored = censored | self._closures.observe(float(sales.sum()))
        index = self._coming_index()[:1]
        demand = self._smoothers.add(sales[None], censored[None], index)
        if self._pooled is not None:
            self._summary.add(demand[0], _is_informative(sales, censored), index[0])

    def _distribution(self, moments: Moments, exposure: Floats) -> Forecast:
        means, variance, dispersion = moments
        mean = means.sum(axis=1)
        n_knots = _KNOTS if self._pooled is None else pooled.KNOTS
        counts = knots(mean, variance, self._summary.largest, n_knots)
        own = survival(mean, variance, counts)
        if self._pooled is None:
            chances = own
        else:
            inputs = self._summary.inputs(exposure, mean, variance)
            chances = self._pooled.corrected(inputs, counts, own)
        return Forecast(counts, chances, own, means, variance, dispersion, self._smoothers.drifting)

    def _coming_index(self) -> Floats:
        """The pattern's index of each period of the longest horizon, (periods, parts)."""
        count = self._horizons.longest
        foreseen = self._features[self.periods : self.periods + count]
        features = np.array(foreseen) if foreseen else None
        return self._pattern.index(self.periods - self._first_period, count, features)

    def _fit(self) -> None:
        """Fit everything afresh, to the periods that are remembered."""
        del self._sales[: -self._memory]
        del self._censored[: -self._memory]
        sales, censored = self.past()
        remembered = len(sales)
        # The pattern counts its periods from here.
        self._first_period = self.periods - remembered
        self._forecast = None

        origins = pooling_origins(remembered, self._horizons)
        growth = _POOLED_GROWTH if len(origins) else _GROWTH
        periods_to_next_fit = max(1, int(growth * remembered))
        self._next_fit = self.periods + periods_to_next_fit

        # The pattern must reach to the end of the last forecast before the next fit.
        span = remembered + periods_to_next_fit + self._horizons.longest
        dates = self._dates(span)
        self._closures = CatalogueClosures(sales.sum(axis=1), dates)
        history = _cleaned(sales, censored, self._closures.periods)
        self._pattern = Pattern(
            history.sales, history.known, self._rules.groups, dates, self._past_features(), span
        )
        index = self._pattern.past
        self._index_deviation = index.std(axis=0) if remembered else np.zeros(self._parts)

        self._smoothers = Smoothers(_first_level(history.sales / index, history.known, self._guess))
        self._summary = Summary(self._horizons.lengths, self._rules.holding_costs)
        self._pooled: pooled.Pooled | None = None
        if len(origins):
            self._pooled = self._replay_and_pool(history, origins)
        else:
            self._smoothers.add(history.sales, history.censored, index)

    def _replay_and_pool(self, history: CleanHistory, origins: Ints) -> pooled.Pooled | None:
        """Run the smoothers over the history. Return a pooled model, if one improves on them."""
        index = np.vstack([self._pattern.past, self._coming_index()])
        cases = replay(history, index, origins, self._horizons, self._smoothers, self._summary)
        if len(cases.outcomes) < pooled.FEWEST_CASES:
            return None
        model = pooled.Pooled(cases)
        return model if model.weight else None

    def _dates(self, count: int) -> np.ndarray | None:
        """The dates of `count` periods from the first that is remembered, if there are dates."""
        if self._rules.dates is None or len(self._rules.dates) < 2:
            return None
        end = self._first_period + count
        return extended_dates(self._rules.dates, end)[self._first_period : end]

    def _past_features(self) -> Floats | None:
        """The remembered periods' features. A period that was told none has the others' mean."""
        rows = np.array(self._features[self._first_period : self.periods])
        if not len(rows) or len(rows) < self.periods - self._first_period:
            return None
        told = ~np.isnan(rows).any(axis=1)
        if not told.any():
            return None
        return np.where(told[:, None], rows, rows[told].mean(axis=0))


def _is_informative(sales: Floats, censored: Bools) -> Bools:
    """Where sales say something of demand. No sales from an empty shelf say nothing."""
    return ~censored | (sales > 0)


def _cleaned(sales: Floats, censored: Bools, closed_periods: Bools) -> CleanHistory:
    """Cut down the outliers, and treat closures as periods out of stock."""
    outliers = find_outliers(sales)
    usual = sales.copy()
    usual[outliers.periods, outliers.parts] = outliers.replacements
    censored = censored | closed_periods[:, None]
    return CleanHistory(usual, sales - usual, censored, _is_informative(sales, censored))


def _first_level(sales: Floats, known: Bools, guess: Floats) -> Floats:
    """Each part's mean over its first few known periods, or the guess if it has none."""
    is_early = known & (known.cumsum(axis=0) <= _FIRST_PERIODS)
    count = is_early.sum(axis=0)
    mean = (sales * is_early).sum(axis=0) / np.maximum(count, 1)
    least = np.minimum(guess, _LOW_FIRST_LEVEL)
    return np.where(count > 0, np.maximum(mean, least), guess)


def _moved(last: Forecast, moments: Moments) -> bool:
    """Whether any part's moments differ from the last forecast's by enough to matter."""
    move = np.abs(moments.means - last.means).sum(axis=1)
    move += np.abs(np.sqrt(moments.variance) - np.sqrt(last.variance))
    return not (move**2 <= _NEGLIGIBLE_MOVE**2 * moments.variance).all()
