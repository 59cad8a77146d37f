"""Inventory: cost = holding_costs · stock left + shortage_costs · demand not met.

This checks the keywords and assembles the scenario, for Perishable and DualSourcing too.
"""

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
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.inventory.cost import PeriodCost
from lnat_gym.scenarios.inventory.demand import demand_source
from lnat_gym.scenarios.inventory.hindsight_exhaustive import CumulativePolicyCost
from lnat_gym.scenarios.inventory.hindsight_plain import CumulativeLevelCost
from lnat_gym.scenarios.inventory.late_deliveries import LateShelves
from lnat_gym.scenarios.inventory.opening import Supply, checked_past, checked_supply
from lnat_gym.scenarios.inventory.shelves import Shelves

# With a history, an order may by default be this many times its largest period.
_HEADROOM = 20
# About the memory that one part takes for each period of its lead time or shelf life.
_BYTES_A_ROW = 100.0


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
    # Nothing else is defined yet, so these are the arguments above, by name.
    keywords = locals()
    return stocked(horizon, keywords, {})


def extends_inventory(build: Callable[..., Scenario]) -> Callable[..., Scenario]:
    """Show Inventory's keywords in the signature and docstring of a builder that passes them on."""
    own = dict(inspect.signature(build).parameters)
    del own["keywords"]
    shared = dict(inspect.signature(inventory).parameters)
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
    """Build any scenario in which stock carries over.

    Args:
        horizon: The number of rounds, or None for the default.
        keywords: Those of `inventory`, unchecked. Any that are missing take their defaults.
        by_part: Further fields of `StockRules`, each with one number or one for each part.
        **more: Further fields of `StockRules` that are the same for all parts.
    """
    given = SimpleNamespace(**(inventory.__kwdefaults__ or {}) | keywords)
    by_part = {
        "lead_times": check.integers("lead_times", given.lead_times, least=0),
        "holding_costs": check.floats("holding_costs", given.holding_costs, least=0),
        "shortage_costs": check.floats("shortage_costs", given.shortage_costs, least=0),
    } | by_part
    source, ample_order = demand_source(horizon, given, by_part)
    parts = len(source.high)
    past = checked_past(parts, source, given.history, given.in_stock, given.dates, given.groups)

    # With a history, replayed demand is a test of forecasting. The box and the bounds must then
    # not tell of the demand to come.
    hides_demand = given.demand is not None and len(past["history"]) > 0
    max_demand = source.high
    if hides_demand:
        max_demand = np.full(parts, float(check.LARGEST_WHOLE))
        ample_order = _ample_order_from(past["history"])
    max_order = np.maximum(ample_order, 1) if given.max_order is None else given.max_order
    max_order = check.integers("max_order", max_order, least=0)
    max_order = check.one_each("max_order", max_order, parts, "part")

    lost = check.choice("unmet", given.unmet, ("lost", "backorder")) == "lost"
    supply = checked_supply(
        parts, source, lost, given.initial_stock, given.initial_pipeline, given.actual_lead_times
    )
    fields = {name: check.one_each(name, each, parts, "part") for name, each in by_part.items()}
    rules = StockRules(
        lost=lost,
        uncertain=supply.actual_lead_times is not None,
        pipeline_rounds=len(supply.pipeline),
        **fields | more,
    )
    _check_rules(rules)

    names = check.labels(given.names, [f"part {j}" for j in range(parts)], "part")
    if rules.suppliers > 1:
        names = names + [f"{name} express" for name in names]
    cost_bound = None
    if not hides_demand:
        cost_bound = _cost_bound(rules, supply, max_order, max_demand, source.horizon)
    for_rows = partial(_state_and_policies, rules, supply, max_order, max_demand, source.horizon)
    return Scenario(
        PeriodCost(rules, max_order),
        source,
        lipschitz=rules.suppliers * float(_most_a_unit_costs(rules).sum()) or 1.0,
        cost_bound=cost_bound,
        names=names,
        stock=replace(rules, **past),
        for_rows=for_rows if rules.uncertain else None,
        **for_rows(0, source.horizon),
    )


def _ample_order_from(history: Ints) -> Floats:
    """Give each part a limit far above its past sales, and no lower than a typical part's."""
    peaks = history.max(axis=0)
    typical_peak = max(np.median(peaks), 1)
    return (_HEADROOM * np.maximum(peaks, typical_peak)).clip(max=check.LARGEST_WHOLE)


def _most_a_unit_costs(rules: StockRules) -> Floats:
    """Bound what one unit of each part can add to a period's cost."""
    extras = (rules.waste_costs, rules.order_costs, rules.express_premiums)
    extra = sum(each for each in extras if each is not None)
    return np.maximum(rules.holding_costs, rules.shortage_costs) + extra


def _cost_bound(
    rules: StockRules, supply: Supply, max_order: Ints, max_demand: Floats, horizon: int
) -> float:
    """Bound a period's cost. Stock can pile up for the whole horizon, and so can backorders."""
    most_stock = rules.suppliers * horizon * max_order + supply.inflow
    most_short = max_demand * (1 if rules.lost else horizon) + supply.owed
    bound = _most_a_unit_costs(rules) @ most_stock + rules.shortage_costs @ most_short
    # A power of ten keeps the bound from telling of demand that is never seen.
    return 10.0 ** math.ceil(math.log10(bound or 1.0))


def _check_rules(rules: StockRules) -> None:
    parts = len(rules.lead_times)
    for what, rows in {"A lead time": rules.slots, "A shelf life": rules.ages + 1}.items():
        memory.require(_BYTES_A_ROW * parts * rows, f"{what} of {rows:,}", "Use longer periods.")
    if rules.suppliers == 1:
        return
    too_slow = rules.express_lead_times >= rules.lead_times
    if too_slow.any():
        part = too_slow.argmax()
        raise ValueError(
            f"express_lead_times must be shorter than lead_times; part {part} has "
            f"{rules.express_lead_times[part]} and {rules.lead_times[part]}."
        )


def _state_and_policies(
    rules: StockRules,
    supply: Supply,
    max_order: Ints,
    max_demand: Floats,
    horizon: int,
    first_row: int,
    last_row: int,
) -> dict[str, Any]:
    """Give those two fields of a `Scenario`, for an episode that plays only these rows."""
    if supply.actual_lead_times is not None:
        supply = replace(supply, actual_lead_times=supply.actual_lead_times[first_row:last_row])
    shelves = LateShelves if rules.uncertain else Shelves
    hindsight = CumulativeLevelCost if rules.is_plain else CumulativePolicyCost
    return {
        "state": partial(shelves, rules, supply, max_order, max_demand, horizon),
        "policies": partial(hindsight, rules, max_order, supply),
    }
