"""`info["cost_fn"]` is a value that holds one round."""

import copy
import pickle

import numpy as np
import pytest

from oracles import NAMES, cost_functions, make


@pytest.mark.parametrize("name", NAMES)
def test_the_cost_function_is_an_immutable_value(name):
    env = make(name, horizon=2)
    first, second = cost_functions(env)
    actions = np.array([env.action_space.sample() for _ in range(6)])
    assert first(actions.reshape(2, 3, -1)).ravel().tolist() == [first(a) for a in actions]
    assert copy.deepcopy(first) is first
    assert pickle.loads(pickle.dumps(first)) == first != second
    assert (first == actions) is False
    with pytest.raises(AttributeError, match="immutable"):
        first.data = None
    with pytest.raises(ValueError, match="shape"):
        first(actions[:, 1:])


def test_the_cost_function_holds_one_round_and_no_more():
    cost = cost_functions(make("SpareParts", demand=np.ones((5000, 3))))[0]
    assert cost.data.base is None
    assert len(pickle.dumps(cost)) < 3000
