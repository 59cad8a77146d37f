"""A bank of Kalman filters for each part, weighted by how well each has forecast.

Each filter, or smoother, is a `local_trend` with its own speed. They interact as in Blom and
Bar-Shalom's interacting multiple model (IMM) filter: one that has lost its weight starts again
from the mixture of them all, so a steady level resumes after a shift. The smoothers' prior weights
are learnt from the whole catalogue, by empirical Bayes.
"""

from typing import NamedTuple

import numpy as np

from agents.forecasting.demand.local_trend import (
    LEAST_DISPERSION,
    LEAST_LEVEL,
    SETTINGS,
    STATE,
    UNKNOWN_LEVEL_VARIANCE,
    dispersion,
    drift_scale,
    update,
)
from agents.forecasting.floors import EPSILON, TINY
from lnat_gym.common.kernel import Bools, Floats, in_place

# A row for each smoother, in the order of the fields of `SETTINGS`. The priors add up to 1.
_BANK = np.array(
    [
        # level_drift, slope_drift, damping, memory, prior
        (0.0, 0.0, 0.0, 1.0, 0.40),  # _CONSTANT
        (0.002, 0.0, 0.0, 0.99, 0.14),  # _SLOW
        (0.015, 0.0, 0.0, 0.97, 0.14),
        (0.08, 0.0, 0.0, 0.95, 0.10),
        (0.4, 0.0, 0.0, 0.93, 0.07),
        (3.0, 0.0, 0.0, 0.9, 0.04),
        # The rows above have a level alone. These add a damped trend, slow and then fast.
        (0.0, 0.001, 0.95, 0.96, 0.07),
        (0.05, 0.05, 0.95, 0.92, 0.04),
    ],
    SETTINGS,
)
# Two rows have a second job. The weight of the smoother whose level never moves is the chance that
# a part is steady. The long memory of the next tells all the others how intermittent a part is.
_CONSTANT = 0
_SLOW = 1
# A part's states have one more row after the bank's, in which their mixture is worked out.
_MIXTURE = -1
_N_STATE_FIELDS = len(STATE.names or ())

# A slope starts at 0, with the variance that this many periods of its drift would give it.
_FIRST_SLOPE_PERIODS = 3
# This is added to each likelihood over the best, so that one period cannot rule out a smoother.
_LEAST_LIKELIHOOD_RATIO = 1e-3
# The bank's own priors count as this many parts, against the weights of the catalogue's parts.
_PRIOR_PARTS = 10.0

# What the catalogue knows of each smoother.
_CATALOGUE = np.dtype(
    [
        ("prior", float),  # The prior weight, as learnt so far.
        ("prior_growth", float),  # The factor by which the last period changed that.
        ("excess_weight", float),  # Scratch: the sum over parts of their weight less the prior.
        ("likelihood", float),  # Scratch: that of the sales of the part in hand.
    ],
    align=True,
)
# In a period, a part changes smoother with a chance of 1 / periods, times the share of periods in
# which parts did not seem steady. The two counts start from these made-up values.
_CLOCK = np.dtype([("periods", float), ("unsteady_periods", float)], align=True)
_FIRST_PERIODS = 10.0
_FIRST_UNSTEADY_PERIODS = 5.0


class Moments(NamedTuple):
    """The moments of each part's coming demand.

    Attributes:
        means: Each coming period's mean, (parts, periods).
        variance: The variance of their total, (parts,).
        dispersion: The ratio of variance to mean in one period's noise, (parts,).
    """

    means: Floats
    variance: Floats
    dispersion: Floats


