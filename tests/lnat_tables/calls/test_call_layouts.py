"""Calls, in every layout and under every rule."""

import datetime as dt

import pandas as pd
import pytest

VALUES = [[1, 2], [3, 4]]
DAYS = [dt.date(2024, 3, 14), dt.date(2024, 3, 15)]
SLOTS = [dt.datetime(2024, 3, day, 13, minute) for day in (14, 15) for minute in (0, 30)]
COUNTS = list(zip(SLOTS, [1, 2, 3, 4], strict=True))
CALLS = [slot + dt.timedelta(seconds=431 * call + 7) for slot, n in COUNTS for call in range(n)]


def counts(header, row):
    return " / ".join([header, *(slot.strftime(row).format(n=n) for slot, n in COUNTS)])


def log(header, row):
    return " / ".join([header, *(at.strftime(row).format(n=n) for n, at in enumerate(CALLS[::-1]))])


LAYOUTS = {
    "stamp": counts("when,calls", "%Y-%m-%d %H:%M,{n}"),
    "offset": counts("when,y", "%Y-%m-%dT%H:%M:%S-05:00,{n}"),
    "two columns": counts("Datum;Uhrzeit;Anrufe", "%d.%m.%Y;%H:%M;{n}"),
    "am and pm": counts("Date,Time,Calls", "%m/%d/%Y,%I:%M %p,{n}"),
    "military": counts("date,interval,calls", "%Y%m%d,%H%M,{n}"),
    "dotted": counts("date;time;calls", "%d.%m.%Y;%H.%M;{n}"),
    "range": counts("date,slot,calls", "%Y-%m-%d,%H:%M - 23:59,{n}"),
    "midnight date": counts("date,time,calls", "%Y-%m-%d 00:00:00,%H:%M:%S,{n}"),
    "dummy date": counts("date,time,calls", "%Y-%m-%d,1899-12-30 %H:%M:%S,{n}"),
    "date and stamp": counts("date,interval start,calls", "%Y-%m-%d,%Y-%m-%d %H:%M,{n}"),
    "five columns": counts("year,month,day,hour,minute,calls", "%Y,%m,%d,%H,%M,{n}"),
    "phone report": counts(
        "Queue,Date,Start,End,Calls Offered,Calls Answered,Abandoned Calls,AHT,Service Level",
        "Sales,%Y-%m-%d,%H:%M,23:00,{n},1,0,00:03:10,80%%",
    ),
    "compact": counts("when,calls", "%Y%m%d%H%M,{n}"),
    "compact ISO": counts("when,calls", "%Y%m%dT%H%M%SZ,{n}"),
    "dotted stamp": counts("when;calls", "%d.%m.%Y %H.%M;{n}"),
    "time first": counts("when,calls", "%H:%M %d/%m/%Y,{n}"),
    "ctime": counts("when,calls", "%a %b %d %H:%M:%S %Y,{n}"),
    "named zone": counts("when,calls", "%Y-%m-%d %H:%M:%S America/New_York,{n}"),
    "merged dates": "date,time,calls / 2024-03-14,13:00,1 / ,13:30,2 / 2024-03-15,13:00,3"
    " / ,13:30,4",
    "no header": counts("", "%Y-%m-%d %H:%M,{n}"),
    "ends": "interval ending,calls / 2024-03-14 13:30,1 / 2024-03-14 14:00,2"
    " / 2024-03-15 13:30,3 / 2024-03-15 14:00,4",
    "day rows": "date,day,13:00,13:30,Total / 2024-03-15,Fri,3,4,7 / 2024-03-14,Thu,1,2,3",
    "day rows, ranges": ",1:00-1:30 pm,1:30-2:00 pm / 14 Mar 2024,1,2 / 15 Mar 2024,3,4",
    "day columns": "time,14/03/2024,15/03/2024 / 13:00,1,3 / 13:30,2,4 / Total,3,7",
    "log": log("id,start,duration", "{n},%Y-%m-%d %H:%M:%S.%f,9{n}"),
    "log, one column": log("timestamp", "%Y-%m-%d %H:%M:%S"),
    "log, to the minute": log("date,time,agent,score", "%Y-%m-%d,%H:%M,7{n},{n}"),
    "log, several times": log(
        "date,wait,answered at,arrival,end", "%y%m%d,00:00:1{n},23:00:00,%H:%M:%S,23:30:00"
    ),
    "log, unknown durations": log("date,time,acd", "%Y-%m-%d,%H:%M:%S,00:03:1{n}"),
    "log, numbered": log("call,count,when", "{n},1,%d/%m/%Y %I:%M:%S %p"),
    "log, call numbers": log("calls,when", "10{n},%Y-%m-%d %H:%M:%S"),
    "workbook": {"S": [["Date", "Time", "Calls"], *([s.date(), s.time(), n] for s, n in COUNTS)]},
    "workbook, day rows": {
        "S": [[None, dt.time(13), dt.time(13, 30)], [DAYS[0], 1, 2], [DAYS[1], 3, 4]]
    },
    "serial numbers": "time,calls / 45365.541667,1 / 45365.5625,2 / 45366.541667,3 / 45366.5625,4",
    "day fractions": "date,time,calls / 45365,0.5417,1 / 45365,0.5625,2 / 45366,0.5417,3"
    " / 45366,0.5625,4",
    "frame": pd.DataFrame({"n": [1, 2, 3, 4]}, pd.DatetimeIndex(SLOTS, tz="Asia/Tokyo")),
    "unix": pd.DataFrame({"timestamp": pd.DatetimeIndex(CALLS).as_unit("s").astype("int64")}),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_read_alike(arrivals, content):
    result = arrivals(content)
    assert result.values.tolist() == VALUES
    assert result.values.dtype == "int64"
    assert (result.days, result.dates) == (["2024-03-14", "2024-03-15"], DAYS)
    assert (result.interval_starts, result.interval_minutes) == (["13:00", "13:30"], 30)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("time,Mon,Tue / 13:00,1,3 / 13:30,2,4", ["Mon", "Tue"]),
        ("13:00,13:30 / 1,2 / 3,4", ["1", "2"]),
        ("day,time,calls / 10,13:00,3 / 10,13:30,4 / 9,13:00,1 / 9,13:30,2", ["9", "10"]),
    ],
)
def test_days_need_not_be_dates(arrivals, text, days):
    result = arrivals(text)
    assert (result.values.tolist(), result.days, result.dates) == (VALUES, days, None)


