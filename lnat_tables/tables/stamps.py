"""Dates and times of day for whole columns and header rows."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lnat_tables.cells.clock import DAY_SECONDS, RESPELLINGS, STAMP, parse_clocks, split_stamp
from lnat_tables.cells.dates import (
    MONTHS,
    PLACEHOLDER,
    date_readings,
    is_date,
    lacks_years,
    parse_date,
    regularity,
    tokens,
)
from lnat_tables.cells.kinds import Kind
from lnat_tables.findings import FindingKind, joined
from lnat_tables.report import add_detail, quoted
from lnat_tables.tables import headings as words
from lnat_tables.tables.table import RawTable

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_SAMPLE_ROWS = 200
_STEPS = [(1, 1), (7, 7), (14, 14), (28, 31), (89, 92), (365, 366)]
_SERIAL = r"[2-5]\d{4}[.,]\d+"
UNIX = r"1\d{9}(\d{3})?(\.\d+)?"

AMBIGUOUS_DATES = FindingKind(
    "the date {example} could be {orders}.",
    advice="Pass {ways}.",
    page_advice="Set [--date-order] to {ways}.",
)
GUESSED_DATE_ORDER = FindingKind(
    "read dates such as {example} {order}, the only way that spaces them evenly.",
    advice="See [--date-order].",
)
UNIX_TIMES = FindingKind("Unix times are read as UTC.", advice="[Pass --timezone] for local time.")
UNKNOWN_TIMEZONE = FindingKind(
    "[--timezone {timezone!r}] is unknown; try Europe/Paris.",
    page="The time zone {timezone!r} is unknown; try Europe/Paris.",
)
TIMES_WITHOUT_OFFSET = FindingKind(
    "times with no offset are read as UTC and converted to {timezone}."
)
_DATE_ORDER = FindingKind("[--date-order {order}]", page="{order}")
TIMES_AS_WRITTEN = FindingKind("clock times as written; [--timezone] converts them")


@dataclass(frozen=True)
class Stamps:
    """Dates (NaT where a text is none) and seconds after midnight."""

    dates: np.ndarray
    seconds: np.ndarray

    def __getitem__(self, index: np.ndarray) -> "Stamps":
        return Stamps(self.dates[index], self.seconds[index])


def parse_stamps(table: RawTable, texts: pa.Array, timezone: str | None = None) -> Stamps:
    """Read distinct texts. Ten million of them have few distinct dates and clock times."""
    if (numeric := _from_numbers(table, texts, timezone)) is not None:
        return numeric
    for pattern, replacement in RESPELLINGS.items():
        if pc.any(pc.match_substring_regex(texts[:_SAMPLE_ROWS], pattern)).as_py():
            texts = pc.replace_substring_regex(texts, pattern, replacement)
    date, time, zone = pc.extract_regex(texts, STAMP).flatten()
    dates = _by_distinct(pc.coalesce(date, texts), lambda found: _read_dates(table, found))
    seconds = _seconds(time.fill_null("0:00"))
    dates[seconds < 0] = np.datetime64("NaT")
    offsets = _by_distinct(zone.fill_null(""), lambda found: np.array([*map(_offset, found)]))
    return localised(table, Stamps(dates, seconds), offsets, timezone)


def column_stamps(table: RawTable, column: int, timezone: str | None = None) -> Stamps | None:
    """Give each row's date and time; None if the column holds labels rather than dates."""
    texts, index = table.grid.distinct(table.codes[:, column])
    stamps = parse_stamps(table, texts, timezone)[index]
    bad = np.isnat(stamps.dates)
    if 2 * bad.sum() > len(bad):
        return None
    if bad.any():
        raise table.bad_cell(int(bad.argmax()), column, "is not a date")
    return stamps


def heading_stamps(table: RawTable, columns: list[int]) -> Stamps | None:
    """Give each column's date and time; None if the headings are labels rather than dates."""
    stamps = parse_stamps(table, pa.array([table.headings[column] for column in columns]))
    bad = np.isnat(stamps.dates)
    if 2 * bad.sum() > len(bad):
        return None
    if bad.any():
        column = columns[bad.argmax()]
        raise table.error(
            f"the heading of column {column + 1}, {table.title(column)}, is not a date like the "
            "others. Fix it, or remove the column."
        )
    return stamps


