"""Rare rounds with no demand at all, such as the day that a restaurant is shut."""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats

# Closures that come more often than this have a pattern, which the forecaster can learn.
_RARE = 0.06
# With this much in a usual round, a round of nothing is no accident.
_BUSY = 15


class Closures:
    """Finds them, so that they distort no fit, and learns which flags foretell them."""

    def __init__(self, totals: Floats, features: Floats) -> None:
        self._applies = np.median(totals) >= _BUSY and (totals == 0).sum() <= max(
            2, _RARE * len(totals)
        )
        self.rounds: Bools = (totals == 0) & self._applies
        raised = features != 0
        self._flags = np.flatnonzero(
            (raised[self.rounds].sum(axis=0) >= 2) & ~raised[~self.rounds].any(axis=0)
        )

    def is_one(self, total: float) -> bool:
        """Whether a round with this total is a closure."""
        return bool(self._applies and total == 0)

    def foretold(self, features: Floats) -> bool:
        """Whether a flag is up that has come with two or more closures, and with nothing else."""
        return bool(len(self._flags) and features[self._flags].any())
