"""Dates are read in the order that makes a calendar of them."""

import pandas as pd
import pytest


def history(labels):
    return " / ".join(["date,bolt", *(f"{label},1" for label in labels)])


@pytest.mark.parametrize("spelling", ["%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%y-%m-%d", "%d-%b-%y"])
@pytest.mark.parametrize("step", ["MS", "ME", "QS", "QE", "W", "B"])
@pytest.mark.parametrize("gap", [[], [5]])
@pytest.mark.slow
def test_two_digit_years_give_the_calendar_that_was_written(demand, spelling, step, gap):
    dates = pd.date_range("2021-01-01", periods=18, freq=step).delete(gap)
    assert demand(history(dates.strftime(spelling))).dates == [*dates.date]


@pytest.mark.parametrize(
    "labels",
    ["01/24 04/24 07/24 10/24", "1Q24 2Q24 3Q24 4Q24", "01.01.24 01.04.24 01.07.24 01.10.24"],
)
def test_quarters_of_one_year(demand, labels):
    assert demand(history(labels.split())).periods == ["2024-01", "2024-04", "2024-07", "2024-10"]


def test_twelve_months_or_twelve_days_is_a_real_doubt(demand):
    with pytest.raises(ValueError, match="--date-order dmy or --date-order mdy"):
        demand(history(f"01/{month:02}/24" for month in range(1, 13)))


@pytest.mark.parametrize("never", ["9999-12-31", "31.12.2999", "0000-00-00", "1900-01-01 00:00:00"])
def test_a_placeholder_date_drops_its_row(demand, never):
    result = demand(history(["2025-01-06", never, "2025-01-07"]))
    assert result.periods == ["2025-01-06", "2025-01-07"]
    assert "placeholder" in result.reading.warnings[0]


@pytest.mark.parametrize("spelling", ["%y%m%d", "%d.%m.%y"])
def test_real_days_of_2001_stay_days(demand, spelling):
    dates = pd.date_range("2001-03-01", periods=90)
    assert demand(history(dates.strftime(spelling))).dates == [*dates.date]
