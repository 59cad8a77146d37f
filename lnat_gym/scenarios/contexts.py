"""`process="contextual"`: counts whose means follow the weekday, the temperature and promotions.

The model is log-linear, with random coefficients. The agent sees the weekday and the day's
conditions as features, beside some numbers that tell it nothing.
"""

import numpy as np

from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.count_tables import Distribution
from lnat_gym.scenarios.features import Features
from lnat_gym.scenarios.sources import Counts, poisson

# These constants define the synthetic problem. No tuning is recorded.
_WEEKDAYS = 7
_DISTRACTORS = 3
# Temperatures are in standard units, so they have a variance of about 1.
_TEMPERATURES = np.linspace(-1.65, 1.65, 12)
# There is a promotion on one day in four.
_PROMOTIONS = (1.0, 0.0, 0.0, 0.0)
# A day's conditions are one of these equally likely rows, (temperature, promotion).
_CONDITIONS = np.array([(heat, offer) for heat in _TEMPERATURES for offer in _PROMOTIONS])
# The standard deviations of the effects on the logarithm of the mean.
_WEEKDAY_EFFECT = 0.2
_CONDITION_EFFECT = 0.12
# How much of `_CONDITION_EFFECT` goes to the temperature, to its square, and to a promotion.
_CONDITION_WEIGHTS = np.array([1, 0.5, 1])
# This keeps the coefficients independent of whatever else a scenario draws from its `instance`.
_SEED = 0xC0

# The columns of a row of features. The distractors come after them.
_WEEKDAY_COLUMNS = slice(0, _WEEKDAYS)
_TEMPERATURE_COLUMN = _WEEKDAYS
_CONDITION_COLUMNS = slice(_WEEKDAYS, _WEEKDAYS + 2)


class ContextualCounts(Counts):
    """Counts whose phase is the weekday, and whose level is the day's conditions.

    Args:
        steady: Each column's mean before any effect.
        horizon: The number of rounds.
        own: Each effect has a part that the columns share and a part of each column's own. This is
            the size of the second relative to the first.
        instance: Seeds the effects.
        unseen: Equally likely factors on a whole day's means, of which no feature tells.
        distribution: The family that the counts are drawn from.
    """

    def __init__(
        self,
        steady: Floats,
        horizon: int | None,
        *,
        own: float = 1.0,
        instance: int = 0,
        unseen: Floats | None = None,
        distribution: Distribution = poisson,
    ) -> None:
        columns = len(steady)
        log_effects = _log_effects(np.random.default_rng([_SEED, instance]), columns, own)
        factors = np.ones(1) if unseen is None else unseen
        # (weekdays, conditions, unseen factors, columns). The middle two together are the level.
        means = (steady * np.exp(log_effects))[:, :, None] * factors[:, None]
        super().__init__(means.reshape(_WEEKDAYS, -1, columns), "contextual", horizon, distribution)
        # The uniform number that picks the level follows those of the columns.
        self._level_draw = columns
        self.features = _Context(self._level_draw)
        self.draws += _DISTRACTORS

    def phases(self, numbers: np.ndarray) -> np.ndarray:
        return numbers % _WEEKDAYS

    def given(self, features: Floats, uniforms: Floats) -> Floats:
        """Rounds (n, width) drawn afresh for one row of features, from uniforms (n, draws)."""
        weekday = int(features[_WEEKDAY_COLUMNS].argmax())
        matches = np.isclose(_CONDITIONS, features[_CONDITION_COLUMNS]).all(axis=1)
        condition = np.flatnonzero(matches)[0]
        # Squeeze the level's uniform number into that condition's slice of [0, 1). Its place
        # within the slice still picks the unseen factor.
        drawn = uniforms[:, None].copy()
        drawn[..., self._level_draw] = (condition + drawn[..., self._level_draw]) / len(_CONDITIONS)
        return self.rounds(weekday, drawn)[:, 0]


def _log_effects(rng: np.random.Generator, columns: int, own: float) -> Floats:
    """Draw what each day adds to the logarithm of each mean, (weekdays, conditions, columns)."""

    def coefficients(count: int, deviation: float) -> Floats:
        shared = rng.normal(size=(count, 1))
        separate = rng.normal(size=(count, columns))
        return deviation * (shared + own * separate)

    # Each regressor is shifted to have a mean of about 0.
    temperature, promotion = _CONDITIONS.T
    regressors = np.column_stack([temperature, temperature**2 - 1, 2 * promotion - 0.5])
    by_weekday = coefficients(_WEEKDAYS, _WEEKDAY_EFFECT)
    slopes = coefficients(len(_CONDITION_WEIGHTS), _CONDITION_EFFECT) * _CONDITION_WEIGHTS[:, None]
    return by_weekday[:, None] + regressors @ slopes


class _Context(Features):
    """Seven weekday indicators, the temperature, the promotion, and three useless numbers.

    The conditions come from the uniform number that picks the counts' level, so the two agree.
    """

    def __init__(self, level_draw: int) -> None:
        width = _CONDITION_COLUMNS.stop + _DISTRACTORS
        low = np.zeros(width)
        high = np.ones(width)
        low[_TEMPERATURE_COLUMN] = _TEMPERATURES[0]
        high[_TEMPERATURE_COLUMN] = _TEMPERATURES[-1]
        super().__init__(low, high)
        self._level_draw = level_draw

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        weekdays = np.eye(_WEEKDAYS)[np.arange(start, start + count) % _WEEKDAYS]
        weekdays = np.broadcast_to(weekdays, (runs, count, _WEEKDAYS))
        condition_numbers = (uniforms[..., self._level_draw] * len(_CONDITIONS)).astype(np.int64)
        distractors = uniforms[..., self._level_draw + 1 :]
        return np.concatenate([weekdays, _CONDITIONS[condition_numbers], distractors], axis=-1)
