import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from lnat_gym.convex import Domain, PrefixSums, extension
from lnat_gym.convex.chain import Chain

from oracles import box_points, generators, hull_point, points_of, random_cost, random_domain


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


@given(generators)
def test_the_extension_is_the_convex_envelope_and_the_slope_supports_it(rng):
    domain = random_domain(rng)
    points, cost = points_of(domain), random_cost(rng, domain.dim)
    x = hull_point(rng, points)
    value, slope = extension(cost, domain, x)
    envelope = linprog(cost(points), A_eq=np.vstack([points.T, np.ones(len(points))]), b_eq=[*x, 1])
    assert value == pytest.approx(envelope.fun, abs=1e-6)
    assert (cost(points) >= value + (points - x) @ slope - 1e-9).all()
    assert extension(cost, domain, x, vectorized=True)[0] == pytest.approx(value)


@given(generators)
def test_the_expected_rounded_cost_is_the_extension(rng):
    domain = random_domain(rng)
    cost, x = random_cost(rng, domain.dim), hull_point(rng, points_of(domain))
    edges = np.unique([0, 1, *(x % 1)])
    middles = ((edges[1:] + edges[:-1]) / 2).clip(max=1 - 1e-16)[:, None]
    rounded = Chain(domain, np.tile(x, (len(middles), 1))).rounded(middles)
    assert domain.contains(rounded).all()
    assert np.diff(edges) @ cost(rounded) == pytest.approx(extension(cost, domain, x)[0], abs=1e-9)


@given(generators)
def test_a_multimodular_slope_supports_the_cost_in_its_own_coordinates(rng):
    inner, points = random_cost(rng, 3), box_points([0] * 3, [3] * 3)
    x = hull_point(rng, points)
    value, slope = extension(lambda y: inner(y.cumsum()), Domain(0, [3] * 3), x, multimodular=True)
    assert (inner(points.cumsum(axis=1)) >= value + (points - x) @ slope - 1e-9).all()


def test_the_papers_bound_on_the_slope_fails_where_the_notes_say():
    _, slope = extension(lambda z: abs(z[0] - z[1]), Domain(0, [1, 1]), [0.6, 0.4])
    assert np.abs(slope).sum() == 2
    ordered = Domain(0, [1] * 9, {(k + 1, k): 0 for k in range(8)})
    _, slope = extension(lambda z: z.sum() % 2, ordered, np.linspace(0.9, 0.1, 9))
    assert np.linalg.norm(slope) == pytest.approx(3)


def test_a_point_outside_the_hull_is_refused_by_name():
    with pytest.raises(ValueError, match=r"x\[0\] - x\[1\] is 2"):
        extension(sum, Domain(0, [5, 5], {(0, 1): 1}), [3, 1])
