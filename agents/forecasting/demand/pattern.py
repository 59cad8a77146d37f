"""A multiplicative index of demand for each period and part, from seasons and the user's features.

An effect is looked for in the whole catalogue, then in each group, then in each part, each time in
what the wider ones have left. A past period's seasonal factor comes from the other turns of its
cycle, so that a model which is fitted on the past index does not rely on it too much.
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.demand.cycles import TREND_PERIODS, Cycle, detrended, find_cycles
from agents.forecasting.demand.seasonal_factors import LEAST_INDEX, fit_factors
from agents.forecasting.floors import EPSILON, TINY
from agents.forecasting.regression import garrote_ridge
from lnat_gym.common.kernel import Bools, Floats, Ints

# The share of false seasons that is put up with: the catalogue's, and the groups' or parts' own.
_SHARED_DISCOVERY_RATE = 0.1
_OWN_DISCOVERY_RATE = 0.05
# It takes so many turns of a cycle to show whether a season repeats.
_FEWEST_TURNS = 1.5
# A feature's effect must be this many standard errors: on the whole catalogue, and on one part.
_SHARED_THRESHOLD = 1.5
_OWN_THRESHOLD = 2.5
# The features together multiply demand by at most this.
_MOST_FEATURE_FACTOR = 3.0
# A feature that varies by less than this share of its mean varies only by rounding error.
_RELATIVE_ROUNDING = 1e-12


class _Season(NamedTuple):
    """The phase of every period, and the factors (phases, parts)."""

    phases: Ints
    factors: Floats


class _Baseline(NamedTuple):
    """What the periods around each one lead us to expect.

    Attributes:
        expected: The expected demand, or 0 where the real one is not known, (periods, parts).
        weights: 1 over each part's dispersion, and at most 1: a lumpy part's units tell less.
    """

    expected: Floats
    weights: Floats


class Pattern:
    """The index of past and coming periods. It is 1 in an ordinary period.

    Args:
        demand: The history, (past periods, parts).
        known: The cells of `demand` that say something of demand.
        groups: Each part's label under each way of grouping, (parts, groupings).
        dates: The dates of all `periods`, if there are any.
        features: The features of the past periods, if there are any.
        periods: The number of periods, past and to come, that will need an index.

    Attributes:
        past: The index of the history, (past periods, parts).
    """

    def __init__(
        self,
        demand: Floats,
        known: Bools,
        groups: Ints,
        dates: np.ndarray | None,
        features: Floats | None,
        periods: int,
    ) -> None:
        self.past: Floats = np.ones(demand.shape)
        self._seasons: list[_Season] = []
        self._feature_slopes: Floats | None = None

        # Zeros before a part's first demand may be from before it was on sale.
        known = known & np.logical_or.accumulate(demand > 0)
        groupings = _groupings(groups, demand.shape[1])
        for cycle in find_cycles(demand, known, dates, periods):
            if len(demand) >= _FEWEST_TURNS * cycle.length:
                self._fit_season(demand, known, groupings, cycle)
        if features is not None and features.shape[1] and len(demand) > TREND_PERIODS // 2:
            self._fit_features(demand, known, features[: len(demand)])

    def seasons(self, first: int, count: int) -> Floats:
        """The seasons' part of the index of `count` periods from `first`, (count, parts).

        It is 0 in a season in which demand has never come.
        """
        index = np.ones((count, self.past.shape[1]))
        for season in self._seasons:
            index *= season.factors[season.phases[first : first + count]]
        return index

    def index(self, first: int, count: int, features: Floats | None) -> Floats:
        """The index of `count` periods from `first`. `features` has rows for the first few."""
        index = self.seasons(first, count)
        if self._feature_slopes is not None and features is not None:
            index[: len(features)] *= self._feature_factors(features[:count])
        return index.clip(LEAST_INDEX)

    def _fit_season(
        self, demand: Floats, known: Bools, groupings: list[Ints], cycle: Cycle
    ) -> None:
        expected, weights = _baseline(demand, known, self.past, cycle.length)
        weighted_demand = demand * known * weights
        by_phase = np.ones((cycle.n_phases, demand.shape[1]))
        past = np.ones(demand.shape)
        for depth, labels in enumerate(groupings):
            factors = fit_factors(
                _sum_by_group(weighted_demand, labels),
                _sum_by_group(expected * past * weights, labels),
                cycle,
                _SHARED_DISCOVERY_RATE if depth == 0 else _OWN_DISCOVERY_RATE,
            )
            by_phase = by_phase * factors.by_phase[:, labels]
            past = past * factors.past[:, labels]
        if np.ptp(by_phase) != 0:
            self._seasons.append(_Season(cycle.phases, by_phase))
            self.past = (self.past * past).clip(LEAST_INDEX)

    def _fit_features(self, demand: Floats, known: Bools, features: Floats) -> None:
        """Regress the relative errors on the features: the catalogue's, and then each part's."""
        self._least = features.min(axis=0)
        self._most = features.max(axis=0)
        self._centre = features.mean(axis=0)
        self._scale = features.std(axis=0) + _RELATIVE_ROUNDING * np.abs(self._centre) + TINY
        # A slow feature is left to the level, which follows it in any case.
        inputs = detrended((features - self._centre) / self._scale)

        expected, weights = _baseline(demand, known, self.past, TREND_PERIODS)
        errors = demand * known - expected
        shared_errors = errors @ weights / np.maximum(expected @ weights, EPSILON)
        shared_slopes = garrote_ridge(inputs, shared_errors[:, None], _SHARED_THRESHOLD)

        own_errors = errors - expected * (inputs @ shared_slopes)
        own_errors = own_errors / np.maximum(expected.mean(axis=0), EPSILON)
        slopes = shared_slopes + garrote_ridge(inputs, own_errors, _OWN_THRESHOLD)
        if slopes.any():
            self._feature_slopes = slopes
            self.past = (self.past * self._feature_factors(features)).clip(LEAST_INDEX)

    def _feature_factors(self, features: Floats) -> Floats:
        """The features' part of the index. No feature is extrapolated beyond its past range."""
        inputs = (features.clip(self._least, self._most) - self._centre) / self._scale
        return (1 + inputs @ self._feature_slopes).clip(LEAST_INDEX, _MOST_FEATURE_FACTOR)


