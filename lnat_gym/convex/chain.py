"""Maximal chains (the paper's Algorithm 1, corrected), threshold rounding and subgradients.

A point of a domain's convex hull is an integer `base` plus a `fraction` from 0 to 1 in each
coordinate. Raising the coordinates of the base by one, in order of falling fraction, gives a chain
of integer points, and the point is a convex combination of them. The Lovász extension of a cost is
the same combination of their costs, and the changes in cost along the chain are a subgradient.

For example, (1.2, 3.7) has the chain (1, 3), (1, 4), (2, 4), with weights 0.3, 0.5 and 0.2.
"""

import math

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.constraints import FIXED, push_down
from lnat_gym.convex.domain import Domain

# Up to this many links, comparing every pair beats sorting: it has no branches to mispredict.
# The measurement behind the number is not recorded.
_FEW_LINKS = 64
# A float has 53 bits. Numbers that use at most this many can be added and subtracted exactly.
_EXACT_BITS = 51


class Chain:
    """For each row of `points`, a maximal chain of the domain whose hull holds that row.

    Point k of a run's chain is `base + (step <= k)`, for k from 0 to `links`. Tied coordinates
    share a step, and a fixed coordinate has step `links + 1`, so it never rises.

    `base` is each chain's first point, `fraction` is the row less its base, and `step` is the step,
    from 1, at which each coordinate rises. All three are (runs, d). `links` is the number of steps,
    which is the dimension of the domain's hull.

    Args:
        domain: The L♮-convex set.
        points: Points of its convex hull, (runs, d).
    """

    __slots__ = ("base", "domain", "fraction", "links", "step")

    def __init__(self, domain: Domain, points: Floats) -> None:
        points = np.asarray(points, np.float64)
        if points.shape[1:] != (domain.dim,):
            raise ValueError(f"points must have shape (runs, {domain.dim}); got {points.shape}.")
        self.domain = domain
        self.links = len(domain.members)
        self.base, self.fraction = locate(domain, points)
        self.step = _steps(domain, self.base, self.fraction)

    def rounded(self, thresholds: Floats) -> Ints:
        """Each run's point, rounded up where its fraction is above thresholds[run, 0] in [0, 1).

        Args:
            thresholds: A threshold for each run, in the first column.

        Returns:
            Integer points of the domain, (runs, d).
        """
        thresholds = np.asarray(thresholds, np.float64)
        if thresholds.shape != (len(self.base), 1):
            raise ValueError(
                f"thresholds must have shape ({len(self.base)}, 1); got {thresholds.shape}."
            )
        return _round(self.base, self.fraction, thresholds)

    def points(self) -> Ints:
        """Every point of every chain. The work is quadratic in d, so hot paths avoid it.

        Returns:
            Integer points, (runs, links + 1, d).
        """
        risen = self.step[:, None, :] <= np.arange(self.links + 1)[:, None]
        return self.base[:, None, :] + risen

    def weights(self) -> Floats:
        """The convex combination of each chain's points that gives its row.

        Returns:
            Weights, (runs, links + 1).
        """
        return _weights(self.fraction, self.step, self.links)

    def slopes(self, increments: Floats) -> Floats:
        """The subgradient of the Lovász extension, from the cost of each step.

        Args:
            increments: Column k is f(point k) − f(point k − 1). Columns 0 and `links + 1` are
                spare, so that a kernel can add to the step of any coordinate without a test.

        Returns:
            A subgradient for each run, (runs, d).
        """
        return _slopes(increments, self.step, self.domain.share)

    def increments(self, values: Floats) -> Floats:
        """The cost of each step, from the cost of each point.

        Args:
            values: The cost of each point, (runs, links + 1).

        Returns:
            The increments, as `slopes` takes them.
        """
        increments = np.zeros((len(values), self.links + 2))
        increments[:, 1:-1] = np.diff(values, axis=1)
        return increments


def locate(domain: Domain, points: Floats) -> tuple[Ints, Floats]:
    """Each row's base and fraction: the least corner of a cell that holds it, and its offset."""
    # Numba compiles a separate version for None, which has none of the code for differences.
    rows = domain.rows if len(domain.rows) else None
    return _locate(points, domain.least, domain.greatest, rows)


def round_into(domain: Domain, points: Floats, thresholds: Floats) -> Ints:
    """Round as `Chain.rounded` does, without ordering a chain. The result is in the domain."""
    base, fraction = locate(domain, points)
    return _round(base, fraction, thresholds)


