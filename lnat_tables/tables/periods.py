"""Put periods in order, oldest first, and find the ones that are absent."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from lnat_tables.cells.dates import MONTHS, WEEKDAY, tokens
from lnat_tables.files.grid import check_size
from lnat_tables.findings import FindingKind
from lnat_tables.report import add_detail, counted, quoted
from lnat_tables.tables.period_labels import periods_ago, unit_of
from lnat_tables.tables.table import RawTable

MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
_FIRST_MONDAY = 4  # Days from 1 January 1970, where NumPy's count begins.

ORDER_NOT_USED = FindingKind(
    "its dates give the order, so [--period-order] was not used.", advice="See [--date-order]."
)
TOOK_FILE_ORDER = FindingKind(
    "periods such as {example} are not full dates, so the first in the file is taken as the "
    "oldest.",
    advice="[--period-order newest-first] reverses that.",
)
CLOSED_WEEKDAYS = FindingKind("left out {days} on weekdays that never occur (first: {first}).")
GAPS = FindingKind("{absent}.", advice="Add the rows, or [pass --gaps zero] or skip.")
HANDLED_GAPS = FindingKind(
    "{absent} {done}.",
    advice="Choices: [--gaps zero], skip or error.",
    page_advice="You can [pass --gaps zero], skip or error.",
)
DATES_JUMP = FindingKind(
    "its dates jump from {before} to {after}.",
    advice="Fix the date that is wrong, or [pass --gaps zero] or skip.",
)
ORDER = FindingKind("{first} is the oldest, {last} the newest; see [--period-order]")


@dataclass(frozen=True)
class Timeline:
    """Periods, oldest first, and the position among them of each row or column of a table.

    Each period is `step` times the `unit` (such as "week") long, if that is known. Where dates
    were gathered into periods, `days` are those dates, and `cut` tells whether they cover only
    part of the first period, and of the last.
    """

    labels: list[str]
    dates: list[dt.date] | None
    positions: np.ndarray
    unit: str | None = None
    step: int = 1
    days: np.ndarray | None = None
    cut: tuple[bool, bool] = (False, False)


def dated_timeline(table: RawTable, dates: np.ndarray, gaps: str, period: str | None) -> Timeline:
    """Order dates, after gathering them into `period`s if asked, and apply the rule for gaps."""
    positions, found = pd.factorize(dates.astype("datetime64[D]").view(np.int64), sort=True)
    present = found.view("datetime64[D]")
    if table.options.period_order is not None:
        table.reading.warn(ORDER_NOT_USED())
    unit = period or natural_unit(present)
    if gaps == "zero" and table.options.gaps is None:
        _check_no_outlier(table, present)
    numbers = period_numbers(present, unit)
    if period is not None:
        numbers, merged = np.unique(numbers, return_inverse=True)
        positions, present = merged[positions], first_days(numbers, unit)
    step = int(np.gcd.reduce(np.diff(numbers))) if unit != "day" and period is None else 1
    step = step if len(numbers) > 3 else 1
    absent = np.setdiff1d(np.arange(numbers[0], numbers[-1], step), numbers)
    if unit == "day":
        absent = _without_closed_weekdays(table, numbers, absent)
    # A filled week falls on the same weekday as the others.
    shift = present[0] - first_days(numbers[:1], unit)[0] if unit == "week" else 0
    absent_dates = first_days(absent, unit) + shift
    if fills_gaps(table, _spell(absent_dates, unit), unit, gaps):
        everything = np.union1d(present, absent_dates)
        positions, present = np.searchsorted(everything, present)[positions], everything
    table.reading.details["period"] = unit if step == 1 else counted(step, unit)
    days = dates.astype("datetime64[D]") if period else None
    return Timeline(_spell(present, unit), present.tolist(), positions, unit, step, days)


def labelled_timeline(
    table: RawTable, labels: list[str], index: np.ndarray, gaps: str, heading: str = ""
) -> Timeline:
    """Order labels that are not dates, and tell their unit from them or from their heading."""
    stated, back = table.options.period_order, periods_ago(labels)
    if stated is not None:
        timeline = in_stated_order(table, labels, index)
    elif len(back) == len(labels):
        order = sorted(back, key=back.__getitem__, reverse=True)
        timeline = Timeline([labels[at] for at in order], None, np.argsort(order)[index])
    else:
        timeline = _by_number(table, labels, index, gaps)
    first, last = quoted(timeline.labels[0]), quoted(timeline.labels[-1])
    add_detail(table.reading, "order", ORDER(first=first, last=last))
    return replace(timeline, unit=unit_of_labels(labels) or unit_of(heading))


def in_stated_order(table: RawTable, labels: list[str], index: np.ndarray) -> Timeline:
    """Keep the file's order, or reverse it if the file is said to begin with the newest."""
    if table.options.period_order == "newest-first":
        return Timeline(labels[::-1], None, len(labels) - 1 - index)
    return Timeline(labels, None, index)


def unit_of_labels(labels: list[str]) -> str | None:
    """Tell what labels such as "March", "Monday" or "Week 7" stand for."""
    names = ["".join(tokens(label)) for label in labels[:100]]
    if all(name in MONTHS for name in names):
        return "month"
    if all(re.fullmatch(WEEKDAY, name) for name in names):
        return "day"
    units = {unit_of(label) for label in labels[:100]} - {None}
    return units.pop() if len(units) == 1 else None


