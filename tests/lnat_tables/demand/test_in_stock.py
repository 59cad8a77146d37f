"""In-stock flags find their part and period by label, in every layout."""

import numpy as np
import pandas as pd
import pytest

KEY = ["Store", "Product"]
DOWN = "date,a,N / 2024-01-01,1,2 / 2024-01-08,3,4 / 2024-01-15,5,6"
ACROSS = "part,2024-01-01,2024-01-08,2024-01-15 / a,1,3,5 / N,2,4,6"
LIST = (
    "date,part,qty / 2024-01-01,a,1 / 2024-01-01,N,2 / 2024-01-08,a,3 / 2024-01-08,N,4"
    " / 2024-01-15,a,5 / 2024-01-15,N,6"
)
EXPECTED = [[True, True], [False, True], [True, False]]
# In another order, with a blank, a week to come and a part that the data lacks.
FLAGS = {
    DOWN: "date,N,z,a / 22.01.2024,{n},{n},{n} / 15.01.2024,{n},{y},{y} / 08.01.2024,{y},{y},{n}"
    " / 01.01.2024,{y},{n},",
    ACROSS: "sku,2024-01-22,2024-01-15,2024-01-08,2024-01-01 / N,{n},{n},{y},{y}"
    " / z,{n},{n},{n},{n} / a,{n},{y},{n},",
    LIST: "item,week,shelf / N,2024-01-15,{n} / a,2024-01-08,{n} / z,2024-01-01,{n}"
    " / a,2024-01-01, / a,2024-01-22,{n} / a,2024-01-15,{y}",
}
STORES = "Store,Region,Product,Jan-24,Feb-24 / 1,N,a,1,2 / 2,S,a,3,4 / 2,S,b,5,6"
STORE_FLAGS = "Store,Product,Jan-24,Feb-24 / 2,b,1,1 / 2,a,1,0 / 1,a,0,1"


@pytest.fixture
def flagged(demand, write):
    return lambda text, flags, **options: demand(text, in_stock=write(flags, "f.csv"), **options)


@pytest.mark.parametrize("text", FLAGS, ids=["period-rows", "part-rows", "list"])
@pytest.mark.parametrize(
    "words", ["True False", "1 0", "1.0 0.0", "yes no", "Y N", "WAHR FALSCH", "in out"]
)
def test_flags_are_matched_by_label(flagged, text, words):
    yes, no = words.split()
    result = flagged(text, FLAGS[text].format(y=yes, n=no))
    assert (result.in_stock.dtype, result.in_stock.tolist()) == (bool, EXPECTED)
    assert result.reading.warnings == []
    assert result.reading.details["out of stock"] == "2 cells of 6, in 2 parts"


def test_without_flags_nothing_is_known(demand):
    assert demand(DOWN).in_stock is None


def test_absent_parts_and_periods_are_in_stock_and_named(flagged):
    result = flagged(ACROSS, "part,2024-01-08,2024-01-15 / a,no,yes")
    assert result.in_stock.tolist() == [[True, True], [False, True], [True, True]]
    parts, periods = result.reading.warnings
    assert '1 part ("N")' in parts
    assert '1 period ("2024-01-01")' in periods


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"part_column": KEY}, [[0, 1, 1], [1, 0, 1]]),
        ({}, [[0, 1], [0, 1]]),
        ({"where": "Store=2"}, [[1, 1], [0, 1]]),
        ({"where": "Region=N"}, [[0], [1]]),
        ({"parts": ["Store=2", "b", "a"]}, [[1, 1], [1, 0]]),
        ({"part_column": KEY, "parts": ["2 / a"]}, [[1], [0]]),
    ],
)
def test_a_cell_is_in_stock_only_if_all_its_chosen_rows_were(demand, flagged, options, expected):
    assert flagged(STORES, STORE_FLAGS, **options).in_stock.tolist() == expected
    cells = np.array([[0, 1], [1, 0], [1, 1]], dtype=bool)
    assert demand(STORES, in_stock=cells, **options).in_stock.tolist() == expected


def test_a_store_called_n_is_no_flag(flagged):
    top = "Zone,Product,Jan-24,Feb-24"
    sales, flags = f"{top} / N,a,1,2 / N,b,3,4", f"Flags / {top} / N,a,Y,N / N,b,Y,Y"
    result = flagged(sales, flags, part_column=["Zone", "Product"])
    assert result.in_stock.tolist() == [[True, True], [False, True]]


def test_flags_by_product_serve_every_store(flagged):
    result = flagged(STORES, "Product,Jan-24,Feb-24 / a,0,1 / b,1,1", part_column=KEY)
    assert result.in_stock.tolist() == [[0, 0, 1], [1, 1, 1]]
    assert '"Product" alone' in result.reading.warnings[0]


def test_two_spellings_of_a_part_are_pointed_out(flagged):
    result = flagged(LIST, FLAGS[LIST].format(y=1, n=0).replace("a,2024-01-08", "A,2024-01-08"))
    assert "kept apart 1 name" in result.reading.warnings[0]


