"""Minimum cuts, against every set."""

from hypothesis import given

from lnat_gym.convex.cuts import cheapest_set

from oracles import box_points, generators


@given(generators)
def test_the_cut_finds_the_smallest_cheapest_set(rng):
    weights, (tails, heads) = rng.integers(-4, 5, 7).astype(float), rng.integers(0, 7, (2, 12))
    prices = rng.choice([0.0, 1.0, 2.0, 1e9], 12)
    sets = box_points([0] * 7, [1] * 7)
    costs = sets @ weights + (sets[:, tails] > sets[:, heads]) @ prices
    found = cheapest_set(weights, tails, heads, prices, 1e-12)
    assert found.tolist() == sets[costs == costs.min()].all(axis=0).tolist()
