"""Maximal chains and threshold rounding."""

import numpy as np
import pytest
from hypothesis import given

from lnat_gym.convex import Domain, PrefixSums
from lnat_gym.convex.chain import Chain

from oracles import generators, hull_point, points_of, random_domain


@given(generators)
def test_the_chain_is_maximal_feasible_and_holds_the_point(rng):
    domain = random_domain(rng)
    points = points_of(domain)
    xs = np.array([hull_point(rng, points) for _ in range(10)])
    chain = Chain(domain, xs)
    assert chain.links == np.linalg.matrix_rank(points - points[0])
    assert domain.contains(chain.points()).all()
    assert (np.diff(chain.points(), axis=1).sum(axis=2) > 0).all()
    assert (chain.weights() >= 0).all()
    np.testing.assert_allclose(
        np.einsum("rk,rkd->rd", chain.weights(), chain.points()), xs, atol=1e-12
    )


@pytest.mark.parametrize("constrained", [False, True])
def test_a_long_chain_is_sorted_like_a_short_one(constrained):
    box, rng = Domain(0, np.full(150, 2)), np.random.default_rng(0)
    coordinates = PrefixSums(range(150))
    xs = rng.integers(0, 5, (4, 150)) / 2
    domain, xs = (
        (coordinates.lattice(box), coordinates.to_lattice(xs)) if constrained else (box, xs)
    )
    chain = Chain(domain, xs)
    assert domain.contains(chain.points()).all()
    np.testing.assert_allclose(np.einsum("rk,rkd->rd", chain.weights(), chain.points()), xs)


def test_the_chain_rises_by_falling_fraction():
    chain = Chain(Domain(0, [5, 5, 5]), np.array([[1.2, 5.0, 3.7]]))
    assert chain.points()[0].tolist() == [[1, 4, 3], [1, 5, 3], [1, 5, 4], [2, 5, 4]]


def test_a_bound_implied_by_a_difference_counts():
    chain = Chain(Domain(0, [9, 2], {(0, 1): 0}), np.array([[2.0, 2.0]]))
    assert chain.points()[0].tolist() == [[1, 1], [1, 2], [2, 2]]


def test_no_threshold_falls_between_fractions_that_differ_by_rounding_error():
    chain = Chain(Domain(0, [9, 9], {(0, 1): 3}), np.array([[3.1, 0.1]]))
    assert 3.1 - 3 > 0.1
    for threshold in np.linspace(0.1 - 1e-14, 0.1 + 1e-14, 401):
        assert chain.rounded(np.array([[threshold]])).tolist() in ([[3, 0]], [[4, 1]])
