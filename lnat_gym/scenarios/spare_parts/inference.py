"""Bayes' rule for one round: what the largest shortages and the sales say of each part's demand.

A machine's largest shortage is in a range if all its parts are short by at most the range's high,
and not all by at most its low. The parts are independent, so both chances are products.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.scenarios.spare_parts.explanations import ShortageRanges, chances_of_the_rest

# A sighting is given at least this chance, so that its logarithm is finite.
_LEAST_EVIDENCE = 1e-300


class Parts(NamedTuple):
    """What is known of each part in the round.

    Attributes:
        machine: The machine that it serves.
        stock: Its stock.
        least, most: Bounds on its demand.
    """

    machine: Ints
    stock: Ints
    least: Floats
    most: Floats


class _Weighed(NamedTuple):
    """The candidate ranges under one belief, given the bounds on each part's demand.

    Attributes:
        within_bounds: For each part, the chance of its bounds.
        up_to_low, up_to_high: For each range, the chance of a largest shortage up to that end.
        rest: For each range, the chance that the other machines explain the rest of the penalty.
    """

    within_bounds: Floats
    up_to_low: Floats
    up_to_high: Floats
    rest: Floats


@inner
def _first_at_least(rising: Floats, value: float) -> int:
    """Binary search. It returns the last place if no entry is large enough."""
    low = 0
    high = len(rising) - 1
    while low < high:
        middle = (low + high) // 2
        if rising[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _cdf_at(levels: Floats, cdf: Floats, demand: float) -> float:
    if demand < 0:
        return 0.0
    k = _first_at_least(levels, demand)
    if demand >= levels[k]:
        return cdf[k]
    share_above = (levels[k] - demand) / (levels[k] - levels[k - 1])
    return cdf[k] - share_above * (cdf[k] - cdf[k - 1])


@inner
def _most_demand(parts: Parts, j: int, shortage: float) -> float:
    """The largest demand within part j's bounds that leaves it short by at most `shortage`.

    If there is none, this is just below the bounds.
    """
    below_bounds = parts.least[j] - 1
    if shortage < 0:
        return below_bounds
    return max(min(parts.stock[j] + shortage, parts.most[j]), below_bounds)


@inner
def _chance_up_to(levels: Floats, cdfs: Floats, parts: Parts, j: int, shortage: float) -> float:
    """The chance that part j is within its bounds, and short by at most `shortage`."""
    too_low = _cdf_at(levels, cdfs[j], parts.least[j] - 1)
    return _cdf_at(levels, cdfs[j], _most_demand(parts, j, shortage)) - too_low


@inner
def _weigh(levels: Floats, cdfs: Floats, parts: Parts, ranges: ShortageRanges) -> _Weighed:
    within_bounds = np.empty(len(cdfs))
    up_to_low = np.ones(len(ranges.lows))
    up_to_high = np.ones(len(ranges.lows))
    for j in range(len(cdfs)):
        within = max(_chance_up_to(levels, cdfs, parts, j, np.inf), _LEAST_EVIDENCE)
        within_bounds[j] = within
        machine = parts.machine[j]
        for i in range(ranges.firsts[machine], ranges.firsts[machine + 1]):
            up_to_low[i] *= _chance_up_to(levels, cdfs, parts, j, ranges.lows[i]) / within
            up_to_high[i] *= _chance_up_to(levels, cdfs, parts, j, ranges.highs[i]) / within
    chances = np.empty(len(ranges.lows))
    for i in range(len(chances)):
        chances[i] = up_to_high[i] - up_to_low[i]
    return _Weighed(within_bounds, up_to_low, up_to_high, chances_of_the_rest(ranges, chances))


@inner
def _posterior_weight(weighed: _Weighed, i: int) -> float:
    """The chance of range i together with the penalty that was paid."""
    return (weighed.up_to_high[i] - weighed.up_to_low[i]) * weighed.rest[i]


@inner
def _chance_of_penalty(weighed: _Weighed, ranges: ShortageRanges) -> float:
    """The sum over the first machine's ranges. That over any other machine's is the same."""
    total = 0.0
    for i in range(ranges.firsts[1]):
        total += _posterior_weight(weighed, i)
    return total


@kernel
def likelihood_ratios(
    levels: Floats, beliefs: Floats, parts: Parts, ranges: ShortageRanges
) -> tuple[Floats, Floats]:
    """The two arrays of an `Implication`, from a stack of cdfs (beliefs, parts, bins)."""
    ratios = np.zeros(beliefs.shape)
    log_evidence = np.zeros(len(beliefs))
    for belief in range(len(beliefs)):
        cdfs = beliefs[belief]
        weighed = _weigh(levels, cdfs, parts, ranges)
        evidence = max(_chance_of_penalty(weighed, ranges), _LEAST_EVIDENCE)
        log_evidence[belief] = np.log(evidence)
        for j in range(len(cdfs)):
            log_evidence[belief] += np.log(weighed.within_bounds[j])
            row = ratios[belief, j]
            machine = parts.machine[j]
            for i in range(ranges.firsts[machine], ranges.firsts[machine + 1]):
                weight = weighed.rest[i] / evidence
                high = weight * weighed.up_to_high[i]
                low = weight * weighed.up_to_low[i]
                _add_event(row, levels, cdfs, parts, j, ranges.highs[i], high)
                _add_event(row, levels, cdfs, parts, j, ranges.lows[i], -low)
    return ratios, log_evidence


@inner
def _add_event(
    ratios: Floats,
    levels: Floats,
    cdfs: Floats,
    parts: Parts,
    j: int,
    shortage: float,
    weight: float,
) -> None:
    """Spread `weight` over the demands of part j that leave it short by at most `shortage`."""
    chance = _chance_up_to(levels, cdfs, parts, j, shortage)
    if weight == 0 or chance <= 0:
        return
    low = parts.least[j] - 1
    high = _most_demand(parts, j, shortage)
    bin_low = -1.0
    for k in range(len(levels)):
        overlap = min(high, levels[k]) - max(low, bin_low)
        if overlap > 0:
            ratios[k] += weight / chance * overlap / (levels[k] - bin_low)
        if levels[k] >= high:
            break
        bin_low = levels[k]


@kernel
def draw_demand(
    levels: Floats, cdfs: Floats, parts: Parts, ranges: ShortageRanges, uniforms: Floats
) -> Floats:
    """Draw a range for each machine, then which of its parts reach it, and then their demands.

    The machines' ranges are drawn apart, each given the penalty. They need not add up to it, which
    does no harm, since the cost is a sum over the machines.
    """
    for_ranges = uniforms[0]
    for_reaching = uniforms[1]
    for_demands = uniforms[2]
    weighed = _weigh(levels, cdfs, parts, ranges)
    demand = np.empty(len(cdfs))
    for machine in range(len(ranges.firsts) - 1):
        i = _draw_range(weighed, ranges, machine, for_ranges[machine])
        # The chance that none of the parts still to be drawn reaches the range, if none exceeds it.
        none_reaches = weighed.up_to_low[i] / max(weighed.up_to_high[i], _LEAST_EVIDENCE)
        is_reached = False
        for j in range(len(cdfs)):
            if parts.machine[j] != machine:
                continue
            up_to_high = _chance_up_to(levels, cdfs, parts, j, ranges.highs[i])
            up_to_low = _chance_up_to(levels, cdfs, parts, j, ranges.lows[i])
            stays_below = up_to_low / max(up_to_high, _LEAST_EVIDENCE)
            low = parts.least[j] - 1
            high = _most_demand(parts, j, ranges.highs[i])
            # Until one part has reached the range, this one is the likelier to, since one must.
            one_must = 1.0 if is_reached else 1 - none_reaches
            if for_reaching[j] * one_must < 1 - stays_below:
                low = _most_demand(parts, j, ranges.lows[i])
                is_reached = True
            else:
                high = _most_demand(parts, j, ranges.lows[i])
                none_reaches /= stays_below
            demand[j] = _draw_between(levels, cdfs[j], low, high, for_demands[j])
    return demand


@inner
def _draw_range(weighed: _Weighed, ranges: ShortageRanges, machine: int, uniform: float) -> int:
    remaining = uniform * _chance_of_penalty(weighed, ranges)
    last = ranges.firsts[machine + 1] - 1
    for i in range(ranges.firsts[machine], last):
        remaining -= _posterior_weight(weighed, i)
        if remaining < 0:
            return i
    return last


@inner
def _draw_between(levels: Floats, cdf: Floats, low: float, high: float, uniform: float) -> float:
    """A demand above `low` and up to `high`, by inverting its distribution function."""
    below = _cdf_at(levels, cdf, low)
    chance = below + uniform * (_cdf_at(levels, cdf, high) - below)
    k = _first_at_least(cdf, chance)
    demand = levels[k]
    if k > 0 and cdf[k] > cdf[k - 1]:
        share_above = (cdf[k] - chance) / (cdf[k] - cdf[k - 1])
        demand -= np.floor(share_above * (levels[k] - levels[k - 1]))
    return max(min(demand, high), low + 1)
