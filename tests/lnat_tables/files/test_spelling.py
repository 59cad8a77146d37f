"""Encodings, separators, numbers and dates, as different programs and countries write them."""

import datetime as dt
import gzip

import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lnat_gym.data import read_demand
from lnat_tables.files import grid
from lnat_tables.files import opening as sources


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((e, "Dichtung ä") for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "Größe £"),
        ("cp1251", "Подшипник шариковый"),
        ("cp932", "ボールベアリング"),
        ("gbk", "六角螺栓和密封垫圈"),
        ("cp949", "육각 볼트와 너트"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_read_alike(demand, encoding, name, line_end):
    text = line_end.join([f"month,{name}", "2024-01,1", "", "2024-02,2"])
    result = demand(text.encode(encoding))
    assert (result.names, result.values.tolist()) == ([name], [[1], [2]])
    assert bool(result.reading.warnings) == (not encoding.startswith("utf"))


def test_an_encoding_can_be_named(demand):
    assert demand("łożysko\n1".encode("cp1250"), encoding="cp1250").names == ["łożysko"]


def test_one_pasted_byte_does_not_garble_the_rest(demand):
    result = demand("Größe,Tür,".encode() + "Öl\n1,2,3".encode("cp1252"))
    assert result.names == ["Größe", "Tür", "Öl"]


def test_a_name_is_one_part_however_its_accents_and_spaces_are_stored(demand):
    text = "month,part,qty / 2024-01,a ä,1 / 2024-02,a\u00a0a\u0308,2"
    assert demand(text).names == ["a ä"]


def test_the_content_decides_the_format(demand, write):
    assert demand(write("a\tb / 1\t2", "export.xls")).values.tolist() == [[1, 2]]
    assert demand(write(gzip.compress(b"a,b\n1,2"), "a.csv.gz")).values.tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234.0", "1,234"], [1234, 1234]),
        (["1.234,0", "1.234"], [1234, 1234]),
        (["1.234", "850"], [1234, 850]),
        (["1,234", "850"], [1234, 850]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["2,000", "0,000"], [2, 0]),
        (["1 234", "1\u202f234,0", "1'234", "1,23,456"], [1234, 1234, 1234, 123456]),
        (["12.0", "1.2e1", "１２", "12 pcs", "+12", "'12", '="12"'], [12] * 7),
        (["(3)", "3-", "−3", "-", "NA", "7"], [0, 0, 0, 0, 0, 7]),
    ],
)
def test_numbers_in_any_style(demand, cells, values):
    text = " / ".join(["t;a", *(f"{t};{cell}" for t, cell in enumerate(cells))])
    assert demand(text).values.ravel().tolist() == values


def test_a_mark_that_could_be_either_needs_the_option(demand):
    text = "t;a / 1;2.000 / 2;3.000"
    with pytest.raises(ValueError, match=r'row 2, column "a": "2.000".*--decimal'):
        demand(text)
    assert demand(text, decimal=".").values.sum() == 5
    assert demand(text, decimal=",").values.sum() == 5000


def test_a_workbook_tells_typed_fractions_from_text_with_thousands(demand):
    assert demand({"S": [["a"], [1.234], [5]]}).values.sum() == 6
    assert demand({"S": [["a"], ["1.200"], [5]]}).values.sum() == 1205


DAYS = [dt.date(2024, 2, 11) + dt.timedelta(day) for day in range(4)]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%y%m%d", "%d%m%Y", "%y-%m-%d", "%Y年%m月%d日"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"),
        *("%d %B %Y", "%b %d, %Y", "%A, %B %dth %Y", "%d%b%Y", "%a %d/%m/%Y", "%d. Februar %Y"),
        *("%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00.000+01:00", "%m/%d/%Y 12:00:00 AM"),
        *("%d%b%Y:00:00:00", "Week of %d %b %Y"),
    ],
)
def test_dates_in_any_spelling(demand, spelling):
    text = " / ".join(["date;a", *(f"{day.strftime(spelling)};1" for day in DAYS)])
    assert demand(text).dates == DAYS


@pytest.mark.parametrize(
    ("labels", "first"),
    [
        (["45333", "45334"], "2024-02-11"),
        (["2024-W01", "2024-W02"], "2024-01-01"),
        (["202451", "202452", "202501"], "2024-12-16"),
        (["KW 02/2024", "KW 03/2024"], "2024-01-08"),
        (["Q2 2024", "2024Q3"], "2024-04-01"),
        (["févr. 2024", "mars 2024"], "2024-02-01"),
        (["Nov-01", "Dec-01", "Jan-02"], "2001-11-01"),
        (["2024M02", "2024M03"], "2024-02-01"),
        (["11/23", "12/23", "01/24"], "2023-11-01"),
        (["01.2024", "02.2024"], "2024-01-01"),
        (["03.04.2024", "04.04.2024"], "2024-04-03"),
    ],
)
def test_weeks_months_and_quarters_begin_on_their_first_day(demand, labels, first):
    result = demand(" / ".join(["period;a", *(f"{label};1" for label in labels)]))
    assert (result.dates[0].isoformat(), len(result.dates)) == (first, len(labels))


