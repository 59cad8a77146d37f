"""Student's t confidence intervals, at the level that every comparison uses."""

import math
from typing import Any, NamedTuple

from lnat_gym.common.kernel import Floats

# Tests are at the 5% level, and so intervals are 95% ones.
SIGNIFICANCE = 0.05


class ConfidenceInterval(NamedTuple):
    """An estimate, with the ends of its 95% interval. They are numbers, or arrays of one shape."""

    estimate: Any
    low: Any
    high: Any


def interval(samples: Floats) -> ConfidenceInterval:
    """The mean over axis 0, with its Student interval. The ends are None for one sample."""
    mean = samples.mean(axis=0)
    count = len(samples)
    if count < 2:
        return ConfidenceInterval(mean, None, None)
    half_width = critical_t(count) * samples.std(axis=0, ddof=1) / math.sqrt(count)
    return ConfidenceInterval(mean, mean - half_width, mean + half_width)


def critical_t(samples: int) -> float:
    """The standard errors in half an interval of so many samples; NaN for fewer than two."""
    # This is the quantile function of Student's t. scipy.stats has it too, but is slow to import.
    from scipy.special import stdtrit

    if samples < 2:
        return math.nan
    return float(stdtrit(samples - 1, 1 - SIGNIFICANCE / 2))


def standard_error(samples: Floats) -> float:
    """The standard error of the mean; NaN for fewer than two samples."""
    if len(samples) < 2:
        return math.nan
    return float(samples.std(ddof=1) / math.sqrt(len(samples)))
