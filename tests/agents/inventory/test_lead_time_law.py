"""The law of the lead time, learnt from deliveries that were drawn from a known one."""

import numpy as np
import pytest

from agents.inventory.deliveries import Deliveries


def test_the_law_of_the_lead_time_is_learnt_from_the_totals_that_arrive():
    rng = np.random.default_rng(0)
    deliveries, due = Deliveries(np.array([2]), np.zeros((1, 0))), np.zeros(1200)
    for t in range(1000):
        order = float(rng.integers(50, 150))
        due[t + rng.choice([1, 2, 3, 100], p=[0.2, 0.4, 0.3, 0.1])] += order
        due[t + 100] = 0
        deliveries.close_period([order], [due[t]])
    assert deliveries.new_order(0)[:5] == pytest.approx([0, 0.2, 0.6, 0.9, 0.9], abs=0.04)
