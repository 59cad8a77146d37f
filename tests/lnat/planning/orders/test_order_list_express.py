"""What an order list sends by express."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import lnat

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning", "ignore:.*budget")
COSTS = {"shortage_costs": 9, "holding_costs": 1}


def stores(demand, **columns):
    """`demand` is parts × months. An underscore in a heading is a space."""
    months = pd.period_range(end="2024-12", periods=np.shape(demand)[1], freq="M").astype(str)
    facts = {"part": [f"P{n}" for n in range(len(demand))], "price": 10}
    facts |= {name.replace("_", " "): cells for name, cells in columns.items()}
    return pd.concat([pd.DataFrame(facts), pd.DataFrame(demand, columns=months)], axis=1)


def order_list(data, premium=2, **keywords):
    usual = {"backtest": False, "lead_times": 3}
    usual |= {} if premium is None else {"express_lead_time": 0, "express_premium": premium}
    return lnat.plan("Inventory", data, progress=False, **usual | keywords)


def steady(parts):
    return np.full((parts, 24), 10)


def test_the_regular_order_leaves_the_periods_before_it_to_express_and_ample_stock_gets_none():
    data = stores(steady(2), on_hand=[0, 100])
    plan = order_list(data, **COSTS)
    express = plan.table.express.to_numpy()
    assert express.tolist() == [10, 0]
    assert (express + plan.action).tolist() == [20, 0]
    assert (plan.to_dict()["express_cost"], plan.to_dict()["order_value"]) == (2 * express[0], 200)


def test_under_lost_sales_units_that_are_used_before_the_regular_order_go_beside_it():
    table = order_list(stores(steady(1), on_hand=0), unmet="lost", **COSTS).table
    assert (table.express[0], table.order[0]) == (10, 10)


@pytest.mark.parametrize(("premium", "units"), [(26, 10), (28, 0)])
def test_a_unit_is_expedited_only_if_three_periods_short_cost_more(premium, units):
    assert order_list(stores(steady(1), on_hand=0), premium, **COSTS).table.express[0] == units


@pytest.mark.slow
@pytest.mark.parametrize("premium", [1, 7])
def test_one_period_sooner_is_a_newsvendors_problem(premium):
    data = stores(np.random.default_rng(0).poisson(30, (1, 120)), on_hand=20)
    units = order_list(data, premium, lead_times=1, **COSTS).table.express[0]
    assert 20 + units == pytest.approx(stats.poisson(30).ppf((9 - premium) / 10), abs=2)


@pytest.mark.slow
def test_a_fill_rate_implies_the_worth_of_a_unit_short():
    data = stores(np.random.default_rng(0).poisson(30, (3, 60)), on_hand=0)
    plan = order_list(data, 0.01, lead_times=1, fill_rate=0.95)
    stated = str(plan).split("taken to be worth ")[1].split(",")[0]
    worths = [float(each) for each in stated.split(" to ")]
    # At the margin a unit is held with the chance F, and meets demand with the chance 1 − F.
    levels = order_list(data, None, lead_times=1, fill_rate=0.95).table.order_up_to
    chance = stats.poisson(60).cdf(levels.mean() - 0.5)
    assert np.mean(worths) == pytest.approx(10 * 0.25 / 12 * chance / (1 - chance), rel=0.5)
    assert plan.table.express.min() > 0
    assert not order_list(data, 1.1 * max(worths), lead_times=1, fill_rate=0.95).table.express.any()


def test_express_orders_keep_to_packs_and_to_the_budget():
    data = stores(np.random.default_rng(0).poisson(10, (3, 30)), on_hand=0, pack_size=4)
    table = order_list(data, 0.01, budget=1300, unmet="backorder").table
    assert table.express.any()
    assert not (table[["order", "express"]] % 4).any(axis=None)
    assert table.value.sum() <= 1300


def test_an_express_lead_time_must_be_shorter():
    data = stores(steady(2), on_hand=0)
    with pytest.raises(ValueError, match="must be shorter"):
        order_list(data, express_lead_time=3)
    with pytest.raises(ValueError, match="Give both"):
        order_list(data, None, express_premium=1)
    plan = order_list(data, lead_times=[0, 2], backtest=True, **COSTS)
    assert plan.table.express.tolist() == [0, 10]
    assert "1 of 2 parts" in plan.to_dict()["assumed"]["express orders"]


def test_the_backtest_plays_express_orders_and_without_them_is_the_plain_one():
    data = stores(np.random.default_rng(0).poisson(10, (3, 60)), on_hand=0)
    plain = order_list(data, None, backtest=True, **COSTS).to_dict()["backtest"]
    cheap, never = (order_list(data, p, backtest=True, **COSTS).to_dict() for p in (0.5, 99))
    assert never["backtest"] == plain
    assert cheap["express_backtest"]["fill_rate"] == cheap["backtest"]["plan"]["fill_rate"]
    assert cheap["express_backtest"]["fill_rate"] > plain["plan"]["fill_rate"]
    assert cheap["express_backtest"]["stock_value"] < plain["plan"]["stock_value"]
    assert never["express_backtest"]["fill_rate"] == pytest.approx(plain["plan"]["fill_rate"])
    assert (
        never["express_backtest"]["express_cost"] == 0 < cheap["express_backtest"]["express_cost"]
    )


def test_a_catalogue_with_every_mix_of_life_and_express_is_backtested():
    demand = np.random.default_rng(0).poisson(10, (4, 24))
    data = stores(demand, on_hand=0, shelf_life=["2 months", "3 months", None, None])
    found = order_list(data, lead_times=[0, 2, 0, 2], backtest=True, **COSTS).to_dict()
    assert [units > 0 for units in found["express"]] == [False, True, False, True]
    assert found["express_backtest"]["express_cost"] > 0
    assert "waste_value" in found["backtest"]["plan"]


def test_a_suppliers_sheet_has_a_line_for_the_express_order(tmp_path):
    plan = order_list(stores(steady(1), on_hand=0, supplier="Acme"), **COSTS)
    plan.write(tmp_path)
    express = plan.table.express[0]
    rows = [*openpyxl.load_workbook(tmp_path / "plan.xlsx")["Acme"].values]
    sheet = pd.DataFrame(rows[1:], columns=rows[0])
    assert sheet.quantity.tolist() == [express, plan.action[0], 20]
    assert (sheet.delivery[0], sheet.premium[0]) == ("express", 2 * express)
    assert [day.month for day in sheet["wanted by"][:2]] == [1, 4]
