"""One part with lost sales as a Markov decision process, whether or not its stock perishes.

If stock keeps, a shelf's number is its count of units. If it perishes, the number has a digit for
the units with each of 1, 2, … periods of life left, so the freshest are the last digit.
`decision_process.py` explains the rest of a state.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.decision_process import (
    Process,
    pipeline_length,
    require_solvable,
    saturating_power,
    transitions_from,
)
from lnat_gym.offline.distributions import left_and_short

# A whole number that stands for infinity, with room to add to it.
NO_LIMIT = 2**40


@dataclass(frozen=True)
class PartTerms:
    """The checked arguments of `best_policy`, which describes them."""

    lead_time: int
    holding_cost: float
    shortage_cost: float
    shelf_life: int | None
    waste_cost: float
    order_cost: float
    is_lifo: bool
    max_order: int
    discount: float


class Bounds(NamedTuple):
    """The limits that make the state space finite.

    Attributes:
        order: The largest order that a state can hold.
        position: The largest inventory position, which is the stock on hand and on order. It does
            not limit stock that perishes, which `order` bounds already.
    """

    order: int
    position: int


class _Shelves(NamedTuple):
    """All the shelves. The fields but `after_demand`, (shelves, demands), are as in `Process`."""

    costs: Floats
    after_demand: Ints
    demand_chances: Floats
    room: Ints
    shelves_a_block: int


def build_process(cdf: Floats, terms: PartTerms, bounds: Bounds) -> Process:
    """The process for a period's demand with this CDF, within these bounds."""
    if terms.shelf_life:
        shelves = _perishable_shelves(cdf, terms, terms.shelf_life, bounds.order + 1)
    else:
        shelves = _durable_shelves(cdf, terms, bounds.position)

    order_costs = _order_costs(terms, min(terms.max_order, bounds.order))
    no_orders = np.zeros(1)
    if terms.lead_time:
        regular_costs = order_costs
        instant_costs = no_orders
        radix = bounds.order + 1
    else:
        # The order arrives before the period's demand, which makes it an instant order.
        regular_costs = no_orders
        instant_costs = order_costs
        radix = 1

    pipeline_count = radix ** pipeline_length(terms.lead_time)
    return Process(
        transitions=transitions_from(shelves.after_demand * pipeline_count, shelves.demand_chances),
        shelf_costs=shelves.costs,
        regular_costs=regular_costs,
        instant_costs=instant_costs,
        room=shelves.room,
        lead_time=terms.lead_time,
        radix=radix,
        shelves_a_block=shelves.shelves_a_block,
        empty_shelf=0,
    )


def require_solvable_within(cdf: Floats, terms: PartTerms, bounds: Bounds) -> None:
    """Refuse bounds within which the process will not fit in memory, or would take hours."""
    sizes = f"lead time of {terms.lead_time}, with orders of up to {bounds.order:,},"
    demands: float
    if terms.shelf_life:
        subject = f"A shelf life of {terms.shelf_life} and a {sizes}"
        shelves = saturating_power(bounds.order + 1, terms.shelf_life)
        demands = min(len(cdf), terms.shelf_life * bounds.order + 1)
    else:
        subject = f"A {sizes}"
        shelves = bounds.position + 1.0
        # The average shelf is half full, and all the demands that empty it are one transition.
        demands = min(bounds.position / 2 + 1, len(cdf))
    require_solvable(subject, shelves, demands, terms.lead_time, bounds.order)


def _order_costs(terms: PartTerms, largest: int) -> Floats:
    """The cost of an order of each size from 0 to `largest`, at any lead time.

    This is the only place where the process charges for an order. The bounds and the closed form
    in `lost_sales.py` assume that the cost is proportional to the size.
    """
    return terms.order_cost * np.arange(largest + 1, dtype=np.float64)


def _durable_shelves(cdf: Floats, terms: PartTerms, largest_position: int) -> _Shelves:
    """The shelves of stock that keeps."""
    units = np.arange(largest_position + 1)
    chances = _demand_chances(cdf, largest_position)
    demand = np.arange(len(chances))
    return _Shelves(
        costs=_holding_and_shortage(cdf, terms, units),
        after_demand=np.maximum(units[:, None] - demand, 0),
        demand_chances=chances,
        room=largest_position - units,
        shelves_a_block=len(units),
    )


def _perishable_shelves(cdf: Floats, terms: PartTerms, life: int, radix: int) -> _Shelves:
    """The shelves of stock that perishes, with up to `radix` − 1 units of each age."""
    # Row k has, for each shelf, the units with at most k + 1 periods of life left.
    cumulative = np.indices([radix] * life, np.int32).reshape(life, -1).cumsum(axis=0)
    units = cumulative[-1]
    chances = _demand_chances(cdf, life * (radix - 1))
    demand = np.arange(len(chances))
    unsold = np.maximum(units[:, None] - demand, 0)

    def unsold_among(oldest: Ints) -> Ints:
        """How many of each shelf's `oldest` units each demand leaves, (shelves, demands)."""
        if terms.is_lifo:
            return np.minimum(oldest[:, None], unsold)
        return np.maximum(oldest[:, None] - demand, 0)

    expired = unsold_among(cumulative[0])
    # A unit that expires pays for waste in place of holding.
    waste = (terms.waste_cost - terms.holding_cost) * (expired @ chances)

    # The other ages each move up a digit, which leaves a last digit of 0 for the next delivery.
    after_demand = np.zeros_like(unsold)
    older = expired
    for oldest in cumulative[1:]:
        up_to_this_age = unsold_among(oldest)
        after_demand = (after_demand + up_to_this_age - older) * radix
        older = up_to_this_age

    return _Shelves(
        costs=_holding_and_shortage(cdf, terms, units) + waste,
        after_demand=after_demand,
        demand_chances=chances,
        room=np.full(len(units), NO_LIMIT),
        shelves_a_block=radix,
    )


def _demand_chances(cdf: Floats, fullest_shelf: int) -> Floats:
    """The probabilities of min(demand, `fullest_shelf`): any more demand has the same effect."""
    capped_cdf = np.append(cdf[:-1][:fullest_shelf], 1.0)
    return np.diff(capped_cdf, prepend=0.0)


def _holding_and_shortage(cdf: Floats, terms: PartTerms, units: Ints) -> Floats:
    """The newsvendor's expected cost of a period with each of these stocks."""
    left, short = left_and_short(cdf, units)
    return terms.holding_cost * left + terms.shortage_cost * short
