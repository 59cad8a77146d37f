"""The cost and the keywords of SpareParts."""

import numpy as np
import pytest

from oracles import cost_functions, make


def test_cost_is_purchases_plus_the_penalty_on_the_largest_shortage():
    env = make("SpareParts", demand=[[5, 9, 1]], unit_costs=[1, 2, 0.5], penalty=10)
    (cost,) = cost_functions(env)
    assert cost([3, 4, 1]) == 3 + 8 + 0.5 + 10 * 5
    assert cost([5, 9, 1]) == 5 + 18 + 0.5


def test_replayed_data_sets_the_horizon_the_box_and_the_penalty():
    env = make("SpareParts", demand=[[5, 0], [7, 0]], unit_costs=[1, 2])
    assert env.unwrapped.problem.horizon == 2
    assert env.action_space.nvec.tolist() == [8, 2]
    assert cost_functions(env)[0]([4, 0]) == 4 + 9


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"demand": [[1, -2]]}, r"demand\[0, 1\] is -2"),
        ({"demand": [[1], [np.nan]]}, r"demand\[1, 0\] is nan"),
        ({"demand": [[1.5]]}, "whole number"),
        ({"demand": [1, 2, 3]}, "rounds × parts"),
        ({"demand": [["a"]]}, "array of numbers"),
        ({"demand": [[1]], "horizon": 2}, "only 1 rounds"),
        ({"demand": [[1]], "process": "shifting"}, "process"),
        ({"unit_costs": [1, 2]}, r"unit_costs.*\(10\)"),
        ({"penalty": -1}, "penalty"),
        ({"max_stock": 2.5}, "max_stock"),
        ({"process": "weekly"}, "stationary, seasonal, shifting"),
        ({"n_parts": 0}, "n_parts"),
        ({"n_parts": 10**11}, "GB of memory"),
        ({"penalti": 3}, "Did you mean 'penalty'"),
        ({"horizon": 0}, "horizon"),
        ({"feedback": "partial"}, "full, sales, bandit"),
    ],
)
def test_a_bad_keyword_is_refused_by_name(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("SpareParts", **keywords)


def test_changing_the_array_afterwards_changes_nothing():
    demand = np.array([[4.0]])
    env = make("SpareParts", demand=demand, penalty=10)
    demand[:] = 0
    assert cost_functions(env)[0]([0]) == 40
