"""The range in which a rota's service should fall nine times in ten, by Monte Carlo.

The days' totals of calls are drawn from their forecasts, joined by a one-factor Gaussian copula.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from agents.forecasting.calls.day import Day
from lnat.planning.rota.centre import CallCentre
from lnat_gym.common.kernel import Floats

_QUANTILES = [0.05, 0.95]
_DRAWS = 300
# The correlation between the errors of any two days' totals. Its tuning is not recorded.
_CORRELATION = 0.7
# Holidays and surges that no forecast foresees move a week's service most, so the days' errors are
# stretched by this factor. It was chosen on the real files of docs/rotas.md, which without it had
# about eight weeks in ten within their range.
_STRETCH = 1.3
# A queue is moved as much by chance in its handle times as by chance in its arrivals, so counts are
# drawn with this many times the Poisson variance.
_DISPERSION = 2


class ServiceRange(NamedTuple):
    """Two service levels."""

    low: float
    high: float


def likely_range(
    centre: CallCentre, days: list[Day], on_duty: Floats, expected_level: float
) -> ServiceRange:
    """The range of all these days together, with the people `on_duty` (days, slices)."""
    rng = np.random.default_rng(0)
    common_factor = rng.normal(size=_DRAWS)
    in_time = np.zeros(_DRAWS)
    calls = np.zeros(_DRAWS)
    for day, people in zip(days, on_duty, strict=True):
        totals = _draw_totals(day, common_factor, rng)
        counts = _draw_counts(day, totals, rng)
        pace = day.pace * np.exp(day.pace_noise * rng.normal(size=(_DRAWS, 1)))
        in_time += centre.served(counts, people, pace).in_time.sum(axis=1)
        calls += counts.sum(axis=1)
    if not calls.any():
        return ServiceRange(expected_level, expected_level)

    levels = in_time[calls > 0] / calls[calls > 0]
    # Erlang's formulas have already allowed for the chance in the counts, so the draws are too low
    # on average. Their mean is moved to the expected level, with 0 and 1 held in place.
    drawn_mean = in_time.sum() / calls.sum()
    low, high = np.interp(
        np.quantile(levels, _QUANTILES), [0, drawn_mean, 1], [0, expected_level, 1]
    )
    return ServiceRange(min(float(low), expected_level), max(float(high), expected_level))


def _draw_totals(day: Day, common_factor: Floats, rng: np.random.Generator) -> Floats:
    """The day's total rate of calls in each draw."""
    own_factor = rng.normal(size=_DRAWS)
    scores = np.sqrt(_CORRELATION) * common_factor + np.sqrt(1 - _CORRELATION) * own_factor
    # The forecast's totals are sorted and equally likely, so a quantile is a place among them.
    places = (ndtr(scores) * len(day.totals)).astype(np.int64)
    totals = day.totals.take(places, mode="clip")
    mean = day.totals.mean()
    return (mean + _STRETCH * (totals - mean)).clip(0)


def _draw_counts(day: Day, totals: Floats, rng: np.random.Generator) -> Floats:
    """The calls in each interval, (draws, intervals): normal about log-normal rates."""
    shape = (_DRAWS, len(day.shares))
    rate_noise = np.exp(day.noise * rng.normal(size=shape) - day.noise**2 / 2)
    rates = totals[:, None] * day.shares * rate_noise
    return (rates + np.sqrt(_DISPERSION * rates) * rng.normal(size=shape)).clip(0)
