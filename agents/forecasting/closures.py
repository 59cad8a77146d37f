"""Closures: rare rounds with no demand at all, such as the day that a restaurant is shut.

A closure says nothing of ordinary demand, so the forecasters leave it out of their fits. The
thresholds here are judgements; no tuning of them is recorded.
"""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats

# Empty rounds are closures only if they are at most this share of all rounds, or at most this
# many. More frequent ones have a pattern, which a forecaster can learn.
_RARE_SHARE = 0.06
_RARE_COUNT = 2
# With at least this total in the median round, an empty round is no accident.
_BUSY_TOTAL = 15
# A flag foretells closures once it has come with this many.
_CLOSURES_TO_FORETELL = 2
# No closure of a whole catalogue lasts longer: in days, and in periods longer than a day.
_LONGEST_DAYS = 16
_LONGEST_PERIODS = 3


class Closures:
    """Finds the closures of a history, and learns which features foretell them.

    Args:
        totals: Each round's total demand, (rounds,).
        features: What was known before each round, (rounds, features).

    Attributes:
        rounds: Which rounds of the history were closures, (rounds,).
    """

    def __init__(self, totals: Floats, features: Floats) -> None:
        self._empty_means_closed = _empty_means_closed(totals)
        self.rounds: Bools = (totals == 0) & self._empty_means_closed

        raised = features != 0
        comes_with_closures = raised[self.rounds].sum(axis=0) >= _CLOSURES_TO_FORETELL
        comes_when_open = raised[~self.rounds].any(axis=0)
        self._flags = np.flatnonzero(comes_with_closures & ~comes_when_open)

    def is_closure(self, total: float) -> bool:
        """Whether a further round with this total is a closure."""
        return bool(self._empty_means_closed and total == 0)

    def foretold(self, features: Floats) -> bool:
        """Whether a flag is up that has come with several closures, and with nothing else."""
        return bool(len(self._flags) and features[self._flags].any())


class CatalogueClosures:
    """The rare, short stretches in which a busy catalogue sold nothing at all.

    When a stretch goes on too long, its further periods count as a real end of demand.

    Args:
        totals: The whole catalogue's sales in each period, (periods,).
        dates: The periods' dates, if they have any.

    Attributes:
        periods: Which periods of the history were closures, (periods,).
    """

    def __init__(self, totals: Floats, dates: np.ndarray | None) -> None:
        is_daily = dates is not None and np.diff(dates).min() == np.timedelta64(1, "D")
        self._longest = _LONGEST_DAYS if is_daily else _LONGEST_PERIODS
        self._empty_means_closed = len(totals) > 0 and _empty_means_closed(totals)
        self._empty_run = 0
        self.periods: Bools = np.array([self.observe(total) for total in totals.tolist()], bool)

    def observe(self, total: float) -> bool:
        """Take in the next period's total, and say whether that period was a closure."""
        if total != 0:
            self._empty_run = 0
            return False
        self._empty_run += 1
        return self._empty_means_closed and self._empty_run <= self._longest


def _empty_means_closed(totals: Floats) -> bool:
    """Whether this history is so busy, and so seldom empty, that an empty round is a closure."""
    is_busy = np.median(totals) >= _BUSY_TOTAL
    is_seldom_empty = (totals == 0).sum() <= max(_RARE_COUNT, _RARE_SHARE * len(totals))
    return bool(is_busy and is_seldom_empty)
