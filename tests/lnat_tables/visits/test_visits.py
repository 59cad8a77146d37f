"""Logs of visits, as clinics keep them. Expected minutes are read off each file by eye."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lnat_gym.data import DataWarning, read_visits

CLINICS = Path(__file__).parents[2] / "cases" / "clinics"
ABSENT = np.nan
WIDE = "date,1st,2nd,3rd\n2025-03-03,12,,20.5\n2025-03-04,8,15,30\n"


@pytest.fixture
def read(tmp_path):
    def written(text, **options):
        (tmp_path / "clinic.csv").write_text(text)
        return read_visits(tmp_path / "clinic.csv", **options)

    return written


def days(header, *rows):
    """The same rows on two dates."""
    return "\n".join([f"date,{header}", *(f"2026-05-0{d},{row}" for d in (4, 5) for row in rows)])


def same(visits, *sessions):
    np.testing.assert_allclose(visits.values, np.array(sessions, float))


def test_start_and_end_give_the_minutes_between_them():
    same(read_visits(CLINICS / "visits_start_end.csv"), [12, 8, 15], [12, 8, 15])


def test_bare_numbers_that_could_be_seconds_are_asked_about():
    with pytest.raises(ValueError, match=r'"ServTime" is usually 600.*--duration-unit seconds'):
        read_visits(CLINICS / "visits_seconds.csv")
    visits = read_visits(CLINICS / "visits_seconds.csv", duration_unit="seconds")
    same(visits, [15, 8, 10], [15, 8, 10])


def test_actual_minutes_win_over_booked_ones():
    same(read_visits(CLINICS / "visits_booked_actual.csv"), [20, 11, 14], [20, 11, 14])


def test_two_doctors_are_two_queues():
    file = CLINICS / "visits_two_doctors.csv"
    same(read_visits(file), *[[20, 18, 22]] * 4)
    assert read_visits(file, where="doctor=Ash").sessions == [
        "2026-05-04 / Ash",
        "2026-05-05 / Ash",
    ]
    assert read_visits(file, where="doctor=*").values.shape == (2, 6)


def test_a_no_show_keeps_its_place_and_a_cancellation_has_none():
    same(read_visits(CLINICS / "visits_status.csv"), *[[20, ABSENT, 20]] * 2)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        WIDE.replace("date", "session").replace("2025-03-0", ""),
        WIDE.replace("1st,2nd,3rd", "Patient 1,Patient 2,Patient 3"),
        WIDE.replace("1st,2nd,3rd", "P1,P2,P3").replace(",,", ",DNA,"),
        WIDE.replace("1st,2nd,3rd", "1,2,3"),
        "date,patient id,minutes\n"
        + "".join(
            f"2025-03-0{3 + n // 3},{900 + n},{length}\n"
            for n, length in enumerate([12, "", 20.5, 8, 15, 30])
        ),
    ],
)
def test_both_layouts_give_the_same_sessions(read, text):
    same(read(text), [12, ABSENT, 20.5], [8, 15, 30])


@pytest.mark.parametrize("header", ["", "1,2,3\n"])
def test_a_bare_block_of_numbers_is_a_session_a_row(read, header):
    with pytest.warns(DataWarning, match="no header"):
        same(read(f"{header}12,9,20\n8,15,30\n"), [12, 9, 20], [8, 15, 30])


def test_no_column_is_a_patient_because_it_is_left_over(read):
    text = WIDE.replace("1st,2nd,3rd", "weight,pulse,fee")
    with pytest.raises(ValueError, match="--layout session-rows"):
        read(text)
    same(read(text, layout="session-rows"), [12, ABSENT, 20.5], [8, 15, 30])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("duration (s)", "720", "450"),
        ("duration_seconds", "720", "450"),
        ("Length (hours)", "0.2", "0.125"),
        ("duration", "0:12:00", "0:07:30"),
        ("duration", "12:00", "7:30"),
        ("duration", "12 mins", "450 sec"),
        ("month,length", "5,12", "5,7.5"),
        ("took", "12m", "7m 30s"),
        ("start,ServTime", "09:00,720", "09:13,450"),
        ("time in,time out", "11:55 AM,12:07 PM", "12:07:00 PM,12:14:30 PM"),
        ("booked start,booked end,actual minutes", "9:00,9:15,12", "9:15,9:30,7.5"),
        ("duration,actual start,actual end", "15,9:00,9:12", "15,9:12:00,9:19:30"),
        ("slot (min),wait minutes,start,end", "15,3,9:00,9:12", "15,9,9:12:00,9:19:30"),
        ("check in,start,end,minutes", "8:40,9:00,9:12,12", "8:50,9:12:00,9:19:30,7.5"),
        ("date of birth,gender,minutes", "1970-02-03,F,12", "1985-11-30,M,7.5"),
    ],
)
def test_every_spelling_gives_the_same_minutes(read, header, first, second):
    same(read(days(header, first, second)), [12, 7.5], [12, 7.5])


def test_hours_and_minutes_are_not_taken_for_seconds(read):
    same(read(days("duration", "0:15", "1:05")), [15, 65], [15, 65])


def test_timestamps_alone_give_sessions_in_the_order_of_their_times():
    starts = pd.to_datetime(["2026-05-05 09:10", "2026-05-04 09:20", "2026-05-05 09:00"])
    starts = starts.append(pd.to_datetime(["2026-05-04 09:00"]))
    ends = starts + pd.to_timedelta([4, 2, 3, 1], "min")
    same(read_visits(pd.DataFrame({"Started": starts, "Ended": ends})), [1, 2], [3, 4])


def test_dates_that_read_two_ways_need_no_question(read):
    text = "date,minutes\n03/04/2026,5\n03/04/2026,6\n05/04/2026,7\n05/04/2026,8\n"
    assert read(text).sessions == ["03/04/2026", "05/04/2026"]


def test_a_no_show_stands_at_the_time_that_was_booked(read):
    rows = "9:15,,,No-show", "9:30,9:31,9:40,Seen", "9:00,9:02,9:14,Seen"
    same(read(days("appointment time,start,end,status", *rows)), *[[12, ABSENT, 9]] * 2)


@pytest.mark.parametrize(
    ("header", "values"),
    [("No-show", ["No", "Yes", "No"]), ("attended", "101"), ("result", ["Seen", "DNA", "Seen"])],
)
def test_flags_and_words_tell_a_no_show(read, header, values):
    rows = (f"{value},15" for value in values)
    same(read(days(f"{header},minutes", *rows)), *[[15, ABSENT, 15]] * 2)


def test_status_codes_are_asked_about(read):
    text = days("status,minutes", "A,10", "B,20", "C,30", "A,12")
    with pytest.raises(ValueError, match=r'"A", "B", "C".*--no-show-status'):
        read(text)
    same(
        read(text, seen_status="A", no_show_status="B", where="status!=C"), *[[10, ABSENT, 12]] * 2
    )


def test_a_half_day_or_a_long_pause_ends_a_session(read):
    same(read(days("part,minutes", "AM,10", "AM,11", "PM,12", "PM,13")), *[[10, 11], [12, 13]] * 2)
    text = days("time,minutes", "09:00,10", "09:15,11", "14:00,12", "14:15,13")
    same(read(text), *[[10, 11], [12, 13]] * 2)
    same(read(text, session_column="date"), *[[10, 11, 12, 13]] * 2)


def test_a_doctor_who_changes_rooms_is_one_queue(read):
    rows = "Ash,1,10", "Ash,2,11", "Ash,1,12", "Ash,2,13"
    same(read(days("doctor,room,minutes", *rows)), *[[10, 11, 12, 13]] * 2)
    same(read(days("nothing,room,minutes", *rows)), *[[10, 12], [11, 13]] * 2)


@pytest.mark.parametrize(
    "text",
    [
        days("team,minutes", "Red,10", "Blue,12", "Red,11", "Blue,13"),
        days("team,start,minutes", "Red,9:00,10", "Blue,9:00,12", "Red,9:10,11", "Blue,9:12,13"),
    ],
)
def test_a_column_that_may_be_a_doctor_is_asked_about(read, text):
    with pytest.raises(ValueError, match=r'"team" has "Red", "Blue".*--doctor-column "team"'):
        read(text)
    same(read(text, doctor_column="team"), *[[10, 11], [12, 13]] * 2)


def test_a_column_that_cannot_be_a_doctor_brings_no_question(read):
    rows = "Red,9:00,10", "Blue,9:10,12", "Red,9:22,11", "Blue,9:33,13"
    assert read(days("team,start,minutes", *rows)).values.shape == (2, 4)
    assert read(days("insurer,note,minutes", *rows)).values.shape == (2, 4)
    assert read(days("team,note,minutes", *rows), where="team=*").values.shape == (2, 4)


def test_kinds_come_from_words_or_from_the_patients_visit_number(read):
    worded = read(days("what,minutes", "New,30", "Follow-up,10"))
    assert worded.table.kind.tolist() == ["new", "follow-up"] * 2
    numbered = read(days("visit no,minutes", "1,30", "7,10", "1,25"))
    assert numbered.table.kind.tolist() == ["first", "return", "first"] * 2
    assert not read(days("visit no,minutes", "1,30", "2,10", "3,25")).table.kind.any()


def test_booked_lengths_alone_bring_a_warning(read):
    with pytest.warns(DataWarning, match="only the lengths that were booked"):
        read(days("booked minutes", "15", "30"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE.replace("15", "-15"), "negative"),
        ("minutes\n3\n4\n", "a row for each session"),
        (days("minutes", "900", "480", "780"), "has 36 hours of visits"),
        (days("duration (s)", "12", "15"), "a usual visit takes 0.225 minutes"),
        (days("start,end", "9:00,9:10", "9:30,9:20"), 'row 3, column "end"'),
        (days("start,end,duration", "9:00,9:10,15", "9:15,9:20,15"), "--duration-column or"),
        (days("wheels in,start,end,wheels out", *["9:00,9:10,9:20,9:30"] * 2), "--start-column"),
        (days("status,minutes", "Cancelled,5", "DNA,5"), "no patient was seen"),
        (days("minutes", "5"), "no session has two patients"),
    ],
)
def test_a_misreading_or_a_doubt_stops_the_reader(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_a_named_start_finds_its_own_end(read):
    text = days("wheels in,start,end,wheels out", "9:00,9:10,9:20,9:30", "9:40,9:45,9:50,10:00")
    same(read(text, start_column="wheels in"), [30, 20], [30, 20])
    same(read(text, start_column="start"), [10, 5], [10, 5])


def slots(header):
    """Twelve slots of 15 minutes a day. Each visit takes 11, and the last patient is absent."""
    times = [(f"{hour}:00", f"{hour}:02", f"{hour}:13") for hour in range(8, 20)]
    rows = [f"{slot},15,Vu,{start},{end}" for slot, start, end in times[:-1]]
    return days(header, *rows, "19:00,15,Absent non excusé,,")


@pytest.mark.parametrize(
    "header",
    [
        "Début,Durée du RDV,Statut,Heure de prise en charge,Heure de départ",
        "Appt Time,Appt Length,Appt Status,Visit Start,Visit End",
    ],
)
def test_round_figures_give_way_to_the_clock(read, header):
    same(read(slots(header)), *[[11] * 11 + [ABSENT]] * 2)


def test_an_appointments_round_length_alone_brings_a_warning(read):
    with pytest.warns(DataWarning, match="only the lengths that were booked"):
        read(days("Appt Length", *["15", "30"] * 6))


def test_a_booked_length_beside_unknown_times_is_asked_about(read):
    text = slots("time,duration,Statut,Wejście,Wyjście")
    with pytest.raises(ValueError, match=r'booked.*--end-column from "Wejście", "Wyjście"'):
        read(text)
    assert np.nanmax(read(text, start_column="Wejście", end_column="Wyjście").values) == 11
    assert np.nanmax(read(text, duration_column="duration").values) == 15
