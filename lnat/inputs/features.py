"""--features and --holidays: what is known beforehand of each period, as a table of numbers.

A `Request` is what the user asked for. `known` reads their table, gives it a row for each period,
encodes it as numbers (feature_table.py), and puts the calendar's features (dated.py) before it.
"""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lnat.common.calendar import following
from lnat.inputs import feature_table
from lnat.inputs.dated import SEASONAL, calendar_features
from lnat_gym.common.kernel import Floats
from lnat_tables.findings import FindingKind

if TYPE_CHECKING:
    from lnat.inputs.loading import DataOptions

# The two words of --features that name neither a file nor a column.
_CALENDAR = "calendar"
_NO_CALENDAR = "none"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls", ".xlsx", ".parquet")

NO_SUCH_FILE = FindingKind(
    "[--features {name}]: there is no such file.", page="There is no file of features {name}."
)
SEVERAL_SOURCES = FindingKind(
    "[--features] takes one file, or columns of the data; join them first."
)
HOLIDAYS_WITHOUT_CALENDAR = FindingKind(
    "[--holidays] adds to the calendar, which [--features none] leaves out."
)
CALENDAR_NEEDS_DATES = FindingKind(
    "Calendar features need dates, and there are none. See [--time-column]."
)


@dataclass(frozen=True)
class Request:
    """The features that a user asked for.

    Attributes:
        table: Their own features, as a file, a DataFrame or an array.
        columns: Or else, the headings of their features in the data's own file.
        calendar: Whether to add the calendar's features, where there are dates.
        holidays: The country whose public holidays are added to the calendar.
        explicit: Whether either option was given. If so, a lack of dates can be an error.
    """

    table: Any = None
    columns: tuple[str, ...] = ()
    calendar: bool = True
    holidays: str | None = None
    explicit: bool = False

    @classmethod
    def of(cls, features: Any, holidays: str | None) -> Request:
        """Interpret the two options.

        `features` is a table, or text, or a list of texts. Each text is a file, or else words
        between commas: headings, `calendar` or `none`.
        """
        entries = [features] if _is_text(features) else features
        is_list = isinstance(entries, tuple | list)
        if entries is None or (is_list and not entries):
            return cls(holidays=holidays, explicit=holidays is not None)
        if is_list and all(map(_is_text, entries)):
            return cls._of_texts(entries, holidays)
        return cls(table=features, holidays=holidays, explicit=True)

    @classmethod
    def _of_texts(cls, entries: Iterable[str | os.PathLike], holidays: str | None) -> Request:
        files = []
        words: list[str] = []
        for entry in entries:
            if Path(entry).is_file():
                files.append(Path(entry))
            else:
                words += [word.strip() for word in str(entry).split(",")]
        columns = tuple(word for word in words if word not in (_CALENDAR, _NO_CALENDAR))

        for column in columns:
            if Path(column).suffix.lower() in _TABLE_SUFFIXES:
                raise NO_SUCH_FILE(name=column).error()
        if len(files) > 1 or (files and columns):
            raise SEVERAL_SOURCES().error()
        if _NO_CALENDAR in words and holidays:
            raise HOLIDAYS_WITHOUT_CALENDAR().error()
        return cls(
            table=files[0] if files else None,
            columns=columns,
            calendar=_NO_CALENDAR not in words,
            holidays=holidays,
            explicit=True,
        )


def _is_text(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


@dataclass(frozen=True)
class Known:
    """The features of each period of a history, and of the periods to come.

    Attributes:
        values: The features as numbers: (past and coming periods, features).
        names: The name of each column of `values`.
        dates: The date of each row of `values`, if the history or the features have dates.
        summary: Where the features came from, in words for a report.
        built: How many of the first columns were built from the calendar. The rest are the user's.
    """

    values: Floats
    names: list[str]
    dates: list[dt.date] | None
    summary: str
    built: int

    def beyond_seasons(self) -> Floats:
        """The values without weekdays and yearly waves, for an agent that fits its own seasons."""
        return self.values[:, [name not in SEASONAL for name in self.names]]


def known(
    request: Request, data: DataOptions, periods: int, dates: list[dt.date] | None, ahead: int = 0
) -> Known:
    """The user's features and the calendar's, for a history's `periods` and `ahead` more.

    The user's rows are matched to the periods by date if both have dates, and otherwise in order.
    """
    rows = periods + ahead
    frame = feature_table.read(request.table, request.columns, data)
    if frame is None:
        dates = _continued(dates, rows) if dates else None
    elif dates and feature_table.is_dated(frame):
        dates = _continued(dates, rows)
        frame = feature_table.matched_by_date(frame, dates, periods)
    else:
        # An undated history takes its dates from the features, if they have any.
        dates = dates or feature_table.own_dates(frame, rows)
        frame = feature_table.matched_in_order(frame, periods, ahead)
        dates = _continued(dates, rows) if dates else None

    asked_only_for_calendar = request.explicit and request.calendar and frame is None
    if not dates and (request.holidays or asked_only_for_calendar):
        raise CALENDAR_NEEDS_DATES().error()

    own: dict[str, Floats] = {}
    if frame is not None:
        own = feature_table.encoded(feature_table.usable_columns(frame, periods, dates))
    built: dict[str, Floats] = {}
    if dates and request.calendar:
        built = calendar_features(dates, request.holidays)

    columns = [*built.values(), *own.values()]
    return Known(
        values=np.column_stack(columns) if columns else np.empty((rows, 0)),
        names=[*built, *own],
        dates=dates,
        summary=_summary(bool(built), request.holidays, own),
        built=len(built),
    )


def _continued(dates: list[dt.date], count: int) -> list[dt.date]:
    """The dates, with as many of those that follow as make `count` in all."""
    return dates + following(dates, count - len(dates))


def _summary(has_calendar: bool, holidays: str | None, own_names: Iterable[str]) -> str:
    sources = []
    if has_calendar:
        sources.append("the calendar")
    if holidays:
        sources.append(f"{holidays} holidays")
    sources += feature_table.headings_of(own_names)
    return ", ".join(sources) or "none"
