"""The best action for a forecast of the next round, for one run."""

import numpy as np

from agents.feedback import Round
from agents.forecasting.contextual.forecaster import Forecaster
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.base import CostModel

# A solve is given about this many numbers, within these counts of scenarios.
_CELLS, _FEWEST, _MOST = 1400, 40, 200
_MOST_MOVES = 60


class Foresight:
    """Forecasts the round's data where the cost is of counts, and otherwise its best action."""

    def __init__(self, model: CostModel) -> None:
        self._model, self._forecaster = model, Forecaster(counts=model.counts)
        self._lattice = model.lattice

    def add(self, played: Round, features: Floats) -> None:
        """Take in a round of this run."""
        seen = played.data[0] if self._model.counts else self._nearly_best(played)
        self._scenarios = min(max(_CELLS // len(seen), _FEWEST), _MOST)
        self._forecaster.add(seen, features)

    def point(self, features: Floats) -> Floats:
        """The exact optimum of the scenarios, or the forecast of the round's own optimum."""
        if not self._model.counts:
            return self._forecaster.forecast(features)
        tally = self._model.tally()
        tally.add(self._forecaster.scenarios(features, self._scenarios).round())
        return tally.minimum().action.astype(np.float64)

    def _nearly_best(self, played: Round) -> Ints:
        """A search with halving strides, much faster than an exact one.

        It moves each coordinate alone, and then the most promising few together.
        """
        lattice, to_action = self._lattice, self._model.coordinates.to_action

        def costs(points: Ints) -> Floats:
            inside, found = lattice.in_hull(points), np.full(len(points), np.inf)
            actions = to_action(points[inside])
            if len(actions):
                found[inside] = played.model.costs(played.data.repeat(len(actions), 0), actions)
            return found

        point, single = (
            np.floor(lattice.centre).astype(np.int64),
            np.eye(lattice.dim, dtype=np.int64),
        )
        best, stride = costs(point[None])[0], max(1, int(lattice.widths.max()) // 4)
        for _ in range(_MOST_MOVES):
            moves = stride * np.stack([single, -single])
            ends = (point + moves).clip(lattice.least, lattice.greatest)
            order = costs(ends.reshape(-1, lattice.dim)).reshape(2, -1).argsort(kind="stable")
            moves = np.vstack([moves[side, order[side]].cumsum(axis=0) for side in (0, 1)])
            ends = (point + moves).clip(lattice.least, lattice.greatest)
            if (found := costs(ends)).min() < best:
                point, best = ends[found.argmin()], found.min()
            elif not (stride := stride // 2):
                break
        return to_action(point)
