"""A user's own table of features: reading it, matching its rows to periods, and encoding it."""

from __future__ import annotations

import datetime as dt
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat.common.calendar import DAYS_A_WEEK, MEAN_DAYS_A_MONTH, SHORTEST_MONTH, spacing
from lnat_gym.common.kernel import Floats, Ints
from lnat_tables.findings import FindingKind

if TYPE_CHECKING:
    import pandas as pd

    from lnat.inputs.loading import DataOptions

# These two limits are judgements. A column with more different texts than this names its rows.
_MOST_LABELS = 40
# If a larger share of the periods has no row, the file or the order of its dates is wrong.
_MOST_UNMATCHED_SHARE = 0.2

# The reader's options for --data that also apply to a separate file of features.
_FORMAT_OPTIONS = ("encoding", "decimal", "date_order")
# Those that find the table, and so apply only if the features are columns of --data itself.
_TABLE_OPTIONS = ("sheet", "separator", "header_row", "where")
_MISSING_SUFFIX = " is missing"

PERIODS_WITHOUT_FEATURES = FindingKind(
    "The features have no row for {unmatched:,} of the {periods:,} periods, first {date}. Theirs "
    "run from {first:%Y-%m-%d} to {last:%Y-%m-%d}. Check the file, or [--date-order]."
)


def read(table: Any, columns: tuple[str, ...], data: DataOptions) -> pd.DataFrame | None:
    """The features in these `columns` of the data, or else in `table`; None if there are neither.

    The frame's index holds dates, if the reader found any.
    """
    if table is None and not columns:
        return None
    import pandas as pd

    from lnat_tables.options import Options
    from lnat_tables.tables.features import feature_frame
    from lnat_tables.tables.sheets import choose_table, read_table

    def reader_options(*names: str) -> Options:
        return Options(**{name: data.given[name] for name in names if name in data.given})

    if columns:
        options = reader_options(*_FORMAT_OPTIONS, *_TABLE_OPTIONS)
        interpret = partial(feature_frame, names=columns)
        # `read_table` would repeat the warnings that this file gave when its history was read.
        _, frame = choose_table(data.source, options, interpret, "(raw )?data", "sheet")
        return frame
    if isinstance(table, Path | pd.DataFrame):
        return read_table(table, reader_options(*_FORMAT_OPTIONS), feature_frame, "features")
    return pd.DataFrame(table).rename(columns=str)


def is_dated(frame: pd.DataFrame) -> bool:
    """Whether the rows have dates."""
    return frame.index.dtype.kind == "M"


def own_dates(frame: pd.DataFrame, most: int) -> list[dt.date] | None:
    """The dates of the first `most` rows, if every row is later than the one before."""
    if is_dated(frame) and frame.index.is_monotonic_increasing and frame.index.is_unique:
        return list(frame.index.date)[:most]
    return None


def matched_in_order(frame: pd.DataFrame, periods: int, ahead: int) -> pd.DataFrame:
    """Row t for period t, for `periods + ahead` of them. Coming periods without one are blank."""
    # A row for the next period is allowed even where none is needed, so that one file serves both
    # a plan and a comparison.
    if not periods <= len(frame) <= periods + max(ahead, 1):
        raise ValueError(
            f"The features have {len(frame):,} rows, and the history {periods:,} periods. Give "
            "a row for each and one for the period to come, or put dates in both."
        )
    return frame.reset_index(drop=True).reindex(range(periods + ahead))


def matched_by_date(frame: pd.DataFrame, dates: list[dt.date], periods: int) -> pd.DataFrame:
    """A row for each date: the mean, or the first text, of the rows that fall in its period.

    The first `periods` of the dates are the history's, and most of those must have a row.
    """
    period_of_row = _period_of_each_row(frame, dates)
    in_a_period = period_of_row >= 0

    unmatched = np.setdiff1d(np.arange(periods), period_of_row[in_a_period])
    if len(unmatched) > _MOST_UNMATCHED_SHARE * periods:
        raise PERIODS_WITHOUT_FEATURES(
            unmatched=len(unmatched),
            periods=periods,
            date=dates[unmatched[0]],
            first=frame.index.min(),
            last=frame.index.max(),
        ).error()

    rules = {name: "mean" if _is_numeric(frame[name]) else "first" for name in frame}
    by_period = frame[in_a_period].groupby(period_of_row[in_a_period])
    return by_period.agg(rules).reindex(range(len(dates)))


