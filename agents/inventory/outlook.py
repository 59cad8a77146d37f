"""What would become of given orders: the demand that they meet, and what is held and wasted.

Each scenario is played through `play_period`, from today's stock until the regular order has
expired or been used up. No later regular order is placed. It would arrive after the periods that
this order covers, and under FIFO it would be issued after this one, so it would change nothing.

So this holds for FIFO alone, which is what an order list assumes: its rules are built in
`lnat.planning.orders.look_ahead`, and its backtest in `episode` beside that. For LIFO, later
regular orders would have to be placed in `_play_scenario`, as later express ones are.
"""

from typing import NamedTuple

import numpy as np

from agents.inventory.demand_scenarios import DemandScenarios
from lnat_gym.common.kernel import Bools, Floats, Ints, inner_in_place, kernel
from lnat_gym.scenarios.inventory.period import play_period
from lnat_gym.scenarios.inventory.simulation import (
    EXPRESS,
    Part,
    Rings,
    fill_rings,
    make_rings,
)
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, terms_of_part, terms_table


class Orders(NamedTuple):
    """What to play, with an entry for each part."""

    regular: Floats
    express: Floats
    # Later express orders follow a base policy with this level. Minus infinity places none.
    express_levels: Floats

    @classmethod
    def regular_only(cls, units: Floats) -> "Orders":
        """Order these units from the regular supplier, and nothing by express, now or later."""
        return cls(units, np.zeros(len(units)), np.full(len(units), -np.inf))


class Outlook(NamedTuple):
    """Each field is parts × scenarios, in units.

    The *covered* periods run from the regular order's arrival until the next one's.
    """

    # The demand that is met from stock before the covered periods.
    met_before: Floats
    # The demand of the covered periods, and how much of it is met from stock.
    demand: Floats
    met: Floats
    # The stock left at the end of a covered period, on average over them.
    held: Floats
    # The demand of those covered periods in which the regular order is still within its life.
    demand_within_life: Floats
    # The stock after the demand of the last such period. Below 0, it is what was short.
    net_within_life: Floats
    # What expires of the regular order, and of all the other stock.
    order_wasted: Floats
    other_wasted: Floats


def outlook(
    scenarios: DemandScenarios, stock: Floats, ages: Floats, orders: Orders, only: Bools
) -> Outlook:
    """Play these orders over the scenarios, for the parts marked in `only`. The rest get zeros.

    `stock` is slots × parts: the units on hand, and then those due in 1, 2, … periods. `ages` is
    periods × parts: the units on hand with 1, 2, … periods of life left.
    """
    if scenarios.rules.issue != "fifo":
        raise ValueError("The outlook of an order holds only where the oldest units go first.")
    scenarios.refresh()
    found = Outlook(*np.zeros((len(Outlook._fields), *scenarios.paths.shape[:2])))
    _play_parts(
        found, np.flatnonzero(only), orders, stock.T.copy(), ages.T.copy(),
        terms_table(scenarios.rules), scenarios.review_every, scenarios.paths_from_now,
        scenarios.horizons, scenarios.offsets,
    )  # fmt: skip
    return found


@kernel
def _play_parts(
    found: Outlook,
    parts: Ints,
    orders: Orders,
    stock: Floats,
    ages: Floats,
    table: Floats,
    review_every: int,
    paths: np.ndarray,
    horizons: Ints,
    offsets: Floats,
) -> None:
    # With no actual lead times given, every order comes when it is promised.
    as_promised = np.empty(0, np.int64)
    no_largest_order = np.inf
    for j in parts:
        terms = terms_of_part(table, j)
        part = Part(
            terms, no_largest_order, review_every, stock[j], ages[j], as_promised, offsets[j]
        )
        rings = make_rings(part, horizons[j])
        for scenario in range(paths.shape[1]):
            _play_scenario(found, j, scenario, part, orders, paths[j], horizons[j], rings)


@inner_in_place
def _play_scenario(
    found: Outlook,
    j: int,
    scenario: int,
    part: Part,
    orders: Orders,
    paths: np.ndarray,
    horizon: int,
    rings: Rings,
) -> None:
    """Fill in one scenario of part j."""
    terms = part.terms
    arrival = terms.lead_time
    last_covered = arrival + part.review_every - 1
    perishes = terms.shelf_life > 0
    last_of_life = arrival + terms.shelf_life - 1 if perishes else last_covered

    arriving = rings.arriving
    wrap = len(arriving) - 1
    # The orders are given, so the inventory position, which this also returns, is not needed.
    shelf, _, _ = fill_rings(part, rings)
    arriving[arrival] += orders.regular[j]
    has_express = terms.express_lead_time != NO_EXPRESS
    if has_express:
        arriving[terms.express_lead_time] += orders.express[j]

    path = scenario
    column = 0
    for t in range(max(last_covered, last_of_life) + 1):
        is_later_review = t > 0 and t % part.review_every == 0
        if has_express and is_later_review and t + terms.express_lead_time <= last_covered:
            due_in_time = shelf.on_hand
            for due in range(t, t + terms.express_lead_time + 1):
                due_in_time += arriving[due & wrap]
            wanted = orders.express_levels[j] + part.offsets[t, EXPRESS] - due_in_time
            arriving[(t + terms.express_lead_time) & wrap] += max(wanted, 0.0)

        demand = float(paths[path, column])
        outcome = play_period(terms, shelf, rings.by_expiry, t, arriving[t & wrap], demand)
        arriving[t & wrap] = 0.0
        shelf = outcome.shelf

        # The shortfall may include earlier backorders, which are no part of this period's demand.
        shortfall = max(-outcome.net, 0.0)
        met = demand - min(shortfall, demand)
        if t < arrival:
            found.met_before[j, scenario] += met
        elif t <= last_covered:
            found.demand[j, scenario] += demand
            found.met[j, scenario] += met
            found.held[j, scenario] += max(shelf.on_hand, 0.0) / part.review_every
            if t <= last_of_life:
                found.demand_within_life[j, scenario] += demand
                found.net_within_life[j, scenario] = outcome.net

        # Of the units that arrive together, the order's are taken to be issued last.
        order_wasted = min(outcome.wasted, orders.regular[j]) if t == last_of_life else 0.0
        found.order_wasted[j, scenario] += order_wasted
        found.other_wasted[j, scenario] += outcome.wasted - order_wasted
        if t >= last_covered and shelf.on_hand <= 0:
            return

        # A long life outlasts a path, and goes on with the later periods of the next path. A
        # path always has some, since it runs a little past the covered periods.
        column += 1
        if column == horizon:
            path = (path + 1) % len(paths)
            column = last_covered + 1
