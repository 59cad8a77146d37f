"""Stock by site, what is owed, suppliers, and lists of open orders."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lnat_gym.data import DataWarning, read_prices

CASES = Path(__file__).parents[2] / "cases" / "stock"
NAN = np.nan
MONTHS = "part,2024-11,2024-12 / a,1,2 / b,3,4"
same = np.testing.assert_array_equal


def table(text):
    header, *rows = (line.split(",") for line in text.split(" / "))
    return pd.DataFrame(rows, columns=header)


def said(result, words):
    return any(words in warning for warning in result.reading.warnings)


def test_stock_below_zero_and_what_is_owed_are_figures(cli):
    report, own = (
        cli("inspect", CASES / "owed_stock.csv", "--json").json,
        pd.read_csv(CASES / "owed_stock.csv"),
    )
    headings = {"on_hand": "on hand", "pack_sizes": "pack size", "suppliers": "supplier"}
    for name, heading in (headings | {"backorders": "backorders", "reserved": "reserved"}).items():
        assert report[name] == own[heading].tolist()
    assert report["warnings"] == []


@pytest.mark.parametrize(
    "tables",
    [
        ["part,available,reserved / a,20,10"],
        ["part,on hand,free stock,allocated / a,30,20,10"],
        ["part,on hand,Qty available / a,30,20"],
        ["part,available stock / a,20", "part,reserved / a,10"],
        ["part,committed / a,-10", "part,available / a,20", "part,on hand / a,99"],
    ],
)
def test_reservations_are_never_taken_off_twice(demand, tables):
    result = demand(MONTHS, part_table=[*map(table, tables)])
    assert (result.on_hand[0], result.reserved[0]) == (30, 10)


def test_available_stock_that_is_named_as_on_hand_is_still_net(demand):
    stock = table("part,available,reserved / a,20,10")
    result = demand(MONTHS, part_table=stock, on_hand_column="available")
    assert result.on_hand[0] - result.reserved[0] == 20


def test_what_was_allocated_to_a_sale_is_not_reserved_stock(demand):
    assert demand("date,part,qty,allocated / 2024-01-01,a,5,4 / 2024-02-01,a,3,2").reserved is None


def test_pooled_demand_gets_each_sites_latest_stock(demand):
    assert demand(CASES / "two_stores.csv").on_hand.tolist() == [105, 105]
    text = "date,site,part,qty,on hand / 2024-02-01,N,a,1,7 / 2024-01-01,N,a,1,9"
    assert demand(f"{text} / 2024-01-01,S,a,1,50").on_hand.tolist() == [57]
    named = demand(f"{text.replace('site', 'barn')} / 2024-01-01,S,a,1,50", site_column="barn")
    assert named.on_hand.tolist() == [57]


def test_a_present_minimum_counts_once_for_each_site(demand):
    stock = table("part,site,batch,stock,min,max / a,N,1,5,2,9 / a,N,2,5,2,9 / a,S,3,1,3,8")
    result = demand(MONTHS, part_table=stock)
    assert (result.on_hand[0], result.reorder_points[0], result.maximums[0]) == (11, 5, 17)


@pytest.mark.parametrize("option", ["part_table", "prices"])
def test_500_available_is_stock_and_no_price(demand, option):
    result = demand(CASES / "plain_list.csv", **{option: CASES / "stock_as_price.csv"})
    assert (result.on_hand.tolist(), result.unit_costs) == ([500, 500], None)


def test_a_second_column_is_a_price_only_in_a_table_given_as_prices(demand, write):
    path = write("part,figure / a,5 / b,6", "two.csv")
    result = demand(MONTHS, prices=path)
    assert (result.unit_costs.tolist(), said(result, '"figure" as prices')) == ([5, 6], True)
    with pytest.warns(DataWarning, match="as prices"):
        assert read_prices(path) == {"a": 5, "b": 6}
    with pytest.raises(ValueError, match=r"--price-column.*--on-hand-column"):
        demand(MONTHS, part_table=path)
    assert demand(MONTHS, part_table=path, on_hand_column="figure").on_hand.tolist() == [5, 6]
    with pytest.raises(ValueError, match="--on-hand-column"):
        demand(MONTHS, prices=table("part,qty / a,5"))


@pytest.mark.parametrize(("name", "days"), [("del_time", [90, 90]), ("lead_no_unit", [45, 90])])
def test_lead_times_longer_than_the_history_need_their_unit(demand, name, days):
    with pytest.raises(ValueError, match="--lead-time-unit"):
        demand(CASES / f"{name}.csv")
    found = demand(CASES / f"{name}.csv", lead_time_unit="days").lead_times
    assert found * 365.25 / 12 == pytest.approx(days)
    assert demand(CASES / f"{name}.csv", lead_time_unit="months").lead_times.tolist() == days


def test_min_is_the_present_minimum_only_beside_a_maximum(demand):
    result = demand(MONTHS, part_table=table("part,Min,Max,Min order qty / a,2,9,50"))
    assert (result.reorder_points[0], result.maximums[0], result.minimum_orders[0]) == (2, 9, 50)
    result = demand(MONTHS, part_table=table("part,price,min qty / a,1,50"))
    assert (result.reorder_points, result.minimum_orders) == (None, None)
    assert said(result, "--minimum-order-column")


OFFERS = (
    "supplier,part,Supplier part no,price,lead time (months),pack size,MOQ,on hand"
    " / Mid,a,M1,4,2,6,12,7 / Cheap,a,C1,3,3,,100,7 / Quick,a,Q1,5,1,2,,7 / Mid,b,M2,7,2,1,1,0"
)


@pytest.mark.parametrize(("rule", "row"), [("first", 0), ("cheapest", 1), ("fastest", 2)])
def test_one_suppliers_terms_go_together(demand, rule, row):
    master = table("part,supplier,cost,pack size,MOQ / a,Other,9,9,9")
    result = demand(MONTHS, part_table=[master, table(OFFERS)], supplier_rule=rule)
    offer = table(OFFERS).iloc[row]
    assert (result.suppliers, result.supplier_codes[0]) == ([offer.supplier, "Mid"], offer.iloc[2])
    terms = result.unit_costs, result.lead_times, result.pack_sizes, result.minimum_orders
    same([each[0] for each in terms], pd.to_numeric(offer.iloc[3:7]).tolist())
    assert result.on_hand.tolist() == [7, 0]
    assert rule in result.reading.details["choice of supplier"]


@pytest.mark.parametrize("flags", [("no", "yes"), ("", "X"), ("0", "1"), ("FALSE", "TRUE")])
@pytest.mark.parametrize("heading", ["Preferred", "Preferred supplier"])
def test_a_preferred_supplier_wins_over_the_rule(demand, heading, flags):
    offers = "part,{},vendor,price / a,{},Cheap,1 / a,{},Dear,2".format(heading, *flags)
    result = demand(MONTHS, part_table=table(f"{offers} / b,,Dear,4 / b,,Cheap,3"))
    assert (result.suppliers, result.unit_costs.tolist()) == (["Dear", "Cheap"], [2, 3])


def test_two_prices_that_nothing_tells_apart_name_the_option(demand):
    offers = table("part,entity,price / a,15,2 / a,16,1")
    with pytest.raises(ValueError, match="--supplier-column"):
        demand(MONTHS, part_table=offers)
    assert demand(MONTHS, part_table=offers, supplier_column="entity").suppliers == ["16", ""]


@pytest.mark.parametrize(
    "lines",
    [
        "part,quantity,due date / a,5,2024-10-02 / a,7,2025-01-31 / a,9,2025-03-01",
        "part,Order qty,Received qty,ETA / a,8,3,2024-10-02 / a,7,,2025-01-31 / a,9,0,2025-03-01"
        " / a,4,6,2025-02-01",
        "PO,part,Ordered,Outstanding,Delivery date / 1,a,50,5,02.10.2024 / 2,a,7,7,31.01.2025"
        " / 3,a,9,9,01.03.2025 / 4,b,9,0,",
        "part,qty,due,status,price / a,5,2024-10-02,Partially received,1 / a,7,2025-01-31,Open,2"
        " / a,9,2025-03-01,Confirmed,3 / a,99,2025-01-05,Cancelled,4 / b,9,2024-01-05,Closed,5",
    ],
)
def test_open_order_lines_arrive_by_their_due_dates(demand, lines):
    result = demand(MONTHS, part_table=table(lines))
    assert (result.on_order.tolist(), result.due.tolist()) == ([21, 0], [[12, 0, 9], [0, 0, 0]])
    assert said(result, "1 overdue order line (5 units")


@pytest.mark.parametrize("frequency", ["B", "D", "W-WED", "14D", "ME", "QS"])
def test_a_line_is_due_in_the_period_that_has_its_date(demand, frequency):
    dates = pd.date_range("2024-01-01", periods=20, freq=frequency)
    history = pd.DataFrame({"date": dates[:15], "a": 1, "b": 2})
    lines = pd.DataFrame({"part": "a", "open qty": [1, 2, 3, 4, 5], "due date": dates[15:]})
    assert demand(history, part_table=lines).due[0].tolist() == [1, 2, 3, 4, 5]


def test_a_line_with_no_date_is_on_order_all_the_same(demand):
    result = demand(MONTHS, part_table=table("part,qty,due date / a,5, / a,7,2025-02-03"))
    assert (result.on_order[0], result.due[0].tolist()) == (12, [0, 7])


def test_a_status_that_is_not_understood_is_asked_about(demand):
    lines = table("part,qty,due date,status / a,5,2025-01-09,2 / a,7,2025-01-20,4")
    with pytest.raises(ValueError, match="--where status=2"):
        demand(MONTHS, part_table=lines)
    assert demand(MONTHS, part_table=lines, where="status=2").on_order.tolist() == [5, 0]


def test_customers_open_orders_are_no_supply(demand):
    with pytest.raises(ValueError, match="Say what a column holds"):
        demand(MONTHS, part_table=table("customer,part,qty,due date / Jo,a,5,2025-01-09"))


def test_order_lines_replace_a_total_on_order_and_two_lists_add_up(demand):
    stock = table("part,on hand,on order,price / a,1,12,2 / b,1,4,2")
    lists = [table(f"part,qty,ETA,price / a,{n},2025-0{n - 4}-15,9") for n in (5, 6)]
    result = demand(MONTHS, part_table=[lists[0], stock, lists[1]])
    assert (result.on_order.tolist(), result.unit_costs.tolist()) == ([11, 4], [2, 2])
    same(result.due, [[5, 6], [NAN, NAN]])
    assert said(result, "do not add up")


@pytest.mark.parametrize("sheets", [None, ["Stock", "Vendors", "Open POs"]])
def test_one_workbook_may_hold_every_table(demand, write, sheets):
    texts = {
        "Sales": "date,part,qty / 2024-11-01,a,1 / 2024-12-01,a,2 / 2024-12-01,b,2",
        "Stock": "part,on hand / a,3 / b,4",
        "Vendors": "part,vendor,price / a,X,2 / a,Y,1 / b,X,5",
        "Open POs": "part,qty,due date / b,6,2025-02-10 / b,1,2025-01-10",
    }
    book = write(
        {name: [row.split(",") for row in text.split(" / ")] for name, text in texts.items()}
    )
    result = demand(book, part_table=book, prices_sheet=sheets)
    assert (result.values.sum(), result.on_hand.tolist()) == (5, [3, 4])
    assert (result.suppliers, result.due.tolist()) == (["Y", "X"], [[0, 0], [1, 6]])


def test_a_sheet_of_sales_orders_does_not_rival_the_prices(demand, write):
    sales = [["part", "qty", "due date"], ["a", 1, "2024-11-01"], ["a", 2, "2024-12-01"]]
    book = write({"orders": sales, "items": [["part", "cost"], ["a", 3]]})
    result = demand(book, prices=book)
    assert (result.unit_costs.tolist(), result.on_order) == ([3], None)


@pytest.mark.parametrize("text", ["qty,delivery / a,2,10,2 weeks", "open,close / a,2,10,4"])
def test_a_quantity_needs_a_sign_of_orders_to_be_on_order(demand, text):
    assert demand(MONTHS, part_table=table(f"part,price,{text}")).on_order is None


def test_orders_for_parts_with_no_history_are_named(demand):
    result = demand(MONTHS, part_table=table("part,open qty / a,1 / z,5"))
    assert said(result, 'no demand for 1 part ("z")')


def test_available_is_stock_even_if_it_is_mostly_0_or_1(demand):
    assert demand("part,available,2024-11,2024-12 / a,0,1,2 / b,1,3,4").on_hand.tolist() == [0, 1]
    assert demand("date,part,qty,available / 2024-01-01,a,5,1 / 2024-02-01,a,3,0").on_hand is None


def test_a_site_with_demand_and_no_stock_is_named(demand):
    sales = "month,part,warehouse,qty / 2024-11,a,North,1 / 2024-12,a,North,2 / 2024-12,a,South,4"
    stock = table("part,warehouse,on hand / a,north,9")
    assert said(demand(sales, part_table=stock), 'no stock for "South"')
    assert not said(demand(sales, part_table=stock, where="warehouse!=South"), "no stock for")


def test_an_order_number_is_no_description(cli, demand):
    shop = cli("inspect", CASES / "webshop_orders.csv", "--json").json
    assert shop["descriptions"] == ["Mug", "Cap", "Pen", "Bag"]
    ledger = demand("month,sku,description,qty / 2024-11,a,Job 1,1 / 2024-12,a,Job 2,2")
    assert ledger.descriptions is None
