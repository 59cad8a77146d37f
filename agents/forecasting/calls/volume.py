"""A day's calls in all: Kalman filters of their logarithm, mixed by how well each has predicted.

The logarithm is a level that drifts, a spell that fades, the weekday's effect, the features'
effects, and noise of its own, on top of which comes the Poisson noise of a count.
"""

from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtri

from lnat_gym.common.kernel import Bools, Floats

SCENARIOS = 48
NORMAL = ndtri((np.arange(SCENARIOS) + 0.5) / SCENARIOS)
# The filters differ in these standard deviations: of a day's own noise; of the level's step and of
# the spell, in units of that noise; of the weekdays' effects; and of the features'.
_NOISES = (0.003, 0.012, 0.02, 0.035, 0.06, 0.11, 0.22)
_MOVES = ((0.03, 0.0), (0.2, 0.8), (0.3, 1.6))
_WEEKDAYS, _FEATURES = (0.005, 0.15), (0.003, 0.06, 0.3)
_NOISE, _STEP, _SPELL, _WEEKDAY, _FEATURE = np.array(
    [
        (n, n * a, n * b, *rest)
        for n, (a, b), *rest in product(_NOISES, _MOVES, _WEEKDAYS, _FEATURES)
    ]
).T
# Until the calls show otherwise, a filter is a third as likely for each effect that it allows.
_PRIOR = 3.0 ** -np.sum([_SPELL > 0, _WEEKDAYS[0] < _WEEKDAY, _FEATURES[0] < _FEATURE], axis=0)
# An event is seen too seldom to show that it has no effect, so it is allowed at least this.
_RARE_EFFECT = 0.12
# The share of a spell that is left after a day, and a weekday's drift in units of the level's.
_LASTING, _WEEKDAY_STEP = 0.8, 0.3
# The chance of a day that is like no other, and the spread of such days.
_ODD, _ODD_SPREAD = 0.04, 1.0
# So many days in a row, all high or all low by so many standard deviations, are a new level.
_LASTING_CHANGE, _ODD_ERROR = 3, 3
# The evidence for a filter fades by this share a day, and doubt grows for at most so many days.
_FADING, _FURTHEST = 0.01, 90
# The band is set by past errors. Normal ones count as so many days, and another weekday's as this.
_NORMAL_DAYS, _OTHER_WEEKDAY, _ERRORS_KEPT = 16, 0.5, 200
# So few errors lie in a tail that they may narrow it only this far.
_NARROWEST = 0.9
_LEVEL, _SPELL_AT, _FIRST_WEEKDAY = 0, 1, 2


