"""The inventory position, packs and minimums, budgets, the present rule, and suppliers' sheets."""

import datetime as dt
import itertools
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lnat
from lnat.planning.orders import suppliers
from lnat.planning.orders.episode import BacktestEpisode
from lnat.planning.orders.lots import Lots

CASES = Path(__file__).parents[3] / "cases" / "stock"
pytestmark = pytest.mark.filterwarnings(
    "ignore::lnat_gym.data.DataWarning", "ignore:.*budget", "ignore:A fill rate"
)


def order_list(data, **keywords):
    data = CASES / data if isinstance(data, str) else data
    return lnat.plan("Inventory", data, progress=False, **{"backtest": False} | keywords)


def catalogue(demand, **columns):
    """`demand` is parts × months, to December 2024. An underscore in a heading is a space."""
    months = pd.period_range(end="2024-12", periods=np.shape(demand)[1], freq="M").astype(str)
    facts = {"part": [f"P{n}" for n in range(len(demand))], "lead time (months)": 1}
    facts |= {name.replace("_", " "): cells for name, cells in columns.items()}
    return pd.concat([pd.DataFrame(facts), pd.DataFrame(demand, columns=months)], axis=1)


def steady(parts):
    return np.full((parts, 24), 10)


def test_what_is_owed_is_ordered_and_packs_are_whole():
    table = order_list("owed_stock.csv").table
    assert table.position.tolist() == [-30, -30, 0, 0]
    assert table.order.tolist() == [50, 50, 20, 24]


def test_under_lost_sales_what_is_owed_is_still_ordered():
    # The coming month's 10 are lost, and the order lasts for the month after.
    assert order_list("owed_stock.csv", unmet="lost").action.tolist() == [40, 40, 10, 12]


def test_a_part_out_of_use_is_ordered_only_for_what_is_owed():
    data = catalogue([[10] * 24, [0] * 24], on_hand=0, backorders=[0, 3])
    assert [order_list(data, unmet=each).action[1] for each in ("backorder", "lost")] == [3, 3]


def test_two_sites_pool_their_stock_or_get_a_row_each():
    table = order_list("two_stores.csv").table
    assert (table.position.tolist(), table.order.tolist()) == ([105, 105], [0, 0])
    table = order_list("two_stores.csv", part_column=["warehouse", "part"]).table
    by_site = table.groupby("warehouse")
    assert by_site.position.agg(list).to_dict() == {"East": [100, 100], "West": [5, 5]}
    assert by_site.order.max().tolist() == pytest.approx([0, 25], abs=1)


def test_500_on_hand_needs_no_order():
    table = order_list("plain_list.csv", part_table=CASES / "stock_as_price.csv").table
    assert (table.position.tolist(), table.order.tolist()) == ([500, 500], [0, 0])


@pytest.mark.parametrize(("leads", "months"), [([2, 13], 24), ([14, 21], 84), ([7, 7], 24)])
def test_bare_lead_times_that_are_unlikely_as_months_are_asked_about(leads, months):
    data = catalogue(np.full((2, months), 10), lead_time=leads).drop(columns="lead time (months)")
    with pytest.raises(ValueError, match="--lead-time-unit"):
        order_list(data)
    assert order_list(data, lead_time_unit="months").table.lead_time.tolist() == leads


def test_lead_times_that_are_set_need_no_unit_in_the_file():
    assert order_list("lead_no_unit.csv", lead_times=2).table.lead_time.tolist() == [2, 2]


def test_an_order_is_the_least_that_is_whole_packs_and_the_minimum():
    for pack, least, wanted in itertools.product((1, 2.5, 12), (0, 5, 30.5), (-3, 0, 0.2, 12, 37)):
        fits = (n for n in range(99) if n % pack == 0 and n >= max(least, wanted))
        lots = Lots.of(np.array([pack]), np.array([least]))
        assert lots.order(np.array([wanted]))[0] == (next(fits) if wanted > 0 else 0)


def test_the_nearest_order_is_the_nearest_of_all_that_can_be_placed():
    for pack, least, wanted in itertools.product((1, 12), (0, 30), (0, 0.4, 5, 7, 17, 19, 43)):
        allowed = [0, *(n for n in range(99) if n % pack == 0 and n >= least)]
        lots = Lots.of(np.array([pack]), np.array([least]))
        assert lots.nearest(np.array([wanted]))[0] == min(allowed, key=lambda n: abs(n - wanted))


