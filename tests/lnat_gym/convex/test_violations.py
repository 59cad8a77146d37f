"""The search for a breach of midpoint convexity."""

import itertools
import logging

import numpy as np
from hypothesis import given

from lnat_gym.convex import Domain, find_violation

from oracles import generators, points_of, random_cost, random_domain


def breaks_midpoint_convexity(cost, p, q):
    return cost(p) + cost(q) < cost((p + q) // 2) + cost((p + q + 1) // 2) - 1e-9


@given(generators)
def test_the_exhaustive_search_agrees_with_checking_every_pair(rng):
    domain = random_domain(rng)
    points, inner = points_of(domain), random_cost(rng, domain.dim)
    bump, height = points[rng.integers(len(points))], rng.choice([0, -1, 1])

    def cost(z):
        return inner(z) + height * (z == bump).all()

    pair = find_violation(cost, domain)
    pairs = itertools.combinations(points, 2)
    assert (pair is not None) == any(breaks_midpoint_convexity(cost, *each) for each in pairs)
    assert pair is None or breaks_midpoint_convexity(cost, *pair)


def test_sampling_is_seeded_and_says_that_it_sampled(caplog):
    def cost(z):
        return z[3] * z[7] + (z**2).sum()

    domain = Domain(0, [50] * 10)
    pair = find_violation(cost, domain)
    assert breaks_midpoint_convexity(cost, *pair)
    np.testing.assert_array_equal(pair, find_violation(cost, domain))
    with caplog.at_level(logging.INFO):
        assert find_violation(lambda z: (z**2).sum(), domain, samples=500) is None
        assert find_violation(lambda z: (z**2).sum(), Domain(0, [3, 3])) is None
    assert "Sampled up to 500 pairs" in caplog.messages[-2]
    assert "Exhaustive search of the domain's 16 points" in caplog.messages[-1]


def test_a_multimodular_cost_is_judged_in_prefix_sums():
    domain = Domain(0, [4, 4])
    assert find_violation(lambda y: (y.sum() - 3) ** 2, domain) is not None
    assert find_violation(lambda y: (y.sum() - 3) ** 2, domain, multimodular=True) is None
