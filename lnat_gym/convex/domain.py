"""L♮-convex sets: the integer points of a box that meet difference constraints."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import constraints, projection


class Domain:
    """The integer points with lower ≤ z ≤ upper and z[i] − z[j] ≤ differences[i, j].

    `lower` and `upper` hold the bounding box, which the differences may make smaller than the
    box given. An empty domain is refused, with the constraints that conflict.
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        differences: Mapping[tuple[int, int], int] | None = None,
    ) -> None:
        low, high = check.integers("lower", lower), check.integers("upper", upper)
        shaped = high if high.ndim else low
        if shaped.ndim != 1 or not shaped.size:
            raise ValueError("lower or upper must be a list with one bound for each coordinate.")
        self.dim = shaped.size
        low = check.one_each("lower", low, self.dim, "coordinate")
        high = check.one_each("upper", high, self.dim, "coordinate")
        self._rows = _as_rows(differences, self.dim)
        self._lower, self._upper = constraints.tighten(self._rows, low, high)
        self._group, self._members = constraints.group_coordinates(
            self._rows, self._lower, self._upper
        )
        # A tied group shares one slope, and a fixed coordinate has none.
        sizes = np.bincount(self._group + 1)[self._group + 1]
        self._share = np.where(self._group < 0, 0.0, 1.0 / sizes)

    @property
    def lower(self) -> Ints:
        """The least point."""
        return self._lower.copy()

    @property
    def upper(self) -> Ints:
        """The greatest point."""
        return self._upper.copy()

    @property
    def differences(self) -> dict[tuple[int, int], int]:
        """The difference constraints."""
        return {(i, j): gamma for i, j, gamma in self._rows.tolist()}

    def contains(self, z: ArrayLike) -> Any:
        """Whether z is an integer point of the domain; for a stack (..., d), an array."""
        points = np.asarray(z, dtype=np.float64)
        self._check_shape("z", points)
        inside = self._in_hull(points) & (points == np.floor(points)).all(axis=-1)
        return bool(inside) if points.ndim == 1 else inside

    def project(self, x: ArrayLike) -> Floats:
        """The point of the convex hull nearest to x, or to each of a stack (..., d)."""
        points = check.floats("x", x)
        self._check_shape("x", points)
        return self._project(points.reshape(-1, self.dim)).reshape(points.shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        extra = f", differences={self.differences}" if len(self._rows) else ""
        return f"Domain({self._lower.tolist()}, {self._upper.tolist()}{extra})"

    # The rest is shared within the project and is not public interface.

    @property
    def _centre(self) -> Floats:
        return (self._lower + self._upper) / 2

    @property
    def _widths(self) -> Ints:
        return self._upper - self._lower

    @property
    def _links(self) -> int:
        """The steps in a maximal chain: the dimension of the hull."""
        return len(self._members)

    def _project(self, points: Floats, weights: Floats | None = None) -> Floats:
        """Project each row, in the norm √Σ weights · x² if weights are given. Overwrites them."""
        if len(self._rows):
            return projection.onto_polytope(points, self._lower, self._upper, self._rows, weights)
        projection.onto_box(points, self._lower, self._upper)
        return points

    def _in_hull(self, points: np.ndarray, slack: float = 0.0) -> Any:
        i, j, gamma = self._rows.T
        with np.errstate(invalid="ignore"):
            in_box = (points >= self._lower - slack) & (points <= self._upper + slack)
            apart = points[..., i] - points[..., j] <= gamma + slack
        return in_box.all(axis=-1) & apart.all(axis=-1)

    def _first_outside(self, points: Ints) -> int:
        return constraints.first_outside(points, self._lower, self._upper, self._rows)

    def _point(self, name: str, x: ArrayLike) -> Floats:
        """A user's point of the hull, checked, with room for rounding error."""
        point = check.floats(name, x)
        if point.shape != (self.dim,):
            raise ValueError(f"{name} must have shape ({self.dim},); got {point.shape}.")
        self._require(name, point, slack=1e-9 * max(1.0, np.abs(point).max()))
        return point

    def _require(self, name: str, point: np.ndarray, slack: float = 0.0) -> None:
        """Refuse a point outside the hull, naming the first constraint that it breaks."""
        for i in np.flatnonzero((point < self._lower - slack) | (point > self._upper + slack)):
            raise ValueError(
                f"{name}[{i}] is {point[i]:g}, but must be from {self._lower[i]} to "
                f"{self._upper[i]}."
            )
        for i, j, gamma in self._rows:
            if point[i] - point[j] > gamma + slack:
                raise ValueError(
                    f"{name}[{i}] - {name}[{j}] is {point[i] - point[j]:g}, "
                    f"but must be at most {gamma}."
                )

    def _below(self, z: Ints) -> Ints:
        """The greatest point of the domain below z, once z is clipped to the bounding box."""
        point = np.clip(z, self._lower, self._upper)
        constraints.push_down(point, self._rows)
        return point

    def _above(self, z: Ints) -> Ints:
        """The least point of the domain above z, once z is clipped to the bounding box."""
        point = np.clip(z, self._lower, self._upper)
        constraints.push_up(point, self._rows)
        return point

    def _check_shape(self, name: str, points: np.ndarray) -> None:
        if points.shape[-1:] != (self.dim,):
            raise ValueError(f"{name} must have shape (..., {self.dim}); got {points.shape}.")

    def _key(self) -> tuple[bytes, ...]:
        return self._lower.tobytes(), self._upper.tobytes(), self._rows.tobytes()


def require_domain(domain: Any) -> Domain:
    """The argument, if it is a Domain."""
    if not isinstance(domain, Domain):
        raise ValueError(f"domain must be a lnat_gym.convex.Domain; got {type(domain).__name__}.")
    return domain


def _as_rows(differences: Mapping[tuple[int, int], int] | None, dim: int) -> Ints:
    if differences is not None and not isinstance(differences, Mapping):
        raise ValueError("differences must be a dict such as {(i, j): gamma}.")
    rows = []
    for pair, gamma in (differences or {}).items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(i in range(dim) for i in pair)):
            raise ValueError(
                f"differences has the key {pair!r}, but a key must be two coordinates (i, j) "
                f"from 0 to {dim - 1}."
            )
        limit = check.integers(f"differences[{pair[0]}, {pair[1]}]", gamma)
        if limit.ndim:
            raise ValueError(f"differences[{pair[0]}, {pair[1]}] must be one whole number.")
        rows.append((*pair, int(limit)))
    return np.array(sorted(rows), dtype=np.int64).reshape(-1, 3)
