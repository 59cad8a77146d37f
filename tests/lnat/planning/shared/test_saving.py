"""The interval around what a plan saved in its backtest."""

import numpy as np
import pytest
from scipy import stats

from lnat.planning.shared.backtest import saving


def test_the_interval_is_students_unless_savings_run_in_streaks():
    alternating, streaks = np.tile([1.0, 3.0], 10), np.repeat([1.0, 3.0], 10)
    plain = stats.t.interval(0.95, 19, 2, stats.sem(alternating))
    assert saving(alternating, np.zeros(20))[1:] == pytest.approx(plain)
    assert saving(streaks, np.zeros(20)).low < plain[0] - 1
