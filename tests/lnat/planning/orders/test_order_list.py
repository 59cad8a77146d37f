"""`lnat plan Inventory`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat
from agents import make_agent
from lnat.planning.orders import idleness, ordering
from lnat.planning.orders.rules import _quantiles, croston

from oracles import make

CASES = Path(__file__).parents[3] / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def catalogue(parts=300, months=48, seed=0, **columns):
    rng = np.random.default_rng(seed)
    sizes = rng.geometric(rng.uniform(0.1, 0.9, (parts, 1)), (parts, months))
    demand = sizes * (rng.random((parts, months)) < rng.uniform(0.05, 0.6, (parts, 1)))
    facts = {
        "part": [f"P{j}" for j in range(parts)],
        "price": rng.lognormal(2, 1.5, parts).round(2),
    }
    facts |= {"lead time (months)": rng.integers(0, 5, parts)} | columns
    periods = pd.period_range("2021-01", periods=months, freq="M").strftime("%Y-%m")
    return pd.concat([pd.DataFrame(facts), pd.DataFrame(demand, columns=periods)], axis=1)


def order_list(data, **keywords):
    return lnat.plan("Inventory", data, progress=False, **{"backtest": False} | keywords)


def test_the_stock_master_gives_a_list_that_a_storekeeper_would_sign():
    table = order_list(CASES / "stock_master.csv").table.set_index("part")
    assert table.order[["A-100 filter", "A-400 washer", "A-500 retired valve"]].tolist() == [0] * 3
    assert table.order_up_to["A-500 retired valve"] == 0
    # Four months of belts at 3.7, and three of a new sensor at 5.3, each with a safety stock.
    assert 17 <= table.order["A-200 belt"] <= 26
    assert 17 <= table.order["A-600 new sensor"] <= 26
    assert table.order["A-300 motor"] == table.order_up_to["A-300 motor"] - 1
    assert table.fill_rate["A-300 motor"] >= 0.99


@pytest.mark.slow
def test_a_steady_parts_level_is_the_least_that_meets_the_fill_rate():
    demand = pd.DataFrame({"bolt": np.random.default_rng(0).poisson(20, 300)})

    def fill_rate(level):
        left = [stats.poisson(20 * n).cdf(np.arange(level)).sum() for n in (2, 3)]
        return (left[0] - left[1]) / 20

    least = next(level for level in range(200) if fill_rate(level) >= 0.95)
    assert order_list(demand, lead_times=2).table.order_up_to[0] == pytest.approx(least, abs=3)


@pytest.mark.slow
@pytest.mark.parametrize("asked", [0.8, 0.95])
def test_the_backtest_keeps_the_promise_with_less_stock_than_one_quantile(asked):
    found = order_list(catalogue(), fill_rate=asked, backtest=True).to_dict()
    ours, rule = found["backtest"]["plan"], found["backtest"]["one_quantile"]
    assert min(asked, ours["fill_rate"]) <= found["fill_rate"] <= asked + 0.002
    assert ours["fill_rate"] == pytest.approx(asked, abs=0.03)
    assert rule["fill_rate"] == pytest.approx(ours["fill_rate"])
    assert ours["stock_value"] < 0.7 * rule["stock_value"]


def test_the_list_is_the_same_without_its_backtest():
    with_it, without = (order_list(catalogue(40), backtest=each).table for each in (True, False))
    pd.testing.assert_frame_equal(with_it, without)


@pytest.fixture
def decisions(monkeypatch):
    """The orders of every decision of the plan, in the backtest and then for today."""
    seen, decide = [], ordering.Buyer.decide

    def watched(*arguments):
        made = decide(*arguments)
        seen.append(made.purchase.regular.tolist())
        return made

    monkeypatch.setattr(ordering.Buyer, "decide", watched)
    return seen


@pytest.mark.slow
@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.filterwarnings("ignore:A fill rate")
def test_no_order_in_the_backtest_changes_when_later_demand_does(unmet, decisions):
    data = catalogue(100)
    order_list(data, unmet=unmet)
    one = decisions.copy()
    decisions.clear()
    data[data.columns[-10:]] = 5 * data.iloc[:, -10:] + 0.5
    order_list(data, unmet=unmet)
    # The last ten follow a changed period.
    assert one[:-10] == decisions[:-10]
    assert one[-10] != decisions[-10]


def test_the_backtest_is_a_plain_simulation_of_its_orders(decisions):
    data = catalogue(12, 42, **{"lead time (months)": 2, "price": 1})
    found = order_list(data, review_every=2, fill_rate=0.9, backtest=True)
    decisions.clear()
    order_list(data, review_every=2, fill_rate=0.9)
    demand, (opening, *orders, _) = data.iloc[:, -24:].to_numpy().T, np.array(decisions)
    assert len(orders) == 12
    shelf, met, held = opening, [], []
    for t, wanted in enumerate(demand):
        shelf = shelf + (orders[t // 2 - 1] if t >= 2 and t % 2 == 0 else 0)
        met.append(np.minimum(shelf.clip(0), wanted).sum())
        shelf = shelf - wanted
        held.append(shelf.clip(0).sum())
    ours = found.to_dict()["backtest"]["plan"]
    assert ours["fill_rate"] == pytest.approx(sum(met[12:]) / demand[12:].sum())
    assert ours["stock_value"] == pytest.approx(np.mean(held[12:]))


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.filterwarnings("ignore:This shortage cost")
def test_with_costs_the_list_is_the_next_action_of_replenish(unmet):
    rng = np.random.default_rng(1)
    history, stock = catalogue(60).iloc[:, 3:], rng.integers(0, 6, (3, 60))
    flags = rng.random((48, 60)) < 0.95
    facts = {"part": range(60), "on hand": stock[0], "due month 1": stock[1]}
    data = pd.concat([pd.DataFrame(facts | {"due month 2": stock[2]}), history], axis=1)
    rules = {"lead_times": 2, "holding_costs": 0.2, "shortage_costs": 1, "unmet": unmet}
    listed = order_list(data, in_stock=flags, **rules).action
    env = make(
        "Inventory",
        demand=np.zeros((1, 60)),
        history=history.T,
        in_stock=flags,
        dates=pd.date_range("2021-01-01", periods=49, freq="MS"),
        initial_stock=stock[0],
        initial_pipeline=stock[1:].T,
        **rules,
    )
    assert listed.any()
    assert listed.tolist() == make_agent("replenish", env).act(env.reset()[0]).tolist()


@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize(
    ("scenario", "options", "keywords"),
    [
        (
            "Perishable",
            {"shelf_life": 3, "waste_costs": 2},
            {"shelf_lives": 3, "waste_costs": 2},
        ),
        (
            "DualSourcing",
            {"express_lead_time": 0, "express_premium": 1},
            {"express_lead_times": 0, "express_premiums": 1},
        ),
    ],
)
def test_with_costs_and_a_life_or_express_it_is_that_action_too(scenario, options, keywords, unmet):
    rng = np.random.default_rng(2)
    history = rng.poisson(rng.uniform(2, 20, 4), (24, 4))
    due = rng.integers(0, 12, (4, 2))
    months = pd.period_range("2021-01", periods=24, freq="M").strftime("%Y-%m")
    # Only a delivery is fresh in both, since the list takes stock on hand to have aged.
    facts = {"part": list("abcd"), "on hand": 0, "due month 1": due[:, 0], "due month 2": due[:, 1]}
    data = pd.concat([pd.DataFrame(facts), pd.DataFrame(history.T, columns=months)], axis=1)
    rules = {"lead_times": 2, "holding_costs": 0.5, "shortage_costs": 6, "unmet": unmet}
    found = order_list(data, **rules, **options).to_dict()
    env = make(
        scenario,
        demand=np.zeros((1, 4)),
        history=history,
        dates=pd.date_range("2021-01-01", periods=25, freq="MS"),
        initial_pipeline=due,
        **rules,
        **keywords,
    )
    action = make_agent("replenish", env).act(env.reset()[0])
    assert action[-4:].any()
    assert [*found["action"], *found.get("express", [])] == action.tolist()


def test_floors_minimum_orders_and_stock_are_respected():
    data = catalogue(60, **{"on hand": 2, "on order": 1, "minimum order": 12})
    table = order_list(data, fill_rate=0.9, part_floor=0.7).table
    assert table.fill_rate.dropna().min() >= 0.7
    expected = np.where(table.order_up_to > 3, np.maximum(table.order_up_to - 3, 12), 0)
    assert table.order.tolist() == expected.tolist()
    assert table.value.tolist() == pytest.approx((expected * data.price).tolist())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This budget")
def test_a_budget_is_kept_and_more_of_it_buys_more_service():
    plans = {budget: order_list(catalogue(100), budget=budget) for budget in (500, 5000, 20_000)}
    for budget, plan in plans.items():
        assert 0.9 * budget < plan.table.order_up_to @ plan.table.price <= budget
    rates = [plan.to_dict()["fill_rate"] for plan in plans.values()]
    assert rates == sorted(rates)
    assert "This budget meets only" in plans[500].cautions[0]


@pytest.mark.slow
def test_costs_give_the_newsvendors_level():
    demand = pd.DataFrame({"bolt": np.random.default_rng(0).poisson(20, 300)})
    plan = order_list(demand, lead_times=1, holding_costs=1, shortage_costs=9)
    assert plan.table.order_up_to[0] == pytest.approx(stats.poisson(40).ppf(0.9), abs=2)


def test_a_dead_part_and_a_new_part_are_told_from_a_slow_one():
    busy = [3, 0, 2, 4, 1, 2, 5, 2, 0, 3, 1, 2]
    slow = [0] * 9 + [2] + [0] * 11 + [1] + [0] * 14
    demand = np.array([busy + [0] * 24, [0] * 24 + busy, slow], float).T
    idle = idleness.out_of_use(demand, np.ones(demand.shape, bool), np.zeros(3), "month")
    assert idle.tolist() == [True, False, False]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_croston_family_agrees_with_statsforecast():
    from statsforecast.models import CrostonClassic, CrostonSBA

    demand = catalogue(20).iloc[:, 3:].to_numpy(float).T
    for corrected, model in {False: CrostonClassic(), True: CrostonSBA()}.items():
        theirs = [model.forecast(series.copy(), h=1)["mean"][0] for series in demand.T]
        assert croston(demand, corrected)[-1] == pytest.approx(theirs, rel=1e-5)


def test_the_rules_quantiles_are_negative_binomial():
    means, shares = np.array([0.4, 30.0]), np.tile([[0.3], [0.9], [0.999]], 2)
    expected = stats.nbinom(means / 3, 0.25).ppf(shares)
    assert _quantiles(means, 4 * means, shares).tolist() == expected.tolist()


@pytest.mark.slow
def test_what_was_assumed_is_said_and_the_files_are_written(cli, tmp_path):
    done = cli("plan", "Inventory", "--data", CASES / "catalogue.csv", "--out", tmp_path)
    for words in ("1 month(s), for every part", "no stock was given", "95% of units"):
        assert words in done.out
    assert {"part", "order_up_to", "order", "date"} <= set(pd.read_csv(tmp_path / "plan.csv"))
    assert "Stock against fill rate" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:The history has")
@pytest.mark.parametrize("demand", [[[4, 0]], [[0, 0]] * 30, [[10**9, 1]] * 13])
def test_odd_histories_still_give_a_list(demand):
    table = order_list(pd.DataFrame(demand, columns=["a", "b"]), backtest=True).table
    assert demand[0][0] <= table.order_up_to[0] <= 6 * demand[0][0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("Inventory --fill-rate 0.9 --budget 5", "one goal"),
        ("Inventory --fill-rate 1", "share below 1"),
        ("Inventory --agent hedged", "--agent is for SpareParts"),
        ("Inventory --set penalty=3", "Unknown keyword 'penalty'"),
        ("SpareParts --fill-rate 0.9", "--fill-rate is for Inventory"),
    ],
)
def test_a_misplaced_option_is_refused(cli, words, cause):
    done = cli("plan", *words.split(), "--data", CASES / "catalogue.csv")
    assert (done.status, cause in done.err) == (2, True)


def test_on_the_raf_parts_it_keeps_its_promise_with_a_quarter_of_the_stock(real_data):
    found = order_list(real_data / "raf.xls", fill_rate=0.9, backtest=True).to_dict()["backtest"]
    assert found["plan"]["fill_rate"] == pytest.approx(0.9, abs=0.03)
    assert found["plan"]["stock_value"] < 0.25 * found["one_quantile"]["stock_value"]
    assert found["plan"]["stock_value"] < 0.85 * found["priced_quantiles"]["stock_value"]
