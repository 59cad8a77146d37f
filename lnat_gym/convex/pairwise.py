"""Exact minimisation of a linear cost plus convex functions of differences z[i] − z[j].

This is the convex-cost tension problem, which is the dual of minimum-cost flow. The method is
steepest descent with scaling: each move raises a set of coordinates by one stride, and the best
such set is a minimum cut. The ground is a coordinate like the others, so raising a set that has the
ground in it amounts to lowering the rest.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.constraints import COLUMN_GAMMA, COLUMN_I, COLUMN_J, with_bounds
from lnat_gym.convex.cuts import cheapest_set
from lnat_gym.convex.domain import Domain

# A term's row is (i, j, origin), and so begins as a constraint's does.
_COLUMN_ORIGIN = 2
# A gain below this share of the size of the cost's parts is put down to rounding error.
_ROUNDING_ERROR = 1e-14


class PairwiseSolver:
    """Minimises slopes · z + Σ tables[n, z[i] − z[j] − origin] for terms[n] = (i, j, origin).

    Coordinate d is the ground, which is always 0. So `origin` is the difference that the first
    entry of the term's table prices. Each table is convex and has at least two entries; past either
    end it continues in a straight line. Each solve starts from the last one's answer.
    """

    def __init__(self, domain: Domain, terms: Ints) -> None:
        self._terms = np.ascontiguousarray(terms, np.int64)
        self._constraints = with_bounds(domain.rows, domain.least, domain.greatest)
        # The point ends with the ground.
        self._point = np.append(np.floor(domain.centre).astype(np.int64), 0)

    def solve(self, slopes: Floats, tables: Floats) -> tuple[Ints, float]:
        """A best point and its cost, for slopes (d,) and tables (terms, entries)."""
        cost = _descend(self._point, slopes, self._terms, tables, self._constraints)
        return self._point[:-1].copy(), cost


@kernel
def _descend(point: Ints, slopes: Floats, terms: Ints, tables: Floats, constraints: Ints) -> float:
    """Move `point` to a minimum, in place, and return its cost.

    The stride doubles until a move fails, and only halves from then on. A point is optimal if no
    move of stride 1 improves it.
    """
    cost, size = _cost(point, slopes, terms, tables)
    stride = 1
    is_growing = True
    moved = np.empty(len(point), np.int64)
    while True:
        noise = _ROUNDING_ERROR * size
        weights, tails, heads, prices = _graph(point, slopes, terms, tables, constraints, stride)
        raised = cheapest_set(weights, tails, heads, prices, noise)
        # If the ground has risen, everything is shifted down to put it back at 0.
        ground_rise = stride * raised[-1]
        for i in range(len(point)):
            moved[i] = point[i] + stride * raised[i] - ground_rise
        moved_cost, moved_size = _cost(moved, slopes, terms, tables)
        if moved_cost < cost - noise:
            for i in range(len(point)):
                point[i] = moved[i]
            cost = moved_cost
            size = moved_size
            if is_growing:
                stride *= 2
        elif stride > 1:
            stride //= 2
            is_growing = False
        else:
            return cost


@inner
def _graph(
    point: Ints, slopes: Floats, terms: Ints, tables: Floats, constraints: Ints, stride: int
) -> tuple[Floats, Ints, Ints, Floats]:
    """The arguments of `cheapest_set` under which a set costs what raising it by `stride` does."""
    weights = np.empty(len(point))
    total_slope = 0.0
    for i in range(len(slopes)):
        weights[i] = stride * slopes[i]
        total_slope += slopes[i]
    # Raising the ground is lowering everything else.
    weights[-1] = -stride * total_slope

    most_arcs = len(terms) + len(constraints)
    tails = np.empty(most_arcs, np.int64)
    heads = np.empty(most_arcs, np.int64)
    prices = np.empty(most_arcs)
    for n in range(len(terms)):
        i = terms[n, COLUMN_I]
        j = terms[n, COLUMN_J]
        entry = point[i] - point[j] - terms[n, _COLUMN_ORIGIN]
        here = _look_up(tables[n], entry)
        raising_i = _look_up(tables[n], entry + stride) - here
        raising_j = _look_up(tables[n], entry - stride) - here
        # With these weights, raising j alone costs `raising_j` and raising both costs nothing. The
        # arc makes up the cost of raising i alone. By convexity, its price is not negative.
        weights[i] -= raising_j
        weights[j] += raising_j
        tails[n] = i
        heads[n] = j
        prices[n] = max(raising_i + raising_j, 0.0)

    # Where raising i alone would break a constraint, an arc of infinite price forbids it.
    arcs = len(terms)
    for n in range(len(constraints)):
        i = constraints[n, COLUMN_I]
        j = constraints[n, COLUMN_J]
        if point[i] - point[j] + stride > constraints[n, COLUMN_GAMMA]:
            tails[arcs] = i
            heads[arcs] = j
            prices[arcs] = np.inf
            arcs += 1
    return weights, tails[:arcs], heads[:arcs], prices[:arcs]


@inner
def _cost(point: Ints, slopes: Floats, terms: Ints, tables: Floats) -> tuple[float, float]:
    """The cost, and the size of its parts, which sets the scale of rounding error."""
    cost = 0.0
    size = 0.0
    for i in range(len(slopes)):
        cost += slopes[i] * point[i]
        size += abs(slopes[i]) * (abs(point[i]) + 1)
    for n in range(len(terms)):
        difference = point[terms[n, COLUMN_I]] - point[terms[n, COLUMN_J]]
        value = _look_up(tables[n], difference - terms[n, _COLUMN_ORIGIN])
        cost += value
        size += abs(value)
    return cost, size


@inner
def _look_up(table: Floats, entry: int) -> float:
    """An entry of the table, which continues in a straight line past either end."""
    last = len(table) - 1
    if entry < 0:
        return table[0] + entry * (table[1] - table[0])
    if entry > last:
        return table[last] + (entry - last) * (table[last] - table[last - 1])
    return table[entry]
