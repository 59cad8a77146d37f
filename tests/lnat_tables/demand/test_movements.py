"""Ledgers and order exports: which rows are demand, and which column names the parts."""

from pathlib import Path

import pandas as pd
import pytest

from lnat_gym.data import read_demand

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
CASES = Path(__file__).parents[2] / "cases" / "stock"


def ledger(heading, rows):
    """Each month, each of two parts has these rows of a value and a quantity."""
    lines = [
        f"2024-{month:02d}-01,{part},{value},{quantity}"
        for month in range(1, 7)
        for part in ("bolt", "nut")
        for value, quantity in rows
    ]
    return " / ".join([f"date,part,{heading},qty", *lines])


@pytest.mark.parametrize("name", ["ledger_in_and_out", "ledger_signed"])
def test_only_a_ledgers_issues_are_demand(name):
    rows = pd.read_csv(CASES / f"{name}.csv")
    issues = rows.quantity[rows["movement type"] == "Issue"].abs().sum()
    result = read_demand(CASES / f"{name}.csv")
    assert result.values.sum() == issues == 480
    assert '"Receipt"' in result.reading.details["left out, by movement type"]
    assert read_demand(CASES / f"{name}.csv", where="movement type=Issue").values.sum() == issues


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("Bewegungsart", [("Warenausgang", 5), ("Wareneingang", 7), ("Umlagerung", 2)]),
        ("Movement Type", [(261, -3), (201, -2), (101, 9), (311, -4), (311, 4), (262, 1)]),
        ("Entry Type", [("Sale", -5), ("Purchase", 9), ("Negative Adjmt.", -1)]),
        ("Type", [("Invoice", 3), ("Sales Receipt", 2), ("Credit Memo", -1), ("Bill", 8)]),
        ("Type", [("Trade", 3), ("Walk-in", 2), ("Return", 1)]),
        ("Type", [("Invoice", 3), ("Sales Receipt", 2), ("Estimate", 9)]),
        ("Type", [("Sales Shipment", -4), ("Sales Invoice", -1), ("Purchase Receipt", 9)]),
        ("Type de mouvement", [("Sortie", 5), ("Inventaire", 7), ("Retour fournisseur", 1)]),
        ("Estado", [("Enviado", 5), ("Reembolsado", 7), ("Fallido", 1)]),
        ("unit", [("kg", 1), ("KGS", 1), ("Kilograms", 3)]),
        ("unit", [("Box", 2), ("boxes", 3)]),
        ("what", [("OUT", 5), ("IN", 7)]),
        ("Status", [("Shipped", 3), ("Pending", 2), ("Cancelled", 7)]),
        ("Cancelled at", [("", 5), ("2024-07-01", 7)]),
        ("Destination Location", [("Partners/Customers", 5), ("WH/Stock", 7)]),
        ("UoM", [("each", 1), ("Pack of 2", 2)]),
    ],
)
def test_direction_status_and_unit_come_from_words_signs_and_codes(demand, heading, rows):
    assert demand(ledger(heading, rows)).values.tolist() == [[5, 5]] * 6


@pytest.mark.parametrize("rows", [[("Sale", 5), ("Return", 2)], [("Sale", -5), ("Return", 2)]])
def test_returns_are_netted_on_request_whatever_their_sign(demand, rows):
    assert demand(ledger("movement", rows), negatives="net").values.tolist() == [[3, 3]] * 6


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("transaction type", [("S", 5), ("P", 7)]),
        ("movement", [("Kitting", 5), ("Receipt", 7)]),
        ("type", [(2, 5), (1, 7)]),
        ("Status", [("Levererad", 5), ("Makulerad", 7)]),
        ("state", [("done", 5), ("withheld", 7)]),
        ("Type", [("Faktura", 5), ("Offert", 7)]),
        ("Type", [("Invoice", 5), ("Layaway", 7), ("Credit Memo", 0)]),
        ("Type", [("Invoice", 5), ("Item Fulfillment", 5), ("Sales Order", 5)]),
        ("Type", [("Invoice", -5), ("Item Fulfillment", -5)]),
        ("order status", [("C", 5), ("X", 7)]),
        ("rodzaj", [("WZ", 5), ("WZ", 0), ("WZ", 0), ("PZ", 5)]),
        ("unit", [("kg", 5), ("drum", 7)]),
    ],
)
def test_a_column_that_could_change_the_answer_is_asked_about(demand, heading, rows):
    text, (wanted, _), (other, _) = ledger(heading, rows), rows[0], rows[-1]
    with pytest.raises(ValueError, match=f'"{heading}" has .*"{other}".*--where'):
        demand(text)
    assert demand(text, where=f"{heading}={wanted}").values.sum() == 60
    assert demand(text, where=f"{heading}=*").values.sum() == 12 * sum(abs(n) for _, n in rows)


