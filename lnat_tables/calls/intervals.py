"""Add calls up into days × intervals, within opening hours."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lnat_tables.calls.layout import Calls
from lnat_tables.cells.clock import DAY_SECONDS, clock_label
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed, quoted
from lnat_tables.tables.periods import fills_gaps
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import add_up, rounded

# Where this many calls are due, chance does not explain a silence.
_SURELY_MISSED = 20

NO_CALLS_IN_HOURS = FindingKind(
    "it has no calls from {span}.", advice="Check [--opens] and [--closes]."
)
DROPPED_OUT_OF_HOURS = FindingKind("dropped {calls} outside the hours {span}.")
KEPT_PARTIAL_INTERVAL = FindingKind("kept {interval}, as if it were whole.")
DROPPED_PARTIAL_INTERVAL = FindingKind(
    "dropped {interval}.",
    advice="[--partial keep] keeps it.",
    page_advice="To keep it, [pass --partial keep].",
)
STRAY_CALLS = FindingKind(
    "only {calls} came {when}, adding {intervals} a day.", advice="[--{option} {time}] drops them."
)
COUNTS_DO_NOT_FIT = FindingKind(
    "its counts cover {length} each, which cannot make intervals of {width}.",
    advice="[Pass --interval-minutes {minutes}], or a multiple.",
)
BOUND_INSIDE_A_COUNT = FindingKind(
    "[--{option} {time}] falls inside one of its {minutes}-minute counts, which begin at {first}. "
    "Choose a time at which one begins.",
    page="[--{option}] is {time}, which falls inside one of its {minutes}-minute counts. They "
    "begin at {first}. Choose a time at which one begins.",
)
KEPT_PARTIAL_DAYS = FindingKind("kept {days}, as if whole.")
DROPPED_PARTIAL_DAYS = FindingKind(
    "dropped {days}.",
    advice="[--partial keep] keeps such days.",
    page_advice="To keep such days, [pass --partial keep].",
)
ABSENT_COUNTS = FindingKind("{absent}.", advice="Add the rows, or [pass --missing zero] or drop.")
HANDLED_ABSENT_COUNTS = FindingKind(
    "{absent}{done}.",
    advice="Choices: [--missing zero], drop or error.",
    page_advice="You can [pass --missing zero], drop or error.",
)
DROPPED_DAYS = FindingKind("dropped {days} {why} (first: {first}).{way_out}")
NO_DAYS_LEFT = FindingKind(
    "every day is empty or has blanks.", advice="See [--missing] and [--count-column]."
)
_KEEP_EMPTY_DAYS = FindingKind(" [--gaps zero] keeps them.")


@dataclass(frozen=True)
class Hours:
    """The day's intervals as asked for, in seconds. None takes a bound from the data."""

    width: int
    opens: int | None
    closes: int | None
    keep_partial: bool


@dataclass(frozen=True)
class Binned:
    """Calls by day and interval. `inside` marks the entries of `Calls` that were counted.

    `rows` and `intervals` have the place in `values` of each of those.
    """

    values: np.ndarray
    days: list[str]
    dates: list[dt.date] | None
    starts: list[str]
    inside: np.ndarray
    rows: np.ndarray
    intervals: np.ndarray
    unfinished: dt.date | None


