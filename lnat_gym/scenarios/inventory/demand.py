"""The demand of an inventory scenario: a table to replay, or draws from a distribution."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.contexts import ContextualCounts

_DISTRIBUTIONS = {
    "poisson": sources.poisson,
    "geometric": sources.geometric,
    "lumpy": sources.lumpy,
}
_SYNTHETIC_KEYWORDS = ("n_parts", "distribution", "mean_demand", "process")
_DEFAULT_PARTS = 3
_DEFAULT_MEAN = 5.0
_LARGEST_MEAN = 100_000
# Shifting demand multiplies the mean by each of these in turn. Each part starts one further on.
_REGIMES = np.array([1.0, 1.8, 0.6, 1.4, 0.8])
# Seasonal demand swings by this share of its mean.
_SEASONAL_AMPLITUDE = 0.5
# An order of this quantile of a period's demand is nearly always enough.
_AMPLE_QUANTILE = 0.999
# About the memory of one part's tables, with and without a `process`.
_BYTES_A_MOVING_PART = 30_000
_BYTES_A_STEADY_PART = 500


def demand_source(
    horizon: int | None, given: SimpleNamespace, by_part: dict[str, np.ndarray]
) -> tuple[sources.Source, np.ndarray]:
    """Give the source of demand, and for each part an order that nearly always covers a period.

    `given` has the keywords of `inventory`. `by_part` has the arrays that may tell how many parts
    there are.
    """
    if given.demand is not None:
        synthetic = {name: getattr(given, name) for name in _SYNTHETIC_KEYWORDS}
        sources.only_synthetic("demand", **synthetic)
        counts = check.integers("demand", given.demand, least=0)
        return sources.Replay("demand", counts, "rounds × parts", horizon), counts.max(axis=0)

    distribution, means = _distribution_and_means(given.distribution, given.mean_demand)
    parts = _count_parts(given, [means, *by_part.values()])
    bytes_a_part = _BYTES_A_MOVING_PART if given.process else _BYTES_A_STEADY_PART
    memory.require(parts * bytes_a_part, f"n_parts={parts}", "Lower it.")
    means = check.one_each("mean_demand", means, parts, "part")
    source = _synthetic(horizon, means, distribution, given.process)
    return source, source.quantile(_AMPLE_QUANTILE)


def _count_parts(given: SimpleNamespace, arrays: list[np.ndarray]) -> int:
    """Take `n_parts`, or else the size of the first keyword that has an entry for each part."""
    sizes = [len(each) for each in arrays if each.ndim]
    sizes += np.shape(given.initial_stock)
    sizes += np.shape(given.initial_pipeline)[-2:-1]
    sizes += np.shape(given.history)[1:]
    sizes += np.shape(given.actual_lead_times)[1:]
    implied = sizes[0] if sizes else _DEFAULT_PARTS
    return check.whole("n_parts", implied if given.n_parts is None else given.n_parts)


def _distribution_and_means(
    distribution: Any, mean_demand: ArrayLike | None
) -> tuple[sources.Distribution, np.ndarray]:
    if distribution is None or isinstance(distribution, str):
        name = check.choice("distribution", distribution or "poisson", _DISTRIBUTIONS)
        means = _DEFAULT_MEAN if mean_demand is None else mean_demand
        return _DISTRIBUTIONS[name], check.floats("mean_demand", means, least=0)
    if mean_demand is not None:
        raise ValueError("A SciPy distribution has its own mean, so leave mean_demand out.")
    rounded = sources.Rounded(distribution)
    return rounded, np.array(rounded.mean)


def _synthetic(
    horizon: int | None, means: np.ndarray, distribution: sources.Distribution, process: str | None
) -> sources.Counts:
    check.number("mean_demand", means.max().item(), most=_LARGEST_MEAN)
    if process == "contextual":
        return ContextualCounts(means, horizon, distribution=distribution)
    process = process or "stationary"
    parts = np.arange(len(means))
    turns = np.arange(len(_REGIMES))[:, None]
    regimes = means * _REGIMES[(turns + parts) % len(_REGIMES)]
    # The parts' seasonal peaks are spread evenly over the cycle.
    phases = parts / len(means)
    means_by_phase = sources.phased(process, means, regimes, _SEASONAL_AMPLITUDE, phases)
    return sources.Counts(means_by_phase[:, None], process, horizon, distribution)
