"""Tables of shifts with breaks, weekdays and head counts."""

import pytest

from lnat_gym.data import read_shifts


@pytest.fixture
def terms(tmp_path):
    def read(headings, *rows):
        path = tmp_path / "shifts.csv"
        path.write_text("\n".join([f"name,start,end,{headings}", *rows]))
        return read_shifts(path).terms

    return read


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("break start,break end", "12:00,12:30"),
        ("break end,break start", "12:30,12:00"),
        ("lunch", "12:00-12:30"),
        ("break start,break minutes", "12:00,30"),
        ("Lunch from,Lunch to", "12:00 PM,12:30 PM"),
    ],
)
def test_a_break_is_cut_out_however_it_is_written(terms, headings, cells):
    assert terms(headings, f"A,08:00,16:00,{cells}")[0].spans == ((480, 720), (750, 960))


def test_a_break_at_no_set_time_thins_the_whole_shift(terms):
    (shift,) = terms("break minutes", "A,08:00,16:00,60")
    assert (shift.spans, shift.presence) == (((480, 960),), 7 / 8)


def test_a_break_after_midnight_is_on_the_next_day(terms):
    assert terms("break", "N,22:00,06:00,02:00-02:30")[0].spans == ((1320, 1560), (1590, 1800))


def test_rows_of_one_name_are_one_shift(terms):
    (shift,) = terms("cost", "A,08:00,12:00,80", "A,16:00,20:00,80")
    assert shift.spans == ((480, 720), (960, 1200))


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon-Fri", {0, 1, 2, 3, 4}),
        ('"Sat, Sun"', {5, 6}),
        ("weekends", {5, 6}),
        ("Fri to Mon", {4, 5, 6, 0}),
        ("", set(range(7))),
    ],
)
def test_weekdays(terms, text, days):
    assert terms("days", f"A,08:00,16:00,{text}", "B,09:00,17:00,Tuesday")[0].weekdays == days


def test_a_column_of_marks_for_each_weekday(terms):
    assert terms("Mon,Tue,Wed,Thu,Fri", "A,08:00,16:00,x,,x,,", "B,09:00,17:00,x,x,x,x,x")[
        0
    ].weekdays == {0, 2}


def test_head_counts_are_not_taken_for_costs(terms):
    first, second = terms(
        "min staff,max staff,current staff", "A,08:00,16:00,1,8,5", "B,09:00,17:00,,,2"
    )
    assert (first.least, first.most, first.present) == (1, 8, 5)
    assert (second.least, second.most, second.present) == (0, None, 2)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("days", "someday", "is not weekdays"),
        ("max staff", "2.5", "whole number of people"),
        ("break", "18:00-18:30", "break"),
        ("min staff,max staff", "5,2", "least|min"),
        ("break start", "12:00", "a start and an end"),
    ],
)
def test_a_bad_cell_is_named(terms, headings, cells, cause):
    with pytest.raises(ValueError, match=cause):
        terms(headings, f"A,08:00,16:00,{cells}")
