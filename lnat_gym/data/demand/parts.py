"""Choose parts by name, and match names between files."""

import csv
import os
from collections.abc import Iterable, Sequence

import numpy as np

from lnat_gym.data.files.grid import BLANK
from lnat_gym.data.files.opening import open_grids
from lnat_gym.data.options import Options
from lnat_gym.data.report import counted, listed
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.table import Table


def match_names(names: Iterable[str], wanted: Sequence[str]) -> list[int | None]:
    """Find each wanted name: as written, or else without case and leading zeros if only one fits.

    A spreadsheet drops leading zeros, so a list typed there must still find its parts.
    """
    exact: dict[str, int] = {}
    loose: dict[str, int | None] = {}
    for position, name in enumerate(names):
        exact[name] = position
        loose[_loosely(name)] = None if _loosely(name) in loose else position
    return [exact.get(name, loose.get(_loosely(name))) for name in wanted]


def _loosely(name: str) -> str:
    return name.lstrip("0") if name.isdecimal() else " ".join(name.casefold().split())


def choose_parts(table: Table, names: list[str], wanted: Sequence[str] | None) -> list[int]:
    """Give the positions of the wanted parts, in the order asked for."""
    if wanted is None:
        _warn_of_lookalikes(table, names)
        return list(range(len(names)))
    if not wanted:
        raise ValueError("--parts names no part. Name at least one, or leave it out.")
    found = match_names(names, wanted)
    if unknown := [name for name, at in zip(wanted, found, strict=True) if at is None]:
        raise table.error(
            f"--parts asks for {counted(len(unknown), 'part')} not in the table, or not in the "
            f"rows chosen ({listed(unknown)}). The parts there are {listed(names)}."
        )
    return list(dict.fromkeys(at for at in found if at is not None))


def _warn_of_lookalikes(table: Table, names: list[str]) -> None:
    first: dict[str, str] = {}
    if alike := [name for name in names if first.setdefault(_loosely(name), name) != name]:
        table.reading.warn(
            f"kept apart {counted(len(alike), 'name')} that only case, spaces or leading zeros "
            f"tell from another (first: {listed([first[_loosely(alike[0])], alike[0]])})."
        )


def rows_where(
    table: Table, wanted: Sequence[str] | None
) -> tuple[np.ndarray, Sequence[str] | None]:
    """Mark the rows that entries such as "machine=Press 2" ask for, and give the other entries.

    A row must have one of the values given for each column that is named.
    """
    headings = {heading.casefold() for heading in table.headings if heading}
    names: list[str] = []
    by_column: dict[int, np.ndarray] = {}
    for entry in wanted or ():
        heading, equals, value = entry.partition("=")
        if not equals or heading.strip().casefold() not in headings:
            names.append(entry)
            continue
        column = table.named("parts", heading)
        assert column is not None
        by_column[column] = _rows_with(table, column, value.strip()) | by_column.get(column, False)
    if not by_column:
        return np.ones(len(table.rows), dtype=bool), wanted
    rows = np.logical_and.reduce(list(by_column.values()))
    if not rows.any():
        raise table.error(f"no row has all that --parts asks of {table.titles([*by_column])}.")
    return rows, names or None


def _rows_with(table: Table, column: int, value: str) -> np.ndarray:
    blank = table.codes[:, column] == BLANK
    if value and blank.any() and not blank[0]:
        # A pivot table writes a machine's name only beside its first part.
        if table.options.unlabelled == "above":
            table = table.labelled(column, table.title(column))
        else:
            table.reading.warn(
                f"--parts left out {counted(blank.sum(), 'row')} with no {table.title(column)}. "
                "--unlabelled above repeats the one above instead."
            )
    values, index = table.labels(column)
    fits = np.array([_loosely(text) == _loosely(value) for text in values])
    if not fits.any():
        entry = f"{table.headings[column]}={value}"
        raise table.error(f"no row has {entry}, which --parts asks for; try {listed(values)}.")
    return fits[index]


def read_part_names(entry: str) -> list[str]:
    """Split "A,B,C", or read the names in a file: its column of parts, or else its first."""
    if not entry.startswith("@") and not ("." in entry and os.path.isfile(entry)):
        row = next(csv.reader([" ".join(entry.splitlines())], skipinitialspace=True), [])
        return [name.strip() for name in row if name.strip()]
    for grid in open_grids(entry.removeprefix("@"), Options()):
        rows = grid.codes[grid.codes.any(axis=1)]
        if len(rows):
            top = grid.texts(rows[0])
            patterns = (words.PART_NUMBER, words.PART, words.PART_NAME)
            headed = [c for p in patterns for c, text in enumerate(top) if words.means(text, p)]
            codes = rows[1:, headed[0]] if headed else rows[0] if len(rows) == 1 else rows[:, 0]
            return [name for name in grid.texts(codes) if name]
    return []
