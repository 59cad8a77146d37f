"""Several tables of parts, stock that is due by period, and product groups."""

import numpy as np
import pandas as pd
import pytest

NAN = np.nan
SALES = "part,price,Jan-24,Feb-24 / a,1,1,2 / b,1,3,4 / c,1,5,6"


def test_later_tables_fill_what_earlier_ones_leave_unknown(cli, write):
    first = write("part,price,on hand / a,10, / b,,4", "first.csv")
    later = write("sku,cost,on hand,MOQ / a,99,7,5 / b,20,99,6", "later.csv")
    words = ["--part-table", first, "--part-table", later]
    report = cli("inspect", write(SALES), *words, "--json").json
    assert (report["unit_costs"], report["on_hand"]) == ([10, 20, 1], [7, 4, None])
    assert report["minimum_orders"] == [5, 6, None]
    assert report["details"]["part table 2"] == "later.csv"


def test_a_table_that_fits_no_part_is_named(demand, write):
    with pytest.raises(ValueError, match=r"is in --part-table other\.csv"):
        demand(SALES, part_table=[{"a": 2}, write("part,price / x,1", "other.csv")])


def test_a_list_is_refused_where_one_column_is_wanted(demand):
    with pytest.raises(ValueError, match="--on-hand-column takes one column"):
        demand(SALES, on_hand_column=["Jan-24", "Feb-24"])


WEEKS = "part,2024-01-01,2024-01-08,2024-01-15 / a,1,2,3 / b,4,5,6"


def parts(**columns):
    return pd.DataFrame({"part": ["a", "b"]} | columns)


@pytest.mark.parametrize(
    ("opening", "closing"),
    [
        ("Start Inventory", "End Inventory"),
        ("Opening stock", "Closing stock"),
        ("Stock (opening)", "Stock (closing)"),
        ("BeginningOnHand", "EndingOnHand"),
        ("Opening balance", "Closing balance"),
        ("Anfangsbestand", "Endbestand"),
    ],
)
def test_closing_stock_wins_over_opening_stock(demand, opening, closing):
    result = demand(WEEKS, part_table=parts(**{opening: [9, 9], closing: [1, 2]}))
    assert (result.on_hand.tolist(), result.reading.warnings) == ([1, 2], [])


@pytest.mark.parametrize("heading", ["Holding Cost", "Carrying cost", "StockoutCost"])
def test_a_cost_of_keeping_stock_is_no_price(demand, heading):
    assert demand(WEEKS, part_table=parts(stock=[1, 2], **{heading: [3, 4]})).unit_costs is None
    with pytest.raises(ValueError, match="--price-column"):
        demand(WEEKS, part_table=parts(**{heading: [3, 4]}))


@pytest.mark.parametrize(
    ("sooner", "later", "due"),
    [
        ("In Transit W+1", "In Transit W+2", [[1, 3], [2, 0]]),
        ("due week 1", "due week 2", [[1, 3], [2, 0]]),
        ("On order (week 1)", "On order (week 2)", [[1, 3], [2, 0]]),
        ("due in 1 week", "due in 3 weeks", [[1, 0, 3], [2, 0, 0]]),
        ("InTransit+2", "InTransit+3", [[0, 1, 3], [0, 2, 0]]),
        ("due day 1", "due day 8", [[1, 3], [2, 0]]),
    ],
)
def test_numbered_columns_of_stock_on_its_way_are_due_by_period(demand, sooner, later, due):
    beside = f"part,2024-01-01,2024-01-08,{later},{sooner} / a,1,2,3,1 / b,4,5,,2"
    for result in (
        demand(WEEKS, part_table=parts(**{later: [3, NAN], sooner: [1, 2]})),
        demand(beside),
    ):
        assert (result.due.tolist(), result.on_order.tolist()) == (due, [4, 2])
        assert result.reading.warnings == []


def test_weeks_of_the_year_are_only_added_up_unless_named(demand):
    table = parts(**{"due week 14": [1, 2], "due week 15": [3, 4]})
    result = demand(WEEKS, part_table=table)
    assert (result.due, result.on_order.tolist()) == (None, [4, 6])
    assert "--on-order-column" in result.reading.warnings[0]
    named = demand(WEEKS, part_table=table, on_order_column=["due week 15", "due week 14"])
    assert named.due.tolist() == [[3, 1], [4, 2]]


@pytest.mark.parametrize("heading", ["On order", "In transit W+1"])
def test_one_column_on_order_tells_no_period(demand, heading):
    result = demand(WEEKS, part_table=parts(**{heading: [1, 2]}))
    assert (result.due, result.on_order.tolist()) == (None, [1, 2])


def test_what_is_due_comes_from_the_table_that_gives_the_total(demand):
    tables = [parts(**{"on order": [7, NAN]}), parts(**{"due 1": [1, 2], "due 2": [3, 4]})]
    result = demand(WEEKS, part_table=tables)
    np.testing.assert_array_equal(result.due, [[NAN, NAN], [2, 4]])
    assert result.on_order.tolist() == [7, 6]


def test_a_list_gives_what_is_due_in_its_latest_row(demand):
    text = "date,part,qty,due week 1,due week 2 / 2024-01-01,a,1,,5 / 2024-01-08,a,2,5,"
    assert demand(text).due.tolist() == [[5, 0]]


@pytest.mark.parametrize(
    "heading",
    ["Category", "ProductGroup", "SUBCATEGORY", "Dept No", "Warengruppe", "Price group", "Class 2"],
)
def test_a_heading_shows_a_group_even_over_numbers(demand, heading):
    sources = [
        (f"part,{heading},Jan-24,Feb-24 / a,030,1,2 / b,,3,4", None),
        (f"month,part,{heading},sales / 2024-01,a,030,1 / 2024-02,b,,4", None),
        (WEEKS, parts(**{heading: ["030", None]})),
    ]
    for text, table in sources:
        result = demand(text, part_table=table)
        assert (result.groups, result.unit_costs) == ({heading: ["030", ""]}, None)
        assert not any(heading in warning for warning in result.reading.warnings)


def test_other_columns_are_groups_only_when_named(demand):
    text = "part,colour,brand,Jan-24,Feb-24 / a,red,X,1,2 / b,blue,X,3,4"
    assert demand(WEEKS).groups is None
    assert demand(text).groups == {"brand": ["X", "X"]}
    found = demand(text, group_column=["colour", "aisle"], part_table=parts(aisle=[7, 8])).groups
    assert found == {"aisle": ["7", "8"], "colour": ["red", "blue"], "brand": ["X", "X"]}


def test_the_columns_of_a_key_are_groups(demand):
    result = demand("shop,sku,Jan-24,Feb-24 / N,a,1,2 / S,a,3,4", part_column=["shop", "sku"])
    assert result.groups == {"shop": ["N", "S"], "sku": ["a", "a"]}


def test_the_department_that_drew_a_part_is_not_its_group(demand):
    text = "date,part,department,qty / 2024-01-01,a,Paint,1 / 2024-01-02,a,Press,2"
    assert demand(text).groups is None


def test_a_sheet_of_demand_with_groups_does_not_rival_the_prices(demand, write):
    use = [["part", "family", "Jan-24", "Feb-24"], ["a", "bolts", 1, 2]]
    book = write({"Use": use, "P": [["part", "price"], ["a", 3]]})
    assert demand(book, prices=book).unit_costs.tolist() == [3]
