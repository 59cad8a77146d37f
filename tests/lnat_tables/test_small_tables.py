"""The tables of shifts and prices."""

import datetime as dt

import pytest

from lnat_gym.data import DataWarning, read_prices, read_shifts


@pytest.mark.parametrize(
    "content",
    [
        "name,start,end,cost / Early,07:00,15:00,120.5 / Late,13:30,21:00,0",
        "Kosten;Schicht;Bis;Von / 120,50 €;Early;15.00;7.00 / 0;Late;21.00;13.30",
        "Shift,Start time,End time,Shift wage / Early,7am,3pm,$120.50 / Late,1:30 PM,9 PM,0",
        "shift,hours,cost / Early,07:00-15:00,120.5 / Late,13:30 - 21:00,0",
        {
            "S": [
                ["name", "start", "end", "cost"],
                ["Early", dt.time(7), dt.time(15), 120.5],
                ["Late", dt.time(13, 30), dt.time(21), 0],
            ]
        },
    ],
)
def test_shifts_in_any_spelling(write, content):
    shifts = read_shifts(write(content))
    assert (shifts.names, shifts.costs.tolist()) == (["Early", "Late"], [120.5, 0])
    assert (shifts.starts, shifts.ends) == (["07:00", "13:30"], ["15:00", "21:00"])
    assert shifts.on_intervals("07:00", 30, 28) == ([0, 13], [16, 15])


def test_names_and_costs_are_optional(write):
    shifts = read_shifts(write("start,end / 16:00,24:00"))
    assert (shifts.names, shifts.costs) == (["16:00-00:00"], None)
    assert shifts.on_intervals("00:00", 60, 24) == ([16], [8])


def test_an_hourly_wage_is_multiplied_by_the_hours(write):
    with pytest.warns(DataWarning, match="per hour"):
        shifts = read_shifts(write("start,end,cost per hour / 22:00,06:00,10"))
    assert shifts.costs.tolist() == [80]
    assert shifts.on_intervals("20:00", 60, 12) == ([2], [8])


def test_a_shift_is_cut_to_the_day(write):
    shifts = read_shifts(write("name,start,end / Early,06:00,14:00 / Late,14:00,22:00"))
    with pytest.warns(DataWarning, match='cut "Early", "Late"'):
        assert shifts.on_intervals("07:00", 60, 14) == ([0, 7], [7, 7])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,07:10,15:00,1", 'shift "A".*does not fit intervals'),
        ("A,22:00,23:00,1", 'shift "A".*outside the hours 07:00 to 21:00'),
        ("A,07:00,15:00,1 / B,07:00,late,1", 'row 3, column "end": "late"'),
        ("A,07:00,15:00,-1", "negative cost"),
        ("A,07:00,15:00,1 / B,08:00,16:00,", 'row 3, column "cost": a blank'),
        ("A,07:00,15:00,1 / A,08:00,16:00,1", 'more than one shift is called "A"'),
    ],
)
def test_a_bad_shift_is_named(write, rows, message):
    with pytest.raises(ValueError, match=message):
        read_shifts(write(f"name,start,end,cost / {rows}")).on_intervals("07:00", 30, 28)


@pytest.mark.parametrize(
    "text",
    [
        "part,price / 007,1.5 / NA,0",
        "Description;Unit cost;Part No / x;1,50 €;007 / y;0;NA",
        "what,how much / 007,1.5 / NA,0 / 007,1.50",
    ],
)
@pytest.mark.filterwarnings('ignore:.*took column "how much" as prices')
def test_prices_in_any_spelling(write, text):
    assert read_prices(write(text)) == {"007": 1.5, "NA": 0}


def test_a_blank_price_is_counted(write):
    with pytest.warns(DataWarning, match="1 row with no price"):
        assert read_prices(write("part,price / a, / b,2")) == {"b": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,price / a,1 / a,2", 'row 3.*second price for "a"'),
        ("part,price / a,ask / b,2", 'row 2.*"ask" is not a price'),
        ("part,colour / a,red", "expected a column of parts and one of prices"),
    ],
)
def test_a_bad_price_is_named(write, text, message):
    with pytest.raises(ValueError, match=message):
        read_prices(write(text))
