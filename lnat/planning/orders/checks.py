"""The few rows of an order list that a storekeeper should look at, each with its reason."""

import numpy as np

from agents.forecasting.demand.oddities import one_offs
from lnat.planning.orders import idleness as life
from lnat.planning.orders.backtest import OrderList
from lnat.planning.orders.catalogue import Catalogue, steps_for

# A doubt is worth a look where the part has this share of all orders, or of all demand, by value.
_MATERIAL = 0.01
# A part has been out of use only lately for this many periods; and is new for this many.
_LATELY, _NEW = 6, 3
# A last period so many times the largest before it may be a mistake.
_JUMP = 3.0
# An order that was rounded up is worth a look if this share of it would expire.
_SPOILT = 1 / 3


def checks(catalogue: Catalogue, listed: OrderList) -> list[str]:
    """For each part, the first reason that applies, or empty text."""
    demand, table, prices = catalogue.demand, catalogue.table, catalogue.weights
    orders, options = listed.decision.orders, listed.decision.options
    period, totals = table.period or "period", demand.sum(axis=0)
    large = orders * prices > _MATERIAL * (orders @ prices)
    busy = totals * prices > _MATERIAL / 10 * (totals @ prices)
    reasons = [""] * len(orders)

    def note(parts: np.ndarray, words: str, *figures: np.ndarray) -> None:
        for part in np.flatnonzero(parts).tolist():
            reasons[part] = reasons[part] or words.format(*(each[part] for each in figures))

    if table.discontinued is not None:
        note(
            table.discontinued & (orders > 0),
            "Marked as discontinued: strike it out, or replace it",
        )
    left_out = (listed.decision.wanted > 0) & (orders == 0)
    least = catalogue.lots.order(np.ones(len(orders)))
    note(
        left_out & (least > 1), "Left out: its least order, {:,.0f}, does not fit the budget", least
    )
    wasted = listed.decision.wasted
    spoilt = (orders > listed.decision.wanted) & (wasted > _SPOILT * orders)
    note(spoilt, "Its pack or minimum is too large: {:,.0f} would expire", wasted)
    empty = catalogue.ran_out.sum(axis=0)
    # Where every part was idle, the place was shut, and the reader has said so.
    empty *= empty > (demand.sum(axis=1) > 0)[::-1].argmax()
    note(empty > 0, f"No demand for {{}} {period}(s), unlike before: taken as a stock-out", empty)
    if table.in_stock is not None:
        never = ~table.in_stock.any(axis=0) & (totals > 0)
        note(never, "Flagged out of stock in every period: its sales are taken as its demand")
    when, which, _ = one_offs(demand * steps_for(demand))
    size, label = np.zeros(len(orders)), np.full(len(orders), "", object)
    size[which], label[which] = demand[when, which], np.array(table.periods)[when]
    bulky = size > _MATERIAL / 10 * totals.sum()
    note((size > 0) & (busy | bulky), "{:,.0f} in {} taken as a one-off", size, label)
    idle = life.last_lull(demand).periods
    stopped = (
        ~options.in_use
        & busy
        & (idle <= _LATELY + life.shortest_end(table.period))
        & (listed.season > 0.5)
    )
    note(stopped, f"No demand for {{}} {period}(s): taken as out of use", idle)
    if len(demand) > 2 * _LATELY:
        before = demand[:-1].max(axis=0)
        jumped = large & (before > 0) & (demand[-1] > _JUMP * before)
        note(jumped, f"The last {period}'s {{:,.0f}} is far above any before", demand[-1])
        note(large & ~demand[:-_NEW].any(axis=0), "A new part, with little history")
        note(large & (orders > totals), "The order is more than all past demand, {:,.0f}", totals)
    if table.due is not None:
        late = np.arange(table.due.shape[1]) > catalogue.leads[:, None] + catalogue.review_every - 1
        units = np.nansum(table.due * late, axis=1)
        short = (units > 0) & (catalogue.position + orders - units < listed.decision.levels)
        note(short, "{:,.0f} on order come later than a new order would: chase them", units)
    return reasons
