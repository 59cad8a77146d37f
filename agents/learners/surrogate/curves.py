"""An L♮-convex function as a sum of convex curves, each of a difference of lattice coordinates."""

import itertools
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inlined, kernel
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.problem import Problem

# Where the bends of a curve start and end, in spreads of play from its middle, on either side.
_OWN_KNOTS, _PAIR_KNOTS = (0.0, 1.0, 2.5, 6.0), (0.0, 2.0)
_MOST_PAIRS, _MOST_OWN_BENDS = 130, 400
_LEAST_SPREAD = 0.8
# A coordinate with two values has no bends, so where the lattice is coarse pairs get more.
_COARSE = 4.0


class Bends(NamedTuple):
    """Each bend raises its term's slope by `size`, evenly over `length` from `start` to one `side`.

    A length of 0 marks a straight line.
    """

    term: Ints
    side: Floats
    start: Floats
    length: Floats
    size: Floats


class Terms:
    """A term is z[plus] − z[minus], where z ends with a 0. The first `dim` are the action itself.

    `low` and `high` bound the terms, and between them they describe the domain.
    """

    def __init__(self, problem: Problem) -> None:
        lattice, dim = problem.lattice, problem.domain.dim
        self.dim, limits = dim, lattice.differences
        if isinstance(problem.coordinates, PrefixSums):
            line = [dim, *range(dim)]
            own = list(zip(line[1:], line[:-1], strict=True))
        else:
            line, own = list(range(dim)), [(i, dim) for i in range(dim)]
        # With too many pairs to learn, those that stand nearest in the action are kept.
        near = (
            pair for apart in range(1, dim + 1) for pair in zip(line[apart:], line, strict=False)
        )
        pairs = list(
            itertools.islice(itertools.filterfalse(set(own).__contains__, near), _MOST_PAIRS)
        )
        tied = {(max(pair), min(pair)) for pair in limits} - {*own, *pairs}
        terms = own + pairs + sorted(tied)
        self.plus, self.minus = np.array(terms, np.int64).T.copy()
        least, greatest = np.append(lattice.least, 0), np.append(lattice.greatest, 0)
        self.low = np.maximum(
            least[self.plus] - greatest[self.minus], [-limits.get((j, i), np.inf) for i, j in terms]
        )
        self.high = np.minimum(
            greatest[self.plus] - least[self.minus], [limits.get(term, np.inf) for term in terms]
        )
        widths = self.high - self.low
        self.widths = np.maximum(widths, 1)
        knots = _OWN_KNOTS if 6 * dim <= _MOST_OWN_BENDS else _PAIR_KNOTS
        layout = [(term, 1.0, 0.0, 0.0) for term in range(dim)]
        for term in np.flatnonzero(widths[: dim + len(pairs)] > 1).tolist():
            ends = itertools.pairwise(knots if term < dim else _PAIR_KNOTS)
            layout += [(term, side, a, b - a) for a, b in ends for side in (-1.0, 1.0)]
        term, self._side, self._start, self._length = np.array(layout).T.copy()
        self._term = term.astype(np.int64)
        # Each coefficient is a slope (0), a bend of the action (1), or a bend of a pair (2).
        self.kinds = (self._length > 0).astype(np.int64) + (self._term >= dim)

    def values(self, points: Ints) -> Floats:
        """Each term at each row of lattice points."""
        grounded = np.zeros((len(points), self.dim + 1))
        grounded[:, :-1] = points
        return grounded[:, self.plus] - grounded[:, self.minus]

    def bends(self, middle: Floats, spread: Floats) -> Bends:
        """Bends about these middles of the terms, sized for an even curvature over each width."""
        scale, widths = np.maximum(spread, _LEAST_SPREAD)[self._term], self.widths[self._term]
        start, length = middle[self._term] + self._side * self._start * scale, self._length * scale
        paired = self.kinds == 2
        # All the pairs together bend about as much as all the coordinates.
        share = self.dim / max(paired.sum(), 1) * (1 + _COARSE / (widths - 1).clip(1) ** 2)
        size = np.where(self.kinds, np.where(paired, share, 1) * length / widths, 1) / widths
        return Bends(self._term, self._side, start, length, size)


@inlined
def _height(value: float, side: float, start: float, length: float) -> float:
    beyond = side * (value - start)
    if length == 0:
        return beyond
    inside = min(max(beyond, 0.0), length)
    return inside * inside / (2 * length) + max(beyond - length, 0.0)


@kernel
def heights(
    values: Floats, term: Ints, side: Floats, start: Floats, length: Floats, size: Floats
) -> Floats:
    """Each bend's height at each row of the terms' values, and last a column of ones."""
    found = np.empty((len(values), len(term) + 1))
    for row in range(len(values)):
        for k in range(len(term)):
            found[row, k] = size[k] * _height(values[row, term[k]], side[k], start[k], length[k])
        found[row, len(term)] = 1.0
    return found


@kernel
def minima(
    weights: Floats,
    first: Ints,
    longest: int,
    plus: Ints,
    minus: Ints,
    low: Floats,
    high: Floats,
    term: Ints,
    side: Floats,
    start: Floats,
    length: Floats,
) -> Ints:
    """For each row of weights on the bends, a lattice point from which no step was found downhill.

    An L♮-convex function falls, if at all, when some set of coordinates moves by one together. The
    set is grown greedily, and its best beginning is taken. Steps start at `longest`, and halve.
    """
    dim, barrier = len(first), 1e7
    found, z = np.empty((len(weights), dim), np.int64), np.zeros(dim + 1, np.int64)
    up, down = np.empty(len(plus)), np.empty(len(plus))
    gains, links, order = np.empty(dim + 1), np.zeros((dim + 1, dim + 1)), np.empty(dim, np.int64)
    for row in range(len(weights)):
        for i in range(dim):
            z[i] = first[i]
        step = longest
        while step:
            for t in range(len(plus)):
                value = z[plus[t]] - z[minus[t]]
                up[t], down[t] = (
                    barrier * (value + step > high[t]),
                    barrier * (value - step < low[t]),
                )
            for k in range(len(term)):
                t = term[k]
                at = float(z[plus[t]] - z[minus[t]])
                here = _height(at, side[k], start[k], length[k])
                up[t] += weights[row, k] * (_height(at + step, side[k], start[k], length[k]) - here)
                down[t] += weights[row, k] * (
                    _height(at - step, side[k], start[k], length[k]) - here
                )
            taken = 0
            for sign in (1, -1):
                if taken:
                    break
                for i in range(dim + 1):
                    gains[i] = 0.0
                for t in range(len(plus)):
                    gains[plus[t]] += up[t] if sign > 0 else down[t]
                    gains[minus[t]] += down[t] if sign > 0 else up[t]
                    links[plus[t], minus[t]] = links[minus[t], plus[t]] = up[t] + down[t]
                total, best = 0.0, -1e-6
                for count in range(dim):
                    chosen = 0
                    for i in range(dim):
                        if gains[i] < gains[chosen]:
                            chosen = i
                    total, order[count], gains[chosen] = total + gains[chosen], chosen, np.inf
                    for i in range(dim):
                        gains[i] -= links[chosen, i]
                    if total < best:
                        best, taken = total, count + 1
                for count in range(taken):
                    z[order[count]] += sign * step
            if not taken:
                step //= 2
        for i in range(dim):
            found[row, i] = z[i]
    return found
