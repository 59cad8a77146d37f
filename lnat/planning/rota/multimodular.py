"""The most profitable staff by the L♮ solver, where the shifts make the cost multimodular."""

import numpy as np
from scipy.optimize import isotonic_regression

from lnat.planning.rota.centre import CallCentre
from lnat_gym.common.kernel import Floats
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.pairwise import PairwiseSolver
from lnat_gym.offline.programme import Programme, Staffed


def most_profitable(centre: CallCentre, programme: Programme, floors: Floats) -> Staffed | None:
    """None unless each slice is worked, in full, by a run of the shifts in order of their starts.

    A slice's head count is then a difference of two prefix sums. Its service is taken at its least
    concave majorant from the floor up, so the cost found is also a lower bound.
    """
    presence, used = 1 - centre.options.shrinkage, np.flatnonzero(programme.most > 0)
    cover = (programme.cover[:, used] / presence).round(9)
    if not len(used) or (cover % 1).any() or not cover.any(axis=0).all():
        return None
    order = np.lexsort((-cover[::-1].argmax(axis=0), cover.argmax(axis=0)))
    rows, worked = np.flatnonzero(cover.any(axis=1)), cover[cover.any(axis=1)][:, order]
    before, count = worked.argmax(axis=1) - 1, worked.sum(axis=1).astype(np.int64)
    if (before + count != len(used) - 1 - worked[:, ::-1].argmax(axis=1)).any():
        return None
    fewest = np.ceil(floors[rows] / presence - 1e-9).astype(np.int64)
    people = np.arange(max(map(len, programme.curves)) / presence + 2)
    # Below its floor, a slice loses more than any person costs or earns.
    steep = programme.wages.sum() + centre.call_value * programme.calls.sum() + 1
    tables = np.empty((len(rows), len(people)))
    for table, row, least in zip(tables, rows, fewest, strict=True):
        curve = programme.curves[row]
        served = np.interp((least + people) * presence, np.arange(len(curve)), curve)
        gains = isotonic_regression(np.diff(served[:-1]), increasing=False).x
        table[:] = -centre.call_value * (served[0] + np.r_[0, 0, gains.cumsum()])
        table[0] += steep
    least = programme.least[used]
    most = np.minimum(programme.most[used], np.maximum(least, len(people) + fewest.max()))
    sums, wages = PrefixSums(order), programme.wages[used]
    terms = np.column_stack([before + count, before % (len(used) + 1), fewest - 1])
    solver = PairwiseSolver(sums.lattice(Domain(least, most)), terms)
    point, cost = solver.solve(-np.diff(wages[order], append=0.0), tables)
    staff = np.zeros(len(programme.wages), np.int64)
    staff[used] = sums.to_action(point)
    return Staffed(staff, cost)
