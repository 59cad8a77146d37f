"""The solver for sums of convex functions of differences, against brute force."""

import numpy as np
import pytest
from hypothesis import given

from lnat_gym.convex.pairwise import PairwiseSolver

from oracles import generators, points_of, random_domain


@given(generators)
def test_the_minimum_equals_brute_force_from_a_cold_start_and_a_warm_one(rng):
    domain = random_domain(rng)
    points = points_of(domain)
    grounded = np.column_stack([points, np.zeros(len(points), int)])
    i, j = rng.integers(domain.dim + 1, size=(2, 5))
    origins = rng.integers(-3, 3, 5)
    solver = PairwiseSolver(domain, np.column_stack([i, j, origins]))
    for _ in range(2):
        slopes = rng.normal(size=domain.dim)
        weights = rng.uniform(0, 2, 5)
        # Continued in straight lines, these tables are weight × |difference − origin − 1|.
        tables = weights[:, None] * np.array([1.0, 0.0, 1.0])
        costs = points @ slopes + np.abs(grounded[:, i] - grounded[:, j] - origins - 1) @ weights
        point, cost = solver.solve(slopes, tables)
        assert cost == pytest.approx(costs.min())
        assert costs[(points == point).all(axis=1)] == pytest.approx([cost])
