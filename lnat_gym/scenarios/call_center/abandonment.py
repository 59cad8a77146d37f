"""Erlang A: callers hang up after an exponential time."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.scenarios.base import CostModel
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.call_center.erlang import Queue

_MEMO_CALLS, _MEMO_AGENTS = 4096, 264
_HUGE, _LONGEST_PATIENCE = 1e200, 1e9


@dataclass(frozen=True)
class ImpatientQueue(Queue):
    """An M/M/n+M queue. `leaving` is the rate at which a caller hangs up, in handle times."""

    leaving: float

    def answered(self, calls: ArrayLike, servers: ArrayLike, *, concave: bool = False) -> Floats:
        """Calls answered in time, elementwise; those who hang up are not.

        With `concave`, the curve goes on below its steepest step in a straight line.
        """
        if not concave:
            return np.asarray(calls) * self.shares(calls, servers)[0]
        volume, staff = np.broadcast_arrays(np.asarray(calls, np.float64), servers)
        rules = self.load, self.patience, self.leaving
        found = _concave(volume.flatten(), staff.astype(np.int64).ravel(), *rules, _memo(*rules))
        return found.reshape(volume.shape)

    def abandoned(self, calls: ArrayLike, servers: ArrayLike) -> Floats:
        return np.asarray(calls) * self.shares(calls, servers)[1]

    def shares(self, calls: ArrayLike, servers: ArrayLike) -> Floats:
        """Three arrays: the shares of callers answered in time, who hang up, and who wait."""
        volume, staff = np.broadcast_arrays(np.asarray(calls, np.float64), servers)
        found = _each(
            volume.flatten() * self.load,
            staff.astype(np.int64).ravel(),
            self.patience,
            self.leaving,
        )
        return found.reshape(3, *volume.shape)


def queue_for(handle: float, minutes: float, wait: float, patience: float | None) -> Queue:
    """Erlang A if callers have a patience, and otherwise Erlang C. Times are in seconds."""
    common = handle / (60 * minutes), check.number("wait_seconds", wait) / handle
    if patience is None:
        return Queue(*common)
    patience = check.number("patience_seconds", patience, positive=True, most=_LONGEST_PATIENCE)
    return ImpatientQueue(*common, handle / patience)


class ImpatientCost(StaffCost):
    """The same cost under Erlang A, through NumPy rather than the kernels for Erlang C."""

    def costs(self, data: Floats, actions: Ints) -> Floats:
        in_time = self.queue.answered(data, self.shifts.on_duty(actions), concave=True)
        return (actions * self.wages).sum(axis=1) - self.call_value * in_time.sum(axis=1)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return CostModel.increments(self, data, chain)

    def add_days(self, tables: Floats, calls: Floats) -> None:
        for table, column in zip(tables, calls.T, strict=True):
            volumes, days = np.unique(column, return_counts=True)
            curves = self.queue.answered(volumes[:, None], np.arange(len(table)), concave=True)
            table -= self.call_value * days @ curves


@lru_cache(maxsize=8)
def _memo(*rules: float) -> Floats:
    """A row for each number of calls: 1 + the knee, its slope, then the values from the knee on."""
    return np.zeros((_MEMO_CALLS, _MEMO_AGENTS))


@inner
def impatient_shares(
    load: float, servers: int, wait: float, leaving: float
) -> tuple[float, float, float]:
    """Sums over the length of the queue, in units of the chance that it has just filled."""
    if load == 0 or servers == 0:
        return 1.0 * (load == 0), 1.0 * (load > 0), 1.0 * (load > 0)
    free, term = 0.0, 1.0
    for k in range(servers, 0, -1):
        term *= k / load
        free += term
        if free > _HUGE or (k < load and term < 1e-18 * free):
            break
    # A caller who finds j waiting outlasts them with a chance n / (n + (j + 1) θ), and is then in
    # time if a negative binomial count exceeds j.
    size, rise = (
        servers / leaving + 1,
        math.log(-math.expm1(-leaving * wait)) if wait else -math.inf,
    )
    log_chance, beyond = -(servers + leaving) * wait, 1.0
    weight, busy, in_time, lost, j = 1.0, 0.0, 0.0, 0.0, 0
    while weight > 1e-18 * (free + busy) or servers + j * leaving < load:
        outlasts = servers / (servers + (j + 1) * leaving)
        if beyond > 1e-17 and log_chance > -745:
            beyond -= math.exp(log_chance)
        if beyond > 1e-17:
            in_time += weight * outlasts * beyond
            log_chance += math.log((size + j) / (j + 1)) + rise
        busy, lost, j = busy + weight, lost + weight * (1 - outlasts), j + 1
        weight *= load / (servers + j * leaving)
        if weight > _HUGE:
            weight, busy, in_time = weight / _HUGE, busy / _HUGE, in_time / _HUGE
            lost, free = lost / _HUGE, free / _HUGE
    total = free + busy
    return (free + in_time) / total, lost / total, busy / total


@kernel
def _each(loads: Floats, servers: Ints, wait: float, leaving: float) -> Floats:
    found = np.empty((3, len(loads)))
    for n in range(len(loads)):
        found[0, n], found[1, n], found[2, n] = impatient_shares(
            loads[n], servers[n], wait, leaving
        )
    return found


@kernel
def _concave(
    calls: Floats, servers: Ints, load: float, wait: float, leaving: float, memo: Floats
) -> Floats:
    values, spare, last = np.empty(len(calls)), np.zeros(_MEMO_AGENTS), -1.0
    for n in range(len(calls)):
        volume = calls[n]
        kept = int(volume) == volume and volume < _MEMO_CALLS
        row = memo[int(volume)] if kept else spare
        if not kept and volume != last:
            last = volume
            for column in range(_MEMO_AGENTS):
                row[column] = 0.0
        if row[0] == 0:
            # Steps grow up to the knee and shrink after it, which is at most two above the load.
            knee = int(volume * load) + 3
            above = impatient_shares(volume * load, knee + 1, wait, leaving)[0]
            here = impatient_shares(volume * load, knee, wait, leaving)[0]
            while knee > 0:
                below = impatient_shares(volume * load, knee - 1, wait, leaving)[0]
                # The margin carries the search along a stretch that is straight to rounding error.
                if here - below < above - here - 1e-12:
                    break
                knee, above, here = knee - 1, here, below
            row[1], row[0] = volume * (above - here), knee + 1
        knee = int(row[0]) - 1
        column = max(servers[n] - knee, 0) + 2
        if column >= _MEMO_AGENTS or row[column] == 0:
            value = (
                volume * impatient_shares(volume * load, max(servers[n], knee), wait, leaving)[0]
            )
            if column < _MEMO_AGENTS:
                row[column] = value
        else:
            value = row[column]
        values[n] = value - row[1] * max(knee - servers[n], 0)
    return values
