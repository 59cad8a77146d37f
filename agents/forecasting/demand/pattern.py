"""What raises and lowers demand from one period to the next: seasons, and the user's features.

An effect is looked for in the whole catalogue, then in each group, then in each part, and is kept
as far as it repeats from one cycle to the next. A past period's index comes from the other
cycles, so that a model which is fitted on it does not trust it too much.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc, fdtri

from lnat_gym.common.kernel import Bools, Floats, Ints

# Without dates, these lengths of season are tried on so many of the last periods.
_LENGTHS, _SEARCHED, _SEARCH_CHANCE = (*range(2, 32), 52), 400, 0.002
# The share of false seasons that is put up with: the catalogue's, and the groups' or parts' own.
_SHARED_CHANCE, _OWN_CHANCE = 0.1, 0.05
# So many cycles show whether a season repeats.
_FEWEST_CYCLES = 1.5
# No period's index is lower, since a season with zeros may start early.
_LEAST_INDEX, _MOST_EFFECT, _SURE = 0.01, 3.0, 0.9
# A year's weeks are smoothed over this many; and features are judged against so many periods.
_SMOOTH_WEEKS, _NEARBY = 5, 29
# A feature's effect must be this many standard errors: on the whole catalogue, and on one part.
_SHARED_EVIDENCE, _OWN_EVIDENCE = 1.5, 2.5
# The calendar's mean month and year, in days.
_MONTH_DAYS, _YEAR_DAYS = 30.44, 365.25
# The ridge penalty for each period, and a floor that keeps an F test's degrees of freedom above 0.
_RIDGE, _LEAST_FREEDOM = 0.02, 0.1


class Cycle(NamedTuple):
    """The phase of every period, past and to come, and the periods in one turn."""

    phases: Ints
    n_phases: int
    length: int


class Pattern:
    """Fitted to `demand` (periods × parts), of which the cells in `seen` are known.

    `dates` and `features` go on beyond the past, to `periods` in all.
    """

    def __init__(
        self,
        demand: Floats,
        seen: Bools,
        groups: Ints,
        dates: np.ndarray | None,
        features: Floats | None,
        periods: int,
    ) -> None:
        self.past: Floats = np.ones(demand.shape)
        self._seasons: list[tuple[Ints, Floats]] = []
        self._slopes: Floats | None = None
        parts = demand.shape[1]
        # Zeros before a part's first demand may be before its time.
        seen = seen & np.logical_or.accumulate(demand > 0)
        levels = [np.zeros(parts, np.int64), *sorted(groups.T, key=np.max), np.arange(parts)]
        levels = [each for n, each in enumerate(levels) if not n or each.any()]
        for cycle in _cycles(demand, seen, dates, periods):
            if len(demand) >= _FEWEST_CYCLES * cycle.length:
                self._add_season(demand, seen, levels, cycle)
        if features is not None and features.shape[1] and len(demand) > _NEARBY // 2:
            self._add_features(demand, seen, features[: len(demand)])

    def seasons(self, first: int, count: int) -> Floats:
        """The seasons' part of the index of periods to come. It is 0 where demand never came."""
        index = np.ones((count, self.past.shape[1]))
        for phases, factors in self._seasons:
            index *= factors[phases[first : first + count]]
        return index

    def index(self, first: int, count: int, features: Floats | None) -> Floats:
        """For periods to come, (count, parts). `features` has rows for the first few of them."""
        index = self.seasons(first, count)
        if self._slopes is not None and features is not None:
            index[: len(features)] *= self._effects(features[:count])
        return index.clip(_LEAST_INDEX)

    def _add_season(self, demand: Floats, seen: Bools, levels: list[Ints], cycle: Cycle) -> None:
        phases, factors = cycle.phases[: len(demand)], np.ones((cycle.n_phases, demand.shape[1]))
        expected, weights = _expected(demand, seen, self.past, cycle.length)
        past = np.ones(demand.shape)
        for labels in levels:
            found, known = _by_group(labels, demand * seen * weights, expected * past * weights)
            shared = labels is levels[0]
            future, fitted = _season(found, known, phases, cycle, shared)
            factors, past = factors * future[:, labels], past * fitted[:, labels]
        if np.ptp(factors):
            self._seasons.append((cycle.phases, factors))
            self.past = (self.past * past).clip(_LEAST_INDEX)

    def _add_features(self, demand: Floats, seen: Bools, features: Floats) -> None:
        self._range, self._centre = (features.min(axis=0), features.max(axis=0)), features.mean(0)
        self._scale = features.std(axis=0) + 1e-12 * np.abs(self._centre) + 1e-300
        inputs = (features - self._centre) / self._scale
        # A slow feature is left to the level, which follows it in any case.
        inputs -= uniform_filter1d(inputs, _NEARBY, axis=0, mode="reflect")
        expected, weights = _expected(demand, seen, self.past, _NEARBY)
        errors = demand * seen - expected
        shared = errors @ weights / np.maximum(expected @ weights, 1e-9)
        slopes = _regression(inputs, shared[:, None], _SHARED_EVIDENCE)
        errors = (errors - expected * (inputs @ slopes)) / np.maximum(expected.mean(axis=0), 1e-9)
        slopes = slopes + _regression(inputs, errors, _OWN_EVIDENCE)
        if slopes.any():
            self._slopes = slopes
            self.past = (self.past * self._effects(features)).clip(_LEAST_INDEX)

    def _effects(self, features: Floats) -> Floats:
        inputs = (features.clip(*self._range) - self._centre) / self._scale
        return (1 + inputs @ self._slopes).clip(_LEAST_INDEX, _MOST_EFFECT)


