"""Looking for two points that break discrete midpoint convexity.

A function is L♮-convex just when f(p) + f(q) ≥ f(⌊(p + q)/2⌋) + f(⌈(p + q)/2⌉) for all p and q. It
is enough that this holds for the pairs that differ by at most 2 in every coordinate.
"""

import logging
from collections.abc import Callable

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Function, LatticeFunction

Pair = tuple[Ints, Ints]

# The pairs within this distance in every coordinate settle all the others.
_NEAR = 2
# The other constants are judgements.
# A breach below this share of its own four values is put down to rounding error.
NOISE = 1e-9
# So is one below this share of the largest values that were priced with it, since values that
# cancel to nearly 0 carry the rounding error of their larger neighbours.
_NEIGHBOURS_NOISE = 1e-14
# The largest domain that is searched exhaustively.
_MOST_POINTS = 3_000
# How many sampled pairs are priced in one call of the function.
_PAIRS_A_CALL = 500
# The share of sampled pairs that are far apart. The rest are near each other.
_FAR_SHARE = 0.25

_log = logging.getLogger("lnat_gym.convex")


def find_violation(
    f: Function,
    domain: Domain,
    *,
    vectorized: bool = False,
    multimodular: bool = False,
    samples: int = 10_000,
    seed: int = 0,
) -> Pair | None:
    """Search for a violation of discrete midpoint convexity.

    A domain of up to 3,000 points is searched exhaustively, and a larger one by seeded sampling.
    The logger `lnat_gym.convex` says which: as a warning when sampling found nothing, since that
    proves nothing.

    Args:
        f: A function of an integer point. It is never called outside the domain.
        domain: The feasible points.
        vectorized: Whether f takes a stack (n, d) and returns n values.
        multimodular: Whether to take midpoints in prefix sums.
        samples: How many pairs to try on a larger domain.
        seed: Seeds that sampling.

    Returns:
        Points p, q with f(p) + f(q) < f(⌈(p + q)/2⌉) + f(⌊(p + q)/2⌋), or None.
    """
    function = LatticeFunction(f, domain, vectorized, multimodular)
    samples = check.whole("samples", samples)
    seed = check.whole("seed", seed, least=0)
    points = _all_points(function.domain)
    if points is not None:
        pair = _search_all(points, function(points))
        _log.info("Exhaustive search of the domain's %d points.", len(points))
    else:
        pair = sample_violation(function, function.domain, samples, seed)
        _log.log(
            logging.INFO if pair else logging.WARNING,
            "Sampled up to %d pairs (seed %d) of a domain too large to search: %s violation found.",
            samples,
            seed,
            "a" if pair else "no",
        )
    if pair is None:
        return None
    first, second = pair
    return function.coordinates.to_action(first), function.coordinates.to_action(second)


def sample_violation(
    function: Callable[[Ints], Floats],
    domain: Domain,
    samples: int,
    seed: int,
    noise: Callable[[], float] = lambda: 0.0,
) -> Pair | None:
    """The first of some random pairs that breaks convexity, if any does.

    `function` and `noise` are as in `steepest.descend`.
    """
    rng = np.random.default_rng(seed)
    for done in range(0, samples, _PAIRS_A_CALL):
        first, second = _random_pairs(rng, domain, min(_PAIRS_A_CALL, samples - done))
        stack = np.vstack([first, second, (first + second) // 2, (first + second + 1) // 2])
        at_first, at_second, at_floor, at_ceiling = function(stack).reshape(4, -1)
        broken = _broken(at_first, at_second, at_floor, at_ceiling, noise())
        if len(broken):
            return first[broken[0]], second[broken[0]]
    return None


def _random_pairs(rng: np.random.Generator, domain: Domain, count: int) -> Pair:
    """Two stacks (count, d) of points of the domain. Most of the pairs are near each other."""
    shape = (count, domain.dim)
    first = rng.integers(domain.least, domain.greatest, shape, endpoint=True)
    first = np.array([domain.below(point) for point in first])
    far = rng.integers(domain.least, domain.greatest, shape, endpoint=True)

    # A near point moves about two of the coordinates, or half of them, or all.
    draws = rng.random(shape)
    share_moved = rng.choice([2 / domain.dim, 0.5, 1.0], (count, 1))
    offsets = rng.integers(-_NEAR, _NEAR, shape, endpoint=True)
    near = np.where(draws < share_moved, first + offsets, first)

    is_far = rng.random((count, 1)) < _FAR_SHARE
    second = np.where(is_far, far, near)
    second = np.array([domain.below(point) for point in second])
    return first, second


def _broken(
    first: Floats, second: Floats, floor: Floats, ceiling: Floats, noise: float = 0.0
) -> Ints:
    """The numbers of the pairs that break convexity, from the values at their ends and middles."""
    size = np.abs(first) + np.abs(second) + np.abs(floor) + np.abs(ceiling)
    slack = NOISE * size + _NEIGHBOURS_NOISE * size.max(initial=0.0) + noise
    return np.flatnonzero(floor + ceiling - first - second > slack)


def _all_points(domain: Domain) -> Ints | None:
    """Every point in lexicographic order, or None if there are too many."""
    points = [domain.lower]
    while (following := _next_point(domain, points[-1])) is not None:
        if len(points) == _MOST_POINTS:
            return None
        points.append(following)
    return np.array(points)


def _next_point(domain: Domain, point: Ints) -> Ints | None:
    """The point of the domain that follows this one in lexicographic order, if any does."""
    for i in reversed(range(domain.dim)):
        if point[i] == domain.greatest[i]:
            continue
        # Raise coordinate i, and start the later ones afresh. That fails if the constraints then
        # force an earlier coordinate up too.
        following = domain.above(np.r_[point[:i], point[i] + 1, domain.least[i + 1 :]])
        if (following[:i] == point[:i]).all():
            return following
    return None


def _search_all(points: Ints, values: Floats) -> Pair | None:
    """The first near pair that breaks convexity, given every point of a domain and its value."""
    value_at = {point.tobytes(): value for point, value in zip(points, values, strict=True)}

    def look_up(stack: Ints) -> Floats:
        return np.array([value_at[point.tobytes()] for point in stack])

    for n, point in enumerate(points):
        distances = np.abs(points[n:] - point).max(axis=1)
        near = n + np.flatnonzero(distances <= _NEAR)
        sums = points[near] + point
        broken = _broken(values[n], values[near], look_up(sums // 2), look_up((sums + 1) // 2))
        if len(broken):
            return point, points[near[broken[0]]]
    return None
