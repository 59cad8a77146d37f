"""--forecast: the planner's own forecast of calls, by day or by interval, in place of ours."""

import datetime as dt
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agents.forecasting.calls.daily_total import NORMAL_SCORES
from agents.forecasting.calls.day import Day
from lnat.common.calendar import spacing
from lnat.inputs.loading import DataOptions
from lnat_gym.common.kernel import Floats
from lnat_gym.data import Arrivals, read_arrivals, read_demand, read_shifts
from lnat_tables.cells.clock import DAY_SECONDS, clock_label, clock_option
from lnat_tables.findings import FindingKind, found_in
from lnat_tables.report import LayoutError, Reading, listed

# The options for reading the history that hold for the forecast too.
_SPELLING_OPTIONS = ("encoding", "decimal", "date_order")
_HOURS_OPTIONS = ("opens", "closes", "timezone")
# A forecast may have fractions of calls, a short last day, and dates left out.
_READ_AS_GIVEN: dict[str, Any] = {"fractions": "keep", "partial": "keep", "gaps": "skip"}
_HEADING_OF_CALLS = re.compile(r"call|forecast|volume|offered|contact", re.IGNORECASE)
_USUAL_INTERVAL_MINUTES = 30
# Added to each interval's calls, this makes a history with none spread a day's total evenly.
_TINY = 1e-12

SEVERAL_COLUMNS = FindingKind(
    "[--forecast] takes one column of calls beside the dates, but has {columns}. "
    'Head that one "calls", or add them up.'
)
LACKS_DATES = FindingKind("[--forecast] needs a date for each day's calls.")
CALLS_OUTSIDE_HOURS = FindingKind(
    "{calls:,.0f} calls lie outside the history's hours, {opens} to {closes}, and are not planned "
    "for. See [--opens] and [--closes]."
)
LACKS_HOURS = FindingKind(
    "A forecast by day does not say when the calls come. Give it by interval, or add [--data] "
    "with past calls, [--shifts], or [--opens] and [--closes]."
)


@dataclass(frozen=True)
class OwnForecast:
    """Each date's calls in all, with the table of `intervals` if the planner gave one."""

    totals: dict[dt.date, float]
    intervals: Arrivals | None
    reading: Reading

    def as_calls(self, files: DataOptions, minutes: int | None) -> Arrivals:
        """A table to stand in for a history. A day's total is spread evenly over the open hours."""
        if self.intervals is not None:
            return self.intervals
        minutes = minutes or _USUAL_INTERVAL_MINUTES
        opens, closes = _open_hours(files.given)
        starts = [clock_label(second) for second in range(opens, closes, 60 * minutes)]
        even_shares = np.full(len(starts), 1 / len(starts))
        values = np.outer(list(self.totals.values()), even_shares)
        return Arrivals(
            values=values,
            days=[str(date) for date in self.totals],
            dates=list(self.totals),
            interval_starts=starts,
            interval_minutes=minutes,
            handle_seconds=None,
            calls_in_file=round(values.sum()),
            reading=self.reading,
        )

    def override(self, ours: list[Day], table: Arrivals, error: float | None) -> list[Day]:
        """Our forecasts, with the planner's calls in their place on the dates that have some.

        The intervals are those of `table`. `error` is the standard deviation of the logarithm of a
        day's calls. By default it is that of our forecasts, and 0 means that the rates are exact.
        """
        spread = _usual_spread(ours) if error is None else error
        factors = np.exp(spread * NORMAL_SCORES)
        by_interval = {} if self.intervals is None else _regridded(self.intervals, table)
        is_exact = error == 0

        days = []
        for day in ours:
            date = dt.date.fromordinal(day.number)
            if date not in self.totals:
                days.append(day)
                continue
            if date in by_interval:
                calls = by_interval[date]
            else:
                shape = day.shares if day.shares.any() else table.values.sum(axis=0) + _TINY
                calls = self.totals[date] * shape / shape.sum()
            theirs = Day(
                number=day.number,
                totals=calls.sum() * factors / factors.mean(),
                shares=calls / (calls.sum() or 1),
                noise=np.zeros_like(day.noise) if is_exact else day.noise,
                pace=day.pace,
                pace_noise=0.0 if is_exact else day.pace_noise,
            )
            days.append(theirs)
        return days


