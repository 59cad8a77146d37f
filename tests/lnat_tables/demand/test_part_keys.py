"""Several columns name a part together."""

from pathlib import Path

import pandas as pd
import pytest

STORES = Path(__file__).parents[2] / "cases" / "stock" / "store_and_product.csv"
KEY = ["Store", "Product"]
WIDE = "Store,Product,Jan-24,Feb-24 / 1,007,1,2 / 1,nut,3,4 / 2,007,5,6"
LONG = (
    "month,Store,Product,sales / 2024-01,1,007,1 / 2024-02,1,007,2 / 2024-01,1,nut,3"
    " / 2024-02,1,nut,4 / 2024-01,2,007,5 / 2024-02,2,007,6"
)


def test_the_option_twice_keeps_four_series(cli):
    words = ["--part-column", "Store", "--part-column", "Product"]
    report = cli("inspect", STORES, *words, "--json").json
    assert report["names"] == ["1 / 11", "1 / 12", "2 / 11", "2 / 12"]
    assert report["part_totals"] == pd.read_csv(STORES, index_col=KEY).sum(axis=1).tolist()
    assert (report["details"]["part column"], report["warnings"]) == ('"Store", "Product"', [])


@pytest.mark.parametrize("text", [WIDE, LONG])
def test_stores_are_added_up_and_the_warning_names_the_way_out(demand, text):
    result = demand(text)
    assert (result.values.tolist(), result.keys) == ([[6, 3], [8, 4]], None)
    assert "--part-column Store --part-column Product" in result.reading.warnings[0]


@pytest.mark.parametrize(("heading", "values"), [("order", "ABCD"), ("document", "WXYZ")])
def test_an_order_or_a_document_is_not_offered_as_a_key(demand, heading, values):
    rows = [f"2024-01-0{1 + row // 2},{value},a,1" for row, value in enumerate(values)]
    result = demand(" / ".join([f"date,{heading},part,qty", *rows]))
    assert "--part-column" not in result.reading.warnings[0]


@pytest.mark.parametrize("text", [WIDE, LONG, WIDE.replace("1,nut", ",nut") + " / ,nut,0,0"])
def test_each_layout_gives_the_same_series(demand, text):
    result = demand(text, part_column=KEY, parts=["1 / 7", "1 / NUT", "2 / 007"])
    assert result.values.tolist() == [[1, 3, 5], [2, 4, 6]]
    assert result.keys == {"Store": ["1", "1", "2"], "Product": ["007", "nut", "007"]}


def test_keys_follow_the_parts_that_are_kept(demand):
    result = demand(WIDE.replace("3,4", "3,"), part_column=KEY, missing="drop")
    assert result.keys == {"Store": ["1", "2"], "Product": ["007", "007"]}


@pytest.mark.parametrize(
    "table",
    [
        "Product,Store,on hand / 7,2,30 / nut,1,20 / 7,1,10",
        "Product,Store,on hand / 7,2.0,30 / nut,1.0,20 / 7,1.0,10",
        "Item,Shop,on hand / 7,2,30 / nut,1,20 / 7,1,10",
        "part,on hand\n2 / 007,30\n1 / nut,20\n1 / 007,10",
    ],
)
def test_a_table_of_parts_is_matched_on_the_whole_key(demand, write, table):
    path = write(table.encode() if "\n" in table else table, "parts.csv")
    assert demand(WIDE, part_column=KEY, part_table=path).on_hand.tolist() == [10, 20, 30]


def test_the_demand_must_have_every_column_of_the_key(demand, write):
    stock = write("Store,Product,on hand / 1,nut,5", "stock.csv")
    with pytest.raises(ValueError, match='no column "Store"'):
        demand(WIDE.replace("Store", "Shop"), part_column=KEY, part_table=stock)


def test_a_table_by_product_serves_every_store(demand):
    prices = pd.DataFrame({"Product": ["nut", "007"], "price": [2, 9]})
    result = demand(WIDE, part_column=KEY, part_table=prices)
    assert (result.unit_costs.tolist(), result.reading.warnings) == ([9, 2, 9], [])
    result = demand(WIDE, part_column=KEY, part_table=prices.rename(columns={"price": "stock"}))
    assert "each given its whole stock" in result.reading.warnings[0]
