"""--period drops an end that the dates cover only in part, and no other."""

from pathlib import Path

import pandas as pd
import pytest

MID_MONTH = Path(__file__).parents[2] / "cases" / "stock" / "ends_mid_month.csv"


def sales(dates):
    return pd.DataFrame({"date": pd.to_datetime(list(dates)), "part": "a", "qty": 1})


def test_three_days_of_december_change_nothing(demand):
    rows = pd.read_csv(MID_MONTH)
    whole = rows[rows.date < "2024-12"]
    expected = whole.pivot_table("quantity", whole.date.str[:7], "part", "sum")
    result = demand(MID_MONTH, period="month")
    assert result.values.tolist() == expected.to_numpy().tolist()
    assert len(result.periods) == len(result.dates) == len(result.recorded) == 23
    (warning,) = result.reading.warnings
    assert '"2024-12"' in warning
    assert "--partial keep" in warning


def test_the_option_keeps_them(cli):
    report = cli("inspect", MID_MONTH, "--period", "month", "--partial", "keep", "--json").json
    assert report["total"] == pd.read_csv(MID_MONTH).quantity.sum()


def days(first, last, step="D"):
    return list(pd.date_range(first, last, freq=step))


SPARSE = ["01-09", "01-12", "01-25", "02-02", "02-14", "02-20", "03-01", "03-04", "03-15", "03-27"]


@pytest.mark.parametrize(
    ("dates", "period", "expected"),
    [
        (days("2024-01-20", "2024-03-10"), "month", [29]),
        (days("2024-01-01", "2024-01-19", "B"), "week", [5, 5, 5]),
        (days("2024-01-01", "2024-01-18", "B"), "week", [5, 5]),
        (days("2024-02-01", "2024-03-29", "B"), "month", [21, 21]),
        ([f"2024-{day}" for day in SPARSE], "month", [3, 3, 4]),
        (days("2024-01-01", "2024-02-26", "7D"), "month", [5, 4]),
        (days("2024-01-01", "2024-03-11", "7D"), "month", [5, 4]),
        (days("2024-01-07", "2024-01-28", "7D"), "week", [1] * 4),
        (days("2024-01-01", "2024-06-01", "MS"), "quarter", [3, 3]),
        (days("2024-02-01", "2024-08-01", "MS"), "quarter", [3]),
        (days("2024-01-31", "2024-03-31", "ME"), "month", [1] * 3),
        (days("2024-01-10", "2024-01-20"), "month", [11]),
        (["2024-01-10"], "month", [1]),
    ],
)
def test_the_files_own_gaps_decide(demand, dates, period, expected):
    assert demand(sales(dates), period=period).values.ravel().tolist() == expected


def test_one_long_shutdown_excuses_a_like_one_but_not_most_of_a_month(demand):
    def last(end):
        dates = days("2023-01-01", "2023-07-31") + days("2023-09-01", end)
        return demand(sales(dates), period="month").periods[-1]

    assert (last("2024-12-23"), last("2024-12-03")) == ("2024-12", "2024-11")


@pytest.mark.parametrize("across", [False, True])
def test_blank_days_yet_to_come_do_not_fill_a_period(demand, across):
    table = pd.DataFrame({"a": 1.0, "b": 2.0}, pd.date_range("2024-01-01", "2024-03-31"))
    table.loc["2024-02-10":] = None
    assert demand(table.T if across else table, period="month").values.tolist() == [[31, 62]]
