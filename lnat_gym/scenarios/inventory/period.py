"""One period of one part's stock: receive, meet demand, expire, and backorder or lose the rest.

This is the order of events in Zipkin (2008), with a fixed shelf life added. The environment, the
searches in hindsight and the agents' look-ahead all play it from here. What to order, and when an
order arrives, is the caller's business.

Numba's cache does not notice a change to this file in the kernels that call it, so delete the
`__pycache__` folders after one.
"""

from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, inlined
from lnat_gym.scenarios.inventory.terms import Terms

# Up to this shelf life it is quicker to visit every date than to stop at one that the processor
# cannot predict. It changes no result.
_SHORT_LIFE = 6


class Shelf(NamedTuple):
    """A part's stock between two periods.

    Where stock perishes, an array `by_expiry` goes with this. It holds the units on hand by the
    last period in which they can be used. It is a ring: period t is at index t modulo its length,
    which `ring_size` gives.
    """

    # The units on hand. Below 0, they are backorders.
    on_hand: float
    # The sum of `by_expiry`. Any other units on hand have just come, and `play_period` dates them.
    dated: float
    # No unit expires before this period. It only saves FIFO from searching empty entries.
    earliest_expiry: int


class Outcome(NamedTuple):
    """What a period led to."""

    # The stock that is carried to the next period.
    shelf: Shelf
    # The stock after demand, before any expires or any sale is written off. Below 0, it is short.
    net: float
    # The units of demand that were lost. This is 0 under backorders.
    lost: float
    # The units that expired at the end of the period.
    wasted: float
    # The cost of holding `net`, or of being short by it.
    stock_cost: float
    # What waste adds to that. An expired unit pays the cost of waste in place of holding.
    waste_cost: float


@inlined
def play_period(
    terms: Terms, shelf: Shelf, by_expiry: Floats, now: int, delivery: float, demand: float
) -> Outcome:
    """Play period `now`, in which `delivery` arrives before `demand`. It updates `by_expiry`."""
    available = shelf.on_hand + delivery
    net, carried = meet_demand(available, demand, terms.lost)

    wasted = 0.0
    dated = 0.0
    earliest_expiry = shelf.earliest_expiry
    if terms.shelf_life:
        wrap = len(by_expiry) - 1
        last_period = now + terms.shelf_life - 1

        # Backorders are served from the delivery, and the rest of it gets its date.
        in_stock = max(available, 0.0)
        by_expiry[last_period & wrap] = in_stock - shelf.dated

        # FIFO issues from the earliest date onwards, and LIFO from the latest date backwards.
        sold = min(demand, in_stock)
        to_issue = sold
        first_period = max(shelf.earliest_expiry, now)
        for k in range(last_period - first_period + 1):
            date = last_period - k if terms.lifo else first_period + k
            issued = min(to_issue, by_expiry[date & wrap])
            by_expiry[date & wrap] -= issued
            to_issue -= issued
            # Stopping early changes only the speed: see _SHORT_LIFE.
            if terms.shelf_life > _SHORT_LIFE and to_issue <= 0:
                earliest_expiry = now if terms.lifo else date
                break

        wasted = by_expiry[now & wrap]
        dated = in_stock - sold - wasted

    return Outcome(
        shelf=Shelf(carried - wasted, dated, earliest_expiry),
        net=net,
        lost=carried - net,
        wasted=wasted,
        stock_cost=max(terms.holding_cost * net, -terms.shortage_cost * net),
        waste_cost=wasted * (terms.waste_cost - terms.holding_cost),
    )


@inlined
def meet_demand(available: Any, demand: Any, lost: bool) -> tuple[Any, Any]:
    """Give the net stock after demand, and the stock that is carried over.

    This is the whole of a period for stock that keeps. It takes numbers in a kernel, and also
    arrays of scenarios in NumPy.
    """
    net = available - demand
    if lost:
        return net, np.maximum(net, 0)
    return net, net


@inlined
def ring_size(periods: int) -> int:
    """Give the least power of two that is at least `periods`.

    In a ring of that length, `t & (length - 1)` is t modulo the length, without a division.
    """
    size = 1
    while size < periods:
        size *= 2
    return size
