"""Totals over a growing history are right, and no work is done twice."""

import numpy as np

from lnat_gym.scenarios.totals import RememberedTotals


def test_each_action_is_priced_once_on_each_round():
    priced = []

    def costs(data, actions):
        priced.extend(zip(data[:, 0].tolist(), actions[:, 0].tolist(), strict=True))
        return data[:, 0] * actions[:, 0]

    totals = RememberedTotals(costs)
    totals.add(np.array([[1.0], [2.0]]))
    assert totals.of(np.array([[1], [5], [1]])).tolist() == [3, 15, 3]
    totals.add(np.array([[4.0]]))
    assert totals.of(np.array([[5], [2]])).tolist() == [35, 14]
    assert totals.of(np.array([[1], [2]])).tolist() == [7, 14]
    assert sorted(priced) == [(data, action) for data in (1, 2, 4) for action in (1, 2, 5)]
