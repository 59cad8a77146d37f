"""The most profitable staff by the L♮ solver, where the shifts make the cost multimodular.

That is so if every slice is worked, in full, by an unbroken run of the shifts in the order of their
starts. A slice's people are then the difference of two prefix sums of the staff, and its cost is a
convex function of that difference.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from lnat.planning.rota.centre import CallCentre
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.pairwise import PairwiseSolver
from lnat_gym.offline.programme import Programme, Staffed

# Dividing shrinkage out again leaves rounding error, of less than this many decimals.
_DECIMALS = 9
_ROUNDING = 1e-9


class _Runs(NamedTuple):
    """Row rows[n] is worked by the shifts order[first[n]] to order[last[n]], and by no others."""

    order: Ints
    rows: Ints
    first: Ints
    last: Ints


def most_profitable(centre: CallCentre, programme: Programme, floors: Floats) -> Staffed | None:
    """The best staff that keep the floors, or None if the cost is not multimodular.

    From its floor up, a slice's service is taken at its least concave majorant. That is never
    below the truth, so the cost found is a lower bound.
    """
    used = np.flatnonzero(programme.most > 0)
    runs = _runs_of((programme.cover[:, used] / centre.presence).round(_DECIMALS))
    if runs is None:
        return None
    fewest = np.ceil(floors[runs.rows] / centre.presence - _ROUNDING).astype(np.int64)
    tables = _cost_tables(centre, programme, runs.rows, fewest)

    # The solver needs finite limits. No shift gains from more people than any table goes up to.
    least = programme.least[used]
    ample = tables.shape[1] + fewest.max()
    most = np.minimum(programme.most[used], np.maximum(least, ample))

    # A term is a row's two prefix sums, and the people for whom its table starts. The empty sum has
    # the index after the last.
    sum_before = np.where(runs.first > 0, runs.first - 1, len(used))
    terms = np.column_stack([runs.last, sum_before, fewest - 1])
    sums = PrefixSums(runs.order)
    solver = PairwiseSolver(sums.lattice(Domain(least, most)), terms)
    # Raising one prefix sum moves a person from the next shift to this one.
    lattice_wages = -np.diff(programme.wages[used][runs.order], append=0.0)
    point, cost = solver.solve(lattice_wages, tables)

    staff = np.zeros(len(programme.wages), np.int64)
    staff[used] = sums.to_action(point)
    return Staffed(staff, bound=cost)


def _runs_of(cover: Floats) -> _Runs | None:
    """The run of shifts that works each row of a (rows, shifts) cover, if each has one."""
    has_part_slices = (cover % 1).any()
    has_idle_shift = not cover.any(axis=0).all()
    if not cover.size or has_part_slices or has_idle_shift:
        return None
    starts = cover.argmax(axis=0)
    ends = len(cover) - cover[::-1].argmax(axis=0)
    order = np.lexsort((ends, starts))

    rows = np.flatnonzero(cover.any(axis=1))
    worked = cover[rows][:, order]
    first = worked.argmax(axis=1)
    last = len(order) - 1 - worked[:, ::-1].argmax(axis=1)
    has_gaps = (worked.sum(axis=1) != last - first + 1).any()
    return None if has_gaps else _Runs(order, rows, first, last)


def _cost_tables(centre: CallCentre, programme: Programme, rows: Ints, fewest: Ints) -> Floats:
    """Each row's convex cost, for people from one fewer than its floor upwards: (rows, people)."""
    # A table is long enough to reach the level end of any curve.
    longest_curve = max(map(len, programme.curves))
    above_floor = np.arange(longest_curve / centre.presence + 2)[:-1]
    # Below its floor, a row loses more than any person costs or earns.
    penalty = programme.wages.sum() + centre.call_value * programme.calls.sum() + 1

    tables = np.empty((len(rows), 1 + len(above_floor)))
    for table, row, floor in zip(tables, rows, fewest, strict=True):
        curve = programme.curves[row]
        served = np.interp((floor + above_floor) * centre.presence, np.arange(len(curve)), curve)
        # The majorant's steps are the decreasing isotonic regression of the curve's.
        steps = isotonic_regression(np.diff(served), increasing=False).x
        majorant = served[0] + np.concatenate([[0], steps.cumsum()])
        table[1:] = -centre.call_value * majorant
        table[0] = table[1] + penalty
    return tables
