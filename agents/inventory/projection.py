"""Stock projected to the day that an order arrives, over scenarios of demand and delivery.

What an order must bring in a scenario is its *need*. Ordering a fixed quantile of the need is an
order-up-to policy under backorders, and de Kok's fixed non-stockout probability under lost sales.
"""

import numpy as np

from agents.inventory.deliveries import Deliveries
from lnat_gym.common.kernel import Floats

# Deliveries are followed until the next order is this sure to be in.
_SURE = 0.97


def on_the_day(stock: Floats, demand: Floats) -> Floats:
    """Under lost sales, the stock (parts, scenarios) that the last period of `demand` opens with.

    `stock` is (slots, parts), and `demand` (periods, parts, scenarios).
    """
    rows = stock[..., None].astype(demand.dtype)
    shelf = np.broadcast_to(rows[0], demand.shape[1:])
    for t in range(1, len(demand)):
        shelf = np.maximum(shelf - demand[t - 1], 0)
        if t < len(rows):
            shelf += rows[t]
    return shelf


def order_amid_delays(
    on_hand: float,
    demand: Floats,
    deliveries: Deliveries,
    part: int,
    service: float,
    lost: bool,
    rng: np.random.Generator,
) -> float:
    """The order that balances holding and shortage from its arrival until a later order's.

    `demand` is (periods, scenarios); later periods repeat it, from other scenarios.
    """
    count, own = demand.shape[1], deliveries.new_order(part)

    def arrivals(within: np.ndarray) -> np.ndarray:
        """The period of each scenario's delivery, or one beyond any for never."""
        found = np.searchsorted(within, (rng.permutation(count) + 0.5) / count)
        return np.where(found < len(within), found, 2 * len(own))

    start = arrivals(own / own[-1])
    # Of the orders to come, the first to arrive takes over.
    still_out = np.cumprod(1 - own)
    relief = 1 + arrivals(1 - still_out)
    periods = min(int(np.searchsorted(1 - still_out, _SURE)) + 1, len(own))
    periods = max(periods, int(np.median(start)) + 1)
    inflow = np.zeros((periods + 1, count))
    for units, within in deliveries.open_orders(part):
        inflow[np.minimum(arrivals(within), periods), np.arange(count)] += units
    net, need, needs = np.full(count, on_hand), np.full(count, -np.inf), []
    for t in range(periods):
        net = net + inflow[t] - np.roll(demand[t % len(demand)], t // len(demand) * (count // 3))
        need = np.where(t < start, need, np.maximum(need, -net) if lost else -net)
        net = np.where((t < start) & lost, np.maximum(net, 0), net)
        needs.append(need)
    times, ends = np.arange(periods)[:, None], np.minimum(relief, periods)
    covered = (times >= start) & (times < ends)
    if not covered.any():
        return 0.0
    # A unit is held in each period that does not need it, and a lost sale is saved only once.
    saves = (times == ends - 1)[covered] if lost else np.ones(covered.sum())
    values = np.array(needs)[covered]
    order = np.argsort(values)
    slope = np.cumsum((1 - service + service * saves)[order]) - service * saves.sum()
    return float(values[order[min(int(np.searchsorted(slope, 0)), len(order) - 1)]])
