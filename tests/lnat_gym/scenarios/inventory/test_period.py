"""One period of stock, against a list that follows each unit."""

import numpy as np
import pytest

from lnat_gym.scenarios.inventory.period import Shelf, play_period, ring_size
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, Terms


@pytest.mark.parametrize("life", [0, 1, 3, 8])
@pytest.mark.parametrize("lifo", [False, True])
@pytest.mark.parametrize("lost", [False, True])
def test_a_period_does_what_a_list_of_units_does(life, lifo, lost):
    rng = np.random.default_rng(life)
    terms = Terms(0, 1.0, 9.0, lost, life, 5.0, 0.0, lifo, NO_EXPRESS, 0.0)
    shelf = Shelf(0.0, 0.0, 0)
    by_expiry = np.zeros(ring_size(life))
    # Each unit is its last period, and the oldest is first.
    units = []
    owed = 0
    for t, (delivery, demand) in enumerate(rng.integers(0, [9, 8], (300, 2)).tolist()):
        units += [t + life - 1 if life else np.inf] * delivery
        wanted = owed + demand
        short = max(wanted - len(units), 0)
        units = units[: max(len(units) - wanted, 0)] if lifo else units[wanted:]
        wasted = units.count(t)
        units = units[wasted:]
        owed = 0 if lost else short

        outcome = play_period(terms, shelf, by_expiry, t, delivery, demand)
        shelf = outcome.shelf
        assert shelf.on_hand == len(units) - owed
        assert outcome.wasted == wasted
        assert outcome.lost == short - owed
        assert outcome.stock_cost + outcome.waste_cost == len(units) + 9 * short + 5 * wasted
