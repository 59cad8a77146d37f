"""The GraphCut scenario."""

import pytest

from oracles import make


def test_the_graph_cut_cost_is_node_prices_plus_cut_edges():
    env = make("GraphCut", node_costs=[1, -2, 3], edges=[(0, 1), (1, 2)], noise=0)
    env.reset(seed=0)
    observation, reward, *_ = env.step([1, 1, 0])
    assert -reward == pytest.approx(1 - 2 + observation[-1])


def test_graph_cut_refuses_an_edge_to_nowhere():
    with pytest.raises(ValueError, match=r"edges\[0\] is \[0, 2\]"):
        make("GraphCut", node_costs=[1, 2], edges=[(0, 2)])
