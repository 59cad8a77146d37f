"""The minimum of a surrogate, by steepest descent with scaling and a greedy choice of direction.

An L♮-convex function falls, if at all, when some set of coordinates rises or falls by one together.
The best set is a minimum cut. Here it is only grown greedily, which is far faster and seldom misses
the minimum. Strides start long, and halve whenever no set is found that goes downhill.
"""

import numpy as np

from agents.learners.surrogate.curves import Basis, Differences, height
from lnat_gym.common.kernel import Floats, Ints, inner, kernel

# The cost of moving a term out of its bounds. It is finite, so that it cancels in a sum when both
# of the term's coordinates move.
_BARRIER = 1e7
# A move must lower the function by more than this, so that rounding error cannot make a cycle.
_LEAST_GAIN = 1e-6


def local_minima(
    terms: Differences,
    basis: Basis,
    coefficients: Floats,
    start: Ints,
    stride: int,
    low: Floats,
    high: Floats,
) -> Ints:
    """For each of several functions, a lattice point from which no move was found downhill.

    Args:
        terms: The terms that the basis is of.
        basis: The basis functions.
        coefficients: A row of coefficients of the basis for each function.
        start: The lattice point that every search starts from. It is within the bounds.
        stride: The first stride.
        low: The least value allowed for each term.
        high: The greatest value allowed for each term.
    """
    weights = coefficients * basis.size
    return _search(weights, basis, terms.plus, terms.minus, low, high, start, stride)


@kernel
def _search(
    weights: Floats,
    basis: Basis,
    plus: Ints,
    minus: Ints,
    low: Floats,
    high: Floats,
    first_point: Ints,
    first_stride: int,
) -> Ints:
    dim = len(first_point)
    minima = np.empty((len(weights), dim), np.int64)
    # As in `Differences`, the point has a 0 appended, which never moves.
    z = np.zeros(dim + 1, np.int64)
    # The change in the function if one term alone rises by a stride, or falls by one.
    rise_costs = np.empty(len(plus))
    fall_costs = np.empty(len(plus))
    # Work space for `_greedy_set`.
    order = np.empty(dim, np.int64)
    marginal_costs = np.empty(dim + 1)
    savings = np.zeros((dim + 1, dim + 1))

    for row in range(len(weights)):
        for i in range(dim):
            z[i] = first_point[i]
        stride = first_stride
        while stride:
            for t in range(len(plus)):
                value = z[plus[t]] - z[minus[t]]
                rise_costs[t] = _BARRIER if value + stride > high[t] else 0.0
                fall_costs[t] = _BARRIER if value - stride < low[t] else 0.0
            _add_curves(rise_costs, fall_costs, weights[row], basis, plus, minus, z, stride)

            # Try to raise a set of coordinates, and failing that to lower one.
            move = stride
            size = _greedy_set(order, marginal_costs, savings, plus, minus, rise_costs, fall_costs)
            if not size:
                move = -stride
                size = _greedy_set(
                    order, marginal_costs, savings, plus, minus, fall_costs, rise_costs
                )
            for n in range(size):
                z[order[n]] += move
            if not size:
                stride //= 2
        for i in range(dim):
            minima[row, i] = z[i]
    return minima


@inner
def _add_curves(
    rise_costs: Floats,
    fall_costs: Floats,
    weights: Floats,
    basis: Basis,
    plus: Ints,
    minus: Ints,
    z: Ints,
    stride: int,
) -> None:
    """Add to each term's two costs the change in its curve over a stride from z."""
    term, side, start, length, _ = basis
    for k in range(len(term)):
        t = term[k]
        value = float(z[plus[t]] - z[minus[t]])
        here = height(value, side[k], start[k], length[k])
        above = height(value + stride, side[k], start[k], length[k])
        below = height(value - stride, side[k], start[k], length[k])
        rise_costs[t] += weights[k] * (above - here)
        fall_costs[t] += weights[k] * (below - here)


@inner
def _greedy_set(
    order: Ints,
    marginal_costs: Floats,
    savings: Floats,
    plus: Ints,
    minus: Ints,
    plus_costs: Floats,
    minus_costs: Floats,
) -> int:
    """Fill in `order` with the coordinates, and return how many of the first to move together.

    Each next coordinate is the cheapest to add to those before it. The answer is 0 if no beginning
    of that order goes downhill. A term costs `plus_costs` if only its plus coordinate moves,
    `minus_costs` if only its minus coordinate does, and nothing if both do.
    """
    dim = len(order)
    for i in range(dim + 1):
        marginal_costs[i] = 0.0
    for t in range(len(plus)):
        marginal_costs[plus[t]] += plus_costs[t]
        marginal_costs[minus[t]] += minus_costs[t]
        saving = plus_costs[t] + minus_costs[t]
        savings[plus[t], minus[t]] = saving
        savings[minus[t], plus[t]] = saving

    total_cost = 0.0
    best_cost = -_LEAST_GAIN
    best_size = 0
    for n in range(dim):
        cheapest = 0
        for i in range(dim):
            if marginal_costs[i] < marginal_costs[cheapest]:
                cheapest = i
        order[n] = cheapest
        total_cost += marginal_costs[cheapest]
        if total_cost < best_cost:
            best_cost = total_cost
            best_size = n + 1
        marginal_costs[cheapest] = np.inf
        for i in range(dim):
            marginal_costs[i] -= savings[cheapest, i]
    return best_size