def test_an_ambiguous_date_needs_the_option(demand):
    text = "date,a / 03/04/2024,1 / 04/04/2024,2 / 05/04/2024,3"
    with pytest.raises(ValueError, match=r'"03/04/2024".*--date-order dmy or --date-order mdy'):
        demand(text)
    assert demand(text, date_order="dmy").dates[0] == dt.date(2024, 4, 3)
    assert demand(text, date_order="mdy").dates[0] == dt.date(2024, 3, 4)


def test_even_spacing_settles_the_order_with_a_warning(demand):
    result = demand("date,a / 01/11/2023,1 / 01/12/2023,2 / 01/01/2024,3")
    assert result.periods == ["2023-11", "2023-12", "2024-01"]
    assert "day first" in result.reading.warnings[0]


@pytest.mark.parametrize("bad", ["2024-02-30", "soon", "02/13/2024"])
def test_a_bad_date_is_named(demand, bad):
    with pytest.raises(ValueError, match=f'row 4, column "date": "{bad}" is not a date'):
        demand(f"date,a / 13/02/2024,1 / 14/02/2024,2 / {bad},3 / 16/02/2024,4")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "nothing in it"),
        (b"date,a\n", "no rows of data"),
        (b"date,a\n2024-01,1\n2024-02,1,200\n2024-03,3", "row 3: 3 cells under 2 headings"),
        (b'date,a\n2024-01,"1\n2024-02,2', "row 2: a quotation mark"),
        (b"<html><table>", "web page"),
        (b'[{"a": 1}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"PAR1\0 cut short", "damaged Parquet"),
        (b"\x1f\x8b cut short", "gzip file is damaged"),
    ],
)
def test_a_broken_file_gets_one_line(demand, content, message):
    with pytest.raises(ValueError, match=f"^table.csv.*{message}.*$"):
        demand(content)


def test_tables_past_the_limits_are_refused(demand, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 10)
    monkeypatch.setattr(grid, "MAX_CELLS", 500)
    monkeypatch.setattr(sources, "MAX_BYTES", 5000)
    for source in ("a" + " / 1" * 200, pd.DataFrame({"a": range(200)}), {"S": [[1]] * 200}):
        with pytest.raises(ValueError, match=r"more than 10 rows|larger than"):
            demand(source)
    # Few rows can still describe a large array.
    with pytest.raises(ValueError, match="more than 500 cells"):
        demand(" / ".join(["t,part,qty", *(f"{n},p{n},1" for n in range(50))]))
    with pytest.raises(ValueError, match="larger than"):
        demand(gzip.compress(b"1," * 5000))


def test_a_cell_in_the_far_corner_is_refused_but_formatting_there_is_not(demand, write):
    path = write({"S": [["a"], [1]]})
    book = openpyxl.load_workbook(path)
    book["S"]["XFD20000"].number_format = "0.00"
    book.save(path)
    assert demand(path).values.tolist() == [[1]]
    book["S"]["XFD20000"] = 1
    book.save(path)
    with pytest.raises(ValueError, match="20,000 × 16,384"):
        demand(path)


CELLS = [
    *("", "0", "1", "12", "-3", "1.5", "1,200", "n/a", "Total", "a", "b", "date", "part", "qty"),
    *("price", "time", "calls", "year", "month", "2024", "2024-01-05", "2024-01-06", "Jan-24"),
    *("03/04/2024", "07:00", "07:30", "2024-01-05 07:00", "2024-01-05 07:30:11", "45333.5", "²"),
]


@pytest.mark.slow
@settings(
    max_examples=300,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6))
def test_any_table_gives_counts_or_one_line_that_names_the_file(demand, arrivals, rows):
    for read in (demand, arrivals):
        try:
            outcome = read("\n".join(map(";".join, rows))).values
        except ValueError as error:
            outcome = str(error)
        if isinstance(outcome, str):
            assert outcome.startswith("table.csv")
            assert "\n" not in outcome
        else:
            assert outcome.size
            assert outcome.min() >= 0


def test_a_missing_file_is_an_os_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_demand(tmp_path / "absent.csv")
