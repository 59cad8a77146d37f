"""Every way of laying demand out gives the same array."""

import datetime as dt

import pandas as pd
import pytest

VALUES = [[1, 4], [2, 0], [3, 6]]
MONTHS = [dt.date(2024, month, 1) for month in (1, 2, 3)]

DATED = {
    "period rows": "month,bolt,nut / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6",
    "newest first": "month,bolt,nut / 2024-03,3,6 / 2024-02,2,0 / 2024-01,1,4",
    "date last": "bolt,nut,when / 1,4,Jan 2024 / 2,0,Feb 2024 / 3,6,Mar 2024",
    "blank corner": ",bolt,nut / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6",
    "saved index": ",month,bolt,nut / 0,2024-01,1,4 / 1,2024-02,2,0 / 2,2024-03,3,6",
    "R row names": "month,bolt,nut / 1,2024-01,1,4 / 2,2024-02,2,0 / 3,2024-03,3,6",
    "notes": "month,bolt,nut,notes / 2024-01,1,4, / 2024-02,2,0,strike / 2024-03,3,6,",
    "year and month": "year,month,bolt,nut / 2024,1,1,4 / 2024,2,2,0 / 2024,3,3,6",
    "year and name": "Jahr;Monat;bolt;nut / 2024;Januar;1;4 / 2024;Februar;2;0 / 2024;März;3;6",
    "yyyymm": "period,bolt,nut / 202401,1,4 / 202402,2,0 / 202403,3,6",
    "yyyymmdd, odd heading": "posted,bolt,nut / 20240101,1,4 / 20240201,2,0 / 20240301,3,6",
    "totals": "month,bolt,nut,Total / 2024-01,1,4,5 / 2024-02,2,0,2 / 2024-03,3,6,9 / Sum,6,10,16",
    "total by its sums": "month,bolt,nut,Total use / 2024-01,1,4,5 / 2024-02,2,0,2 / 2024-03,3,6,9",
    "list, merged cells": "part,month,qty / bolt,2024-01,1 / ,2024-02,2 / ,2024-03,3"
    " / nut,2024-01,4 / ,2024-03,6",
    "Total, the supplier": "supplier,part,Jan-24,Feb-24,Mar-24 / Total,bolt,1,2,3 / X,nut,4,0,6",
    "totals first": "month,bolt,nut / Total,6,10 / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6",
    "unlabelled total": "month,bolt,nut / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6 / ,6,10",
    "joined files": "month,bolt,nut / 2024-01,1,4 / month,bolt,nut / 2024-02,2,0 / 2024-03,3,6",
    "footnote": "month,bolt,nut / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6 / Source: stores",
    "row count": "month,bolt,nut / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6 /  / (3 rows affected)",
    "details": "Report:,Usage / From:,2024-01-01 / Rows:,3 /  / month,bolt,nut / 2024-01,1,4"
    " / 2024-02,2,0 / 2024-03,3,6",
    "units": "month,bolt,nut / ,boxes,bags / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6",
    "spaces": "month  bolt  nut / 2024-01   1   4 / 2024-02   2   0 / 2024-03   3   6",
    "markdown": "| month | bolt | nut | / |---|---|---| / | 2024-01 | 1 | 4 |"
    " / | 2024-02 | 2 | 0 | / | 2024-03 | 3 | 6 |",
    "part rows": "part,Jan-24,Feb-24,Mar-24 / bolt,1,2,3 / nut,4,0,6",
    "part rows, newest first": "part,Mar-24,Feb-24,Jan-24 / bolt,3,2,1 / nut,6,0,4",
    "part rows, numbers": "SKU,202401,202402,202403 / bolt,1,2,3 / nut,4,0,6",
    "part rows, serials": "SKU,45292,45323,45352 / bolt,1,2,3 / nut,4,0,6",
    "part rows, prefixed": "SKU,Qty 2024-01,Qty 2024-02,Qty 2024-03 / bolt,1,2,3 / nut,4,0,6",
    "part rows, from R": "SKU,X2024.01,X2024.02,X2024.03 / bolt,1,2,3 / nut,4,0,6",
    "part rows, attributes": "Description,Item No.,Lead time,Last order,Jan 2024,Feb 2024,Mar 2024"
    ",Total,On hand / M8,bolt,3,2024-03-05,1,2,3,6,9 / M8,nut,4,2024-03-09,4,0,6,10,2",
    "part rows, subtotals": "part,Jan-24,Feb-24,Mar-24,Q1 2024,2024 / bolt,1,2,3,6,6"
    " / nut,4,0,6,10,10",
    "part rows, years above": ",2024,, / part,Jan,Feb,Mar / bolt,1,2,3 / nut,4,0,6",
    "part rows, a year a row": "part,year,Jan,Feb,Mar / bolt,2024,1,2,3 / nut,2024,4,0,6",
    "pivot table": "Sum of Qty,Column Labels,,, / Row Labels,Jan-24,Feb-24,Mar-24,Grand Total"
    " / bolt,1,2,3,6 / nut,4,,6,10 / Grand Total,5,2,9,16",
    "list": "date,part,qty / 2024-01,bolt,1 / 2024-01,nut,4 / 2024-02,bolt,2 / 2024-03,bolt,3"
    " / 2024-03,nut,6",
    "list, other words": "a,b,c / bolt,2024-03,3 / nut,2024-01,4 / bolt,2024-02,2"
    " / bolt,2024-01,1 / nut,2024-03,6",
    "list, no header": "2024-01,bolt,1 / 2024-01,nut,4 / 2024-02,bolt,2 / 2024-03,bolt,3"
    " / 2024-03,nut,6",
    "list, ledger": "Order No,Posting Date,Material,Description,Plant,Quantity,Amount"
    " / 71,2024-01-01,bolt,M8,10,1,0.5 / 72,2024-01-01,nut,M8,10,4,2 / 73,2024-02-01,bolt,M8,10,2,1"
    " / 74,2024-03-01,bolt,M8,10,3,1.5 / 75,2024-03-01,nut,M8,10,6,3",
    "list, subtotals": "part,month,qty / bolt,2024-01,1 / bolt,2024-02,2 / bolt,2024-03,3"
    " / bolt Total,,6 / nut,2024-01,4 / nut,2024-03,6 / nut Total,,10 / Grand Total,,16",
}


