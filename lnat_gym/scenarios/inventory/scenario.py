"""Inventory: cost = holding_costs · stock left + shortage_costs · demand not met."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.docstrings import described
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.contexts import ContextualCounts
from lnat_gym.scenarios.inventory.hindsight_exhaustive import CumulativePolicyCost
from lnat_gym.scenarios.inventory.hindsight_plain import CumulativeLevelCost
from lnat_gym.scenarios.inventory.late_deliveries import LateShelves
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
    """Cost = `holding_costs` · stock left + `shortage_costs` · demand not met.

    The action is each part's order. In each period, the order placed `lead_times` periods ago
    arrives, the new order is placed, and demand comes. Inventory carries over, and regret is
    against the best fixed order-up-to levels.

    The observation is the share of the horizon gone, the last action, the last cost, and then each
    part's last demand, its stock on hand, and what is due in 1, 2, … periods.
    `problem.stock.read(observations)` takes it apart. With bandit feedback and lost sales, sales
    stand in place of demand.

    Args:
        horizon: The number of rounds. None means 1,000, or the length of replayed data.
        demand: Whole numbers, rounds × parts, to replay. Default: synthetic.
        n_parts: The number of parts. Synthetic only. Default: 3, or as the arrays say.
        distribution: `"poisson"`, `"geometric"`, from 0, or `"lumpy"`. Or a SciPy distribution in
            place of `mean_demand`, rounded to whole numbers of at least 0; a `process` stretches
            it. Synthetic only. Default: `"poisson"`.
        mean_demand: A period's mean demand. One number, or one a part. Synthetic only. Default: 5.
        process: How demand moves: `"stationary"`, `"seasonal"`, `"shifting"` or `"contextual"`.
            `"shifting"` multiplies the mean by 1, 1.8, 0.6, 1.4 and 0.8 in turn. Synthetic only.
            Default: `"stationary"`.
        lead_times: Periods from an order to its arrival. With 0, an order arrives before the
            period's demand. One number, or one a part.
        holding_costs: For each unit left at the end of a period. One number, or one a part.
        shortage_costs: For each unit of demand that is lost, or is on backorder at the end of a
            period. One number, or one a part.
        max_order: The largest order allowed. One number, or one a part. With replayed demand and a
            `history`, the default is 20 times the history's largest value, and there is no
            `cost_bound`, so that neither tells of what is to come. Default: the 99.9% quantile of
            demand, or its largest value.
        unmet: What becomes of unmet demand: `"lost"` or `"backorder"`.
        names: A label for each part. Default: `part 0`, ….
        history: The sales before round 0, periods × parts. `features` may begin with a row for each
            of these periods. Default: none.
        in_stock: Like `history`; false where the shelf ran empty, so that demand may have been more
            than sales. Default: all true.
        dates: One for each period of `history` and each round. Default: none.
        groups: A label for each part, or a row of labels, such as its store and its product group.
            Default: none.
        initial_stock: Stock on hand at the start. Under backorders it may be below 0.
        initial_pipeline: Open orders, parts × rounds: column k arrives in round k. Default: none.
        actual_lead_times: Rounds × parts: how long each order takes, `inf` for never. Agents are
            told only `lead_times`. Default: as promised.

    Returns:
        The scenario that `gymnasium.make("lnat/Inventory-v0", **keywords)` plays.
    """
    return stocked(horizon, locals(), {})


def extends_inventory(build: Callable[..., Scenario]) -> Callable[..., Scenario]:
    """Show Inventory's keywords in the signature and docstring of a builder that passes them on."""
    own, shared = (dict(inspect.signature(each).parameters) for each in (build, inventory))
    del own["keywords"]
    signature = inspect.signature(build).replace(parameters=[*(shared | own).values()])
    build.__signature__ = signature  # type: ignore[attr-defined]
    inherited = "".join(
        f"    {name}: {text}\n" for name, text in described(inventory).items() if name not in own
    )
    build.__doc__ = inspect.cleandoc(build.__doc__ or "").replace(
        "    **keywords: Those of `Inventory`.\n", inherited
    )
    return build


