"""The rule of thumb that a backtest compares with: a weekday's mean calls, and Erlang C.

The rule seldom gives the same service as our plan, which makes their wages hard to compare. So it
is also tried with its forecast *padded*, or scaled, until it answers as many calls in time.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from agents.forecasting.calls.history import CallHistory
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.past import Past, PastOutcome
from lnat.planning.rota.staffing import erlang_rule_staff
from lnat_gym.common.kernel import Floats

_DAYS_AVERAGED = 6

# Each try plans all the tested days again, so these judgements trade precision for time.
# Once the padding is bracketed, the search stops if it has made so many tries.
USUAL_TRIES = 5
_FIRST_STEP = 0.04
# It also stops if the bracket is no wider than the first step, give or take rounding.
_NARROW_BRACKET = 0.041
_LARGEST_PADDING = 0.6


class ErlangRule:
    """The rule on the tested days. Before each try, `on_try` is told how many have been made."""

    def __init__(self, past: Past, on_try: Callable[[int], None]) -> None:
        self._past = past
        self._on_try = on_try
        self._tried: dict[float, PastOutcome] = {}

    def outcome(self, padding: float = 0.0) -> PastOutcome:
        """What the rule gives, with its forecast raised by this share."""
        if padding not in self._tried:
            self._on_try(len(self._tried))
            forecast = partial(_weekday_mean, self._past.history, 1 + padding)
            choose = partial(erlang_rule_staff, level=self._past.centre.target or USUAL_LEVEL)
            self._tried[padding] = self._past.replan(forecast, choose)
        return self._tried[padding]

    def matching(self, in_time: float) -> tuple[PastOutcome, float]:
        """The outcome with so many calls in time, or the nearest to it, and its padding.

        Steps double until the padding is bracketed. Bisection narrows the bracket, and the answer
        is interpolated within it.
        """
        padding = 0.0
        step = _FIRST_STEP
        while True:
            self.outcome(padding)
            too_low = [tried for tried in self._tried if self._in_time(tried) <= in_time]
            too_high = [tried for tried in self._tried if tried not in too_low]
            if too_low and too_high:
                low = max(too_low)
                high = min(too_high)
                if len(self._tried) >= USUAL_TRIES or abs(high - low) < _NARROW_BRACKET:
                    return self._interpolated(low, high, in_time)
                padding = (low + high) / 2
            else:
                nearest = max(too_low) if too_low else min(too_high)
                further = nearest + step if too_low else nearest - step
                padding = float(np.clip(further, -_LARGEST_PADDING, _LARGEST_PADDING))
                if padding in self._tried:
                    return self._tried[nearest], nearest
                step *= 2

    def _in_time(self, padding: float) -> float:
        return self._tried[padding].in_time.sum()

    def _interpolated(self, low: float, high: float, in_time: float) -> tuple[PastOutcome, float]:
        share = (in_time - self._in_time(low)) / (self._in_time(high) - self._in_time(low))
        fields = zip(self._tried[low], self._tried[high], strict=True)
        outcome = PastOutcome(*(below + share * (above - below) for below, above in fields))
        return outcome, low + share * (high - low)


def _weekday_mean(history: CallHistory, scale: float, origin: int, row: int) -> Floats:
    """One scenario: `scale` times the mean of the latest days that had calls, before `origin`.

    They are of the same weekday as `row`, if there are dates and that weekday has been seen.
    """
    rows = np.flatnonzero(history.calls[:origin].any(axis=1))
    is_same_weekday = history.numbers[:origin] % 7 == history.numbers[row] % 7
    if history.dates and is_same_weekday.any():
        rows = rows[is_same_weekday[rows]]
    rows = rows[-_DAYS_AVERAGED:]
    return scale * history.calls[rows].sum(axis=0, keepdims=True) / max(len(rows), 1)
