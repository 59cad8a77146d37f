"""Choose rows by the value in any column."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lnat_tables.files.grid import BLANK
from lnat_tables.findings import FindingKind
from lnat_tables.options import Where
from lnat_tables.report import counted, listed, quoted
from lnat_tables.tables.table import RawTable

# Between the values of a name that several columns make up.
JOINT = " / "
# As the value of a condition, it keeps every row, and so says that the column does not matter.
EVERY = "*"

BAD_CONDITION = FindingKind("[--{option}] takes COLUMN=VALUE or COLUMN!=VALUE; got {entry!r}.")
NO_ROW_MEETS_ALL = FindingKind("no row has all that [--{option}] asks: {conditions}.")
LEFT_OUT_UNLABELLED = FindingKind(
    "[--{option}] left out {rows} with no {column}.",
    advice="[--unlabelled above] repeats the one above instead.",
)
NO_ROW_TO_KEEP = FindingKind("no row has {entry}, which [--{option}] asks for; try {values}.")
NO_ROW_TO_DROP = FindingKind("no row has {entry}, so [--{option}] left none out for it.")


class Condition(NamedTuple):
    """A value that rows must have, or must lack, and the option that asks for it."""

    heading: str
    value: str
    wanted: bool
    option: str


def conditions(where: Where, option: str = "where") -> list[Condition]:
    """Read "queue=Sales" or "queue!=Test", a list of these, or {"queue": ["Sales", "Help"]}."""
    if isinstance(where, Mapping):
        return [
            Condition(str(heading), str(value), True, option)
            for heading, values in where.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    found = []
    for entry in [where] if isinstance(where, str) else where or ():
        heading, equals, value = entry.partition("=")
        if not equals:
            raise BAD_CONDITION(option=option, entry=entry).error()
        wanted = not heading.endswith("!")
        found.append(Condition(heading.removesuffix("!").strip(), value.strip(), wanted, option))
    return found


def rows_where(table: RawTable, tests: Sequence[Condition]) -> np.ndarray:
    """Mark the rows that have one of the values wanted in each column, and none of the others."""
    rows = np.ones(len(table.rows), dtype=bool)
    alternatives: dict[tuple[str, int], np.ndarray] = {}
    for test in tests:
        (column,) = table.all_named(test.option, test.heading)
        having = _rows_with(table, column, test)
        if test.wanted:
            key = test.option, column
            alternatives[key] = having | alternatives.get(key, False)
        else:
            rows &= ~having
    for having in alternatives.values():
        rows &= having
    if tests:
        asked = [f"{t.heading}{'=' if t.wanted else '!='}{t.value}" for t in tests]
        if not rows.any():
            raise table.error(NO_ROW_MEETS_ALL(option=tests[0].option, conditions=listed(asked)))
        table.reading.details["rows"] = f"{rows.sum():,} of {len(rows):,}, with {listed(asked)}"
    return rows


def loosely(name: str) -> str:
    """Drop what a person who types a name may leave out: case, spaces and leading zeros."""
    if JOINT in name:
        return JOINT.join(map(loosely, name.split(JOINT)))
    # A column of numbers with a blank in it is saved by pandas as 7.0.
    name = name[:-2] if name.endswith(".0") and name[:-2].isdecimal() else name
    return name.lstrip("0") or "0" if name.isdecimal() else " ".join(name.casefold().split())


def _rows_with(table: RawTable, column: int, test: Condition) -> np.ndarray:
    blank = table.codes[:, column] == BLANK
    if test.value not in ("", EVERY) and blank.any() and not blank[0]:
        # A pivot table writes a machine's name only beside its first part.
        if table.options.unlabelled == "above":
            table = table.labelled(column, table.title(column))
        elif test.wanted:
            table.reading.warn(
                LEFT_OUT_UNLABELLED(
                    option=test.option, rows=counted(blank.sum(), "row"), column=table.title(column)
                )
            )
    values, index = table.labels(column)
    fits = np.array([loosely(text) == loosely(test.value) for text in values])
    fits |= test.value == EVERY and not fits.any()
    if not fits.any():
        entry = f"{table.headings[column]}={test.value}"
        if test.wanted:
            raise table.error(
                NO_ROW_TO_KEEP(entry=entry, option=test.option, values=listed(values))
            )
        table.reading.warn(NO_ROW_TO_DROP(entry=quoted(entry), option=test.option))
    return fits[index]
