"""An L♮-convex function as a sum of convex curves, each of a difference of lattice coordinates.

Any such sum is L♮-convex. Each curve is a quadratic spline, made of basis functions that we call
bends: a bend is flat, then turns upwards evenly, and then goes on straight. A curve is convex as
long as no bend has a negative coefficient. Each coordinate of the action also has a free slope.
"""

import itertools
from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inlined, kernel
from lnat_gym.convex.coordinates import PrefixSums
from lnat_gym.problem import Problem

# The kinds of basis function: a slope or a bend of one of the action's coordinates, and a bend of
# a pair of them.
SLOPE = 0
OWN_BEND = 1
PAIR_BEND = 2

# Where a curve's bends start and end, on either side of the middle of recent play, in standard
# deviations of that play. A standard deviation counts as at least so many cells.
_FINE_KNOTS = (0.0, 1.0, 2.5, 6.0)
_COARSE_KNOTS = (0.0, 2.0)
_LEAST_DEVIATION = 0.8
# These limit the size of the regression. Pairs have coarse knots. So do the action's coordinates,
# if fine ones would give them more than this many bends in all.
_MOST_PAIRS = 130
_MOST_OWN_BENDS = 400
# A coordinate with two values has no bends. So the narrowest pairs, which have three values, are
# expected to bend this many times more, and the bonus fades with the square of the width.
_NARROW_PAIR_BONUS = 4.0

Pair = tuple[int, int]


class Basis(NamedTuple):
    """The basis functions. Each field has an entry for each, and the slopes come first.

    Attributes:
        term: The term that it is a function of.
        side: 1 if it rises as the term rises, and −1 if it rises as the term falls.
        start: The term's value at which it starts to bend.
        length: The distance over which it bends. A length of 0 marks a straight line.
        size: The slope that it ends with.
    """

    term: Ints
    side: Floats
    start: Floats
    length: Floats
    size: Floats


class Differences:
    """The differences z[plus] − z[minus] that the surrogate's curves are functions of.

    z is a lattice point with a 0 appended at index `dim`, so that a coordinate is a difference too.
    The first `dim` terms are the action's own coordinates. Then come pairs that have curves, and
    last any others that the domain constrains.

    Attributes:
        dim: The number of coordinates.
        plus: Each term's first index into z.
        minus: Each term's second index into z.
        low: Each term's least value.
        high: Each term's greatest value. The two bounds between them describe the domain.
        widths: Each term's range, and at least 1.
        kinds: The kind of each basis function: `SLOPE`, `OWN_BEND` or `PAIR_BEND`.
    """

    def __init__(self, problem: Problem) -> None:
        self.dim = problem.domain.dim
        own, pairs = _curved_terms(problem)
        constrained = {(max(pair), min(pair)) for pair in problem.lattice.differences}
        terms = own + pairs + sorted(constrained - {*own, *pairs})
        self.plus = np.array([plus for plus, _ in terms], np.int64)
        self.minus = np.array([minus for _, minus in terms], np.int64)

        self.high = _upper_bounds(problem, self.plus, self.minus)
        self.low = -_upper_bounds(problem, self.minus, self.plus)
        self.widths = np.maximum(self.high - self.low, 1)
        self._lay_out_basis(n_curves=len(own) + len(pairs))

    def values(self, points: Ints) -> Floats:
        """Each term at each row of lattice points, (points, terms)."""
        z = np.zeros((len(points), self.dim + 1))
        z[:, : self.dim] = points
        return z[:, self.plus] - z[:, self.minus]

    def basis(self, mean: Floats, deviation: Floats) -> Basis:
        """The basis for play whose terms have these means and standard deviations.

        The sizes are such that equal coefficients give a curve the same curvature everywhere.
        """
        unit = np.maximum(deviation, _LEAST_DEVIATION)[self._term]
        start = mean[self._term] + self._side * self._start * unit
        length = self._length * unit

        widths = self.widths[self._term]
        is_of_pair = self.kinds == PAIR_BEND
        # All the pairs together bend about as much as all the coordinates.
        pair_share = self.dim / max(is_of_pair.sum(), 1)
        narrowness = 1 + _NARROW_PAIR_BONUS / (widths - 1).clip(1) ** 2
        share = np.where(is_of_pair, pair_share * narrowness, 1)
        # A slope of size 1 / width changes the cost by 1 over the term's range.
        size = np.where(self.kinds == SLOPE, 1, share * length / widths) / widths
        return Basis(self._term, self._side, start, length, size)

    def _lay_out_basis(self, n_curves: int) -> None:
        """List the basis functions, with their starts and lengths in standard deviations."""
        fine_bends = 2 * (len(_FINE_KNOTS) - 1) * self.dim
        own_knots = _FINE_KNOTS if fine_bends <= _MOST_OWN_BENDS else _COARSE_KNOTS
        # Each row is a kind, a term, a side, a start and a length.
        rows = [(SLOPE, term, 1.0, 0.0, 0.0) for term in range(self.dim)]
        for term in range(n_curves):
            # A term with only two values cannot bend.
            if self.widths[term] <= 1:
                continue
            is_own = term < self.dim
            kind = OWN_BEND if is_own else PAIR_BEND
            for start, end in itertools.pairwise(own_knots if is_own else _COARSE_KNOTS):
                rows += [(kind, term, side, start, end - start) for side in (-1.0, 1.0)]
        kinds, terms, sides, starts, lengths = zip(*rows, strict=True)
        self.kinds = np.array(kinds, np.int64)
        self._term = np.array(terms, np.int64)
        self._side = np.array(sides)
        self._start = np.array(starts)
        self._length = np.array(lengths)


