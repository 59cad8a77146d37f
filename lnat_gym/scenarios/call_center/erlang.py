"""Erlang C, the M/M/n queue: how many of an interval's calls its servers answer in time."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common.kernel import Floats, inlined, inner, kernel

# The memo has a row for each whole number of calls. Rows whose length is a power of two would
# compete for the same few cache sets, so there are a few more than 256 columns.
_MEMO_ROWS = 8192
_MEMO_COLUMNS = 264
# A row holds the slope of the straight line, and then the calls answered in time by the fewest
# stable servers, by one more, and so on.
_SLOPE = 0
_FIRST_VALUE = 1

# A probability this small is lost in the rounding of a sum near 1.
_NEGLIGIBLE = 1e-18
# This factor keeps a load that is whole on paper from rounding to just below it.
_NUDGE = 1 + 1e-14


@dataclass(frozen=True)
class Queue:
    """An M/M/n queue, over one interval.

    Attributes:
        load: The Erlangs that one call adds: its handle time over the interval's length.
        allowed_wait: The longest wait that counts as in time, in mean handle times.
    """

    load: float
    allowed_wait: float

    def answered(self, calls: ArrayLike, servers: ArrayLike, *, concave: bool = False) -> Floats:
        """Calls answered in time, elementwise.

        True Erlang C gives 0 where the queue is unstable, with no more servers than Erlangs. With
        `concave`, the curve goes on there in a straight line, below 0, as the cost model has it.
        """
        volume, staff = np.broadcast_arrays(np.asarray(calls, np.float64), servers)
        values = _answered_each(volume.flatten(), staff.astype(np.int64).ravel(), *self.arguments())
        values = values.reshape(volume.shape)
        if concave:
            return values
        is_stable = staff > volume * self.load
        return np.where(is_stable, values, 0.0)

    def abandoned(self, calls: ArrayLike, servers: ArrayLike) -> Floats:
        """Calls lost to hanging up, elementwise. Under Erlang C there are none."""
        return np.zeros(np.broadcast(calls, servers).shape)

    def enough(self, calls: float) -> int:
        """A number of servers past which more make no difference in floating point."""
        erlangs = calls * self.load
        # Nine standard deviations of a Poisson count, and 20 more for the long tail of a small one.
        return int(erlangs + 9 * math.sqrt(erlangs) + 20)

    def arguments(self) -> tuple[float, float, Floats]:
        """The last three arguments of the function `answered`, for kernels to pass on to it."""
        return self.load, self.allowed_wait, _memo(self.load, self.allowed_wait)


@lru_cache(maxsize=8)
def _memo(load: float, allowed_wait: float) -> Floats:
    """The values worked out so far for the queue with these numbers; 0 where there is none yet.

    Pages of it that are never touched take no memory.
    """
    return np.zeros((_MEMO_ROWS, _MEMO_COLUMNS))


@inlined
def answered(calls: float, servers: int, load: float, allowed_wait: float, memo: Floats) -> float:
    """The calls answered in time, as a concave and rising function of the servers.

    It is exact where the queue is stable, and a straight line below that.
    """
    fewest_stable = int(calls * load * _NUDGE) + 1
    stable_servers = max(servers, fewest_stable)
    # Unsigned indices spare Numba its checks for negative ones.
    row = np.uint64(int(calls))
    column = np.uint64(stable_servers - fewest_stable + _FIRST_VALUE)
    if int(calls) == calls and row < _MEMO_ROWS and column < _MEMO_COLUMNS:
        if memo[row, column] == 0.0:
            memo[row, _SLOPE] = _slope(calls, fewest_stable, load, allowed_wait)
            memo[row, column] = _answered_if_stable(calls, stable_servers, load, allowed_wait)
        value = memo[row, column]
        slope = memo[row, _SLOPE]
    else:
        value = _answered_if_stable(calls, stable_servers, load, allowed_wait)
        slope = _slope(calls, fewest_stable, load, allowed_wait) if servers < fewest_stable else 0.0
    return value - slope * (stable_servers - servers)


@inner
def waiting_probability(servers: int, erlangs: float) -> float:
    """The Erlang C formula: the chance that a caller must wait, for servers > erlangs > 0.

    It gets Erlang B from the Poisson tail, whose series has about √erlangs terms and no large one.
    """
    poisson_mass = math.exp(servers * math.log(erlangs) - erlangs - math.lgamma(servers + 1.0))
    poisson_tail = 0.0
    term = poisson_mass
    count = servers
    while term > _NEGLIGIBLE:
        count += 1
        term *= erlangs / count
        poisson_tail += term
    erlang_b = poisson_mass / (1.0 - poisson_tail)
    return servers * erlang_b / (servers - erlangs * (1.0 - erlang_b))


@inner
def _answered_if_stable(calls: float, servers: int, load: float, allowed_wait: float) -> float:
    """A caller who must wait does so for an exponential time, at the rate servers − erlangs."""
    if calls == 0.0:
        return 0.0
    erlangs = calls * load
    late = waiting_probability(servers, erlangs) * math.exp((erlangs - servers) * allowed_wait)
    return calls * (1.0 - late)


@inner
def _slope(calls: float, fewest_stable: int, load: float, allowed_wait: float) -> float:
    """The slope of the straight line below the fewest stable servers.

    It is steep enough to reach 0 in one step, and to keep the curve concave.
    """
    first = _answered_if_stable(calls, fewest_stable, load, allowed_wait)
    second = _answered_if_stable(calls, fewest_stable + 1, load, allowed_wait)
    return max(first, second - first)


@kernel
def _answered_each(
    calls: Floats, servers: np.ndarray, load: float, allowed_wait: float, memo: Floats
) -> Floats:
    values = np.empty(len(calls))
    for n in range(len(calls)):
        values[n] = answered(calls[n], servers[n], load, allowed_wait, memo)
    return values