def _groupings(groups: Ints, parts: int) -> list[Ints]:
    """Labels for the parts, from the widest grouping, the catalogue, to each part on its own."""
    whole_catalogue = np.zeros(parts, np.int64)
    finer = [*sorted(groups.T, key=np.max), np.arange(parts)]
    # A grouping whose labels are all 0 is the whole catalogue again.
    return [whole_catalogue, *(labels for labels in finer if labels.any())]


def _baseline(demand: Floats, known: Bools, index: Floats, window: int) -> _Baseline:
    """Expect each cell's demand from its index, and the level of the `window` periods around it."""
    known_demand = demand * known
    level = _moving_sums(known_demand, window)
    level /= np.maximum(_moving_sums(index * known, window), EPSILON)
    expected = level * index * known
    squared_errors = ((known_demand - expected) ** 2).sum(axis=0)
    dispersion = squared_errors / np.maximum(expected.sum(axis=0), EPSILON)
    return _Baseline(expected, weights=1 / np.maximum(dispersion, 1))


def _moving_sums(table: Floats, window: int) -> Floats:
    """The sum of the `window` rows around each. At an end the window stops at full size."""
    periods = len(table)
    cumulative = np.zeros((periods + 1, table.shape[1]))
    np.cumsum(table, axis=0, out=cumulative[1:])
    starts = (np.arange(periods) - window // 2).clip(0, max(periods - window, 0))
    ends = np.minimum(starts + window, periods)
    return cumulative[ends] - cumulative[starts]


def _sum_by_group(table: Floats, labels: Ints) -> Floats:
    """The sums of a table (periods, parts) over the parts of each label, (periods, groups)."""
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.add.reduceat(table[:, order], starts, axis=1)
