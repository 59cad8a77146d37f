"""What an order list says of its express orders."""

from typing import Any

import numpy as np

from lnat.planning.orders.backtest import EXPEDITED, Episodes, OrderList
from lnat.planning.orders.catalogue import Catalogue
from lnat.report.content import figure
from lnat_tables.report import counted


def as_json(catalogue: Catalogue, listed: OrderList, test: Episodes | None) -> dict[str, Any]:
    """`express_backtest` is None where the backtest leaves the express orders out."""
    assert catalogue.express is not None
    assert listed.express is not None
    premium, played = catalogue.express[1], None
    if test is not None and test.express is not None:
        played = {
            "fill_rate": float(test.express[:, 0].sum() / test.demand.sum()),
            "stock_value": float(test.express[:, 2].mean()),
            "express_cost": float(test.express[:, EXPEDITED].mean() * premium),
        }
    return {
        "express": listed.express.units.astype(np.int64),
        "express_cost": float(listed.express.units.sum() * premium),
        "express_backtest": played,
    }


def conclusion(catalogue: Catalogue, listed: OrderList, test: Episodes | None) -> str:
    """What to expedite and why, and what the backtest has to say of it."""
    assert listed.express is not None
    express, stated = listed.express, as_json(catalogue, listed, test)
    if express.units.any():
        parts = counted(int(np.count_nonzero(express.units)), "part")
        text = f" Besides that, order {express.units.sum():,.0f} units of {parts} by express"
        text += f", worth {figure(float(express.units @ catalogue.prices))}" * catalogue.priced
        text += f", at an extra cost of {figure(stated['express_cost'])}. They should meet "
        text += f"{express.saved.sum():,.1f} more units from stock before the regular orders come."
    else:
        text = " Order nothing by express: no shortage that it would save is worth the premium."
    if catalogue.goal.costs is None:
        shortage_cost = express.shortage_cost[catalogue.has_express]
        ends = " to ".join(
            dict.fromkeys(figure(float(each(shortage_cost))) for each in (np.min, np.max))
        )
        text += f" A unit short is taken to be worth {ends}, which is what the goal's Lagrange "
        text += "multiplier implies; --set shortage_costs=N states your own figure."
    if played := stated["express_backtest"]:
        text += f" With express orders, the backtest met {played['fill_rate']:.1%} and paid "
        text += f"{figure(played['express_cost'])} a {catalogue.table.period or 'period'} in "
        return text + "premiums; its other figures, and the fill rate stated, are without them."
    figures = "fill rate and waste" if catalogue.shelf_life else "fill rate"
    return f"{text} The backtest, and the {figures} stated, leave express orders out."
