"""Erlang C and Erlang A, where each interval has its own handle time and staff may be fractions."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common.kernel import Floats, inner, kernel
from lnat_gym.scenarios.call_center.abandonment import impatient_shares
from lnat_gym.scenarios.call_center.erlang import waiting_probability

# A number of staff this near to a whole one is whole.
_ROUNDING = 1e-9


class Service(NamedTuple):
    """The callers who are answered in time, and those who hang up: as shares, or as numbers."""

    in_time: Floats
    abandoned: Floats


def ample_staff(erlangs: Floats) -> Floats:
    """Enough staff to answer every call in time, to within rounding."""
    # Six standard deviations of a Poisson count, and 10 more for the long tail of a small one.
    return erlangs + 6 * np.sqrt(erlangs) + 10


def shares(
    erlangs: ArrayLike, staff: ArrayLike, allowed_waits: ArrayLike, abandon_rates: ArrayLike
) -> Service:
    """The shares of callers, elementwise. A fraction of a person counts in proportion.

    The unit of time is the mean handle time. Where the rate of hanging up is 0, it is Erlang C.
    """
    arrays = np.broadcast_arrays(erlangs, staff, allowed_waits, abandon_rates)
    shape = arrays[0].shape
    erlangs, staff, allowed_waits, abandon_rates = (
        np.array(array, np.float64).ravel() for array in arrays
    )
    in_time, abandoned = _shares(erlangs, staff, allowed_waits, abandon_rates, ample_staff(erlangs))
    return Service(in_time.reshape(shape), abandoned.reshape(shape))


@kernel
def _shares(
    erlangs: Floats, staff: Floats, allowed_waits: Floats, abandon_rates: Floats, ample: Floats
) -> tuple[Floats, Floats]:
    in_time = np.zeros(len(erlangs))
    abandoned = np.zeros(len(erlangs))
    for n in range(len(erlangs)):
        if erlangs[n] <= 0 or staff[n] >= ample[n]:
            in_time[n] = 1.0
            continue
        # Mix the queues with the whole numbers of servers on either side.
        whole = int(staff[n] + _ROUNDING)
        fraction = max(staff[n] - whole, 0.0)
        most = whole + 1 if fraction > _ROUNDING else whole
        for servers in range(whole, most + 1):
            weight = 1 - fraction if servers == whole else fraction
            answered, lost = _whole_shares(erlangs[n], servers, allowed_waits[n], abandon_rates[n])
            in_time[n] += weight * answered
            abandoned[n] += weight * lost
    return in_time, abandoned


@inner
def _whole_shares(
    erlangs: float, servers: int, allowed_wait: float, abandon_rate: float
) -> tuple[float, float]:
    """The shares in time and abandoned, for a whole number of servers."""
    if abandon_rate > 0:
        erlang_a = impatient_shares(erlangs, servers, allowed_wait, abandon_rate)
        return erlang_a.in_time, erlang_a.abandoned
    if servers <= erlangs:
        # The queue grows without end, so everyone is late.
        return 0.0, 0.0
    late = waiting_probability(servers, erlangs) * math.exp((erlangs - servers) * allowed_wait)
    return 1 - late, 0.0
