"""The few rows of an order list that a storekeeper should look at, each with its reason."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agents.forecasting.demand.outliers import find_outliers
from lnat.planning.orders import idleness
from lnat.planning.orders.backtest import OrderList
from lnat.planning.orders.catalogue import Catalogue, steps_for
from lnat_gym.common.kernel import Bools

# All of these are judgements of what is worth a storekeeper's time.

# An order is large if it has this share of the value of all orders.
_LARGE_ORDER = 0.01
# A part is busy if it has this share of all demand by value. A one-off is bulky likewise, by units.
_BUSY_PART = 0.001
# A part has gone out of use only lately for this many periods.
_LATELY = 6
# A part with a seasonal index up to this is idle for its season, and needs no look.
_LOW_SEASON = 0.5
# A part is new for this many periods.
_NEW = 3
# A last period of so many times the largest before it may be a mistake.
_JUMP = 3.0
# A history must be longer than this for a jump or a new part to stand out.
_SHORT_HISTORY = 12
# An order that was rounded up is worth a look if this share of it would expire.
_SPOILT = 1 / 3


class _Reason(NamedTuple):
    """A reason to look at some parts. A part's entries of `figures` fill the braces in `words`."""

    parts: Bools
    words: str
    figures: tuple[np.ndarray, ...] = ()


def checks(catalogue: Catalogue, order_list: OrderList) -> list[str]:
    """Give each part the first reason that applies, or empty text."""
    found = [""] * len(catalogue.prices)
    for reasons in (_about_lots, _about_history, _about_large_orders, _about_open_orders):
        for reason in reasons(catalogue, order_list):
            for part in np.flatnonzero(reason.parts).tolist():
                if not found[part]:
                    found[part] = reason.words.format(*(each[part] for each in reason.figures))
    return found


def _about_lots(catalogue: Catalogue, order_list: OrderList) -> Iterator[_Reason]:
    """Orders that cannot be placed as they were wanted."""
    purchase = order_list.decision.purchase
    if catalogue.table.discontinued is not None:
        yield _Reason(
            catalogue.table.discontinued & (purchase.total > 0),
            "Marked as discontinued: strike it out, or replace it",
        )

    smallest = catalogue.lots.smallest
    yield _Reason(
        (purchase.wanted > 0) & (purchase.total == 0) & (smallest > 1),
        "Left out: its least order, {:,.0f}, does not fit the budget",
        (smallest,),
    )

    wasted = order_list.decision.order_wasted
    yield _Reason(
        (purchase.regular > purchase.wanted) & (wasted > _SPOILT * purchase.regular),
        "Its pack or minimum is too large: {:,.0f} would expire",
        (wasted,),
    )


def _about_history(catalogue: Catalogue, order_list: OrderList) -> Iterator[_Reason]:
    """Periods that the forecast did not take as ordinary demand."""
    demand = catalogue.demand
    table = catalogue.table
    totals = demand.sum(axis=0)
    is_busy = totals * catalogue.weights > _BUSY_PART * (totals @ catalogue.weights)
    no_demand = f"No demand for {{}} {catalogue.period}(s)"

    # Where every part was idle, the place was shut, and the reader has said so.
    periods_shut = (demand.sum(axis=1) > 0)[::-1].argmax()
    periods_empty = catalogue.ran_out.sum(axis=0)
    yield _Reason(
        periods_empty > periods_shut,
        no_demand + ", unlike before: taken as a stock-out",
        (periods_empty,),
    )
    if table.in_stock is not None:
        yield _Reason(
            ~table.in_stock.any(axis=0) & (totals > 0),
            "Flagged out of stock in every period: its sales are taken as its demand",
        )

    periods, parts, _ = find_outliers(demand * steps_for(demand))
    sizes = np.zeros(len(totals))
    sizes[parts] = demand[periods, parts]
    labels = np.full(len(totals), "", object)
    labels[parts] = np.array(table.periods)[periods]
    is_bulky = sizes > _BUSY_PART * totals.sum()
    yield _Reason(
        (sizes > 0) & (is_busy | is_bulky), "{:,.0f} in {} taken as a one-off", (sizes, labels)
    )

    idle = idleness.last_lull(demand).periods
    is_unused = ~order_list.decision.candidates.in_use & (order_list.season > _LOW_SEASON)
    stopped_lately = idle <= _LATELY + idleness.shortest_end(table.period)
    yield _Reason(
        is_unused & is_busy & stopped_lately, no_demand + ": taken as out of use", (idle,)
    )


def _about_large_orders(catalogue: Catalogue, order_list: OrderList) -> Iterator[_Reason]:
    """Large orders that rest on little."""
    demand = catalogue.demand
    if len(demand) <= _SHORT_HISTORY:
        return
    orders = order_list.decision.purchase.total
    is_large = orders * catalogue.weights > _LARGE_ORDER * (orders @ catalogue.weights)

    largest_before = demand[:-1].max(axis=0)
    yield _Reason(
        is_large & (largest_before > 0) & (demand[-1] > _JUMP * largest_before),
        f"The last {catalogue.period}'s {{:,.0f}} is far above any before",
        (demand[-1],),
    )
    yield _Reason(is_large & ~demand[:-_NEW].any(axis=0), "A new part, with little history")
    totals = demand.sum(axis=0)
    yield _Reason(
        is_large & (orders > totals), "The order is more than all past demand, {:,.0f}", (totals,)
    )


def _about_open_orders(catalogue: Catalogue, order_list: OrderList) -> Iterator[_Reason]:
    """Stock on order that the list counts on, but that comes too late to help."""
    due = catalogue.table.due
    if due is None:
        return
    purchase = order_list.decision.purchase
    last_covered = catalogue.leads[:, None] + catalogue.review_every - 1
    late = np.nansum(due * (np.arange(due.shape[1]) > last_covered), axis=1)
    is_short_without = catalogue.position + purchase.total - late < purchase.levels
    yield _Reason(
        (late > 0) & is_short_without,
        "{:,.0f} on order come later than a new order would: chase them",
        (late,),
    )
