"""The regressions, against least squares and against the slopes that their data was drawn from."""

import numpy as np
import pytest

from agents.forecasting.regression import (
    averaged_ridge,
    garrote,
    garrote_ridge,
    independent_share,
    sparse_fit,
)

SLOPES = np.array([2.0, -1.0, 0, 0, 0, 0])


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(2000, len(SLOPES)))
    return inputs, inputs @ SLOPES + rng.normal(size=2000)


def test_the_garrote_drops_a_small_estimate_and_shrinks_a_large_one():
    # Two standard errors are 4, so 8 keeps 1 − (4 / 8)² of its size.
    found = garrote(np.array([0.0, 3.0, -8.0]), variances=4.0, threshold=2)
    assert found.tolist() == [0, 0, -6]


def test_the_garrote_ridge_keeps_only_the_real_slopes(data):
    inputs, output = data
    slopes = garrote_ridge(inputs, output[:, None], threshold=3)[:, 0]
    assert slopes[:2] == pytest.approx(SLOPES[:2], abs=0.1)
    assert not slopes[2:].any()


def test_with_ample_data_the_averaged_ridge_is_least_squares(data):
    inputs, output = data
    expected = np.linalg.lstsq(inputs, output, rcond=None)[0]
    assert averaged_ridge(inputs, output, independence=1) == pytest.approx(expected, abs=0.01)


def test_the_sparse_fit_is_least_squares_on_the_useful_inputs_alone(data):
    inputs, output = data
    fit = sparse_fit(inputs, output[:, None], independence=1)
    expected = np.linalg.lstsq(inputs[:, :2], output, rcond=None)[0]
    assert fit.slopes[:, 0] == pytest.approx([*expected, 0, 0, 0, 0], abs=0.01)
    # Both are the trace of the hat matrix.
    assert fit.leverage.sum() == pytest.approx(fit.kept.sum())


def test_copies_of_a_column_count_as_one():
    columns = np.random.default_rng(0).normal(size=(2000, 4))
    assert independent_share(columns) == pytest.approx(1, abs=0.01)
    assert independent_share(columns.repeat(5, axis=1)) == pytest.approx(1 / 5, abs=0.01)
