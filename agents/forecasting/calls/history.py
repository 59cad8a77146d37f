"""The past calls that a forecast is made from, with the calendar of the days to come."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lnat_gym.common.kernel import Floats

# Rows with no dates are taken for weeks of one of these numbers of open days. Ties go to the first.
_WEEK_LENGTHS = (7, 6, 5)


@dataclass(frozen=True)
class CallHistory:
    """A row for each day. `dates` and `features` go on beyond the past, to the days to come.

    Attributes:
        calls: The calls offered, (past days, intervals).
        paces: Each past day's handle time over the usual one, or NaN where it is unknown.
        dates: Each row's date, if the rows have dates.
        features: What is known of each day beforehand, (days, features).
        holidays: The name of each holiday, by its date.
        calendar: How many of the first features follow from the date. Those lie from 0 to 1.
    """

    calls: Floats
    paces: Floats
    dates: list[dt.date] | None
    features: Floats
    holidays: dict[dt.date, str] = field(default_factory=dict)
    calendar: int = 0

    def date(self, day: int) -> dt.date | None:
        """The date of this row, if the rows have dates."""
        return self.dates[day] if self.dates else None

    def holiday(self, day: int) -> str | None:
        """The name of the holiday that this row falls on, if any."""
        return self.holidays.get(self.dates[day]) if self.dates else None

    def pace(self, rows: list[int]) -> Floats:
        """Those days' paces as a column, with 1 where they are unknown."""
        return np.nan_to_num(self.paces[rows], nan=1.0)[:, None]

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each row's day number, whose remainder by 7 stands for its weekday.

        It is the date's ordinal. Rows with no dates are laid out in weeks of the likeliest length.
        """
        if self.dates:
            return np.array([date.toordinal() for date in self.dates])
        open_days = min(_WEEK_LENGTHS, key=self._change_over)
        weeks, weekdays = np.divmod(np.arange(len(self.features)), open_days)
        return 7 * (weeks + 1) + weekdays

    def _change_over(self, rows: int) -> float:
        """How much the square roots of the totals differ, on average, so many rows apart."""
        roots = np.sqrt(self.calls.sum(axis=1))
        if rows >= len(roots):
            return np.inf
        return abs(roots[rows:] - roots[:-rows]).mean()
