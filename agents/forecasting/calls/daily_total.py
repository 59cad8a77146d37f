"""Scenarios of a day's total calls: the quantiles of a mixture of Kalman filters, recalibrated.

The filters are in `kalman_bank`. This module adds two guards against their assumptions. A run of
large errors to one side is taken for a level shift, and the scenarios are stretched until their
band would have held nine past days in ten.
"""

import numpy as np
from scipy.special import ndtri

from agents.forecasting.calls.kalman_bank import FIRST_WEEKDAY, LEVEL, KalmanBank
from agents.forecasting.quantiles import midpoint_levels, normal_scores, weighted_quantiles
from lnat_gym.common.kernel import Bools, Floats

# The number of scenarios of a day, and a normal score for each.
SCENARIOS = 48
NORMAL_SCORES = normal_scores(SCENARIOS)
# A day's band lies between these quantiles.
BAND_LEVELS = (0.05, 0.95)

# An error of more than this many standard deviations is large. So many large errors in a row, all
# to one side, are a level shift.
_LARGE_ERROR = 3
_DAYS_TO_SHIFT = 3
# The band is calibrated on so many last errors. Those of the first days are left out, since the
# weekdays' effects are then unknown.
_ERRORS_KEPT = 200
_WARM_UP_DAYS = 7
# Beside the weekday's own errors, another weekday's has this weight. A normal distribution joins
# them, with the weight of so many days.
_OTHER_WEEKDAY_WEIGHT = 0.5
_NORMAL_DAYS = 16
# So few errors lie in a tail that they may narrow it only by this factor.
_LEAST_STRETCH = 0.9


class DailyTotal:
    """The model of the totals of weekdays that are about as busy.

    Days are given by their numbers, as in `CallHistory.numbers`, and come in order.

    Args:
        is_event: Which features mark rare events, such as the day after a closure.
        is_calendar: Which features follow from the date, and so have no large effect.
    """

    def __init__(self, is_event: Bools, is_calendar: Bools) -> None:
        self._bank = KalmanBank(is_event, is_calendar)
        self._first_day: int | None = None
        # The past errors in standard deviations, and the weekday of each.
        self._scores: list[float] = []
        self._score_weekdays: list[int] = []
        # The number of large errors in a row, negative if they were low. The level's run counts
        # every day, and a weekday's counts only that weekday.
        self._runs_by_state = dict.fromkeys([LEVEL, *range(FIRST_WEEKDAY, FIRST_WEEKDAY + 7)], 0)

    def add(self, day: int, features: Floats, total: float) -> None:
        """Take in a day's calls."""
        if self._first_day is None:
            self._first_day = day
            self._bank.start(day, total)
        self._bank.advance(day)
        innovation = self._bank.innovation(features, total)
        error, deviation = self._bank.mixture_error(innovation)

        weekday = day % 7
        if day >= self._first_day + _WARM_UP_DAYS:
            self._scores.append(np.clip(error / deviation, -_LARGE_ERROR, _LARGE_ERROR))
            self._score_weekdays.append(weekday)
        self._watch_for_shift(LEVEL, error, deviation)
        self._watch_for_shift(FIRST_WEEKDAY + weekday, error, deviation)
        self._bank.correct(innovation)

    def scenarios(self, day: int, features: Floats) -> Floats:
        """Equally likely rates of calls for a later day, from the lowest to the highest."""
        means, deviations = self._bank.predict(day, features)
        samples = means[:, None] + deviations[:, None] * NORMAL_SCORES
        weights = self._bank.weights().repeat(SCENARIOS)
        logs = weighted_quantiles(samples.ravel(), weights, midpoint_levels(SCENARIOS))

        middle = logs.mean()
        below, above = self._stretches(day % 7)
        return np.exp(middle + (logs - middle) * np.where(logs > middle, above, below))

    def _watch_for_shift(self, state: int, error: float, deviation: float) -> None:
        """After a run of large errors, which the filters would ignore, let this state jump."""
        run = self._runs_by_state[state]
        side = 1 if error > 0 else -1
        if abs(error) <= _LARGE_ERROR * deviation:
            run = 0
        elif run * side > 0:
            run += side
        else:
            run = side
        self._runs_by_state[state] = run
        if abs(run) >= _DAYS_TO_SHIFT:
            self._bank.add_variance(state, error**2)

    def _stretches(self, weekday: int) -> tuple[float, float]:
        """The factors by which the band's low and high sides would have had to grow."""
        is_same_weekday = np.array(self._score_weekdays[-_ERRORS_KEPT:]) == weekday
        past_weights = np.where(is_same_weekday, 1, _OTHER_WEEKDAY_WEIGHT)
        normal_weights = np.full(SCENARIOS, _NORMAL_DAYS / SCENARIOS)
        scores = np.concatenate([self._scores[-_ERRORS_KEPT:], NORMAL_SCORES])
        weights = np.concatenate([past_weights, normal_weights])

        limits = weighted_quantiles(scores, weights, BAND_LEVELS)
        below, above = (limits / ndtri(BAND_LEVELS)).clip(_LEAST_STRETCH)
        # Calls that fall away on one day tend to come on another, so a long low tail lengthens
        # the high one too.
        return below, max(above, np.sqrt(below * above))