def bin_calls(calls: Calls, hours: Hours) -> Binned:
    """Apply opening hours, and the rules for partial intervals, gaps and closed days."""
    table, width = calls.table, hours.width
    # 24:00 belongs to the next day, and the small hours of a night shift to the evening before.
    overnight = hours.opens is not None and hours.closes is not None and hours.closes <= hours.opens
    dawn = (hours.opens or 0) if overnight else 0
    carry = (calls.seconds - dawn) // DAY_SECONDS
    seconds = calls.seconds - carry * DAY_SECONDS
    days = calls.days + carry if calls.labels is None else calls.days
    opens, closes = _bounds(calls, seconds, hours, overnight)
    inside = (seconds >= opens) & (seconds < closes)
    span = f"{clock_label(opens)} to {clock_label(closes)}"
    if not inside.any():
        raise table.error(NO_CALLS_IN_HOURS(span=span))
    if outside := _total(calls, ~inside):
        table.reading.warn(DROPPED_OUT_OF_HOURS(calls=counted(outside, "call"), span=span))

    whole, rest = divmod(closes - opens, width)
    if rest:
        cut = opens + whole * width
        last = inside & (seconds >= cut)
        found = (
            f"the partial last interval, {clock_label(cut)} to {clock_label(closes)}, "
            f"with {counted(_total(calls, last), 'call')}"
        )
        if hours.keep_partial or not whole:
            table.reading.warn(KEPT_PARTIAL_INTERVAL(interval=found))
            whole += 1
        else:
            table.reading.warn(DROPPED_PARTIAL_INTERVAL(interval=found))
            inside, closes = inside & ~last, cut

    day, numbers = pd.factorize(days[inside], sort=True)
    shape, interval = (len(numbers), whole), (seconds[inside] - opens) // width
    sums = add_up(table, shape, day, interval, calls.counts[inside])
    unfinished = None
    if calls.labels is None:
        rows = add_up(table, shape, day, interval, np.ones(len(day))) if calls.step else None
        kept = _whole_days(table, np.nan_to_num(sums), rows, numbers, hours.keep_partial)
        if not kept.all() and not kept[final := np.flatnonzero((sums > 0).any(axis=1))[-1]]:
            unfinished = numbers[final].astype("datetime64[D]").item()
        inside[inside] = kept[day]
        day, numbers, sums = (kept.cumsum() - 1)[day[kept[day]]], numbers[kept], sums[kept]
    interval, seconds = (seconds - opens) // width, seconds[inside] - opens
    labels = _labels(calls, numbers)
    if calls.step:
        short = _short_days(
            table, day, seconds // calls.step, (closes - opens) // calls.step, labels
        )
        sums[short & (table.options.missing == "drop")] = np.nan
    kept = _open_days(table, sums, labels)
    inside[inside] = kept[day]
    values, numbers = rounded(sums[kept], table.options.fractions), numbers[kept]
    dates = None
    if calls.labels is None:
        values, numbers = _with_absent_days(table, values, numbers, np.unique(pd.unique(days)))
        dates = numbers.astype("datetime64[D]").tolist()
    starts = [clock_label(opens + interval * width) for interval in range(whole)]
    if not calls.step:
        _warn_of_strays(table, values, [*starts, clock_label(closes)], hours)
    places = np.searchsorted(numbers, days[inside]), interval[inside]
    return Binned(values, _labels(calls, numbers), dates, starts, inside, *places, unfinished)


def _warn_of_strays(table: RawTable, values: np.ndarray, edges: list[str], hours: Hours) -> None:
    """A few calls out of hours stretch the day, and someone would be paid to wait for them."""
    totals = values.sum(axis=0)
    busy = np.flatnonzero(totals >= min(len(values) / 2, np.median(totals[totals > 0]) / 4))
    ends = (
        ("opens", hours.opens, totals[: busy[0]], f"before {edges[busy[0]]}"),
        ("closes", hours.closes, totals[busy[-1] + 1 :], f"after {edges[busy[-1] + 1]}"),
    )
    for option, given, strays, when in ends:
        if given is None and strays.any():
            table.reading.warn(
                STRAY_CALLS(
                    calls=counted(strays.sum(), "call"),
                    when=when,
                    intervals=counted(len(strays), "interval"),
                    option=option,
                    time=when[-5:],
                )
            )


def _total(calls: Calls, among: np.ndarray) -> int:
    return round(float(np.nansum(calls.counts[among])))


def _labels(calls: Calls, numbers: np.ndarray) -> list[str]:
    if calls.labels is None:
        return numbers.astype("datetime64[D]").astype(str).tolist()
    return [calls.labels[number] for number in numbers]


