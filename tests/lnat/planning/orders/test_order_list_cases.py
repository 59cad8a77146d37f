"""Histories that mislead a forecast, and what the order list says of itself."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat

CASES = Path(__file__).parents[3] / "cases" / "stock"
pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def order_list(data, **keywords):
    return lnat.plan("Inventory", data, progress=False, **{"backtest": False} | keywords)


def rows(name, **keywords):
    return order_list(CASES / f"{name}.csv", **keywords).table.set_index("part")


def steady(mean=20, periods=300):
    return pd.DataFrame({"bolt": np.random.default_rng(0).poisson(mean, periods)})


def test_a_stock_out_is_not_a_dead_part():
    table = rows("stockout")
    assert table.order.tolist() == pytest.approx([125] * 3, abs=10)
    assert ["stock-out" in reason for reason in table.check] == [True, True, False]


@pytest.mark.slow
def test_flagged_empty_shelves_do_not_lower_the_level():
    sales, flags = steady(), np.arange(300)[:, None] % 10 < 6
    flagged = order_list(sales * flags, in_stock=flags).table.order_up_to[0]
    assert flagged == pytest.approx(order_list(sales).table.order_up_to[0], abs=2)


def test_one_project_is_not_a_trend():
    table = rows("one_off")
    assert table.order["clip"] <= 3
    assert table.check[table.check != ""].to_dict() == {
        "clip": "5,000 in 2023-09 taken as a one-off"
    }


def test_a_season_with_zeros_is_a_season():
    table = rows("seasonal_parts")
    assert (table.order["fan"], table.note["fan"]) == (0, "out of season")
    # Each of the three winters used 412 to 442.
    assert 400 <= table.order["grit"] <= 470


def test_a_fraction_of_a_kilo_is_not_nothing():
    resin = rows("kilos").loc["resin"]
    assert (resin.forecast_a_period, resin.order) == (0.4, 2)


def test_a_lead_time_may_be_a_part_of_a_period():
    days = np.array([2, 30, 31, 60])
    assert rows("short_lead").order_up_to.tolist() == pytest.approx(300 + days * 9.856, abs=6)


@pytest.mark.slow
def test_three_days_are_not_a_month():
    whole = pd.read_csv(CASES / "ends_mid_month.csv").query("date < '2024-12'")
    options = {"period": "month", "lead_times": 2}
    levels = rows("ends_mid_month", **options).order_up_to.tolist()
    assert levels == order_list(whole, **options).table.order_up_to.tolist()
    assert levels == pytest.approx([934, 894], rel=0.05)


@pytest.mark.slow
def test_a_level_lasts_until_the_next_order_is_in(cli, tmp_path):
    steady().to_csv(tmp_path / "bolts.csv", index=False)
    mean = steady().bolt.mean()
    words = "--review-every 4 --set lead_times=2 --json --no-backtest"
    found = cli("plan", "Inventory", "--data", tmp_path / "bolts.csv", *words.split()).json

    def fill_rate(level):
        left = [stats.poisson(mean * n).cdf(np.arange(level)).sum() for n in (2, 6)]
        return (left[0] - left[1]) / (4 * mean)

    least = next(level for level in range(200) if fill_rate(level) >= 0.95)
    assert found["order_up_to"][0] == pytest.approx(least, abs=2)


@pytest.mark.slow
@pytest.mark.parametrize("words", ["--unmet lost", "--set unmet=lost"])
def test_sales_that_will_be_lost_meanwhile_are_not_ordered(words, cli, tmp_path):
    steady().to_csv(tmp_path / "bolts.csv", index=False)
    words += " --set lead_times=3 --json"
    found = cli("plan", "Inventory", "--data", tmp_path / "bolts.csv", *words.split()).json
    least = next(n for n in range(99) if stats.poisson(20).sf(np.arange(n)).sum() >= 19)
    assert found["action"][0] == pytest.approx(least, abs=2)
    assert found["backtest"]["plan"]["fill_rate"] == pytest.approx(0.95, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("backtest", [True, False])
def test_a_fill_rate_that_new_parts_put_out_of_reach_is_said_first(backtest):
    rng = np.random.default_rng(0)
    age = np.arange(40)[:, None] - rng.integers(-6, 40, 200)
    demand = pd.DataFrame(rng.poisson(8 * ((age >= 0) & (age < 8)))).add_prefix("part ")
    with pytest.warns(UserWarning, match="95% is out of reach"):
        plan = order_list(demand, backtest=backtest)
    # A part's first two periods of eight come before any order for it can.
    assert plan.to_dict()["fill_rate"] == pytest.approx(0.75, abs=0.05)
    assert plan.to_text().startswith("Warning: A fill rate of 95% is out of reach")


def test_one_parts_glut_does_not_starve_another():
    sales = np.random.default_rng(0).poisson([[200], [10]], (2, 36))
    months = pd.period_range("2022-01", periods=36, freq="M").strftime("%Y-%m")
    levels = [
        order_list(
            pd.DataFrame(sales, columns=months).assign(part=["a", "b"], **{"on hand": [held, 0]})
        ).table.order_up_to.tolist()
        for held in (0, 5000)
    ]
    assert levels[1] == pytest.approx(levels[0], rel=0.1)


def test_vn2s_own_files_give_a_list_by_store_and_product(real_data, cli, tmp_path):
    folder, words = real_data / "vn2", "--part-column Store --part-column Product --unmet lost"
    words += " --set lead_times=2 --set holding_costs=0.2 --set shortage_costs=1 --no-backtest"
    done = cli(
        "plan", "Inventory", *words.split(), "--out", tmp_path,
        "--data", folder / "Week 0 - 2024-04-08 - Sales.csv",
        "--in-stock", folder / "Week 0 - In Stock.csv",
        "--part-table", folder / "Week 0 - 2024-04-08 - Initial State.csv",
    )  # fmt: skip
    table, state = pd.read_csv(tmp_path / "plan.csv"), pd.read_csv(next(folder.glob("*State.csv")))
    assert done.status == 0
    assert table[["Store", "Product"]].equals(state[["Store", "Product"]])
    assert table.position.tolist() == state.iloc[:, 5:8].sum(axis=1).tolist()
    assert table.check.count() < 12


def dated(values, frequency="MS"):
    dates = pd.date_range("2022-01-03", periods=len(values), freq=frequency, name="date")
    return pd.DataFrame(values, index=dates).add_prefix("part ").reset_index()


def busy(periods=40, parts=3, mean=10):
    return np.random.default_rng(0).poisson(mean, (periods, parts))


@pytest.mark.parametrize("idle", [slice(None), 0], ids=["a closure", "one part"])
@pytest.mark.parametrize("frequency", ["D", "7D"])
def test_two_idle_periods_retire_no_steady_part(idle, frequency):
    sales = busy(60, mean=50)
    usual = order_list(dated(sales, frequency), lead_times=3).action
    sales[-2:, idle] = 0
    table = order_list(dated(sales, frequency), lead_times=3).table
    assert table.order.tolist() == pytest.approx(usual.tolist(), rel=0.06)
    assert (table.check != "").tolist() == [idle == 0, False, False]


@pytest.mark.filterwarnings("ignore:A fill rate")
def test_two_projects_are_no_trend_but_a_peak_each_year_is_a_season():
    sales = busy(35)
    sales[[10, 25], 0] = sales[[11, 23], 1] = 2000
    table = order_list(dated(sales), lead_times=1).table
    assert (table.order[0] < 35, "one-off" in table.check[0]) == (True, True)
    assert table.order[1] > 1000


def test_a_deep_trough_is_still_stocked():
    sales = np.random.default_rng(0).poisson(np.resize([30] * 3 + [9000] * 9, 48)[:, None])
    assert order_list(dated(sales)).action[0] >= 55


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This budget")
@pytest.mark.parametrize("budget", [45, 60, 90])
def test_a_budget_under_lost_sales_pays_for_the_pipeline_too(budget):
    found = order_list(dated(busy()), budget=budget, unmet="lost", lead_times=2, backtest=True)
    # By Little's law, each unit sold is in the position for at least three periods.
    assert 0.8 * min(budget / 90, 0.95) < found.to_dict()["fill_rate"] <= budget / 90 + 0.03


@pytest.mark.filterwarnings("ignore:This budget")
def test_a_tight_budget_still_buys_something():
    assert 25 <= order_list(dated(busy()), budget=30, lead_times=2).action.sum() <= 30


def test_flags_the_wrong_way_round_are_questioned_and_inflate_nothing():
    with pytest.warns(UserWarning, match="the other way round"):
        plan = order_list(dated(busy()), in_stock=np.zeros((40, 3), bool))
    assert plan.action.tolist() == order_list(dated(busy())).action.tolist()
