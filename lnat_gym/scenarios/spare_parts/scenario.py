"""Spare parts: cost = unit_costs · stock + penalty × the largest shortage of any part."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.contexts import ContextualCounts
from lnat_gym.scenarios.spare_parts.cost import PENALTY_OVER_PRICES, StockCost
from lnat_gym.scenarios.spare_parts.machines import machine_cost

_DISTRIBUTIONS = {"poisson": sources.poisson, "lumpy": sources.lumpy}

# These define the synthetic problem: the ranges that mean demands and unit costs are drawn from,
# and the amplitude of the seasonal wave.
_SYNTHETIC_PARTS = 10
_RATES = (1, 14)
_UNIT_COSTS = (0.5, 2)
_SEASONAL_SWING = 0.5
# With the default `max_stock` of every part, at most this share of synthetic rounds is short. That
# leaves the best stock well inside the box.
_CHANCE_BEYOND_LIMIT = 1e-3
# Round estimates of the memory that a part's tables of demand take, by process.
_BYTES_A_PART = {"seasonal": 5000, "contextual": 30_000}
_BYTES_A_PART_OTHERWISE = 500


class _Demand(NamedTuple):
    """A source of demand, and the defaults of the keywords that depend on it."""

    source: sources.Source
    unit_costs: Floats
    max_stock: ArrayLike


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
    """Cost = `unit_costs` · z + `penalty` × max(0, largest demand[j] − z[j]).

    The action z is the stock of each part. Rounds are stateless. The penalty is on the largest
    shortage because the parts serve one machine, which waits for the last of them.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, each part's last demand. With sales feedback, each part's last sales take the place of
    its demand: they are min(demand, stock). Any features of the coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000, or the length of replayed data.
        demand: Whole numbers, rounds × parts, to replay. Default: synthetic.
        n_parts: The number of parts. Synthetic only. Default: 10.
        process: How demand moves: `"stationary"`, `"seasonal"`, `"shifting"` or `"contextual"`.
            Synthetic only. Default: `"stationary"`.
        distribution: `"poisson"`, or `"lumpy"`, which has the same means, but no order in 70% of
            rounds and geometric order sizes. Synthetic only. Default: `"poisson"`.
        instance: Draws the rates, uniform on [1, 14], and the unit costs, uniform on [0.5, 2].
            Synthetic only. Default: 0.
        unit_costs: The cost of a unit in stock. One number, or one a part. Default: drawn, or 1
            with `demand`.
        penalty: The cost of a unit of the largest shortage. At the default, the best stock runs
            short about one round in three. Default: 3 × the sum of the unit costs.
        max_stock: The largest stock allowed. One number, or one a part. Default: each part's
            largest demand; if synthetic, a high quantile of the busiest part.
        names: A label for each part. Default: `part 0`, ….
        machines: A label for each part. Each machine pays on its own largest shortage, so one part
            a machine is the newsvendor. `penalty` is then one number, a dict by label, or one a
            machine in order of first appearance; its default uses that machine's parts. Default:
            one machine.

    Returns:
        The scenario that `gymnasium.make("lnat/SpareParts-v0", **keywords)` plays.
    """
    if demand is None:
        usual = _synthetic(horizon, n_parts, process, distribution, instance)
    else:
        sources.only_synthetic(
            "demand", n_parts=n_parts, process=process, distribution=distribution, instance=instance
        )
        usual = _replayed(horizon, demand)
    source = usual.source
    parts = len(source.high)

    if unit_costs is None:
        unit_costs = usual.unit_costs
    prices = check.floats("unit_costs", unit_costs, least=0)
    prices = check.one_each("unit_costs", prices, parts, "part")
    if max_stock is None:
        max_stock = usual.max_stock
    limits = check.integers("max_stock", max_stock, least=0)
    limits = check.one_each("max_stock", limits, parts, "part")

    if machines is None:
        if penalty is None:
            penalty = PENALTY_OVER_PRICES * prices.sum()
        model = StockCost(prices, check.number("penalty", penalty), limits)
    else:
        model = machine_cost(machines, prices, penalty, limits)
    return Scenario(
        model,
        source,
        lipschitz=float(np.sum(model.penalty) + prices.sum()) or 1.0,
        cost_bound=float(model.worst_penalty(source.high) + prices @ limits) or 1.0,
        names=check.labels(names, [f"part {j}" for j in range(parts)], "part"),
    )


def _replayed(horizon: int | None, demand: ArrayLike) -> _Demand:
    counts = check.integers("demand", demand, least=0)
    source = sources.Replay("demand", counts, "rounds × parts", horizon)
    return _Demand(source, np.ones(len(source.high)), max_stock=np.maximum(source.high, 1))


def _synthetic(
    horizon: int | None,
    n_parts: int | None,
    process: str | None,
    distribution: str | None,
    instance: int | None,
) -> _Demand:
    parts = check.whole("n_parts", _SYNTHETIC_PARTS if n_parts is None else n_parts)
    process = "stationary" if process is None else process
    distribution = "poisson" if distribution is None else distribution
    family = _DISTRIBUTIONS[check.choice("distribution", distribution, _DISTRIBUTIONS)]
    bytes_a_part = _BYTES_A_PART.get(process, _BYTES_A_PART_OTHERWISE)
    memory.require(parts * bytes_a_part, f"n_parts={parts}", "Lower it.")
    instance = check.whole("instance", instance or 0, least=0)

    rng = np.random.default_rng(instance)
    rates = rng.uniform(*_RATES, parts).round(2)
    prices = rng.uniform(*_UNIT_COSTS, parts).round(2)
    source: sources.Counts
    if process == "contextual":
        source = ContextualCounts(rates, horizon, instance=instance, distribution=family)
    else:
        later_rates = rng.uniform(*_RATES, (sources.REGIMES - 1, parts)).round(2)
        regimes = np.vstack([rates, later_rates])
        means = sources.phased(process, rates, regimes, _SEASONAL_SWING, offsets=rng.random(parts))
        source = sources.Counts(means[:, None], process, horizon, family)
    return _Demand(source, prices, source.quantile(1 - _CHANCE_BEYOND_LIMIT / parts).max())
