"""Systems of difference constraints, solved as shortest paths by the Bellman–Ford algorithm.

A system is an array of rows, (n, 3), in which the row (i, j, gamma) says z[i] − z[j] ≤ gamma.
Bounds are differences with one extra coordinate, the ground, which is always 0 and has the number
d. As a graph, each coordinate is a node, and each row is an arc of length gamma from j to i.
"""

from graphlib import TopologicalSorter

import numpy as np

from lnat_gym.common.kernel import Ints, in_place, kernel

# The columns of a row. Kernels index with these, since unpacking a row would make an array.
COLUMN_I = 0
COLUMN_J = 1
COLUMN_GAMMA = 2
# The group of a coordinate whose two bounds are equal.
FIXED = -1


def with_bounds(rows: Ints, lower: Ints, upper: Ints) -> Ints:
    """The rows, followed by the bounds as differences with the ground."""
    coordinates = np.arange(len(lower))
    ground = np.full(len(lower), len(lower))
    upper_rows = np.column_stack([coordinates, ground, upper])
    lower_rows = np.column_stack([ground, coordinates, -lower])
    return np.vstack([rows, upper_rows, lower_rows])


def tighten(rows: Ints, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """The least and the greatest feasible point. An empty system is refused."""
    least = lower.copy()
    greatest = upper.copy()
    # Bounds that are feasible points themselves are tight, as in a box and in its prefix sums.
    # Returning here spares those domains the compilation of the kernels below.
    if (lower <= upper).all() and _meets(lower, rows) and _meets(upper, rows):
        return least, greatest
    ground = len(lower)
    system = with_bounds(rows, lower, upper)
    cycle = _negative_cycle(system, ground + 1)
    if len(cycle):
        conflict = ", ".join(_describe(system[row], ground) for row in sorted(cycle))
        raise ValueError(f"The domain is empty. These constraints conflict: {conflict}.")
    push_up(least, rows)
    push_down(greatest, rows)
    return least, greatest


def group_coordinates(rows: Ints, lower: Ints, upper: Ints) -> tuple[Ints, Ints]:
    """Gather the coordinates that can only move together into groups. The bounds must be tight.

    Groups are numbered in topological order: if z[i] − z[j] is at its limit in the greatest point,
    j's group comes no later than i's, since j must rise first.

    Returns:
        Each coordinate's group, or `FIXED`; and one member of each group.
    """
    is_free = lower < upper
    free = np.flatnonzero(is_free)
    i, j, gamma = rows.T
    is_tight = (upper[i] - upper[j] == gamma) & is_free[i] & is_free[j]
    labels = free
    if is_tight.any():
        labels = _ranked_components(i[is_tight], j[is_tight], len(lower))[free]
    # Fixed coordinates leave gaps among the labels, which this closes.
    _, first_members, numbers = np.unique(labels, return_index=True, return_inverse=True)
    group = np.full(len(lower), FIXED)
    group[free] = numbers
    return group, free[first_members]


def push_up(point: Ints, rows: Ints) -> None:
    """Raise `point`, in place, to the least point above it that meets a feasible system."""
    # −z meets the system in which each row has its i and j swapped.
    mirrored = np.ascontiguousarray(rows[:, [COLUMN_J, COLUMN_I, COLUMN_GAMMA]])
    point *= -1
    push_down(point, mirrored)
    point *= -1


@kernel
def push_down(point: np.ndarray, rows: Ints) -> None:
    """Lower `point`, in place, to the greatest point below it that meets a feasible system."""
    changed = True
    while changed:
        changed = False
        for row in range(len(rows)):
            i = rows[row, COLUMN_I]
            limit = point[rows[row, COLUMN_J]] + rows[row, COLUMN_GAMMA]
            if point[i] > limit:
                point[i] = limit
                changed = True


@in_place
def first_outside(points: Ints, lower: Ints, upper: Ints, rows: Ints) -> int:
    """The number of the first point that breaks a constraint, or −1 if none does."""
    for run in range(len(points)):
        # Every step checks its actions here. With no early exit, the loops are vectorised.
        is_outside = False
        for i in range(len(upper)):
            is_outside |= (points[run, i] < lower[i]) | (points[run, i] > upper[i])
        for row in range(len(rows)):
            difference = points[run, rows[row, COLUMN_I]] - points[run, rows[row, COLUMN_J]]
            is_outside |= difference > rows[row, COLUMN_GAMMA]
        if is_outside:
            return run
    return -1


def _meets(point: Ints, rows: Ints) -> bool:
    i, j, gamma = rows.T
    return bool((point[i] - point[j] <= gamma).all())


def _describe(row: Ints, ground: int) -> str:
    """A constraint as the user would write it."""
    i, j, gamma = row
    if j == ground:
        return f"z[{i}] <= {gamma}"
    if i == ground:
        return f"z[{j}] >= {-gamma}"
    return f"z[{i}] - z[{j}] <= {gamma}"


def _ranked_components(later: Ints, earlier: Ints, nodes: int) -> Ints:
    """Each node's strongly connected component, numbered so that no `later` precedes its `earlier`.

    The two arrays list the ends of the arcs.
    """
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(later)), (later, earlier)), shape=(nodes, nodes))
    count, component = csgraph.connected_components(graph, connection="strong")
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for after, before in zip(component[later], component[earlier], strict=True):
        if after != before:
            sorter.add(int(after), int(before))
    rank = np.argsort(list(sorter.static_order()))
    return rank[component]


@kernel
def _negative_cycle(rows: Ints, nodes: int) -> Ints:
    """The numbers of some rows that add up to 0 ≤ a negative number; empty if there are none."""
    distance = np.zeros(nodes, np.int64)
    # For each node, the row that last shortened its distance.
    reached_by = np.zeros(nodes, np.int64)
    cycle = np.empty(nodes, np.int64)
    last_shortened = -1
    for _ in range(nodes):
        last_shortened = -1
        for row in range(len(rows)):
            i = rows[row, COLUMN_I]
            limit = distance[rows[row, COLUMN_J]] + rows[row, COLUMN_GAMMA]
            if distance[i] > limit:
                distance[i] = limit
                reached_by[i] = row
                last_shortened = i
        if last_shortened < 0:
            return cycle[:0]

    # A node that is still being shortened lies downstream of a negative cycle. Walking back as
    # many arcs as there are nodes is sure to end on the cycle.
    start = last_shortened
    for _ in range(nodes):
        start = rows[reached_by[start], COLUMN_J]
    node = start
    length = 0
    while length == 0 or node != start:
        cycle[length] = reached_by[node]
        length += 1
        node = rows[reached_by[node], COLUMN_J]
    return cycle[:length]