def _curved_terms(problem: Problem) -> tuple[list[Pair], list[Pair]]:
    """The indices (plus, minus) of the action's own coordinates, and of the pairs with curves."""
    dim = problem.domain.dim
    zero = dim
    if isinstance(problem.coordinates, PrefixSums):
        # The action is the steps between neighbouring sums, the first of which is 0.
        line = [zero, *range(dim)]
        own = [(after, before) for before, after in itertools.pairwise(line)]
    else:
        line = list(range(dim))
        own = [(i, zero) for i in range(dim)]

    # With too many pairs to learn, those that stand nearest on the line are kept.
    nearest_first = (
        (line[i + gap], line[i]) for gap in range(1, len(line)) for i in range(len(line) - gap)
    )
    taken = set(own)
    others = (pair for pair in nearest_first if pair not in taken)
    return own, list(itertools.islice(others, _MOST_PAIRS))


def _upper_bounds(problem: Problem, plus: Ints, minus: Ints) -> Floats:
    """The limit on each z[plus] − z[minus], from the lattice's box and from its constraints."""
    lattice = problem.lattice
    by_box = np.append(lattice.greatest, 0)[plus] - np.append(lattice.least, 0)[minus]
    limits = lattice.differences
    pairs = zip(plus.tolist(), minus.tolist(), strict=True)
    return np.minimum(by_box, [limits.get(pair, np.inf) for pair in pairs])


@inlined
def height(value: float, side: float, start: float, length: float) -> float:
    """A basis function of size 1, at this value of its term.

    It is compiled into `local_search` too. After a change, delete that module's .nbi files.
    """
    beyond = side * (value - start)
    if length == 0:
        return beyond
    bending = min(max(beyond, 0.0), length)
    straight = max(beyond - length, 0.0)
    return bending * bending / (2 * length) + straight


@kernel
def design_matrix(values: Floats, basis: Basis) -> Floats:
    """Each basis function at each row of the terms' values, and last a column of ones."""
    term, side, start, length, size = basis
    matrix = np.empty((len(values), len(term) + 1))
    for row in range(len(values)):
        for k in range(len(term)):
            matrix[row, k] = size[k] * height(values[row, term[k]], side[k], start[k], length[k])
        matrix[row, len(term)] = 1.0
    return matrix
