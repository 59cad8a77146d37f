"""The look-ahead of given orders, and the curves that rest on it, against a queue of units."""

from types import SimpleNamespace

import numpy as np
import pytest

from agents.inventory.outlook import Orders, outlook
from agents.inventory.perishable_curves import perishable_curves
from lnat_gym.problem import StockRules


def by_hand(shelf, arrivals, demand, life, lost):
    """Keep a list of each unit's last period, oldest first. Give the units met and wasted."""
    shelf = sorted(shelf)
    owed = 0
    met = []
    wasted = []
    for t, (arrived, wanted) in enumerate(zip(arrivals, demand, strict=True)):
        shelf += [t + life - 1] * int(arrived)
        met.append(min(max(len(shelf) - owed, 0), wanted))
        taken = owed + wanted
        owed = 0 if lost else max(taken - len(shelf), 0)
        shelf = shelf[taken:]
        wasted.append(shelf.count(t))
        shelf = [last for last in shelf if last > t]
    return met, wasted


class Case:
    """A random part, with its stock and some paths of demand."""

    def __init__(self, rng, lost):
        self.lost = lost
        self.lead, self.life = rng.integers([0, 1], [4, 5])
        horizon = self.lead + self.life + 1
        self.paths = rng.integers(0, 8, (4, horizon))
        self.deliveries = rng.integers(0, 9, self.lead + 1)
        self.by_life_left = rng.integers(0, 5, self.life)

        self.ages = self.by_life_left[:, None].astype(float)
        self.stock = self.deliveries[:, None].astype(float)
        self.stock[0] += self.ages.sum()
        costs = np.ones(1)
        lives = np.array([self.life])
        paths = self.paths[None].astype(np.float32)
        self.scenarios = SimpleNamespace(
            rules=StockRules(np.array([self.lead]), costs, costs, lost, shelf_lives=lives),
            review_every=1,
            paths=paths,
            paths_from_now=paths,
            horizons=np.array([horizon]),
            offsets=np.zeros((1, horizon, 2)),
            refresh=lambda: None,
        )

    def played(self, order):
        """Give each path's units met in the period of arrival, and all its waste."""
        shelf = np.repeat(np.arange(self.life), self.by_life_left).tolist()
        arrivals = np.pad(self.deliveries, (0, self.life - 1))
        arrivals[self.lead] += order
        runs = [by_hand(shelf, arrivals, path[:-1], self.life, self.lost) for path in self.paths]
        return np.array([(met[self.lead], sum(wasted)) for met, wasted in runs]).T


@pytest.mark.parametrize("lost", [True, False])
def test_the_outlook_agrees_with_a_queue_of_units(lost):
    rng = np.random.default_rng(0)
    for _ in range(200):
        case = Case(rng, lost)
        order = rng.integers(15)
        orders = Orders.regular_only(np.array([float(order)]))
        found = outlook(case.scenarios, case.stock, case.ages, orders, np.array([True]))
        _, wasted_anyway = case.played(0)
        met, wasted = case.played(order)
        assert found.met[0].tolist() == met.tolist()
        assert found.other_wasted[0].tolist() == wasted_anyway.tolist()
        assert found.order_wasted[0].tolist() == (wasted - wasted_anyway).tolist()


@pytest.mark.parametrize("lost", [True, False])
def test_each_point_of_a_curve_is_what_its_order_gives_in_a_queue_of_units(lost):
    rng = np.random.default_rng(1)
    for _ in range(100):
        case = Case(rng, lost)
        curves = perishable_curves(case.scenarios, case.stock, case.ages, np.ones(1))
        demand = case.paths[:, case.lead].mean()
        _, wasted_anyway = case.played(0)
        for order, point in zip(*np.unique(curves.orders[0], return_index=True), strict=True):
            met, wasted = case.played(int(order))
            assert curves.fill_rates[0, point] * demand == pytest.approx(met.mean())
            assert curves.wasted[0, point] == pytest.approx((wasted - wasted_anyway).mean())


def test_lifo_is_refused():
    scenarios = SimpleNamespace(rules=SimpleNamespace(issue="lifo"))
    nothing = np.zeros((1, 1))
    with pytest.raises(ValueError, match="oldest units go first"):
        outlook(scenarios, nothing, nothing, Orders.regular_only(np.zeros(1)), np.ones(1, bool))