def test_every_order_of_the_backtest_and_its_rules_is_in_lots(monkeypatch):
    placed, step = [], BacktestEpisode.step
    monkeypatch.setattr(BacktestEpisode, "step", lambda *a: placed.append(a[1]) or step(*a))
    demand = np.random.default_rng(0).poisson(10, (3, 24))
    order_list(catalogue(demand, pack_size=6, MOQ=15, min=20, max=25), backtest=True)
    orders = np.array(placed)
    assert (orders[orders > 0].min(), (orders % 6).any()) == (18, False)


def test_the_stock_that_is_stated_is_that_of_the_real_order():
    found = order_list(catalogue(steady(1), price=2, on_hand=0, MOQ=500)).to_dict()
    # Two months' demand has gone by the end of the month in which the order comes.
    assert (found["order_value"], found["stock_value"]) == (1000, pytest.approx(2 * 480, abs=2))


def test_a_rows_fill_rate_is_that_of_its_rounded_order():
    assert order_list("moq_budget.csv", fill_rate=0.8).table.fill_rate.min() > 0.999


@pytest.mark.parametrize(("budget", "ordered"), [(300, 0), (6000, 1), (10_000, 2)])
def test_a_budget_leaves_out_and_names_the_parts_whose_minimum_it_cannot_pay(budget, ordered):
    plan = order_list("moq_budget.csv", budget=budget)
    assert sorted(plan.action) == [0] * (2 - ordered) + [500] * ordered
    for row in plan.table.query("order == 0").itertuples():
        assert (row.part in plan.cautions[0], "Left out" in row.check) == (True, True)
        assert row.fill_rate == 0


@pytest.mark.slow
@pytest.mark.parametrize("unmet", ["backorder", "lost"])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.6])
def test_a_budget_holds_after_rounding_and_is_mostly_used(unmet, share):
    rng = np.random.default_rng(0)
    packs, least = rng.choice([1, 6, 25], 40), rng.choice([0, 10, 100], 40)
    facts = {"price": rng.uniform(1, 20, 40).round(2), "on_hand": rng.integers(-5, 6, 40)}
    data = catalogue(rng.poisson(8, (40, 24)), pack_size=packs, MOQ=least, **facts)
    budget = share * order_list(data, unmet=unmet).table.value.sum()
    table = order_list(data, budget=budget, unmet=unmet).table
    assert 0.85 * budget < (table.position + table.order).clip(0) @ table.price <= budget
    assert not (table.order % packs).any()
    assert ((table.order == 0) | (table.order >= least)).all()


def test_a_budget_buys_the_lots_that_meet_the_most_demand():
    prices, least = np.array([1, 2, 3, 4, 5, 6]), np.array([400, 20, 30, 20, 100, 20])
    table = order_list(catalogue(steady(6), price=prices, on_hand=0, MOQ=least), budget=400).table
    choices = map(np.array, itertools.product([0, 1], repeat=6))
    most = max(each.sum() for each in choices if each @ (prices * least) <= 400)
    assert np.count_nonzero(table.order) == most == 4


@pytest.mark.parametrize("pack", [1, 12])
def test_stock_that_is_already_over_the_budget_is_said_to_be(pack):
    plan = order_list(catalogue(steady(2), price=1, on_hand=[900, 0], pack_size=pack), budget=100)
    assert "already on hand and on order is worth 900" in plan.cautions[0]
    assert (plan.action.sum() == 0) == (pack == 12)


@pytest.mark.parametrize("rule", [{"min": 15, "max": 40}, {"reorder_point": 15, "ROQ": 8}])
def test_the_present_rule_scores_as_a_plain_simulation_of_it(rule):
    demand = np.random.default_rng(0).poisson(10, (1, 42))
    found = order_list(catalogue(demand, price=3, **rule), backtest=True).to_dict()["backtest"]
    shelf, coming, met, held = rule.get("max", 23), 0, [], []
    for wanted in demand[0, -24:]:
        shelf, coming = shelf + coming, 0
        while shelf + coming <= 15:
            coming += rule.get("ROQ", 40 - shelf)
        met.append(min(max(shelf, 0), wanted))
        shelf -= wanted
        held.append(3 * max(shelf, 0))
    assert found["present"]["fill_rate"] == pytest.approx(sum(met[12:]) / demand[0, -12:].sum())
    assert found["present"]["stock_value"] == pytest.approx(np.mean(held[12:]))