def _bounds(calls: Calls, seconds: np.ndarray, hours: Hours, overnight: bool) -> tuple[int, int]:
    """Give the start of the first interval and the end of the day, in seconds."""
    first, last, width = int(seconds.min()), int(seconds.max()), hours.width
    opens, closes = hours.opens, hours.closes
    if closes is not None and (overnight or closes == 0):
        closes += DAY_SECONDS
    if not calls.step:
        opens = first - first % width if opens is None else opens
        end = last + width - (last - opens) % width
        on_the_dot = (last - opens) % width == 0 and 50 * (seconds == last).sum() < len(seconds)
        if on_the_dot and end < DAY_SECONDS:
            end = last  # A call at the stroke of closing time opens no further interval.
        return opens, end if closes is None else closes
    minutes = calls.step // 60
    if width % calls.step:
        raise calls.table.error(
            COUNTS_DO_NOT_FIT(length=counted(minutes, "minute"), width=width // 60, minutes=minutes)
        )
    for option, bound in (("opens", opens), ("closes", closes)):
        if bound is not None and (bound - first) % calls.step:
            raise calls.table.error(
                BOUND_INSIDE_A_COUNT(
                    option=option,
                    time=clock_label(bound),
                    minutes=minutes,
                    first=clock_label(first),
                )
            )
    if opens is None:
        # A time that begins every day is the opening time. An odd early count is not.
        is_opening = len(pd.unique(calls.days[seconds == first])) == len(pd.unique(calls.days))
        opens = first if is_opening or first % calls.step else first - first % width
    return opens, last + calls.step if closes is None else closes


def _whole_days(
    table: RawTable, sums: np.ndarray, rows: np.ndarray | None, days: np.ndarray, keep_partial: bool
) -> np.ndarray:
    """Mark the days to keep: not a first or last one that the export cut short.

    `rows` counts the file's rows in each interval, unless each row is a call.
    """
    cut = np.zeros(len(days), dtype=bool)
    busy = np.flatnonzero((sums > 0).any(axis=1))
    if len(busy) < 2:
        return ~cut
    # The first day is read backwards, so that a late start is an early end.
    for day, forwards in ((busy[0], -1), (busy[-1], 1)):
        others = busy[busy != day]
        alike = others[(days[others] - days[day]) % 7 == 0]
        cut[day] = _stops_early(sums[:, ::forwards].clip(min=0), day, alike, others)
        if rows is not None and rows[day].all():
            # The export covers this day, so a short silence is a blank cell or a late start.
            silent = int((sums[day, ::-forwards] > 0).argmax())
            cut[day] &= silent > max(1, sums.shape[1] // 10)
        if rows is not None and len(busy) > 3 and rows[busy[1:-1]].all():
            cut[day] |= not rows[day, ::forwards][-1]
    if not cut.any():
        return ~cut
    found = (
        f"{counted(cut.sum(), 'day')} that the start or end of the file cuts short "
        f"({listed(days[cut].astype('datetime64[D]').tolist())}), "
        f"with {counted(round(sums[cut].sum()), 'call')}"
    )
    if keep_partial or cut[busy].all():
        table.reading.warn(KEPT_PARTIAL_DAYS(days=found))
        return np.ones_like(cut)
    table.reading.warn(DROPPED_PARTIAL_DAYS(days=found))
    return ~cut


def _stops_early(sums: np.ndarray, day: int, alike: np.ndarray, others: np.ndarray) -> bool:
    """Tell whether many calls were due after a day's last, going by its weekday if that recurs."""
    end = np.flatnonzero(sums[day])[-1] + 1
    before, after = sums[:, :end].sum(axis=1), sums[:, end:].sum(axis=1)
    # A day that was quiet all along is due fewer.
    due = after * before[day] / np.maximum(before, before[day])
    return bool((np.median(due[alike]) if len(alike) else due[others].min()) >= _SURELY_MISSED)


def _short_days(
    table: RawTable, day: np.ndarray, slot: np.ndarray, slots: int, labels: list[str]
) -> np.ndarray:
    """Mark the days that lack a count for some time: short hours, an outage or a clock change."""
    seen = add_up(table, (len(labels), slots), day, slot, np.ones(len(day))) > 0
    short = seen.sum(axis=1) < slots
    if short.any():
        found = (
            f"{counted((~seen).sum(), 'count')} absent on {counted(short.sum(), 'day')} "
            f"(first: {quoted(labels[short.argmax()])})"
        )
        if table.options.missing == "error":
            raise table.error(ABSENT_COUNTS(absent=found))
        done = "" if table.options.missing == "drop" else " read as 0"
        table.reading.warn(HANDLED_ABSENT_COUNTS(absent=found, done=done))
    return short


def _open_days(table: RawTable, sums: np.ndarray, labels: list[str]) -> np.ndarray:
    """Mark the days to keep. One with no call at all was closed, and needs no staff."""
    incomplete = np.isnan(sums).any(axis=1)
    closed = (sums <= 0).all(axis=1) & (table.options.gaps != "zero")
    for marked, why in ((incomplete, "with blanks"), (closed, "with no calls")):
        if marked.any():
            first = quoted(labels[marked.argmax()])
            way_out = _KEEP_EMPTY_DAYS() if marked is closed else ""
            table.reading.warn(
                DROPPED_DAYS(
                    days=counted(marked.sum(), "day"), why=why, first=first, way_out=way_out
                )
            )
    if (incomplete | closed).all():
        raise table.error(NO_DAYS_LEFT())
    return ~(incomplete | closed)


def _with_absent_days(
    table: RawTable, values: np.ndarray, days: np.ndarray, in_file: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    absent = np.setdiff1d(np.arange(in_file[0], in_file[-1]), in_file)
    labels = absent.astype("datetime64[D]").astype(str).tolist()
    if not fills_gaps(table, labels, "day", table.options.gaps or "skip"):
        return values, days
    every_day = np.union1d(days, absent)
    filled = np.zeros((len(every_day), values.shape[1]), dtype=values.dtype)
    filled[np.searchsorted(every_day, days)] = values
    return filled, every_day
