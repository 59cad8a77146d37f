"""What to order by express: the units whose saving, before a regular order could come, pays."""

from dataclasses import dataclass

import numpy as np

from agents.forecasting.demand.distribution import Forecast
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.expiry import flows, scenario_count
from lnat.planning.orders.ordering import Decision, Storeroom
from lnat_gym.common.kernel import Floats, Ints

# So many quantities are tried for a part, evenly spaced from none to the most that it could need.
_TRIED = 25


@dataclass(frozen=True)
class Expedited:
    """Each part's `units` by express, and the `regular` order that goes with them.

    They should meet `saved` more units from stock. `shortage_cost` is the cost of a unit short.
    """

    units: Floats
    regular: Floats
    saved: Floats
    shortage_cost: Floats


def expedite(storeroom: Storeroom, decision: Decision, stock: Floats, ages: Floats) -> Expedited:
    """Split the decision's orders, or add to them, for this stock."""
    catalogue, forecast = storeroom.catalogue, storeroom.policy.demand.forecast()
    goal, leads = catalogue.goal, catalogue.whole_leads
    if goal.costs is None:
        holding = catalogue.holding_rate * catalogue.weights
        shortage_cost = catalogue.holding_rate * decision.options.multipliers(
            goal, catalogue.weights
        )
    else:
        holding, shortage_cost = goal.costs
    if catalogue.lost:
        stock = np.diff(stock.cumsum(axis=0).clip(0), axis=0, prepend=0)
    found = np.array([0 * shortage_cost, decision.orders, 0 * shortage_cost])
    able = catalogue.has_express & decision.options.in_use & (shortage_cost > 0)
    for lead in np.unique(leads[able]).tolist():
        parts = np.flatnonzero(able & (leads == lead))
        demand = _demand(forecast, parts, lead, scenario_count(_TRIED * leads[able]))
        demand /= storeroom.steps[parts, None, None]
        costs = holding[parts, None], shortage_cost[parts, None]
        found[:, parts] = _best(catalogue, decision, parts, demand, stock, ages, *costs)
    return Expedited(found[0], found[1], found[2], shortage_cost)


def _demand(forecast: Forecast, parts: Ints, lead: int, count: int) -> Floats:
    """(Periods until a regular order comes, parts, 1, scenarios), in whole steps."""
    totals = forecast.scenarios(parts, lead + 1, count)[:lead].cumsum(axis=0, dtype=np.float64)
    return np.diff(totals.round(), axis=0, prepend=0)[:, :, None]


def _best(
    catalogue: Catalogue,
    decision: Decision,
    parts: Ints,
    demand: Floats,
    stock: Floats,
    ages: Floats,
    holding: Floats,
    shortage_cost: Floats,
) -> Floats:
    """For parts of one lead time: the express order, the regular one, and the units saved."""
    assert catalogue.express is not None
    (quick, premium), lives = catalogue.express, catalogue.lives[parts]
    come, passed = flows(stock[:, parts], ages[:, parts], lives, len(demand))
    lots = catalogue.lots.among(parts)

    def play(units: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """By quantity: the mean cost, units met and last stock; and each scenario's need."""
        gone = need = np.zeros((*units.shape, demand.shape[-1]))
        cost, met, extra = premium * units, 0 * units, units[..., None]
        for t, wanted in enumerate(demand):
            supply = come[t, :, None, None] + extra * (t >= quick)
            served, gone = (supply - gone).clip(0, wanted), gone + wanted
            lacking = (gone - supply).clip(0)
            if quick <= t < quick + catalogue.review_every:
                need = need + lacking if catalogue.lost else np.maximum(need, lacking)
            gone = gone - lacking * catalogue.lost
            dated = passed[t, :, None, None] + extra * (t >= quick + lives - 1)[:, None, None]
            wasted, gone = (dated - gone).clip(0), np.maximum(gone, dated)
            # A stated shortage cost is for each period of waiting; a fill rate counts a unit once.
            short = wanted - served if catalogue.goal.costs is None else lacking
            held = (supply - gone).clip(0).mean(axis=2)
            cost += shortage_cost * short.mean(axis=2) + holding * held
            if catalogue.shelf_life:
                cost += catalogue.shelf_life.costs[parts, None] * wasted.mean(axis=2)
            met += served.mean(axis=2)
        return cost, met, (supply - gone).mean(axis=2), need

    # What will be needed only after the next express order could come is left to that one.
    needs, rows = np.sort(play(0 * shortage_cost)[3][:, 0]), np.arange(len(parts))
    ranks = (shortage_cost / (shortage_cost + holding) * needs.shape[1]).astype(np.int64)[:, 0]
    most = needs[rows, ranks.clip(max=needs.shape[1] - 1)]
    units = lots.order(np.linspace(0, most, _TRIED)).T
    cost, met, left, _ = play(units)
    # Whatever is still there when the regular order comes, or has cleared a debt, comes off it.
    orders, wanted = decision.orders[parts, None], decision.wanted[parts, None]
    carried = (left - left[:, :1]).round() if catalogue.goal.budget is None else units
    regular = np.minimum(lots.order((np.minimum(wanted, orders) - carried).T).T, orders)
    if catalogue.goal.budget is not None:
        cost[units + regular > orders] = np.inf
    best = cost.round(9).argmin(axis=1)
    return np.array([each[rows, best] for each in (units, regular, met - met[:, :1])])
