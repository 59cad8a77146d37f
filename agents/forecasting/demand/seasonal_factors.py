"""Multiplicative seasonal factors for one cycle, kept as far as they repeat from turn to turn.

A phase's effect is its demand over what was expected, less 1. An F test asks whether the effects
differ more between phases than between turns of the cycle. Those that pass, with the false
discovery rate held down across the columns, are shrunk by the James–Stein factor 1 − 1 / F.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtrc

from agents.forecasting.demand.cycles import Cycle
from agents.forecasting.floors import EPSILON
from lnat_gym.common.kernel import Bools, Floats, Ints

# No period's index is lower, since a season with zeros may start early.
LEAST_INDEX = 0.01
# A cycle with more phases than a year has months is first fitted smoothed over so many of them.
_MANY_PHASES = 12
_SMOOTHED_PHASES = 5
# A season that keeps more than this share of its effects is beyond doubt.
_SURE = 0.9
# A floor that keeps an F test's degrees of freedom above 0.
_LEAST_FREEDOM = 0.1


class Factors(NamedTuple):
    """The seasonal factors of each column.

    Attributes:
        by_phase: For periods to come, from the whole history, (phases, columns).
        past: For each past period, from the other turns of the cycle alone, (periods, columns).
    """

    by_phase: Floats
    past: Floats


def fit_factors(demand: Floats, expected: Floats, cycle: Cycle, discovery_rate: float) -> Factors:
    """Fit the factors by which `demand` differs from `expected`, both (periods, columns).

    A column is a part, or a group of parts. About `discovery_rate` of the seasons found are false.
    """
    phases = cycle.phases[: len(demand)]
    starts_a_turn = np.diff(phases, prepend=phases[0]) < 0
    turns = np.cumsum(starts_a_turn, dtype=np.int64)
    # From here on, tables are (turns, phases, columns).
    units = _tabulate(demand, turns, phases, cycle.n_phases)
    exposure = _tabulate(expected, turns, phases, cycle.n_phases)
    excess = units - exposure

    by_phase = np.ones(excess.shape[1:])
    by_other_turns = np.ones(excess.shape)
    # A broad shape is fitted first, and then the single phases that stand out from it.
    widths = (_SMOOTHED_PHASES, 1) if cycle.n_phases > _MANY_PHASES else (1,)
    for width in widths:
        unexplained = excess - (by_other_turns - 1) * exposure
        effects = _Effects(unexplained, exposure, width)
        kept = effects.share_to_keep(units, discovery_rate)
        by_phase += kept * effects.by_phase
        by_other_turns += kept * effects.by_other_turns()

    # A sure season that has never seen demand in a phase will not see any. This goes by the last
    # fit, which was of single phases.
    by_phase = by_phase.clip(LEAST_INDEX)
    never_wanted = (units.sum(axis=0) == 0) & effects.observed
    by_phase[never_wanted & (kept > _SURE)] = 0
    return Factors(by_phase, by_other_turns[turns, phases].clip(LEAST_INDEX))


def _tabulate(values: Floats, turns: Ints, phases: Ints, n_phases: int) -> Floats:
    """The sums of values (periods, columns) by turn and phase."""
    table = np.zeros((turns[-1] + 1, n_phases, values.shape[1]))
    np.add.at(table, (turns, phases), values)
    return table


class _Effects:
    """Each phase's excess demand for a unit of expected demand, smoothed over `width` phases.

    Attributes:
        by_phase: The effects, (phases, columns).
        observed: Where any demand was expected, without which there is no effect to see.
    """

    def __init__(self, excess: Floats, exposure: Floats, width: int) -> None:
        self._width = width
        self._excess = uniform_filter1d(excess, width, axis=1, mode="wrap")
        self._exposure = uniform_filter1d(exposure, width, axis=1, mode="wrap")
        self._phase_excess = self._excess.sum(axis=0)
        self._phase_exposure = self._exposure.sum(axis=0)
        self.by_phase = self._phase_excess / np.maximum(self._phase_exposure, EPSILON)
        self.observed = self._phase_exposure > EPSILON

    def by_other_turns(self) -> Floats:
        """The effects with each turn left out, unless no other turn has seen that phase."""
        exposure = self._phase_exposure - self._exposure
        effects = (self._phase_excess - self._excess) / np.maximum(exposure, EPSILON)
        return np.where(exposure > EPSILON, effects, self.by_phase)

    def share_to_keep(self, units: Floats, discovery_rate: float) -> Floats:
        """The share of each column's effects that is not noise, by a weighted analysis of variance.

        `units` is the table of the demand itself.
        """
        total_squares = (self._excess**2 / np.maximum(self._exposure, EPSILON)).sum(axis=(0, 1))
        between = (self.by_phase * self._phase_excess).sum(axis=0)
        within = total_squares - between
        n_phases = np.count_nonzero(self.observed, axis=0)
        n_cells = np.count_nonzero(self._exposure > EPSILON, axis=(0, 1))
        between_freedom = np.maximum(n_phases - 1, 1)
        within_freedom = n_cells - n_phases
        within_variance = np.maximum(within / np.maximum(within_freedom, 1), EPSILON)
        f_statistics = between / between_freedom / within_variance

        p_values = self._p_values(f_statistics, between_freedom, within_freedom, units)
        is_significant = _benjamini_hochberg(p_values, discovery_rate)
        # At least about half of the phases must have come round a second time.
        has_repeated = 2 * within_freedom >= between_freedom
        return (1 - 1 / np.maximum(f_statistics, 1)) * is_significant * has_repeated

    def _p_values(
        self, f_statistics: Floats, between_freedom: Ints, within_freedom: Ints, units: Floats
    ) -> Floats:
        # A few lumps that fall in one phase are few pieces of evidence, among however many zeros.
        # So only cells with demand count as degrees of freedom, and smoothing divides them.
        phases_with_demand = np.count_nonzero(units.any(axis=0), axis=0)
        repeats = np.count_nonzero(units, axis=(0, 1)) - phases_with_demand
        between = np.minimum(between_freedom, phases_with_demand) / self._width
        within = np.minimum(within_freedom, repeats) / self._width
        p_values = fdtrc(
            np.maximum(between, _LEAST_FREEDOM), np.maximum(within, _LEAST_FREEDOM), f_statistics
        )
        return np.where(repeats > 0, p_values, 1)


def _benjamini_hochberg(p_values: Floats, discovery_rate: float) -> Bools:
    """Which tests to believe, so that about this share of those believed are false."""
    ranked = np.sort(p_values)
    passed = ranked <= discovery_rate * np.arange(1, len(ranked) + 1) / len(ranked)
    return p_values <= ranked[passed].max(initial=-1)