def column_clocks(table: RawTable, column: int) -> np.ndarray:
    """Give each row's time of day in seconds."""
    texts, index = table.grid.distinct(table.codes[:, column])
    # Spreadsheets and databases put a dummy date before a time that has none.
    texts = pc.replace_substring_regex(texts, r"^\S+[-/]\d+[ T](\d+:)", r"\1")
    seconds = _seconds(texts)[index]
    if (seconds < 0).any():
        raise table.bad_cell(int((seconds < 0).argmax()), column, "is not a time of day")
    return seconds


def date_columns(table: RawTable) -> list[int]:
    """List the columns of dates. Numbers need a heading that says so, or to look like no count."""
    found = table.holding(Kind.DATE)
    for column in table.headed(f"{words.PERIOD}|{words.START}", table.holding(Kind.NUMBER)):
        examples = table.examples(column)
        fits = sum(_is_numeric_date(text) for text in examples)
        if 2 * fits > len(examples) and not words.means(table.headings[column], words.DURATION):
            found.append(column)
    if found:
        return sorted(found)
    unknown = f"{words.ANY_PART}|{words.IDENTIFIER}|{words.QUANTITY}|{words.PRICE}"
    leading = [column for column in table.holding(Kind.NUMBER) if column < 3]
    return [c for c in table.not_headed(unknown, leading) if _runs_as_dates(table, c)]


