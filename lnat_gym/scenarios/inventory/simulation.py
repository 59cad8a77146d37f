"""Simulation of one part under a capped dual-index policy, and a local search for the best one.

The search in hindsight plays the true demand with this, and agents play their forecasts. With one
supplier and no cap, the policy is an ordinary order-up-to level.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inlined, inner, inner_in_place
from lnat_gym.scenarios.inventory.period import Shelf, play_period, ring_size
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, Terms

# The columns of `Part.offsets`.
REGULAR = 0
EXPRESS = 1


class DualIndexPolicy(NamedTuple):
    """A capped dual index, as in Sun and Van Mieghem."""

    # Regular orders bring the inventory position up to this.
    level: float
    # Express orders bring up to this the stock that is due no later than they are.
    express_level: float
    # The largest regular order.
    cap: float


class Part(NamedTuple):
    """A part's rules, and the state from which it is played."""

    terms: Terms
    max_order: float
    # Orders are placed in period 0, and then once in this many periods.
    review_every: int
    # The units on hand, and then those due in 1, 2, … periods.
    stock: Floats
    # The units on hand with 1, 2, … periods of life left. Any others on hand are fresh.
    ages: Floats
    # The true lead time of each period's regular order. If empty, orders come as promised.
    actual_lead_times: Ints
    # Periods × 2: what to add to the level and to the express level. The rows repeat in a cycle.
    offsets: Floats


class Rings(NamedTuple):
    """A simulation's working space. Period t is at index t modulo the length of a ring."""

    # The units that will really arrive.
    arriving: Floats
    # The units promised for later than an express order would come.
    promised_later: Floats
    # The units on hand, by the last period in which they can be used.
    by_expiry: Floats


class Simulated(NamedTuple):
    """The result of a simulation. The counts tell a search which other policies would differ."""

    cost: float
    periods: int
    # How many regular orders were below the cap, and how many express ones below `max_order`.
    uncapped_orders: int
    uncapped_express_orders: int
    express_orders: int


# As the `first_order` of `simulate`, this leaves that order to the policy.
NOT_FORCED = -1.0

# The moves of the local search, as changes to the level, the express level and the cap.
_MOVES = np.array(
    [
        [1.0, 0, 0], [-1, 0, 0],
        [0, 1, 0], [0, -1, 0], [1, 1, 0], [-1, -1, 0],
        [0, 0, 1], [0, 0, -1], [1, 0, -1], [-1, 0, 1], [1, -1, 0], [-1, 1, 0],
    ]
)  # fmt: skip
# How many of those moves, from the first, a search over each family of policies takes.
ORDER_UP_TO_MOVES = 2
DUAL_INDEX_MOVES = 6
CAPPED_DUAL_INDEX_MOVES = 12


@inner
def make_rings(part: Part, periods: int) -> Rings:
    """Make working space for any number of simulations of this part, of up to `periods` each."""
    furthest = max(len(part.stock), part.terms.lead_time, part.terms.shelf_life, 3)
    for lead_time in part.actual_lead_times:
        if lead_time < periods:
            furthest = max(furthest, lead_time)
    size = ring_size(furthest + 1)
    return Rings(np.empty(size), np.empty(size), np.empty(size))


@inlined
def fill_rings(part: Part, rings: Rings) -> tuple[Shelf, float, float]:
    """Put the part's first state in the rings.

    Returns the shelf, the inventory position, and how much of that position is promised for later
    than an express order would come.
    """
    position = part.stock[0]
    dated = 0.0
    due_later = 0.0
    dated_rows = min(part.terms.shelf_life - 1, len(part.ages))
    for t in range(len(rings.arriving)):
        due = part.stock[t] if 0 < t < len(part.stock) else 0.0
        rings.arriving[t] = due
        rings.promised_later[t] = due if t > part.terms.express_lead_time else 0.0
        rings.by_expiry[t] = part.ages[t] if t < dated_rows else 0.0
        position += due
        due_later += rings.promised_later[t]
        dated += rings.by_expiry[t]
    return Shelf(part.stock[0], dated, 0), position, due_later


