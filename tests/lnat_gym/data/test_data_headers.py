"""Headings that are run together, or spread over several rows."""

import pytest

from lnat_gym.data.tables.headings import plain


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
