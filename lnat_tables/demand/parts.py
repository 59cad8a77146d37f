"""Choose parts by name, and match names between files."""

import csv
import os
from collections.abc import Iterable, Sequence

from lnat_tables.files.opening import open_grids
from lnat_tables.findings import FindingKind
from lnat_tables.options import Options
from lnat_tables.report import counted, listed
from lnat_tables.tables import headings as words
from lnat_tables.tables.rows import Condition, conditions, loosely
from lnat_tables.tables.table import RawTable

NO_PARTS_NAMED = FindingKind("[--parts] names no part. Name at least one, or leave it out.")
UNKNOWN_PARTS = FindingKind(
    "[--parts] asks for {parts} not in the table, or not in the rows chosen ({names}). The parts "
    "there are {known}."
)
KEPT_LOOKALIKES = FindingKind(
    "kept apart {count} that only case, spaces or leading zeros tell from another (first: {first})."
)


def match_names(names: Iterable[str], wanted: Sequence[str]) -> list[int | None]:
    """Find each wanted name: as written, or else without case and leading zeros if only one fits.

    A spreadsheet drops leading zeros, so a list typed there must still find its parts.
    """
    exact: dict[str, int] = {}
    loose: dict[str, int | None] = {}
    for position, name in enumerate(names):
        exact[name] = position
        loose[loosely(name)] = None if loosely(name) in loose else position
    return [exact.get(name, loose.get(loosely(name))) for name in wanted]


def choose_parts(table: RawTable, names: list[str], wanted: Sequence[str] | None) -> list[int]:
    """Give the positions of the wanted parts, in the order asked for."""
    if wanted is None:
        _warn_of_lookalikes(table, names)
        return list(range(len(names)))
    if not wanted:
        raise NO_PARTS_NAMED().error()
    found = match_names(names, wanted)
    if unknown := [name for name, at in zip(wanted, found, strict=True) if at is None]:
        raise table.error(
            UNKNOWN_PARTS(
                parts=counted(len(unknown), "part"), names=listed(unknown), known=listed(names)
            )
        )
    return list(dict.fromkeys(at for at in found if at is not None))


def _warn_of_lookalikes(table: RawTable, names: list[str]) -> None:
    first: dict[str, str] = {}
    if alike := [name for name in names if first.setdefault(loosely(name), name) != name]:
        table.reading.warn(
            KEPT_LOOKALIKES(
                count=counted(len(alike), "name"),
                first=listed([first[loosely(alike[0])], alike[0]]),
            )
        )


def split_conditions(
    table: RawTable, wanted: Sequence[str] | None
) -> tuple[list[Condition], Sequence[str] | None]:
    """Sort entries of --parts into those such as "machine=Press 2" and the names of parts."""
    headings = {heading.casefold() for heading in table.headings if heading}
    tests = [e for e in wanted or () if "=" in e and e.split("=")[0].strip().casefold() in headings]
    if not tests:
        return [], wanted
    return conditions(tests, "parts"), [e for e in wanted or () if e not in tests] or None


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
