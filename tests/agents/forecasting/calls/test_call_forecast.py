"""The forecast of calls, on made-up desks whose rates are known."""

import datetime as dt

import numpy as np
import pytest
from scipy import stats

from agents.forecasting.calls.forecast import CallForecaster
from agents.forecasting.calls.history import CallHistory

MONDAY = dt.date(2025, 1, 6)


def history(calls, ahead=7, features=None, **more):
    dates = [MONDAY + dt.timedelta(n) for n in range(len(calls) + ahead)]
    features = np.empty((len(dates), 0)) if features is None else features
    return CallHistory(np.asarray(calls, float), np.ones(len(calls)), dates, features, **more)


def coming(calls, **more):
    past = history(calls, **more)
    return CallForecaster(past).days(len(calls), range(len(calls), len(past.dates)))


def poisson(week, days, seed=0, spread=0.0):
    rng = np.random.default_rng(seed)
    factors = np.exp(spread * rng.normal(size=(days, 1)))
    return rng.poisson(np.resize(week, days)[:, None] * factors * np.full(8, 1 / 8))


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0, 0.15])
def test_nine_days_in_ten_fall_inside_the_band_on_each_weekday(spread):
    calls = poisson([900, 480, 480, 480, 400, 64, 12], 735, spread=spread)
    forecaster, weeks = CallForecaster(history(calls)), range(35, 735, 7)
    bands = np.array([[day.band() for day in forecaster.days(n, range(n, n + 7))] for n in weeks])
    totals = calls[35:].sum(axis=1).reshape(-1, 7)
    inside = (bands[..., 1].round() <= totals) & (totals <= bands[..., 2].round())
    # A hundred weeks give each share a standard error of 3 points.
    assert inside.mean(axis=0) == pytest.approx([0.9] * 7, abs=0.08)
    assert inside.mean() == pytest.approx(0.9, abs=0.035)


def test_a_quiet_weekend_leaves_the_weekdays_their_poisson_band():
    days = coming(poisson([480] * 5 + [64] * 2, 56))
    for day, mean in (days[0], 480), (days[5], 64):
        middle, low, high = day.band()
        assert middle == pytest.approx(mean, abs=mean**0.5)
        assert high - low == pytest.approx(np.ptp(stats.poisson.interval(0.9, mean)), rel=0.25)


def test_one_odd_day_moves_nothing_and_a_new_level_is_followed():
    calls = poisson([480], 56)
    burst, doubled = calls.copy(), calls.copy()
    burst[-2, 3] *= 20
    doubled[-6:] *= 2
    assert coming(burst)[0].means == pytest.approx([60] * 8, rel=0.2)
    assert coming(burst)[0].means.sum() == pytest.approx(480, rel=0.03)
    assert coming(doubled)[0].means.sum() == pytest.approx(960, rel=0.06)


def test_a_short_day_is_closed_in_its_afternoon_and_one_gap_closes_nothing():
    calls = poisson([480], 35)
    calls[4::7, 6:], calls[-7, :2] = 0, 0
    monday, *_, friday = coming(calls)[:5]
    assert monday.means.all()
    assert friday.means == pytest.approx([60] * 6 + [0] * 2, rel=0.15)


def test_a_feature_moves_the_forecast_by_its_effect():
    rng = np.random.default_rng(1)
    mailed = np.r_[rng.random(70) < 0.3, True, False]
    calls = rng.poisson(60 * (1 + 0.5 * mailed[:70, None]), (70, 8))
    days = coming(calls, ahead=2, features=1.0 * mailed[:, None])
    assert [day.means.sum() for day in days] == pytest.approx([720, 480], rel=0.04)


def test_a_holiday_is_as_quiet_as_it_was_last_time_and_distorts_no_other_day():
    calls = poisson([480], 56)
    calls[49] //= 4
    names = {MONDAY + dt.timedelta(n): "Feast" for n in (49, 57)}
    totals = [day.means.sum() for day in coming(calls, holidays=names)[:2]]
    assert totals == pytest.approx([480, calls[49].sum()], rel=0.05)


def test_no_forecast_rests_on_a_later_day():
    calls = poisson([480] * 5 + [64] * 2, 42)
    other = np.vstack([calls[:28], 5 * calls[:27:-1]])
    one, two = (CallForecaster(history(each)).days(28, range(28, 35)) for each in (calls, other))
    assert [day.rates.tolist() for day in one] == [day.rates.tolist() for day in two]
