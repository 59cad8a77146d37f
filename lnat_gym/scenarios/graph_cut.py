"""Graph cut: cost = the price of each node labelled 1 + the weight of each edge that is cut."""

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Minimum
from lnat_gym.convex.pairwise import PairwiseSolver
from lnat_gym.scenarios.base import CumulativeCost, Scenario, SummedModel, certain
from lnat_gym.scenarios.sources import Uniform

# A 4 × 4 picture: a patch that prefers label 1, with a hole in it and a speck outside it. The
# edges overrule both, so the best labels are not the signs of the prices.
_PICTURE = [
    [-0.9, -0.8, -0.7, 0.7],
    [-0.8, 0.2, -0.9, 0.6],
    [-0.7, -0.9, 0.6, 0.7],
    [0.6, 0.7, 0.8, -0.2],
]


def graph_cut(
    horizon: int | None,
    *,
    node_costs: ArrayLike | None = None,
    edges: ArrayLike | None = None,
    edge_weights: ArrayLike = 0.2,
    noise: float = 1.0,
) -> Scenario:
    """Cost = Σ price[i] × z[i] + Σ weight[i, j] × |z[i] − z[j]|.

    The action z is a label, 0 or 1, for each node: online submodular minimisation.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, the nodes' last prices, then the edges' last weights. Any features of the coming round
    end it.

    Args:
        horizon: The number of rounds. None means 1,000.
        node_costs: Mean prices, as a list or a grid. Default: a 4 × 4 picture.
        edges: Pairs of node numbers. Default: neighbours in the list or grid.
        edge_weights: Means: one number, or one an edge. A weight is uniform from 0 to twice its
            mean.
        noise: A price is uniform within this of its mean.

    Returns:
        The scenario that `gymnasium.make("lnat/GraphCut-v0", **keywords)` plays.
    """
    means = check.floats("node_costs", _PICTURE if node_costs is None else node_costs)
    if means.ndim not in (1, 2) or not means.size:
        raise ValueError(f"node_costs must be a list or a grid; got shape {means.shape}.")
    pairs = _neighbours(means) if edges is None else _checked_edges(edges, means.size)
    weights = check.floats("edge_weights", edge_weights, least=0)
    weights = check.one_each("edge_weights", weights, len(pairs), "edge")
    spread = check.number("noise", noise)
    source = Uniform(
        low=np.concatenate([means.ravel() - spread, np.zeros(len(pairs))]),
        high=np.concatenate([means.ravel() + spread, 2 * weights]),
        horizon=horizon,
    )
    # Any two labellings are one step apart, so the range of the cost is its Lipschitz constant.
    extent = float(np.maximum(-source.low, source.high).sum()) or 1.0
    names = [f"node {i}" for i in range(means.size)]
    model = _CutCost(means.size, pairs)
    return Scenario(model, source, lipschitz=extent, cost_bound=extent, names=names)


def _checked_edges(edges: ArrayLike, nodes: int) -> Ints:
    """A user's edges as pairs of node numbers, (edges, 2)."""
    pairs = check.integers("edges", edges, least=0)
    if not pairs.size:
        return pairs.reshape(0, 2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"edges must be a list of pairs of nodes; got shape {pairs.shape}.")
    leads_nowhere = pairs.max(axis=1) >= nodes
    if leads_nowhere.any():
        n = leads_nowhere.argmax()
        raise ValueError(
            f"edges[{n}] is {pairs[n].tolist()}, but node_costs has nodes 0 to {nodes - 1}."
        )
    return pairs


def _neighbours(node_costs: Floats) -> Ints:
    """The edges between neighbours in a list or a grid: those across, and then those down."""
    grid = np.atleast_2d(np.arange(node_costs.size).reshape(node_costs.shape))
    across = np.column_stack([grid[:, :-1].ravel(), grid[:, 1:].ravel()])
    down = np.column_stack([grid[:-1].ravel(), grid[1:].ravel()])
    return np.vstack([across, down])


class _CutCost(SummedModel):
    """A round's data is each node's price, then each edge's weight."""

    def __init__(self, nodes: int, edges: Ints) -> None:
        super().__init__(Domain(0, np.ones(nodes)), edges)
        self.edges = edges

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.edges)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(data, chain.step, self.edges)

    def tally(self) -> CumulativeCost:
        return _CumulativeCutCost(self)


class _CumulativeCutCost(CumulativeCost):
    """The cost is linear in the data, so the rounds add up to one round with summed data."""

    def __init__(self, model: _CutCost) -> None:
        self._nodes = model.domain.dim
        self._sums = np.zeros(self._nodes + len(model.edges))
        # An edge's table starts at a difference of −1 between its labels.
        terms = np.column_stack([model.edges, np.full(len(model.edges), -1)])
        self._solver = PairwiseSolver(model.domain, terms)

    def add(self, data: Floats) -> None:
        self._sums += data.sum(axis=0)

    def minimum(self) -> Minimum:
        prices = self._sums[: self._nodes]
        weights = self._sums[self._nodes :]
        # An edge costs its weight at a difference of −1 or 1, and nothing at 0.
        tables = weights[:, None] * np.array([1.0, 0.0, 1.0])
        labels, cost = self._solver.solve(prices, tables)
        return certain(labels, cost)


@kernel
def _costs(data: Floats, labels: Ints, edges: Ints) -> Floats:
    runs, nodes = labels.shape
    costs = np.empty(runs)
    for run in range(runs):
        cost = 0.0
        for i in range(nodes):
            cost += data[run, i] * labels[run, i]
        for n in range(len(edges)):
            difference = labels[run, edges[n, 0]] - labels[run, edges[n, 1]]
            cost += data[run, nodes + n] * abs(difference)
        costs[run] = cost
    return costs


@kernel
def _increments(data: Floats, step: Ints, edges: Ints) -> Floats:
    """An edge is cut from the step that raises one end to the step that raises the other."""
    runs, nodes = step.shape
    increments = np.zeros((runs, nodes + 2))
    for run in range(runs):
        for i in range(nodes):
            increments[run, step[run, i]] = data[run, i]
        for n in range(len(edges)):
            one = step[run, edges[n, 0]]
            other = step[run, edges[n, 1]]
            increments[run, min(one, other)] += data[run, nodes + n]
            increments[run, max(one, other)] -= data[run, nodes + n]
    return increments
