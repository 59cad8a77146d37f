"""A bank of Kalman filters of the logarithm of a day's calls, weighted by predictive likelihood.

Each filter is the same structural time series model, with variances of its own:

    log calls = level + AR(1) term + the weekday's effect + the features' effects + noise

The level and the weekdays' effects are random walks. A small share of days are outliers, whose
noise is far larger. Every array here has the filters along its first axis.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from agents.forecasting.floors import TINY
from agents.forecasting.weighting import relative_likelihoods
from lnat_gym.common.kernel import Bools, Floats

# The places in a filter's state. The features' effects follow the seven weekdays'.
LEVEL = 0
_AR_TERM = 1
FIRST_WEEKDAY = 2
_FIRST_FEATURE = FIRST_WEEKDAY + 7

# There is a filter for each combination of the standard deviations on these four lines, which are
# on the scale of the logarithm. `_DYNAMICS` has pairs, in units of the noise: the level's daily
# step, and the AR(1) term. The first of the weekdays' and of the features' stands for no effect.
_NOISES = (0.003, 0.012, 0.02, 0.035, 0.06, 0.11, 0.22)
_DYNAMICS = ((0.03, 0.0), (0.2, 0.8), (0.3, 1.6))
_WEEKDAY_EFFECTS = (0.005, 0.15)
_FEATURE_EFFECTS = (0.003, 0.06, 0.3)
# Until the calls show otherwise, each kind of effect that a filter allows divides its weight by
# this.
_ODDS_AGAINST_AN_EFFECT = 3.0
# Whatever the filter, an effect of the calendar has at most this standard deviation. An event is
# seen too seldom to show that it has no effect, so it has at least the second.
_MOST_CALENDAR_EFFECT = 0.06
_LEAST_EVENT_EFFECT = 0.12
# The standard deviation of the level about the first day's calls.
_FIRST_LEVEL_DEVIATION = 1.0
# The share of the AR(1) term that is left after a day.
_AR_COEFFICIENT = 0.8
# A weekday's daily step, in units of the level's.
_WEEKDAY_STEP = 0.3
# The chance that a day is an outlier, and the standard deviation that it then adds.
_OUTLIER_CHANCE = 0.04
_OUTLIER_DEVIATION = 1.0
# A filter's past log-likelihood fades by this share a day.
_FORGETTING = 0.01
# Uncertainty grows for at most this many days.
_LONGEST_GAP = 90


class _Deviations(NamedTuple):
    """The standard deviations that tell the filters apart, each (filters,)."""

    noise: Floats
    level_step: Floats
    ar_term: Floats
    weekday_effect: Floats
    feature_effect: Floats


def _every_combination() -> _Deviations:
    grid = product(_NOISES, _DYNAMICS, _WEEKDAY_EFFECTS, _FEATURE_EFFECTS)
    rows = [
        (noise, noise * level_step, noise * ar_term, weekday_effect, feature_effect)
        for noise, (level_step, ar_term), weekday_effect, feature_effect in grid
    ]
    return _Deviations(*np.array(rows).T)


def _prior_weights(deviations: _Deviations) -> Floats:
    effects_allowed = [
        deviations.ar_term > 0,
        deviations.weekday_effect > min(_WEEKDAY_EFFECTS),
        deviations.feature_effect > min(_FEATURE_EFFECTS),
    ]
    return _ODDS_AGAINST_AN_EFFECT ** -np.sum(effects_allowed, axis=0)


_DEVIATIONS = _every_combination()
_PRIOR_WEIGHTS = _prior_weights(_DEVIATIONS)
_N_FILTERS = len(_PRIOR_WEIGHTS)


class Innovation(NamedTuple):
    """How a day differs from each filter's forecast of it.

    Attributes:
        loadings: The factor of each state in that day's logarithm, (states,).
        errors: The logarithm less each filter's forecast, (filters,).
        noise: The variance of the day's own noise, with that of a Poisson count, (filters,).
    """

    loadings: Floats
    errors: Floats
    noise: Floats


class KalmanBank:
    """The filters. Take in a day with `advance`, `innovation` and `correct`, in that order.

    Args:
        is_event: Which features mark rare events, such as the day after a closure.
        is_calendar: Which features follow from the date.
    """

    def __init__(self, is_event: Bools, is_calendar: Bools) -> None:
        most = np.where(is_calendar, _MOST_CALENDAR_EFFECT, np.inf)
        least = np.where(is_event, _LEAST_EVENT_EFFECT, 0.0)
        features = np.maximum(np.minimum(_DEVIATIONS.feature_effect[:, None], most), least)
        level = np.full(_N_FILTERS, _FIRST_LEVEL_DEVIATION)
        weekdays = [_DEVIATIONS.weekday_effect] * 7
        deviations = np.column_stack([level, _DEVIATIONS.ar_term, *weekdays, features])

        self._means = np.zeros(deviations.shape)
        self._covariances = deviations[:, :, None] ** 2 * np.eye(deviations.shape[1])
        self._log_likelihoods = np.zeros(_N_FILTERS)
        # The number of the day that the states describe.
        self._day = 0

    def start(self, day: int, total: float) -> None:
        """Set the level from the first day's calls, before that day is taken in."""
        self._means[:, LEVEL] = _logarithm(total)
        self._day = day

    def weights(self) -> Floats:
        """The posterior probability of each filter."""
        weights = relative_likelihoods(self._log_likelihoods) * _PRIOR_WEIGHTS
        return weights / weights.sum()

    def advance(self, day: int) -> None:
        """The Kalman prediction: move the states on to a later day."""
        ar_decay, added_variances = self._transition(day)
        self._means[:, _AR_TERM] *= ar_decay
        self._covariances[:, _AR_TERM, :] *= ar_decay
        self._covariances[:, :, _AR_TERM] *= ar_decay
        moving = np.arange(_FIRST_FEATURE)
        self._covariances[:, moving, moving] += added_variances
        self._day = day

    def innovation(self, features: Floats, total: float) -> Innovation:
        """Compare the calls of the day that was advanced to with the filters' forecasts."""
        loadings = _loadings(self._day, features)
        observed = _logarithm(total)
        errors = observed - self._means @ loadings
        # The logarithm of a Poisson count has a variance of about 1 / rate. The rate is taken to
        # be halfway between the forecast and the count, plus half a call.
        forecasts = np.exp(observed - errors)
        poisson_variance = 2 / (forecasts + total + 1)
        return Innovation(loadings, errors, _DEVIATIONS.noise**2 + poisson_variance)

    def mixture_error(self, innovation: Innovation) -> tuple[float, float]:
        """The error of the filters' weighted forecast, and that forecast's standard deviation."""
        loadings, errors, noise = innovation
        weights = self.weights()
        error = float(weights @ errors)
        variances = self._covariances @ loadings @ loadings + noise
        disagreement = (errors - error) ** 2
        return error, float(np.sqrt(weights @ (variances + disagreement)))

    def add_variance(self, state: int, variance: float) -> None:
        """Make one state less certain in every filter, so that the next correction moves it."""
        self._covariances[:, state, state] += variance

    def correct(self, innovation: Innovation) -> None:
        """The Kalman correction, scaled down by the chance that the day is an outlier."""
        loadings, errors, noise = innovation
        covariances_with_day = self._covariances @ loadings
        variances = covariances_with_day @ loadings + noise

        if_ordinary = (1 - _OUTLIER_CHANCE) * _density(errors, variances)
        if_outlier = _OUTLIER_CHANCE * _density(errors, variances + _OUTLIER_DEVIATION**2)
        likelihoods = if_ordinary + if_outlier + TINY
        chance_ordinary = if_ordinary / likelihoods

        gains = covariances_with_day * (chance_ordinary / variances)[:, None]
        self._means += gains * errors[:, None]
        self._covariances -= gains[:, :, None] * covariances_with_day[:, None]
        self._log_likelihoods = (1 - _FORGETTING) * self._log_likelihoods + np.log(likelihoods)

    def predict(self, day: int, features: Floats) -> tuple[Floats, Floats]:
        """Each filter's mean and standard deviation of the logarithm of a later day's rate."""
        ar_decay, added_variances = self._transition(day)
        loadings = _loadings(day, features)
        drift = added_variances @ loadings[:_FIRST_FEATURE]
        # The states stay where they are, so the decay goes into the AR(1) term's loading.
        loadings[_AR_TERM] = ar_decay
        variances = self._covariances @ loadings @ loadings + drift + _DEVIATIONS.noise**2
        return self._means @ loadings, np.sqrt(variances)

    def _transition(self, day: int) -> tuple[float, Floats]:
        """By that day: the share left of the AR(1) term, and the variance gained by each state.

        The features' effects are constant, so the variances stop before them.
        """
        days = min(day - self._day, _LONGEST_GAP)
        ar_decay = _AR_COEFFICIENT**days
        level = days * _DEVIATIONS.level_step**2
        ar_term = (1 - ar_decay**2) * _DEVIATIONS.ar_term**2
        weekdays = [_WEEKDAY_STEP**2 * level] * 7
        return ar_decay, np.array([level, ar_term, *weekdays]).T


def _logarithm(total: float) -> float:
    """Half a call is added, so that a day with none has a logarithm."""
    return np.log(total + 0.5)


def _loadings(day: int, features: Floats) -> Floats:
    """The factor of each state in a day's logarithm."""
    level_and_ar_term = [1.0, 1.0]
    is_weekday = np.arange(7) == day % 7
    return np.concatenate([level_and_ar_term, is_weekday, features])


def _density(errors: Floats, variances: Floats) -> Floats:
    """The normal density, less its constant factor."""
    return np.exp(-(errors**2) / (2 * variances)) / np.sqrt(variances)
