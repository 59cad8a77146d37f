"""Erlang A, the M/M/n+M queue: a waiting caller hangs up after an exponential time.

As servers are added, the calls answered in time grow by ever larger steps up to a *knee*, and by
ever smaller ones after it. The cost model needs a concave curve, so below the knee it continues the
steepest step in a straight line.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, inner, kernel
from lnat_gym.scenarios.call_center.erlang import Queue

_LONGEST_PATIENCE_SECONDS = 1e9

# The memo has a row for each whole number of calls, as Erlang C's has.
_MEMO_ROWS = 4096
_MEMO_COLUMNS = 264
# A row holds the knee (plus one, so that 0 means unknown), the slope there, and then the calls
# answered in time at the knee, with one more server, and so on.
_KNEE_PLUS_ONE = 0
_SLOPE = 1
_FIRST_VALUE = 2

# Weights are scaled down by this much when they pass it, so that they never overflow.
_HUGE = 1e200
# A term that is this share of its sum is lost in rounding, and so is a probability this near 0.
_NEGLIGIBLE_TERM = 1e-18
_NEGLIGIBLE_CHANCE = 1e-17
# The exponential of anything less is 0 in floating point.
_LOG_OF_ZERO = -745
# Two steps of a share that differ by less than this are equal but for rounding.
_STEP_ROUNDING = 1e-12


class Shares(NamedTuple):
    """Shares of all callers. Each is a number, or an array of them."""

    in_time: Any
    abandoned: Any
    waiting: Any


@dataclass(frozen=True)
class ImpatientQueue(Queue):
    """An M/M/n+M queue.

    Attributes:
        abandon_rate: The rate at which a waiting caller hangs up, per mean handle time.
    """

    abandon_rate: float

    def answered(self, calls: ArrayLike, servers: ArrayLike, *, concave: bool = False) -> Floats:
        """Calls answered in time, elementwise. A caller who hangs up is not one of them.

        With `concave`, the curve goes on below its knee in a straight line.
        """
        if not concave:
            return np.asarray(calls) * self.shares(calls, servers).in_time
        volume, staff = np.broadcast_arrays(np.asarray(calls, np.float64), servers)
        values = _concave_each(
            volume.flatten(),
            staff.astype(np.int64).ravel(),
            self.load,
            self.allowed_wait,
            self.abandon_rate,
            _memo(self.load, self.allowed_wait, self.abandon_rate),
        )
        return values.reshape(volume.shape)

    def abandoned(self, calls: ArrayLike, servers: ArrayLike) -> Floats:
        """Calls lost to hanging up, elementwise."""
        return np.asarray(calls) * self.shares(calls, servers).abandoned

    def shares(self, calls: ArrayLike, servers: ArrayLike) -> Shares:
        """What becomes of the callers, elementwise."""
        volume, staff = np.broadcast_arrays(np.asarray(calls, np.float64), servers)
        stacked = _shares_each(
            volume.flatten() * self.load,
            staff.astype(np.int64).ravel(),
            self.allowed_wait,
            self.abandon_rate,
        )
        return Shares(*stacked.reshape(len(stacked), *volume.shape))


def queue_for(
    handle_seconds: float,
    interval_minutes: float,
    wait_seconds: float,
    patience_seconds: float | None,
) -> Queue:
    """Erlang A if callers have a patience, and otherwise Erlang C."""
    load = handle_seconds / (60 * interval_minutes)
    allowed_wait = check.number("wait_seconds", wait_seconds) / handle_seconds
    if patience_seconds is None:
        return Queue(load, allowed_wait)
    patience_seconds = check.number(
        "patience_seconds", patience_seconds, positive=True, most=_LONGEST_PATIENCE_SECONDS
    )
    return ImpatientQueue(load, allowed_wait, abandon_rate=handle_seconds / patience_seconds)


@lru_cache(maxsize=8)
def _memo(load: float, allowed_wait: float, abandon_rate: float) -> Floats:
    """The values worked out so far for the queue with these numbers; 0 where there is none yet."""
    return np.zeros((_MEMO_ROWS, _MEMO_COLUMNS))


@inner
def impatient_shares(
    erlangs: float, servers: int, allowed_wait: float, abandon_rate: float
) -> Shares:
    """The Erlang A formulas, as sums over the states of the birth-and-death process.

    A state's *weight* is its probability over that of the state in which every server is busy and
    no one waits. Times are in mean handle times.
    """
    if erlangs == 0:
        return Shares(1.0, 0.0, 0.0)
    if servers == 0:
        return Shares(0.0, 1.0, 1.0)

    # The total weight of the states with a server free, from the fullest down.
    free = 0.0
    weight = 1.0
    for callers in range(servers, 0, -1):
        weight *= callers / erlangs
        free += weight
        is_fading = callers < erlangs and weight < _NEGLIGIBLE_TERM * free
        if is_fading or free > _HUGE:
            break

    # A caller who is answered after finding others ahead is in time if a negative binomial count
    # exceeds their number. Its mass at that number is kept as a logarithm, and its tail beside it.
    size = servers / abandon_rate + 1
    log_ratio = math.log(-math.expm1(-abandon_rate * allowed_wait)) if allowed_wait else -math.inf
    log_mass = -(servers + abandon_rate) * allowed_wait
    tail = 1.0

    # The total weight of the states with every server busy, and the parts of it in which a new
    # caller is answered in time, or hangs up. Weights grow until departures outpace arrivals.
    busy = 0.0
    in_time = 0.0
    abandoned = 0.0
    weight = 1.0
    ahead = 0
    while weight > _NEGLIGIBLE_TERM * (free + busy) or servers + ahead * abandon_rate < erlangs:
        chance_of_answer = servers / (servers + (ahead + 1) * abandon_rate)
        if tail > _NEGLIGIBLE_CHANCE and log_mass > _LOG_OF_ZERO:
            tail -= math.exp(log_mass)
        if tail > _NEGLIGIBLE_CHANCE:
            in_time += weight * chance_of_answer * tail
            log_mass += math.log((size + ahead) / (ahead + 1)) + log_ratio
        busy += weight
        abandoned += weight * (1 - chance_of_answer)
        ahead += 1
        weight *= erlangs / (servers + ahead * abandon_rate)
        if weight > _HUGE:
            weight /= _HUGE
            free /= _HUGE
            busy /= _HUGE
            in_time /= _HUGE
            abandoned /= _HUGE
    total = free + busy
    return Shares((free + in_time) / total, abandoned / total, busy / total)


@kernel
def _shares_each(
    erlangs: Floats, servers: Ints, allowed_wait: float, abandon_rate: float
) -> Floats:
    """A row for each field of `Shares`, and a column for each queue."""
    stacked = np.empty((3, len(erlangs)))
    for n in range(len(erlangs)):
        shares = impatient_shares(erlangs[n], servers[n], allowed_wait, abandon_rate)
        stacked[0, n] = shares.in_time
        stacked[1, n] = shares.abandoned
        stacked[2, n] = shares.waiting
    return stacked


@kernel
def _concave_each(
    calls: Floats,
    servers: Ints,
    load: float,
    allowed_wait: float,
    abandon_rate: float,
    memo: Floats,
) -> Floats:
    """The calls answered in time, elementwise, with a straight line below the knee."""
    values = np.empty(len(calls))
    # A volume that has no row in the memo borrows this one, for as long as it repeats.
    spare_row = np.zeros(_MEMO_COLUMNS)
    spare_volume = -1.0
    for n in range(len(calls)):
        volume = calls[n]
        erlangs = volume * load
        has_row = int(volume) == volume and volume < _MEMO_ROWS
        row = memo[int(volume)] if has_row else spare_row
        if not has_row and volume != spare_volume:
            spare_volume = volume
            for column in range(_MEMO_COLUMNS):
                row[column] = 0.0

        if row[_KNEE_PLUS_ONE] == 0:
            knee, step = _find_knee(erlangs, allowed_wait, abandon_rate)
            row[_SLOPE] = volume * step
            row[_KNEE_PLUS_ONE] = knee + 1
        knee = int(row[_KNEE_PLUS_ONE]) - 1

        on_curve = max(servers[n], knee)
        column = _FIRST_VALUE + on_curve - knee
        if column < _MEMO_COLUMNS and row[column] != 0:
            value = row[column]
        else:
            value = volume * impatient_shares(erlangs, on_curve, allowed_wait, abandon_rate).in_time
            if column < _MEMO_COLUMNS:
                row[column] = value
        values[n] = value - row[_SLOPE] * (on_curve - servers[n])
    return values


# As an `inner` helper, this would make Numba compile `impatient_shares` a second time.
@kernel
def _find_knee(erlangs: float, allowed_wait: float, abandon_rate: float) -> tuple[int, float]:
    """The number of servers at which one more adds most to the share in time, and what it adds."""
    # The knee is at most two servers above the load, so the search walks down from three above.
    knee = int(erlangs) + 3
    above = impatient_shares(erlangs, knee + 1, allowed_wait, abandon_rate).in_time
    here = impatient_shares(erlangs, knee, allowed_wait, abandon_rate).in_time
    while knee > 0:
        below = impatient_shares(erlangs, knee - 1, allowed_wait, abandon_rate).in_time
        # The margin carries the search along a stretch that is straight but for rounding.
        if here - below < above - here - _STEP_ROUNDING:
            break
        knee -= 1
        above = here
        here = below
    return knee, above - here
