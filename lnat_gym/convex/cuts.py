"""Minimum cuts, which find the best move when a cost is made of terms on pairs of coordinates.

SciPy's maximum flow takes whole-number capacities only, and costs here are real.
"""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints, inner


@inner
def cheapest_set(weights: Floats, tails: Ints, heads: Ints, prices: Floats, noise: float) -> Bools:
    """The smallest set S that minimises its weight plus the price of the arcs that leave it.

    Dinic's algorithm: a negative weight is a supply, and a positive one a demand. Amounts up to
    `noise` count as nothing. Prices may be infinite.
    """
    nodes, arcs = len(weights), 2 * len(tails)
    demand, room = np.empty(nodes), np.empty(arcs)
    first, current = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    level, path = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    target, following = np.empty(arcs, np.int64), np.empty(arcs, np.int64)
    for node in range(nodes):
        demand[node], first[node] = weights[node], -1
    # Arc 2a is the a-th given arc, and arc 2a + 1 its reverse.
    for a in range(len(tails)):
        room[2 * a], room[2 * a + 1] = prices[a], 0.0
        target[2 * a], target[2 * a + 1] = heads[a], tails[a]
        following[2 * a], first[tails[a]] = first[tails[a]], 2 * a
        following[2 * a + 1], first[heads[a]] = first[heads[a]], 2 * a + 1
    while _label(demand, first, following, target, room, noise, level, path):
        for node in range(nodes):
            current[node] = first[node]
        for source in range(nodes):
            node, depth = source, 0
            while demand[source] < -noise:
                if demand[node] > noise:
                    flow = min(demand[node], -demand[source])
                    for n in range(depth):
                        flow = min(flow, room[path[n]])
                    for n in range(depth):
                        room[path[n]] -= flow
                        room[path[n] ^ 1] += flow
                    demand[source] += flow
                    demand[node] -= flow
                    node, depth = source, 0
                    continue
                arc = current[node]
                while arc >= 0 and (room[arc] <= noise or level[target[arc]] != level[node] + 1):
                    arc = following[arc]
                current[node] = arc
                if arc >= 0:
                    path[depth], node, depth = arc, target[arc], depth + 1
                elif depth == 0:
                    break
                else:
                    level[node] = -2
                    node, depth = target[path[depth - 1] ^ 1], depth - 1
    chosen = np.empty(nodes, np.bool_)
    for node in range(nodes):
        chosen[node] = level[node] >= 0
    return chosen


@inner
def _label(
    demand: Floats,
    first: Ints,
    following: Ints,
    target: Ints,
    room: Floats,
    noise: float,
    level: Ints,
    queue: Ints,
) -> bool:
    """Set each node's distance from the remaining supply. True if any demand is in reach."""
    size, done, reached = 0, 0, False
    for node in range(len(demand)):
        level[node] = -2
        if demand[node] < -noise:
            level[node], queue[size], size = 0, node, size + 1
    while done < size:
        node, done = queue[done], done + 1
        reached |= demand[node] > noise
        arc = first[node]
        while arc >= 0:
            if room[arc] > noise and level[target[arc]] < 0:
                level[target[arc]], queue[size], size = level[node] + 1, target[arc], size + 1
            arc = following[arc]
    return reached
