"""--ignore."""

import pandas as pd

WIDE = "part,price,2024-11,2024-12,2025-01 / a,7,1,2,90 / b,8,3,4,90"


def test_an_ignored_column_has_no_role(demand):
    assert demand(WIDE).unit_costs.tolist() == [7, 8]
    read = demand(WIDE, ignore=["price", "2025-01", "absent"])
    assert (read.unit_costs, read.values.sum()) == (None, 10)
    assert read.reading.details["ignored"] == '"price", "2025-01"'


def test_a_number_is_for_the_history_and_a_heading_for_any_table(demand):
    stock = pd.DataFrame({"part": ["a", "b"], "on hand": [5, 6], "on order": [1, 1]})
    read = demand(WIDE, part_table=stock, ignore=[2, "on order"])
    assert (read.unit_costs, read.on_hand.tolist(), read.on_order) == (None, [5, 6], None)
