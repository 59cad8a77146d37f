"""Staff for any shifts, as an integer programme for HiGHS.

Service is a curve of each interval's head count, joined by straight lines. Its concave runs need
no whole-number variable: there is one only where a run gives way to a steeper one.
"""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.call_center.erlang import Queue

# HiGHS accepts a constraint that misses by 1e-6, so service is counted in millionths.
_SCALE = 1e6


def service_curve(queue: Queue, volumes: Floats) -> Floats:
    """The mean calls answered in time over these volumes, at 0, 1, 2, … staff."""
    distinct, counts = np.unique(volumes, return_counts=True)
    top = distinct[-1] * queue.load
    # Under Erlang C no call is answered in time below the least load.
    first = int(distinct[0] * queue.load) * (type(queue) is Queue)
    heads = np.arange(first, int(top + 7 * np.sqrt(top)) + 12)
    curve = counts @ queue.answered(distinct[:, None], heads) / len(volumes)
    return np.maximum.accumulate(np.concatenate([np.zeros(first), curve]))


def between(count: Callable[[Any, Any], Floats], calls: Any, heads: Any) -> Floats:
    """A queue's count of calls at a fractional head count: in proportion, from either side."""
    whole = np.floor(np.asarray(heads) + 1e-9).astype(np.int64)
    low, extra = count(calls, whole), heads - whole
    return low + extra * (count(calls, whole + 1) - low) if np.any(extra > 1e-9) else low


class Staffed(NamedTuple):
    """Staff for each column, and a cost that no staffing is below."""

    staff: Ints
    bound: float


@dataclass(frozen=True)
class Programme:
    """A column is a shift, and a row an interval, with its `curves` entry and its mean `calls`.

    `cover` gives the staff that one person adds to each row. Each of the `groups` of rows has a
    target of its own. `sums` are further constraints: a matrix, its least and its most. Bumps in a
    curve of up to `roughness` of its calls are bridged, and the result checked on the true curve.
    `options` are HiGHS's.
    """

    cover: Floats
    wages: Floats
    least: Floats
    most: Floats
    curves: list[Floats]
    calls: Floats
    groups: Ints
    sums: list[tuple[Floats, float, float]] = field(default_factory=list)
    roughness: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)

    def served(self, staff: np.ndarray) -> Floats:
        """Calls answered in time in each row."""
        pairs = zip(self.cover @ staff, self.curves, strict=True)
        return np.array([np.interp(heads, np.arange(len(curve)), curve) for heads, curve in pairs])

    def levels(self, staff: np.ndarray) -> Floats:
        """Each group's service level."""
        served, calls = (
            np.bincount(self.groups, each) for each in (self.served(staff), self.calls)
        )
        return np.divide(served, calls, out=np.ones(len(calls)), where=calls > 0)

    def heads_for(self, level: float) -> Floats:
        """The fewest staff that give each row this service level."""
        pairs = zip(self.curves, level * self.calls, strict=True)
        return np.array([np.searchsorted(curve[:-1], wanted) for curve, wanted in pairs], float)

    def solve(self, floors: Floats, targets: Any = 0.0, call_value: float = 0.0) -> Staffed | None:
        """Minimise wages less `call_value` for each call in time, with at least `floors` staff a row.

        None if nothing was found that meets the targets.
        """
        return self._optimise(floors, targets, call_value, True)

    def relaxed(
        self, floors: Floats, targets: Any = 0.0, call_value: float = 0.0
    ) -> Staffed | None:
        """The same, if staff could be fractions."""
        return self._optimise(floors, targets, call_value, False)

    def cost(self, staff: np.ndarray, call_value: float) -> float:
        """Wages, less `call_value` for each call answered in time."""
        return float(self.wages @ staff - (call_value and call_value * self.served(staff).sum()))

    def _optimise(
        self, floors: Floats, targets: Any, call_value: float, whole: bool
    ) -> Staffed | None:
        from scipy.optimize import milp

        totals = np.bincount(self.groups, self.calls)
        targets = np.broadcast_to(targets, totals.shape) * (totals > 0)
        model, bound = _Model(self, floors, priced=bool(call_value or targets.any())), None
        margins, unit = np.zeros(len(totals)), float(self.wages.max()) / 1000 or 1.0
        for _ in range(5):
            with _silence():
                result = milp(
                    model.costs(call_value) / unit,
                    integrality=model.integrality * whole,
                    bounds=model.bounds,
                    constraints=model.constraints(targets + margins),
                    options=dict(self.options),
                )
            if result.x is None:
                return None
            if bound is None:
                least = (
                    result.fun
                    if result.get("mip_dual_bound") is None or not whole
                    else result.mip_dual_bound
                )
                bound = float(least) * unit - call_value * model.base.sum()
            staff = result.x[: len(self.wages)]
            staff = np.rint(staff).astype(np.int64) if whole else staff
            # A bridged bump, or the solver's tolerance, may let through a roster that just misses.
            missed = targets - self.levels(staff)
            if not whole or (missed <= 0).all():
                return Staffed(staff, bound)
            margins += (missed > 0) * (2 * missed + margins + 1e-8)
        return None


