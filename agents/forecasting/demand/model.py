"""A catalogue's demand: a pattern, each part's smoothers, and the pooled model on top of them."""

import numpy as np

from agents.forecasting.closures import CatalogueClosures
from agents.forecasting.demand import pooled
from agents.forecasting.demand.distribution import Forecast, knots, survival
from agents.forecasting.demand.oddities import one_offs
from agents.forecasting.demand.pattern import Pattern
from agents.forecasting.demand.smoothers import Smoothers
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules

# Everything is fitted afresh each time the history has grown by this share; less often with trees.
_GROWTH, _POOLED_GROWTH = 0.15, 0.3
# Counts on a forecast's grid, unless the pooled model must be asked of each.
_KNOTS = 20
# Periods remembered: at most, and for all parts together, though never fewer than two years'.
_MEMORY, _ALL_MEMORY, _LEAST_MEMORY = 8192, 5_000_000, 110
# The pooled model learns from forecasts at up to so many past periods, of at least so many parts.
_ORIGINS, _FEWEST_PARTS, _FIRST_ORIGIN = 120, 5, 4
# A forecast stands until a mean has moved by this many standard deviations, or one of those by
# this share.
_STILL = 0.04
# A pattern with less than this share of a part's variance is as good as none.
_FLAT = 0.05


