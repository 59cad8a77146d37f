"""--forecast: the planner's own calls, by day or by interval."""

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

from agents.forecasting.calls.forecast import Day
from agents.forecasting.calls.volume import NORMAL
from lnat.common.calendar import spacing
from lnat.inputs.loading import DataOptions
from lnat_gym.common.kernel import Floats
from lnat_gym.data import Arrivals, read_arrivals, read_demand, read_shifts
from lnat_tables.cells.clock import DAY_SECONDS, clock_label, clock_option
from lnat_tables.report import LayoutError, Reading, listed

_SPELLING, _HOURS = ("encoding", "decimal", "date_order"), ("opens", "closes", "timezone")
_OF_CALLS = re.compile(r"call|forecast|volume|offered|contact", re.IGNORECASE)
_USUAL_MINUTES = 30


@dataclass(frozen=True)
class OwnForecast:
    """Each date's calls in all, with the table of intervals if the planner gave one."""

    totals: dict[dt.date, float]
    intervals: Arrivals | None
    reading: Reading

    def as_calls(self, files: DataOptions, minutes: int | None) -> Arrivals:
        """In place of a history. Days' totals are spread evenly over the hours of the shifts."""
        if self.intervals is not None:
            return self.intervals
        opens, length = _hours(files.given)
        width = 60 * (minutes or _USUAL_MINUTES)
        starts = [clock_label(at) for at in range(opens, opens + length, width)]
        values = np.outer([*self.totals.values()], np.full(len(starts), 1 / len(starts)))
        labels, total = [*map(str, self.totals)], round(values.sum())
        return Arrivals(
            values, labels, [*self.totals], starts, width // 60, None, total, self.reading
        )

    def days(self, ours: list[Day], table: Arrivals, error: float | None) -> list[Day]:
        """Our forecasts with these volumes in their place, on the intervals of `table`.

        Unless the `error` is given, they are taken to be as uncertain as ours.
        """
        spreads = [np.log(day.totals).std() for day in ours if day.totals.all()]
        spread = float(np.median(spreads or [0])) if error is None else error
        factors, days = np.exp(spread * NORMAL), []
        by_interval = {} if self.intervals is None else _regridded(self.intervals, table)
        for day in ours:
            if (date := dt.date.fromordinal(day.number)) in self.totals:
                shape = day.shares if day.shares.any() else table.values.sum(axis=0) + 1e-12
                calls = by_interval.get(date, self.totals[date] * shape / shape.sum())
                totals, shares = calls.sum() * factors / factors.mean(), calls / (calls.sum() or 1)
                noises = day.noise * (error != 0), day.pace, day.pace_noise * (error != 0)
                day = Day(day.number, totals, shares, *noises)
            days.append(day)
        return days


def read_own_forecast(given: Any, files: DataOptions, minutes: int | None) -> OwnForecast:
    """From a file, a DataFrame, or a Series or dict by date or time."""
    if isinstance(given, Mapping | pd.Series):
        given = pd.Series(given).rename_axis("date").reset_index(name="calls")
    if not isinstance(given, str | Path | pd.DataFrame):
        raise ValueError("forecast is a file, a DataFrame, or a dict or Series of calls by date.")
    spelling = {name: files.given[name] for name in _SPELLING if name in files.given}
    rules: dict[str, Any] = spelling | {"fractions": "keep", "partial": "keep", "gaps": "skip"}
    hours = {name: files.given[name] for name in _HOURS if name in files.given}
    try:
        calls = read_arrivals(given, minutes if files.source is None else None, **rules, **hours)
    except LayoutError:
        calls = None
    if calls is not None:
        dates, totals, reading = calls.dates, calls.values.sum(axis=1), calls.reading
    else:
        # The reader of demand would speak of parts, and take a blank for 0.
        with warnings.catch_warnings(action="ignore"):
            table = read_demand(given, **rules | {"negatives": "error"})
        named = [n for n, name in enumerate(table.names) if _OF_CALLS.search(name)]
        if len(table.names) > 1 and len(named) != 1:
            raise ValueError(
                f"{table.reading.source}: --forecast takes one column of calls beside the dates, "
                f'but has {listed(table.names)}. Head that one "calls", or add them up.'
            )
        column, reading = max(named, default=0), table.reading
        filled = (
            np.ones(len(table.values), bool)
            if table.recorded is None
            else table.recorded[:, column]
        )
        dates, totals = [*compress(table.dates or [], filled)], table.values[filled, column]
    if not dates or (calls is None and len(dates) > 2 and spacing(dates) >= 7):
        raise ValueError(f"{reading.source}: --forecast needs a date for each day's calls.")
    return OwnForecast(dict(zip(dates, map(float, totals), strict=True)), calls, reading)


def _regridded(theirs: Arrivals, table: Arrivals) -> dict[dt.date, Floats]:
    """Their calls in the table's intervals. Those of one of their intervals come evenly."""
    own, wanted = (
        clock_option("opens", each.interval_starts[0])
        + 60 * each.interval_minutes * np.arange(each.values.shape[1] + 1)
        for each in (theirs, table)
    )
    so_far = np.pad(theirs.values.cumsum(axis=1), ((0, 0), (1, 0)))
    calls = np.diff([np.interp(wanted, own, day) for day in so_far])
    if (outside := theirs.values.sum() - calls.sum()) >= 1:
        warnings.warn(
            f"{theirs.reading.source}: {outside:,.0f} calls lie outside the history's hours, "
            f"{clock_label(wanted[0])} to {clock_label(wanted[-1])}, and are not planned for. "
            "See --opens and --closes.",
            stacklevel=2,
        )
    return dict(zip(theirs.dates or [], calls, strict=True))


def _hours(given: Mapping[str, Any]) -> tuple[int, int]:
    """When the day starts and how long it is, in seconds."""
    if "opens" in given and "closes" in given:
        opens, closes = (clock_option(f"--{name}", given[name]) for name in ("opens", "closes"))
        return opens, (closes - opens) % DAY_SECONDS or DAY_SECONDS
    if "shifts" not in given:
        raise ValueError(
            "A forecast by day does not say when the calls come. Give it by interval, or add "
            "--data with past calls, --shifts, or --opens and --closes."
        )
    with warnings.catch_warnings(action="ignore"):
        shifts = read_shifts(given["shifts"], **{n: given.get(n) for n in ("encoding", "decimal")})
    minutes = [minute for terms in shifts.terms for span in terms.spans for minute in span]
    first, last = 60 * min(minutes), 60 * max(minutes)
    return (0, DAY_SECONDS) if last - first >= DAY_SECONDS else (first, last - first)
