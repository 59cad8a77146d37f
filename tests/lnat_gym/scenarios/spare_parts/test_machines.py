"""Parts that serve several machines."""

import numpy as np
import pytest

from oracles import cost_functions, make


def test_each_machine_pays_on_its_own_largest_shortage():
    given = {"demand": [[5, 3, 4]], "machines": ["press", "lathe", "press"]}
    for penalty, paid in [(10, 3 + 40 + 20), ({"lathe": 1, "press": 7}, 3 + 28 + 2), (None, 33)]:
        assert cost_functions(make("SpareParts", penalty=penalty, **given))[0]([1, 1, 1]) == paid
    with pytest.raises(ValueError, match=r"one for each machine \(2\)"):
        make("SpareParts", penalty=[1, 2, 3], **given)


def test_one_part_a_machine_is_the_newsvendor():
    demand = np.random.default_rng(0).poisson([4, 20, 9], (101, 3))
    env = make("SpareParts", demand=demand, machines=range(3), penalty=4)
    cost_functions(env)
    quantiles = np.quantile(demand, 0.75, axis=0, method="inverted_cdf")
    assert env.unwrapped.hindsight_optimum().action.tolist() == quantiles.tolist()
