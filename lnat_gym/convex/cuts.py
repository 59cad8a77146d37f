"""Minimum cuts by Dinic's algorithm. They find the best move for a cost made of pairwise terms.

SciPy's maximum flow takes whole-number capacities only, and costs here are real.

There is no source or sink node. A node has a `demand` instead, which is negative for a supply, and
flow runs from supplies to demands. The residual graph is kept as linked lists of arcs:

- `first_arc[node]` is an arc that leaves the node, and `next_arc[arc]` is another, or `_NO_ARC`.
- `head[arc]` is the node that the arc enters, and `capacity[arc]` is what it can still carry.
- Arc 2a is the caller's arc a, and arc 2a + 1 is its reverse. So `arc ^ 1` reverses any arc.

The arrays are passed singly and filled by plain loops, because this code is compiled on a user's
first run, and tuples of arrays and slice assignments take Numba much longer.
"""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints, inner

# This ends a list of arcs. Loops test for it as `arc >= 0`, which also lets the compiler drop
# Numba's handling of negative indices.
_NO_ARC = -1
# The level of a node that no supply reaches. No level is one below it, so no path enters the node.
_UNREACHED = -2


@inner
def cheapest_set(weights: Floats, tails: Ints, heads: Ints, prices: Floats, noise: float) -> Bools:
    """The smallest set of nodes that minimises its weight plus the price of the arcs that leave it.

    Args:
        weights: What each node costs if it is in the set.
        tails: The node that each arc leaves.
        heads: The node that each arc enters.
        prices: What each arc costs if its tail is in the set and its head is not. A price is at
            least 0, and may be infinite.
        noise: Amounts up to this count as nothing.

    Returns:
        Whether each node is in the set.
    """
    nodes = len(weights)
    demand = np.empty(nodes)
    first_arc = np.empty(nodes, np.int64)
    for node in range(nodes):
        demand[node] = weights[node]
        first_arc[node] = _NO_ARC

    arcs = 2 * len(tails)
    capacity = np.empty(arcs)
    head = np.empty(arcs, np.int64)
    next_arc = np.empty(arcs, np.int64)
    for given in range(len(tails)):
        forward = 2 * given
        capacity[forward] = prices[given]
        head[forward] = heads[given]
        next_arc[forward] = first_arc[tails[given]]
        first_arc[tails[given]] = forward

        backward = forward + 1
        capacity[backward] = 0.0
        head[backward] = tails[given]
        next_arc[backward] = first_arc[heads[given]]
        first_arc[heads[given]] = backward

    level = np.empty(nodes, np.int64)
    scratch = np.empty(nodes, np.int64)
    current_arc = np.empty(nodes, np.int64)
    while _set_levels(demand, first_arc, next_arc, head, capacity, noise, level, scratch):
        for node in range(nodes):
            current_arc[node] = first_arc[node]
        _push_blocking_flow(demand, current_arc, next_arc, head, capacity, noise, level, scratch)

    # Once the flow is maximal, the nodes that the unused supply reaches are the smallest best set.
    chosen = np.empty(nodes, np.bool_)
    for node in range(nodes):
        chosen[node] = level[node] != _UNREACHED
    return chosen


@inner
def _set_levels(
    demand: Floats,
    first_arc: Ints,
    next_arc: Ints,
    head: Ints,
    capacity: Floats,
    noise: float,
    level: Ints,
    queue: Ints,
) -> bool:
    """Set each node's `level` to its distance from the unused supply, by breadth-first search.

    Returns:
        Whether any unmet demand was reached.
    """
    queued = 0
    for node in range(len(demand)):
        level[node] = _UNREACHED
        if demand[node] < -noise:
            level[node] = 0
            queue[queued] = node
            queued += 1

    reached_demand = False
    done = 0
    while done < queued:
        node = queue[done]
        done += 1
        reached_demand |= demand[node] > noise
        arc = first_arc[node]
        while arc >= 0:
            if capacity[arc] > noise and level[head[arc]] == _UNREACHED:
                level[head[arc]] = level[node] + 1
                queue[queued] = head[arc]
                queued += 1
            arc = next_arc[arc]
    return reached_demand


@inner
def _push_blocking_flow(
    demand: Floats,
    current_arc: Ints,
    next_arc: Ints,
    head: Ints,
    capacity: Floats,
    noise: float,
    level: Ints,
    path: Ints,
) -> None:
    """Send flow along paths that rise one level an arc, by depth-first search, until none is left.

    `current_arc[node]` is the first of the node's arcs that may still be of use. The first `depth`
    entries of `path` are the arcs from the source to the node in hand.
    """
    for source in range(len(demand)):
        node = source
        depth = 0
        while demand[source] < -noise:
            if demand[node] > noise:
                # Augment: send all that the path can carry, and start again from the source.
                flow = min(demand[node], -demand[source])
                for n in range(depth):
                    flow = min(flow, capacity[path[n]])
                for n in range(depth):
                    capacity[path[n]] -= flow
                    capacity[path[n] ^ 1] += flow
                demand[source] += flow
                demand[node] -= flow
                node = source
                depth = 0
                continue

            arc = current_arc[node]
            while arc >= 0:
                if capacity[arc] > noise and level[head[arc]] == level[node] + 1:
                    break
                arc = next_arc[arc]
            current_arc[node] = arc

            if arc >= 0:
                # Advance along the arc.
                path[depth] = arc
                depth += 1
                node = head[arc]
            elif depth > 0:
                # Retreat from a dead end, and close it for the rest of this phase.
                level[node] = _UNREACHED
                depth -= 1
                node = head[path[depth] ^ 1]
            else:
                break