class Volume:
    """For weekdays that are about as busy. Days are numbered, and come in order.

    The features that are `rare` mark events, such as the day after a closure. Those that are
    `dated` follow from the calendar, and have no large effect.
    """

    def __init__(self, rare: Bools, dated: Bools) -> None:
        most = np.where(dated, _FEATURES[1], np.inf)
        effects = np.maximum(np.minimum(_FEATURE[:, None], most), _RARE_EFFECT * rare)
        doubts = np.column_stack([1 + 0 * _NOISE, _SPELL, *[_WEEKDAY] * 7, effects])
        self._means = np.zeros(doubts.shape)
        self._covariances = doubts[:, :, None] ** 2 * np.eye(doubts.shape[1])
        self._evidence = np.zeros(len(_NOISE))
        self._day: int | None = None
        self._errors: list[tuple[int, float]] = []
        # Odd days in a row, signed: in all, and on each weekday.
        self._runs = np.zeros(8)

    def add(self, day: int, features: Floats, total: float) -> None:
        """Take in a day's calls."""
        seen, weekday = np.log(total + 0.5), day % 7
        if self._day is None:
            self._means[:, _LEVEL], self._day, self._first = seen, day, day
        fade, growth = self._ageing(day)
        self._means[:, _SPELL_AT] *= fade
        self._covariances[:, _SPELL_AT] *= fade
        self._covariances[:, :, _SPELL_AT] *= fade
        diagonal = np.einsum("mii->mi", self._covariances)
        diagonal[:, : growth.shape[1]] += growth
        inputs, weights = _inputs(day, features), self._weights()
        errors = seen - self._means @ inputs
        noise = _NOISE**2 + 2 / (np.exp(seen - errors) + total + 1)
        error = weights @ errors
        spread = np.sqrt(
            weights @ (self._covariances @ inputs @ inputs + noise + (errors - error) ** 2)
        )
        if day >= self._first + 7:
            self._errors.append((weekday, np.clip(error / spread, -_ODD_ERROR, _ODD_ERROR)))
        for run, place in ((7, _LEVEL), (weekday, _FIRST_WEEKDAY + weekday)):
            onwards = self._runs[run] * (self._runs[run] * error > 0) + np.sign(error)
            self._runs[run] = onwards * (abs(error) > _ODD_ERROR * spread)
            diagonal[:, place] += error**2 * (abs(self._runs[run]) >= _LASTING_CHANGE)
        pulls = self._covariances @ inputs
        variances = pulls @ inputs + noise
        usual = (1 - _ODD) * _density(errors, variances)
        likelihood = usual + _ODD * _density(errors, variances + _ODD_SPREAD**2) + 1e-300
        gains = pulls * (usual / likelihood / variances)[:, None]
        self._means += gains * errors[:, None]
        self._covariances -= gains[:, :, None] * pulls[:, None]
        self._evidence = (1 - _FADING) * self._evidence + np.log(likelihood)
        self._day = day

    def totals(self, day: int, features: Floats) -> Floats:
        """Equally likely rates of calls for a later day, from the lowest to the highest."""
        inputs, weights = _inputs(day, features), self._weights()
        fade, growth = self._ageing(day)
        added = growth @ inputs[: growth.shape[1]]
        inputs[_SPELL_AT] = fade
        spreads = np.sqrt(self._covariances @ inputs @ inputs + added + _NOISE**2)
        logs = (self._means @ inputs)[:, None] + spreads[:, None] * NORMAL
        logs = _quantiles(
            logs.ravel(), weights.repeat(SCENARIOS), (np.arange(SCENARIOS) + 0.5) / SCENARIOS
        )
        middle = logs.mean()
        return np.exp(middle + (logs - middle) * self._widening(day % 7)[1 * (logs > middle)])

    def _ageing(self, day: int) -> tuple[float, Floats]:
        """By that day: what is left of the spell, and the variance gained by the first states."""
        days = min(day - (self._day or 0), _FURTHEST)
        fade, drift = _LASTING**days, days * _STEP**2
        growth = [drift, (1 - fade**2) * _SPELL**2, *[_WEEKDAY_STEP**2 * drift] * 7]
        return fade, np.array(growth).T

    def _weights(self) -> Floats:
        weights = np.exp(self._evidence - self._evidence.max()) * _PRIOR
        return weights / weights.sum()

    def _widening(self, weekday: int) -> Floats:
        """By how much each side of the band would have had to grow to hold nine days in ten."""
        weekdays, errors = np.reshape(self._errors[-_ERRORS_KEPT:], (-1, 2)).T
        weights = np.where(weekdays == weekday, 1, _OTHER_WEEKDAY)
        weights = np.r_[weights, np.full(SCENARIOS, _NORMAL_DAYS / SCENARIOS)]
        ends = [0.05, 0.95]
        low, high = (_quantiles(np.r_[errors, NORMAL], weights, ends) / ndtri(ends)).clip(
            _NARROWEST
        )
        # Calls that fall away on one day tend to come on another.
        return np.array([low, max(high, np.sqrt(low * high))])


def _inputs(day: int, features: Floats) -> Floats:
    return np.concatenate([[1.0, 1.0], np.arange(7) == day % 7, features])


def _density(errors: Floats, variances: Floats) -> Floats:
    return np.exp(-(errors**2) / (2 * variances)) / np.sqrt(variances)


def _quantiles(values: Floats, weights: Floats, shares: Any) -> Any:
    order = np.argsort(values)
    below = weights[order].cumsum() - weights[order] / 2
    return np.interp(shares, below / weights.sum(), values[order])