@inner_in_place
def simulate(
    part: Part,
    policy: DualIndexPolicy,
    first_order: float,
    demand: Floats,
    give_up_at: float,
    rings: Rings,
) -> Simulated:
    """Play the policy on a path of demand, and stop early once the cost passes `give_up_at`.

    Unless `first_order` is `NOT_FORCED`, it replaces the first regular order. The stock left at the
    end is then credited at its order cost, so that different first orders compare fairly.
    """
    terms = part.terms
    has_express = terms.express_lead_time != NO_EXPRESS
    is_forced = first_order >= 0
    arriving, promised_later, by_expiry = rings
    wrap = len(arriving) - 1
    shelf, position, due_later = fill_rings(part, rings)

    cost = 0.0
    uncapped_orders = 0
    uncapped_express_orders = 0
    express_orders = 0
    offset_row = 0
    next_review = 0
    for t in range(len(demand)):
        order = 0.0
        express = 0.0
        if t == next_review:
            next_review += part.review_every
            if has_express:
                target = policy.express_level + part.offsets[offset_row, EXPRESS]
                wanted = target - (position - due_later)
                express = max(min(wanted, part.max_order), 0.0)
                arriving[(t + terms.express_lead_time) & wrap] += express
                uncapped_express_orders += wanted < part.max_order
                express_orders += express > 0

            wanted = policy.level + part.offsets[offset_row, REGULAR] - position - express
            order = first_order if is_forced and t == 0 else max(min(wanted, policy.cap), 0.0)
            uncapped_orders += wanted < policy.cap
            is_uncertain = len(part.actual_lead_times) > 0
            arrival = t + (part.actual_lead_times[t] if is_uncertain else terms.lead_time)
            if arrival < len(demand):
                arriving[arrival & wrap] += order

        if has_express:
            # What is promised for the period in which the next express order would come is no
            # longer later than it.
            promised_later[(t + terms.lead_time) & wrap] += order
            now_within_reach = (t + 1 + terms.express_lead_time) & wrap
            due_later += order - promised_later[now_within_reach]
            promised_later[now_within_reach] = 0.0

        outcome = play_period(terms, shelf, by_expiry, t, arriving[t & wrap], demand[t])
        arriving[t & wrap] = 0.0
        shelf = outcome.shelf
        position = position + order + express - demand[t] + outcome.lost - outcome.wasted
        cost += outcome.stock_cost
        cost += outcome.waste_cost
        cost += order * terms.order_cost + express * terms.express_premium
        if cost > give_up_at:
            return Simulated(cost, t + 1, uncapped_orders, uncapped_express_orders, express_orders)
        offset_row = offset_row + 1 if offset_row + 1 < len(part.offsets) else 0

    if is_forced:
        cost -= terms.order_cost * position
    return Simulated(cost, len(demand), uncapped_orders, uncapped_express_orders, express_orders)


@inner_in_place
def local_search(
    part: Part, policy: DualIndexPolicy, moves: int, step: float, demand: Floats, rings: Rings
) -> tuple[DualIndexPolicy, float]:
    """Improve a policy by compass search, and give it with its cost on this demand.

    It takes any of the first `moves` moves that lowers the cost. When none does, it halves the
    step, until that is below one unit.
    """
    best_cost = simulate(part, policy, NOT_FORCED, demand, np.inf, rings).cost
    while step >= 1:
        improved = False
        for move in range(moves):
            tried = DualIndexPolicy(
                policy.level + step * _MOVES[move, 0],
                policy.express_level + step * _MOVES[move, 1],
                policy.cap + step * _MOVES[move, 2],
            )
            if tried.level + part.offsets[0, REGULAR] < 0 or not 0 <= tried.cap <= part.max_order:
                continue
            cost = simulate(part, tried, NOT_FORCED, demand, best_cost, rings).cost
            if cost < best_cost:
                policy = tried
                best_cost = cost
                improved = True
        if not improved:
            step //= 2
    return policy, best_cost
