"""Exact minimisation of an L♮-convex function from its values alone.

The method is Murota's steepest descent with scaling. A point is optimal if no move that raises a
set of coordinates by one, or lowers one, improves it. `best_move.py` finds the set. The stride of
the moves doubles until one fails and then halves, so the work grows with the logarithm of the
domain's width, and a start near the optimum costs little.
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.best_move import EXACT_SHARE, RESOLUTION, Move, best_move
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Function, InexactWarning, LatticeFunction, Minimum
from lnat_gym.convex.violations import Pair, sample_violation

# The random pairs on which convexity is tested before a minimum is called exact. It is a judgement.
_SPOT_CHECKS = 48
# The rounding error allowed in a subgradient, as a share of the steepest slope seen.
_SLOPE_ERROR = 100 * RESOLUTION


def minimize(
    f: Function,
    domain: Domain,
    *,
    vectorized: bool = False,
    start: ArrayLike | None = None,
    multimodular: bool = False,
) -> Minimum:
    """Minimise an L♮-convex (or multimodular) f exactly, with a lower bound that proves it.

    Args:
        f: A function of an integer point. It is never called outside the domain.
        domain: The feasible points.
        vectorized: Whether f takes a stack (n, d) and returns n values.
        start: A point to search from.
        multimodular: Whether f is L♮-convex in the prefix sums of its argument.

    Returns:
        The `Minimum`. If the values seen show that f is not L♮-convex, it is not `exact`, and a
        RuntimeWarning says why.
    """
    function = LatticeFunction(f, domain, vectorized, multimodular)
    first = np.floor(domain.centre) if start is None else domain.checked_point("start", start)
    point = function.coordinates.to_lattice(check.integers("start", first))
    return descend(function, function.domain, point, function.coordinates.to_action)


def descend(
    function: Callable[[Ints], Floats],
    domain: Domain,
    point: Ints,
    to_action: Callable[[Ints], Ints],
    noise: Callable[[], float] = lambda: 0.0,
    origin: Ints | int = 0,
) -> Minimum:
    """Minimise a function of lattice points, and certify the result or warn that it is in doubt.

    Args:
        function: Gives the values of a stack (n, d) of points. They are not checked here.
        domain: The feasible points, in the lattice's coordinates.
        point: Where to start.
        to_action: Turns a lattice point into the action that the caller knows it as.
        noise: Gives the rounding error in the values so far, where that is more than their size
            suggests, as in a sum that cancels.
        origin: Is added to the actions that a warning names.
    """
    last, violation = _local_minimum(function, domain, point, noise)
    if violation is None:
        violation = sample_violation(function, domain, _SPOT_CHECKS, seed=0, noise=noise)
    if violation is not None:
        first, second = ((to_action(each) + origin).tolist() for each in violation)
        warnings.warn(
            f"The cost is not L♮-convex: its values between {first} and {second} break "
            "convexity. The result is a local minimum, and may not be the best.",
            InexactWarning,
            stacklevel=3,
        )
        return Minimum(to_action(last.point), last.value, lower_bound=-np.inf, exact=False)

    gap = _optimality_gap(last, domain)
    rounding_error = (_SLOPE_ERROR * last.steepest_slope + noise()) * domain.widths.max()
    exact = bool(gap <= EXACT_SHARE * abs(last.value) + rounding_error)
    if not exact:
        warnings.warn(
            f"Rounding error stopped the solver with a gap of {gap:g} to its lower bound.",
            InexactWarning,
            stacklevel=3,
        )
    return Minimum(to_action(last.point), last.value, lower_bound=last.value - gap, exact=exact)


def _local_minimum(
    function: Callable[[Ints], Floats], domain: Domain, point: Ints, noise: Callable[[], float]
) -> tuple[Move, Pair | None]:
    """Move until no move of stride 1 helps.

    Returns:
        The last search, which stayed where it was; and the first breach of convexity seen, if any.
    """
    value = float(function(point[None])[0])
    stride = 1
    is_growing = True
    violation = None
    while True:
        move = best_move(function, domain, point, value, stride, noise)
        if violation is None:
            violation = move.violation
        if move.value < value:
            point = move.point
            value = move.value
            if is_growing:
                stride *= 2
        elif stride > 1:
            stride //= 2
            is_growing = False
        else:
            return move, violation


def _optimality_gap(last: Move, domain: Domain) -> float:
    """The most that the cost can fall within the bounding box, given the last subgradient."""
    downhill_corner = np.where(last.subgradient > 0, domain.least, domain.greatest)
    return float(last.subgradient @ (last.point - downhill_corner))
