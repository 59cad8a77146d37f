"""--features and --holidays: what is known beforehand of each period, as a table of numbers."""

from __future__ import annotations

import datetime as dt
import os
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat.common.calendar import following, spacing
from lnat.inputs.dated import SEASONAL, calendar_features
from lnat_gym.common.kernel import Floats

if TYPE_CHECKING:
    import pandas as pd

    from lnat.inputs.loading import DataOptions

_MOST_LABELS, _MOST_UNMATCHED = 40, 0.2
_OPENING = ("encoding", "decimal", "date_order")
_DAYS_A_MONTH = 30.44


@dataclass(frozen=True)
class Request:
    """`table` is a file, a DataFrame or an array; `columns` are headings of the data's own file."""

    table: Any = None
    columns: tuple[str, ...] = ()
    calendar: bool = True
    holidays: str | None = None
    explicit: bool = False

    @classmethod
    def of(cls, features: Any, holidays: str | None) -> Request:
        """From the two options. Text is a file, `calendar`, `none`, or headings between commas."""
        entries = [features] if isinstance(features, str | os.PathLike) else features
        if entries is None or (isinstance(entries, tuple | list) and not entries):
            return cls(holidays=holidays, explicit=holidays is not None)
        listed = isinstance(entries, tuple | list)
        if not (listed and all(isinstance(each, str | os.PathLike) for each in entries)):
            return cls(features, holidays=holidays, explicit=True)
        files = [Path(each) for each in entries if Path(each).is_file()]
        words = [
            w.strip() for each in entries if Path(each) not in files for w in str(each).split(",")
        ]
        for word in words:
            if Path(word).suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx", ".parquet"):
                raise ValueError(f"--features {word}: there is no such file.")
        if len(files) > 1 or (files and set(words) - {"calendar", "none"}):
            raise ValueError("--features takes one file, or columns of the data; join them first.")
        columns = tuple(word for word in words if word not in ("calendar", "none"))
        if "none" in words and holidays:
            raise ValueError("--holidays adds to the calendar, which --features none leaves out.")
        return cls(next(iter(files), None), columns, "none" not in words, holidays, explicit=True)


@dataclass(frozen=True)
class Known:
    """Features for each period of a history and for those to come, with all of their dates."""

    values: Floats
    names: list[str]
    dates: list[dt.date] | None
    summary: str
    # So many of the first columns follow from the date.
    built: int

    def beyond_seasons(self) -> Floats:
        """Without the weekdays and the yearly waves, for an agent that finds its seasons."""
        return self.values[:, [name not in SEASONAL for name in self.names]]


def known(
    request: Request, data: DataOptions, periods: int, dates: list[dt.date] | None, ahead: int = 0
) -> Known:
    """The user's features and the calendar's, for the history and `ahead` more periods."""
    frame = _frame(request, data)
    if frame is not None and not (dates and _is_dated(frame)):
        if not periods <= len(frame) <= periods + max(ahead, 1):
            raise ValueError(
                f"The features have {len(frame):,} rows, and the history {periods:,} periods. Give "
                "a row for each and one for the period to come, or put dates in both."
            )
        if _is_dated(frame) and frame.index.is_monotonic_increasing and frame.index.is_unique:
            dates = list(frame.index.date)[: periods + ahead]
        frame = frame.reset_index(drop=True).reindex(range(periods + ahead))
    if dates:
        dates = dates + following(dates, periods + ahead - len(dates))
    elif request.holidays or (request.explicit and request.calendar and frame is None):
        raise ValueError("Calendar features need dates, and there are none. See --time-column.")
    if frame is not None and dates and _is_dated(frame):
        frame = _by_period(frame, dates, periods)
    own = {} if frame is None else _encoded(_usable(frame, periods, dates))
    built = calendar_features(dates, request.holidays) if dates and request.calendar else {}
    words = ["the calendar"] * bool(built) + [f"{request.holidays} holidays"] * bool(
        request.holidays
    )
    words += dict.fromkeys(name.partition("=")[0].removesuffix(" is missing") for name in own)
    columns = [*built.values(), *own.values()]
    values = np.column_stack(columns) if columns else np.empty((periods + ahead, 0))
    return Known(values, [*built, *own], dates, ", ".join(words) or "none", len(built))


