"""Splitting a total demand among its periods, by a Pólya urn.

Given their total, independent negative binomial periods are Dirichlet-multinomial. An urn draws
from that: each unit either joins the period of an earlier unit, or picks a period afresh by its
share of the mean. A large total goes through the urn in a few lots, with the same variance.
"""

from functools import lru_cache

import numpy as np

from agents.forecasting.floors import EPSILON
from agents.forecasting.quantiles import midpoint_levels
from lnat_gym.common.kernel import Floats, kernel

# A total is split in at most so many lots for each period, or the second number if that is more.
_LOTS_A_PERIOD = 4
_FEWEST_LOTS = 24


def split_totals(totals: Floats, means: Floats, dispersions: Floats, periods: int) -> np.ndarray:
    """Demand (periods, parts, scenarios) in single precision, which adds up to `totals`.

    Args:
        totals: (parts, scenarios).
        means: Each period's mean demand, (parts, at least `periods`).
        dispersions: The ratio of variance to mean in one period's demand, (parts,).
        periods: How many periods to split among. The last takes in any later ones of `means`.
    """
    parts, scenarios = totals.shape
    total_means = means.sum(axis=1)
    edges = np.ascontiguousarray(means.cumsum(axis=1)[:, : periods - 1] / total_means[:, None])
    uniforms = _latin_hypercube(scenarios, max(_FEWEST_LOTS, _LOTS_A_PERIOD * periods))
    demand = np.zeros((periods, parts, scenarios), np.float32)
    _split(demand, totals, edges, total_means, dispersions, uniforms)
    return demand


@lru_cache(maxsize=8)
def _latin_hypercube(scenarios: int, lots: int) -> Floats:
    """Uniform numbers (scenarios, lots): evenly spread levels, in a new order for each lot."""
    levels = np.tile(midpoint_levels(scenarios)[:, None], lots)
    return np.random.default_rng(0).permuted(levels, axis=0)


@kernel
def _split(
    demand: np.ndarray,
    totals: Floats,
    edges: Floats,
    total_means: Floats,
    dispersions: Floats,
    uniforms: Floats,
) -> None:
    """Fill in `demand`. `edges[part, t]` is the share of the mean that falls in periods 0 to t."""
    periods, parts, scenarios = demand.shape
    most_lots = uniforms.shape[1]
    period_of_lot = np.empty(most_lots, np.int64)
    lots_in_period = np.empty(periods)
    for part in range(parts):
        # The correlation between the periods that two units fall in.
        overdispersion = max(dispersions[part] - 1, 0.0)
        correlation = overdispersion / (total_means[part] + overdispersion)
        for scenario in range(scenarios):
            total = totals[part, scenario]
            lots = min(int(total), most_lots)
            if not lots:
                continue
            # The variance of a period's share of the total, over the most that it could be.
            scatter = (correlation + (1 - correlation) / total) * min(dispersions[part], 1.0)
            # The concentration of an urn that gives so few lots that same variance.
            concentration = (1 - scatter) / max(scatter - 1 / lots, EPSILON) + EPSILON

            # The urn holds a ball for each earlier lot, and `concentration` fresh balls.
            for t in range(periods):
                lots_in_period[t] = 0.0
            for lot in range(lots):
                ball = uniforms[scenario, lot] * (lot + concentration)
                if ball < lot:
                    period = period_of_lot[int(ball)]
                else:
                    # The period is the number of edges that the fresh ball lies beyond.
                    period = 0
                    for t in range(periods - 1):
                        period += ball - lot > edges[part, t] * concentration
                period_of_lot[lot] = period
                lots_in_period[period] += 1

            # Even independent lots may scatter too much. Then the mean shares are blended in.
            urn_weight = min(scatter * lots, 1.0) ** 0.5
            start = 0.0
            for t in range(periods):
                end = edges[part, t] if t < periods - 1 else 1.0
                share = urn_weight * lots_in_period[t] / lots + (1 - urn_weight) * (end - start)
                demand[t, part, scenario] = total * share
                start = end
