"""The labels of a stock state's entries, against episodes that are worked out by hand."""

import numpy as np

from lnat_gym.scenarios.base import State

from oracles import make


def labelled(name, actions, **keywords):
    """The state's entries after these actions, by label."""
    env = make(name, max_order=9, **keywords).unwrapped
    env.reset(seed=0)
    for action in actions:
        observation = env.step(action)[0]
    labels = env.game.scenario.state(0, env.game.full).labels(env.names)
    state_entries = observation[2 + len(actions[0]) :]
    return dict(zip(labels, state_entries.tolist(), strict=True))


def test_perishable_stock_is_labelled_by_its_life_left():
    keywords = {"demand": [[1]], "names": ["milk"], "initial_stock": 5}
    assert labelled("Perishable", [[7]], **keywords) == {
        "last demand: milk": 1,
        "on hand: milk": 4,
        "due in 1: milk": 7,
        "on hand with life 1: milk": 0,
        "on hand with life 2: milk": 4,
    }


def test_both_suppliers_share_the_rows_of_each_part():
    assert labelled("DualSourcing", [[5, 6, 2, 0]], demand=[[1, 3]], names=["a", "b"]) == {
        "last demand: a": 1,
        "last demand: b": 3,
        "on hand: a": 1,
        "on hand: b": -3,
        "due in 1: a": 5,
        "due in 1: b": 6,
    }


def test_hidden_demand_is_called_sales_and_a_late_order_overdue():
    keywords = {"demand": [[1], [8]], "actual_lead_times": [[np.inf], [2]], "initial_stock": 3}
    assert labelled("Inventory", [[4], [6]], feedback="bandit", **keywords) == {
        "last sales: part 0": 2,
        "on hand: part 0": 0,
        "due in 1: part 0": 6,
        "due now or overdue: part 0": 4,
    }


def test_a_users_state_has_numbered_labels():
    class Mine(State):
        low = np.zeros(2)
        opening = step = unseen_costs = None

    assert Mine().labels(["a"]) == ["state 0", "state 1"]