class Smoothers:
    """The banks of all the parts of a catalogue, which start from a rough `level`, (parts,)."""

    def __init__(self, level: Floats) -> None:
        parts = len(level)
        self._states = np.zeros((parts, len(_BANK) + 1), STATE)
        self._states["level"] = level[:, None]
        self._states["level_variance"] = UNKNOWN_LEVEL_VARIANCE
        self._states["slope_variance"][:, :_MIXTURE] = _FIRST_SLOPE_PERIODS * _BANK["slope_drift"]
        self._weights = np.tile(_BANK["prior"], (parts, 1))

        self._catalogue = np.zeros(len(_BANK), _CATALOGUE)
        self._catalogue["prior"] = _BANK["prior"]
        self._catalogue["prior_growth"] = 1.0
        self._clock = np.array([(_FIRST_PERIODS, _FIRST_UNSTEADY_PERIODS)], _CLOCK)

    def add(self, sales: Floats, censored: Bools, index: Floats) -> Floats:
        """Take in some periods, and return their demand. All four arrays are (periods, parts).

        The demand is the sales, or its expected value where they were censored.
        """
        demand = sales.copy()
        # The same memory as plain numbers, so that the kernel can mix every field in one loop.
        fields = self._states[..., None].view(np.float64)
        _filter(
            demand,
            censored,
            index,
            self._states,
            fields,
            self._weights,
            self._catalogue,
            self._clock,
            _BANK,
        )
        return demand

    def forecast(self, exposure: Floats) -> Moments:
        """The moments of the coming periods' demand.

        `exposure` is (parts, periods): the index of each period, or 0 for one that is left out.
        """
        # Squared, so that a smoother which is lucky for a while does not shake the orders.
        weights = self._weights**2
        weights /= weights.sum(axis=1, keepdims=True)
        parts = len(exposure)
        moments = Moments(np.zeros(exposure.shape), np.zeros(parts), np.zeros(parts))
        _forecast(*moments, np.ascontiguousarray(exposure), self._states, weights, _BANK)
        return moments

    @property
    def drifting(self) -> Floats:
        """The chance that each part's level is not constant."""
        return 1 - self._weights[:, _CONSTANT]


@in_place
def _filter(
    demand: Floats,
    censored: Bools,
    index: Floats,
    states: np.ndarray,
    fields: Floats,
    weights: Floats,
    catalogue: np.ndarray,
    clocks: np.ndarray,
    bank: np.ndarray,
) -> None:
    """Run the IMM filter over some periods. `demand` comes as the sales, and is filled in.

    `fields` is the memory of `states`, seen as plain numbers (parts, smoothers + 1, fields), so
    that a loop can mix every field alike. The five steps stay in one function because as helpers
    they take about a tenth longer to compile, which a user waits for on a first run.
    """
    parts, smoothers = weights.shape
    clock = clocks[0]
    for t in range(len(demand)):
        # This is the share of unsteady periods, times 1 / periods.
        switch_chance = clock.unsteady_periods / (clock.periods * clock.periods)
        clock.periods += 1
        for part in range(parts):
            sold = demand[t, part]
            is_censored = censored[t, part]
            mixture = states[part, _MIXTURE]

            # 1. Mix the smoothers' states by their weights.
            for field in range(_N_STATE_FIELDS):
                mixed = 0.0
                for k in range(smoothers):
                    mixed += weights[part, k] * fields[part, k, field]
                fields[part, _MIXTURE, field] = mixed
            if is_censored and sold == 0:
                # A shelf that was empty all period teaches nothing. The filters skip the period
                # altogether, so their trends stand still too.
                demand[t, part] = mixture.level * index[t, part]
                continue
            # The smoothers' disagreement adds to the variance of the mixture's level.
            variance_unit = dispersion(mixture) * max(mixture.level, LEAST_LEVEL)
            for k in range(smoothers):
                disagreement = (states[part, k].level - mixture.level) ** 2 / variance_unit
                disagreement = min(disagreement, UNKNOWN_LEVEL_VARIANCE)
                mixture.level_variance += weights[part, k] * disagreement

            expected_demand = 0.0
            best_likelihood = 0.0
            for k in range(smoothers):
                # 2. Let the part switch smoother. The weight that enters this one brings the
                # mixture's state with it.
                entering = switch_chance * catalogue[k].prior
                weight = (1 - switch_chance) * weights[part, k] + entering
                weights[part, k] = weight
                for field in range(_N_STATE_FIELDS):
                    gap = fields[part, _MIXTURE, field] - fields[part, k, field]
                    fields[part, k, field] += entering / weight * gap

                # 3. Take the Kalman step. The rows after `_SLOW` see its state with this period
                # already taken in.
                drift_factor = drift_scale(states[part, _SLOW])
                evidence = update(
                    states[part, k], bank[k], drift_factor, sold, is_censored, index[t, part]
                )
                catalogue[k].likelihood = evidence.likelihood + TINY
                best_likelihood = max(best_likelihood, catalogue[k].likelihood)
                expected_demand += weight * evidence.demand
            if is_censored:
                demand[t, part] = expected_demand

            # 4. Weigh the smoothers by Bayes' rule, and by the last change in their priors.
            total_weight = 0.0
            for k in range(smoothers):
                ratio = catalogue[k].likelihood / best_likelihood + _LEAST_LIKELIHOOD_RATIO
                weights[part, k] *= ratio * catalogue[k].prior_growth
                total_weight += weights[part, k]
            for k in range(smoothers):
                weights[part, k] /= total_weight
                # A lone part would only count its own evidence twice.
                if parts > 1:
                    catalogue[k].excess_weight += weights[part, k] - catalogue[k].prior
            # The chance is squared, so a part counts as unsteady only when that is fairly sure.
            drifting = 1 - weights[part, _CONSTANT]
            clock.unsteady_periods += drifting * drifting / parts

        # 5. Empirical Bayes: the parts' mean weights become the new priors.
        for k in range(smoothers):
            learnt = catalogue[k]
            bank_excess = _PRIOR_PARTS * (bank[k].prior - learnt.prior)
            step = (learnt.excess_weight + bank_excess) / (_PRIOR_PARTS + parts)
            learnt.prior_growth = 1 + step / learnt.prior
            learnt.prior += step
            learnt.excess_weight = 0.0