@pytest.mark.parametrize("text", DATED.values(), ids=DATED)
def test_dated_layouts_read_alike(demand, text):
    result = demand(text)
    assert result.values.tolist() == VALUES
    assert result.values.dtype == "int64"
    assert result.names == ["bolt", "nut"]
    assert result.periods == ["2024-01", "2024-02", "2024-03"]
    assert result.dates == MONTHS
    assert result.unit_costs is None


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("bolt,nut / 1,4 / 2,0 / 3,6", ["1", "2", "3"]),
        ("week,bolt,nut / 11,3,6 / 10,2,0 / 9,1,4", ["9", "10", "11"]),
        ("week,bolt,nut / 51,1,4 / 52,2,0 / 1,3,6", ["51", "52", "1"]),
        (",bolt,nut / Week 1,1,4 / Week 2,2,0 / Week 3,3,6", ["Week 1", "Week 2", "Week 3"]),
        ("day,bolt,nut / 30-Jan,1,4 / 31-Jan,2,0 / 01-Feb,3,6", ["30-Jan", "31-Jan", "01-Feb"]),
        ("part,1,2,3 / bolt,1,2,3 / nut,4,0,6", ["1", "2", "3"]),
        ("part,P1,P2,P3 / bolt,1,2,3 / nut,4,0,6", ["P1", "P2", "P3"]),
        ("part,M-1,M-2,M-3 / bolt,3,2,1 / nut,6,0,4", ["M-3", "M-2", "M-1"]),
        (",Jan,Dec,Nov / bolt,3,2,1 / nut,6,0,4", ["Nov", "Dec", "Jan"]),
        ("t,part,qty / 2,bolt,2 / 1,bolt,1 / 1,nut,4 / 3,bolt,3 / 3,nut,6", ["1", "2", "3"]),
    ],
)
def test_periods_need_not_be_dates(demand, text, periods):
    result = demand(text)
    assert result.values.tolist() == VALUES
    assert (result.names, result.periods, result.dates) == (["bolt", "nut"], periods, None)


@pytest.mark.parametrize(
    "names",
    [
        ["007", "NA"],
        ["10023", "10024"],
        ["P1", "P2"],
        ["Part A", "Item 2"],
        ["1e5", "null"],
        ["10-01-22", "10-02-22"],
        ["=SUM(A1)", "Total Quartz 5W-40"],
        ["Price tag", "Date stamp"],
    ],
)
@pytest.mark.parametrize(
    "template",
    [
        "date,{0},{1} / 2024-01,1,4 / 2024-02,2,0 / 2024-03,3,6",
        "part,Jan-24,Feb-24,Mar-24 / {0},1,2,3 / {1},4,0,6",
        "date,part,qty / 2024-01,{0},1 / 2024-01,{1},4 / 2024-02,{0},2 / 2024-03,{0},3"
        " / 2024-03,{1},6",
    ],
    ids=["period-rows", "part-rows", "list"],
)
def test_part_names_stay_text(demand, template, names):
    result = demand(template.format(*names))
    assert (result.names, result.values.tolist()) == (names, VALUES)


def test_part_numbers_alone_make_a_header(demand):
    assert demand("10023,10024 / 1,4 / 2,0 / 3,6").names == ["10023", "10024"]


def test_a_file_without_a_header_loses_no_row(demand):
    result = demand("1,4 / 2,0 / 3,6")
    assert result.values.tolist() == VALUES
    assert "--header-row 1" in result.reading.warnings[0]