def _period_of_each_row(frame: pd.DataFrame, dates: list[dt.date]) -> Ints:
    """The number of the period that each row falls in, or -1. A period starts on its date."""
    step = spacing(dates)
    if step >= SHORTEST_MONTH:
        # In whole months, it does not matter which day of its month a period is dated.
        unit = "datetime64[M]"
        length = round(step / MEAN_DAYS_A_MONTH)
    else:
        unit = "datetime64[D]"
        length = step if step >= DAYS_A_WEEK else 1
    starts = np.array(dates, unit).astype(np.int64)
    times = np.array(frame.index, unit).astype(np.int64)

    last_begun = np.searchsorted(starts, times, side="right") - 1
    inside = (last_begun >= 0) & (times - starts[last_begun] < length)
    return np.where(inside, last_begun, -1)


def usable_columns(frame: pd.DataFrame, periods: int, dates: list[dt.date] | None) -> pd.DataFrame:
    """Drop, with a warning, the columns that are unknown for the coming periods or name rows."""
    unknown = []
    if len(frame) > periods:
        unknown = [name for name in frame if frame[name].iloc[periods:].isna().all()]
    if unknown:
        coming = dates[periods] if dates else "the coming period"
        warnings.warn(
            f"Left out the features {', '.join(unknown)}, which have no value for {coming}. Add a "
            "row for it.",
            stacklevel=2,
        )

    too_varied = []
    for name in frame.columns.drop(unknown):
        if not _is_numeric(frame[name]) and frame[name].nunique() > _MOST_LABELS:
            warnings.warn(f"Left out the feature {name}: over {_MOST_LABELS} texts.", stacklevel=2)
            too_varied.append(name)
    return frame.drop(columns=[*unknown, *too_varied])


def encoded(frame: pd.DataFrame) -> dict[str, Floats]:
    """The columns as numbers with no gaps, by name. One column may become several."""
    columns: dict[str, Floats] = {}
    for name, column in frame.items():
        if _is_numeric(column):
            columns |= _imputed(name, column)
        else:
            columns |= _one_hot(name, column)
    return columns


def headings_of(encoded_names: Iterable[str]) -> list[str]:
    """The user's headings behind the names that `encoded` gave, each once."""
    headings = (name.partition("=")[0].removesuffix(_MISSING_SUFFIX) for name in encoded_names)
    return list(dict.fromkeys(headings))


def _one_hot(name: str, column: pd.Series) -> dict[str, Floats]:
    """A flag for each different text, named as in "sky=rain"."""
    labels = column.str.strip().str.casefold()
    return {
        f"{name}={label}": labels.eq(label).to_numpy(float) for label in labels.dropna().unique()
    }


def _imputed(name: str, column: pd.Series) -> dict[str, Floats]:
    """The numbers with their gaps filled, and a flag for the gaps if there are any."""
    numbers = column.astype(float).replace([np.inf, -np.inf], np.nan)
    # The mean of the whole column would show a backtest the future.
    mean_so_far = numbers.expanding().mean()
    columns = {name: numbers.fillna(mean_so_far).fillna(0.0).to_numpy()}

    gaps = int(numbers.isna().sum())
    if gaps:
        columns[f"{name}{_MISSING_SUFFIX}"] = numbers.isna().to_numpy(float)
        warnings.warn(
            f"The feature {name} has {gaps:,} gap(s), each taken as its mean until then.",
            stacklevel=2,
        )
    return columns


def _is_numeric(column: pd.Series) -> bool:
    """Whether a column holds truth values, whole numbers or floats."""
    return column.dtype.kind in "biuf"
