"""Miller's model, against brute force and the newsvendor."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from lnat_gym.offline import best_stock

from oracles import box_points, generators


@given(generators)
def test_millers_minimum_equals_brute_force_over_every_outcome(rng):
    tables, prices = rng.dirichlet(np.ones(4), 3), rng.uniform(0, 1, 3)
    points = box_points([0] * 3, [3] * 3)
    chances = np.prod(list(itertools.product(*tables)), axis=1)
    costs = points @ prices + 4 * (points[None] - points[:, None]).max(axis=2).clip(0) @ chances
    found = best_stock([tables[0], list(tables[1]), dict(enumerate(tables[2]))], prices, penalty=4)
    assert found.cost == pytest.approx(costs.min())
    assert found.truncation_error == 0


@pytest.mark.parametrize("tolerance", [1e-9, 1e-2])
def test_millers_truncation_error_is_true(tolerance):
    parts, prices = [stats.poisson(4), stats.nbinom(2, 0.3)], np.array([0.05, 0.1])
    points, more = box_points([0, 0], [20, 30]), np.arange(400)
    covered = parts[0].cdf(points[:, :1] + more) * parts[1].cdf(points[:, 1:] + more)
    costs = points @ prices + (1 - covered).sum(axis=1)
    found = best_stock(parts, prices, tolerance=tolerance)
    true = costs[(points == found.action).all(axis=1)].item()
    assert found.cost <= costs.min() + 1e-12
    assert true <= found.cost + found.truncation_error + 1e-12
    assert found.truncation_error <= tolerance


def test_one_part_is_the_newsvendor():
    assert best_stock([stats.poisson(30)], 1, penalty=10).action == stats.poisson.ppf(0.9, 30)
    assert best_stock([stats.poisson(30)], 1, penalty=10, max_stock=12).action == 12


@pytest.mark.parametrize(
    ("distribution", "cause"),
    [
        ([0.5, 0.4], "add up to 0.9"),
        (stats.gamma(2), "whole numbers"),
        (stats.randint(-2, 3), "no negative"),
        (stats.zipf(1.5), "finite mean"),
    ],
)
def test_miller_refuses_a_bad_distribution(distribution, cause):
    with pytest.raises(ValueError, match=rf"distributions\[1\].*{cause}"):
        best_stock([[1.0], distribution], 1)
