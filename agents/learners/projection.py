"""A policy for carried stock: order against the stock projected for the day that the order comes.

    order = mean demand + response × (target − projected stock)

With a response of 1 it is the projected-inventory-level policy of van Jaarsveld and Arts, and
under backorders a base-stock policy. A lower response smooths orders, which pays when sales are
lost. All quantities are in bins of demand; `leftover[x]` is what x in stock leaves on average.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inlined, kernel

_RESPONSE_STEP, _LEAST_RESPONSE = 0.08, 0.05


@inlined
def _order(
    stock: Floats,
    lead: int,
    leftover: Floats,
    mean: float,
    target: float,
    response: float,
    lost: bool,
) -> float:
    projected = stock[0]
    for k in range(lead):
        if lost and projected < len(leftover) - 1:
            whole = int(projected)
            projected = leftover[whole] + (projected - whole) * (
                leftover[whole + 1] - leftover[whole]
            )
        else:
            projected -= mean
        projected += stock[k + 1] if k + 1 < lead else 0.0
    return mean + response * (target - projected)


@kernel
def wanted(
    stock: Floats, leads: Ints, widths: Floats, leftovers: Floats, settings: Floats, lost: bool
) -> Floats:
    """Each item's order in units. A row of `settings` is the mean, the target and the response."""
    orders, own = np.empty(len(stock)), np.empty(stock.shape[1])
    for i in range(len(stock)):
        for k in range(len(own)):
            own[k] = stock[i, k] / widths[i]
        mean, target, response = settings[i, 0], settings[i, 1], settings[i, 2]
        orders[i] = np.rint(
            widths[i] * _order(own, leads[i], leftovers[i], mean, target, response, lost)
        )
    return orders


@kernel
def tune(
    setting: Floats,
    step: float,
    trials: int,
    demand: Floats,
    lead: int,
    limit: float,
    width: float,
    leftover: Floats,
    critical: float,
    lost: bool,
) -> None:
    """Improve the target and the response by a compass search, each trial on the same demand."""
    mean, best, failures, move = setting[0], np.inf, 0, 0
    stock, moves = np.empty(lead + 2), 4 if lost and lead else 2
    for trial in range(trials):
        sign = (1 - 2 * (move % 2)) * (trial > 0)
        target = setting[1] + sign * step * (move < 2)
        response = min(max(setting[2] + sign * _RESPONSE_STEP * (move >= 2), _LEAST_RESPONSE), 1.0)
        for k in range(lead + 2):
            stock[k] = mean * (k < lead) + max(target, 0.0) * (k == 0)
        cost = 0.0
        for t in range(len(demand)):
            order = _order(stock, lead, leftover, mean, target, response, lost)
            stock[lead] += min(max(np.rint(order * width), 0.0), limit) / width
            net = stock[0] - demand[t]
            cost += max((1 - critical) * net, -critical * net)
            for k in range(lead + 1):
                stock[k] = stock[k + 1]
            stock[0] += max(net, 0.0) if lost else net
        if cost < best:
            best, setting[1], setting[2], failures = cost, target, response, 0
            continue
        move, failures = (move + 1) % moves, failures + 1
        if failures % moves == 0:
            step /= 2
        if failures == 2 * moves:
            break
