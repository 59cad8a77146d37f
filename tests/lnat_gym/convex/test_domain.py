"""Domains, with their constraints and projections, against brute force."""

import numpy as np
import pytest
from hypothesis import given

from lnat_gym.convex import Domain, PrefixSums

from oracles import box_points, generators, points_of, random_domain, random_system


@given(generators)
def test_contains_and_bounding_box_match_brute_force(rng):
    lower, upper, differences = random_system(rng, rng.integers(1, 5))
    candidates = box_points(lower - 1, upper + 1)
    expected = ((candidates >= lower) & (candidates <= upper)).all(axis=1)
    for (i, j), gamma in differences.items():
        expected &= candidates[:, i] - candidates[:, j] <= gamma
    domain = Domain(lower, upper, differences)
    assert domain.contains(candidates).tolist() == expected.tolist()
    assert domain.lower.tolist() == candidates[expected].min(axis=0).tolist()
    assert domain.upper.tolist() == candidates[expected].max(axis=0).tolist()


def test_fractions_and_nan_are_not_points():
    assert not Domain(0, [2, 2]).contains([0.5, 1])
    assert not Domain(0, [2, 2]).contains([np.nan, 1])


def assert_is_projection(domain, x, found, weights=1):
    """The nearest point of a hull makes an obtuse angle with every vertex."""
    assert domain.in_hull(found, slack=1e-9)
    assert ((points_of(domain) - found) @ (weights * (x - found))).max() <= 1e-8


@given(generators)
def test_projection_is_the_nearest_point_of_the_hull(rng):
    domain = random_domain(rng)
    for x in rng.normal(0, 5, (5, domain.dim)):
        assert_is_projection(domain, x, domain.project(x))
        weights = rng.uniform(0.01, 1, (1, domain.dim))
        assert_is_projection(domain, x, domain.project_rows(x[None].copy(), weights)[0], weights[0])


@given(generators)
def test_projection_onto_prefix_sums_is_exact(rng):
    dim = rng.integers(1, 5)
    least = rng.integers(-2, 2, dim)
    lattice = PrefixSums(range(dim)).lattice(Domain(least, least + rng.integers(0, 4, dim)))
    for x in rng.normal(0, 5, (8, dim)):
        assert_is_projection(lattice, x, lattice.project(x))


def test_projection_onto_many_prefix_sums_matches_the_qp_solver():
    lattice = PrefixSums(range(48)).lattice(Domain(0, np.full(48, 20)))
    general = Domain(lattice.lower, lattice.upper, lattice.differences)
    points = np.random.default_rng(0).normal(10, 30, (20, 48)).cumsum(axis=1)
    np.testing.assert_allclose(lattice.project(points), general.project(points), atol=1e-7)


@pytest.mark.parametrize(
    ("lower", "upper", "differences", "named"),
    [
        (0, [5] * 3, {(0, 1): -1, (1, 0): 0, (2, 0): 1}, "z[0] - z[1] <= -1, z[1] - z[0] <= 0."),
        ([4, 0], [9, 1], {(0, 1): 2}, "z[0] - z[1] <= 2, z[1] <= 1, z[0] >= 4."),
        ([0, 3], [1, 2], {}, "z[1] <= 2, z[1] >= 3."),
        (0, [1], {(0, 0): -1}, "z[0] - z[0] <= -1."),
    ],
)
def test_an_empty_domain_names_just_the_conflict(lower, upper, differences, named):
    with pytest.raises(ValueError, match="empty") as error:
        Domain(lower, upper, differences)
    assert str(error.value).endswith(f"conflict: {named}")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 0], [1, 1, 1]), "lower"),
        ((0, [1.5]), r"upper\[0\] is 1.5"),
        ((0, [np.inf]), "finite"),
        ((0, 3), "list"),
        ((0, [1, 1], {(0, 2): 1}), r"\(0, 2\)"),
        ((0, [1, 1], {(0, 1): 0.5}), "whole"),
    ],
)
def test_a_malformed_domain_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Domain(*arguments)
