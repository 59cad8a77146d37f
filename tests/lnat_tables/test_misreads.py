"""Ordinary files that are easy to misread."""

import pandas as pd
import pytest
from click.testing import CliRunner

from lnat.cli.inspect import inspect
from lnat.inputs.loading import DataOptions, load
from lnat_gym.data import DataWarning, read_prices, read_shifts

MOVES = (
    "month,part,site,type,qty / 2024-01,a,N,Issue,1 / 2024-01,a,N,Receipt,100 / "
    "2024-01,b,S,ISSUE,2 / 2024-02,a,S,Issue,4 / 2024-02,b,N,Issue,8 / 2024-02,c,N,Receipt,50"
)


def warned(result, text):
    return any(text in line for line in result.reading.warnings)


def log(*hours, per_hour=12):
    """Calls on days in a row from Monday 4 March, each day within its own (from, to) hours."""
    midnights = pd.date_range("2024-03-04", periods=len(hours))
    times = [
        midnight + pd.Timedelta(seconds=second + 7)
        for midnight, (start, end) in zip(midnights, hours, strict=True)
        for second in range(3600 * start, 3600 * end, 3600 // per_hour)
    ]
    return pd.DataFrame({"start": times})


def round_the_clock(days):
    return pd.DataFrame(
        {"time": pd.date_range("2024-03-04", periods=24 * days, freq="h"), "calls": 1}
    )


@pytest.mark.parametrize(
    ("parts", "values"),
    [
        (["type=Issue"], [[1, 2], [4, 8]]),
        (["type=Issue", "site=N"], [[1, 0], [0, 8]]),
        (["type=Issue", "b"], [[2], [8]]),
        (["type=Issue", "type=Receipt", "a"], [[101], [4]]),
    ],
)
def test_a_column_and_value_keep_only_their_rows(demand, parts, values):
    assert demand(MOVES, parts=parts).values.tolist() == values


def test_a_value_written_once_above_its_group_can_be_repeated(demand):
    text = "machine,part,Jan-24,Feb-24 / Press,a,1,2 / ,b,3,4 / Lathe,a,5,6"
    assert warned(demand(text, parts="machine=Press"), "--unlabelled above")
    result = demand(text, parts="machine=Press", unlabelled="above")
    assert result.values.tolist() == [[1, 3], [2, 4]]


def test_negative_issues_are_refused_until_flipped(demand):
    text = "month,a,b / Jan,-1,-2 / Feb,-3,50 / Mar,-5,-6"
    with pytest.raises(ValueError, match=r"5 of its 6.*--negatives flip"):
        demand(text)
    result = demand(text, negatives="flip")
    assert result.values.tolist() == [[1, 2], [3, 0], [5, 6]]
    assert warned(result, "1 positive count read as 0")
    assert demand(text, negatives="zero").values.sum() == 50


@pytest.mark.parametrize("months", [("Jan", "Feb", "Mar"), ("2024-01", "2024-02", "2024-03")])
def test_footer_rows_are_not_periods(demand, months):
    result = demand("month,a / {},1 / {},2 / {},3 / Max,3 / On hand,20".format(*months))
    assert result.values.tolist() == [[1], [2], [3]]
    assert warned(result, '"Max", "On hand"')


@pytest.mark.parametrize(
    ("heading", "price", "message"),
    [
        ("Annual cost", None, "--price-column"),
        ("Price per 100", 0.5, "by 100"),
        ("Price (per 1.000 pcs)", 0.05, "by 1,000"),
        ("Price per box", 50, "one unit of demand"),
    ],
)
def test_a_price_for_many_units_is_never_taken_in_silence(demand, heading, price, message):
    result = demand(f"part,{heading},Jan-24,Feb-24 / a,50,1,2")
    assert (None if result.unit_costs is None else result.unit_costs[0]) == price
    assert warned(result, message)


def test_naming_the_price_column_settles_it(demand):
    result = demand("part,Annual cost,Jan-24,Feb-24 / a,50,1,2", price_column="annual cost")
    assert (result.unit_costs.tolist(), result.reading.warnings) == ([50], [])


def test_a_price_list_may_be_per_hundred(write):
    with pytest.warns(DataWarning, match="by 100"):
        assert read_prices(write("part,price/100 / a,50")) == {"a": 0.5}
    assert read_prices(write("part,price 2023/24 / a,50")) == {"a": 50}


def test_closing_zeros_warn_unless_lulls_are_usual(demand):
    assert warned(demand("a / 1 / 2 / 0 / 0 / 0"), "0 in the last 3 periods")
    assert not demand("a / 1 / 0 / 0 / 2 / 0 / 0").reading.warnings


def test_days_that_the_export_cut_short_are_dropped(arrivals):
    calls = log((14, 18), (8, 18), (8, 18), (8, 10))
    result = arrivals(calls)
    assert result.days == ["2024-03-05", "2024-03-06"]
    assert warned(result, "with 72 calls. --partial keep")
    assert arrivals(calls, partial="keep").values.sum(axis=1).tolist() == [48, 120, 120, 24]


@pytest.mark.parametrize(
    "calls",
    [log((8, 22), (8, 22), (8, 18), per_hour=2), log(*([(8, 18)] * 4 + [(8, 12)] * 3) * 2)],
    ids=["quiet evening", "short every week"],
)
def test_an_ordinary_early_end_is_no_cut(arrivals, calls):
    assert arrivals(calls).values.sum() == len(calls)


def test_a_day_from_six_to_six_leaves_no_part_days(arrivals):
    result = arrivals(round_the_clock(3), 60, opens="06:00", closes="06:00")
    assert result.values.tolist() == [[1] * 24] * 2
    assert len(result.reading.warnings) == 1


def test_a_night_shift_is_split_at_the_end_of_the_day(write):
    shifts = write("name,start,end,cost / Day,06:00,22:00,300 / Night,22:00,06:00,200", "s.csv")
    calls = write(round_the_clock(2).to_csv(index=False))
    with pytest.warns(DataWarning, match="planned separately"):
        keywords = load("CallCenter", DataOptions(calls, {"shifts": shifts}), {}).keywords
    assert keywords["names"] == ["Day", "Night 22:00-00:00", "Night 00:00-06:00"]
    assert (keywords["shift_starts"], keywords["shift_length"]) == ([6, 22, 0], [16, 2, 6])
    assert keywords["labor_costs"].tolist() == [300, 50, 150]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,Rate / 08:00,16:00,20", '"cost per shift" or "cost per hour"'),
        ("shift,Team,start,end,cost / A,Red,08:00,16:00,9", 'not use "Team"'),
    ],
)
def test_doubtful_columns_of_shifts_are_named(write, text, message):
    with pytest.warns(DataWarning, match=message):
        read_shifts(write(text))


def test_a_setting_cannot_move_the_clock_of_a_file(write):
    data = DataOptions(write(round_the_clock(2).to_csv(index=False)))
    assert load("CallCenter", data, {"opens_at": "00:00"}).keywords["opens_at"] == "00:00"
    with pytest.raises(ValueError, match="--opens"):
        load("CallCenter", data, {"opens_at": "09:00"})


def test_inspect_points_to_prices_on_another_sheet(write):
    book = write(
        {
            "Usage": [["part", "Jan-24", "Feb-24"], ["a", 1, 2]],
            "Costs": [["part", "price"], ["a", 3]],
        }
    )
    assert "--prices" in CliRunner().invoke(inspect, [str(book)]).stdout
    assert "3 to 3" in CliRunner().invoke(inspect, [str(book), "--prices", str(book)]).stdout