def test_a_present_rule_changes_no_order_and_the_demands_own_range_is_none():
    demand = np.random.default_rng(0).poisson(10, (3, 24))
    plain = order_list(catalogue(demand), backtest=True)
    beside = order_list(catalogue(demand, min=[9, 9, None], max=[50, 50, None]), backtest=True)
    assert beside.action.tolist() == plain.action.tolist()
    assert beside.to_dict()["backtest"]["cover"] == plain.to_dict()["backtest"]["cover"]
    ranged = catalogue(demand, min=demand.min(axis=1), max=demand.max(axis=1))
    assert "present" not in order_list(ranged, backtest=True).to_dict()["backtest"]


def test_an_open_order_counts_and_one_that_comes_too_late_is_flagged():
    lines = pd.DataFrame({"part": ["P0", "P1"], "qty": 15, "ETA": ["2025-01-20", "2025-06-20"]})
    table = order_list(catalogue(steady(2), on_hand=0), part_table=lines).table
    assert table.order.tolist() == [5, 5]
    assert ["chase" in reason for reason in table.check] == [False, True]


def workbook(plan, folder):
    plan.write(folder)
    return openpyxl.load_workbook(folder / "plan.xlsx")


@pytest.mark.parametrize(
    ("rule", "chosen", "price", "days"), [("cheapest", "Bolton", 3, 60), ("fastest", "Acme", 4, 10)]
)
def test_the_supplier_that_the_rule_chooses_gets_the_line(cli, tmp_path, rule, chosen, price, days):
    words = "--data", CASES / "plain_list.csv", "--part-table", CASES / "two_suppliers.csv"
    done = cli("plan", "Inventory", *words, "--supplier-rule", rule, "--out", tmp_path, "--json")
    assert done.json["suppliers"] == [chosen, "Acme"]
    line = pd.read_excel(tmp_path / "plan.xlsx", chosen, engine="openpyxl").iloc[0]
    assert (line.part, line.quantity, line.price) == ("gasket", done.json["action"][0], price)
    assert line["wanted by"] == dt.datetime(2025, 1, 1) + dt.timedelta(days)


def test_a_suppliers_sheet_has_its_order_lines_and_no_assumed_price(tmp_path):
    facts = {"supplier": ["Acme", "ACME", "Acme", None], "vendor_sku": ["007", "=1+1", "x", "y"]}
    facts |= {"description": list("abcd"), "price": [2, None, 3, 4], "pack_size": [12, None, 1, 1]}
    book = workbook(
        order_list(catalogue(steady(4), on_hand=[0, 0, 99, 0], **facts), fill_rate=0.999), tmp_path
    )
    february = dt.datetime(2025, 2, 1)
    header, *rows = book["Acme"].values
    assert header[1:] == (
        "supplier's code",
        "description",
        "quantity",
        "packs",
        "price",
        "value",
        "wanted by",
    )
    assert rows == [
        ("P0", "007", "a", 24, 2, 2, 48, february),
        ("P1", "=1+1", "b", 20, None, None, None, february),
        ("Total", None, None, 44, None, None, 48, None),
    ]
    assert book["Acme"]["B3"].data_type == "s"
    assert book["No supplier"]["A2"].value == "P3"


def test_any_suppliers_name_gives_a_sheet_of_its_own(tmp_path):
    names = ["plan", "Warning", "History", "A/S [Nord]", "A:S *Nord?", "'Quoted'", "///", "R&D"]
    names += ["x" * 40 + "1", "x" * 40 + "2", "😀" * 20, "Suppliers"]
    book = workbook(order_list(catalogue(steady(len(names)), supplier=names)), tmp_path)
    theirs = book.sheetnames[book.sheetnames.index("Notes") + 1 :]
    assert sorted(book[name]["A2"].value for name in theirs) == sorted(f"P{n}" for n in range(12))
    assert not {"plan", "warning", "history", "suppliers"} & {name.lower() for name in theirs}
    assert max(len(name.encode("utf-16-le")) for name in theirs) == 2 * 31


def test_the_smallest_of_very_many_suppliers_share_a_sheet(monkeypatch):
    monkeypatch.setattr(suppliers, "MOST_SHEETS", 2)
    sheets = order_list(catalogue(steady(4), supplier=list("ABCD"), price=[1, 4, 2, 3])).sheets
    assert list(sheets)[-3:] == ["B", "D", "Other suppliers"]
    assert sheets["Other suppliers"].supplier.tolist() == ["C", "A", "Total"]
    assert sheets["Suppliers"].value.sum() == sheets["Plan"].value.sum()


def test_an_order_for_a_discontinued_part_is_flagged():
    parts = pd.DataFrame({"part": ["P0", "P1"], "on hand": 0, "Discontinued": ["No", "Yes"]})
    checks = order_list(catalogue(steady(2)), part_table=parts).table.check
    assert ["discontinued" in each for each in checks] == [False, True]
