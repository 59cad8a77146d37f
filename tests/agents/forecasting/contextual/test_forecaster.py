"""The forecaster, on series whose rules are known."""

import numpy as np
import pytest

from agents.forecasting.contextual.forecaster import fitted as fit

NONE = np.empty(0)


def fitted(values, features=None):
    return fit(
        np.asarray(values, float), np.empty((len(values), 0)) if features is None else features
    )


def test_it_finds_the_one_feature_in_fifty_one_from_twenty_rounds():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(120, 51))
    means = (10 + 2 * features[:, 7:8] + np.arange(3)) ** 2
    forecaster = fitted(rng.poisson(means[:20]), features)
    errors = np.array([forecaster.forecast(row) for row in features[20:]]) - means[20:]
    assert errors.std() < 0.3 * means.std()


def test_it_follows_a_curved_effect():
    rng = np.random.default_rng(0)
    features = rng.uniform(-2, 2, (300, 1))
    forecaster = fitted(rng.poisson((6 + features**2) ** 2), features)
    found = [forecaster.forecast(np.array([x]))[0] for x in (-2.0, 0.0, 2.0)]
    assert found == pytest.approx([100, 36, 100], rel=0.07)


@pytest.mark.parametrize("ahead", [1, 2, 5, 13])
def test_with_no_features_it_finds_the_season_of_any_later_round(ahead):
    means = np.tile([[200], [400], [300], [100], [500], [250], [150]], (20, 2))
    forecaster = fitted(np.random.default_rng(0).poisson(means[:100]))
    assert forecaster.forecast(NONE, ahead) == pytest.approx(means[99 + ahead], rel=0.08)


def test_with_no_features_it_keeps_up_with_a_trend():
    means = 200 + 10.0 * np.arange(81)[:, None] + np.zeros(4)
    forecast = fitted(np.random.default_rng(0).poisson(means[:80])).forecast(NONE)
    assert forecast == pytest.approx(means[80], rel=0.03)


def test_scenarios_have_the_spread_of_counts():
    rng = np.random.default_rng(0)
    forecaster = fitted(rng.poisson(rng.normal(100, 10, (200, 1)) + np.zeros(12)))
    counts = forecaster.scenarios(NONE, 200)
    assert counts.var(axis=0).mean() == pytest.approx(100 + 100, rel=0.2)


def test_rare_closures_distort_nothing_and_their_flag_foretells_them():
    values, closed = np.random.default_rng(0).poisson(100, (100, 2)), np.zeros((100, 1))
    values[[30, 71]], closed[[30, 71]] = 0, 1
    forecaster = fitted(values, closed)
    assert forecaster.scenarios(np.zeros(1), 100).min() > 65
    assert not forecaster.scenarios(np.ones(1), 100).any()
