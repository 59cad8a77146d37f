"""The mean time that a call takes an agent: talk, hold and wrap-up."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lnat_tables.calls.counts import answered_column
from lnat_tables.calls.intervals import Binned
from lnat_tables.calls.layout import Calls
from lnat_tables.cells.clock import parse_duration
from lnat_tables.cells.kinds import Kind
from lnat_tables.cells.numbers import BLANKS, parse_number
from lnat_tables.findings import FindingKind, finding_of
from lnat_tables.report import counted
from lnat_tables.tables import headings as words
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import TAKE_AS_UNKNOWN, add_up, read_amounts, read_numbers

_MEAN = r"avg|average|mean|aht|att|tmo|dmt|dmc|durchschn\w*|mittlere|moyenne|medi[oa]"
_TOTAL = r"total|sum|gesamt\w*"
_AROUND = (
    rf"( ?({_MEAN}|{_TOTAL}|call|agent|contact|in|de|time|duration|length|s|secs?|seconds|mins?"
    "|minutes|ms) ?)*"
)
_WHOLE, _TALK, _HOLD, _WRAP = (
    f"{_AROUND}({name}){_AROUND}"
    for name in (
        "aht|handle|handling|(ser|service) (time|duration|length|secs?|seconds|mins?|minutes)"
        "|bearbeitungs(zeit|dauer)|tmo|dmt"
        "|(duree|temps) (moyen(ne)? )?de traitement",
        "talk|talking|att|acd time|interaction time|billsec|conversation|gesprachs(zeit|dauer)|dmc",
        "(customer )?hold|haltezeit",
        "acw|wrap( up)?|after (call|contact) work|nach(bearbeitung|arbeit)(szeit)?",
    )
)
_LENGTH = f"{_AROUND}(duration|length|(anruf)?dauer|duree|duracion|durata|duur){_AROUND}"
_OTHER = (
    f"{words.IDENTIFIER}|{words.START}|{words.END}|{words.PRICE}|{words.YEAR}|{words.WEEK}"
    r"|(.* )?(wait\w*|ring\w*|q|queue|answer\w*|asa|ext|extension|warte\w*)( .*)?"
)
# Cells that mark a call as never served, by their heading. To Asterisk, a recording answers too.
_UNSERVED = {
    "(.* )?(outcome|status|disposition|result|ergebnis)": (
        "aban.*|hang|missed|no ?answer|unanswered|not answered|busy|failed|lost|verpasst"
    ),
    "last ?app": "voicemail.*|playback|background|hangup",
}
_SECONDS = {"ms": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}
_UNITS = {"ms": "ms|millis\\w*", "minutes": "min|mins|minutes|minuten", "hours": "hrs?|hours"}
_PLAUSIBLE = (15, 3600)
_LONG_CALL = 1200
# An interval's mean leans on the whole day's as on this many calls.
_LEANING = 30
# Read as means or as totals, a column is clearly the one whose spread is below this share of the
# other's.
_CLEARLY_STEADIER = 0.7

NO_ROWS_FOR_HANDLE_TIMES = FindingKind(
    "[--handle-column] needs a row for each call or each interval."
)
POSSIBLE_HANDLE_TIMES = FindingKind(
    "took no handle time from {columns}.", advice="See [--handle-column]."
)
DOUBTED_HANDLE_TIMES = FindingKind("in {columns}, {doubt}")
UNUSABLE_HANDLE_TIMES = FindingKind("took no handle time from {columns}: {why}")
NO_HANDLE_TIMES = FindingKind("no call has a time in {columns}.", advice="See [--handle-column].")
UNSERVED_CALLS = FindingKind(
    "the mean handle time leaves out {calls} never served, or whose {columns} is 0 or blank."
)
TOOK_AS_TOTAL = FindingKind("took {column} as the total for each row's calls.")
UNLIKELY_MEAN = FindingKind(
    "a mean of {seconds:,.4g} s is unlikely.", advice="Give the unit with [--handle-unit]."
)


def mean_handle_seconds(
    calls: Calls, named: list[int], unit: str | None, binned: Binned
) -> tuple[float, np.ndarray, np.ndarray] | None:
    """Use the named columns, or those that plainly give handle time, or say why not.

    Gives the mean of all calls, that of each interval of the day, and that of each day.
    """
    table = calls.table
    if len(calls.counts) != len(table.rows):
        if named:
            raise table.error(NO_ROWS_FOR_HANDLE_TIMES())
        return None
    columns = named or _find_columns(table, is_log=not calls.step)
    if not columns:
        unsure = table.headed(r".*(handl(e|ing)|talk|aht|wrap|acw|dauer)\b.*")
        if unsure := unsure or [c for c in table.columns if not calls.step and _may_be(table, c)]:
            table.reading.warn(POSSIBLE_HANDLE_TIMES(columns=table.titles(unsure)))
        return None
    try:
        seconds, by_interval, by_day = _means(calls, columns, unit, binned)
        if not _PLAUSIBLE[0] <= seconds <= _PLAUSIBLE[1] and unit is None:
            doubt = UNLIKELY_MEAN(seconds=seconds)
            if not named:
                raise table.error(doubt)
            table.reading.warn(DOUBTED_HANDLE_TIMES(columns=table.titles(columns), doubt=doubt))
    except ValueError as error:
        if named:
            raise
        why = replace(finding_of(error), source="")
        table.reading.warn(UNUSABLE_HANDLE_TIMES(columns=table.titles(columns), why=why))
        return None
    table.describe(handle_column=columns)
    return seconds, by_interval, by_day


def _find_columns(table: RawTable, *, is_log: bool) -> list[int]:
    filled = table.holding(Kind.NUMBER, Kind.TIME, Kind.TEXT)
    filled = [c for c in filled if any(re.search(r"\d", text) for text in table.examples(c))]

    def first(pattern: str) -> list[int]:
        found = table.headed(pattern, filled)
        return (table.headed(f"(.* )?({_MEAN})( .*)?", found) or found)[:1]

    if whole := first(_WHOLE):
        return whole
    if talk := first(_TALK):
        return talk + first(_HOLD) + first(_WRAP)
    # Beside counts, a bare "duration" is the interval's. A call's length includes its holds.
    length = [c for c in first(_LENGTH) if is_log or table.not_headed("duration|length", [c])]
    return length and length + first(_WRAP)


def _may_be(table: RawTable, column: int) -> bool:
    """Tell whether an unused column of a log could hold handle times, by heading or by size."""
    if table.headed(_OTHER, [column]) or any(column in used for used in table.roles.values()):
        return False
    sizes = [parse_duration(text) or parse_number(text)[0] for text in table.examples(column)]
    least, most = (0, np.inf) if table.headed(words.DURATION, [column]) else _PLAUSIBLE
    return 2 * sum(least <= size <= most for size in sizes) > len(sizes)


def _means(
    calls: Calls, columns: list[int], unit: str | None, binned: Binned
) -> tuple[float, np.ndarray, np.ndarray]:
    """Average over the calls that were served: one that was abandoned took no agent's time."""
    table, weights = calls.table, np.nan_to_num(calls.counts).clip(min=0)
    if calls.step and (answered := answered_column(table)):
        weights = np.nan_to_num(read_numbers(table, answered, "count", lenient=True)[:, 0])
    seconds = np.zeros(len(weights))
    for column in columns:
        durations = np.nan_to_num(_read_durations(table, column, unit))
        if calls.step and _is_total(table, column, durations, weights):
            durations = durations / np.where(weights > 0, weights, np.inf)
        seconds += durations
    for heading, unserved in _UNSERVED.items():
        for column in [] if calls.step else table.headed(heading):
            seconds[table.grid.matching(unserved)[table.codes[:, column]]] = 0
    if calls.legs is not None:
        seconds = _once_a_call(seconds, *calls.legs)
    seconds, weights = seconds[binned.inside], weights[binned.inside]
    served = (seconds > 0) & (weights > 0)
    if not served.any():
        raise table.error(NO_HANDLE_TIMES(columns=table.titles(columns)))
    if left_out := round(float(weights[~served].sum())):
        table.reading.warn(
            UNSERVED_CALLS(calls=counted(left_out, "call"), columns=table.titles(columns))
        )
    mean, weights = float(np.average(seconds[served], weights=weights[served])), weights * served
    count, total = (
        add_up(table, (len(binned.days), len(binned.starts)), binned.rows, binned.intervals, each)
        for each in (weights, weights * seconds)
    )
    by_day = total.sum(axis=1) / np.where(count.any(axis=1), count.sum(axis=1), np.nan)
    return mean, (total.sum(axis=0) + _LEANING * mean) / (count.sum(axis=0) + _LEANING), by_day


