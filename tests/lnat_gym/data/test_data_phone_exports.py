"""Phone systems' exports: which rows and columns are arrivals, and how long a call takes."""

import pytest


def report(header, *cells):
    slots = [f"2025-03-0{day},{time}" for day in (3, 4) for time in ("08:00", "08:30")]
    return " / ".join([f"date,time,{header}", *(f"{s},{row}" for s in slots for row in cells)])


def log(header, *cells):
    rows = [f"2025-03-03 08:{7 * n + 1:02}:1{n},{row}" for n, row in enumerate(cells)]
    return " / ".join([f"start,{header}", *rows])


@pytest.mark.parametrize(
    ("text", "total", "seconds"),
    [
        (report("Angenommen,Verloren,Gesprächszeit,Nachbearbeitung", "8,2,2:00,0:30"), 40, 150),
        (report("CALLSOFFERED,ACDCALLS,ABANCALLS,TOTALTALKTIME", "10,8,2,800"), 40, 100),
        (report("Answered,Abandoned,Abandoned %,AHT (min)", "8,2,20,2.5"), 40, 150),
        (report("Ingresos,Answered,Abandoned", "10,8,2"), 40, None),
        (report("calls,Avg Talk,Avg Hold,Avg Wrap-up,ASA", "5,1m 40s,10s,20s,9s"), 20, 130),
        (report("Answered,Lost,Handle time", "30,0,6000", "10,9,2000"), 196, 200),
        (report("Offer,Answer,Answer %,Abandon,Avg Handle", "10,9,0.9,1,200"), 40, 200),
        (report("Inbound calls,Outbound calls,Talk time", "10,4,00:30:00"), 40, 180),
        (log("type,duration", "IN,70", "OUT,20", "IN,90"), 2, 80),
        (report("direction,calls", "In,5", "Out,7"), 20, None),
        (log("disposition,duration,billsec", "ANSWERED,70,60", "NO ANSWER,20,0"), 2, 60),
        (log("status,duration", "answered,100", "abandoned,20", "answered,200"), 3, 150),
        (log("Richtung,Dauer", "eingehend,1:00", "ausgehend,9:00", "eingehend,:30"), 2, 45),
    ],
)
def test_arrivals_and_handle_time_need_no_option(arrivals, text, total, seconds):
    result = arrivals(text)
    assert (result.values.sum(), result.handle_seconds) == (total, seconds)


def test_a_doubtful_handle_time_is_not_used_until_its_unit_is_given(arrivals):
    text = report("calls,AHT", "5,3.5")
    assert arrivals(text).handle_seconds is None
    assert "--handle-unit" in arrivals(text).reading.warnings[0]
    assert arrivals(text, handle_unit="minutes").handle_seconds == 210


def test_a_bad_handle_time_does_not_refuse_the_calls(arrivals):
    text = log("duration", "100", "oops", "200")
    assert "took no handle time" in arrivals(text).reading.warnings[0]
    assert arrivals(text, missing="zero").handle_seconds == 150


@pytest.mark.parametrize(
    ("where", "total"),
    [
        ("queue=a", 12),
        (["queue=a", "site=N"], 4),
        ({"queue": ["a", "b"], "site": "s"}, 24),
        (["queue!=a"], 16),
    ],
)
def test_rows_are_chosen_by_any_column(arrivals, where, total):
    text = report("queue,site,calls", "a,N,1", "a,S,2", "b,S,4")
    assert arrivals(text, where=where).values.sum() == total


def test_a_range_around_midnight_says_am_once(arrivals):
    text = "date,time,calls / 3/13/2025,12:00 - 12:30AM,1 / 3/13/2025,11:30 - 12:00AM,2"
    values = arrivals(text + " / 3/13/2025,12:30 - 1:00AM,3").values[0]
    assert (values[0], values[1], values[47]) == (1, 3, 2)


def test_a_stray_late_call_is_pointed_out(arrivals):
    times = [f"09:{minute:02}:07" for minute in range(0, 60, 7)]
    rows = [f"2025-03-0{day} {time}" for day in (3, 4, 5) for time in times]
    result = arrivals(" / ".join(["start", *rows, "2025-03-04 13:12:09"]))
    assert "--closes 10:00" in result.reading.warnings[-1]
