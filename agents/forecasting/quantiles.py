"""Stratified samples, which stand in for random draws, and quantiles of weighted samples.

A stratified sample takes the middle of each of several equally likely slices of a distribution.
It has no sampling noise, so a plan that rests on it changes only when the data does.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from lnat_gym.common.kernel import Floats


def midpoint_levels(count: int) -> Floats:
    """The middles of `count` equal slices of the probabilities from 0 to 1, in rising order."""
    return (np.arange(count) + 0.5) / count


def normal_scores(count: int) -> Floats:
    """A stratified sample of the standard normal distribution, in rising order."""
    return ndtri(midpoint_levels(count))


def weighted_quantiles(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    """The quantiles of a weighted sample at these levels, by linear interpolation.

    Each value stands at the middle of its own weight.
    """
    order = np.argsort(values)
    weight_below = weights[order].cumsum() - weights[order] / 2
    return np.interp(np.asarray(levels), weight_below / weights.sum(), values[order])
