"""Service curves for stock that perishes: what each size of order would meet, hold and waste.

One `outlook` of an ample order gives two numbers for each scenario:

- the *need*, which is the least order with which there is no shortage while it is within its life;
- the *usable* units, which are the most that could be used before they expire.

An order of q is then short by (need − q)⁺ and wastes (q − usable)⁺, so every point of a curve is an
average over the scenarios. This is known as marginal cost accounting. It holds only under FIFO,
where the order is issued after all the stock before it. The issue rule itself is in `play_period`.
"""

from typing import NamedTuple

import numpy as np

from agents.inventory.demand_scenarios import DemandScenarios
from agents.inventory.outlook import Orders, outlook
from agents.inventory.service_curves import SERVICES
from lnat_gym.common.kernel import Floats

# A curve stops at the last unit that has this chance of being used in time. It is a judgement.
LEAST_CHANCE = 0.05


class PerishableCurves(NamedTuple):
    """Each field is parts × points, with a point for each of `SERVICES`."""

    orders: Floats
    fill_rates: Floats
    mean_stock: Floats  # At the end of a covered period.
    wasted: Floats  # The mean units of the order that expire.
    chances_of_expiry: Floats  # Of the order's last unit.


def perishable_curves(
    scenarios: DemandScenarios, stock: Floats, ages: Floats, unit: Floats
) -> PerishableCurves:
    """Give the curves of this stock. The rows of the parts that keep mean nothing.

    `stock` and `ages` are as in `outlook`. Each part's orders are whole multiples of its `unit`.
    """
    scenarios.refresh()
    lives = scenarios.rules.shelf_lives[:, None]
    review_every = scenarios.review_every

    ample = _ample_orders(scenarios, stock)
    played = outlook(scenarios, stock, ages, Orders.regular_only(ample), only=lives[:, 0] > 0)
    needs = np.sort(ample[:, None] - played.net_within_life)
    usable = np.sort(ample[:, None] - played.order_wasted)
    # What was owed before the order came is part of the need, but of no covered period's shortage.
    owed = np.sort(ample[:, None] - played.net_within_life - played.demand_within_life)
    orders = _orders_to_choose_from(needs, usable, stock.sum(axis=0), unit)

    lacking = _mean_excess(needs, orders)
    short = lacking - _mean_excess(owed, orders)
    demand = played.demand.mean(axis=1, keepdims=True)
    met = played.demand_within_life.mean(axis=1, keepdims=True) - short
    fill_rates = (met / np.maximum(demand, 1e-9)).clip(0, 1)

    # (q − x)⁺ = q − x + (x − q)⁺, for the stock left and for the waste alike.
    left = orders - needs.mean(axis=1, keepdims=True) + lacking
    wasted = (orders - usable.mean(axis=1, keepdims=True) + _mean_excess(usable, orders)).clip(0)

    # The order is on the shelf for these periods. If it expires in the last, that one ends empty.
    periods_on_shelf = lives.clip(1, review_every)
    left = (left - wasted * (lives <= review_every) / periods_on_shelf).clip(0)
    # Before its last period, the shelf also holds what the later ones will use.
    cycle_stock = fill_rates * demand / review_every * (review_every - 1) / 2
    mean_stock = (left + cycle_stock) * periods_on_shelf / review_every

    chances_of_expiry = _count_below(usable, orders - unit[:, None] / 2) / usable.shape[1]
    return PerishableCurves(orders, fill_rates, mean_stock, wasted, chances_of_expiry)


def _ample_orders(scenarios: DemandScenarios, stock: Floats) -> Floats:
    """Give orders that leave no scenario short, even if all of today's stock expires."""
    periods = scenarios.rules.lead_times + scenarios.review_every
    paths = scenarios.paths_from_now[:, :, : periods.max()]
    is_covered_or_before = np.arange(paths.shape[2]) < periods[:, None, None]
    most_demand = (paths * is_covered_or_before).sum(axis=2, dtype=np.float64).max(axis=1)
    backorders = (-stock[0]).clip(0)
    return 2 * most_demand + backorders + 1


def _orders_to_choose_from(needs: Floats, usable: Floats, position: Floats, unit: Floats) -> Floats:
    """Give each service's quantile of the need, as far as it might be used, in whole units."""
    count = needs.shape[1]
    orders = needs[:, (SERVICES * count).astype(np.int64)] * (SERVICES > 0)
    most_usable = usable[:, int((1 - LEAST_CHANCE) * count), None]
    # A scenario's periods need not be whole numbers, as real demand is.
    orders = np.minimum(orders, most_usable).round()
    orders = np.ceil(orders / unit[:, None]).clip(0) * unit[:, None]
    # Whatever is owed is always ordered.
    return np.maximum(orders, -position[:, None])


def _mean_excess(values: Floats, limits: Floats) -> Floats:
    """For each row of rising values, give their mean excess over each of that row's limits."""
    count = values.shape[1]
    below = _count_below(values, limits)
    totals = np.zeros((len(values), count + 1))
    values.cumsum(axis=1, out=totals[:, 1:])
    total_above = totals[:, -1:] - np.take_along_axis(totals, below, axis=1)
    return (total_above - (count - below) * limits).clip(0) / count


def _count_below(values: Floats, limits: Floats) -> np.ndarray:
    """For each row of rising values, count those below each of that row's limits."""
    return np.array([row.searchsorted(own) for row, own in zip(values, limits, strict=True)])
