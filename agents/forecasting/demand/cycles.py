"""The cycles that demand may follow, such as the week and the year.

They come from the calendar where the periods have dates. Otherwise a one-way analysis of variance
looks for a length that repeats. Whether a cycle really moves demand is left to `seasonal_factors`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import fdtri

from agents.forecasting.floors import EPSILON
from lnat_gym.common.kernel import Bools, Floats, Ints

# A series is detrended by its moving average over this many periods.
TREND_PERIODS = 29

# Without dates, these lengths are tried, on the last so many periods of the busiest so many parts.
_LENGTHS = (*range(2, 32), 52)
_SEARCHED_PERIODS = 400
_SEARCHED_PARTS = 400
# The significance level of the F test of each length.
_SIGNIFICANCE = 0.002

# The calendar's mean month and year, in days, and the days in a year's whole weeks.
_MONTH_DAYS = 30.44
_YEAR_DAYS = 365.25
_WEEKS_A_YEAR = 52
_WHOLE_WEEKS_DAYS = 7 * _WEEKS_A_YEAR
# Periods at least this many days long are months, or several months.
_MONTHLY_DAYS = 27
# Periods must be shorter than this many days to show a week, and at most so many months to show a
# year.
_SHOWS_WEEK_DAYS = 4
_SHOWS_YEAR_MONTHS = 6


class Cycle(NamedTuple):
    """A way in which periods repeat.

    Attributes:
        phases: The phase of every period, past and to come, from 0 to `n_phases` − 1.
        n_phases: The number of phases. A year of days has 52, one for each week.
        length: The number of periods in one turn.
    """

    phases: Ints
    n_phases: int
    length: int


def extended_dates(dates: np.ndarray, count: int) -> np.ndarray:
    """Two or more `dates`, continued in their last rhythm until there are at least `count`."""
    missing = max(count - len(dates), 0)
    if np.median(np.diff(dates).astype(np.int64)) >= _MONTHLY_DAYS:
        dates = dates.astype("datetime64[M]")
    # The gaps of the last 7 days repeat, so that a shop which shuts on Sundays goes on doing so.
    # For monthly dates they are those of the last 7 months.
    n_gaps = max(int(np.count_nonzero(dates[:-1] >= dates[-1] - 7)), 1)
    gaps = np.resize(np.diff(dates)[-n_gaps:], missing)
    later = dates[-1] + np.cumsum(gaps)
    return np.concatenate([dates, later]).astype("datetime64[D]")


def detrended(series: Floats) -> Floats:
    """Each column less its centred moving average."""
    return series - uniform_filter1d(series, TREND_PERIODS, axis=0, mode="reflect")


def find_cycles(
    demand: Floats, known: Bools, dates: np.ndarray | None, periods: int
) -> list[Cycle]:
    """The cycles worth trying on demand (periods, parts), with phases for `periods` in all."""
    if dates is not None and len(dates) >= 2:
        return _calendar_cycles(dates)
    length = _repeating_length(demand[-_SEARCHED_PERIODS:], known[-_SEARCHED_PERIODS:])
    if not length:
        return []
    return [Cycle(np.arange(periods) % length, length, length)]


def _calendar_cycles(dates: np.ndarray) -> list[Cycle]:
    """The week and the year, as far as periods of this length can show them."""
    days = dates.astype(np.int64)
    period_days = (days[-1] - days[0]) / (len(days) - 1)
    if period_days >= _MONTHLY_DAYS:
        period_months = round(period_days / _MONTH_DAYS)
        if period_months > _SHOWS_YEAR_MONTHS:
            return []
        return [_year_of_months(dates, period_months)]
    year = _year_of_weeks(dates, period_days)
    if period_days >= _SHOWS_WEEK_DAYS:
        return [year]
    week = Cycle(days % 7, n_phases=7, length=max(round(7 / period_days), 1))
    return [week, year]


def _year_of_months(dates: np.ndarray, period_months: int) -> Cycle:
    months = dates.astype("datetime64[M]").astype(np.int64) % 12
    n_phases = math.ceil(12 / period_months)
    return Cycle(months // period_months, n_phases, length=12 // period_months)


def _year_of_weeks(dates: np.ndarray, period_days: float) -> Cycle:
    """The year with a phase for each week, or for each period if periods are longer."""
    length = round(_YEAR_DAYS / period_days)
    n_phases = min(_WEEKS_A_YEAR, length)
    # A period belongs where its middle falls, as an ISO week does.
    middles = dates + int(period_days // 2)
    day_of_year = (middles - middles.astype("datetime64[Y]")).astype(np.int64)
    phases = day_of_year // (_WHOLE_WEEKS_DAYS // n_phases)
    return Cycle(phases.clip(max=n_phases - 1), n_phases, length)


def _repeating_length(demand: Floats, known: Bools) -> int:
    """The length whose F statistic most exceeds its critical value, or 0 if none does."""
    lengths = np.array([length for length in _LENGTHS if 2 * length < len(demand)])
    if not len(lengths):
        return 0
    # Square roots even out the variance of counts. The last column is the catalogue's total.
    busiest = np.argsort(-demand.sum(axis=0), kind="stable")[:_SEARCHED_PARTS]
    roots = np.column_stack([np.sqrt(demand[:, busiest]), np.sqrt(demand.sum(axis=1))])
    roots = detrended(roots)
    roots[:, :-1] *= known[:, busiest]
    total_squares = (roots**2).sum(axis=0) + EPSILON

    between_over_within = []
    for length in lengths.tolist():
        between = _squares_between_phases(roots, length)
        share_of_total = between[-1] / total_squares[-1]
        # The parts' seasons may cancel in the total, so the parts are tested together as well.
        share_of_parts = between[:-1].sum() / total_squares[:-1].sum()
        explained = max(share_of_total, share_of_parts)
        between_over_within.append(explained / max(1 - explained, EPSILON))

    between_freedom = lengths - 1
    within_freedom = len(roots) - lengths
    f_statistics = np.array(between_over_within) * within_freedom / between_freedom
    margins = f_statistics / fdtri(between_freedom, within_freedom, 1 - _SIGNIFICANCE)
    return int(lengths[margins.argmax()]) if margins.max() > 1 else 0


def _squares_between_phases(series: Floats, length: int) -> Floats:
    """For each centred column, the sum of squares that the means of its phases explain."""
    periods, columns = series.shape
    turns = math.ceil(periods / length)
    padded = np.zeros((turns * length, columns))
    padded[:periods] = series
    phase_sums = padded.reshape(turns, length, columns).sum(axis=0)
    phase_counts = np.bincount(np.arange(periods) % length)
    return (1 / phase_counts) @ phase_sums**2
