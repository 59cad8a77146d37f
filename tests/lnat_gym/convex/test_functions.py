"""The Lovász extension of a user's function, against the convex envelope."""

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

from lnat_gym.convex import Domain, extension
from lnat_gym.convex.chain import Chain

from oracles import box_points, generators, hull_point, points_of, random_cost, random_domain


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
