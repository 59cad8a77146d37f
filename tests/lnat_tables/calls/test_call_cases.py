"""The files in tests/cases/calls, and other ways to write the same things."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from lnat_gym.data import read_shifts

CASES = Path(__file__).parents[2] / "cases" / "calls"

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def test_a_last_day_that_is_dropped_as_unfinished_is_named(arrivals):
    path = CASES / "ends_midday.csv"
    assert arrivals(path, 60).unfinished == dt.date(2026, 11, 13)
    assert arrivals(path, 60, partial="keep").unfinished is None


def test_a_first_day_that_starts_late_is_not_the_unfinished_one(arrivals):
    header, *rows = (CASES / "steady.csv").read_text().splitlines()
    calls = arrivals(" / ".join([header, *rows[4:]]), 60)
    assert (calls.days[0] > rows[0][:10], calls.unfinished) == (True, None)


def test_each_days_handle_time_is_weighted_by_its_calls(arrivals):
    calls = arrivals(
        "time,calls,aht / 2026-06-04 09:00,2, / 2026-06-04 09:30,2, / 2026-06-01 09:00,1,100"
        " / 2026-06-01 09:30,3,200 / 2026-06-02 09:00,2,300 / 2026-06-02 09:30,2,400",
        gaps="zero",
    )
    np.testing.assert_allclose(calls.handle_by_day, [175, 350, np.nan, np.nan])


@pytest.mark.parametrize(("heading", "hourly"), [("cost", False), ("cost per hour", True)])
def test_a_split_shift_is_paid_for_its_parts(write, heading, hourly):
    shifts = read_shifts(write(f"name,start,end,{heading} / A,08:00,12:00,9 / A,16:00,19:30,9"))
    assert (shifts.terms[0].paid_hours, shifts.hourly) == (7.5, hourly)


def hourly(write, headings, cells):
    return read_shifts(write(f"name,start,end,{headings},cost per hour / A,09:00,17:00,{cells},20"))


def test_an_unpaid_hour_comes_off_the_wages():
    assert (6 * read_shifts(CASES / "unpaid_break.csv").costs).tolist() == [840]


@pytest.mark.parametrize(
    ("headings", "cells", "hours"),
    [
        ("break", "60", 8),
        ("paid break", "60", 8),
        ("break (unpaid)", "30", 7.5),
        ("UnpaidBreak", "120", 6),
        ("unpaid minutes", "30", 7.5),
        ("unpaid lunch", "12:00-12:45", 7.25),
        ("unpaid lunch start,unpaid lunch end", "12:00,13:00", 7),
        ("break start,unpaid break minutes", "12:00,30", 7.5),
        ("paid break,unpaid lunch", "15,30", 7.5),
        ("non-paid break,paid break", "12:00-13:00,15:00-15:15", 7),
        ("paid hours", "7.5", 7.5),
        ("Hours (paid)", "7:15", 7.25),
        ("unpaid break,paid hours", "60,7.5", 7.5),
        ("unpaid break,paid hours", "60,", 7),
    ],
)
def test_an_hourly_rate_is_multiplied_by_the_paid_hours(write, headings, cells, hours):
    shifts = hourly(write, headings, cells)
    assert (shifts.terms[0].paid_hours, shifts.costs.tolist()) == (hours, [20 * hours])


def test_a_weeks_paid_hours_are_not_taken_for_a_shifts(write):
    shifts = hourly(write, "paid hours", "37.5")
    assert shifts.costs.tolist() == [160]
    assert 'did not use "paid hours"' in shifts.reading.warnings[0]


def test_an_unpaid_break_leaves_a_cost_per_shift_alone(write):
    shifts = read_shifts(write("name,start,end,unpaid break,cost / A,09:00,17:00,60,150"))
    assert (shifts.terms[0].paid_hours, shifts.costs.tolist()) == (7, [150])


HALF_HOURS = ["30.0", "0.5", "0.5 hours", "0:30", "00:30:00", "30 min", "30 Minutes", "0.0208333"]


def test_a_break_of_30_point_0_is_half_an_hour():
    assert read_shifts(CASES / "break_decimal.csv").terms[0].spans == ((540, 750), (780, 1020))


@pytest.mark.parametrize("length", [*HALF_HOURS, dt.timedelta(minutes=30), dt.time(0, 30), 30.0])
def test_a_breaks_length_is_read_however_it_is_written(write, length):
    def terms(headings, cells):
        rows = [["name", "start", "end", *headings], ["A", "09:00", "17:00", *cells]]
        return read_shifts(write({"shifts": rows})).terms[0]

    assert terms(["break", "break_duration"], ["12:30", length]).spans == ((540, 750), (780, 1020))
    assert terms(["break"], [length]).presence == 7.5 / 8


def test_a_bare_break_in_the_small_hours_is_a_start_beside_its_length(write):
    shifts = read_shifts(write("name,start,end,break,break length / N,22:00,06:00,01:00,30"))
    assert shifts.terms[0].spans == ((1320, 1500), (1530, 1800))


def test_a_day_off_is_skipped_with_a_notice():
    shifts = read_shifts(CASES / "off_row.csv")
    assert shifts.names == ["Day"]
    assert shifts.reading.warnings == [
        'off_row.csv: dropped 1 row of shifts with no hours (first: row 3, "Day off").'
    ]


@pytest.mark.parametrize(
    "off", ["X,OFF,OFF,", "X,OFF,,0", "X,-,-,-", "Holiday,,,", "X,Holiday,,80"]
)
@pytest.mark.parametrize("order", ["{day} / {off}", "{off} / {day}", "{day} / {off} / {off}"])
def test_a_row_with_no_hours_is_no_shift(write, off, order):
    rows = order.format(day="Day,09:00,17:00,160", off=off)
    shifts = read_shifts(write(f"name,start,end,cost / {rows}"))
    assert (shifts.names, shifts.costs.tolist()) == (["Day"], [160])


def test_a_day_off_is_skipped_among_ranges(write):
    shifts = read_shifts(write("name,hours / A,09:00-17:00 / Rest,OFF / B,10:00-18:00"))
    assert shifts.ends == ["17:00", "18:00"]


@pytest.mark.parametrize("times", ["10:00,", ",18:00", "OFF,18:00", "noon,midnight"])
def test_a_row_with_half_its_hours_is_an_error(write, times):
    with pytest.raises(ValueError, match=r"row 3.*is not a time of day"):
        read_shifts(write(f"name,start,end / A,09:00,17:00 / B,{times} / C,08:00,12:00"))


def test_a_service_length_is_the_handle_time(arrivals):
    path = CASES / "service_length.csv"
    lengths = np.loadtxt(path, delimiter=",", skiprows=1, usecols=2)
    assert arrivals(path).handle_seconds == pytest.approx(lengths.mean())


@pytest.mark.parametrize(
    ("heading", "cell", "doubtful"),
    [
        ("connected", "420", True),
        ("on line", "00:07:00", True),
        ("work minutes", "7", True),
        ("wait time", "42", False),
        ("agent id", "420", False),
        ("rating", "4", False),
        ("caller", "5550100", False),
        ("call ended", "09:47", False),
    ],
)
def test_a_column_that_could_be_the_handle_time_is_named(arrivals, heading, cell, doubtful):
    rows = [f"2026-06-01 09:0{n}:1{n},{cell}" for n in range(5)]
    calls = arrivals(" / ".join([f"start,{heading}", *rows]))
    doubt = f'table.csv: took no handle time from "{heading}". See --handle-column.'
    assert (calls.handle_seconds, calls.reading.warnings) == (None, [doubt] * doubtful)


def test_a_queue_log_asks_which_event_is_the_arrival(arrivals):
    with pytest.raises(ValueError, match=r'"CONNECT", "COMPLETECALLER".*--where "5=ENTERQUEUE"'):
        arrivals(CASES / "queue_log.txt", time_column=1)


@pytest.mark.parametrize("event", ["ENTERQUEUE", "CONNECT"])
def test_one_event_of_a_queue_log_counts_each_call_once(arrivals, event):
    calls = arrivals(CASES / "queue_log.txt", time_column=1, where=f"5={event}")
    assert (calls.values.sum(), calls.days) == (30, ["2026-06-01", "2026-06-02", "2026-06-03"])


@pytest.mark.parametrize("tail", ["", ".25", "000", "000.0"])
@pytest.mark.parametrize("option", ["time_column", "date_column"])
def test_unix_times_are_times_under_any_heading(arrivals, tail, option):
    nine = int(dt.datetime(2026, 6, 1, 9, tzinfo=dt.UTC).timestamp())
    rows = [f"help,{nine + later}{tail}" for later in (7, 100, 1900)]
    calls = arrivals(" / ".join(["queue,epoch", *rows]), **{option: "epoch"})
    assert (calls.values.tolist(), calls.interval_starts) == ([[2, 1]], ["09:00", "09:30"])


def log(*states):
    rows = [
        f"2026-06-01 09:0{call}:{step}5,c{call},{state}"
        for call in range(6)
        for step, state in enumerate(states)
    ]
    return " / ".join(["time,call id,state", *reversed(rows)])


def test_any_log_of_several_events_a_call_asks(arrivals):
    events = log("ringing", "answered", "ended")
    with pytest.raises(ValueError, match=r'"ended", "answered", "ringing".*--where "state=EVENT"'):
        arrivals(events)
    assert arrivals(events, where="state=ringing").values.sum() == 6


def test_ids_that_start_again_each_day_are_not_events(arrivals):
    rows = [
        f"2026-06-0{day} 09:0{call}:15,{call},{'lost' if call == day else 'answered'}"
        for day in (1, 2)
        for call in range(8)
    ]
    assert arrivals(" / ".join(["time,call id,status", *rows])).values.tolist() == [[8], [8]]


@pytest.mark.parametrize(
    "table",
    [
        "time,calls / 09:00,12.4 / 09:30,0.25 / 10:00,7.5",
        "time,forecast / 2026-06-01 09:00,12.4 / 2026-06-01 09:30,0.25 / 2026-06-01 10:00,7.5",
        "date,09:00,09:30,10:00 / 2026-06-01,12.4,0.25,7.5",
        "time,2026-06-01 / 09:00,12.4 / 09:30,0.25 / 10:00,7.5",
    ],
)
def test_one_days_forecast_keeps_its_fractions(arrivals, table):
    assert arrivals(table, fractions="keep").values.tolist() == [[12.4, 0.25, 7.5]]


def test_fractions_survive_the_filling_of_absent_days(arrivals):
    table = "date,09:00,09:30 / 2026-06-01,1.5,2.5 / 2026-06-03,0.5,1"
    calls = arrivals(table, fractions="keep", gaps="zero")
    assert calls.values.tolist() == [[1.5, 2.5], [0, 0], [0.5, 1]]


def test_a_whole_column_does_not_outrank_a_fractional_forecast(arrivals):
    with pytest.raises(ValueError, match="--count-column"):
        arrivals("time,forecast,required / 09:00,12.4,3 / 09:30,9.5,2", fractions="keep")


def test_a_break_takes_the_length_that_is_headed_like_it(write):
    shifts = hourly(write, "break length,break,unpaid lunch", "15,10:30,30")
    assert (shifts.terms[0].spans, shifts.costs.tolist()) == (((540, 630), (645, 1020)), [150])


def test_a_bad_length_is_blamed_and_not_the_breaks_start(write):
    with pytest.raises(ValueError, match='column "break length": "soon" is not a length'):
        hourly(write, "break,break length", "10:30,soon")
