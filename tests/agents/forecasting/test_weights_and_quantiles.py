"""The weights and stratified samples that the forecasters share, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from agents.forecasting.quantiles import midpoint_levels, normal_scores, weighted_quantiles
from agents.forecasting.weighting import decay, relative_likelihoods


def test_a_weight_halves_with_each_half_life():
    assert decay(np.array([0, 4, 12]), half_life=4).tolist() == [1, 0.5, 0.125]


def test_likelihoods_that_would_underflow_keep_their_ratios():
    log_likelihoods = np.log([1, 4, 2]) - 5000
    assert relative_likelihoods(log_likelihoods) == pytest.approx([0.25, 1, 0.5])


def test_normal_scores_stand_in_the_middle_of_equally_likely_slices():
    assert stats.norm.cdf(normal_scores(4)) == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])


def test_with_equal_weights_the_quantiles_are_hazens():
    values = np.random.default_rng(0).normal(size=30)
    levels = midpoint_levels(7)
    expected = np.quantile(values, levels, method="hazen")
    assert weighted_quantiles(values, np.full(30, 2.0), levels) == pytest.approx(expected)


def test_a_value_stands_at_the_middle_of_its_weight():
    found = weighted_quantiles(np.array([10.0, 0.0]), np.array([1.0, 3.0]), [3 / 8, 5 / 8, 7 / 8])
    assert found == pytest.approx([0, 5, 10])