def _cycles(demand: Floats, seen: Bools, dates: np.ndarray | None, periods: int) -> list[Cycle]:
    """The week and the year where there are dates, and otherwise whatever length repeats."""
    if dates is None or len(dates) < 2:
        length = _repeating_length(demand[-_SEARCHED:], seen[-_SEARCHED:])
        return [Cycle(np.arange(periods) % length, length, length)] if length else []
    days = dates.astype(np.int64)
    step = (days[-1] - days[0]) / (len(days) - 1)
    week = Cycle(days % 7, 7, max(round(7 / step), 1))
    if step >= 27:
        months = round(step / _MONTH_DAYS)
        phases = dates.astype("datetime64[M]").astype(np.int64) % 12 // months
        return [Cycle(phases, -(-12 // months), 12 // months)] if months <= 6 else []
    count = min(52, round(_YEAR_DAYS / step))
    # Weekly periods count from their middle, as ISO weeks do.
    middles = dates + int(step // 2)
    phases = (middles - middles.astype("datetime64[Y]")).astype(np.int64) // (364 // count)
    year = Cycle(phases.clip(max=count - 1), count, round(_YEAR_DAYS / step))
    return [week, year] if step < 4 else [year]


def _repeating_length(demand: Floats, seen: Bools) -> int:
    """By an analysis of variance of the changes from one period to the next, or 0 for none."""
    lengths = np.array([each for each in _LENGTHS if 2 * each < len(demand)])
    if not len(lengths):
        return 0
    busiest = np.argsort(-demand.sum(axis=0), kind="stable")[:_SEARCHED]
    roots = np.sqrt(demand[:, busiest])
    roots = np.column_stack([roots, np.sqrt(demand.sum(axis=1))])
    roots -= uniform_filter1d(roots, _NEARBY, axis=0, mode="reflect")
    roots[:, :-1] *= seen[:, busiest]
    total, evidence = (roots**2).sum(axis=0) + 1e-9, []
    for length in lengths.tolist():
        padded = np.zeros((-(-len(roots) // length) * length, roots.shape[1]))
        padded[: len(roots)] = roots
        counts = np.bincount(np.arange(len(roots)) % length)
        between = (1 / counts) @ padded.reshape(-1, length, roots.shape[1]).sum(axis=0) ** 2
        # The catalogue's total, and its parts together, whose seasons may cancel.
        shares = np.array([between[-1] / total[-1], between[:-1].sum() / total[:-1].sum()])
        evidence.append(shares.max() / max(1 - shares.max(), 1e-9))
    within = len(roots) - lengths
    ratios = np.array(evidence) * within / (lengths - 1)
    ratios /= fdtri(lengths - 1, within, 1 - _SEARCH_CHANCE)
    return int(lengths[ratios.argmax()]) if ratios.max() > 1 else 0


def _expected(demand: Floats, seen: Bools, index: Floats, span: int) -> tuple[Floats, Floats]:
    """Each seen cell's demand by the `span` periods around it; and a weight for each part."""
    sums = np.zeros((2, len(demand) + 1, demand.shape[1]))
    np.cumsum([demand * seen, index * seen], axis=1, out=sums[:, 1:])
    starts = (np.arange(len(demand)) - span // 2).clip(0, max(len(demand) - span, 0))
    units, exposure = sums[:, np.minimum(starts + span, len(demand))] - sums[:, starts]
    expected = units / np.maximum(exposure, 1e-9) * index * seen
    # A lumpy part's units tell less than a steady one's.
    scatter = ((demand * seen - expected) ** 2).sum(axis=0)
    return expected, 1 / np.maximum(scatter / np.maximum(expected.sum(axis=0), 1e-9), 1)


def _by_group(labels: Ints, *tables: Floats) -> list[Floats]:
    order = np.argsort(labels, kind="stable")
    starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
    return [np.add.reduceat(table[:, order], starts, axis=1) for table in tables]


def _season(
    found: Floats, expected: Floats, phases: Ints, cycle: Cycle, shared: bool
) -> tuple[Floats, Floats]:
    """Each column's factor for each phase, and for each past period from the other cycles."""
    turns = np.cumsum(np.diff(phases, prepend=phases[0]) < 0)
    cells = np.zeros((3, turns[-1] + 1, cycle.n_phases, found.shape[1]))
    for table, values in zip(cells, (found, expected), strict=False):
        np.add.at(table, (turns, phases), values)
    excess, exposure = cells[0] - cells[1], cells[1]
    whole, others = np.ones(excess.shape[1:]), np.ones(excess.shape)
    for width in (_SMOOTH_WEEKS, 1) if cycle.n_phases > 2 * _SMOOTH_WEEKS + 2 else (1,):
        left = excess - (others - 1) * exposure
        units, weight = (
            uniform_filter1d(each, width, axis=1, mode="wrap") for each in (left, exposure)
        )
        sums, weights = units.sum(axis=0), weight.sum(axis=0)
        effect = sums / np.maximum(weights, 1e-9)
        between = (effect * sums).sum(axis=0)
        within = (units**2 / np.maximum(weight, 1e-9)).sum(axis=(0, 1)) - between
        phases_seen = np.count_nonzero(weights > 1e-9, axis=0)
        top = np.maximum(phases_seen - 1, 1)
        bottom = np.count_nonzero(weight > 1e-9, axis=(0, 1)) - phases_seen
        ratio = between / top / np.maximum(within / np.maximum(bottom, 1), 1e-9)
        # A few lumps that fall in one phase are few pieces of evidence, among however many zeros.
        busy = np.count_nonzero(cells[0].any(axis=0), axis=0)
        repeats = np.count_nonzero(cells[0], axis=(0, 1)) - busy
        freedom = (
            np.minimum(each, most) / width for each, most in ((top, busy), (bottom, repeats))
        )
        chances = np.where(
            repeats > 0, fdtrc(*(np.maximum(n, _LEAST_FREEDOM) for n in freedom), ratio), 1
        )
        believed = _discoveries(chances, _SHARED_CHANCE if shared else _OWN_CHANCE)
        trust = (1 - 1 / np.maximum(ratio, 1)) * believed * (2 * bottom >= top)
        rest = weights - weight
        whole += trust * effect
        others += trust * np.where(rest > 1e-9, (sums - units) / np.maximum(rest, 1e-9), effect)
    whole = whole.clip(_LEAST_INDEX)
    # A sure season that has never seen demand in a phase will not see any.
    whole[(cells[0].sum(axis=0) == 0) & (weights > 1e-9) & (trust > _SURE)] = 0
    return whole, others[turns, phases].clip(_LEAST_INDEX)


def _discoveries(chances: Floats, rate: float) -> Bools:
    """Benjamini and Hochberg's choice of tests, of which about this share are false."""
    ranked = np.sort(chances)
    passed = ranked <= rate * np.arange(1, len(ranked) + 1) / len(ranked)
    return chances <= ranked[passed].max(initial=-1)


def _regression(inputs: Floats, errors: Floats, evidence: float) -> Floats:
    """Ridge slopes (features, columns), each shrunk to 0 unless it stands out from its noise."""
    inverse = np.linalg.inv(inputs.T @ inputs + _RIDGE * len(inputs) * np.eye(inputs.shape[1]))
    slopes = inverse @ (inputs.T @ errors)
    freedom = max(len(inputs) - inputs.shape[1], 1)
    noise = np.outer(inverse.diagonal(), ((errors - inputs @ slopes) ** 2).sum(axis=0) / freedom)
    return slopes * (1 - evidence**2 * noise / np.maximum(slopes**2, 1e-300)).clip(0)
