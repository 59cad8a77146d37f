"""Exact Euclidean projection onto the hull of a box, of its prefix sums, and of any domain.

A box needs only clipping. Prefix sums are projected by dynamic programming, and any other domain by
quadratic programming.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel

# DAQP takes a bound of this size as no bound.
_DAQP_INFINITY = 1e30


class _Attempt(NamedTuple):
    """Settings for DAQP: its relative tolerance, and the least weight as a share of the largest."""

    tolerance: float
    least_weight: float


# Very uneven weights on redundant constraints can stall DAQP, so these are tried in turn. The last
# two give up some of the weighting to get a feasible point. The numbers are judgements.
_ATTEMPTS = (
    _Attempt(tolerance=1e-12, least_weight=0.0),
    _Attempt(tolerance=1e-9, least_weight=0.0),
    _Attempt(tolerance=1e-9, least_weight=1e-4),
    _Attempt(tolerance=1e-9, least_weight=1.0),
)


class _Polytope(NamedTuple):
    """Constraints as DAQP takes them. The bounds are those of z, and then those of matrix @ z."""

    matrix: Floats
    upper: Floats
    lower: Floats


@kernel
def onto_box(points: Floats, lower: Ints, upper: Ints) -> None:
    """Clip each row in place."""
    for run in range(points.shape[0]):
        for i in range(points.shape[1]):
            points[run, i] = min(max(points[run, i], lower[i]), upper[i])


def onto_polytope(
    points: Floats, lower: Ints, upper: Ints, rows: Ints, weights: Floats | None
) -> Floats:
    """Project each row in place, and return the rows. `weights` are as in `Domain.project_rows`."""
    i, j, gamma = rows.T
    nearest = np.clip(points, lower, upper)
    # Where the nearest point of the box meets the differences, it is the answer.
    breaks_differences = (nearest[:, i] - nearest[:, j] > gamma).any(axis=1)
    if breaks_differences.any():
        polytope = _polytope(lower, upper, rows)
        for run in np.flatnonzero(breaks_differences):
            relative = np.ones(len(lower)) if weights is None else weights[run] / weights[run].max()
            found = _nearest_point(polytope, points[run], relative)
            nearest[run] = np.clip(found, lower, upper)
    points[:] = nearest
    return points


def _polytope(lower: Ints, upper: Ints, rows: Ints) -> _Polytope:
    i, j, gamma = rows.T
    matrix = np.zeros((len(rows), len(lower)))
    matrix[np.arange(len(rows)), i] += 1
    matrix[np.arange(len(rows)), j] -= 1
    return _Polytope(
        matrix,
        upper=np.concatenate([upper, gamma]).astype(np.float64),
        lower=np.concatenate([lower, np.full(len(rows), -_DAQP_INFINITY)]),
    )


def _nearest_point(polytope: _Polytope, point: Floats, weights: Floats) -> Floats:
    """Minimise Σ weights × (z − point)² over the polytope, by the dual active-set solver DAQP."""
    import daqp

    size = max(1.0, np.abs(point).max(), np.abs(polytope.upper).max())
    for attempt in _ATTEMPTS:
        floored = np.maximum(weights, attempt.least_weight)
        found, _, status, _ = daqp.solve(
            np.diag(floored),
            -floored * point,
            polytope.matrix,
            polytope.upper,
            polytope.lower,
            primal_tol=attempt.tolerance * size,
        )
        if status >= 1:
            return found
    raise ArithmeticError(f"DAQP could not project {point} (status {status}).")


@kernel
def onto_prefix_sums(points: Floats, least: Ints, most: Ints) -> None:
    """Project each row, in place, onto least[k] ≤ z[k] − z[k−1] ≤ most[k], with z[−1] = 0.

    This is dynamic programming on piecewise-linear derivatives, as for the fused lasso. Let F(v) be
    half the least squared distance of z[0..k] from the row, given that z[k] = v. F is convex, and
    its derivative is a rising polyline through the first `count` points (knot, slope). A forward
    pass finds the minimiser of each k's F, and a backward pass reads off the projection.
    """
    dim = points.shape[1]
    knot = np.empty(2 * dim + 2)
    slope = np.empty(2 * dim + 2)
    minimisers = np.empty(dim)
    for run in range(points.shape[0]):
        if _has_steps_within(points[run], least, most):
            continue

        count = 0
        # The count of knots with a negative slope, which are those left of the minimiser.
        left = 0
        minimiser = 0.0
        for k in range(dim):
            # Allow the step to z[k]: the knots right of the minimiser shift by the largest step,
            # those left of it by the least, and two new knots bound the flat stretch between.
            for n in range(count - 1, left - 1, -1):
                knot[n + 2] = knot[n] + most[k]
                slope[n + 2] = slope[n]
            for n in range(left):
                knot[n] += least[k]
            knot[left] = minimiser + least[k]
            knot[left + 1] = minimiser + most[k]
            slope[left] = 0.0
            slope[left + 1] = 0.0
            count += 2

            # Add the derivative of z[k]'s own distance.
            target = points[run, k]
            for n in range(count):
                slope[n] += knot[n] - target

            # The new minimiser is where the derivative crosses 0, or else an end of the range.
            left = 0
            while left < count and slope[left] < 0:
                left += 1
            if left == 0:
                minimiser = knot[0]
            elif left == count:
                minimiser = knot[count - 1]
            else:
                share = slope[left - 1] / (slope[left - 1] - slope[left])
                minimiser = knot[left - 1] + share * (knot[left] - knot[left - 1])
            minimisers[k] = minimiser

        # Each coordinate is as near its minimiser as the one after it allows.
        points[run, dim - 1] = minimiser
        for k in range(dim - 1, 0, -1):
            after = points[run, k]
            points[run, k - 1] = min(max(minimisers[k - 1], after - most[k]), after - least[k])


@inner
def _has_steps_within(point: Floats, least: Ints, most: Ints) -> bool:
    before = 0.0
    for k in range(len(point)):
        if not least[k] <= point[k] - before <= most[k]:
            return False
        before = point[k]
    return True
