"""The model of demand, against the laws that its data was drawn from."""

import numpy as np
import pytest
from scipy import stats

from agents.forecasting.demand.model import DemandModel
from lnat_gym.problem import StockRules


def model_of(history, horizon=1.0, features=None, **past):
    ones = np.ones(history.shape[1])
    rules = StockRules(0 * ones.astype(int), ones, ones, True, history=history, **past)
    return DemandModel(rules, horizon * ones, 0 * ones, features)


def weekly(count):
    return np.datetime64("2022-01-03") + 7 * np.arange(count)


@pytest.mark.parametrize("law", [stats.poisson(6), stats.nbinom(2, 0.25), stats.binom(12, 0.5)])
def test_the_forecast_sees_through_an_empty_shelf(law):
    rng = np.random.default_rng(0)
    demand, stock = law.rvs((6000, 1), random_state=rng), rng.integers(0, 14, (6000, 1))
    forecast = model_of(np.minimum(demand, stock), in_stock=demand < stock).forecast()
    counts = np.arange(14.0)
    assert forecast.exceeds(counts[None])[0] == pytest.approx(law.sf(counts), abs=0.025)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.nbinom(0.5, 0.1), stats.nbinom(40, 0.2)])
def test_each_period_of_the_scenarios_has_the_law_of_a_period(law):
    forecast = model_of(law.rvs((8000, 1), random_state=0), horizon=3.0).forecast()
    for period in forecast.scenarios(np.array([0]), 3, 4096)[:, 0]:
        assert [period.mean(), period.std()] == pytest.approx([law.mean(), law.std()], rel=0.08)


def test_a_shift_is_followed_within_a_few_periods():
    history = np.random.default_rng(0).poisson([[20]] * 200 + [[45]] * 5)
    assert model_of(history).forecast().mean[0] == pytest.approx(45, rel=0.15)


def test_slow_parts_share_a_season_that_none_of_them_could_show_alone():
    peak = np.where(np.arange(157) % 52 == 0, 3.0, 1.0)
    history = np.random.default_rng(0).poisson(0.3 * peak[:156, None], (156, 300))
    dates = np.concatenate([weekly(52) + 365 * year for year in range(4)])[:157]
    assert model_of(history, dates=dates).forecast().mean.mean() == pytest.approx(0.9, rel=0.15)


def test_each_group_has_its_own_season():
    groups, months = np.arange(200) % 2, np.arange(37)
    means = 0.4 * (1 + 0.8 * np.cos(np.pi * (months[:, None] / 6 + groups)))
    dates = (np.datetime64("2021-01") + months).astype("datetime64[D]")
    history = np.random.default_rng(0).poisson(means[:36])
    forecast = model_of(history, dates=dates, groups=groups[:, None]).forecast().mean
    assert [forecast[0::2].mean(), forecast[1::2].mean()] == pytest.approx(means[36, :2], abs=0.12)


def test_a_week_is_found_with_no_dates_and_lumps_are_given_no_season():
    rng = np.random.default_rng(0)
    week = rng.poisson(np.resize([60, 20, 20, 20, 20, 20, 30], 140)[:, None])
    assert model_of(week).forecast().mean[0] == pytest.approx(60, rel=0.1)
    lumps = rng.geometric(0.05, (48, 30)) * (rng.random((48, 30)) < 0.1)
    dates = (np.datetime64("2021-01") + np.arange(49)).astype("datetime64[D]")
    assert model_of(lumps, dates=dates).seasonal_index() == pytest.approx(1, abs=0.3)


def test_a_promotion_is_forecast_and_noise_is_not():
    rng = np.random.default_rng(0)
    features = np.column_stack([rng.random(300) < 0.2, rng.normal(size=(300, 3))])
    history = rng.poisson(10 + 15 * features[:, :1], (300, 2))
    for coming, mean in {(1, 0, 0, 0): 25, (0, 2, 2, 2): 10}.items():
        forecast = model_of(history, features=np.vstack([features, coming])).forecast()
        assert forecast.mean == pytest.approx(mean, rel=0.12)


def test_the_catalogue_teaches_what_no_parts_own_past_could():
    rng = np.random.default_rng(0)
    # Every part sells for six periods from its launch, and never again.
    age = np.arange(40)[:, None] - rng.integers(0, 40, 600)
    history = rng.poisson(8 * ((age >= 0) & (age < 6)))
    median = model_of(history).forecast().quantiles(np.array([[0.5]]))[:, 0]
    assert np.median(median[age[-1] == 5]) <= 1
    assert np.median(median[age[-1] == 2]) == pytest.approx(8, abs=1.5)
