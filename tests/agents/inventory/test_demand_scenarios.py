import numpy as np
import pytest

from agents.inventory.demand_scenarios import DemandScenarios

from oracles import make


def first_periods(history):
    """The first period of each scenario, for one part with this history."""
    env = make("Perishable", demand=np.zeros((1, 1)), history=np.array(history)[:, None])
    scenarios = DemandScenarios(env.unwrapped.problem.stock, np.zeros(1), None)
    scenarios.refresh()
    return scenarios.paths[0, :, 0]


def test_a_slow_part_that_has_faded_is_not_drawn_from_all_its_past():
    history = [2, 0, 3, 1, 2, 0, 4, 2] * 3 + [0] * 14
    assert first_periods(history).mean() < np.mean(history) / 2


def test_a_part_that_has_long_been_steady_keeps_the_shape_of_its_own_sales():
    history = np.random.default_rng(0).choice([2, 12], 400)
    assert np.isin(first_periods(history), [2, 12]).mean() == pytest.approx(1, abs=0.03)
