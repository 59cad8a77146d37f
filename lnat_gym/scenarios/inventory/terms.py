"""Each part's lead times, costs and shelf life, in the form that kernels take.

A kernel is passed one table of floats with a row for each part, which is the quickest argument for
Numba to accept. Only this module knows the order of the columns. Everything else reads them by
name, through `terms_of_part` in a kernel or `term_columns` in NumPy.
"""

from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, inlined
from lnat_gym.problem import StockRules

# The express lead time of a part that has no express supplier.
NO_EXPRESS = -1


class Terms(NamedTuple):
    """One part's rules. Times are in periods, and costs are for one unit."""

    lead_time: int
    holding_cost: float
    shortage_cost: float
    lost: bool  # Whether unmet demand is lost, or else backordered.
    shelf_life: int  # 0 if the part keeps for ever.
    waste_cost: float
    order_cost: float
    lifo: bool  # Whether the newest units are issued first, or else the oldest.
    express_lead_time: int  # NO_EXPRESS if there is no such supplier.
    express_premium: float


def terms_table(rules: StockRules) -> Floats:
    """Lay the rules out as a table of parts × the fields of `Terms`."""
    table = np.zeros((len(rules.lead_times), len(Terms._fields)))
    columns = term_columns(table)
    columns.lead_time[:] = rules.lead_times
    columns.holding_cost[:] = rules.holding_costs
    columns.shortage_cost[:] = rules.shortage_costs
    columns.lost[:] = rules.lost
    columns.lifo[:] = rules.issue == "lifo"
    columns.express_lead_time[:] = NO_EXPRESS
    optional = [
        (columns.shelf_life, rules.shelf_lives),
        (columns.waste_cost, rules.waste_costs),
        (columns.order_cost, rules.order_costs),
        (columns.express_lead_time, rules.express_lead_times),
        (columns.express_premium, rules.express_premiums),
    ]
    for column, values in optional:
        if values is not None:
            column[:] = values
    return table


def term_columns(table: Floats) -> Any:
    """Give a `Terms` whose fields are views of the table's columns, with a float for each part."""
    return Terms(*table.T)


@inlined
def terms_of_part(table: Floats, part: int) -> Terms:
    """Read one row of the table."""
    return Terms(
        lead_time=int(table[part, 0]),
        holding_cost=table[part, 1],
        shortage_cost=table[part, 2],
        lost=table[part, 3] != 0,
        shelf_life=int(table[part, 4]),
        waste_cost=table[part, 5],
        order_cost=table[part, 6],
        lifo=table[part, 7] != 0,
        express_lead_time=int(table[part, 8]),
        express_premium=table[part, 9],
    )
