"""Headings that are run together, or spread over several rows."""

import pytest

from lnat_tables.tables.headings import plain


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("ORDERQTY", "order qty"),
        ("UnitCostEUR", "unit cost eur"),
        ("QTYONHAND", "qty on hand"),
        ("leadtimedays", "lead time days"),
        ("bolt", "bolt"),
    ],
)
def test_words_that_are_run_together_come_apart(heading, words):
    assert plain(heading) == words


@pytest.mark.parametrize(
    "header",
    [
        "Item,Unit,2024,,2025 / No,cost,Nov,Dec,Jan",
        "Item,price,2024,2024,2025 / ,EUR,11,12,1",
        "Item,price,Nov,Dec,Jan / ,EUR,2024,2024,2025",
        "Item,price,2024,,2025 / ,,Q4,,Q1 / ,,Nov,Dec,Jan",
    ],
)
def test_a_header_of_several_rows_is_joined(demand, header):
    result = demand(f"{header} / a,2.5,1,2,3 / b,4.5,4,5,6 / c,1.5,0,0,7")
    assert result.periods == ["2024-11", "2024-12", "2025-01"]
    assert (result.values.sum(), result.unit_costs.tolist()) == (28, [2.5, 4.5, 1.5])


def test_a_heading_may_go_on_below_the_periods(demand):
    result = demand(
        "part,Unit,On,Jan-24,Feb-24 / ,cost,hand,, / a,2.5,5,1,2 / b,3.5,3,3,4 / c,1,0,0,0"
    )
    assert (result.unit_costs.tolist(), result.on_hand.tolist()) == ([2.5, 3.5, 1], [5, 3, 0])


@pytest.mark.parametrize(
    "header",
    [
        ",Jan-24,,Feb-24, / part,Qty,Value,Qty,Value",
        "part,Jan-24 Qty,Jan-24 Value,Feb-24 Qty,Feb-24 Value",
    ],
)
def test_each_periods_value_is_left_beside_its_quantity(demand, header):
    result = demand(f"{header} / a,1,10.5,2,21 / b,3,30,4,40 / c,0,0,1,1.5")
    assert result.values.tolist() == [[1, 3, 0], [2, 4, 1]]


def test_machines_m_1_to_m_3_are_no_months(demand):
    assert demand("M-1,M-2,M-3 / 1,2,3 / 4,4,4").names == ["M-1", "M-2", "M-3"]
