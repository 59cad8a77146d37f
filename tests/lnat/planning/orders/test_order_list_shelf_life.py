"""Order lists for stock that perishes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat
from lnat.planning.orders.episode import BacktestEpisode

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def kitchen(demand, **columns):
    """`demand` is parts × days. An underscore in a heading is a space."""
    days = pd.date_range("2024-01-01", periods=np.shape(demand)[1]).astype(str)
    facts = {"part": [f"P{n}" for n in range(len(demand))]}
    facts |= {name.replace("_", " "): cells for name, cells in columns.items()}
    return pd.concat([pd.DataFrame(facts), pd.DataFrame(demand, columns=days)], axis=1)


def order_list(data, **keywords):
    usual = {"backtest": False, "lead_times": 1, "unmet": "lost"}
    return lnat.plan("Inventory", data, progress=False, **usual | keywords)


def steady(parts):
    return np.full((parts, 30), 10)


def wasted_by_hand(arrivals, demand, life, lost):
    """Keep a list of each unit's last period, oldest first, and give each period's waste."""
    shelf = []
    owed = 0
    wasted = []
    for t, (arrived, wanted) in enumerate(zip(arrivals, demand, strict=True)):
        shelf += [t + life - 1] * int(arrived)
        taken = owed + int(wanted)
        owed = 0 if lost else max(taken - len(shelf), 0)
        shelf = shelf[taken:]
        wasted.append(shelf.count(t))
        shelf = [last for last in shelf if last > t]
    return wasted


def test_stock_that_will_expire_is_not_counted_on():
    # The 50 on hand last for today alone, but those of a part that keeps last for five days.
    plan = order_list(kitchen(steady(2), on_hand=50, shelf_life=["2 days", None]))
    assert plan.action.tolist() == [10, 0]
    assert plan.to_dict()["waste"] == pytest.approx([40, 0], abs=0.1)
    assert plan.to_dict()["waste_share"] == pytest.approx(40 / 60, abs=0.01)
    assert "age of stock on hand" in plan.to_dict()["assumed"]


def test_stock_on_order_that_will_expire_is_not_counted_on():
    data = kitchen(steady(1), on_hand=0, on_order=90)
    plan = order_list(data, shelf_life=1)
    assert (plan.action.tolist(), plan.table.waste[0]) == ([10], pytest.approx(80, abs=0.1))


@pytest.mark.slow
@pytest.mark.parametrize("waste_cost", [None, 12])
def test_with_a_life_of_one_period_the_order_is_the_newsvendors(waste_cost):
    demand = np.random.default_rng(0).poisson(50, (1, 200))
    costs = {"shortage_costs": 9, "holding_costs": 0.01, "waste_costs": waste_cost}
    plan = order_list(kitchen(demand, price=1), shelf_life=1, lead_times=0, **costs)
    order, law = plan.action[0], stats.poisson(50)
    assert order == pytest.approx(law.ppf(9 / (9 + (waste_cost or 1))), abs=2)
    assert plan.table.waste[0] == pytest.approx(law.cdf(np.arange(order)).sum(), abs=1)


@pytest.mark.filterwarnings("ignore:.*(reach|shelf life)")
def test_no_more_is_ordered_than_can_be_used_within_the_life():
    plan = order_list(kitchen(steady(1), on_hand=0), shelf_life=2, review_every=7)
    assert plan.action[0] == pytest.approx(20, abs=2)
    assert "time between orders" in plan.cautions[0]
    assert plan.to_dict()["fill_rate"] == pytest.approx(2 / 7, abs=0.02)


def test_a_minimum_that_would_spoil_is_a_row_to_check():
    table = order_list(kitchen(steady(1), on_hand=0, MOQ=100), shelf_life=2).table
    assert (table.waste[0], "would expire" in table.check[0]) == (pytest.approx(80, abs=1), True)


@pytest.mark.parametrize("unmet", ["lost", "backorder"])
def test_the_backtest_wastes_what_a_queue_of_units_would(monkeypatch, unmet):
    openings = {}
    orders = {}
    make = BacktestEpisode.__init__
    step = BacktestEpisode.step

    def opened(self, catalogue, first, first_scored, on_hand):
        openings[self] = on_hand[0]
        orders[self] = []
        make(self, catalogue, first, first_scored, on_hand)

    def stepped(self, regular, *more):
        orders[self].append(regular[0])
        return step(self, regular, *more)

    monkeypatch.setattr(BacktestEpisode, "__init__", opened)
    monkeypatch.setattr(BacktestEpisode, "step", stepped)
    demand = np.random.default_rng(1).poisson(4, (2, 50))
    data = kitchen(demand, price=3, shelf_life=["2 days", None])
    plan = order_list(data, backtest=True, unmet=unmet)
    means = []
    for episode, placed in orders.items():
        arrivals = [openings[episode], *placed[:-1]]
        wasted = wasted_by_hand(arrivals, demand[0, -len(placed) :], 2, unmet == "lost")
        scored = wasted[-len(episode.totals) :]
        assert [period.wasted for period in episode.totals] == scored
        means.append(np.mean(scored))
    found = plan.to_dict()["backtest"]
    assert found["plan"]["waste_value"] == pytest.approx(3 * means[0])
    assert found["cover"]["waste_value"] > 0
    assert "The rule with the least waste" in str(plan)


@pytest.mark.parametrize("goal", [{}, {"shortage_costs": 9}], ids=["fill rate", "costs"])
def test_a_life_longer_than_the_scenarios_still_has_its_waste(goal):
    data = kitchen(steady(1), on_hand=0, on_order=1500)
    table = order_list(data, shelf_life=100, **goal).table
    assert table.order[0] == 0
    assert table.waste[0] == pytest.approx(500, abs=5)


@pytest.mark.parametrize("goal", [{}, {"shortage_costs": 9}], ids=["fill rate", "costs"])
def test_an_order_covers_a_fraction_of_a_lead_time_the_review_and_fractions_of_a_unit(goal):
    data = kitchen(steady(1) / 4, on_hand=0)
    plan = order_list(data, shelf_life=9, lead_times=1.5, review_every=2, unmet="backorder", **goal)
    assert plan.action[0] == np.ceil(2.5 * (1.5 + 2))


def test_a_life_too_long_to_matter_leaves_a_fill_rates_orders_as_they_were():
    demand = np.random.default_rng(0).poisson(20, (3, 30))
    data = kitchen(demand, on_hand=5)
    plain = order_list(data).action
    assert order_list(data, shelf_life=30).action == pytest.approx(plain, abs=1)


def test_waste_costs_need_costs_and_a_life():
    for keywords in ({"shelf_life": 2}, {"shortage_costs": 5}):
        with pytest.raises(ValueError, match="waste_costs goes with"):
            order_list(kitchen(steady(1)), waste_costs=1, **keywords)
