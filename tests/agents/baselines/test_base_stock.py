"""The derivative that `base_stock` follows, against finite differences of the period's step."""

import numpy as np
import pytest

from agents import make_agent
from lnat_gym.scenarios.inventory.period import Shelf, play_period
from lnat_gym.scenarios.inventory.terms import terms_of_part, terms_table

from oracles import make

LEVEL = 12.0
RING = 8


def played(terms, level, demand):
    """Yield each period's stock on hand, its ages, and its outcome, with a lead time of 1."""
    shelf = Shelf(0.0, 0.0, 0)
    by_expiry = np.zeros(RING)
    delivery = 0.0
    for t, wanted in enumerate(demand):
        on_hand = shelf.on_hand + delivery
        ages = [by_expiry[(t + k) % RING] for k in range(terms.shelf_life - 1)]
        ages.append(max(on_hand, 0) - sum(ages))
        outcome = play_period(terms, shelf, by_expiry, t, delivery, wanted)
        yield on_hand, ages, outcome
        shelf = outcome.shelf
        delivery = max(level - on_hand, 0)


def total_cost(terms, level, demand):
    return sum(each.stock_cost + each.waste_cost for _, _, each in played(terms, level, demand))


@pytest.mark.parametrize("unmet", ["lost", "backorder"])
@pytest.mark.parametrize(
    ("scenario", "keywords"),
    [("Inventory", {}), ("Perishable", {"issue": "fifo"}), ("Perishable", {"issue": "lifo"})],
)
def test_the_gradient_is_that_of_the_cost_of_the_path(scenario, keywords, unmet):
    env = make(scenario, n_parts=1, lead_times=1, max_order=99, unmet=unmet, **keywords)
    agent = make_agent("base_stock", env)
    agent._parameters[:] = LEVEL
    terms = terms_of_part(terms_table(agent.rules), 0)
    # Demand that is not whole leaves no ties, at which the derivative would be one-sided.
    demand = np.random.default_rng(0).gamma(2, 2, 60)

    gradient = 0.0
    for wanted, (on_hand, ages, _) in zip(demand, played(terms, LEVEL, demand), strict=True):
        agent.ages = np.array([ages])
        agent.orders(np.array([[on_hand]]))
        emptied = np.array([wanted >= on_hand])
        gradient += agent._differentiate_period(np.array([wanted]), emptied)[0, 0]

    step = 1e-6
    rise = total_cost(terms, LEVEL + step, demand) - total_cost(terms, LEVEL, demand)
    both_costs = terms.holding_cost + terms.shortage_cost
    assert gradient * both_costs == pytest.approx(rise / step, abs=1e-3)
