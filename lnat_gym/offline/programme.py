"""Staff for any shifts, as a mixed-integer linear programme for HiGHS.

Service is a piecewise linear curve of each interval's staff, in the *incremental* formulation: a
variable from 0 to 1 says how much of each straight piece is used. While the curve is concave, the
solver fills the pieces in order of its own accord. So a binary variable is needed only where one
concave run of pieces is followed by a steeper one.

SciPy is imported inside the functions, because it is slow to load.
"""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.service_curves import straight_pieces

# Stands for no limit on a shift's staff in a product, where infinity times 0 would be NaN.
UNLIMITED = 1e9

# HiGHS's tolerances are absolute. It accepts a constraint that misses by 1e-6, so a service level
# is counted in millionths. Likewise, money is counted in thousandths of the highest wage.
_SERVICE_SCALE = 1e6
_WAGE_SCALE = 1000
# If a solution just misses a target, the target is raised by at least this and solved again.
_LEAST_MARGIN = 1e-8
_MOST_ATTEMPTS = 5
# A slope that rises by less than this share of its curve's top has only rounding error.
_SLOPE_ROUNDING = 1e-12
# Stands for no calls in a divisor.
_TINY = 1e-9


class Staffed(NamedTuple):
    """Staff for each column, and a cost that no staffing is below."""

    staff: Ints
    bound: float


class StaffCap(NamedTuple):
    """A further constraint: each entry of `matrix @ staff` is at most `most`."""

    matrix: Floats
    most: float


@dataclass(frozen=True)
class Programme:
    """How many people to put on each shift. A column is a shift, and a row is an interval.

    Attributes:
        cover: (rows, columns): the staff that one person on a shift adds to an interval.
        wages: One person's, for each column.
        least: The fewest people in each column.
        most: The most people in each column, which may be infinite.
        curves: For each row, the calls that 0, 1, 2, … staff answer in time.
        calls: Each row's mean calls.
        groups: Each row's group, such as its day. Every group has a service target of its own.
        cap: A limit on sums of staff, if there is one.
        roughness: Dips in a curve of up to this share of its calls are bridged, to save binary
            variables. A solution is still checked on the true curve.
        options: Those of `scipy.optimize.milp`.
    """

    cover: Floats
    wages: Floats
    least: Floats
    most: Floats
    curves: list[Floats]
    calls: Floats
    groups: Ints
    cap: StaffCap | None = None
    roughness: float = 0.0
    options: dict[str, Any] = field(default_factory=dict)

    def served(self, staff: np.ndarray) -> Floats:
        """The calls answered in time in each row."""
        return np.array(
            [
                np.interp(on_duty, np.arange(len(curve)), curve)
                for on_duty, curve in zip(self.cover @ staff, self.curves, strict=True)
            ]
        )

    def levels(self, staff: np.ndarray) -> Floats:
        """Each group's service level, which is 1 if it has no calls."""
        served = np.bincount(self.groups, self.served(staff))
        calls = np.bincount(self.groups, self.calls)
        return np.divide(served, calls, out=np.ones(len(calls)), where=calls > 0)

    def heads_for(self, level: float) -> Floats:
        """The fewest staff that give each row this service level, or that reach its curve's end."""
        heads = [
            np.searchsorted(curve[:-1], wanted)
            for curve, wanted in zip(self.curves, level * self.calls, strict=True)
        ]
        return np.array(heads, float)

    def cost(self, staff: np.ndarray, call_value: float) -> float:
        """Wages, less `call_value` for each call answered in time."""
        earnings = call_value * self.served(staff).sum() if call_value else 0.0
        return float(self.wages @ staff - earnings)

    def solve(self, floors: Floats, targets: Any = 0.0, call_value: float = 0.0) -> Staffed | None:
        """The whole numbers of staff with the least `cost`, or None if none were found.

        Args:
            floors: The fewest staff in each row.
            targets: The least service level of each group, or one for all.
            call_value: The money earned by a call that is answered in time.
        """
        targets = self._targets_by_group(targets)
        model = _Model(self, floors, needs_service=bool(call_value or targets.any()))
        margins = np.zeros(len(targets))
        bound = None
        for _ in range(_MOST_ATTEMPTS):
            found = model.minimise(targets + margins, call_value, whole=True)
            if found is None:
                return None
            # Only the first attempt has the true targets, so only its bound holds.
            if bound is None:
                bound = found.bound
            # A bridged dip, or the solver's tolerance, may let through staff who just miss.
            missed_by = targets - self.levels(found.staff)
            if (missed_by <= 0).all():
                return Staffed(found.staff, bound)
            margins += (missed_by > 0) * (2 * missed_by + margins + _LEAST_MARGIN)
        return None

    def relaxed(
        self, floors: Floats, targets: Any = 0.0, call_value: float = 0.0
    ) -> Staffed | None:
        """The linear relaxation of `solve`, in which staff may be fractions."""
        targets = self._targets_by_group(targets)
        model = _Model(self, floors, needs_service=bool(call_value or targets.any()))
        return model.minimise(targets, call_value, whole=False)

    def _targets_by_group(self, targets: Any) -> Floats:
        """One target for each group. A group with no calls has none."""
        has_calls = np.bincount(self.groups, self.calls) > 0
        return np.where(has_calls, targets, 0.0)