@contextmanager
def _silence() -> Iterator[None]:
    """SciPy's HiGHS prints a line of its own now and then, which would land among the results."""
    try:
        kept = os.dup(1)
    except OSError:
        yield
        return
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


class _Model:
    """Variables: staff; the share used of each piece of each curve; and switches between runs."""

    def __init__(self, programme: Programme, floors: Floats, priced: bool) -> None:
        from scipy import sparse
        from scipy.optimize import Bounds, LinearConstraint

        self._programme, shifts = programme, len(programme.wages)
        keys = np.column_stack([programme.groups, programme.cover])
        keys, which = np.unique(keys, axis=0, return_inverse=True)
        self._groups, cover = keys[:, 0].astype(np.int64), keys[:, 1:]
        least, starts, self.base = np.zeros((3, len(keys)))
        pieces: list[tuple[int, float, float]] = []
        order: list[tuple[Ints, Ints]] = []
        for row in range(len(keys)):
            alike = np.flatnonzero(which.ravel() == row)
            least[row], starts[row] = floors[alike].max(), int(floors[alike].max())
            if not priced:
                continue
            heads = np.arange(
                starts[row], max(starts[row] + 1, *(len(programme.curves[r]) for r in alike))
            )
            curve: Any = sum(
                programme.curves[r].take(heads.astype(np.int64), mode="clip") for r in alike
            )
            reach = np.ceil(cover[row] @ np.minimum(programme.most, 1e9) - starts[row])
            widths, gains = _pieces(
                curve[: int(max(reach, 0)) + 1], programme.roughness * programme.calls[alike].sum()
            )
            self.base[row], slopes = curve[0], gains / widths
            runs = np.cumsum(np.diff(slopes, prepend=np.inf) > 1e-12 * curve[-1])
            order += [
                (
                    len(pieces) + np.flatnonzero(runs == n),
                    len(pieces) + np.flatnonzero(runs == n + 1),
                )
                for n in range(runs.max(initial=0))
            ]
            pieces += [(row, *pair) for pair in zip(widths, gains, strict=True)]
        rows, widths, self._gains = np.array(pieces).reshape(-1, 3).T
        self._rows, self._size = rows.astype(np.int64), shifts + len(pieces) + len(order)
        self._columns = shifts + np.arange(len(pieces))

        def padded(matrix: Any) -> Any:
            return sparse.hstack(
                [sparse.csr_array(matrix), sparse.csr_array((len(matrix), self._size - shifts))]
            )

        used = sparse.csr_array((widths, (self._rows, self._columns)), (len(keys), self._size))
        self._fixed = [
            LinearConstraint(padded(cover) - used, starts),
            LinearConstraint(padded(cover), least),
        ]
        self._fixed += [
            LinearConstraint(padded(matrix), low, high) for matrix, low, high in programme.sums
        ]
        # A run may be entered only when the one before it is used in full.
        links: list[Any] = [
            pair
            for n, (before, after) in enumerate(order, start=len(pieces))
            for pair in (*((piece, n) for piece in before), *((n, piece) for piece in after))
        ]
        if links:
            places = np.repeat(np.arange(len(links)), 2), shifts + np.ravel(links)
            matrix = sparse.csr_array(
                (np.tile([1.0, -1.0], len(links)), places), (len(links), self._size)
            )
            self._fixed.append(LinearConstraint(matrix, 0))
        others = self._size - shifts
        self.bounds = Bounds(
            np.r_[programme.least, np.zeros(others)], np.r_[programme.most, np.ones(others)]
        )
        self.integrality = np.r_[np.ones(shifts), np.zeros(len(pieces)), np.ones(len(order))]

    def costs(self, call_value: float) -> Floats:
        costs = np.zeros(self._size)
        costs[: len(self._programme.wages)], costs[self._columns] = (
            self._programme.wages,
            -call_value * self._gains,
        )
        return costs

    def constraints(self, targets: Floats) -> list[Any]:
        from scipy import sparse
        from scipy.optimize import LinearConstraint

        scales = _SCALE / np.maximum(
            np.bincount(self._programme.groups, self._programme.calls), 1e-9
        )
        groups = self._groups[self._rows]
        service = sparse.csr_array(
            (self._gains * scales[groups], (groups, self._columns)), (len(scales), self._size)
        )
        return [
            *self._fixed,
            LinearConstraint(
                service, targets * _SCALE - np.bincount(self._groups, self.base) * scales
            ),
        ]


def _pieces(curve: Floats, roughness: float) -> tuple[Floats, Floats]:
    """The widths and gains of straight pieces. From where it may be, the curve is made concave."""
    steps = np.diff(curve)
    useful = np.flatnonzero(curve[-1] - curve > (1e-7 if roughness else 1e-13) * curve[-1])
    curve, steps = curve[: len(useful) + 1], steps[: len(useful)]
    if roughness:
        from scipy.optimize import isotonic_regression

        for knee in range(len(steps)):
            bridged = isotonic_regression(steps[knee:], increasing=False).x
            if (bridged - steps[knee:]).cumsum().max() <= roughness:
                steps[knee:] = bridged
                break
    firsts = np.flatnonzero(np.diff(steps, prepend=np.nan) != 0)
    widths = np.diff(firsts, append=len(steps)).astype(np.float64)
    return widths, steps[firsts] * widths
