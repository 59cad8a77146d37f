"""The dates that follow a history."""

import datetime as dt

import pandas as pd
import pytest

from lnat.common.calendar import following


@pytest.mark.parametrize(
    ("dates", "coming"),
    [
        (pd.bdate_range("2025-03-03", "2025-03-14"), ["2025-03-17", "2025-03-18"]),
        (pd.bdate_range("2025-03-05", "2025-03-07"), ["2025-03-10", "2025-03-11"]),
        (pd.date_range("2025-03-03", "2025-03-14"), ["2025-03-15", "2025-03-16"]),
        (pd.date_range("2025-03-03", periods=3, freq="7D"), ["2025-03-24", "2025-03-31"]),
        (pd.date_range("2024-12-31", periods=3, freq="ME"), ["2025-03-31", "2025-04-30"]),
        (pd.date_range("2024-01-01", periods=4, freq="QS"), ["2025-01-01", "2025-04-01"]),
    ],
)
def test_the_next_dates_keep_to_the_historys_calendar(dates, coming):
    assert following(list(dates.date), 2) == [*map(dt.date.fromisoformat, coming)]
