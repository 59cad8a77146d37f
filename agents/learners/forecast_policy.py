"""The best action for a forecast of the next round, for one run.

Where the cost is of counts, such as demand or calls, this is sample average approximation: the
exact optimum of scenarios of those counts. Any other cost has no data to forecast, so the forecast
is of each round's own best action.
"""

import numpy as np

from agents.feedback import Round
from agents.forecasting.contextual.forecaster import Forecaster
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.base import CostModel

# These limit the time of a round; no tuning of them is recorded. A solve is given about so many
# numbers, within these counts of scenarios.
_CELLS = 1400
_FEWEST_SCENARIOS = 40
_MOST_SCENARIOS = 200
# The search for a round's best action takes at most so many steps. Its first stride is the widest
# side of the box over the second number.
_MOST_STEPS = 60
_STRIDES_ACROSS = 4


class ForecastPolicy:
    """Forecasts the round's data where the cost is of counts, and otherwise its best action."""

    def __init__(self, model: CostModel) -> None:
        self._model = model
        self._forecaster = Forecaster(counts=model.counts)

    def add(self, cost_function: Round, features: Floats) -> None:
        """Take in a round of this run, with the features that were known before it."""
        row = cost_function.data[0] if self._model.counts else _nearly_best_action(cost_function)
        self._n_scenarios = min(max(_CELLS // len(row), _FEWEST_SCENARIOS), _MOST_SCENARIOS)
        self._forecaster.add(row, features)

    def point(self, features: Floats) -> Floats:
        """The point for a round with these features. At least one round must have been added."""
        if not self._model.counts:
            return self._forecaster.forecast(features)
        scenarios = self._forecaster.scenarios(features, self._n_scenarios)
        tally = self._model.tally()
        tally.add(scenarios.round())
        return tally.minimum().action.astype(np.float64)


def _nearly_best_action(cost_function: Round) -> Ints:
    """One run's best action for a round, by a pattern search whose stride halves when it is stuck.

    It is much faster than an exact search.
    """
    model = cost_function.model
    lattice = model.lattice
    point = np.floor(lattice.centre).astype(np.int64)
    least_cost = _costs(cost_function, point[None])[0]
    stride = max(1, int(lattice.widths.max()) // _STRIDES_ACROSS)
    for _ in range(_MOST_STEPS):
        candidates = _candidates(cost_function, point, stride)
        costs = _costs(cost_function, candidates)
        if costs.min() < least_cost:
            point = candidates[costs.argmin()]
            least_cost = costs.min()
        elif stride > 1:
            stride //= 2
        else:
            break
    return model.coordinates.to_action(point)


def _candidates(cost_function: Round, point: Ints, stride: int) -> Ints:
    """The points (2d, d) where the most promising one, two, ... coordinates all rise, or all fall.

    A coordinate's promise is the cost of moving it alone.
    """
    lattice = cost_function.model.lattice
    rises = stride * np.eye(lattice.dim, dtype=np.int64)
    falls = -rises
    neighbours = (point + np.vstack([rises, falls])).clip(lattice.least, lattice.greatest)
    costs = _costs(cost_function, neighbours).reshape(2, lattice.dim)
    rise_order, fall_order = costs.argsort(kind="stable")
    moves = np.vstack([rises[rise_order].cumsum(axis=0), falls[fall_order].cumsum(axis=0)])
    return (point + moves).clip(lattice.least, lattice.greatest)


def _costs(cost_function: Round, points: Ints) -> Floats:
    """One run's cost at each of these lattice points, which is infinite outside the domain."""
    model = cost_function.model
    inside = model.lattice.in_hull(points)
    actions = model.coordinates.to_action(points[inside])
    costs = np.full(len(points), np.inf)
    if len(actions):
        costs[inside] = model.costs(cost_function.data.repeat(len(actions), axis=0), actions)
    return costs
