"""`minimize`, with its search for the best move, against brute force and HiGHS."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from lnat_gym.convex import Domain, minimize

from oracles import generators, points_of, random_cost, random_domain


@settings(max_examples=150)
@given(generators)
def test_the_minimum_equals_brute_force_without_leaving_the_domain(rng):
    domain = random_domain(rng, width=8)
    points, inner = points_of(domain), random_cost(rng, domain.dim)
    unit, offset = 10.0 ** rng.integers(-6, 7), rng.choice([0, 1e4])

    def cost(z):
        assert np.all(domain.contains(z))
        return unit * (inner(z) + offset)

    start = points[rng.integers(len(points))] if rng.random() < 0.5 else None
    found, best = minimize(cost, domain, vectorized=True, start=start), cost(points).min()
    assert found.exact
    assert found.cost == pytest.approx(best, rel=1e-12)
    assert cost(found.action) == pytest.approx(best, rel=1e-12)
    assert found.lower_bound == pytest.approx(best, abs=1e-8 * unit * (1 + offset))


@given(generators)
def test_a_multimodular_minimum_equals_brute_force(rng):
    inner, domain = random_cost(rng, 3), Domain([-1, 0, 0], [3, 4, 2])
    found = minimize(lambda y: inner(y.cumsum()), domain, multimodular=True)
    assert inner(found.action.cumsum()) == pytest.approx(
        inner(points_of(domain).cumsum(axis=1)).min()
    )


def test_a_larger_minimum_equals_highs():
    rng, dim = np.random.default_rng(0), 20
    demand, prices = rng.integers(0, 1000, (40, dim)), rng.uniform(1, 4, dim)
    differences = {(k, (k + 1) % dim): 15 for k in range(dim)}
    found = minimize(
        lambda z: z @ prices + 4 * (demand - z[:, None]).max(axis=2).clip(0).sum(axis=1),
        Domain(0, [1000] * dim, differences),
        vectorized=True,
    )
    short = np.hstack([-np.tile(np.eye(dim), (40, 1)), -np.repeat(np.eye(40), dim, axis=0)])
    apart = np.hstack([np.eye(dim) - np.roll(np.eye(dim), 1, axis=1), np.zeros((dim, 40))])
    plain = linprog(
        [*prices, *[4] * 40], np.vstack([short, apart]), [*-demand.ravel(), *[15] * dim]
    )
    assert found.exact
    assert found.cost == pytest.approx(plain.fun, rel=1e-9)


def test_gentle_coordinates_are_resolved_beside_steep_ones():
    weights, targets = np.array([1e6, 1e-3, 1, 1e-2]), np.array([3, 700, 41, 222])
    found = minimize(lambda z: weights @ np.abs(z - targets), Domain(0, [1000] * 4))
    assert found.action.tolist() == targets.tolist()
    assert found.exact


def count_calls(width, warm=False):
    calls, targets = [], (np.array([0.13, 0.91, 0.37, 0.7, 0.22]) * width).round()

    def cost(z):
        calls.append(z)
        return np.abs(z - targets).sum() + np.abs(np.diff(z)).sum() / 4

    found = minimize(cost, Domain(0, [width] * 5), start=targets if warm else None)
    assert found.action.tolist() == targets.tolist()
    return len(calls)


def test_calls_grow_with_the_logarithm_of_the_width():
    assert count_calls(10**6) < 3 * count_calls(10**3)


def test_a_warm_start_saves_calls():
    assert count_calls(10**6, warm=True) < count_calls(10**6) / 3


@pytest.mark.parametrize("cost", [lambda z: (z[0] + z[1] - 7) ** 2, lambda z: -((z[0] - 3) ** 2)])
def test_a_cost_that_is_not_convex_is_not_called_exact(cost):
    with pytest.warns(RuntimeWarning, match="not L♮-convex"):
        found = minimize(cost, Domain(0, [9, 9]))
    assert not found.exact
    assert found.lower_bound == -np.inf


@pytest.mark.parametrize("vectorized", [False, True])
def test_nan_is_reported_with_its_point(vectorized):
    with pytest.raises(ValueError, match=r"f\(\[2\]\) returned nan"):
        minimize(lambda z: z[..., 0] * np.nan, Domain(0, [4]), vectorized=vectorized)


@pytest.mark.parametrize(
    ("cost", "upper", "least"),
    [
        (lambda z: 1e12 * abs(z[0] - z[1]) + 0.01 * abs(z[0] - 900), [1000, 1000], 0),
        (lambda z: 1e15 * max(0, z[0] - z[1]) + abs(z - 90).sum(), [100, 100], 0),
        (lambda z: 1e9 + 1e-5 * z[0], [10**6], 1e9),
    ],
)
def test_a_huge_penalty_or_offset_does_not_hide_a_gentle_slope(cost, upper, least):
    assert minimize(cost, Domain(0, upper)).cost == least
