"""The Kaplan–Meier quantiles and the CUSUM test, on samples small enough to work out."""

import numpy as np

from agents.forecasting.demand.empirical import ShiftTest, quantiles


def test_censored_periods_pass_their_weight_to_the_larger_values():
    # A quarter of the periods had 1. Those censored at 2 join the 5s, which then hold the rest.
    sales = np.repeat([1.0, 2.0, 5.0], [250, 500, 250])[:, None]
    found = quantiles(sales, censored=sales == 2, prior=np.full((1, 4), 5.0))
    assert found.tolist() == [[1, 5, 5, 5]]


def test_sales_beyond_every_quantile_set_off_the_alarm_in_the_fourteenth_period():
    # Each period adds √3 − 0.3 to a sum whose alarm is at 20.
    watch = ShiftTest(3)
    usual = np.tile([4.0, 5.0, 6.0], (3, 1))
    alarms = []
    for _ in range(14):
        watch.add(np.array([0.0, 5.0, 9.0]), np.zeros(3, bool), usual)
        alarms.append(watch.moved.tolist())
    assert alarms[-2:] == [[False, False, False], [True, False, True]]