def test_one_day_needs_no_date(arrivals):
    assert arrivals("time,calls / 13:00,1 / 13:30,2").values.tolist() == [[1, 2]]


HOURLY = "date,hour,calls / 2024-03-14,8,1 / 2024-03-14,9,2 / 2024-03-14,10,4"


def test_hourly_counts_are_never_split(arrivals):
    with pytest.raises(ValueError, match="--interval-minutes 60"):
        arrivals(HOURLY)
    assert arrivals(HOURLY, None).interval_starts == ["08:00", "09:00", "10:00"]
    for header in ("date,8,9,10", "date,08-09,09-10,10-11", "date,8am,9am,10am"):
        assert arrivals(f"{header} / 2024-03-14,1,2,4", 60).interval_starts[0] == "08:00"


def test_hours_1_to_24_stay_within_their_day(arrivals):
    rows = [f"2024-03-14,{hour},{hour}" for hour in range(1, 25)]
    result = arrivals(" / ".join(["date,hour,calls", *rows]), 60)
    assert (result.values.tolist(), result.interval_starts[0]) == ([[*range(1, 25)]], "00:00")


def test_one_early_count_does_not_move_the_intervals_off_the_clock(arrivals):
    text = "time,Mon,Tue / 07:45,1,1 / 08:00,2,2"
    assert arrivals(text).interval_starts == ["07:45"]
    text = "day,time,calls / 1,07:45,1 / 1,08:00,2 / 2,08:00,2 / 2,08:15,2"
    assert arrivals(text).interval_starts == ["07:30", "08:00"]


def test_a_partial_last_interval_is_dropped_or_kept(arrivals):
    result = arrivals(HOURLY, 120)
    assert (result.values.tolist(), result.calls_in_file) == ([[3]], 7)
    assert "10:00 to 11:00, with 4 calls. --partial keep" in result.reading.warnings[0]
    assert arrivals(HOURLY, 120, partial="keep").values.tolist() == [[3, 4]]


def test_opening_hours_cut_and_pad_the_day(arrivals):
    result = arrivals(LAYOUTS["log"], opens="13:30", closes=dt.time(14, 30))
    assert result.values.tolist() == [[2, 0], [4, 0]]
    assert "dropped 4 calls outside" in result.reading.warnings[0]
    with pytest.raises(ValueError, match="--opens 08:30 falls inside"):
        arrivals(HOURLY, 60, opens="8:30")


def test_a_night_belongs_to_the_evening_on_which_it_began(arrivals):
    text = "start / 2024-03-14 23:10:05 / 2024-03-15 00:20:00 / 2024-03-15 00:40:31"
    result = arrivals(text, 60, opens="23:00", closes="01:00")
    assert (result.values.tolist(), result.days) == ([[1, 2]], ["2024-03-14"])


