"""The coordinates in which a cost is L♮-convex: the action itself, or its prefix sums."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex import projection
from lnat_gym.convex.domain import Domain


class Coordinates:
    """A change of coordinates from actions to the lattice, where the cost is L♮-convex.

    This base class is the identity, for a cost that is L♮-convex in the action as it stands.
    """

    def to_lattice(self, action: Any) -> Any:
        """The lattice point of an action, or of each of a stack (..., d)."""
        return action

    def to_action(self, point: Any) -> Any:
        """The action at a lattice point, or at each of a stack (..., d)."""
        return point

    def lattice(self, domain: Domain) -> Domain:
        """A domain of actions, in the lattice's coordinates."""
        return domain

    def pull_back(self, slopes: Floats) -> Floats:
        """Turn rows of slopes along lattice coordinates into slopes along actions."""
        return slopes

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return "Coordinates()"


class PrefixSums(Coordinates):
    """z[k] = y[order[0]] + … + y[order[k]], which makes a multimodular cost of y L♮-convex.

    Args:
        order: The coordinates of y, in the order in which they are summed.
    """

    def __init__(self, order: ArrayLike) -> None:
        self._order = check.integers("order", order)
        if self._order.ndim != 1 or sorted(self._order) != list(range(self._order.size)):
            raise ValueError(f"order must list each coordinate once, from 0; got {order!r}.")

    def to_lattice(self, action: Any) -> Any:
        """Take prefix sums.

        Args:
            action: An action y, or a stack (..., d).

        Returns:
            The prefix sums z.
        """
        rows = np.asarray(action)
        return _prefix_sums(self._as_rows(rows), self._order).reshape(rows.shape)

    def to_action(self, point: Any) -> Any:
        """Undo `to_lattice`.

        Args:
            point: Prefix sums z, or a stack (..., d).

        Returns:
            The action y.
        """
        rows = np.asarray(point)
        return _differences(self._as_rows(rows), self._order).reshape(rows.shape)

    def lattice(self, domain: Domain) -> Domain:
        """Express a box of actions in prefix sums.

        Args:
            domain: The box.

        Returns:
            The L♮-convex set of its points' prefix sums.
        """
        if domain.differences or domain.dim != len(self._order):
            raise ValueError(
                f"A multimodular cost needs a plain box of {len(self._order)} coordinates: "
                "differences between actions are not differences between their prefix sums."
            )
        return _PrefixDomain(domain.lower[self._order], domain.upper[self._order])

    def pull_back(self, slopes: Floats) -> Floats:
        """Apply the chain rule to a subgradient.

        Args:
            slopes: Slopes with respect to the prefix sums.

        Returns:
            Slopes with respect to the action.
        """
        return _suffix_sums(slopes, self._order)

    def _as_rows(self, points: np.ndarray) -> np.ndarray:
        """A point or a stack as rows (n, d) of one of the two types that the kernels take."""
        if points.shape[-1:] != self._order.shape:
            raise ValueError(f"Expected shape (..., {len(self._order)}); got {points.shape}.")
        dtype = np.float64 if points.dtype.kind == "f" else np.int64
        return np.ascontiguousarray(points, dtype).reshape(-1, len(self._order))

    def __repr__(self) -> str:
        return f"PrefixSums({self._order.tolist()})"


def coordinates_for(domain: Domain, multimodular: bool) -> Coordinates:
    """Prefix sums in the given order for a multimodular cost, and otherwise the identity."""
    return PrefixSums(np.arange(domain.dim)) if multimodular else Coordinates()


class _PrefixDomain(Domain):
    """The prefix sums of a box. Its constraints form a path, which has a fast exact projection."""

    def __init__(self, lower: Ints, upper: Ints) -> None:
        differences = {}
        for k in range(1, len(lower)):
            differences[k, k - 1] = upper[k]
            differences[k - 1, k] = -lower[k]
        super().__init__(np.cumsum(lower), np.cumsum(upper), differences)
        self._box_lower = lower
        self._box_upper = upper

    def project_rows(self, points: Floats, weights: Floats | None = None) -> Floats:
        if weights is not None:
            return super().project_rows(points, weights)
        projection.onto_prefix_sums(points, self._box_lower, self._box_upper)
        return points


@kernel
def _prefix_sums(actions: np.ndarray, order: Ints) -> np.ndarray:
    points = np.empty_like(actions)
    for run in range(len(actions)):
        points[run, 0] = actions[run, order[0]]
        for k in range(1, len(order)):
            points[run, k] = points[run, k - 1] + actions[run, order[k]]
    return points


@kernel
def _differences(points: np.ndarray, order: Ints) -> np.ndarray:
    actions = np.empty_like(points)
    for run in range(len(points)):
        actions[run, order[0]] = points[run, 0]
        for k in range(1, len(order)):
            actions[run, order[k]] = points[run, k] - points[run, k - 1]
    return actions


@kernel
def _suffix_sums(slopes: Floats, order: Ints) -> Floats:
    """Raising y[order[k]] raises every prefix sum from the k-th on, so their slopes add up."""
    pulled = np.empty_like(slopes)
    for run in range(len(slopes)):
        total = 0.0
        for k in range(len(order) - 1, -1, -1):
            total += slopes[run, k]
            pulled[run, order[k]] = total
    return pulled
