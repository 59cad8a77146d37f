"""Training cases for the pooled model, by forecasting the past from a rolling origin."""

from typing import NamedTuple

import numpy as np

from agents.forecasting.demand import pooled
from agents.forecasting.demand.distribution import knots
from agents.forecasting.demand.horizons import Horizons
from agents.forecasting.demand.smoothers import Smoothers
from agents.forecasting.demand.summary import Summary
from agents.forecasting.weighting import decay
from lnat_gym.common.kernel import Bools, Floats, Ints

# Forecasts are made from at most so many of the latest periods, and from none before this one.
_MOST_ORIGINS = 120
_FIRST_ORIGIN = 4
# Fewer parts than this are no catalogue to learn from.
_FEWEST_PARTS = 5
# Cases are sampled with a preference for recent origins, whose half-life is this share of them.
_HALF_LIFE_SHARE = 0.5
# A case is dropped if demand is unknown for one period in this many of its horizon, or more.
_ONE_UNKNOWN_IN = 3


class CleanHistory(NamedTuple):
    """A history that is ready for the smoothers. Each array is (periods, parts).

    Attributes:
        sales: The sales, with outliers cut down.
        outlier_excess: What was cut off them.
        censored: Where demand may have been more than the sales.
        known: Where the sales say something of demand, as they do unless censored at 0.
    """

    sales: Floats
    outlier_excess: Floats
    censored: Bools
    known: Bools


class _Pending(NamedTuple):
    """The forecasts from one origin, whose outcomes are not known until the replay is over."""

    origin: int
    parts: Bools
    inputs: Floats
    counts: Floats
    mean: Floats
    variance: Floats


def pooling_origins(periods: int, horizons: Horizons) -> Ints:
    """The periods to forecast from, in order. There are none if the catalogue is too small."""
    last = periods - int(horizons.lengths.min())
    origins = np.arange(_FIRST_ORIGIN, last + 1)[-_MOST_ORIGINS:]
    parts = len(horizons.lengths)
    if parts < _FEWEST_PARTS or parts * len(origins) < pooled.FEWEST_CASES:
        return origins[:0]
    return origins


def replay(
    history: CleanHistory,
    index: Floats,
    origins: Ints,
    horizons: Horizons,
    smoothers: Smoothers,
    summary: Summary,
) -> pooled.Cases:
    """Feed the history to fresh `smoothers` and `summary`, and collect cases on the way.

    `index` has a row for each period of the history, and for the longest horizon beyond it.
    """
    periods, parts = history.sales.shape
    rng = np.random.default_rng(0)
    sampling_rates = _sampling_rates(origins, parts)
    demand = np.zeros(index.shape)
    forecasts = []
    for t in range(periods):
        if t in sampling_rates:
            ends_in_history = t + horizons.lengths <= periods
            sampled = (rng.random(parts) < sampling_rates[t]) & ends_in_history
            exposure = horizons.within(index[t:])
            forecasts.append(_forecast(t, sampled, exposure, smoothers, summary))
        now = slice(t, t + 1)
        demand[now] = smoothers.add(history.sales[now], history.censored[now], index[now])
        summary.add(demand[t], history.known[t], index[t])

    # The outcomes include the outliers, so that the trees learn how heavy the tails really are.
    demand[:periods] += history.outlier_excess
    unknown = np.zeros(index.shape, bool)
    unknown[:periods] = ~history.known
    batches = [_with_outcomes(each, demand, unknown, horizons) for each in forecasts]
    return pooled.Cases(*(np.concatenate(field) for field in zip(*batches, strict=True)))


def _sampling_rates(origins: Ints, parts: int) -> dict[int, float]:
    """For each origin, the chance that a part becomes a case there. It may be above 1."""
    recency = decay(origins[-1] - origins, _HALF_LIFE_SHARE * len(origins))
    rates = recency / recency.sum() * pooled.MOST_CASES / parts
    return dict(zip(origins.tolist(), rates, strict=True))


def _forecast(
    origin: int, sampled: Bools, exposure: Floats, smoothers: Smoothers, summary: Summary
) -> _Pending:
    moments = smoothers.forecast(exposure)
    mean = moments.means.sum(axis=1)
    inputs = summary.inputs(exposure, mean, moments.variance)[sampled]
    mean = mean[sampled]
    variance = moments.variance[sampled]
    counts = knots(mean, variance, summary.largest[sampled], pooled.KNOTS)
    return _Pending(origin, sampled, inputs, counts, mean, variance)


def _with_outcomes(
    forecast: _Pending, demand: Floats, unknown: Bools, horizons: Horizons
) -> pooled.Cases:
    """The cases of one origin, less those whose demand is too little known."""
    outcomes = horizons.within(demand[forecast.origin :])[forecast.parts].sum(axis=1)
    unknown_periods = horizons.within(unknown[forecast.origin :])[forecast.parts].sum(axis=1)
    usable = _ONE_UNKNOWN_IN * unknown_periods < horizons.lengths[forecast.parts]
    return pooled.Cases(
        inputs=forecast.inputs[usable],
        counts=forecast.counts[usable],
        mean=forecast.mean[usable],
        variance=forecast.variance[usable],
        outcomes=outcomes.round()[usable],
    )