class _Model:
    """A programme as HiGHS takes it.

    Rows of one group that have the same cover always have the same staff, so they are merged into
    a *block*, whose curve is the sum of theirs. The variables are, in order: the staff in each
    column; the share used of each piece of each block's curve; and the binary switches.
    """

    def __init__(self, programme: Programme, floors: Floats, needs_service: bool) -> None:
        self._programme = programme
        self._n_columns = len(programme.wages)

        keys = np.column_stack([programme.groups, programme.cover])
        blocks, block_of_row = np.unique(keys, axis=0, return_inverse=True)
        rows_of = [np.flatnonzero(block_of_row.ravel() == block) for block in range(len(blocks))]
        self._block_groups = blocks[:, 0].astype(np.int64)
        self._block_cover = blocks[:, 1:]
        self._block_floors = np.array([floors[rows].max() for rows in rows_of], float)
        # A block's curve begins at the whole part of its floor, where it serves its base.
        self._block_origins = np.floor(self._block_floors)
        self._block_bases = np.zeros(len(blocks))

        self._piece_blocks: list[int] = []
        self._piece_widths: list[float] = []
        self._piece_gains: list[float] = []
        # For each switch, the variables of the run of pieces before it and of the run after it.
        self._switches: list[tuple[Ints, Ints]] = []
        if needs_service:
            for block, rows in enumerate(rows_of):
                self._add_curve(block, rows)

        self._first_switch = self._n_columns + len(self._piece_blocks)
        self._piece_variables = np.arange(self._n_columns, self._first_switch)
        self._n_variables = self._first_switch + len(self._switches)
        self._constraints = self._staff_constraints() + self._switch_constraints()

    def minimise(self, targets: Floats, call_value: float, whole: bool) -> Staffed | None:
        """One call of HiGHS. Unless `whole` is set, every variable may be a fraction."""
        from scipy.optimize import Bounds, milp

        programme = self._programme
        costs = np.zeros(self._n_variables)
        costs[: self._n_columns] = programme.wages
        costs[self._piece_variables] = -call_value * np.array(self._piece_gains)
        money_unit = float(programme.wages.max()) / _WAGE_SCALE or 1.0

        n_others = self._n_variables - self._n_columns
        lower = np.concatenate([programme.least, np.zeros(n_others)])
        upper = np.concatenate([programme.most, np.ones(n_others)])
        integrality = np.full(self._n_variables, float(whole))
        integrality[self._piece_variables] = 0

        with _silence():
            result = milp(
                costs / money_unit,
                integrality=integrality,
                bounds=Bounds(lower, upper),
                constraints=[*self._constraints, self._target_constraint(targets)],
                options=dict(programme.options),
            )
        if result.x is None:
            return None
        staff = result.x[: self._n_columns]
        least = result.fun
        if whole:
            staff = np.rint(staff).astype(np.int64)
            if result.get("mip_dual_bound") is not None:
                least = result.mip_dual_bound
        return Staffed(staff, float(least) * money_unit - call_value * self._block_bases.sum())

    def _add_curve(self, block: int, rows: Ints) -> None:
        """Add the pieces of a block's curve, and a switch between each two concave runs of them."""
        programme = self._programme
        origin = int(self._block_origins[block])
        longest = max(len(programme.curves[row]) for row in rows)
        staff = np.arange(origin, max(origin + 1, longest))
        curve: Any = sum(programme.curves[row].take(staff, mode="clip") for row in rows)
        self._block_bases[block] = curve[0]

        most_staff = self._block_cover[block] @ np.minimum(programme.most, UNLIMITED)
        within_reach = curve[: int(max(np.ceil(most_staff - origin), 0)) + 1]
        pieces = straight_pieces(within_reach, programme.roughness * programme.calls[rows].sum())

        slopes = pieces.gains / pieces.widths
        is_steeper = np.diff(slopes, prepend=np.inf) > _SLOPE_ROUNDING * curve[-1]
        runs = np.cumsum(is_steeper)
        variables = self._n_columns + len(self._piece_blocks) + np.arange(len(slopes))
        for run in range(runs.max(initial=0)):
            self._switches.append((variables[runs == run], variables[runs == run + 1]))
        self._piece_blocks.extend([block] * len(slopes))
        self._piece_widths.extend(pieces.widths)
        self._piece_gains.extend(pieces.gains)

    def _staff_constraints(self) -> list[Any]:
        """A block's staff must pay for the pieces used and keep its floor; and the cap holds."""
        from scipy.optimize import LinearConstraint

        on_duty = self._of_staff(self._block_cover)
        used = self._of_pieces(self._piece_widths, self._piece_blocks, len(self._block_cover))
        constraints = [
            LinearConstraint(on_duty - used, lb=self._block_origins),
            LinearConstraint(on_duty, lb=self._block_floors),
        ]
        cap = self._programme.cap
        if cap is not None:
            constraints.append(LinearConstraint(self._of_staff(cap.matrix), lb=0, ub=cap.most))
        return constraints

    def _switch_constraints(self) -> list[Any]:
        """A run may be entered only when the one before it is full: before ≥ switch ≥ after."""
        from scipy import sparse
        from scipy.optimize import LinearConstraint

        # In each pair of variables, the first is at least the second.
        pairs: list[tuple[int, int]] = []
        for switch, (before, after) in enumerate(self._switches, start=self._first_switch):
            pairs += [(piece, switch) for piece in before]
            pairs += [(switch, piece) for piece in after]
        if not pairs:
            return []
        signs = np.tile([1.0, -1.0], len(pairs))
        rows = np.repeat(np.arange(len(pairs)), 2)
        matrix = sparse.csr_array((signs, (rows, np.ravel(pairs))), (len(pairs), self._n_variables))
        return [LinearConstraint(matrix, lb=0)]

    def _target_constraint(self, targets: Floats) -> Any:
        """Each group's bases and the gains of its pieces must add up to its service level."""
        from scipy.optimize import LinearConstraint

        calls = np.bincount(self._programme.groups, self._programme.calls)
        scales = _SERVICE_SCALE / np.maximum(calls, _TINY)
        groups = self._block_groups[self._piece_blocks]
        gained = self._of_pieces(np.array(self._piece_gains) * scales[groups], groups, len(calls))
        bases = np.bincount(self._block_groups, self._block_bases) * scales
        return LinearConstraint(gained, lb=targets * _SERVICE_SCALE - bases)

    def _of_staff(self, matrix: Floats) -> Any:
        """A matrix over the columns' staff, widened with zeros for the other variables."""
        from scipy import sparse

        zeros = sparse.csr_array((len(matrix), self._n_variables - self._n_columns))
        return sparse.hstack([sparse.csr_array(matrix), zeros])

    def _of_pieces(self, values: Any, rows: Any, n_rows: int) -> Any:
        """A matrix over all the variables, in which piece k has values[k] in row rows[k]."""
        from scipy import sparse

        places = (np.asarray(rows, np.int64), self._piece_variables)
        return sparse.csr_array((np.asarray(values, float), places), (n_rows, self._n_variables))


@contextmanager
def _silence() -> Iterator[None]:
    """Discard what C code prints. HiGHS now and then prints a line among the user's results."""
    stdout = 1  # The file descriptor.
    try:
        saved = os.dup(stdout)
    except OSError:
        # The process has no standard output.
        yield
        return
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stdout)
    try:
        yield
    finally:
        if os.name == "posix":
            # What C has buffered must be written before the real output is back.
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, stdout)
        os.close(saved)