@pytest.mark.parametrize("text", ["demand / 1 / 2 / 3", "date,qty / 2024,1 / 2025,2 / 2026,3"])
def test_one_part_is_enough(demand, text):
    assert demand(text).values.tolist() == [[1], [2], [3]]


def test_a_total_without_a_label_is_known_by_its_sums(demand):
    result = demand("a,b / 1,4 / 2,0 / 3,6 / 5,1 / 11,11")
    assert result.values.sum() == 22
    assert "row 6, the total" in result.reading.warnings[0]


def test_months_without_years_may_come_round_again(demand):
    result = demand("month,bolt / Jan,1 / Feb,2 / Jan,3 / Feb,4")
    assert result.values.ravel().tolist() == [1, 2, 3, 4]


def test_frames_and_parquet_read_like_text(demand, tmp_path):
    wide = pd.DataFrame(VALUES, pd.period_range("2024-01", periods=3, freq="M"), ["bolt", "nut"])
    long = wide.to_timestamp().reset_index(names="date").melt("date", var_name="part")
    long.astype({"part": "category", "value": "Int32"}).to_parquet(tmp_path / "long.parquet")
    wide.to_timestamp().to_parquet(tmp_path / "wide.parquet")
    pivot = long.pivot_table(index="date", columns="part")
    indexed = long.set_index(["date", "part"])
    for source in (wide, wide.T, long, pivot, indexed, *tmp_path.glob("*.parquet")):
        result = demand(source)
        assert (result.values.tolist(), result.names) == (VALUES, ["bolt", "nut"])
        assert result.dates == MONTHS


def test_a_frame_may_be_only_numbers(demand):
    result = demand(pd.DataFrame(VALUES))
    assert (result.values.tolist(), result.names) == (VALUES, ["0", "1"])


def test_a_workbook_keeps_typed_dates_and_part_numbers(demand):
    rows = [["Usage"], [], [None, "Part", "Price", *MONTHS], [None, 1042, 1.234, 1, 2, 3]]
    result = demand({"Data": [*rows, [None, "007", 2, 4, 0, 6]]})
    assert (result.values.tolist(), result.names) == (VALUES, ["1042", "007"])
    assert result.unit_costs.tolist() == [1.234, 2]


SHEET = [["part", *MONTHS], ["bolt", 1, 2, 3], ["nut", 4, 0, 6]]


def test_the_data_is_found_on_another_sheet(demand):
    others = {
        "Read me": [["Usage by month"], ["Do not edit"]],
        "Empty": [],
        "Prices": [["part", "price"], ["bolt", 1], ["nut", 2]],
        "Summary": [["low", "high"], [0, 6]],
    }
    result = demand(others | {"Usage": SHEET})
    assert result.values.tolist() == VALUES
    assert result.reading.details["sheet"] == "Usage"


def test_two_possible_sheets_need_a_choice(demand):
    book = {"North": SHEET[:2], "South": SHEET}
    with pytest.raises(ValueError, match=r'"North", "South".*--sheet'):
        demand(book)
    assert demand(book, sheet="south").values.tolist() == VALUES
    assert demand(book, sheet=2).values.tolist() == VALUES
    with pytest.raises(ValueError, match=r'no sheet "East".*"North"'):
        demand(book, sheet="East")


def test_a_bad_cell_does_not_send_the_reader_to_another_sheet(demand):
    book = {"Summary": [["low", "high"], [0, 6]], "Usage": [*SHEET, ["pin", 1, "two", 3]]}
    with pytest.raises(ValueError, match='sheet "Usage", row 4'):
        demand(book)


@pytest.mark.parametrize(
    ("text", "option", "value"),
    [
        ("date,part,ordered,shipped / 2024-01,a,9,1 / 2024-02,a,9,2", "count_column", "Shipped"),
        ("due,sent,a / 2023-05,2024-01,1 / 2023-06,2024-02,2", "time_column", 2),
        ("kind,north,south / a,1,2", "layout", "part-rows"),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(demand, text, option, value):
    with pytest.raises(ValueError, match="--" + option.replace("_", "-")):
        demand(text)
    assert demand(text, **{option: value}).values.tolist() == [[1], [2]]


def test_calls_are_not_mistaken_for_demand(demand):
    text = "when,n / 2024-01-01 08:00,1 / 2024-01-01 09:00,2 / 2024-01-01 10:00,4"
    with pytest.raises(ValueError, match=r"like calls.*--layout period-rows"):
        demand(text)
    assert demand(text, layout="period-rows").values.tolist() == [[7]]


def test_a_frame_may_carry_nested_columns(demand):
    frame = pd.DataFrame({"date": MONTHS, "part": "a", "qty": [1, 2, 3], "tags": [["x"], [], []]})
    assert demand(frame).values.tolist() == [[1], [2], [3]]


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame({"a": []})])
def test_an_empty_frame_is_refused(demand, frame):
    with pytest.raises(ValueError, match=r"DataFrame: there (is nothing|are no rows)"):
        demand(frame)
