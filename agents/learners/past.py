"""Follow-the-leader: the exact optimum of the rounds so far, for each run."""

import warnings

import numpy as np

from agents.feedback import Round
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.base import CostModel, CumulativeCost


class PastOptimum:
    """Solves again, from the last answer, whenever the history has grown by the share `growth`.

    Attributes:
        points: Each run's latest optimum, (runs, d). Until the first round it is as given.
    """

    def __init__(self, points: Floats, growth: float) -> None:
        self.points = points
        self._growth = growth
        # The first round brings the model, and with it a tally of the past costs for each run.
        self._model: CostModel | None = None
        self._tallies: list[CumulativeCost] = []
        self._tallied_rounds = 0
        # The data of the rounds since the last solve.
        self._waiting: list[Floats] = []
        self._has_been_exact = True

    def add(self, played: Round) -> None:
        """Take in a round."""
        if self._model is None:
            self._model = played.model
            self._tallies = [played.model.tally() for _ in self.points]
        elif played.model is not self._model and played.model != self._model:
            raise ValueError(
                "This round's cost_fn has other parameters than the earlier ones. To mix them, "
                "pass every round's as a plain function: lambda action: cost_fn(action)."
            )
        self._waiting.append(played.data)
        if len(self._waiting) >= self._growth * self._tallied_rounds:
            self._tally_waiting_rounds()
            self._solve()

    def _tally_waiting_rounds(self) -> None:
        data_by_run = np.stack(self._waiting, axis=1)
        for tally, data in zip(self._tallies, data_by_run, strict=True):
            tally.add(data)
        self._tallied_rounds += len(self._waiting)
        self._waiting.clear()

    def _solve(self) -> None:
        if self._has_been_exact:
            optima = [tally.minimum() for tally in self._tallies]
            self._has_been_exact = all(optimum.exact for optimum in optima)
        else:
            # The solver has warned once that its answer may not be exact, which is enough.
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                optima = [tally.minimum() for tally in self._tallies]
        self.points = np.array([optimum.action for optimum in optima], np.float64)
