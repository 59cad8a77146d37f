"""The layout of an observation, which is a flat row of float32 numbers.

In order, it holds:

1. The share of the horizon that has gone.
2. The last action, d numbers.
3. The last cost.
4. Where stock carries over, what the scenario's `State` shows. Otherwise the last round's data
   under full feedback, its sales under sales feedback, and nothing under bandit feedback.
5. Any features of the round to come.
"""

from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.scenarios.base import Scenario, State
from lnat_gym.scenarios.features import Features

# A row for each run.
Observations = NDArray[np.float32]

# The column at which the last action starts.
ACTION_START = 1
# Observations must be bounded, so a cost with no stated bound is clipped to this in them.
_UNKNOWN_BOUND = 1e30


def observed_cost_bound(scenario: Scenario) -> float:
    """The largest absolute value of the cost that an observation can show."""
    return float(scenario.cost_bound or _UNKNOWN_BOUND)


def observation_space(
    scenario: Scenario, state: State | None, features: Features | None, feedback: str
) -> spaces.Box:
    """The space of one run's observations.

    Each range is widened to hold 0 and 1 where it might not. The first observation has zeros for
    all that has not happened yet, and Gymnasium warns of a range with no width.
    """
    domain = scenario.model.domain
    cost_bound = observed_cost_bound(scenario)
    low: list[Any] = [[0.0], np.zeros(domain.dim), [-cost_bound]]
    high: list[Any] = [[1.0], np.maximum(domain.upper, 1), [cost_bound]]
    if state is not None:
        low.append(state.low)
        high.append(state.high)
    elif feedback == "full":
        low.append(np.minimum(scenario.source.low, 0))
        high.append(np.maximum(scenario.source.high, 1))
    elif feedback == "sales":
        # The stock bounds the sales. The bound on demand would tell of what is hidden.
        low.append(np.zeros(domain.dim))
        high.append(np.maximum(domain.upper, 1))
    if features is not None:
        low.append(np.minimum(features.low, 0))
        high.append(np.maximum(features.high, 1))
    return spaces.Box(np.concatenate(low, dtype=np.float32), np.concatenate(high, dtype=np.float32))


@kernel
def record_round(
    paid: Floats,
    costs: Floats,
    actions: Ints,
    data: Floats,
    share_gone: float,
    cost_bound: float,
    shows_data: bool,
) -> Observations:
    """Add a stateless round's costs to `paid`, and return its observations, without features.

    One kernel does both jobs, because each call from Python is a visible part of a step's time.
    `paid` and `costs` are (runs,), `actions` is (runs, d) and `data` is (runs, width).
    """
    runs, dim = actions.shape
    cost_column = ACTION_START + dim
    data_start = cost_column + 1
    data_width = data.shape[1] if shows_data else 0
    observations = np.empty((runs, data_start + data_width), np.float32)
    for run in range(runs):
        paid[run] += costs[run]
        observations[run, 0] = share_gone
        for i in range(dim):
            observations[run, ACTION_START + i] = actions[run, i]
        observations[run, cost_column] = min(max(costs[run], -cost_bound), cost_bound)
        for j in range(data_width):
            # An unsigned index spares Numba its check for a negative one.
            observations[run, np.uint64(data_start + j)] = data[run, j]
    return observations
