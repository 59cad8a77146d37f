"""Systems of difference constraints, seen as graphs.

A row (i, j, gamma) says z[i] − z[j] ≤ gamma. Bounds are differences with one extra coordinate,
the ground, which is always 0.
"""

from graphlib import TopologicalSorter

import numpy as np

from lnat_gym.common.kernel import Ints, in_place, kernel


def with_bounds(rows: Ints, lower: Ints, upper: Ints) -> Ints:
    """The rows, followed by the bounds as differences with the ground."""
    each, ground = np.arange(len(lower)), np.full(len(lower), len(lower))
    return np.vstack(
        [rows, np.column_stack([each, ground, upper]), np.column_stack([ground, each, -lower])]
    )


def tighten(rows: Ints, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest feasible point. An empty system is refused."""
    i, j, gamma = rows.T
    # Bounds that are feasible points themselves are tight, as in a box and in its prefix sums.
    if (lower <= upper).all() and all((z[i] - z[j] <= gamma).all() for z in (lower, upper)):
        return lower.copy(), upper.copy()
    system = with_bounds(rows, lower, upper)
    cycle = _negative_cycle(system, len(lower) + 1)
    if len(cycle):
        conflict = ", ".join(describe(system[row], len(lower)) for row in sorted(cycle))
        raise ValueError(f"The domain is empty. These constraints conflict: {conflict}.")
    least, greatest = lower.copy(), upper.copy()
    push_up(least, rows)
    push_down(greatest, rows)
    return least, greatest


def describe(row: Ints, ground: int) -> str:
    """A constraint as the user would write it."""
    i, j, gamma = row
    if j == ground:
        return f"z[{i}] <= {gamma}"
    return f"z[{j}] >= {-gamma}" if i == ground else f"z[{i}] - z[{j}] <= {gamma}"


def group_coordinates(rows: Ints, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """Contract coordinates that can only move together, given tight bounds.

    Returns each coordinate's group (−1 if it is fixed) and one member of each group. Groups are
    numbered so that, of two held at their limit in the greatest point, the one that must rise
    first comes first.
    """
    free = lower < upper
    group = np.full(len(lower), -1)
    i, j, gamma = rows.T
    tight = (upper[i] - upper[j] == gamma) & free[i] & free[j]
    if tight.any():
        group[free] = _ranked_components(i[tight], j[tight], len(lower))[free]
    else:
        group[free] = np.flatnonzero(free)
    _, first, group[free] = np.unique(group[free], return_index=True, return_inverse=True)
    return group, np.flatnonzero(free)[first]


def _ranked_components(later: Ints, earlier: Ints, count: int) -> Ints:
    """Each node's strong component, numbered in topological order."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(later)), (later, earlier)), shape=(count, count))
    components, label = csgraph.connected_components(graph, connection="strong")
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(components), ()))
    for after, before in zip(label[later], label[earlier], strict=True):
        if after != before:
            sorter.add(int(after), int(before))
    return np.argsort(list(sorter.static_order()))[label]


def push_up(point: Ints, rows: Ints) -> None:
    """Raise `point`, in place, to the least point above it that meets a feasible system."""
    point *= -1
    push_down(point, np.ascontiguousarray(rows[:, [1, 0, 2]]))
    point *= -1


@kernel
def push_down(point: np.ndarray, rows: Ints) -> None:
    """Lower `point`, in place, to the greatest point below it that meets a feasible system."""
    changed = True
    while changed:
        changed = False
        for row in range(len(rows)):
            limit = point[rows[row, 1]] + rows[row, 2]
            if point[rows[row, 0]] > limit:
                point[rows[row, 0]] = limit
                changed = True


@kernel
def _negative_cycle(rows: Ints, nodes: int) -> Ints:
    """Rows that add up to 0 ≤ a negative number, by Bellman and Ford; none if there are none."""
    distance = np.zeros(nodes, np.int64)
    through = np.zeros(nodes, np.int64)
    cycle = np.empty(nodes, np.int64)
    last = -1
    for _ in range(nodes):
        last = -1
        for row in range(len(rows)):
            limit = distance[rows[row, 1]] + rows[row, 2]
            if distance[rows[row, 0]] > limit:
                last = rows[row, 0]
                distance[last], through[last] = limit, row
        if last < 0:
            return cycle[:0]
    for _ in range(nodes):
        last = rows[through[last], 1]
    node, length = last, 0
    while length == 0 or node != last:
        cycle[length] = through[node]
        node, length = rows[through[node], 1], length + 1
    return cycle[:length]


@in_place
def first_outside(points: Ints, lower: Ints, upper: Ints, rows: Ints) -> int:
    """The first point that breaks a constraint, or −1."""
    for run in range(len(points)):
        outside = False
        for i in range(len(upper)):
            outside |= (points[run, i] < lower[i]) | (points[run, i] > upper[i])
        for n in range(len(rows)):
            outside |= points[run, rows[n, 0]] - points[run, rows[n, 1]] > rows[n, 2]
        if outside:
            return run
    return -1