def read_own_forecast(given: Any, files: DataOptions, minutes: int | None) -> OwnForecast:
    """Read a file, a DataFrame, or a Series or dict of calls by date or by time."""
    if isinstance(given, Mapping | pd.Series):
        given = pd.Series(given).rename_axis("date").reset_index(name="calls")
    if not isinstance(given, str | Path | pd.DataFrame):
        raise ValueError("forecast is a file, a DataFrame, or a dict or Series of calls by date.")

    rules = _those_given(files.given, _SPELLING_OPTIONS) | _READ_AS_GIVEN
    hours = _those_given(files.given, _HOURS_OPTIONS)
    # Beside a history, a forecast is read in its own intervals, and put into the history's later.
    own_minutes = minutes if files.source is None else None
    try:
        calls = read_arrivals(given, own_minutes, **rules, **hours)
    except LayoutError:
        calls = None
    if calls is None:
        return _read_by_day(given, rules)
    if not calls.dates:
        raise found_in(calls.reading.source, LACKS_DATES()).error()
    return OwnForecast(_by_date(calls.dates, calls.values.sum(axis=1)), calls, calls.reading)


def _read_by_day(given: Any, rules: dict[str, Any]) -> OwnForecast:
    """A date and a number of calls a row, which is the layout of one part's demand."""
    # That reader's warnings would speak of parts, and of taking a blank for 0.
    with warnings.catch_warnings(action="ignore"):
        table = read_demand(given, negatives="error", **rules)
    columns = [n for n, name in enumerate(table.names) if _HEADING_OF_CALLS.search(name)]
    if len(table.names) > 1 and len(columns) != 1:
        raise found_in(table.reading.source, SEVERAL_COLUMNS(columns=listed(table.names))).error()
    column = columns[0] if columns else 0

    # A date with a blank is left out, so that our forecast is used for it.
    is_filled = np.ones(len(table.values), bool)
    if table.recorded is not None:
        is_filled = table.recorded[:, column]
    dates = list(compress(table.dates or [], is_filled))
    is_by_week_or_more = len(dates) > 2 and spacing(dates) >= 7
    if not dates or is_by_week_or_more:
        raise found_in(table.reading.source, LACKS_DATES()).error()
    return OwnForecast(_by_date(dates, table.values[is_filled, column]), None, table.reading)


def _by_date(dates: list[dt.date], totals: np.ndarray) -> dict[dt.date, float]:
    return {date: float(total) for date, total in zip(dates, totals, strict=True)}


def _those_given(given: Mapping[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: given[name] for name in names if name in given}


def _usual_spread(ours: list[Day]) -> float:
    """The median, over our forecasts, of the standard deviation of the logarithm of the total."""
    spreads = [np.log(day.totals).std() for day in ours if day.totals.all()]
    return float(np.median(spreads)) if spreads else 0.0


def _regridded(forecast: Arrivals, table: Arrivals) -> dict[dt.date, Floats]:
    """The forecast's calls in the table's intervals. Within one of its own they come evenly."""
    own_edges = _edges(forecast)
    edges = _edges(table)
    running_totals = np.pad(forecast.values.cumsum(axis=1), ((0, 0), (1, 0)))
    calls = np.diff([np.interp(edges, own_edges, day) for day in running_totals])
    left_out = forecast.values.sum() - calls.sum()
    if left_out >= 1:
        finding = CALLS_OUTSIDE_HOURS(
            calls=left_out, opens=clock_label(edges[0]), closes=clock_label(edges[-1])
        )
        warnings.warn(found_in(forecast.reading.source, finding).warning(), stacklevel=2)
    return dict(zip(forecast.dates or [], calls, strict=True))


def _edges(table: Arrivals) -> np.ndarray:
    """When each interval starts, and when the last ends, in seconds from midnight."""
    opens = clock_option("opens", table.interval_starts[0])
    return opens + 60 * table.interval_minutes * np.arange(table.values.shape[1] + 1)


def _open_hours(given: Mapping[str, Any]) -> tuple[int, int]:
    """When the day starts and ends, in seconds from its midnight: as stated, or by the shifts."""
    if "opens" in given and "closes" in given:
        opens = clock_option("--opens", given["opens"])
        closes = clock_option("--closes", given["closes"])
        # Equal times mean round the clock.
        length = (closes - opens) % DAY_SECONDS or DAY_SECONDS
        return opens, opens + length
    if "shifts" not in given:
        raise LACKS_HOURS().error()
    # The shifts are read again later, and give their warnings then.
    with warnings.catch_warnings(action="ignore"):
        shifts = read_shifts(
            given["shifts"], encoding=given.get("encoding"), decimal=given.get("decimal")
        )
    minutes = [minute for terms in shifts.terms for span in terms.spans for minute in span]
    opens = 60 * min(minutes)
    closes = 60 * max(minutes)
    if closes - opens >= DAY_SECONDS:
        return 0, DAY_SECONDS
    return opens, closes