@kernel
def _locate(points: Floats, lower: Ints, upper: Ints, rows: Ints | None) -> tuple[Ints, Floats]:
    runs, dim = points.shape
    # `fraction` holds the whole point, brought into the hull, until the base is taken from it.
    fraction = np.empty((runs, dim))
    for run in range(runs):
        for i in range(dim):
            fraction[run, i] = min(max(points[run, i], lower[i]), upper[i])

    if rows is not None:
        # 3.1 − 0.1 ≤ 3 holds in floating point, yet the two fractions differ, and a threshold
        # between them would round to a point outside the domain. So the points are snapped to a
        # fine binary grid, on which all of this arithmetic is exact.
        magnitude = 0
        for i in range(dim):
            magnitude = max(magnitude, max(-lower[i], upper[i]))
        ticks_a_unit = 2.0 ** (_EXACT_BITS - math.ceil(math.log2(magnitude + 1.0)))
        for run in range(runs):
            for i in range(dim):
                fraction[run, i] = np.rint(fraction[run, i] * ticks_a_unit) / ticks_a_unit
            push_down(fraction[run], rows)

    base = np.empty((runs, dim), np.int64)
    for run in range(runs):
        for i in range(dim):
            # At its upper bound a coordinate has a fraction of 1, so that the chain can raise it.
            base[run, i] = max(min(math.floor(fraction[run, i]), upper[i] - 1), lower[i])
            fraction[run, i] -= base[run, i]
    return base, fraction


def _steps(domain: Domain, base: Ints, fraction: Floats) -> Ints:
    """The step at which each coordinate rises, (runs, d). Groups rise in order of falling fraction.

    Ties must be broken with care, or the chain would leave the domain: if z[i] − z[j] is at its
    limit, j must rise before i. Such a j is at least as far below its upper bound as i, so a tie
    goes to the group that is further below. If they are equally far, it goes to the group with the
    lower number, which `constraints.group_coordinates` makes j's.
    """
    members = domain.members
    has_differences = len(domain.rows) > 0
    if len(members) <= _FEW_LINKS:
        return _steps_by_pairs(
            base, fraction, domain.greatest, domain.group, members, has_differences
        )
    # `lexsort` is stable, and sorts by its last key first.
    keys: list[np.ndarray] = [-fraction.take(members, axis=1)]
    if has_differences:
        keys.insert(0, (base - domain.greatest).take(members, axis=1))
    return _steps_in_order(np.lexsort(keys), domain.group)


@kernel
def _steps_by_pairs(
    base: Ints, fraction: Floats, upper: Ints, group: Ints, members: Ints, has_differences: bool
) -> Ints:
    """`_steps` by an enumeration sort: a group's rank is the count of groups that go before it."""
    runs, dim = base.shape
    links = len(members)
    step = np.empty((runs, dim), np.int64)
    key = np.empty(links)
    tie_break = np.empty(links, np.int64)
    rank = np.empty(links, np.int64)
    for run in range(runs):
        for g in range(links):
            member = members[g]
            key[g] = -fraction[run, member]
            # One number orders by the distance below the upper bound, and then by the group.
            tie_break[g] = g
            if has_differences:
                tie_break[g] += (base[run, member] - upper[member]) * links
        for g in range(links):
            earlier = 0
            for h in range(links):
                # `&` and `|` have no branches, so this loop is vectorised.
                wins_tie = (key[h] == key[g]) & (tie_break[h] < tie_break[g])
                earlier += (key[h] < key[g]) | wins_tie
            rank[g] = earlier
        for i in range(dim):
            step[run, i] = links + 1 if group[i] == FIXED else rank[group[i]] + 1
    return step


@kernel
def _steps_in_order(order: Ints, group: Ints) -> Ints:
    """`_steps` from each run's groups, (runs, links), listed in the order in which they rise."""
    runs, links = order.shape
    step = np.empty((runs, len(group)), np.int64)
    rank = np.empty(links, np.int64)
    for run in range(runs):
        for place in range(links):
            rank[order[run, place]] = place
        for i in range(len(group)):
            step[run, i] = links + 1 if group[i] == FIXED else rank[group[i]] + 1
    return step


@kernel
def _round(base: Ints, fraction: Floats, thresholds: Floats) -> Ints:
    points = np.empty(base.shape, np.int64)
    for run in range(base.shape[0]):
        for i in range(base.shape[1]):
            rounds_up = fraction[run, i] > thresholds[run, 0]
            points[run, i] = base[run, i] + rounds_up
    return points


@kernel
def _weights(fraction: Floats, step: Ints, links: int) -> Floats:
    """Point k's weight is the fraction that rises at step k, less that which rises at the next."""
    weights = np.empty((len(step), links + 1))
    # The first entry stays 1. The last stays 0, which is also the fraction of a fixed coordinate.
    fraction_at = np.zeros(links + 2)
    fraction_at[0] = 1.0
    for run in range(step.shape[0]):
        for i in range(step.shape[1]):
            fraction_at[step[run, i]] = fraction[run, i]
        for k in range(links + 1):
            weights[run, k] = fraction_at[k] - fraction_at[k + 1]
    return weights


@kernel
def _slopes(increments: Floats, step: Ints, share: Floats) -> Floats:
    slopes = np.empty(step.shape)
    for run in range(step.shape[0]):
        for i in range(step.shape[1]):
            slopes[run, i] = increments[run, step[run, i]] * share[i]
    return slopes