def _once_a_call(seconds: np.ndarray, first: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Add up each call's legs in its first row. Time in which legs overlap counts once."""
    legs = pd.DataFrame({"call": first, "start": starts, "end": starts + seconds})
    legs = legs.sort_values("start")
    covered = legs.groupby("call")["end"].cummax().groupby(legs["call"]).shift(fill_value=0)
    added = (legs["end"] - np.maximum(legs["start"], covered)).clip(lower=0)
    return np.bincount(legs["call"], added, len(first))


def _is_total(table: RawTable, column: int, seconds: np.ndarray, calls: np.ndarray) -> bool:
    """Tell an interval's total from its mean: a total grows with the calls."""
    heading = " ".join([words.plain(table.headings[column]), table.headings[column].lower()])
    both = (seconds > 0) & (calls > 0)
    if re.search(rf"\b({_MEAN})\b", heading) or not both.any():
        return False
    if re.search(rf"\b({_TOTAL})", heading):
        return True
    as_mean, as_total = np.log(seconds[both]), np.log(seconds[both] / calls[both])
    spreads = as_mean.std(), as_total.std()
    if both.sum() > 3 and min(spreads) < _CLEARLY_STEADIER * max(spreads):
        is_total = bool(spreads[1] < spreads[0])
    else:
        is_total = bool(np.median(seconds[both]) > _LONG_CALL)
    if is_total:
        table.reading.warn(TOOK_AS_TOTAL(column=table.title(column)))
    return is_total


def _read_durations(table: RawTable, column: int, unit: str | None) -> np.ndarray:
    texts, index = table.labels(column)
    spelled = [parse_duration(text) for text in texts]
    if table.kinds[column] == Kind.NUMBER or all(seconds is None for seconds in spelled):
        heading = words.plain(re.sub(r"[()\[\]]", " ", table.headings[column]))
        units = (name for name, said in _UNITS.items() if re.search(rf"\b({said})\b", heading))
        scale = _SECONDS[unit or next(units, "seconds")]
        return scale * read_amounts(table, [column], "handle time")[:, 0]
    blank = np.array([text.lower() in BLANKS | {"0"} for text in texts])
    by_row = np.where(blank, 0, np.array(spelled, dtype=float))[index]
    if (bad := np.isnan(by_row)).any() and table.options.missing not in ("zero", "drop"):
        raise table.bad_cell(int(bad.argmax()), column, "is not a handle time", TAKE_AS_UNKNOWN())
    return by_row
