"""Order lists for stock that perishes."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat
from lnat.planning.orders import backtest, expiry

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


def by_hand(shelf, arrivals, demand, life, lost):
    """A list of each unit's last period, oldest first. Gives each period's units met and wasted."""
    shelf, owed, found = sorted(shelf), 0, []
    for t, (come, wanted) in enumerate(zip(arrivals, demand, strict=True)):
        shelf += [t + life - 1] * int(come)
        shelf, owed = shelf[owed:], max(owed - len(shelf), 0)
        met = min(len(shelf), int(wanted))
        shelf, owed = shelf[met:], 0 if lost else owed + int(wanted) - met
        found.append((met, shelf.count(t)))
        shelf = [last for last in shelf if last > t]
    return np.array(found).T


@pytest.mark.parametrize("lost", [True, False])
def test_the_projection_agrees_with_a_queue_of_units(lost):
    rng = np.random.default_rng(0)
    for _ in range(200):
        lead, life, order = rng.integers([0, 1, 0], [4, 5, 15])
        ages, periods = rng.integers(0, 5, life), lead + life
        stock, demand = rng.integers(0, 9, lead + 1), rng.integers(0, 8, periods + 1)
        arrivals = np.pad(stock, (0, life - 1))
        shelf = np.repeat(np.arange(life), ages).tolist()
        before = by_hand(shelf, arrivals, demand[:-1], life, lost)[1].sum()
        arrivals[lead] += order
        met, wasted = by_hand(shelf, arrivals, demand[:-1], life, lost)
        stock[0] += ages.sum()
        flows = expiry.flows(stock[:, None] + 0.0, ages[:, None] + 0.0, np.array([life]), periods)
        found, ends = np.zeros((5, 1, 1)), np.array([periods + 1])
        expiry._project(
            found, demand.astype("f4")[None, None], ends, *(each.T.copy() for each in flows),
            np.array([lead]), np.array([life]), np.array([99.0]), 1, lost,
        )  # fmt: skip
        need, usable, served, _, expiring = found.ravel()
        assert (expiring, max(order - usable, 0)) == (before, wasted.sum() - before)
        assert served - np.clip(need - order, 0, served) == met[lead]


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
    episodes, make, step = {}, backtest._Episode.__init__, backtest._Episode.step

    def opened(self, catalogue, first, stock):
        episodes[self] = stock, []
        make(self, catalogue, first, stock)

    def stepped(self, orders, demand, scored, *more):
        episodes[self][1].append((orders[0], demand[0], scored))
        return step(self, orders, demand, scored, *more)

    monkeypatch.setattr(backtest._Episode, "__init__", opened)
    monkeypatch.setattr(backtest._Episode, "step", stepped)
    demand = np.random.default_rng(1).poisson(4, (2, 50))
    data = kitchen(demand, price=3, shelf_life=["2 days", None])
    plan = order_list(data, backtest=True, unmet=unmet)
    means = []
    for episode, (stock, played) in episodes.items():
        orders, wanted, scored = np.array(played).T
        wasted = by_hand([], [stock[0], *orders[:-1]], wanted, 2, unmet == "lost")[1][scored > 0]
        assert np.array(episode.records)[:, backtest.WASTED].tolist() == wasted.tolist()
        means.append(wasted.mean())
    found = plan.to_dict()["backtest"]
    assert found["plan"]["waste_value"] == pytest.approx(3 * means[0])
    assert found["cover"]["waste_value"] > 0
    assert "The rule with the least waste" in str(plan)


def test_waste_costs_need_costs_and_a_life():
    for keywords in ({"shelf_life": 2}, {"shortage_costs": 5}):
        with pytest.raises(ValueError, match="waste_costs goes with"):
            order_list(kitchen(steady(1)), waste_costs=1, **keywords)
