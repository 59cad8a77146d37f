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


LEGS = (
    "calldate,uniqueid,linkedid,lastapp,billsec,disposition"
    " / 2025-03-03 08:31:40,a4,a,Dial,50,ANSWERED"
    " / 2025-03-03 08:29:50,a1,a,Queue,100,ANSWERED"
    " / 2025-03-03 08:29:50,a2,a,Dial,100,ANSWERED"
    " / 2025-03-03 08:29:50,a3,a,Dial,0,NO ANSWER"
    " / 2025-03-03 08:40:07,b1,b,Dial,0,NO ANSWER"
    " / 2025-03-03 08:40:27,b2,b,VoiceMail,20,ANSWERED"
    " / 2025-03-03 08:45:01,c1,c,Dial,250,ANSWERED"
)


def test_rows_that_share_an_id_are_one_call_arriving_with_the_first(arrivals):
    calls = arrivals(LEGS)
    assert (calls.values.tolist(), calls.calls_in_file) == ([[1, 2]], 3)
    assert calls.reading.details["calls"].startswith('3 in 7 rows: those that share a "linkedid"')


def test_a_transfer_adds_to_a_calls_time_and_a_repeated_leg_or_voicemail_does_not(arrivals):
    assert arrivals(LEGS).handle_seconds == (100 + 50 + 250) / 2


@pytest.mark.parametrize("unknown", ["", "0", "NULL", "1.76E+09"])
def test_calls_with_no_id_stay_apart(arrivals, unknown):
    assert arrivals(log("call id", unknown, unknown, "c7", "c7")).values.sum() == 3


def test_an_id_that_lasts_all_day_is_not_a_calls(arrivals):
    rows = [f"2025-03-03 {hour}:{minute}:07,s1" for hour in range(10, 16) for minute in (11, 38)]
    assert arrivals(" / ".join(["start,session id", *rows])).values.sum() == 12


def test_a_call_that_runs_past_midnight_is_one_call(arrivals):
    calls = arrivals("start,call id / 2025-03-03 23:59:41,7 / 2025-03-04 00:01:02,7")
    assert (calls.values.sum(), calls.days) == (1, ["2025-03-03"])


def test_of_several_unheaded_times_the_earliest_is_the_arrival(arrivals):
    calls = arrivals(
        "ann,2025-03-03 08:30:05,2025-03-03 08:29:51,2025-03-03 08:33:00"
        " / bob,,2025-03-03 08:41:13,2025-03-03 08:41:40"
        " / cy,2025-03-03 08:50:09,2025-03-03 08:50:02,2025-03-03 09:02:11"
    )
    assert calls.values.tolist() == [[1, 2]]
    assert 'took "column 3" as the time of arrival' in calls.reading.warnings[1]


@pytest.mark.parametrize(("heading", "hour"), [("end time", "08"), ("connected", "00")])
def test_the_one_time_left_is_not_the_arrival(arrivals, heading, hour):
    text = f"date,{heading} / 2025-03-03,{hour}:03:10 / 2025-03-03,{hour}:07:45"
    with pytest.raises(ValueError, match=f'"{heading}" does not seem.*--time-column'):
        arrivals(text)
    assert arrivals(text, time_column=heading).values.sum() == 2


def test_the_one_number_left_is_not_the_count(arrivals):
    text = report("rating", "5", "3", "4")
    with pytest.raises(ValueError, match=r'nothing shows that "rating" counts calls.*--layout log'):
        arrivals(text)
    assert arrivals(text, layout="log").values.sum() == 12


def test_a_row_for_each_interval_and_queue_shows_a_count(arrivals):
    assert arrivals(report("cola,ingresos", "ventas,5", "ayuda,3")).values.sum() == 32
