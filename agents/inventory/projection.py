"""Projected inventory: stock that keeps, played forward over scenarios until an order arrives.

What an order must bring for there to be no shortage in a scenario is its *need*. Ordering a fixed
quantile of the need is an order-up-to policy under backorders. Under lost sales it is de Kok's
policy of a fixed non-stockout probability.
"""

from typing import NamedTuple

import numpy as np

from agents.inventory.deliveries import Deliveries
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.inventory.period import meet_demand

# Deliveries are followed until some later order is this sure to be in. It is a judgement.
_SURE = 0.97


def stock_on_arrival(stock: Floats, demand: Floats) -> Floats:
    """Under lost sales, give the stock with which the last period of `demand` opens.

    `stock` is slots × parts, and `demand` is periods × parts × scenarios. The result is parts ×
    scenarios.
    """
    slots = stock[..., None].astype(demand.dtype)
    on_hand = np.broadcast_to(slots[0], demand.shape[1:])
    for t in range(1, len(demand)):
        _, on_hand = meet_demand(on_hand, demand[t - 1], lost=True)
        if t < len(slots):
            on_hand += slots[t]
    return on_hand


class _Timing(NamedTuple):
    """One part's deliveries in each scenario. Periods are counted from the present."""

    arrival: Ints  # The period in which the new order comes.
    relief: Ints  # The period in which the first of the later orders comes, and takes over.
    inflow: Floats  # Periods × scenarios: what the open orders bring.


def order_amid_delays(
    on_hand: float,
    demand: Floats,
    deliveries: Deliveries,
    part: int,
    service: float,
    lost: bool,
    rng: np.random.Generator,
) -> float:
    """Give the order that balances holding and shortage from its arrival until a later order's.

    `demand` is periods × scenarios. `service` is the critical ratio: the shortage cost as a share
    of that and the holding cost together.
    """
    timing = _draw_timing(deliveries, part, demand.shape[1], rng)
    needs = _needs_by_period(on_hand, demand, timing, lost)

    periods = np.arange(len(needs))[:, None]
    ends = np.minimum(timing.relief, len(needs))
    covered = (periods >= timing.arrival) & (periods < ends)
    if not covered.any():
        return 0.0

    # One more unit is held in each covered period that does not need it. It saves a backorder in
    # each period that does, but saves a lost sale only once, which is counted in the last period.
    saves = (periods == ends - 1)[covered] if lost else np.ones(covered.sum())
    candidates = needs[covered]
    rising = np.argsort(candidates)
    slopes = np.cumsum((1 - service + service * saves)[rising]) - service * saves.sum()
    best = min(int(np.searchsorted(slopes, 0)), len(rising) - 1)
    return float(candidates[rising[best]])


def _draw_timing(
    deliveries: Deliveries, part: int, scenarios: int, rng: np.random.Generator
) -> _Timing:
    in_by = deliveries.new_order(part)
    never = 2 * len(in_by)

    def draw_periods(chances_in_by: np.ndarray) -> Ints:
        """Draw a period of arrival for each scenario, by stratified sampling."""
        shares = (rng.permutation(scenarios) + 0.5) / scenarios
        found = np.searchsorted(chances_in_by, shares)
        return np.where(found < len(chances_in_by), found, never)

    # The size of an order matters only if it does arrive.
    arrival = draw_periods(in_by / in_by[-1])
    # An order is placed in each later period, and the first of them to arrive takes over.
    any_later_in_by = 1 - np.cumprod(1 - in_by)
    relief = 1 + draw_periods(any_later_in_by)

    periods = min(int(np.searchsorted(any_later_in_by, _SURE)) + 1, len(in_by))
    periods = max(periods, int(np.median(arrival)) + 1)
    # The extra row takes whatever comes after those periods.
    inflow = np.zeros((periods + 1, scenarios))
    for units, chances_in_by in deliveries.open_orders(part):
        rows = np.minimum(draw_periods(chances_in_by), periods)
        inflow[rows, np.arange(scenarios)] += units
    return _Timing(arrival, relief, inflow[:-1])


def _needs_by_period(on_hand: float, demand: Floats, timing: _Timing, lost: bool) -> Floats:
    """Give periods × scenarios: the order with which that period would have no shortage.

    It is minus infinity before the order arrives.
    """
    scenarios = demand.shape[1]
    stock = np.full(scenarios, on_hand)
    need = np.full(scenarios, -np.inf)
    needs = []
    for t, inflow in enumerate(timing.inflow):
        # Past the forecast's end its periods repeat, each time from other scenarios.
        repeats, period = divmod(t, len(demand))
        wanted = np.roll(demand[period], repeats * (scenarios // 3))
        net, carried = meet_demand(stock + inflow, wanted, lost)

        # Once the order is in, a shortage is for it to fill, so it is not written off.
        has_arrived = t >= timing.arrival
        stock = np.where(has_arrived, net, carried)
        need = np.where(has_arrived, np.maximum(need, -net) if lost else -net, need)
        needs.append(need)
    return np.array(needs)