def test_a_gathered_period_is_in_stock_only_if_all_its_days_were(demand):
    sales = pd.DataFrame({"a": 1, "b": 2}, pd.date_range("2024-01-01", "2024-03-03"))
    flags = pd.DataFrame(True, pd.date_range("2024-01-01", "2024-03-31"), ["b", "a"])
    flags.loc["2024-02-29", "a"] = flags.loc["2024-03-20", "b"] = False
    result = demand(sales, in_stock=flags, period="month")
    assert result.in_stock.tolist() == [[True, True], [False, True]]
    result = demand(sales, in_stock=flags, period="month", partial="keep")
    assert result.in_stock[-1].tolist() == [True, True]
    weekly = demand(sales.resample("7D").sum(), in_stock=flags)
    assert np.argwhere(~weekly.in_stock).tolist() == [[8, 0]]


def test_undated_periods_are_matched_by_label_too(flagged):
    result = flagged("part,Week 1,Week 2 / a,1,2", "part,week 3,week 2,week 1 / a,0,0,1")
    assert result.in_stock.tolist() == [[True], [False]]


@pytest.mark.parametrize(("heading", "expected"), [("in_stock", [1, 0, 1]), ("OOS", [0, 1, 0])])
@pytest.mark.parametrize("part", ["", "a,"])
def test_one_list_may_hold_sales_and_flags(demand, write, heading, expected, part):
    rows = [f"2024-01-0{day},{part}{5 + day},{day % 2}" for day in (1, 2, 3)]
    path = write(" / ".join([f"date,{'part,' * bool(part)}qty,{heading}", *rows]))
    result = demand(path, in_stock=path, count_column="qty")
    assert (result.in_stock.ravel().tolist(), result.on_hand) == (expected, None)


def test_a_workbook_may_hold_sales_and_flags(demand, write):
    top = ["part", "Jan-24", "Feb-24"]
    book = write({"Data": [top, ["a", 5, 2]], "In stock": [top, ["a", True, False]]})
    assert demand(book, in_stock=book).in_stock.tolist() == [[True], [False]]


def test_an_array_has_the_shape_of_the_result_or_of_the_cells(demand):
    flags = np.array(EXPECTED)
    for text, given in (DOWN, flags), (ACROSS, EXPECTED), (ACROSS, flags.T), (LIST, flags.ravel()):
        result = demand(text, in_stock=given)
        assert (result.in_stock.tolist(), result.reading.warnings) == (EXPECTED, [])
    with pytest.raises(ValueError, match=r"shape \(2, 2\).*\(3, 2\).*\(2, 3\)"):
        demand(ACROSS, in_stock=flags[:2])
    with pytest.raises(ValueError, match="True and False"):
        demand(ACROSS, in_stock=flags * 5)


def test_a_square_array_is_periods_by_parts_and_says_so(demand):
    result = demand("part,Jan-24,Feb-24 / a,1,2 / b,3,4", in_stock=[[True, False], [True, True]])
    assert result.in_stock.tolist() == [[True, False], [True, True]]
    assert "periods × parts" in result.reading.warnings[0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("part,2024-01-01,2024-01-08 / a,yes,maybe / N,no,no", 'row 2, .*"maybe" is not true'),
        (ACROSS, '"3" is not true or false'),
        ("part,2024-01-01,2024-01-08 / x,1,0", "none of its parts"),
        ("part,2023-01-02,2023-01-09 / a,1,0", "none of its periods"),
        ("date,a,N / 2024-01-01,1,0 / 2024-01-08,1,1", "laid out like the data: a part a row"),
    ],
)
def test_flags_that_do_not_fit_are_refused(flagged, flags, message):
    with pytest.raises(ValueError, match=rf"f\.csv.*{message}"):
        flagged(ACROSS, flags)


def test_the_vn2_files_read_with_no_other_option(demand, real_data):
    names = "2024-04-08 - Sales", "In Stock", "2024-04-08 - Initial State", "Master"
    paths = [real_data / "vn2" / f"Week 0 - {name}.csv" for name in names]
    sales, flags, state, master = (pd.read_csv(path, index_col=KEY) for path in paths)
    state = state.loc[sales.index]
    result = demand(paths[0], part_column=KEY, in_stock=paths[1], part_table=paths[2:])
    assert (result.values.shape, result.unit_costs) == ((157, 599), None)
    assert result.reading.warnings == []
    np.testing.assert_array_equal(result.values.T, sales)
    np.testing.assert_array_equal(result.in_stock.T, flags.loc[sales.index, sales.columns])
    np.testing.assert_array_equal(result.on_hand, state["End Inventory"])
    np.testing.assert_array_equal(result.due, state[["In Transit W+1", "In Transit W+2"]])
    assert result.groups == master.loc[sales.index].reset_index().astype(str).to_dict("list")
