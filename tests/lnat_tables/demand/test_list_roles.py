"""Which columns of an export are its date, part, quantity and price."""

import pytest

from lnat_gym.data import read_prices

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def sales(header, row):
    """In month n, n bolts at 2.50 and n nuts at 4: 42 pieces in all."""
    lines = [
        row.format(date=f"2024-0{n}-01", part=part, n=n, price=price, paid=n * price)
        for n in range(1, 7)
        for part, price in (("bolt", 2.5), ("nut", 4))
    ]
    return " / ".join([header, *lines])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Invoice Date,Due Date,sku,qty", "{date},2025-0{n}-15,{part},{n}"),
        ("date,Description,InventoryItemCode,qty", "{date},A {part},{part},{n}"),
        ("date,FNSKU,MSKU,qty", "{date},X{part},{part},{n}"),
        ("date,Indeks,Event Type,Cost Center,qty", "{date},{part},Sale,C{price},{n}"),
        ("date,sku,Invoiced Quantity,Quantity,Remaining Quantity", "{date},{part},1,{n},0"),
    ],
)
def test_a_secondary_column_gives_way_with_no_question(demand, header, row):
    result = demand(sales(header, row))
    assert (result.names, result.periods[0], result.values.sum()) == (
        ["bolt", "nut"],
        "2024-01",
        42,
    )


def test_text_that_tells_a_dates_rows_apart_is_asked_about(demand):
    text = sales("Data,Indeks,Ilość,Cena", "{date},{part},{n},{price}")
    with pytest.raises(ValueError, match=r'differ in "Indeks".*--part-column'):
        demand(text)
    assert demand(text, part_column="Indeks", count_column="Ilość").values.sum() == 42
    assert demand(text, layout="period-rows").names == ["Ilość", "Cena"]


@pytest.mark.parametrize("cell", ["{paid}", "-{paid}"])
def test_what_grows_with_the_quantity_is_no_price(demand, cell):
    result = demand(sales("date,sku,qty,item-price", "{date},{part},{n}," + cell))
    assert result.unit_costs is None
    assert "seems to cover many units" in result.reading.warnings[0]
    beside = sales("date,sku,qty,cost,price", "{date},{part},{n}," + cell + ",{price}")
    assert demand(beside).unit_costs.tolist() == [2.5, 4]


@pytest.mark.parametrize("header", ["Selling Price,Purchase Price", "Unit Price,Cost"])
def test_a_cost_wins_over_a_selling_price(write, header):
    assert read_prices(write(f"sku,{header} / bolt,5,2.5 / nut,8,4")) == {"bolt": 2.5, "nut": 4}