def _runs_as_dates(table: RawTable, column: int) -> bool:
    texts = sorted(set(table.grid.texts(table.codes[:_SAMPLE_ROWS, column])) - {""})
    texts = [text for text in texts if not re.fullmatch(PLACEHOLDER, text)]
    if not texts or not all(map(_is_numeric_date, texts)):
        return False
    if all(re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", text) for text in texts):
        return True
    readings = date_readings(texts, None).values()
    # Steady demand of about 2,000 is not a run of years.
    return any(map(_is_even, readings)) and (len(texts[0]) > 4 or not table.headings[column])


def calendar_columns(table: RawTable) -> list[int]:
    """List a year column and the month and day, week or quarter columns that go with it."""
    for parts in ((words.MONTH, words.DAY), (words.WEEK,), (words.MONTH,), (words.QUARTER,)):
        found = [table.headed(pattern)[:1] for pattern in (words.YEAR, *parts)]
        columns = [column for match in found for column in match]
        # A "day" may be a weekday's name, and a "month" may be a whole date.
        numbered = (table.kinds[columns[2:]] == Kind.NUMBER).all()
        if all(found) and numbered and Kind.DATE not in table.kinds[columns]:
            return columns
    return []


def calendar_dates(table: RawTable, columns: list[int]) -> np.ndarray:
    """Join the columns that `calendar_columns` found into each row's date."""
    heading = table.headings[columns[1]]
    mark = "W" if words.means(heading, words.WEEK) else "Q" * words.means(heading, words.QUARTER)
    index, found = pd.MultiIndex.from_arrays(table.codes[:, columns].T).factorize()
    dates = []
    for codes in found:
        year, within, *day = table.grid.texts(np.array(codes))
        last = (tokens(within) or [""])[-1]
        dates.append(parse_date(" ".join([year, f"{mark}{MONTHS.get(last, last)}", *day]), "ymd"))
    by_row = np.array(dates, dtype="datetime64[D]")[index]
    if np.isnat(by_row).any():
        problem = f"gives no date with {table.titles([columns[0], *columns[2:]])}"
        raise table.bad_cell(int(np.isnat(by_row).argmax()), columns[1], problem)
    table.reading.details["dates"] = "in several columns"
    return by_row


def _is_numeric_date(text: str) -> bool:
    if re.fullmatch(rf"{_SERIAL}|{UNIX}|(19|20)\d\d([0-4]\d|5[0-3])", text):
        return True
    return is_date(split_stamp(text)[0])


def _by_distinct(texts: pa.Array, parse: Callable[[list[str]], np.ndarray]) -> np.ndarray:
    encoded = texts.dictionary_encode()
    return parse(encoded.dictionary.to_pylist())[encoded.indices.to_numpy()]


def _seconds(times: pa.Array) -> np.ndarray:
    """Read times of day, with −1 for a text that is none."""
    # Fractions of a second would make every time distinct.
    times = pc.replace_substring_regex(times, r"(:\d\d:\d\d)[.,:]\d+", r"\1")
    seconds = _by_distinct(times, lambda found: np.array(parse_clocks(found), dtype=float))
    return np.nan_to_num(seconds, nan=-1).astype(np.int32)


def _read_dates(table: RawTable, texts: list[str]) -> np.ndarray:
    if lacks_years(texts):
        return np.full(len(texts), np.datetime64("NaT"), dtype="datetime64[D]")
    readings = date_readings(texts, table.options.date_order)
    dates, *others = readings.values()
    if 2 * np.isnat(dates).sum() > len(dates):
        return dates
    table.reading.details["dates"] = f"like {quoted(texts[int(np.isnat(dates).argmin())])}"
    if not others:
        if re.fullmatch(r"\d\d?\W\d\d?\W\d\d(\d\d)?|\d{6}", texts[0]) and is_date(texts[0]):
            table.reading.details["dates"] += f", {_ORDER_NAMES[next(iter(readings))]}"
        return dates
    differing = int(np.argmax(dates.view(np.int64) != others[-1].view(np.int64)))
    example = quoted(texts[differing])
    even = [order for order, dates in readings.items() if _is_even(dates)]
    if not even and len(texts) > 5:
        # A calendar with a few gaps still beats one that is nearly all gaps.
        fits = {order: regularity(dates) for order, dates in readings.items()}
        even = [order for order, fit in fits.items() if fit > max(0.6, 3 * min(fits.values()))]
    if len(even) != 1:
        raise table.error(
            AMBIGUOUS_DATES(
                example=example,
                orders=" or ".join(map(_ORDER_NAMES.__getitem__, readings)),
                ways=joined([_DATE_ORDER(order=order) for order in readings], " or "),
            )
        )
    table.reading.warn(GUESSED_DATE_ORDER(example=example, order=_ORDER_NAMES[even[0]]))
    return readings[even[0]]


def _is_even(dates: np.ndarray) -> bool:
    """Tell whether three or more dates run by days, weeks, months, quarters or years."""
    steps = np.diff(np.unique(dates[~np.isnat(dates)])).astype(int)
    return len(steps) > 1 and any(low <= steps.min() <= steps.max() <= high for low, high in _STEPS)


def _from_numbers(table: RawTable, texts: pa.Array, timezone: str | None) -> Stamps | None:
    """Read spreadsheet serial numbers that carry a time, and Unix times."""
    if not any(re.fullmatch(f"{_SERIAL}|{UNIX}", text) for text in texts[:100].to_pylist()):
        return None
    fits = pc.match_substring_regex(texts, rf"^(?:{_SERIAL}|{UNIX}|[2-5]\d{{4}})$")
    numbers = pc.replace_substring(pc.if_else(fits, texts, None), ",", ".").cast(pa.float64())
    values = numbers.to_numpy(zero_copy_only=False)
    unix = values > 1e9
    since_1970 = np.where(unix, values, (values - 25_569) * DAY_SECONDS)
    since_1970 = np.rint(np.where(values > 1e11, values // 1000, since_1970))
    stamps = _split(since_1970.astype("datetime64[s]"))
    table.reading.details["dates"] = "Unix times" if unix.any() else "spreadsheet serial numbers"
    if unix.any() and timezone is None:
        table.reading.warn(UNIX_TIMES())
    return localised(table, stamps, np.where(unix, 0, np.nan), timezone)


def _offset(zone: str) -> float:
    """Give a zone's seconds ahead of UTC; NaN for none, or for a name such as EST."""
    if match := re.search(r"([+-])(\d\d):?(\d\d)?", zone):
        return int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
    return 0 if zone.lower() in ("z", "utc", "gmt") else np.nan


def localised(table: RawTable, stamps: Stamps, offsets: np.ndarray, timezone: str | None) -> Stamps:
    """Staff work by the wall clock, so times stay as written unless a zone is asked for."""
    if timezone is None:
        if np.isfinite(offsets).any():
            add_detail(table.reading, "time zone", TIMES_AS_WRITTEN())
        return stamps
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        raise UNKNOWN_TIMEZONE(timezone=timezone).error() from None
    table.reading.details["time zone"] = f"converted to {timezone}"
    if np.isnan(offsets).any():
        table.reading.warn(TIMES_WITHOUT_OFFSET(timezone=timezone))
    utc = stamps.dates + (stamps.seconds - np.nan_to_num(offsets)).astype("timedelta64[s]")
    return _split(pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy())


def _split(moments: np.ndarray) -> Stamps:
    dates = moments.astype("datetime64[D]")
    return Stamps(dates, (moments - dates).astype("timedelta64[s]").astype(np.int32))
