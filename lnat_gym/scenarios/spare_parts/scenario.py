"""Spare parts: cost = unit_costs · stock + penalty × the largest shortage of any part."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.contexts import Contextual
from lnat_gym.scenarios.spare_parts.cost import StockCost
from lnat_gym.scenarios.spare_parts.machines import machine_cost

_DISTRIBUTIONS = {"poisson": sources.poisson, "lumpy": sources.lumpy}


def spare_parts(
    horizon: int | None,
    *,
    demand: ArrayLike | None = None,
    n_parts: int | None = None,
    process: str | None = None,
    distribution: str | None = None,
    instance: int | None = None,
    unit_costs: ArrayLike | None = None,
    penalty: Any = None,
    max_stock: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    machines: Sequence[Any] | None = None,
) -> Scenario:
    """Build the scenario. docs/environments.md describes the keywords."""
    source: sources.Source
    if demand is None:
        source, usual_costs, enough = _synthetic(horizon, n_parts, process, distribution, instance)
    else:
        sources.only_synthetic(
            "demand", n_parts=n_parts, process=process, distribution=distribution, instance=instance
        )
        counts = check.integers("demand", demand, least=0)
        source = sources.Replay("demand", counts, "rounds × parts", horizon)
        usual_costs, enough = np.ones(len(source.high)), np.maximum(source.high, 1)
    parts = len(source.high)
    prices = check.floats("unit_costs", usual_costs if unit_costs is None else unit_costs, least=0)
    prices = check.one_each("unit_costs", prices, parts, "part")
    limits = check.integers("max_stock", enough if max_stock is None else max_stock, least=0)
    limits = check.one_each("max_stock", limits, parts, "part")
    model: StockCost
    if machines is None:
        # At three times the price of one of everything, the best stock is short one round in three.
        fine = check.number("penalty", 3 * prices.sum() if penalty is None else penalty)
        model = StockCost(prices, fine, limits)
    else:
        model = machine_cost(machines, prices, penalty, limits)
    return Scenario(
        model,
        source,
        lipschitz=float(np.sum(model.penalty) + prices.sum()) or 1.0,
        cost_bound=float(model.worst_penalty(source.high) + prices @ limits) or 1.0,
        names=check.labels(names, [f"part {j}" for j in range(parts)], "part"),
    )


def _synthetic(
    horizon: int | None,
    n_parts: int | None,
    process: str | None,
    distribution: str | None,
    instance: int | None,
) -> tuple[sources.Counts, Floats, Ints]:
    """Demand, unit costs, and a stock limit that leaves the optimum inside the box."""
    parts = check.whole("n_parts", 10 if n_parts is None else n_parts)
    process = "stationary" if process is None else process
    shape = "poisson" if distribution is None else distribution
    check.choice("distribution", shape, _DISTRIBUTIONS)
    each = {"seasonal": 5000, "contextual": 30_000}.get(process, 500)
    memory.require(parts * each, f"n_parts={parts}", "Lower it.")
    rng = np.random.default_rng(check.whole("instance", instance or 0, least=0))
    steady, prices = rng.uniform(1, 14, parts), rng.uniform(0.5, 2, parts).round(2)
    rates = np.vstack([steady, rng.uniform(1, 14, (sources.REGIMES - 1, parts))]).round(2)
    source: sources.Counts
    if process == "contextual":
        drawn = _DISTRIBUTIONS[shape]
        source = Contextual(rates[0], horizon, instance=int(instance or 0), distribution=drawn)
    else:
        means = sources.phased(process, rates[0], rates, swing=0.5, offsets=rng.random(parts))
        source = sources.Counts(means[:, None], process, horizon, _DISTRIBUTIONS[shape])
    return source, prices, source.quantile(1 - 1e-3 / parts).max()
