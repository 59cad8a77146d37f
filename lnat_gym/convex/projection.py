"""Exact projection onto the hull of a box, of prefix sums, and of any domain."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel

# Very uneven weights on redundant constraints can stall DAQP. Each attempt is a tolerance and a
# least relative weight; the last two give up some of the weighting to get a feasible point.
_ATTEMPTS = ((1e-12, 0.0), (1e-9, 0.0), (1e-9, 1e-4), (1e-9, 1.0))


@kernel
def onto_box(points: Floats, lower: Ints, upper: Ints) -> None:
    """Clip each row in place."""
    for run in range(points.shape[0]):
        for i in range(points.shape[1]):
            points[run, i] = min(max(points[run, i], lower[i]), upper[i])


def onto_polytope(
    points: Floats, lower: Ints, upper: Ints, rows: Ints, weights: Floats | None
) -> Floats:
    """Project each row in place, by the active-set solver DAQP."""
    import daqp

    i, j, gamma = rows.T
    clipped = np.clip(points, lower, upper)
    # Where the nearest point of the box meets the differences, it is the answer.
    hard = np.flatnonzero((clipped[:, i] - clipped[:, j] > gamma).any(axis=1))
    if len(hard):
        matrix = np.zeros((len(rows), len(lower)))
        matrix[np.arange(len(rows)), i] += 1
        matrix[np.arange(len(rows)), j] -= 1
        most = np.concatenate([upper, gamma]).astype(np.float64)
        least = np.concatenate([lower, np.full(len(rows), -1e30)])
    for run in hard:
        scale = np.ones(len(lower)) if weights is None else weights[run] / weights[run].max()
        size = max(1.0, np.abs(points[run]).max(), np.abs(most).max())
        for tolerance, lightest in _ATTEMPTS:
            norm = np.maximum(scale, lightest)
            found, _, status, _ = daqp.solve(
                np.diag(norm), -norm * points[run], matrix, most, least, primal_tol=tolerance * size
            )
            if status >= 1:
                break
        else:
            raise ArithmeticError(f"DAQP could not project {points[run]} (status {status}).")
        clipped[run] = np.clip(found, lower, upper)
    points[:] = clipped
    return points


@kernel
def onto_prefix_sums(points: Floats, least: Ints, most: Ints) -> None:
    """Project each row, in place, onto least[k] ≤ z[k] − z[k−1] ≤ most[k], with z[−1] = 0.

    Dynamic programming: the least squared distance of z[0..k], as a function of z[k], is convex,
    and its derivative is a rising polyline through the points (place, slope). Moving on to k + 1
    cuts that line at its zero, and shifts the left part by least and the right part by most.
    """
    dim = points.shape[1]
    place, slope, best = np.empty(2 * dim + 2), np.empty(2 * dim + 2), np.empty(dim)
    for run in range(points.shape[0]):
        if _has_steps_within(points[run], least, most):
            continue
        count, cut, zero = 0, 0, 0.0
        for k in range(dim):
            target = points[run, k]
            for n in range(count - 1, cut - 1, -1):
                place[n + 2], slope[n + 2] = place[n] + most[k], slope[n]
            for n in range(cut):
                place[n] += least[k]
            place[cut], place[cut + 1] = zero + least[k], zero + most[k]
            slope[cut] = slope[cut + 1] = 0.0
            count, cut = count + 2, 0
            for n in range(count):
                slope[n] += place[n] - target
            while cut < count and slope[cut] < 0:
                cut += 1
            if cut in (0, count):
                zero = place[min(cut, count - 1)]
            else:
                share = slope[cut - 1] / (slope[cut - 1] - slope[cut])
                zero = place[cut - 1] + share * (place[cut] - place[cut - 1])
            best[k] = zero
        points[run, dim - 1] = zero
        for k in range(dim - 1, 0, -1):
            after = points[run, k]
            points[run, k - 1] = min(max(best[k - 1], after - most[k]), after - least[k])


@inner
def _has_steps_within(point: Floats, least: Ints, most: Ints) -> bool:
    before = 0.0
    for k in range(len(point)):
        if not least[k] <= point[k] - before <= most[k]:
            return False
        before = point[k]
    return True
