"""Read how long each patient took, session by session."""

import re
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats
from lnat_gym.data.cells.clock import parse_duration
from lnat_gym.data.cells.kinds import Kind
from lnat_gym.data.files.opening import Source
from lnat_gym.data.options import Options
from lnat_gym.data.report import LayoutError
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.sheets import read_table
from lnat_gym.data.tables.table import Table
from lnat_gym.data.tables.values import read_amounts

OPTIONS = ("sheet", "encoding", "separator", "header_row", "decimal", "missing")
_SESSION = r"(session|clinic)( (id|no|nr|number))?"
_DAY = rf"{words.DATE}|{words.DAY}|{words.WEEK}|week ?day"
_MINUTES = r"(.* )?(duration|length|minutes|mins?|dauer|minuten|service time)( .*)?"


def read_durations(source: Source, **options: Any) -> Floats:
    """Minutes, sessions × patients, with NaN for one who did not come. See docs/appointments.md."""
    return read_table(source, Options(**options), _interpret, "durations?|sessions?")


def _interpret(table: Table) -> Floats:
    keys = sorted({*table.headed(f"{_SESSION}|{_DAY}"), *table.holding(Kind.DATE)})
    others = [column for column in table.columns if column not in keys]
    minutes = table.headed(_MINUTES, others)
    if len(minutes) == 1 and keys:
        return _listed(table, minutes[0], keys)
    patients = [
        column
        for column in table.not_headed(
            f"{words.ROW_NUMBER}|{words.SUMMARY}|{words.NOTE}|total.*", others
        )
        if any(character.isdigit() for character in "".join(table.examples(column)))
        or (table.headings[column][-1:].isdigit() and table.kinds[column] == Kind.EMPTY)
    ]
    if len(patients) < 2 or len(minutes) == 1:
        raise LayoutError(
            f"{table.reading.source}: expected a row for each session with a column for each "
            'patient, or a row for each patient with columns "date" and "minutes".'
        )
    if unused := [c for c in others if c not in patients and table.kinds[c] != Kind.EMPTY]:
        table.reading.warn(f"did not use {table.titles(unused)}.")
    return np.column_stack([_minutes(table, column) for column in patients])


def _listed(table: Table, column: int, keys: list[int]) -> Floats:
    """Rows are in the order of booking. A short session is filled up with no-shows."""
    if re.search(r"(^|[\W_])(s|secs?|seconds|hours?|h)\b", table.headings[column].lower()):
        raise table.error(f"{table.title(column)} must be in minutes.")
    sessions: dict[tuple[str, ...], list[float]] = {}
    labels = zip(*(table.grid.texts(table.codes[:, key]) for key in keys), strict=True)
    for row, (label, length) in enumerate(zip(labels, _minutes(table, column), strict=True)):
        if not any(label):
            raise table.bad_cell(row, keys[0], "names no session")
        sessions.setdefault(label, []).append(length)
    if table.kinds[column] == Kind.EMPTY:
        raise table.error(f"{table.title(column)} holds no durations.")
    longest = max(map(len, sessions.values()))
    if longest == 1:
        raise table.error(
            f"no two rows have the same {table.titles(keys)}, so no session has two patients."
        )
    if short := sum(len(each) < longest for each in sessions.values()):
        table.reading.warn(
            f"{short:,} of {len(sessions):,} sessions have fewer than {longest} patients; their "
            "last places count as no-shows."
        )
    return np.array([each + [np.nan] * (longest - len(each)) for each in sessions.values()])


def _minutes(table: Table, column: int) -> Floats:
    if table.kinds[column] != Kind.TIME:
        return read_amounts(table, [column], "duration")[:, 0]
    texts = table.grid.texts(table.codes[:, column])
    seconds = [parse_duration(text) if text.count(":") == 2 else None for text in texts]
    for row, text in enumerate(texts):
        if text and seconds[row] is None:
            raise table.bad_cell(row, column, "is not minutes, or a duration such as 0:12:30")
    return np.array(seconds, np.float64) / 60
