"""Tables of parts: unused columns, packs, currencies, price breaks and stock out of reach."""

import pandas as pd
import pytest

from lnat_gym.data import read_demand

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
SALES = pd.DataFrame(
    {"date": pd.date_range("2025-01-01", periods=8, freq="MS"), "part": "bolt", "usage": 4}
)


@pytest.fixture
def read(tmp_path):
    def with_table(text, **keywords):
        (tmp_path / "parts.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_demand(SALES, part_table=tmp_path / "parts.csv", **keywords)

    return with_table


def said(demand):
    return " ".join(demand.reading.warnings)


def test_unused_columns_are_listed_and_may_be_the_missing_stock(read):
    demand = read("part,price,Bal,Colour|bolt,2,10,red")
    assert demand.reading.details["part table's unused columns"] == '"Bal", "Colour"'
    assert '"Bal" in parts.csv, pass --on-hand-column' in said(demand)
    assert not said(read("part,on hand,Weight|bolt,2,10"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("part,Inventory,Qty. on Purch. Order|bolt,10,5", {"on_order": 5}),
        (
            "part,Incoming,Committed,Available,On hand|bolt,7,2,17,20",
            {"on_order": 7, "reserved": 3},
        ),
        (
            "part,CURBAL,MAXLEVEL,RESERVEDQTY|bolt,9,80,2",
            {"on_hand": 9, "maximums": 80, "reserved": 2},
        ),
        ("part,price,DELIVERYTIME|bolt,9,2", {"lead_times": 2}),
        (
            "PO,part,Qty,UOM,price|P1,bolt,5,Box of 12,24|P2,bolt,1,EA,2",
            {"on_order": 61, "unit_costs": 2},
        ),
        ("PO,part,QtyOrdered,QtyReceived,QtyCancelled|P1,bolt,30,10,15", {"on_order": 5}),
        ("PO,part,Open qty,Qty cancelled|P1,bolt,30,15", {"on_order": 30}),
        (
            "part,Pack price,Pack size,MOQ (packs)|bolt,30,12,5",
            {"minimum_orders": 60, "unit_costs": 2.5},
        ),
        ("part,supplier,Min qty,price|bolt,A,1,3|bolt,A,1000,1|bolt,B,10,2", {"unit_costs": 2}),
        ("part,on hand,status|bolt,10,Available|bolt,100,Quarantine", {"on_hand": 10}),
        ("part,on hand,location|bolt,10,Main|bolt,100,QC hold", {"on_hand": 10}),
        ("part,on hand,status|bolt,10,Blocked", {"on_hand": 10}),
        ("part,on hand,Discontinued|bolt,10,Yes", {"discontinued": True}),
        ("part,on hand,site,status|bolt,1,N,Obsolete|bolt,1,S,Active", {"discontinued": False}),
    ],
)
def test_figures_are_in_units_that_can_be_used(read, text, expected):
    demand = read(text)
    assert {name: getattr(demand, name)[0] for name in expected} == expected


def test_incoming_beside_outgoing_is_not_on_order(read):
    assert read("part,Incoming,Outgoing,Closing stock|bolt,7,2,20").on_order is None


def test_where_overrules_the_reading_of_packs_and_statuses(read):
    assert read("PO,part,Qty,UOM|P1,bolt,5,Box of 12", where="UOM=*").on_order == [5]
    assert read("part,on hand,status|bolt,1,OK|bolt,9,Damaged", where="status=*").on_hand == [10]


def test_prices_in_several_currencies_are_not_compared(read):
    offers = "part,supplier,price,Currency|bolt,A,3,GBP|bolt,B,2,KWD"
    with pytest.raises(ValueError, match="--where Currency=GBP"):
        read(offers)
    assert read(offers, where="Currency=GBP").unit_costs == [3]
    orders = read("PO,part,Qty,price,Currency|P1,bolt,1,3,GBP|P2,bolt,1,2,KWD")
    assert (orders.on_order, orders.unit_costs) == ([2], None)
    assert "one currency" in said(read("part,supplier,price|bolt,A,£3|bolt,B,$2"))


def test_a_part_that_is_owed_but_has_no_history_is_named(read):
    demand = read("part,on hand,backorders|bolt,1,0|kit,0,25|nut,3,0")
    assert '1 part with no history of demand ("kit")' in said(demand)


def test_a_customers_name_is_not_reported_as_the_description():
    sales = SALES.rename(columns={"part": "SKU"}).assign(Name=[*"ABCDEFGH"])
    reading = read_demand(sales).reading
    assert "description_column" not in reading.roles
    assert reading.details["unused columns"] == '"Name"'
