"""The interquartile mean and the performance profile, against enumeration."""

import itertools

import numpy as np
import pytest

from lnat.comparing.scores import interquartile_mean, profile


def test_the_interquartile_mean_is_that_of_the_middle_half_and_is_seeded():
    scores = np.random.default_rng(0).standard_cauchy((4, 10))
    found = interquartile_mean(scores)
    assert found[0] == pytest.approx(np.sort(scores, axis=None)[10:30].mean())
    assert found == interquartile_mean(scores)


def test_the_interval_is_that_of_every_resample_within_cases():
    scores = np.array([[0.0, 1, 5, 6], [2, 3, 9, 20]])
    draws = [itertools.product(case, repeat=4) for case in scores]
    means = np.sort([a + b for a, b in itertools.product(*draws)])[:, 2:6].mean(axis=1)
    _, low, high = interquartile_mean(scores)
    assert np.quantile(means, 0.02) <= low <= np.quantile(means, 0.03)
    assert np.quantile(means, 0.97) <= high <= np.quantile(means, 0.98)
    assert interquartile_mean(np.array([[0.0] * 4, [1.0] * 4])) == (0.5, 0.5, 0.5)


def test_a_profile_counts_the_runs_above_each_score():
    share, low, high = profile(np.array([[0.0, 0], [1, 2]]), np.array([-1, 0, 1.5, 2]))
    assert [share.tolist(), low.tolist(), high.tolist()] == [
        [1, 0.5, 0.25, 0],
        [1, 0.5, 0, 0],
        [1, 0.5, 0.5, 0],
    ]