def test_a_return_to_the_supplier_is_never_set_against_demand(demand):
    text = ledger("movement", [("Shipments", -5), ("VendorReturns", -2), ("CustomerReturns", 1)])
    assert demand(text, negatives="net").values.tolist() == [[4, 4]] * 6


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("channel", ["web", "shop"]),
        ("size", ["S", "M"]),
        ("customer", ["Returns Ltd", "Acme"]),
        ("department", ["Sales", "Purchasing"]),
        ("order type", ["Delivery", "Dine in"]),
        ("payment type", ["Credit", "Debit"]),
        ("transaction type", ["Cash", "Card"]),
        ("state", ["IN", "VA"]),
        ("ship state", ["OK", "New York"]),
        ("customer status", ["Gold", "Silver"]),
        ("warehouse", ["Returns", "Outbound"]),
    ],
)
def test_other_columns_are_added_across_with_no_question_and_named(demand, heading, values):
    result = demand(ledger(heading, list(zip(values, (3, 2), strict=True))))
    assert result.values.sum() == 60
    assert result.reading.details["added across"] == f'"{heading}"'


def test_a_cancelled_orders_later_lines_go_with_it(demand):
    text = "order,status,date,sku,qty / A,paid,2024-01-01,x,1 / A,,2024-01-01,y,2"
    text += " / B,voided,2024-01-02,x,10 / B,,2024-01-02,y,20 / C,paid,2024-01-03,x,4"
    assert demand(text).values.sum() == 7


def test_a_ledger_with_only_signs_is_asked_about(demand):
    text = ledger("ref", [("", -5), ("", 6)])
    with pytest.raises(ValueError, match="--negatives flip"):
        demand(text)
    assert demand(text, negatives="flip").values.sum() == 60


def test_of_columns_in_and_out_the_one_out_counts(demand):
    assert demand("date,part,qty in,qty out / 2024-01,a,9,2 / 2024-02,a,0,3").values.sum() == 5


def test_a_sheet_of_key_figures_keeps_the_rows_of_sales(demand):
    text = "part,key figure,Jan-24,Feb-24 / a,Sales,1,2 / a,Receipts,9,9 / a,Closing stock,8,15"
    assert demand(text).values.tolist() == [[1], [2]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (ledger("movement type", [(101, 5)]), {}, "none of them is demand"),
        (ledger("ref", [("", -5)]), {"negatives": "zero"}, "comes to 0 in all"),
        ("date,part,qty,ausgang / 2024-01,a,0,4 / 2024-02,a,0,5", {}, "comes to 0 in all"),
        ("date,part,qty / 00:00.0,a,1 / 00:00.0,a,2", {}, "is a time of day, not a date"),
    ],
)
def test_a_misreading_stops_the_reader(demand, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        demand(text, **options)


def test_a_shops_parts_are_its_items_and_not_its_order_numbers():
    rows, result = (
        pd.read_csv(CASES / "webshop_orders.csv"),
        read_demand(CASES / "webshop_orders.csv"),
    )
    sold = rows.groupby("Lineitem sku")["Lineitem quantity"].sum().to_dict()
    assert dict(zip(result.names, result.values.sum(axis=0), strict=True)) == sold
    assert result.values.sum() == 30


def test_a_mostly_blank_sku_gives_way_to_the_items_name(demand):
    rows = [f"2024-01-{day:02d},{'X1' * (day < 3)},{'ab'[day % 2]},1" for day in range(1, 13)]
    assert demand(" / ".join(["date,sku,item name,qty", *rows])).names == ["b", "a"]


@pytest.mark.parametrize("heading", ["customer", "numer"])
def test_no_column_is_the_part_because_it_is_the_one_left(demand, heading):
    labels = [f"c{n % 3}" if heading == "customer" else f"k{n}x" for n in range(16)]
    rows = [f"2024-01-{1 + n // 2:02d},{label},1" for n, label in enumerate(labels)]
    assert demand(" / ".join([f"date,{heading},qty", *rows])).values.tolist() == [[2]] * 8


def test_rows_that_start_with_a_hash_and_have_the_tables_shape_are_data():
    path = CASES / "hash_order_numbers.csv"
    assert read_demand(path).values.sum() == pd.read_csv(path).quantity.sum() == 56


def test_periods_that_count_back_are_the_periods_beside_rows_like_p_1():
    result = read_demand(CASES / "both_like_periods.csv")
    assert (result.names, len(result.periods)) == ([f"P_{n}" for n in range(1, 7)], 10)


def test_stores_are_named_with_the_options_that_keep_them_apart():
    path = CASES / "store_and_product.csv"
    assert "--part-column Store --part-column Product" in read_demand(path).reading.warnings[0]
    assert len(read_demand(path, part_column=["Store", "Product"]).names) == 4
