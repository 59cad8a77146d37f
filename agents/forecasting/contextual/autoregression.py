"""An autoregression of several series on their own exponentially weighted means.

A round is forecast by a linear combination of a few running means, which forget at different
speeds. Such a mix can follow a level or extend a trend. With a season there is one more regressor:
the running mean of the round's phase, as in additive Holt–Winters smoothing. All the series share
the coefficients, and each horizon has its own ("direct" multi-step forecasting).
"""

import numpy as np

from agents.forecasting.regression import averaged_ridge
from lnat_gym.common.kernel import Floats, kernel

# The smoothing constant of each running mean. The first is just the last value.
_RATES = np.array([1.0, 0.4, 0.12, 0.03])
_N_MEANS = len(_RATES)
# The place in `_RATES` of the mean that a season is measured from. It must be slow enough not to
# follow the season itself, and fast enough to follow a drift.
_LEVEL = 2
# The smoothing constant of each phase's mean, and its place among the regressors.
_SEASON_RATE = 0.3
_PHASE = _N_MEANS
# The running means start from the mean of this many first rounds. Missing ones count as 0.
_OPENING_ROUNDS = 10
# Each horizon up to this has its own coefficients. Longer ones use the nearest power of 2.
_LONGEST_EXACT_HORIZON = 8
# No horizon is fitted unless the history is this many times as long.
_HISTORY_PER_HORIZON = 3


class Autoregression:
    """Fitted to centred `series` (rounds, columns), and then kept up to date by `add`.

    Args:
        series: The history.
        season: The number of rounds in a season, or 0 for none.
        independence: Each column counts as this share of an independent one.
    """

    def __init__(self, series: Floats, season: int, independence: float) -> None:
        self._series = series
        self._season = season
        self._independence = independence
        self._coefficients_by_horizon: dict[int, Floats] = {}

        opening = np.zeros(series.shape[1])
        for row in series[:_OPENING_ROUNDS]:
            opening += row / _OPENING_ROUNDS
        # The running means (columns, means) and (phases, columns), after so many rounds.
        self._means = np.repeat(opening[:, None], _N_MEANS, axis=1)
        self._phase_means = np.zeros((season, series.shape[1]))
        self._rounds = 0
        # Running them over the history brings them up to date. What they were just before each
        # round, (rounds, columns, regressors), is what the coefficients are fitted to.
        self._regressors = self.add(series)

    def add(self, rows: Floats) -> Floats:
        """Move the running means over further rounds, and return them as they were before each."""
        rows = np.ascontiguousarray(rows)
        before = _smooth(rows, self._rounds, _RATES, self._means, self._phase_means)
        self._rounds += len(rows)
        return before

    def predict(self, ahead: int) -> Floats:
        """The row that is `ahead` rounds after the last one added."""
        coefficients = self._coefficients(self._fitted_horizon(ahead))
        prediction = self._means @ coefficients[:_N_MEANS]
        if self._season:
            phase = (self._rounds + ahead - 1) % self._season
            prediction += coefficients[_PHASE] * self._phase_means[phase]
        return prediction

    def errors(self, ahead: int) -> Floats:
        """The error in each round of the history, when forecast from `ahead` rounds before."""
        horizon = self._fitted_horizon(ahead)
        return self._series - self._lagged_regressors(horizon) @ self._coefficients(horizon)

    def departures_from_level(self) -> Floats:
        """Each round of the history less the level before it. A season shows in these."""
        return self._series - self._regressors[:, :, _LEVEL]

    def whitened(self, other: Floats) -> Floats:
        """Other series (rounds, any), less what these coefficients foretell of them a round ahead.

        The season, if there is one, is not used.
        """
        return _whiten(other, _RATES, self._coefficients(1))

    def _fitted_horizon(self, ahead: int) -> int:
        """The horizon whose coefficients serve for a round that is this far ahead."""
        horizon = ahead if ahead <= _LONGEST_EXACT_HORIZON else 2 ** round(np.log2(ahead))
        return min(horizon, max(1, len(self._series) // _HISTORY_PER_HORIZON))

    def _coefficients(self, horizon: int) -> Floats:
        """A coefficient for each regressor. They are fitted when first wanted, and then kept."""
        if horizon not in self._coefficients_by_horizon:
            inputs = self._lagged_regressors(horizon).reshape(self._series.size, -1)
            fitted = averaged_ridge(inputs, self._series.ravel(), self._independence)
            self._coefficients_by_horizon[horizon] = fitted
        return self._coefficients_by_horizon[horizon]

    def _lagged_regressors(self, horizon: int) -> Floats:
        """Row t holds the regressors for round t, as they were known `horizon` rounds before."""
        if horizon == 1:
            return self._regressors
        rounds = len(self._regressors)
        lag = horizon - 1
        lagged = np.zeros_like(self._regressors)
        lagged[lag:, :, :_N_MEANS] = self._regressors[: rounds - lag, :, :_N_MEANS]
        if self._season:
            # A phase's mean moves only once a season, so it goes back by whole seasons.
            season_lag = lag - lag % self._season
            lagged[season_lag:, :, _PHASE] = self._regressors[: rounds - season_lag, :, _PHASE]
        return lagged


@kernel
def _smooth(
    series: Floats, first_round: int, rates: Floats, means: Floats, phase_means: Floats
) -> Floats:
    """Move `means` and `phase_means` in place, and return the regressors before each round."""
    rounds, columns = series.shape
    season = len(phase_means)
    n_regressors = _N_MEANS + 1 if season else _N_MEANS
    before = np.empty((rounds, columns, n_regressors))
    for t in range(rounds):
        for j in range(columns):
            if season:
                phase = (first_round + t) % season
                before[t, j, _PHASE] = phase_means[phase, j]
                surprise = series[t, j] - means[j, _LEVEL] - phase_means[phase, j]
                phase_means[phase, j] += _SEASON_RATE * surprise
            for m in range(_N_MEANS):
                before[t, j, m] = means[j, m]
                means[j, m] += rates[m] * (series[t, j] - means[j, m])
    return before


@kernel
def _whiten(series: Floats, rates: Floats, coefficients: Floats) -> Floats:
    """Each round less the combination of the running means before it, which start from 0."""
    rounds, columns = series.shape
    whitened = np.empty(series.shape)
    means = np.zeros((len(rates), columns))
    for t in range(rounds):
        for j in range(columns):
            whitened[t, j] = series[t, j]
        for m in range(len(rates)):
            for j in range(columns):
                whitened[t, j] -= coefficients[m] * means[m, j]
                means[m, j] += rates[m] * (series[t, j] - means[m, j])
    return whitened
