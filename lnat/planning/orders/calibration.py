"""Calibration of the forecast's fill rates, against what past orders promised and then met.

Each correction is shrunk towards none by a credibility weight, as in insurance, so that a few
demands cannot swing it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from lnat.planning.orders.candidates import calibrate
from lnat_gym.common.kernel import Bools, Floats, Ints

# These were chosen with raf.xls, carparts.csv, man.xlsx and VN2 in view.

# Past service is half believed when it rests on this many demands of equal size.
_HALF_CREDIBLE = 400.0
# The bounds on the offset, in log-odds.
_LOWEST_OFFSET = -1.25
_HIGHEST_OFFSET = 2.5
# The offset rests on the later half of the periods, and on at least this many. Each swing of it
# buys slow parts that cannot be sent back.
_FEWEST_REMEMBERED = 48
# Demand for parts not in use is judged on this share of the periods, the latest.
_UNFORESEEN_WINDOW = 1 / 3

# Promises are grouped into this many bins of fill rate, to make the search for the offset quick.
_BINS = 2000


class _Recent(NamedTuple):
    """Parts × periods. All but the first are 0 for a period that no order of ours had reached."""

    promised: Floats  # The fill rate.
    expected: Floats  # The forecast of demand, which is 0 for a part that was not in use.
    met: Floats
    demand: Floats


class Calibration:
    """Keeps one buyer's promises and results. `lead_times` are in whole periods."""

    def __init__(self, lead_times: Ints) -> None:
        self._lead_times = lead_times
        # Each period's pair of rows. Single precision halves the memory of a large catalogue.
        self._promises: list[np.ndarray] = []
        self._results: list[np.ndarray] = []
        self._latest_promise = np.zeros((2, len(lead_times)), np.float32)

    def promise(self, fill_rates: Floats, demand: Floats) -> None:
        """Note what the latest decision expects, before any calibration."""
        self._latest_promise = np.array([fill_rates, demand], np.float32)

    def record(self, met: Floats, demand: Floats) -> None:
        """Note a period's units met and wanted, beside the promise that was standing in it."""
        self._promises.append(self._latest_promise)
        self._results.append(np.array([met, demand], np.float32))

    def offset(self) -> float:
        """Give the offset under which the recent orders would have kept their promise."""
        if len(self._results) < 2:
            return 0.0
        recent = self._recent(max(_FEWEST_REMEMBERED, len(self._results) // 2))
        was_in_use = recent.expected > 0
        demand = recent.demand * was_in_use
        if not demand.any():
            return 0.0
        achieved = (recent.met * was_in_use).sum() / demand.sum()

        bins = (recent.promised * _BINS).round().astype(np.int64).ravel()
        weights = np.bincount(bins, recent.expected.ravel(), _BINS + 1) / recent.expected.sum()
        fill_rates = np.linspace(0, 1, _BINS + 1)

        def overpromise(offset: float) -> float:
            return weights @ calibrate(fill_rates, offset) - achieved

        if overpromise(_LOWEST_OFFSET) * overpromise(_HIGHEST_OFFSET) < 0:
            offset = brentq(overpromise, _LOWEST_OFFSET, _HIGHEST_OFFSET)
        else:
            offset = _HIGHEST_OFFSET if overpromise(0.0) > 0 else _LOWEST_OFFSET
        return offset * _credibility(demand)

    def unforeseen(self, in_use: Bools) -> float:
        """Give the share of all demand that the parts not in use will miss, going by the past."""
        if len(self._results) < 2:
            return 0.0
        recent = self._recent(math.ceil(len(self._results) * _UNFORESEEN_WINDOW))
        was_unused = recent.expected == 0
        missed = ((recent.demand - recent.met) * was_unused).sum() / max(recent.demand.sum(), 1)
        # If fewer parts are out of use now than were then, fewer can come back.
        unused_then = max(was_unused.sum(axis=0).mean(), 1)
        still_unused = min(1, (~in_use).sum() / unused_then)
        return float(missed * still_unused) * _credibility(recent.demand)

    def _recent(self, periods: int) -> _Recent:
        """Pair each of the latest periods with the promise that was made one lead time before."""
        first = max(len(self._results) - periods, 0)
        parts = np.arange(len(self._lead_times))
        ordered_in = np.arange(first, len(self._results))[:, None] - self._lead_times
        is_ours = ordered_in.T >= 0

        promised, expected = np.array(self._promises)[ordered_in.clip(0), :, parts].T
        met, demand = np.array(self._results[first:]).transpose(1, 2, 0) * is_ours
        return _Recent(promised, expected * is_ours, met, demand)


def effective_count(demand: Floats) -> float:
    """Give how many equal demands would tell as much as these: Kish's effective sample size."""
    return float(demand.sum() ** 2 / max((demand**2).sum(), 1e-9))


def _credibility(demand: Floats) -> float:
    count = effective_count(demand)
    return count / (count + _HALF_CREDIBLE)