def stocked(
    horizon: int | None, keywords: dict[str, Any], by_part: dict[str, np.ndarray], **more: Any
) -> Scenario:
    """Any inventory scenario, from Inventory's `keywords` and further `StockRules`."""
    given = SimpleNamespace(**(inventory.__kwdefaults__ or {}) | keywords)
    by_part = {
        "lead_times": check.integers("lead_times", given.lead_times, least=0),
        "holding_costs": check.floats("holding_costs", given.holding_costs, least=0),
        "shortage_costs": check.floats("shortage_costs", given.shortage_costs, least=0),
    } | by_part
    source, enough = _source(horizon, given, by_part)
    parts = len(source.high)
    past = checked_past(parts, source, given.history, given.in_stock, given.dates, given.groups)
    high, secret = source.high, given.demand is not None and len(past["history"]) > 0
    if secret:
        # The box and the bounds would otherwise tell of the demand to come.
        high = np.full(parts, float(check.LARGEST_WHOLE))
        peaks = past["history"].max(axis=0)
        enough = (_HEADROOM * np.maximum(peaks, max(np.median(peaks), 1))).clip(max=_LARGEST_ORDER)
    limits = np.maximum(enough, 1) if given.max_order is None else given.max_order
    limits = check.one_each(
        "max_order", check.integers("max_order", limits, least=0), parts, "part"
    )
    lost = check.choice("unmet", given.unmet, ("lost", "backorder")) == "lost"
    opening = given.initial_stock, given.initial_pipeline, given.actual_lead_times
    supply = checked_supply(parts, source, lost, *opening)
    rules = StockRules(
        lost=lost,
        uncertain=supply.actual_lead_times is not None,
        pipeline_rounds=len(supply.pipeline),
        **{name: check.one_each(name, each, parts, "part") for name, each in by_part.items()}
        | more,
    )
    _check_rules(rules)
    # Stock can pile up for the whole horizon, and so can backorders. A round figure keeps the
    # bound from telling of demand that is never seen.
    most_stock, most_short = (
        rules.suppliers * source.horizon * limits + supply.inflow,
        high * (1 if rules.lost else source.horizon) + supply.owed,
    )
    costs = [each for name, each in vars(rules).items() if name.endswith(("_costs", "_premiums"))]
    holding, shortage, *others = (each for each in costs if each is not None)
    costliest = np.maximum(holding, shortage) + sum(others)
    bound = costliest @ most_stock + shortage @ most_short
    names = check.labels(given.names, [f"part {j}" for j in range(parts)], "part")
    with_rows = partial(_with_rows, rules, supply, limits, high, source.horizon)
    return Scenario(
        PeriodCost(rules, limits),
        source,
        lipschitz=rules.suppliers * float(costliest.sum()) or 1.0,
        cost_bound=None if secret else 10.0 ** math.ceil(math.log10(bound or 1.0)),
        names=names + [f"{name} express" for name in names] * (rules.suppliers - 1),
        stock=replace(rules, **past),
        for_rows=with_rows if rules.uncertain else None,
        **with_rows(0, source.horizon),
    )


def _source(
    horizon: int | None, given: SimpleNamespace, by_part: dict[str, np.ndarray]
) -> tuple[sources.Source, np.ndarray]:
    """The demand, and an order that is nearly always enough for a period's."""
    if given.demand is not None:
        synthetic = ("n_parts", "distribution", "mean_demand", "process")
        sources.only_synthetic("demand", **{name: getattr(given, name) for name in synthetic})
        counts = check.integers("demand", given.demand, least=0)
        return sources.Replay("demand", counts, "rounds × parts", horizon), counts.max(axis=0)
    shape, means = _distribution(given.distribution, given.mean_demand)
    sizes = [len(each) for each in (means, *by_part.values()) if each.ndim]
    sizes += np.shape(given.initial_stock) + np.shape(given.initial_pipeline)[-2:-1]
    sizes += np.shape(given.history)[1:] + np.shape(given.actual_lead_times)[1:]
    parts = check.whole("n_parts", [*sizes, 3][0] if given.n_parts is None else given.n_parts)
    memory.require(parts * (30_000 if given.process else 500), f"n_parts={parts}", "Lower it.")
    means = check.one_each("mean_demand", means, parts, "part")
    source = _synthetic(horizon, means, shape, given.process)
    return source, source.quantile(0.999)


def _check_rules(rules: StockRules) -> None:
    parts = len(rules.lead_times)
    for what, rows in {"A lead time": rules.slots, "A shelf life": rules.ages + 1}.items():
        memory.require(100.0 * parts * rows, f"{what} of {rows:,}", "Use longer periods.")
    if rules.suppliers > 1 and (slow := rules.express_lead_times >= rules.lead_times).any():
        j = slow.argmax()
        raise ValueError(
            f"express_lead_times must be shorter than lead_times; part {j} has "
            f"{rules.express_lead_times[j]} and {rules.lead_times[j]}."
        )


def _with_rows(
    rules: StockRules, supply: Supply, limits: Ints, high: Floats, longest: int, *rows: int
) -> dict[str, Any]:
    """The state and the policies for the rows (first, last), of an episode up to `longest`."""
    if supply.actual_lead_times is not None:
        supply = replace(supply, actual_lead_times=supply.actual_lead_times[slice(*rows)])
    shelves = LateShelves if rules.uncertain else Shelves
    return {
        "state": partial(shelves, rules, supply, limits, high, longest),
        "policies": partial(
            CumulativeLevelCost if rules.is_plain else CumulativePolicyCost, rules, limits, supply
        ),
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
        return ContextualCounts(means, horizon, distribution=shape)
    places = np.arange(len(means))
    regimes = means * _REGIMES[(np.arange(len(_REGIMES))[:, None] + places) % len(_REGIMES)]
    phased = sources.phased(process or "stationary", means, regimes, 0.5, places / len(means))
    return sources.Counts(phased[:, None], process or "stationary", horizon, shape)
