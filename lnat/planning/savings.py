"""What one way of deciding saved over another, and whether the backtest can tell."""

import math
from typing import NamedTuple

import numpy as np

from lnat.comparing.sweep import interval
from lnat_gym.common.kernel import Floats


class Saving(NamedTuple):
    """A mean saving a period, with its 95% interval; the ends are None after one period."""

    mean: float
    low: float | None
    high: float | None

    @property
    def clear(self) -> bool:
        """Whether the interval leaves out 0, on either side."""
        return self.low is not None and self.high is not None and self.low * self.high > 0


def saving(theirs: Floats, ours: Floats) -> Saving:
    """A Student interval on the differences, widened if each resembles the one before."""
    differences = theirs - ours
    mean, low, _ = interval(differences)
    if low is None:
        return Saving(float(mean), None, None)
    centred = differences - mean
    likeness = centred[1:] @ centred[:-1] / (centred @ centred) if centred.any() else 0.0
    likeness = float(np.clip(likeness, 0, 0.95))
    half = (mean - low) * math.sqrt((1 + likeness) / (1 - likeness))
    return Saving(float(mean), float(mean - half), float(mean + half))
