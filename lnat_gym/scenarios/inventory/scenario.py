"""Inventory: cost = holding_costs · stock left + shortage_costs · demand not met."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.contexts import Contextual
from lnat_gym.scenarios.inventory.late import LateShelves
from lnat_gym.scenarios.inventory.levels import LevelTally
from lnat_gym.scenarios.inventory.opening import Supply, checked_past, checked_supply
from lnat_gym.scenarios.inventory.shelves import PeriodCost, Shelves

_DISTRIBUTIONS = {
    "poisson": sources.poisson,
    "geometric": sources.geometric,
    "lumpy": sources.lumpy,
}
_REGIMES = np.array([1.0, 1.8, 0.6, 1.4, 0.8])
_LARGEST_MEAN = 100_000
# With a history, an order may be this many times its largest period.
_HEADROOM, _LARGEST_ORDER = 20, check.LARGEST_WHOLE


def inventory(
    horizon: int | None,
    *,
    demand: ArrayLike | None = None,
    n_parts: int | None = None,
    distribution: Any = None,
    mean_demand: ArrayLike | None = None,
    process: str | None = None,
    lead_times: ArrayLike = 2,
    holding_costs: ArrayLike = 1.0,
    shortage_costs: ArrayLike = 9.0,
    max_order: ArrayLike | None = None,
    unmet: str = "lost",
    names: Sequence[str] | None = None,
    history: ArrayLike | None = None,
    in_stock: ArrayLike | None = None,
    dates: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    initial_stock: ArrayLike = 0,
    initial_pipeline: ArrayLike | None = None,
    actual_lead_times: ArrayLike | None = None,
) -> Scenario:
    """Build the scenario. docs/inventory.md describes the keywords."""
    given = {
        "lead_times": check.integers("lead_times", lead_times, least=0),
        "holding_costs": check.floats("holding_costs", holding_costs, least=0),
        "shortage_costs": check.floats("shortage_costs", shortage_costs, least=0),
    }
    source: sources.Source
    if demand is None:
        shape, means = _distribution(distribution, mean_demand)
        sizes = [len(each) for each in (means, *given.values()) if each.ndim]
        sizes += np.shape(initial_stock) + np.shape(initial_pipeline)[-2:-1]  # type: ignore[arg-type]
        sizes += np.shape(history)[1:] + np.shape(actual_lead_times)[1:]  # type: ignore[arg-type]
        parts = check.whole("n_parts", [*sizes, 3][0] if n_parts is None else n_parts)
        memory.require(parts * (30_000 if process else 500), f"n_parts={parts}", "Lower it.")
        means = check.one_each("mean_demand", means, parts, "part")
        source = _synthetic(horizon, means, shape, process)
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
    past = checked_past(parts, source, history, in_stock, dates, groups)
    high, secret = source.high, demand is not None and len(past["history"]) > 0
    if secret:
        # The box and the bounds would otherwise tell of the demand to come.
        high = np.full(parts, float(check.LARGEST_WHOLE))
        peaks = past["history"].max(axis=0)
        enough = (_HEADROOM * np.maximum(peaks, max(np.median(peaks), 1))).clip(max=_LARGEST_ORDER)
    limits = check.integers(
        "max_order", np.maximum(enough, 1) if max_order is None else max_order, least=0
    )
    limits = check.one_each("max_order", limits, parts, "part")
    leads, holding, shortage = (check.one_each(n, each, parts, "part") for n, each in given.items())
    lost = check.choice("unmet", unmet, ("lost", "backorder")) == "lost"
    supply = checked_supply(parts, source, lost, initial_stock, initial_pipeline, actual_lead_times)
    rules = StockRules(
        leads,
        holding,
        shortage,
        lost,
        uncertain=supply.actual_lead_times is not None,
        pipeline_rounds=len(supply.pipeline),
    )
    memory.require(
        100.0 * parts * rules.slots, f"A lead time of {rules.slots:,}", "Use longer periods."
    )
    # Stock can pile up for the whole horizon, and so can backorders. A round figure keeps the
    # bound from telling of demand that is never seen.
    most_stock, most_short = (
        source.horizon * limits + supply.inflow,
        high * (1 if rules.lost else source.horizon) + supply.owed,
    )
    bound = np.maximum(holding, shortage) @ most_stock + shortage @ most_short
    stocked = partial(_stocked, rules, supply, limits, high, source.horizon)
    return Scenario(
        PeriodCost(rules, limits),
        source,
        lipschitz=float(np.maximum(holding, shortage).sum()) or 1.0,
        cost_bound=None if secret else 10.0 ** math.ceil(math.log10(bound or 1.0)),
        names=check.labels(names, [f"part {j}" for j in range(parts)], "part"),
        stock=replace(rules, **past),
        for_rows=stocked if rules.uncertain else None,
        **stocked(0, source.horizon),
    )


def _stocked(
    rules: StockRules, supply: Supply, limits: Ints, high: Floats, longest: int, *rows: int
) -> dict[str, Any]:
    """The state and the policies for the rows (first, last), of an episode up to `longest`."""
    if supply.actual_lead_times is not None:
        supply = replace(supply, actual_lead_times=supply.actual_lead_times[slice(*rows)])
    shelves = LateShelves if rules.uncertain else Shelves
    return {
        "state": partial(shelves, rules, supply, limits, high, longest),
        "policies": partial(LevelTally, rules, limits, supply),
    }


def _distribution(
    distribution: Any, mean_demand: ArrayLike | None
) -> tuple[sources.Distribution, np.ndarray]:
    if distribution is None or isinstance(distribution, str):
        name = check.choice("distribution", distribution or "poisson", _DISTRIBUTIONS)
        means = check.floats("mean_demand", 5.0 if mean_demand is None else mean_demand, least=0)
        return _DISTRIBUTIONS[name], means
    if mean_demand is not None:
        raise ValueError("A SciPy distribution has its own mean, so leave mean_demand out.")
    rounded = sources.Rounded(distribution)
    return rounded, np.array(rounded.mean)


def _synthetic(
    horizon: int | None, means: np.ndarray, shape: sources.Distribution, process: str | None
) -> sources.Counts:
    check.number("mean_demand", means.max().item(), most=_LARGEST_MEAN)
    if process == "contextual":
        return Contextual(means, horizon, distribution=shape)
    places = np.arange(len(means))
    regimes = means * _REGIMES[(np.arange(len(_REGIMES))[:, None] + places) % len(_REGIMES)]
    phased = sources.phased(process or "stationary", means, regimes, 0.5, places / len(means))
    return sources.Counts(phased[:, None], process or "stationary", horizon, shape)
