"""Significance tests on residuals, which say whether a square or a season is worth fitting.

Both pool the evidence of all the columns. Each column counts as `independence` of an independent
one, so degrees of freedom need not be whole. The statistics are turned into normal scores.
"""

import numpy as np

from agents.forecasting.floors import EPSILON, NO_VARIATION
from lnat_gym.common.kernel import Bools, Floats, Ints, kernel

# The normal score above which a feature's square is tried, and that above which a season is.
_CURVATURE_SCORE = 2.3
_SEASON_SCORE = 3.5
# A square that varies less than this about its straight-line fit, as a flag's does, adds nothing.
_LEAST_SQUARE_VARIANCE = 1e-6
# Seasons of up to this many rounds are looked for, in so many of the last rounds.
_LONGEST_SEASON = 31
_SEARCHED_ROUNDS = 400


def curved_features(features: Floats, residuals: Floats, independence: float) -> Bools:
    """Which features' squares explain some of what a straight-line fit left, by a χ² test."""
    # Keep only the part of each square that a constant and the feature itself cannot give.
    squares = features**2 - (features**2).mean(axis=0)
    overlap = (squares * features).sum(axis=0)
    squares -= features * overlap / ((features**2).sum(axis=0) + NO_VARIATION)
    variation = (squares**2).sum(axis=0)
    is_new = variation > _LEAST_SQUARE_VARIANCE * len(residuals)

    explained = ((squares.T @ residuals) ** 2).mean(axis=1) / np.maximum(variation, EPSILON)
    noise_variance = max((residuals**2).mean(), NO_VARIATION)
    scores = _chi_square_score(explained / noise_variance, independence * residuals.shape[1])
    return is_new & (scores > _CURVATURE_SCORE)


def season_length(series: Floats, independence: float) -> int:
    """The number of rounds after which the series repeat, or 0 if they show no such thing.

    Each length gets a one-way analysis of variance, with its phases as the groups.
    """
    recent = series[-_SEARCHED_ROUNDS:]
    rounds, columns = recent.shape
    centred = recent - recent.mean(axis=0)
    total_squares = (centred**2).sum()
    lengths = np.arange(2, min(_LONGEST_SEASON, rounds // 2) + 1)
    if not len(lengths) or total_squares < NO_VARIATION:
        return 0

    between = _squares_between_phases(centred, lengths)
    within = np.maximum(total_squares - between, EPSILON * total_squares)
    between_freedom = lengths - 1
    within_freedom = rounds - lengths
    f_statistics = between / between_freedom / (within / within_freedom)
    scores = _f_score(f_statistics, between_freedom, within_freedom, independence * columns)
    return int(lengths[scores.argmax()]) if scores.max() > _SEASON_SCORE else 0


def _chi_square_score(mean_squares: Floats, freedom: float) -> Floats:
    """The normal score of χ² / freedom, whose cube root is nearly normal (Wilson and Hilferty)."""
    variance = 2 / (9 * freedom)
    return (np.cbrt(mean_squares) - 1 + variance) / np.sqrt(variance)


def _f_score(statistics: Floats, between: Ints, within: Ints, columns: float) -> Floats:
    """Paulson's normal score of F statistics, with these degrees of freedom in each column."""
    between_variance = 2 / (9 * between * columns)
    within_variance = 2 / (9 * within * columns)
    roots = np.cbrt(statistics)
    excess = (1 - within_variance) * roots - 1 + between_variance
    return excess / np.sqrt(between_variance + within_variance * roots**2)


@kernel
def _squares_between_phases(series: Floats, lengths: Ints) -> Floats:
    """For each length of season, the sum of squares that its phases' means explain."""
    rounds, columns = series.shape
    between = np.zeros(len(lengths))
    sums = np.empty(columns)
    for n in range(len(lengths)):
        length = lengths[n]
        for phase in range(length):
            for j in range(columns):
                sums[j] = 0.0
            for t in range(phase, rounds, length):
                for j in range(columns):
                    sums[j] += series[t, j]
            rounds_in_phase = (rounds - 1 - phase) // length + 1
            for j in range(columns):
                between[n] += sums[j] ** 2 / rounds_in_phase
    return between
