"""Which peaks in a part's sales are one-offs."""

import numpy as np

from agents.forecasting.demand.outliers import find_outliers


def test_a_lone_peak_is_an_outlier_but_a_yearly_peak_and_a_launch_are_not():
    sales = np.full((36, 9), 5.0)
    sales[10, 0] = 900
    sales[[5, 17, 29], 1] = 900
    sales[:, 2] = 0
    sales[-1, 2] = 900
    outliers = find_outliers(sales)
    assert outliers.periods.tolist() == [10]
    assert outliers.parts.tolist() == [0]
    assert outliers.replacements.tolist() == [5]
