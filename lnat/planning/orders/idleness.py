"""What the zeros at the end of a part's history mean: a lull, an empty shelf, or its end."""

import numpy as np
from scipy.special import betaln

from lnat_gym.common.kernel import Bools, Floats, Ints

# A part is out of use if chance would leave it idle for so long less often than this, and its
# forecast has fallen to this share of its demand while it was in use.
_ENDED, _FADED = 0.0067, 0.25
# With no stock, zeros as rare as this are a stock-out, up to the lead time and so many periods.
_RAN_OUT, _SLACK = 0.1, 3
# Where the stock is unknown they must be this rare, in a part that sells so many a period.
_SURELY_RAN_OUT, _BUSY = 0.005, 5
# So many blank periods at the end say that a part is retired, in a file that writes its zeros.
_BLANKS_TO_RETIRE = 3


def idleness(demand: Floats) -> tuple[Ints, Floats, Floats]:
    """Periods since each part's last demand, the chance of such a lull, and its mean until then."""
    periods, wanted = len(demand), demand > 0
    first, idle = wanted.argmax(axis=0), wanted[::-1].argmax(axis=0)
    count, span = wanted.sum(axis=0), periods - idle - first
    # The two ends were chosen for having demand, so only the periods between them are evidence.
    hits, misses = np.maximum(count - 2, 0) + 0.5, span - count + 1.0
    chance = np.exp(betaln(hits, misses + idle) - betaln(hits, misses))
    return idle, chance, demand.sum(axis=0) / span


def shortest_end(period: str | None) -> int:
    """The fewest idle periods after which a part may be out of use."""
    return {"day": 28, "week": 6}.get(period or "", 3)


def out_of_use(demand: Floats, in_stock: Bools, forecast: Floats, period: str | None) -> Bools:
    """The parts that were never wanted, or have stopped. `forecast` is that of a period."""
    # A period with an empty shelf is no part of a lull.
    last = np.where(in_stock[-1], 0, in_stock[::-1].argmax(axis=0))
    idle, chance, mean = idleness(demand)
    long = idle - last >= shortest_end(period)
    ended = long & (chance < _ENDED) & (forecast < _FADED * mean)
    return ended | ~demand.any(axis=0)


def ran_out(demand: Floats, on_hand: Floats, leads: Floats) -> Bools:
    """Like `demand`: the last zeros of parts with no stock, where they are unlike the part."""
    idle, chance, mean = idleness(demand)
    unknown = np.isnan(on_hand) & (chance < _SURELY_RAN_OUT) & (mean >= _BUSY)
    empty = ((on_hand <= 0) & (chance < _RAN_OUT) | unknown) & (idle <= leads + _SLACK)
    return np.arange(len(demand))[::-1, None] < idle * empty


def listed(demand: Floats, recorded: Bools | None) -> Bools:
    """Like `demand`: false for the blanks before a part's first figure and after it retired.

    A pivot table or a list leaves its zeros blank, and then a blank says nothing more.
    """
    if recorded is None or not (recorded & (demand == 0)).any():
        return np.ones(demand.shape, bool)
    times = np.arange(len(demand))[:, None]
    last = np.maximum.accumulate(np.where(recorded, times, -_BLANKS_TO_RETIRE))
    return times - last < _BLANKS_TO_RETIRE
