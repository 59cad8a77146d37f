"""What an order list on a tight budget says of itself."""

import numpy as np
import pandas as pd
import pytest

import lnat


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_poor_plan_still_says_that_a_rule_held_less_and_why():
    weeks = pd.date_range("2025-01-06", periods=52, freq="7D")
    demand = pd.DataFrame(np.random.default_rng(0).poisson(10, (52, 2)), columns=["nut", "pump"])
    parts = pd.DataFrame({"part": ["nut", "pump"], "price": [5, 100], "lead time (weeks)": 4})
    demand.insert(0, "date", weeks)
    plan = lnat.plan("Inventory", demand, part_table=parts, budget=1500, progress=False)
    assert plan.cautions
    assert "more in stock value" in str(plan)
    assert "The budget is for stock on hand and on order" in str(plan)