class DemandModel:
    """Forecasts each part's demand over its next `horizons` periods, which need not be whole.

    `guess` is a rough level for where there is no history. `features` has a row for each period
    of the history, and for any later ones that are known beforehand.
    """

    def __init__(
        self, rules: StockRules, horizons: Floats, guess: Floats, features: Floats | None
    ) -> None:
        self._rules, self._horizons, self._guess = rules, horizons, guess * (not len(rules.history))
        parts, self._ahead = len(horizons), int(np.ceil(horizons.max()))
        self._shares = (horizons[:, None] - np.arange(self._ahead)).clip(0, 1)
        self._memory = min(_MEMORY, max(_LEAST_MEMORY, _ALL_MEMORY // parts))
        self._sales = list(rules.history[-self._memory :].astype(np.float64))
        self._censored = list(~rules.in_stock[-self._memory :])
        self._features = [] if features is None else list(features)
        self.periods = self._next_fit = len(rules.history)
        self._last: Forecast | None = None
        self._current = False

    def foresee(self, features: Floats) -> None:
        """Note the features of the coming period, unless they were known already."""
        if len(features) and len(self._features) <= self.periods:
            self._features += [np.full(len(features), np.nan)] * self.periods
            self._features[self.periods :] = [features]

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self._sales.append(sales)
        self._censored.append(censored)
        if self.periods + 1 < self._next_fit:
            censored = censored | self._closures.observe(float(sales.sum()))
            index = self._index()[:1]
            demand = self._smoothers.add(sales[None], censored[None], index)[0]
            if self._pooled is not None:
                self._summary.add(demand, ~censored | (sales > 0), index[0])
        self.periods, self._current = self.periods + 1, False

    def forecast(self) -> Forecast:
        """The forecast from here. It is the same object for as long as it has hardly changed."""
        if self._current and self._last is not None:
            return self._last
        if self.periods >= self._next_fit:
            self._fit()
        self._current, exposure = True, self._index().T * self._shares
        means, variance, dispersion = self._smoothers.forecast(exposure)
        if (last := self._last) is not None and self._pooled is None:
            moved = np.abs(means - last.means).sum(axis=1)
            moved += np.abs(np.sqrt(variance) - np.sqrt(last.variance))
            if (moved**2 <= _STILL**2 * variance).all():
                return last
        mean = means.sum(axis=1)
        counts = knots(
            mean, variance, self._summary.largest, pooled.KNOTS if self._pooled else _KNOTS
        )
        chances = own = survival(mean, variance, counts)
        if self._pooled is not None:
            inputs = self._inputs(exposure, mean, variance)
            chances = self._pooled.corrected(inputs, counts, own)
        self._last = Forecast(
            counts, chances, own, means, variance, dispersion, self._smoothers.drifting
        )
        return self._last

    def seasonal_index(self) -> Floats:
        """Each part's mean index over its horizon: 1 in an average period, and 0 out of season."""
        self.forecast()
        index = self._pattern.seasons(self.periods - self._first, self._ahead)
        return (index.T * self._shares).sum(axis=1) / self._horizons

    def patterned(self) -> Bools:
        """The parts whose seasons and features move them by enough to matter."""
        forecast = self.forecast()
        swing = self._swing * forecast.means[:, 0]
        return swing**2 * self._horizons > _FLAT * forecast.variance

    def past(self, most: int = _MEMORY) -> tuple[Floats, Bools]:
        """The latest sales (periods, parts), and where they were censored."""
        sales, censored = (
            np.array(self._sales[-most:], np.float64),
            np.array(self._censored[-most:], bool),
        )
        return sales.reshape(-1, len(self._horizons)), censored.reshape(-1, len(self._horizons))

    def _index(self) -> Floats:
        known = self._features[self.periods : self.periods + self._ahead]
        coming = np.array(known) if known else None
        return self._pattern.index(self.periods - self._first, self._ahead, coming)

    def _fit(self) -> None:
        del self._sales[: -self._memory], self._censored[: -self._memory]
        sales, censored = self.past()
        periods, parts = sales.shape
        last = periods - int(self._horizons.min())
        origins = np.arange(last, _FIRST_ORIGIN - 1, -1)[:_ORIGINS][::-1]
        pools = parts >= _FEWEST_PARTS and parts * len(origins) >= pooled.FEWEST_CASES
        growth = _POOLED_GROWTH if pools else _GROWTH
        self._first, wait = self.periods - periods, max(1, int(growth * periods))
        self._next_fit, self._last = self.periods + wait, None
        usual = sales.copy()
        when, which, sizes = one_offs(sales)
        usual[when, which] = sizes
        span = periods + wait + self._ahead
        dates = self._dates(span)
        self._closures = CatalogueClosures(sales.sum(axis=1), dates)
        censored |= self._closures.periods[:, None]
        known = ~censored | (sales > 0)
        self._pattern = Pattern(
            usual, known, self._rules.groups, dates, self._past_features(), span
        )
        index = self._pattern.past
        self._swing = index.std(axis=0) if periods else np.zeros(parts)
        self._smoothers = Smoothers(_first_level(usual / index, known, self._guess))
        self._summary, self._pooled = pooled.Summary(parts), None
        if pools:
            self._pooled = self._pool(sales - usual, usual, censored, origins)
        else:
            self._smoothers.add(usual, censored, index)

    def _pool(
        self, spikes: Floats, sales: Floats, censored: Bools, origins: Ints
    ) -> pooled.Pooled | None:
        """Replay the past, and learn from the forecasts made at `origins`."""
        periods, parts = sales.shape
        rng, known = np.random.default_rng(0), ~censored | (sales > 0)
        index = np.vstack([self._pattern.past, self._index()])
        recent = 0.5 ** ((origins[-1] - origins) / (0.5 * len(origins)))
        chances = recent / recent.sum() * pooled.MOST_CASES / parts
        chosen = dict(zip(origins.tolist(), chances, strict=True))
        demand, drafts = np.zeros(index.shape), []
        for t in range(periods):
            if t in chosen:
                kept = (rng.random(parts) < chosen[t]) & (t + self._horizons <= periods)
                exposure = index[t : t + self._ahead].T * self._shares
                means, variance, _ = self._smoothers.forecast(exposure)
                mean = means.sum(axis=1)
                counts = knots(
                    mean[kept], variance[kept], self._summary.largest[kept], pooled.KNOTS
                )
                inputs = self._inputs(exposure, mean, variance)[kept]
                drafts.append((t, kept, inputs, counts, mean[kept], variance[kept]))
            rows = slice(t, t + 1)
            demand[t] = self._smoothers.add(sales[rows], censored[rows], index[rows])[0]
            self._summary.add(demand[t], known[t], index[t])
        demand[:periods] += spikes
        unknown = np.vstack([~known, np.zeros((self._ahead, parts), bool)])
        cases = []
        for t, kept, *columns in drafts:
            outcomes, blind = (
                (each[t : t + self._ahead, kept].T * self._shares[kept]).sum(axis=1)
                for each in (demand, unknown)
            )
            seen = 3 * blind < self._horizons[kept]
            cases.append([column[seen] for column in (*columns, outcomes.round())])
        if sum(len(each[0]) for each in cases) < pooled.FEWEST_CASES:
            return None
        model = pooled.Pooled(pooled.Cases(*map(np.concatenate, zip(*cases, strict=True))))
        return model if model.weight else None

    def _inputs(self, exposure: Floats, mean: Floats, variance: Floats) -> Floats:
        total, holding = exposure.sum(axis=1), self._rules.holding_costs
        # Holding costs stand for prices, in whatever money.
        prices = np.searchsorted(np.sort(holding), holding)
        traits = np.column_stack([self._horizons, prices, total / self._horizons])
        return self._summary.cases(total, mean, variance, traits)

    def _dates(self, span: int) -> np.ndarray | None:
        """Those of `span` periods from the first remembered. Later ones keep the last rhythm."""
        if self._rules.dates is None or len(self._rules.dates) < 2:
            return None
        dates = self._rules.dates
        missing = max(self._first + span - len(dates), 0)
        if np.median(np.diff(dates).astype(np.int64)) >= 27:
            dates = dates.astype("datetime64[M]")
        # One week's gaps repeat, so that a shop which shuts on Sundays goes on doing so.
        week = max(int(np.count_nonzero(dates[:-1] >= dates[-1] - 7)), 1)
        later = dates[-1] + np.cumsum(np.resize(np.diff(dates)[-week:], missing))
        return np.concatenate([dates, later]).astype("datetime64[D]")[self._first :][:span]

    def _past_features(self) -> Floats | None:
        """Periods whose features were never told take the mean of the others."""
        rows = np.array(self._features[self._first : self.periods])
        told = ~np.isnan(rows).any(axis=-1)
        if len(rows) < self.periods - self._first or not len(rows) or not told.any():
            return None
        return np.where(told[:, None], rows, rows[told].mean(axis=0))


def _first_level(sales: Floats, known: Bools, guess: Floats) -> Floats:
    """The mean of the first few known periods, or else the guess. A few zeros prove little."""
    first = known & (known.cumsum(axis=0) <= 3)
    count = first.sum(axis=0)
    mean = (sales * first).sum(axis=0) / np.maximum(count, 1)
    return np.where(count > 0, np.maximum(mean, np.minimum(guess, 0.5)), guess)
