"""What the zeros at the end of a part's history mean: a lull, an empty shelf, or the part's end.

The chance of a run of zeros comes from a beta-Bernoulli model of whether a period has demand.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from lnat_gym.common.kernel import Bools, Floats, Ints

# No tuning of these figures is recorded.

# A part is out of use if chance would leave it idle for so long less often than this, and its
# forecast has fallen to the second figure's share of its demand while it was in use.
_CHANCE_IF_ENDED = 0.0067
_FADED_SHARE = 0.25
# It must also have been idle for this many periods.
_SHORTEST_END = {"day": 28, "week": 6}
_SHORTEST_END_OTHERWISE = 3
# With no stock on hand, zeros as rare as this are a stock-out.
_CHANCE_IF_RAN_OUT = 0.1
# Where the stock is unknown they must be this rare, in a part that sells so many a period.
_CHANCE_IF_SURELY_RAN_OUT = 0.005
_BUSY = 5
# A stock-out lasts at most this many periods longer than the lead time.
_SLACK = 3
# This many blank periods at the end say that a part is retired, in a file that writes its zeros.
_BLANKS_TO_RETIRE = 3


class Lull(NamedTuple):
    """The run of zeros at the end of each part's history."""

    periods: Ints
    chance: Floats  # Of so long a run, had nothing changed.
    mean_before: Floats  # The mean demand of a period, from the part's first demand to its last.


def last_lull(demand: Floats) -> Lull:
    """Measure each part's last run of zeros, in demand as periods × parts."""
    has_demand = demand > 0
    first = has_demand.argmax(axis=0)
    idle = has_demand[::-1].argmax(axis=0)
    active_span = len(demand) - idle - first
    count = has_demand.sum(axis=0)
    # The span's two ends were chosen for having demand, so only the periods between them are
    # evidence. The prior adds half a period with demand, and one without.
    hits = np.maximum(count - 2, 0) + 0.5
    misses = active_span - count + 1.0
    chance = np.exp(betaln(hits, misses + idle) - betaln(hits, misses))
    return Lull(idle, chance, demand.sum(axis=0) / active_span)


def shortest_end(period: str | None) -> int:
    """Give the fewest idle periods after which a part may be out of use."""
    return _SHORTEST_END.get(period or "", _SHORTEST_END_OTHERWISE)


def out_of_use(demand: Floats, in_stock: Bools, forecast: Floats, period: str | None) -> Bools:
    """Mark the parts that were never wanted, or have stopped. `forecast` is that of a period."""
    lull = last_lull(demand)
    # The last periods with an empty shelf are no part of a lull.
    periods_empty = in_stock[::-1].argmax(axis=0)
    is_long = lull.periods - periods_empty >= shortest_end(period)
    has_faded = forecast < _FADED_SHARE * lull.mean_before
    has_ended = is_long & (lull.chance < _CHANCE_IF_ENDED) & has_faded
    return has_ended | ~demand.any(axis=0)


def ran_out(demand: Floats, on_hand: Floats, leads: Floats) -> Bools:
    """Mark, as periods × parts, the last zeros that are likelier to be an empty shelf than a lull.

    `on_hand` is NaN where the stock is unknown.
    """
    lull = last_lull(demand)
    known_empty = (on_hand <= 0) & (lull.chance < _CHANCE_IF_RAN_OUT)
    is_very_unlikely = (lull.chance < _CHANCE_IF_SURELY_RAN_OUT) & (lull.mean_before >= _BUSY)
    surely_empty = np.isnan(on_hand) & is_very_unlikely
    is_stock_out = (known_empty | surely_empty) & (lull.periods <= leads + _SLACK)
    periods_from_end = np.arange(len(demand))[::-1, None]
    return is_stock_out & (periods_from_end < lull.periods)


def listed(demand: Floats, recorded: Bools | None) -> Bools:
    """Give periods × parts: false for the blanks before a part's first figure and after its last.

    `recorded` is false for a blank cell. A pivot table or a list leaves its zeros blank, and then a
    blank says nothing more.
    """
    writes_zeros = recorded is not None and (recorded & (demand == 0)).any()
    if recorded is None or not writes_zeros:
        return np.ones(demand.shape, bool)
    periods = np.arange(len(demand))[:, None]
    last_recorded = np.maximum.accumulate(np.where(recorded, periods, -_BLANKS_TO_RETIRE))
    return periods - last_recorded < _BLANKS_TO_RETIRE