def _by_number(table: RawTable, labels: list[str], index: np.ndarray, gaps: str) -> Timeline:
    """Order labels such as "Week 7" by their number; keep any others in the file's order."""
    matches = [re.fullmatch(r"(\D*?)(\d{1,9})(?:\.0+)?", label) for label in labels]
    numbered = [(match[1], int(match[2])) for match in matches if match]
    prefixes, numbers = {prefix.casefold() for prefix, _ in numbered}, [n for _, n in numbered]
    if len(set(numbers)) < len(labels) or len(prefixes) > 1 or _wraps_round(numbers):
        return _in_file_order(table, labels, index)
    prefix = numbered[0][0]
    by_number = dict(zip(numbers, labels, strict=True))
    step = int(np.gcd.reduce(np.diff(sorted(numbers)))) if len(numbers) > 3 else 1
    span = range(min(numbers), max(numbers), step)
    # Far-flung numbers are identifiers, not a count of periods.
    absent = [n for n in span if n not in by_number] if len(span) < 10 * len(numbers) else []
    names = [f"{prefix}{number}" for number in absent]
    if fills_gaps(table, names, "period", gaps):
        by_number |= dict(zip(absent, names, strict=True))
    order = sorted(by_number)
    return Timeline([by_number[n] for n in order], None, np.searchsorted(order, numbers)[index])


def _wraps_round(numbers: list[int]) -> bool:
    """Weeks 51, 52, 1, 2 are already in order."""
    steps = [after - before for before, after in pairwise(numbers)]
    return len(steps) > 1 and max(numbers) in (12, 52, 53) and steps.count(1) == len(steps) - 1


def _in_file_order(table: RawTable, labels: list[str], index: np.ndarray) -> Timeline:
    months = [MONTHS.get("".join(tokens(label)), 0) for label in labels]
    steps = [(before - after) % 12 for before, after in pairwise(months)]
    if steps and all(months) and set(steps) == {1}:
        return Timeline(labels[::-1], None, len(labels) - 1 - index)
    if not all(months):
        table.reading.warn(TOOK_FILE_ORDER(example=quoted(labels[0])))
    return Timeline(labels, None, index)


def natural_unit(dates: np.ndarray) -> str:
    """Tell what distinct, sorted dates stand for."""
    steps = np.diff(dates).astype(int)
    months = dates.astype("datetime64[M]")
    if not len(steps):
        return "day"
    month_ends = ((dates + 1).astype("datetime64[M]") != months).all()
    if month_ends or np.ptp(dates - months) == np.timedelta64(0, "D"):
        month_step = np.gcd.reduce(np.diff(months).astype(int))
        return "year" if month_step % 12 == 0 else "quarter" if month_step % 3 == 0 else "month"
    # A holiday moves a weekly or monthly date by a day or two.
    weeks_differ = np.diff(period_numbers(dates, "week")).all()
    if not (steps % 7).any() or (weeks_differ and np.median(steps) == 7):
        return "week"
    return "month" if np.diff(months).astype(int).all() and steps.min() >= 25 else "day"


def period_numbers(dates: np.ndarray, unit: str) -> np.ndarray:
    """Number the periods that dates fall in. Weeks start on Monday."""
    if unit in MONTHS_IN:
        return dates.astype("datetime64[M]").astype(np.int64) // MONTHS_IN[unit]
    days = dates.astype(np.int64)
    return (days - _FIRST_MONDAY) // 7 if unit == "week" else days


def first_days(numbers: np.ndarray, unit: str) -> np.ndarray:
    """Give the date on which each numbered period starts."""
    if unit in MONTHS_IN:
        return (numbers * MONTHS_IN[unit]).astype("datetime64[M]").astype("datetime64[D]")
    return (7 * numbers + _FIRST_MONDAY if unit == "week" else numbers).astype("datetime64[D]")


def _spell(dates: np.ndarray, unit: str) -> list[str]:
    """Label periods the same way however the file spelled them."""
    length = {"month": 7, "quarter": 7, "year": 4}.get(unit)
    return [date.isoformat()[:length] for date in dates.tolist()]


def _without_closed_weekdays(table: RawTable, days: np.ndarray, absent: np.ndarray) -> np.ndarray:
    """A weekday that never occurs in a busy fortnight or more is a day off, not a gap."""
    is_open = np.isin(absent % 7, days % 7)
    if len(days) < 8 or is_open.all():
        return absent
    first = absent[~is_open][0].astype("datetime64[D]")
    table.reading.warn(CLOSED_WEEKDAYS(days=counted((~is_open).sum(), "day"), first=first))
    return absent[is_open]


def fills_gaps(table: RawTable, absent: list[str], unit: str, rule: str) -> bool:
    """Report absent periods by the rule for gaps, and tell whether to fill them with zeros."""
    if not absent:
        return False
    check_size(table.reading.source, len(absent))
    found = f"{counted(len(absent), unit)} absent from the file (first: {quoted(absent[0])})"
    if rule == "error":
        raise table.error(GAPS(absent=found))
    done = "read as 0" if rule == "zero" else "left out"
    table.reading.warn(HANDLED_GAPS(absent=found, done=done))
    return rule == "zero"


def _check_no_outlier(table: RawTable, dates: np.ndarray) -> None:
    """A placeholder such as 1900-01-01 would bury the history under years of zeros."""
    steps = np.diff(dates).astype(int)
    if len(steps) > 1 and steps.max() > max(5 * 366, steps.sum() / 2):
        raise table.error(DATES_JUMP(before=dates[steps.argmax()], after=dates[steps.argmax() + 1]))
