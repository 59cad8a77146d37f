"""Value iteration on a process built by hand, and the numbering of states that it relies on."""

from itertools import product

import numpy as np
import pytest
from plain_iteration import solved

from lnat_gym.offline.decision_process import Process, transitions_from
from lnat_gym.offline.value_iteration import Optimum

CHANCES = np.array([0.3, 0.5, 0.2])
# Neither cost is proportional to the order: each has a fixed part.
REGULAR_COSTS = np.array([0.0, 2.5, 3.0, 3.5])
INSTANT_COSTS = np.array([0.0, 4.0, 5.0])
RADIX = len(REGULAR_COSTS)
FULLEST = 6


def shelf_cost(shelf, demand):
    return np.maximum(0.3 * (shelf - demand), 9 * (demand - shelf))


def lost_sales_with_two_suppliers():
    """A lead time of 2, and at most FULLEST units on hand and on order after a regular order."""
    shelves = np.arange(FULLEST + 1)
    demand = np.arange(len(CHANCES))
    after_demand = np.maximum(shelves[:, None] - demand, 0)
    return Process(
        transitions=transitions_from(after_demand * RADIX, CHANCES),
        shelf_costs=shelf_cost(shelves[:, None], demand) @ CHANCES,
        regular_costs=REGULAR_COSTS,
        instant_costs=INSTANT_COSTS,
        room=FULLEST - shelves,
        lead_time=2,
        radix=RADIX,
        shelves_a_block=len(shelves),
        empty_shelf=0,
    )


def outcomes(state, regular, instant):
    shelf, due = state
    if shelf + due + regular + instant > FULLEST:
        return outcomes(state, 0, 0)
    shelf += instant
    paid = REGULAR_COSTS[regular] + INSTANT_COSTS[instant]
    return [
        (chance, paid + shelf_cost(shelf, demand), (max(shelf - demand, 0) + due, regular))
        for demand, chance in enumerate(CHANCES)
    ]


def test_any_tables_of_order_costs_give_the_optimum_of_a_search_over_every_order():
    states = [state for state in product(range(FULLEST + 1), range(RADIX)) if sum(state) <= FULLEST]
    orders = list(product(range(RADIX), range(len(INSTANT_COSTS))))
    gain, values = solved(states, lambda state: [outcomes(state, *pair) for pair in orders])

    optimum = Optimum(lost_sales_with_two_suppliers())
    assert optimum.cost == pytest.approx(gain, abs=1e-5)
    for shelf, due in states:
        found = optimum.values[optimum.state(shelf, [due])]
        assert found == pytest.approx(values[shelf, due] - values[0, 0], abs=1e-4)

    # A slight discount keeps the policy, whose cost then comes from its stationary distribution.
    discounted = Optimum(lost_sales_with_two_suppliers(), discount=1 - 1e-6)
    assert discounted.cost == pytest.approx(gain, abs=1e-5)


def test_demands_with_one_target_are_merged_and_impossible_ones_are_dropped():
    targets = np.array([[0, 0, 0, 0], [2, 1, 0, 0]])
    transitions = transitions_from(targets, np.array([0.5, 0.0, 0.25, 0.25]))
    assert transitions.starts.tolist() == [0, 1, 3]
    assert transitions.targets.tolist() == [0, 2, 0]
    assert transitions.chances.tolist() == [1.0, 0.5, 0.5]
