"""The lower-bound adversary."""

import itertools

import numpy as np
import pytest

from lnat_gym import adversary_regret

from oracles import cost_functions, make


def test_the_adversarys_reference_regret():
    assert adversary_regret(dim=4, width=10, horizon=400) == pytest.approx(159.178475, abs=1e-6)


@pytest.mark.parametrize("horizon", [1, 2, 7, 10])
def test_the_adversarys_regret_equals_the_mean_over_all_signs(horizon):
    signs = np.array(list(itertools.product([-1, 1], repeat=horizon)))
    best = sum(np.minimum(signs[:, i::3].sum(axis=1), 0) for i in range(3))
    exact = adversary_regret(dim=3, width=5, horizon=horizon, lipschitz=2)
    assert exact == pytest.approx(-10 * best.mean())


def test_the_adversary_visits_coordinates_in_turn():
    slopes = [cost(np.eye(3)) for cost in cost_functions(make("Rademacher", dim=3, horizon=6))]
    assert np.abs(slopes).tolist() == np.tile(np.eye(3), (2, 1)).tolist()