@in_place
def _forecast(
    means: Floats,
    variances: Floats,
    dispersions: Floats,
    exposure: Floats,
    states: np.ndarray,
    weights: Floats,
    bank: np.ndarray,
) -> None:
    """Fill in the first three arrays, which come as zeros, with the moments of the mixture."""
    parts, periods = exposure.shape
    for part in range(parts):
        drift_factor = drift_scale(states[part, _SLOW])
        mixed_total = 0.0
        second_moment = 0.0
        for k in range(len(bank)):
            state = states[part, k]
            settings = bank[k]
            weight = weights[part, k]

            # The mean: follow the damped trend.
            level = state.level
            slope = state.slope
            total = 0.0
            for t in range(periods):
                slope *= settings.damping
                level = max(level + slope, LEAST_LEVEL)
                total += level * exposure[part, t]
                means[part, t] += weight * level * exposure[part, t]

            # The variance from drift to come. A shock to the level or the slope in one period
            # moves all later ones, so its effect on the total is summed from the last backwards.
            level_effect = 0.0
            slope_effect = 0.0
            drift = 0.0
            for t in range(periods - 1, -1, -1):
                level_effect += exposure[part, t]
                slope_effect = level_effect + settings.damping * slope_effect
                level_shock = settings.level_drift * level_effect**2
                slope_shock = settings.slope_drift * slope_effect**2
                drift += level_shock + slope_shock
            total_exposure = level_effect

            # Add the variance from not knowing today's level and slope, and then the noise.
            # The states' variances are relative to the noise of one period, dispersion × level.
            slope_effect *= settings.damping
            from_level = state.level_variance * level_effect**2
            from_slope = state.slope_variance * slope_effect**2
            from_both = 2 * state.covariance * level_effect * slope_effect
            uncertainty = drift * drift_factor + (from_level + from_slope) + from_both
            own_dispersion = dispersion(state)
            variance = own_dispersion * total * (1 + uncertainty / max(total_exposure, EPSILON))

            mixed_total += weight * total
            second_moment += weight * (variance + total**2)
            dispersions[part] += weight * own_dispersion
        variances[part] = max(second_moment - mixed_total**2, LEAST_DISPERSION * mixed_total)
