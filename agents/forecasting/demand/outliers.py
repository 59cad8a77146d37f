"""Outliers in a part's sales: one-off demands, such as a project's, that say nothing of the next.

A part's few largest periods are outliers if they tower over its next largest, and over what is
usual for such a period in the catalogue.
"""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Bools, Floats, Ints

# An outlier is more than this many times each of: the part's next largest period, the catalogue's
# median of such periods, and this many units.
_OUTLIER_RATIO = 10.0
_LEAST_USUAL = 3.0
# A part has at most so many outliers, and its history has at least so many periods for each.
_MOST_OUTLIERS = 3
_PERIODS_EACH = 8
# Peaks this far apart are a season: a week or a year, in days, weeks, months or quarters.
_SEASON_LENGTHS = (4, 7, 12, 51, 52, 53, *range(358, 373))
# A large demand among the last so many periods may be a launch, or a new level. A part that has
# sold in more than the second number of periods is past its launch.
_RECENT_PERIODS = 3
_LAUNCH_PERIODS = 6


class Outliers(NamedTuple):
    """Each outlier's period and part, and the size to put in its place: the part's next largest."""

    periods: Ints
    parts: Ints
    replacements: Floats


def find_outliers(sales: Floats) -> Outliers:
    """The outliers in sales (periods, parts)."""
    most = min(_MOST_OUTLIERS, len(sales) // _PERIODS_EACH)
    if not most:
        return Outliers(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    # Row r of these is about each part's largest period but r.
    peak_periods = np.argsort(-sales, axis=0, kind="stable")[: most + 1]
    peaks = np.take_along_axis(sales, peak_periods, axis=0)
    periods_with_sales = np.count_nonzero(sales, axis=0)

    n_outliers = np.zeros(sales.shape[1], np.int64)
    for count in range(1, most + 1):
        next_largest = peaks[count]
        usual = max(float(np.median(next_largest)), _LEAST_USUAL)
        towering = peaks[count - 1] > _OUTLIER_RATIO * np.maximum(next_largest, usual)
        plausible = _may_be_outliers(peak_periods[:count], periods_with_sales, len(sales))
        n_outliers[towering & plausible] = count

    ranks, parts = np.nonzero(np.arange(most)[:, None] < n_outliers)
    return Outliers(peak_periods[ranks, parts], parts, peaks[n_outliers[parts], parts])


def _may_be_outliers(peak_periods: Ints, periods_with_sales: Ints, periods: int) -> Bools:
    """For each part, whether peaks in these periods (peaks, parts) have no better explanation."""
    none_is_recent = peak_periods.max(axis=0) < periods - _RECENT_PERIODS
    if len(peak_periods) == 1:
        return none_is_recent | (periods_with_sales > _LAUNCH_PERIODS)
    # Several lumps may be the nature of a part that seldom sells.
    usually_sells = 2 * periods_with_sales > periods
    gaps = np.diff(np.sort(peak_periods, axis=0), axis=0)
    is_seasonal = np.isin(gaps, _SEASON_LENGTHS).any(axis=0)
    return none_is_recent & usually_sells & ~is_seasonal
