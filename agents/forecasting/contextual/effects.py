"""A sparse regression of several series on features, their squares and the phases of a season.

The residuals are autocorrelated, so the fit has two stages, as Cochrane and Orcutt's does. A pilot
fit on the features alone chooses the terms and shows the autocorrelation. The final fit is to data
with that autocorrelation filtered out, so that a drift is not put down to a slow feature.
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.contextual.autoregression import Autoregression
from agents.forecasting.contextual.screening import curved_features, season_length
from agents.forecasting.floors import EPSILON
from agents.forecasting.regression import SparseFit, sparse_fit
from lnat_gym.common.kernel import Bools, Floats

# The pilot fit revises its penalties this many times.
_PILOT_PASSES = 2
# A feature is dropped unless the pilot fit keeps more than this share of its slope.
_LEAST_KEPT = 0.03


class _Terms(NamedTuple):
    """The terms of the regression. Its inputs are in this order.

    Attributes:
        linear: Which features enter as they are.
        squared: Which features' squares enter.
        season: The number of phases, each of which has an indicator, or 0 for no season.
    """

    linear: Bools
    squared: Bools
    season: int

    def inputs(self, features: Floats) -> Floats:
        """The design matrix of a history with these features, (rounds, inputs)."""
        columns = [features[:, self.linear], features[:, self.squared] ** 2]
        if self.season:
            phases = np.arange(len(features)) % self.season
            columns.append(phases[:, None] == np.arange(self.season))
        return np.concatenate(columns, axis=1)


class Effects:
    """What the features and the season explain of `series` (rounds, columns).

    Args:
        series: The history.
        features: Its standardised features, (rounds, features).
        independence: Each column counts as this share of an independent one.

    Attributes:
        season: The number of rounds in the season that was found, or 0 for none.
        residuals: What the fit leaves of the history, (rounds, columns).
        leverage: How far each round's fitted value follows its own data, (rounds,).
    """

    def __init__(self, series: Floats, features: Floats, independence: float) -> None:
        mean = series.mean(axis=0)
        centred = series - mean
        terms, autoregression = _pilot_fit(centred, features, independence)

        inputs = terms.inputs(features)
        centre = inputs.mean(axis=0)
        scale = np.maximum(inputs.std(axis=0), EPSILON)
        # The features themselves come standardised.
        scale[: terms.linear.sum()] = 1.0
        fit = _whitened_fit((inputs - centre) / scale, centred, autoregression, independence)
        slopes = fit.slopes / scale[:, None]

        self.season = terms.season
        self.residuals = centred - (inputs - centre) @ slopes
        self.leverage = fit.leverage
        self._store(terms, slopes, intercept=mean - centre @ slopes)

    def predict(self, features: Floats, round_number: int) -> Floats:
        """The row for a round with these features. The history's first round is number 0."""
        phase = round_number % len(self._intercept_by_phase)
        intercept = self._intercept_by_phase[phase]
        return intercept + features @ self._linear_slopes + features**2 @ self._squared_slopes

    def _store(self, terms: _Terms, slopes: Floats, intercept: Floats) -> None:
        """Keep a slope for every feature, 0 if it is unused, and an intercept for every phase."""
        ends = np.cumsum([terms.linear.sum(), terms.squared.sum()])
        linear_slopes, squared_slopes, phase_effects = np.split(slopes, ends)
        shape = (len(terms.linear), len(intercept))
        self._linear_slopes = np.zeros(shape)
        self._linear_slopes[terms.linear] = linear_slopes
        self._squared_slopes = np.zeros(shape)
        self._squared_slopes[terms.squared] = squared_slopes
        if terms.season:
            self._intercept_by_phase = intercept + phase_effects
        else:
            self._intercept_by_phase = intercept[None]


def _pilot_fit(
    centred: Floats, features: Floats, independence: float
) -> tuple[_Terms, Autoregression]:
    """Fit the features alone. Return the terms worth keeping, and a model of the residuals."""
    fit = sparse_fit(features, centred, independence, _PILOT_PASSES)
    residuals = centred - features @ fit.slopes
    autoregression = Autoregression(residuals, season=0, independence=independence)
    terms = _Terms(
        linear=fit.kept > _LEAST_KEPT,
        squared=curved_features(features, residuals, independence),
        season=season_length(autoregression.departures_from_level(), independence),
    )
    return terms, autoregression


def _whitened_fit(
    inputs: Floats, outputs: Floats, autoregression: Autoregression, independence: float
) -> SparseFit:
    """Regress the outputs on the inputs, with the autocorrelation filtered from each."""
    n_inputs = inputs.shape[1]
    whitened = autoregression.whitened(np.hstack([inputs, outputs]))
    return sparse_fit(whitened[:, :n_inputs], whitened[:, n_inputs:], independence)