def _frame(request: Request, data: DataOptions) -> pd.DataFrame | None:
    if request.table is None and not request.columns:
        return None
    import pandas as pd

    from lnat_tables.options import Options
    from lnat_tables.tables.features import feature_frame
    from lnat_tables.tables.sheets import choose_table, read_table

    if request.columns:
        shared = (*_OPENING, "sheet", "separator", "header_row", "where")
        options = Options(**{name: data.given[name] for name in shared if name in data.given})
        read = partial(feature_frame, names=request.columns)
        return choose_table(data.source, options, read, "(raw )?data", "--sheet")[1]
    if not isinstance(request.table, Path | pd.DataFrame):
        return pd.DataFrame(request.table).rename(columns=str)
    options = Options(**{name: data.given[name] for name in _OPENING if name in data.given})
    return read_table(request.table, options, feature_frame, "features")


def _is_dated(frame: pd.DataFrame) -> bool:
    return frame.index.dtype.kind == "M"


def _by_period(frame: pd.DataFrame, dates: list[dt.date], periods: int) -> pd.DataFrame:
    """A row for each date: the mean, or the first text, of the rows that fall in its period."""
    step = spacing(dates)
    unit = "datetime64[M]" if step >= 28 else "datetime64[D]"
    length = round(step / _DAYS_A_MONTH) if step >= 28 else step if step >= 7 else 1
    starts, times = (np.array(each, unit).astype(np.int64) for each in (dates, frame.index))
    period = np.searchsorted(starts, times, side="right") - 1
    inside = (period >= 0) & (times - starts[period] < length)
    unmatched = np.setdiff1d(np.arange(periods), period[inside])
    if len(unmatched) > _MOST_UNMATCHED * periods:
        raise ValueError(
            f"The features have no row for {len(unmatched):,} of the {periods:,} periods, first "
            f"{dates[unmatched[0]]}. Theirs run from {frame.index.min():%Y-%m-%d} to "
            f"{frame.index.max():%Y-%m-%d}. Check the file, or --date-order."
        )
    rules = {name: "mean" if frame[name].dtype.kind in "biuf" else "first" for name in frame}
    return frame[inside].groupby(period[inside]).agg(rules).reindex(range(len(dates)))


def _usable(frame: pd.DataFrame, periods: int, dates: list[dt.date] | None) -> pd.DataFrame:
    """Without the columns that are unknown for the coming period, or that only name the rows."""
    unknown = [n for n in frame if len(frame) > periods and frame[n].iloc[periods:].isna().all()]
    if unknown:
        coming = dates[periods] if dates else "the coming period"
        warnings.warn(
            f"Left out the features {', '.join(unknown)}, which have no value for {coming}. Add a "
            "row for it.",
            stacklevel=2,
        )
    for name in frame.columns.drop(unknown):
        if frame[name].dtype.kind not in "biuf" and frame[name].nunique() > _MOST_LABELS:
            warnings.warn(f"Left out the feature {name}: over {_MOST_LABELS} texts.", stacklevel=2)
            unknown.append(name)
    return frame.drop(columns=unknown)


def _encoded(frame: pd.DataFrame) -> dict[str, Any]:
    """Text becomes a flag for each value. A gap takes the mean so far, and raises a flag."""
    columns: dict[str, Any] = {}
    for name, column in frame.items():
        if column.dtype.kind not in "biuf":
            labels = column.str.strip().str.casefold()
            columns |= {
                f"{name}={each}": labels.eq(each).to_numpy(float)
                for each in labels.dropna().unique()
            }
            continue
        numbers = column.astype(float).replace([np.inf, -np.inf], np.nan)
        columns[name] = numbers.fillna(numbers.expanding().mean()).fillna(0.0).to_numpy()
        if gaps := int(numbers.isna().sum()):
            columns[f"{name} is missing"] = numbers.isna().to_numpy(float)
            message = f"The feature {name} has {gaps:,} gap(s), each taken as its mean until then."
            warnings.warn(message, stacklevel=2)
    return columns
