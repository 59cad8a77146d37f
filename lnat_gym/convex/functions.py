"""Users' functions on a domain: calling them safely, and their Lovász extension."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.coordinates import coordinates_for
from lnat_gym.convex.domain import Domain, require_domain

Function = Callable[[Any], Any]


class InexactWarning(RuntimeWarning):
    """A solver could not certify that the point which it found is the minimum."""


@dataclass(frozen=True, eq=False)
class Minimum:
    """The best point found and its cost.

    Attributes:
        action: The point.
        cost: The cost there.
        lower_bound: For an L♮-convex cost, no point is below this.
        exact: Whether the bound meets the cost, up to rounding error, and the solver saw nothing to
            put convexity in doubt.
    """

    action: Ints
    cost: Any
    lower_bound: Any
    exact: Any


def as_cost(value: Any, where: Callable[[], str]) -> float:
    """What a user's function returned, as a finite float.

    `where()` describes the call for an error. It is a function so that a good value costs no text.
    """
    try:
        cost = float(value.item() if isinstance(value, np.ndarray) else value)
    except (TypeError, ValueError):
        raise ValueError(f"{where()} returned {value!r}, but must return one number.") from None
    if not -np.inf < cost < np.inf:
        raise ValueError(f"{where()} returned {cost}, but must return a finite number.")
    return cost


def evaluate(f: Function, points: Ints, vectorized: bool) -> Floats:
    """The value of f at each row of `points`, checked. f gets copies, which it may change."""
    if not vectorized:
        return np.array([as_cost(f(z.copy()), partial(_describe_call, z)) for z in points])
    values = np.array(f(points.copy()), dtype=np.float64)
    if values.shape != (len(points),):
        raise ValueError(
            f"A vectorized f must return one number for each of the {len(points)} points; "
            f"got shape {values.shape}."
        )
    for row in np.flatnonzero(~np.isfinite(values)):
        # This raises the error that a plain f would have had.
        as_cost(values[row], partial(_describe_call, points[row]))
    return values


def _describe_call(point: Ints) -> str:
    return f"f({point.tolist()})"


class LatticeFunction:
    """A user's function as the solvers call it: on a stack (n, d) of lattice points.

    The lattice is where the function should be L♮-convex. It is the user's own coordinates, or
    their prefix sums if the function is multimodular. `domain` is in the lattice's coordinates.
    """

    def __init__(self, f: Function, domain: Domain, vectorized: bool, multimodular: bool) -> None:
        if not callable(f):
            raise ValueError(f"f must be a function; got {type(f).__name__}.")
        self._f = f
        self._vectorized = vectorized
        self.coordinates = coordinates_for(require_domain(domain), multimodular)
        self.domain = self.coordinates.lattice(domain)

    def __call__(self, points: Ints) -> Floats:
        return evaluate(self._f, self.coordinates.to_action(points), self._vectorized)


def extension(
    f: Function,
    domain: Domain,
    x: ArrayLike,
    *,
    vectorized: bool = False,
    multimodular: bool = False,
) -> tuple[float, Floats]:
    """Evaluate the Lovász extension of f, in its form for L♮-convex functions.

    f is called at the d + 1 points of one chain.

    Args:
        f: A function of an integer point. It is never called outside the domain.
        domain: The feasible points.
        x: A point of the domain's convex hull.
        vectorized: Whether f takes a stack (n, d) and returns n values.
        multimodular: Whether to take the chain in prefix sums. x and the subgradient stay in f's
            own coordinates.

    Returns:
        The value at x, and a subgradient there.
    """
    function = LatticeFunction(f, domain, vectorized, multimodular)
    point = domain.checked_point("x", x)
    # A chain works on a batch of runs, and this is a batch of one.
    chain = Chain(function.domain, function.coordinates.to_lattice(point[None]))
    values = function(chain.points()[0])
    lattice_slopes = chain.slopes(chain.increments(values[None]))
    slopes = function.coordinates.pull_back(lattice_slopes)
    return float(chain.weights()[0] @ values), slopes[0]
