"""One part under a fixed policy, on a path of demand: for hindsight, and for agents' look-ahead.

A policy is a LEVEL for the inventory position; an EXPRESS_LEVEL for the part of it that is due no
later than an express order; and a CAP on the regular order. With both, it is a capped dual index.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats, Ints, inner
from lnat_gym.scenarios.inventory import terms as of

LEVEL, EXPRESS_LEVEL, CAP = range(3)
# A search may take the first of these moves, the first three, or all.
DIRECTIONS = np.array([[1.0, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, -1], [1, -1, 0]])
# What a walk leaves in its notes: the periods played, and whether any regular order fell short of
# its cap, any express order did, and any express order was placed.
PLAYED, UNCAPPED, EXPRESS_UNCAPPED, EXPEDITED = range(4)


class Start(NamedTuple):
    """A part's `terms` and largest order, and its stock: on hand, then due in 1, 2, … periods.

    `ages` are the units on hand with 1, 2, … periods left; the rest is fresh. `leads` has the
    actual lead time of each period's order, or is empty. `shifts` are added to the two levels,
    a row a period, round and round.
    """

    terms: Floats
    limit: float
    stock: Floats
    ages: Floats
    leads: Ints
    shifts: Floats


@inner
def workspace(start: Start, periods: int) -> Floats:
    """Rings, by period: what will arrive, what was promised, and what will expire; and notes."""
    longest = max(len(start.stock), int(start.terms[of.LEAD]), int(start.terms[of.LIFE]), 3)
    for lead in start.leads:
        longest = max(longest, lead * (lead < periods))
    size = 4
    while size <= longest:
        size *= 2
    return np.empty((4, size))


@inner
def walk(
    start: Start, policy: Floats, first: float, demand: Floats, most: float, work: Floats
) -> float:
    """The total cost, or as much of it as exceeds `most`. A `first` order of 0 or more is forced.

    A forced walk is credited with the price of the stock that it leaves.
    """
    terms, mask = start.terms, work.shape[1] - 1
    lead, quick, life = int(terms[of.LEAD]), int(terms[of.EXPRESS_LEAD]), int(terms[of.LIFE])
    arriving, promised, expiring, notes = work[0], work[1], work[2], work[3]
    for k in range(mask + 1):
        arriving[k] = start.stock[k] if 0 < k < len(start.stock) else 0.0
        promised[k] = arriving[k] * (k > quick)
        expiring[k] = start.ages[k] if k < min(life - 1, len(start.ages)) else 0.0
        notes[k] = 0.0
    net = position = start.stock[0]
    # The units on hand that have a date of expiry, and the inventory position that is due late.
    dated = late = cost = 0.0
    for k in range(mask + 1):
        position, dated = position + arriving[k], dated + expiring[k]
        late += promised[k]
    row = oldest = 0
    for t in range(len(demand)):
        express = 0.0
        if quick >= 0:
            wanted = policy[EXPRESS_LEVEL] + start.shifts[row, 1] - (position - late)
            express = max(min(wanted, start.limit), 0.0)
            arriving[(t + quick) & mask] += express
            notes[EXPRESS_UNCAPPED] += wanted < start.limit
            notes[EXPEDITED] += express > 0
        wanted = policy[LEVEL] + start.shifts[row, 0] - position - express
        order = first if t == 0 and first >= 0 else max(min(wanted, policy[CAP]), 0.0)
        notes[UNCAPPED] += wanted < policy[CAP]
        actual = start.leads[t] if len(start.leads) else lead
        if t + actual < len(demand):
            arriving[(t + actual) & mask] += order
        if quick >= 0:
            promised[(t + lead) & mask] += order
            late += order - promised[(t + quick + 1) & mask]
            promised[(t + quick + 1) & mask] = 0.0
        net += arriving[t & mask]
        arriving[t & mask] = wasted = 0.0
        if life:
            expiring[(t + life - 1) & mask] = max(net, 0.0) - dated
            taken, oldest = min(demand[t], max(net, 0.0)), max(oldest, t)
            dated, k = max(net, 0.0) - taken, t + life - 1 if terms[of.LIFO] else oldest
            while taken > 0 and t <= k < t + life:
                used = min(taken, expiring[k & mask])
                expiring[k & mask] -= used
                taken -= used
                oldest = t if terms[of.LIFO] else k
                k += -1 if terms[of.LIFO] else 1
            wasted = expiring[t & mask]
            dated -= wasted
        net -= demand[t]
        cost += max(terms[of.HOLDING] * net, -terms[of.SHORTAGE] * net)
        cost += wasted * (terms[of.WASTE] - terms[of.HOLDING])
        cost += order * terms[of.PRICE] + express * terms[of.PREMIUM]
        forgone = max(-net, 0.0) * terms[of.LOST]
        net, position = (
            net + forgone - wasted,
            position + order + express - demand[t] + forgone - wasted,
        )
        row = row + 1 if row + 1 < len(start.shifts) else 0
        if cost > most:
            notes[PLAYED] = t + 1
            return cost
    notes[PLAYED] = len(demand)
    return cost - terms[of.PRICE] * position * (first >= 0)


@inner
def descend(
    start: Start, policy: Floats, directions: Floats, step: float, demand: Floats, work: Floats
) -> float:
    """Move the policy, in place, along or against the `directions`, by steps that halve to 1."""
    best, tried = walk(start, policy, -1.0, demand, np.inf, work), np.empty(len(policy))
    while step >= 1:
        moved = False
        for n in range(2 * len(directions)):
            for k in range(len(policy)):
                tried[k] = policy[k] + step * directions[n // 2, k] * (1 - 2 * (n % 2))
            if tried[LEVEL] + start.shifts[0, 0] >= 0 and 0 <= tried[CAP] <= start.limit:
                cost = walk(start, tried, -1.0, demand, best, work)
                if cost < best:
                    best, moved = cost, True
                    for k in range(len(policy)):
                        policy[k] = tried[k]
        step = step if moved else step // 2
    return best
