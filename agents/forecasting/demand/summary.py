"""Running statistics of each part's demand, which are the inputs of the pooled model."""

from typing import NamedTuple

import numpy as np

from agents.forecasting.weighting import decay
from lnat_gym.common.kernel import Bools, Floats

# The first so many inputs are sizes in units, which the pooled model compares with a count.
N_SIZES = 6

# The half-lives of the running sums, in periods, and the places of two of them.
_HALF_LIVES = np.array([1.5, 4.0, 12.0, 40.0])
_SHORT = 1
_LONGEST = -1
# Counts of periods stop at these limits, beyond which they would only tell the trees the date.
_MOST_AGE = 30
_MOST_IDLE_PERIODS = 60
_MOST_PERIODS_WITH_DEMAND = 10
# The smoothing constant of the running share of periods out of stock.
_STOCKOUT_RATE = 0.3
# These keep ratios finite. The first is added to every sum, and the others to sizes, in units.
_LEAST_SUM = 1e-6
_LEAST_SIZE = 0.1
_LEAST_LARGEST = 0.5


class _Sums(NamedTuple):
    """Sums over the periods in which demand was known. They are stored as one stacked array."""

    units: np.ndarray
    periods_with_demand: np.ndarray
    squared_units: np.ndarray
    exposure: np.ndarray  # The sum of the periods' indexes.
    periods: np.ndarray


class Summary:
    """Exponentially weighted statistics of each part's demand, with the season taken out.

    Args:
        horizons: The number of periods that each part's forecast covers.
        holding_costs: Each part's holding cost, which stands for its price.

    Attributes:
        largest: Each part's largest demand in one period so far.
    """

    def __init__(self, horizons: Floats, holding_costs: Floats) -> None:
        parts = len(horizons)
        self._horizons = horizons
        self._holding_costs = holding_costs
        self._sums = np.zeros((len(_Sums._fields), len(_HALF_LIVES), parts))
        self._decay = decay(1, _HALF_LIVES[:, None])
        self._idle_periods = np.zeros(parts)
        self._age = np.zeros(parts)
        self._periods_with_demand = np.zeros(parts)
        self._stockout_share = np.zeros(parts)
        self.largest = np.zeros(parts)

    def add(self, demand: Floats, known: Bools, index: Floats) -> None:
        """Take in one period. Each argument is (parts,)."""
        demand = demand * known
        has_demand = demand > 0
        terms = _Sums(
            units=demand,
            periods_with_demand=has_demand,
            squared_units=demand**2,
            exposure=index * known,
            periods=known,
        )
        # The past fades half as fast while a part is out of stock.
        self._sums *= np.where(known, self._decay, np.sqrt(self._decay))
        self._sums += np.array(terms)[:, None]

        self._periods_with_demand += has_demand
        self._idle_periods = np.where(has_demand, 0.0, self._idle_periods + known)
        # A part's age counts from its first demand.
        self._age += self._periods_with_demand > 0
        self._stockout_share += _STOCKOUT_RATE * (~known - self._stockout_share)
        self.largest = np.maximum(self.largest, demand)

    def inputs(self, exposure: Floats, mean: Floats, variance: Floats) -> Floats:
        """A row of inputs for each part, in single precision.

        Args:
            exposure: The index of each period of the horizon, (parts, periods).
            mean: The smoothers' mean of each part's total over its horizon.
            variance: Their variance of that total.
        """
        # Each of these is (half-lives, parts).
        sums = _Sums(*(self._sums + _LEAST_SUM))
        total_exposure = exposure.sum(axis=1)
        # What each running mean would forecast for the horizon.
        simple_forecasts = sums.units / sums.exposure * total_exposure + _LEAST_SIZE
        own_forecast = mean + _LEAST_SIZE
        lump_size = sums.units[_LONGEST] / sums.periods_with_demand[_LONGEST]

        sizes = [
            own_forecast,
            simple_forecasts[_LONGEST],
            simple_forecasts[_SHORT],
            lump_size,
            self.largest + _LEAST_LARGEST,
            np.ones(len(mean)),  # Compared with 1, a count is itself.
        ]
        shape_of_demand = [
            *(simple_forecasts / own_forecast),
            *(sums.periods_with_demand / sums.periods),
            mean,
            lump_size,
            np.sqrt(variance) / own_forecast,
            # This is 1 if all lumps are of one size, and grows as they vary.
            sums.squared_units[_LONGEST] / sums.units[_LONGEST] / lump_size,
        ]
        stage_of_life = [
            self._idle_periods.clip(max=_MOST_IDLE_PERIODS),
            # The number of demands that the idle periods would usually have had.
            self._idle_periods * sums.periods_with_demand[_LONGEST] / sums.periods[_LONGEST],
            self._age.clip(max=_MOST_AGE),
            self._periods_with_demand.clip(max=_MOST_PERIODS_WITH_DEMAND),
            self._stockout_share,
        ]
        # A rank is the same in any currency.
        price_rank = np.searchsorted(np.sort(self._holding_costs), self._holding_costs)
        mean_index = total_exposure / self._horizons
        attributes = [self._horizons, price_rank, mean_index]
        columns = [*sizes, *shape_of_demand, *stage_of_life, *attributes]
        return np.column_stack(columns).astype(np.float32)
