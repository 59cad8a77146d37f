"""L♮-convex sets: the integer points of a box that meet difference constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import constraints, projection

# How far outside the hull rounding error may put a user's point, as a share of the point's size.
_HULL_SLACK = 1e-9


class Domain:
    """The integer points with lower ≤ z ≤ upper and z[i] − z[j] ≤ differences[i, j].

    `lower` and `upper` hold the bounding box, which the differences may make smaller than the
    box given. An empty domain is refused, with the constraints that conflict.

    Args:
        lower: The least value of each coordinate, or one for all.
        upper: The greatest value of each coordinate.
        differences: A dict from (i, j) to the bound on z[i] − z[j].
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        differences: Mapping[tuple[int, int], int] | None = None,
    ) -> None:
        low, high = _checked_bounds(lower, upper)
        self.dim = len(low)
        # The differences, as the rows (i, j, gamma) that `constraints` works on.
        self.rows = _as_rows(differences, self.dim)
        # These are `lower` and `upper` without the copy, for hot paths that only read them.
        self.least, self.greatest = constraints.tighten(self.rows, low, high)
        # Coordinates that can only move together are a group, which is one link of a chain.
        # `group` has each coordinate's group, and `members` one coordinate of each group.
        self.group, self.members = constraints.group_coordinates(
            self.rows, self.least, self.greatest
        )
        self.share = _slope_shares(self.group)

    @property
    def lower(self) -> Ints:
        """The least point."""
        return self.least.copy()

    @property
    def upper(self) -> Ints:
        """The greatest point."""
        return self.greatest.copy()

    @property
    def differences(self) -> dict[tuple[int, int], int]:
        """The difference constraints."""
        return {(i, j): gamma for i, j, gamma in self.rows.tolist()}

    def contains(self, z: ArrayLike) -> Any:
        """Test for membership of the domain.

        Args:
            z: A point, or a stack (..., d).

        Returns:
            Whether z is an integer point of the domain; for a stack, an array.
        """
        points = np.asarray(z, dtype=np.float64)
        self.check_shape("z", points)
        inside = self.in_hull(points) & (points == np.floor(points)).all(axis=-1)
        return bool(inside) if points.ndim == 1 else inside

    def project(self, x: ArrayLike) -> Floats:
        """Project onto the convex hull.

        Args:
            x: A point, or a stack (..., d).

        Returns:
            The nearest point of the hull to each.
        """
        points = check.floats("x", x)
        self.check_shape("x", points)
        return self.project_rows(points.reshape(-1, self.dim)).reshape(points.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        extra = f", differences={self.differences}" if len(self.rows) else ""
        return f"Domain({self.least.tolist()}, {self.greatest.tolist()}{extra})"

    # The methods below serve the rest of this project. Most of them trust their arguments.

    @property
    def centre(self) -> Floats:
        """The centre of the bounding box, which lies in the hull."""
        return (self.least + self.greatest) / 2

    @property
    def widths(self) -> Ints:
        """The sides of the bounding box."""
        return self.greatest - self.least

    def project_rows(self, points: Floats, weights: Floats | None = None) -> Floats:
        """Project each row onto the convex hull, without checks.

        Args:
            points: Rows (n, d), which are overwritten.
            weights: If given, distance is in the norm √Σ weights · x².

        Returns:
            The projected rows.
        """
        if len(self.rows):
            return projection.onto_polytope(points, self.least, self.greatest, self.rows, weights)
        projection.onto_box(points, self.least, self.greatest)
        return points

    def in_hull(self, points: np.ndarray, slack: float = 0.0) -> Any:
        """Test for membership of the convex hull.

        Args:
            points: A point, or a stack (..., d).
            slack: How far a constraint may be broken.

        Returns:
            Whether each point is in the hull.
        """
        i, j, gamma = self.rows.T
        with np.errstate(invalid="ignore"):
            in_box = (points >= self.least - slack) & (points <= self.greatest + slack)
            meets_differences = points[..., i] - points[..., j] <= gamma + slack
        return in_box.all(axis=-1) & meets_differences.all(axis=-1)

    def first_outside(self, points: Ints) -> int:
        """Find the first row that is not in the domain.

        Args:
            points: Integer rows, (n, d).

        Returns:
            That row's number, or −1 if there is none.
        """
        return constraints.first_outside(points, self.least, self.greatest, self.rows)

    def checked_point(self, name: str, x: ArrayLike) -> Floats:
        """A user's point of the hull, checked, with room for rounding error.

        Args:
            name: What an error calls the argument.
            x: The point.

        Returns:
            The point, as floats.
        """
        point = check.floats(name, x)
        if point.shape != (self.dim,):
            raise ValueError(f"{name} must have shape ({self.dim},); got {point.shape}.")
        self.require(name, point, slack=_HULL_SLACK * max(1.0, np.abs(point).max()))
        return point

    def require(self, name: str, point: np.ndarray, slack: float = 0.0) -> None:
        """Refuse a point outside the hull, naming the first constraint that it breaks.

        Args:
            name: What an error calls the argument.
            point: The point to check.
            slack: How far a constraint may be broken.
        """
        is_outside_box = (point < self.least - slack) | (point > self.greatest + slack)
        if is_outside_box.any():
            i = is_outside_box.argmax()
            raise ValueError(
                f"{name}[{i}] is {point[i]:g}, but must be from {self.least[i]} to "
                f"{self.greatest[i]}."
            )
        for i, j, gamma in self.rows:
            if point[i] - point[j] > gamma + slack:
                raise ValueError(
                    f"{name}[{i}] - {name}[{j}] is {point[i] - point[j]:g}, "
                    f"but must be at most {gamma}."
                )

    def below(self, z: Ints) -> Ints:
        """The greatest point of the domain below z, once z is clipped to the bounding box.

        Args:
            z: An integer point.

        Returns:
            That point of the domain.
        """
        point = np.clip(z, self.least, self.greatest)
        constraints.push_down(point, self.rows)
        return point

    def above(self, z: Ints) -> Ints:
        """The least point of the domain above z, once z is clipped to the bounding box.

        Args:
            z: An integer point.

        Returns:
            That point of the domain.
        """
        point = np.clip(z, self.least, self.greatest)
        constraints.push_up(point, self.rows)
        return point

    def check_shape(self, name: str, points: np.ndarray) -> None:
        """Refuse an array whose last axis does not have an entry for each coordinate.

        Args:
            name: What an error calls the argument.
            points: The array to check.
        """
        if points.shape[-1:] != (self.dim,):
            raise ValueError(f"{name} must have shape (..., {self.dim}); got {points.shape}.")

    def _key(self) -> tuple[bytes, ...]:
        return self.least.tobytes(), self.greatest.tobytes(), self.rows.tobytes()


def require_domain(domain: Any) -> Domain:
    """The argument, if it is a Domain."""
    if not isinstance(domain, Domain):
        raise ValueError(f"domain must be a lnat_gym.convex.Domain; got {type(domain).__name__}.")
    return domain


def _checked_bounds(lower: ArrayLike, upper: ArrayLike) -> tuple[Ints, Ints]:
    """The two bounds as arrays of one length. Either may be given as a single number."""
    low = check.integers("lower", lower)
    high = check.integers("upper", upper)
    listed = high if high.ndim else low
    if listed.ndim != 1 or not listed.size:
        raise ValueError("lower or upper must be a list with one bound for each coordinate.")
    low = check.one_each("lower", low, listed.size, "coordinate")
    high = check.one_each("upper", high, listed.size, "coordinate")
    return low, high


def _slope_shares(group: Ints) -> Floats:
    """Each coordinate's share of its group's slope: equal within a group, and 0 if it is fixed."""
    is_free = group != constraints.FIXED
    groups = group[is_free]
    shares = np.zeros(len(group))
    shares[is_free] = 1.0 / np.bincount(groups)[groups]
    return shares


def _as_rows(differences: Mapping[tuple[int, int], int] | None, dim: int) -> Ints:
    """A user's differences, checked, as sorted rows (i, j, gamma)."""
    if differences is not None and not isinstance(differences, Mapping):
        raise ValueError("differences must be a dict such as {(i, j): gamma}.")
    rows = []
    for pair, gamma in (differences or {}).items():
        is_pair = isinstance(pair, tuple) and len(pair) == 2
        if not (is_pair and all(i in range(dim) for i in pair)):
            raise ValueError(
                f"differences has the key {pair!r}, but a key must be two coordinates (i, j) "
                f"from 0 to {dim - 1}."
            )
        limit = check.integers(f"differences[{pair[0]}, {pair[1]}]", gamma)
        if limit.ndim:
            raise ValueError(f"differences[{pair[0]}, {pair[1]}] must be one whole number.")
        rows.append((*pair, int(limit)))
    return np.array(sorted(rows), dtype=np.int64).reshape(-1, 3)
