"""Inventory: cost = holding_costs · stock left + shortage_costs · demand not met."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.problem import StockRules
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.contexts import Contextual
from lnat_gym.scenarios.inventory.shelves import PeriodCost, Shelves

_DISTRIBUTIONS = {
    "poisson": sources.poisson,
    "geometric": sources.geometric,
    "lumpy": sources.lumpy,
}
_REGIMES = np.array([1.0, 1.8, 0.6, 1.4, 0.8])
_LARGEST_MEAN = 100_000


def inventory(
    horizon: int | None,
    *,
    demand: ArrayLike | None = None,
    n_parts: int | None = None,
    distribution: str | None = None,
    mean_demand: ArrayLike | None = None,
    process: str | None = None,
    lead_times: ArrayLike = 2,
    holding_costs: ArrayLike = 1.0,
    shortage_costs: ArrayLike = 9.0,
    max_order: ArrayLike | None = None,
    unmet: str = "lost",
    names: Sequence[str] | None = None,
) -> Scenario:
    """Build the scenario. docs/inventory.md describes the keywords."""
    given = {
        "lead_times": check.integers("lead_times", lead_times, least=0),
        "holding_costs": check.floats("holding_costs", holding_costs, least=0),
        "shortage_costs": check.floats("shortage_costs", shortage_costs, least=0),
    }
    source: sources.Source
    if demand is None:
        means = check.floats("mean_demand", 5.0 if mean_demand is None else mean_demand, least=0)
        sizes = [len(each) for each in (means, *given.values()) if each.ndim]
        parts = check.whole("n_parts", [*sizes, 3][0] if n_parts is None else n_parts)
        memory.require(parts * (30_000 if process else 500), f"n_parts={parts}", "Lower it.")
        source = _synthetic(
            horizon, check.one_each("mean_demand", means, parts, "part"), distribution, process
        )
        enough = source.quantile(0.999)
    else:
        sources.only_synthetic(
            "demand",
            n_parts=n_parts,
            distribution=distribution,
            mean_demand=mean_demand,
            process=process,
        )
        counts = check.integers("demand", demand, least=0)
        source = sources.Replay("demand", counts, "rounds × parts", horizon)
        parts, enough = len(source.high), counts.max(axis=0)
    limits = check.integers(
        "max_order", np.maximum(enough, 1) if max_order is None else max_order, least=0
    )
    limits = check.one_each("max_order", limits, parts, "part")
    leads, holding, shortage = (check.one_each(n, each, parts, "part") for n, each in given.items())
    rules = StockRules(
        leads, holding, shortage, check.choice("unmet", unmet, ("lost", "backorder")) == "lost"
    )
    memory.require(
        100.0 * parts * rules.slots, f"A lead time of {rules.slots:,}", "Use longer periods."
    )
    # Stock can pile up for the whole horizon, and so can backorders. A round figure keeps the
    # bound from telling of demand that is never seen.
    most_stock, most_short = (
        source.horizon * limits,
        source.high * (1 if rules.lost else source.horizon),
    )
    bound = np.maximum(holding, shortage) @ most_stock + shortage @ most_short
    return Scenario(
        PeriodCost(rules, limits),
        source,
        lipschitz=float(np.maximum(holding, shortage).sum()) or 1.0,
        cost_bound=10.0 ** math.ceil(math.log10(bound or 1.0)),
        names=check.labels(names, [f"part {j}" for j in range(parts)], "part"),
        stock=rules,
        state=partial(Shelves, rules, limits, source.high, source.horizon),
    )


def _synthetic(
    horizon: int | None, means: np.ndarray, distribution: str | None, process: str | None
) -> sources.Counts:
    shape = _DISTRIBUTIONS[check.choice("distribution", distribution or "poisson", _DISTRIBUTIONS)]
    check.number("mean_demand", means.max().item(), most=_LARGEST_MEAN)
    if process == "contextual":
        return Contextual(means, horizon, distribution=shape)
    places = np.arange(len(means))
    regimes = means * _REGIMES[(np.arange(len(_REGIMES))[:, None] + places) % len(_REGIMES)]
    phased = sources.phased(process or "stationary", means, regimes, 0.5, places / len(means))
    return sources.Counts(phased[:, None], process or "stationary", horizon, shape)