CLOSED = "date,13:00,13:30 / 2024-03-14,1,2 / 2024-03-15,closed,closed / 2024-03-17,3,4"


def test_closed_days_are_left_out_and_counted(arrivals):
    result = arrivals(CLOSED)
    assert result.values.tolist() == VALUES
    assert "1 day with no calls" in result.reading.warnings[1]
    assert "1 day absent" in result.reading.warnings[2]
    assert arrivals(CLOSED, gaps="zero").values.tolist() == [[1, 2], [0, 0], [0, 0], [3, 4]]


def test_an_absent_count_follows_the_rule_for_blanks(arrivals):
    text = LAYOUTS["stamp"].rsplit(" / ", 1)[0]
    assert arrivals(text).values.tolist() == [[1, 2], [3, 0]]
    assert arrivals(text, missing="drop").values.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match=r'1 count absent on 1 day \(first: "2024-03-15"\)'):
        arrivals(text, missing="error")


@pytest.mark.parametrize(
    ("day", "expected", "warning"),
    [("2024-03-31", [1, 1, 0, 1, 1, 1], "absent"), ("2024-10-27", [1, 1, 2, 1], "clock change")],
)
def test_clock_changes_keep_every_call_at_its_local_time(arrivals, day, expected, warning):
    hours = pd.date_range(day, periods=5, freq="h", tz="Europe/Paris")
    local = arrivals(pd.DataFrame({"time": hours, "calls": 1}), 60)
    utc = pd.DataFrame({"time": hours.tz_convert("UTC"), "calls": 1})
    converted = arrivals(utc, 60, timezone="Europe/Paris")
    assert local.values.tolist() == converted.values.tolist() == [expected]
    assert warning in local.reading.warnings[0]


def test_a_time_zone_also_converts_a_date_and_time_that_stand_apart(arrivals):
    result = arrivals(LAYOUTS["two columns"], timezone="Asia/Tokyo")
    assert result.interval_starts == ["22:00", "22:30"]


def test_queues_are_added_up(arrivals):
    text = counts("when,queue,calls", "%Y-%m-%d %H:%M,a,{n} / %Y-%m-%d %H:%M,b,{n}")
    assert arrivals(text).values.tolist() == [[2, 4], [6, 8]]


def test_two_possible_counts_need_a_choice(arrivals):
    text = counts("when,north,south", "%Y-%m-%d %H:%M,9,{n}")
    with pytest.raises(ValueError, match=r'"north", "south".*--count-column'):
        arrivals(text)
    assert arrivals(text, count_column="south").values.tolist() == VALUES


def test_one_stray_time_among_counts_is_named(arrivals):
    rows = [f"2024-03-{day} 13:{minute},5" for day in range(10, 25) for minute in ("00", "30")]
    rows[3] = "2024-03-11 13:31,5"
    with pytest.raises(ValueError, match=r'row 5, column "when": "2024-03-11 13:31"'):
        arrivals(" / ".join(["when,volume", *rows]))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("at,h / 2024-03-14 13:01:07,60 / 2024-03-14 13:02:00,0 / 2024-03-14 13:04:00,180", 120),
        ("at,h / 2024-03-14 13:01:07,0:01:00 / 2024-03-14 13:02:00,3:00", 120),
        ("at,h (min) / 2024-03-14 13:01:07,1.5 / 2024-03-14 13:02:00,2.5", 120),
        ("at,h,calls / 2024-03-14 13:00,100,3 / 2024-03-14 13:30,200,1", 125),
        ("at,total talk,calls / 2024-03-14 13:00,300,3 / 2024-03-14 13:30,200,1", 125),
    ],
)
def test_handle_time_is_the_mean_over_handled_calls(arrivals, text, seconds):
    assert arrivals(text, handle_column=2).handle_seconds == seconds


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,calls / 2024-03-14,1 / 2024-03-15,2", {}, "no time of day"),
        (LAYOUTS["two columns"].replace("13:30", "25:00", 1), {}, 'row 3, column "Uhrzeit"'),
        (LAYOUTS["log"], {"interval_minutes": 0}, "--interval-minutes is 0"),
        (LAYOUTS["log"], {"opens": "dawn"}, "--opens is 'dawn'"),
        (LAYOUTS["log"], {"opens": "15:00"}, "no calls from 15:00"),
        (LAYOUTS["log"], {"timezone": "Mars"}, "--timezone 'Mars'"),
        (LAYOUTS["log"], {"time_column": "begin"}, 'no column "begin".*"start"'),
    ],
)
def test_mistakes_get_a_clear_message(arrivals, text, options, message):
    with pytest.raises(ValueError, match=message):
        arrivals(text, **options)
