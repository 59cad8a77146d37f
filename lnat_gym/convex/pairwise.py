"""Exact minimisation of a linear cost plus convex functions of differences z[i] − z[j]."""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.constraints import with_bounds
from lnat_gym.convex.cuts import cheapest_set
from lnat_gym.convex.domain import Domain


class PairwiseSolver:
    """Minimises slopes · z + Σ tables[n, z[i] − z[j] − origin] for terms[n] = (i, j, origin).

    Coordinate d is the ground, always 0. Each table is convex and has at least two entries; past
    either end it continues in a straight line. Each solve starts from the last one's answer.
    """

    def __init__(self, domain: Domain, terms: Ints) -> None:
        self._terms = np.ascontiguousarray(terms, np.int64)
        self._limits = with_bounds(domain.rows, domain.least, domain.greatest)
        self._point = np.append(np.floor(domain.centre).astype(np.int64), 0)

    def solve(self, slopes: Floats, tables: Floats) -> tuple[Ints, float]:
        """A best point and its cost."""
        cost = _descend(self._point, slopes, self._terms, tables, self._limits)
        return self._point[:-1].copy(), cost


@kernel
def _descend(point: Ints, slopes: Floats, terms: Ints, tables: Floats, limits: Ints) -> float:
    """Steepest descent with scaling, in place. Raising a set with the ground lowers the rest."""
    cost, size = _cost(point, slopes, terms, tables)
    stride, growing, moved = 1, True, np.empty(len(point), np.int64)
    while True:
        noise = 1e-14 * size
        weights, tails, heads, prices = _graph(point, slopes, terms, tables, limits, stride)
        raised = cheapest_set(weights, tails, heads, prices, noise)
        for i in range(len(point)):
            moved[i] = point[i] + stride * raised[i] - stride * raised[-1]
        moved_cost, moved_size = _cost(moved, slopes, terms, tables)
        if moved_cost < cost - noise:
            for i in range(len(point)):
                point[i] = moved[i]
            cost, size = moved_cost, moved_size
            stride *= 2 if growing else 1
        elif stride > 1:
            stride, growing = stride // 2, False
        else:
            return cost


@inner
def _graph(
    point: Ints, slopes: Floats, terms: Ints, tables: Floats, limits: Ints, stride: int
) -> tuple[Floats, Ints, Ints, Floats]:
    """The weights and arcs whose cheapest set is the best one to raise by `stride`."""
    most = len(terms) + len(limits)
    tails, heads, prices = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    weights, total = np.empty(len(point)), 0.0
    for i in range(len(slopes)):
        weights[i] = stride * slopes[i]
        total += slopes[i]
    weights[-1] = -stride * total
    for n in range(len(terms)):
        i, j = terms[n, 0], terms[n, 1]
        at = point[i] - point[j] - terms[n, 2]
        here = _look_up(tables[n], at)
        up, down = _look_up(tables[n], at + stride) - here, _look_up(tables[n], at - stride) - here
        # Raising i alone costs `up`, j alone `down`, and both nothing.
        weights[i] -= down
        weights[j] += down
        tails[n], heads[n], prices[n] = i, j, max(up + down, 0.0)
    arcs = len(terms)
    for n in range(len(limits)):
        if point[limits[n, 0]] - point[limits[n, 1]] + stride > limits[n, 2]:
            tails[arcs], heads[arcs], prices[arcs] = limits[n, 0], limits[n, 1], np.inf
            arcs += 1
    return weights, tails[:arcs], heads[:arcs], prices[:arcs]


@inner
def _cost(point: Ints, slopes: Floats, terms: Ints, tables: Floats) -> tuple[float, float]:
    """The cost, and the size of its parts, which sets the scale of rounding error."""
    cost = size = 0.0
    for i in range(len(slopes)):
        cost += slopes[i] * point[i]
        size += abs(slopes[i]) * (abs(point[i]) + 1)
    for n in range(len(terms)):
        value = _look_up(tables[n], point[terms[n, 0]] - point[terms[n, 1]] - terms[n, 2])
        cost, size = cost + value, size + abs(value)
    return cost, size


@inner
def _look_up(table: Floats, at: int) -> float:
    last = len(table) - 1
    if at < 0:
        return table[0] + at * (table[1] - table[0])
    if at > last:
        return table[last] + (at - last) * (table[last] - table[last - 1])
    return table[at]
