"""What an order list says of its express orders: its keys in the JSON, and its sentences."""

from typing import Any

import numpy as np

from lnat.planning.orders.backtest import PLAN_POLICY, OrderList, Results
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.tables import range_of
from lnat.report.content import figure
from lnat_tables.findings import FindingKind, Text, joined
from lnat_tables.report import counted

_IMPLIED_SHORTAGE_COST = FindingKind(
    "A unit short is taken to be worth {costs}, which is what the goal implies; "
    "[--set shortage_costs=N] states your own figure."
)


def as_json(catalogue: Catalogue, order_list: OrderList, results: Results | None) -> dict[str, Any]:
    """Give the express orders. `express_backtest` is None if no backtest is shown."""
    assert catalogue.express is not None
    premium = catalogue.express.premium
    units = order_list.decision.purchase.express
    played = None
    if results is not None:
        totals = results.of_policy(PLAN_POLICY)
        played = {
            "fill_rate": float(results.fill_rates()[PLAN_POLICY]),
            "stock_value": float(totals.stock_value.mean()),
            "express_cost": float(totals.express.mean() * premium),
        }
    return {
        "express": units.astype(np.int64),
        "express_cost": float(units.sum() * premium),
        "express_backtest": played,
    }


def conclusion(catalogue: Catalogue, order_list: OrderList) -> Text:
    """Say what to expedite and why, and what the same policy paid for that in the past."""
    purchase = order_list.decision.purchase
    # The fill rate rests on the backtest even where that is not shown, so its premiums are told.
    stated = as_json(catalogue, order_list, order_list.backtest)
    sentences: list[Text] = []
    if purchase.express.any():
        parts = counted(int(np.count_nonzero(purchase.express)), "part")
        value = figure(float(purchase.express @ catalogue.prices))
        worth = f", worth {value}" if catalogue.priced else ""
        sentences.append(
            f"Besides that, order {purchase.express.sum():,.0f} units of {parts} by express"
            f"{worth}, at an extra cost of {figure(stated['express_cost'])}. They should meet "
            f"{order_list.saved_by_express.sum():,.1f} more units from stock before the regular "
            "orders come."
        )
    else:
        sentences.append(
            "Order nothing by express: no shortage that it would save is worth the premium."
        )

    if catalogue.goal.costs is None:
        costs = range_of(purchase.shortage_costs[catalogue.has_express])
        sentences.append(_IMPLIED_SHORTAGE_COST(costs=costs))
    played = stated["express_backtest"]
    if played and played["express_cost"]:
        sentences.append(
            f"The backtest includes express orders, and paid {figure(played['express_cost'])} a "
            f"{catalogue.period} in premiums: set that against any saving in stock."
        )
    elif played:
        sentences.append("The backtest paid no premiums.")
    return joined(sentences)
