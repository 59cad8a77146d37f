"""What our full-feedback learners share: a point among the actions, and diagonal AdaGrad.

They find chains in lattice coordinates, where the cost is L♮-convex, but they step in the action's
own coordinates. The Lovász extension is just as convex there, and on a box projection is a clip.
"""

from typing import Any

import numpy as np

from agents.base import Agent, Seed
from agents.feedback import Round
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain, round_into
from lnat_gym.convex.domain import Domain
from lnat_gym.problem import Problem

# Two costs that differ by no more than this share of their size are taken to be equal.
ROUNDING_ERROR = 1e-12
# A coordinate's sum of squared slopes counts as at least this share of the largest such sum. That
# keeps rounding error in a flat coordinate from becoming a full step.
_LEAST_SQUARES_SHARE = 1e-14


class PointPlayer(Agent):
    """Plays `_point` by threshold rounding, so its expected cost is the extension there.

    A subclass keeps `_point` in the hull of the domain. It is (runs, d), in the action's units.
    """

    _point: Floats

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._lattice = problem.lattice
        self._coordinates = problem.coordinates
        self._thresholds = self.random_streams(1)

    @property
    def point(self) -> Floats:
        """The point that it would play next, for an agent that has it as an expert."""
        return self._point

    def choose(self, observation: Any) -> Ints:
        point = self._coordinates.to_lattice(self._point)
        rounded = round_into(self._lattice, point, self._thresholds.next())
        return self._coordinates.to_action(rounded)

    def _extension(self, cost_function: Round, points: Floats) -> tuple[Floats, Floats]:
        """The round's Lovász extension at points (experts, runs, d), in the action's units.

        Returns:
            Its values, (experts, runs), and its subgradients, (experts, runs, d).
        """
        experts, runs, dim = points.shape
        # All the experts are priced in one batch, as if each had runs of its own.
        batch = Round(cost_function.model, np.concatenate([cost_function.data] * experts))
        rows = points.reshape(experts * runs, dim)
        chain = Chain(self._lattice, self._coordinates.to_lattice(rows))
        slopes = batch.slopes(chain)
        costs_at_base = batch.costs(self._coordinates.to_action(chain.base))
        costs = _add_linear_part(costs_at_base, slopes, chain.fraction)
        action_slopes = self._coordinates.pull_back(slopes)
        return costs.reshape(experts, runs), action_slopes.reshape(points.shape)


@kernel
def _add_linear_part(costs: Floats, slopes: Floats, fractions: Floats) -> Floats:
    """Turn the costs at the chains' bases, in place, into those of the points that they hold."""
    rows, dim = slopes.shape
    for row in range(rows):
        for i in range(dim):
            costs[row] += slopes[row, i] * fractions[row, i]
    return costs


class AdaGrad:
    """Duchi, Hazan and Singer's diagonal AdaGrad, for several descents in each run.

    A coordinate moves by rate × width × slope / √(the sum of its squared slopes so far).

    Args:
        domain: The set whose hull the points stay in.
        runs: The number of runs.
        rates: Each descent's first step, as a share of each width.
        decays: The share of each descent's sums that lasts into the next round.
    """

    def __init__(self, domain: Domain, runs: int, rates: Floats, decays: Any = 1.0) -> None:
        self._domain = domain
        self._widths = np.maximum(domain.widths, 1).astype(np.float64)
        # These have a row for each run of the first descent, then of the second, and so on.
        self._rates = np.repeat(rates, runs)
        self._decays = np.repeat(np.broadcast_to(decays, rates.shape), runs)
        self._squares = np.zeros((len(self._rates), domain.dim))

    def step(self, points: Floats, slopes: Floats) -> None:
        """Move contiguous points (descents, runs, d) in place, against slopes of that shape."""
        rows = points.reshape(self._squares.shape)
        slopes = slopes.reshape(self._squares.shape)
        metric = _step(rows, self._squares, slopes, self._rates, self._decays, self._widths)
        # The regret bound needs the projection to be in the same metric as the step.
        self._domain.project_rows(rows, metric)


@kernel
def _step(
    points: Floats, squares: Floats, slopes: Floats, rates: Floats, decays: Floats, widths: Floats
) -> Floats:
    """Update `points` and `squares` in place. Return the divisor of each coordinate's step."""
    rows, dim = points.shape
    metric = np.empty(points.shape)
    for row in range(rows):
        largest = 0.0
        for i in range(dim):
            squares[row, i] = decays[row] * squares[row, i] + slopes[row, i] ** 2
            largest = max(largest, squares[row, i])
        if largest == 0:
            # There has been no slope yet, so the point stays, and any metric will do.
            for i in range(dim):
                metric[row, i] = 1.0
            continue
        for i in range(dim):
            metric[row, i] = np.sqrt(squares[row, i] + _LEAST_SQUARES_SHARE * largest) / widths[i]
            points[row, i] -= rates[row] * slopes[row, i] / metric[row, i]
    return metric
