"""A grid of options."""

import numpy as np
import pytest

import lnat
from agents import run

from comparisons import CASE, expected
from oracles import make


@pytest.mark.parametrize(
    ("agents", "grid"),
    [
        ("subgradient", {"eta": np.array([0.5, 2.0])}),
        (None, {"subgradient": {"eta": [0.5, 2.0]}}),
        ("subgradient", ("subgradient:eta=0.5,2.0",)),
    ],
)
def test_a_grid_gives_a_row_for_each_mix_of_options(agents, grid):
    found = lnat.compare("SpareParts", agents, grid=grid, jobs=1, **CASE).table
    env = make("SpareParts", horizon=5)
    assert found.set_index("agent").regrets.to_dict() == {
        f"subgradient:eta={eta}": [run("subgradient", env, seed=s, eta=eta).regret for s in (0, 1)]
        for eta in (0.5, 2.0)
    }


def test_a_grid_serves_a_users_class_beside_other_agents(mine):
    grid = {"Mine": {"more": range(2)}}
    found = lnat.compare("SpareParts", ["constant", mine().Mine], grid=grid, jobs=1, **CASE).table
    assert found.agent.tolist() == ["constant", "Mine:more=0", "Mine:more=1"]
    assert found.regrets.tolist()[1:] == [expected(1), expected(2)]
