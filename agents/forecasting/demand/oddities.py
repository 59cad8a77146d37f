"""Periods that tell nothing of the next: a project's one-off demand, and a closure."""

import numpy as np

from agents.forecasting import closures
from lnat_gym.common.kernel import Bools, Floats, Ints

# A one-off is so many times the part's next largest period, the catalogue's usual, and 3 units.
_ONE_OFF, _SMALL = 10.0, 3.0
# A part has at most so many, in a history of at least so many periods for each.
_MOST_ONE_OFFS, _PERIODS_EACH = 3, 8
# Peaks this far apart are a season: a week or a year, in days, weeks, months or quarters.
_SEASONS = (4, 7, 12, 51, 52, 53, *range(358, 373))
# A large demand among the last so many periods may be a launch, or a new level.
_UNSETTLED = 3
# No closure lasts longer: in days, and in any longer periods.
_LONGEST_DAYS, _LONGEST = 16, 3


def one_offs(sales: Floats) -> tuple[Ints, Ints, Floats]:
    """Their periods and parts, and sizes to put in their place.

    Only a part that is wanted in most periods can have several, since lumps may be its nature.
    """
    most = min(_MOST_ONE_OFFS, len(sales) // _PERIODS_EACH)
    if not most:
        return np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0)
    periods = np.argsort(-sales, axis=0, kind="stable")[: most + 1]
    tops, wanted = np.take_along_axis(sales, periods, axis=0), np.count_nonzero(sales, axis=0)
    usual, counts = max(float(np.median(tops[1])), _SMALL), np.zeros(sales.shape[1], np.int64)
    for count in range(1, most + 1):
        settled = periods[:count].max(axis=0) < len(sales) - _UNSETTLED
        if count == 1:
            plausible = settled | (wanted > 2 * _UNSETTLED)
        else:
            gaps = np.diff(np.sort(periods[:count], axis=0), axis=0)
            plausible = settled & (2 * wanted > len(sales)) & ~np.isin(gaps, _SEASONS).any(axis=0)
            usual = max(float(np.median(tops[count])), _SMALL)
        counts[plausible & (tops[count - 1] > _ONE_OFF * np.maximum(tops[count], usual))] = count
    ranks, parts = np.nonzero(np.arange(most)[:, None] < counts)
    return periods[ranks, parts], parts, tops[counts[parts], parts]


class CatalogueClosures:
    """The rare, short spells in which a busy catalogue sold nothing at all."""

    def __init__(self, totals: Floats, dates: np.ndarray | None) -> None:
        daily = dates is not None and np.diff(dates).min() == np.timedelta64(1, "D")
        self._longest, self._idle = _LONGEST_DAYS if daily else _LONGEST, 0
        self._rule = closures.Closures(totals, np.zeros((len(totals), 0))) if len(totals) else None
        self.periods: Bools = np.array([self.is_next(total) for total in totals.tolist()], bool)

    def is_next(self, total: float) -> bool:
        """Whether the next period, which had this total, was one."""
        self._idle = (self._idle + 1) * (total == 0)
        return 0 < self._idle <= self._longest and bool(self._rule and self._rule.is_one(total))
