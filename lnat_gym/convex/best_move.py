"""The best move from a point, by the Fujishige–Wolfe minimum-norm-point method.

A move raises a set of coordinates by one stride, or lowers one. For an L♮-convex function, finding
the best set is submodular minimisation. Each chain of moves that is priced gives a subgradient at
the point. The method finds the shortest vector in the convex hull of the subgradients so far, and
prices next the chain that points against it. That vector bounds what any move can gain. So the
search ends with a good move, or with a vector near 0, which certifies that there is none.

Constraints that block a move enter as their normals, any positive multiple of which may be added
to a subgradient.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.constraints import with_bounds
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.violations import NOISE, Pair

# These constants are judgements about double precision; no tuning of them is recorded.
# A slope below this share of the values at hand is rounding error.
RESOLUTION = 1e-14
# A lower bound within this share of the cost counts as meeting it.
EXACT_SHARE = 1e-9
# A move must gain more than this share of the cost.
_LEAST_GAIN = 1e-15
# Wolfe's method has stalled once this many steps in a row each shrink the norm by less than
# this share.
_MOST_STALLS = 3
_LEAST_PROGRESS = 1e-12
# The iterations that the least-squares solver may take for each of its columns.
_ITERATIONS_A_COLUMN = 50


class Move(NamedTuple):
    """The outcome of one search.

    Attributes:
        point: Where the move leads. It is the starting point if no move helps.
        value: The function's value there.
        subgradient: The shortest subgradient found at the starting point, in cost a stride.
        steepest_slope: The largest slope seen, which sets the scale of its rounding error.
        violation: Two points between which the values seen break convexity, if there were any.
    """

    point: Ints
    value: float
    subgradient: Floats
    steepest_slope: float
    violation: Pair | None


def best_move(
    function: Callable[[Ints], Floats],
    domain: Domain,
    point: Ints,
    value: float,
    stride: int,
    noise: Callable[[], float],
) -> Move:
    """Find a move of one stride with at least half the best gain, or show that there is none.

    `value` is the function's value at `point`. The other arguments are as in `steepest.descend`.
    """
    return _Search(function, domain, point, value, stride, noise).run()


class _Search:
    """The state of one call of `best_move`."""

    def __init__(
        self,
        function: Callable[[Ints], Floats],
        domain: Domain,
        point: Ints,
        value: float,
        stride: int,
        noise: Callable[[], float],
    ) -> None:
        self._function = function
        self._point = point
        self._value = value
        self._stride = stride
        self._noise = noise
        self._dim = domain.dim
        self._width = max(1, int(domain.widths.max()))
        self._moves, self._normals = _feasible_moves(domain, point, stride)

        # The subgradients in use, one a column, and the shortest vector that they make.
        self._subgradients = np.empty((domain.dim, 0))
        self._shortest = np.zeros(domain.dim)
        # What the chains that have been priced so far have shown.
        self._best_point = point
        self._best_value = value
        self._largest_value = abs(value)
        self._steepest_slope = 0.0
        self._violation: Pair | None = None

    def run(self) -> Move:
        self._price_chain(np.zeros(self._dim))
        if not self._wolfe(scale=np.ones(self._dim)):
            # Rounding error hides gentle coordinates beside steep ones. Try again in a norm that
            # makes them all equally steep.
            steepness = np.abs(self._subgradients).max(axis=1)
            self._wolfe(scale=1 / np.maximum(steepness, RESOLUTION * steepness.max()))
        return Move(
            self._best_point,
            self._best_value,
            self._shortest,
            self._steepest_slope,
            self._violation,
        )

    def _wolfe(self, scale: Floats) -> bool:
        """Shrink the norm of `scale` × the subgradient. False means that rounding stalled it."""
        least_norm = np.inf
        stalls = 0
        while stalls < _MOST_STALLS:
            self._shortest = self._minimum_norm_point(scale)
            if self._is_finished():
                return True
            norm = float(np.linalg.norm(self._shortest * scale))
            if norm < least_norm * (1 - _LEAST_PROGRESS):
                stalls = 0
            else:
                stalls += 1
            least_norm = min(least_norm, norm)
            self._price_chain(-self._shortest * scale**2)
        return False

    def _is_finished(self) -> bool:
        """Whether the best move so far has half of any possible gain, or that is negligible."""
        gain_by_lowering = self._shortest.clip(min=0).sum()
        gain_by_raising = -self._shortest.clip(max=0).sum()
        possible_gain = max(gain_by_lowering, gain_by_raising)
        negligible = RESOLUTION * self._largest_value * self._dim
        if self._stride == 1:
            # This may be the last search, whose subgradient is multiplied by the domain's width
            # to give the lower bound. So it must be that much shorter.
            negligible = min(negligible, EXACT_SHARE * abs(self._value) / (2 * self._width))
        gain = self._value - self._best_value
        return possible_gain <= max(2 * gain, negligible)

    def _minimum_norm_point(self, scale: Floats) -> Floats:
        """The shortest vector in (the hull of the subgradients) + (the cone of the normals).

        It is found by non-negative least squares. Subgradients that are out of use are dropped.
        """
        from scipy.optimize import nnls

        dim, count = self._subgradients.shape
        subgradients = self._subgradients * scale[:, None]
        normals = self._normals * scale[:, None]
        # Both kinds of column are brought to a size of about 1.
        subgradient_size = np.abs(subgradients).max() or 1.0
        normal_sizes = np.abs(normals).max(axis=0)

        # The first `dim` rows ask for a vector of 0, and the last for weights that add up to 1.
        # Least squares meets that only roughly, which scales the answer but does not turn it.
        matrix = np.zeros((dim + 1, count + normals.shape[1]))
        matrix[:dim, :count] = subgradients / subgradient_size
        matrix[:dim, count:] = normals / normal_sizes
        matrix[dim, :count] = 1.0
        target = np.zeros(dim + 1)
        target[dim] = 1.0
        solution, _ = nnls(matrix, target, maxiter=_ITERATIONS_A_COLUMN * matrix.shape[1])
        solution /= solution[:count].sum()
        weights = solution[:count]
        multipliers = solution[count:] * subgradient_size / normal_sizes
        shortest = self._subgradients @ weights + self._normals @ multipliers

        # The latest subgradients are kept even if idle, since they often come back into use.
        is_recent = np.arange(count) >= count - dim
        self._subgradients = self._subgradients[:, (weights > 0) | is_recent]
        return shortest

    def _price_chain(self, direction: Floats) -> None:
        """Price the chain of moves in this direction. Keep its subgradient, and its best point."""
        # Within a quarter of a stride of the point, every chain passes through the point itself.
        nearby = direction / (4 * np.abs(direction).max() or 1.0)
        chain = Chain(self._moves, nearby[None])
        moves = chain.points()[0]
        points = self._point + self._stride * moves
        values = self._function(points)
        subgradient = chain.slopes(chain.increments(values[None]))[0]

        self._subgradients = np.column_stack([self._subgradients, subgradient])
        self._largest_value = max(self._largest_value, float(np.abs(values).max()))
        self._steepest_slope = max(self._steepest_slope, float(np.abs(subgradient).max()))

        # A convex function never falls below the plane of any of its subgradients.
        shortfalls = (moves @ self._subgradients).max(axis=1) - (values - self._value)
        breaks_convexity = shortfalls.max() > NOISE * self._largest_value + self._noise()
        if breaks_convexity and self._violation is None:
            self._violation = (self._point, points[shortfalls.argmax()])

        lowest = int(values.argmin())
        to_beat = min(self._best_value, self._value - _LEAST_GAIN * abs(self._value))
        if values[lowest] < to_beat:
            self._best_point = points[lowest]
            self._best_value = float(values[lowest])


def _feasible_moves(domain: Domain, point: Ints, stride: int) -> tuple[Domain, Floats]:
    """The moves from a point that stay in the domain, and what blocks the others.

    Returns:
        The moves, counted in strides, as a domain within {−1, 0, 1}^d; and the outward normal of
        each constraint that has less than a stride of slack, as columns (d, n).
    """
    ground = domain.dim
    grounded = np.append(point, 0)
    i, j, gamma = with_bounds(domain.rows, domain.least, domain.greatest).T
    slack = gamma - (grounded[i] - grounded[j])
    is_blocking = (slack < stride) & (i != j)
    i = i[is_blocking]
    j = j[is_blocking]

    columns = np.arange(len(i))
    normals = np.zeros((domain.dim + 1, len(i)))
    normals[i, columns] = 1.0
    normals[j, columns] = -1.0

    is_difference = (i != ground) & (j != ground)
    pairs = zip(i[is_difference].tolist(), j[is_difference].tolist(), strict=True)
    moves = Domain(
        lower=np.where(point - domain.least < stride, 0, -1),
        upper=np.where(domain.greatest - point < stride, 0, 1),
        differences=dict.fromkeys(pairs, 0),
    )
    return moves, normals[:ground]
