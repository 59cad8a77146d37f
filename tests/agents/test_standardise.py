"""Running z-scores, against their definition."""

import numpy as np
import pytest

from agents.standardise import Standardiser


def scores(costs, **options):
    standardise = Standardiser(1, **options)
    return [standardise(np.array([cost], float))[0] for cost in costs]


def test_a_score_is_the_deviation_from_the_earlier_mean_over_the_root_mean_square_of_those():
    # The deviations from the means 10, 12 and 11 are 4, −3 and 5.
    expected = [0, 4 / np.sqrt(16), -3 / np.sqrt(25 / 2), 5 / np.sqrt(50 / 3)]
    assert scores([10, 14, 9, 16], memory=100) == pytest.approx(expected)


def test_equal_costs_score_nothing_and_an_outlier_is_clipped():
    assert scores([0.1] * 50 + [1e6], memory=100, limit=3) == [0] * 50 + [3]
