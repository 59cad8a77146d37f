"""Reading and writing a contest's CSV files. Their layout is fixed, so nothing is guessed.

`amount`, `count`, `delay` and `flag` each read one cell, for `Sheet.column`. For a bad cell they
raise a ValueError whose message is what the cell should have been.
"""

import csv
import io
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

# How a file starts in a clone that was made without Git LFS.
_LFS_POINTER = b"version https://git-lfs"
# In messages, the header is row 1.
_FIRST_ROW = 2


class Sheet:
    """The `header` and the `rows` of a file's `content`, as text. `path` is only for messages."""

    def __init__(self, path: Path, content: bytes) -> None:
        lines = _read_lines(path, content)
        if len(lines) < 2:
            raise ValueError(f"{path} has no rows under a header.")
        self.path = path
        self.header = lines[0]
        self.rows = lines[1:]
        for number, row in enumerate(self.rows, start=_FIRST_ROW):
            if len(row) != len(self.header):
                raise ValueError(
                    f"{path}, row {number}: {len(row)} cells under {len(self.header)} headings."
                )

    def column(self, heading: str, read_cell: Callable[[str], Any] = str) -> list[Any]:
        """The values in the column with this heading."""
        if heading not in self.header:
            raise ValueError(f'{self.path} has no column "{heading}".')
        position = self.header.index(heading)
        values = []
        for number, row in enumerate(self.rows, start=_FIRST_ROW):
            cell = row[position]
            try:
                values.append(read_cell(cell))
            except ValueError as expected:
                raise ValueError(
                    f'{self.path}, row {number}, column "{heading}": "{cell}" is not {expected}.'
                ) from None
        return values

    def column_starting(self, prefix: str, read_cell: Callable[[str], Any]) -> list[Any]:
        """The values in the one column whose heading starts with `prefix`."""
        headings = [heading for heading in self.header if heading.startswith(prefix)]
        if len(headings) != 1:
            raise ValueError(
                f'{self.path} must have one column that starts "{prefix}"; it has {len(headings)}.'
            )
        return self.column(headings[0], read_cell)


def amount(cell: str) -> float:
    """A finite number of at least 0."""
    value = _number_or_nan(cell)
    if not 0 <= value < math.inf:
        raise ValueError("a number of at least 0")
    return value


def count(cell: str) -> int:
    """A whole number of at least 0."""
    value = _number_or_nan(cell)
    if not _is_count(value):
        raise ValueError("a count")
    return int(value)


def delay(cell: str) -> float:
    """A count of periods, or inf for never."""
    value = _number_or_nan(cell)
    if not (_is_count(value) or value == math.inf):
        raise ValueError("a count of periods, or inf")
    return value


def flag(cell: str) -> bool:
    """True or False, in any letter case."""
    if cell.lower() not in ("true", "false"):
        raise ValueError("True or False")
    return cell.lower() == "true"


def as_csv(header: list[str], rows: Iterable[Iterable[Any]]) -> str:
    """The text of a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def _read_lines(path: Path, content: bytes) -> list[list[str]]:
    """The stripped cells of each line that is not blank."""
    if content.startswith(_LFS_POINTER):
        raise ValueError(
            f"{path} is a Git LFS pointer, not the data. Install Git LFS, and run "
            "`git lfs pull` in the clone."
        )
    text = io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")
    try:
        lines = [[cell.strip() for cell in line] for line in csv.reader(text)]
    except csv.Error as error:
        raise ValueError(f"{path} is not a CSV file: {error}.") from None
    return [line for line in lines if any(line)]


def _is_count(value: float) -> bool:
    return value >= 0 and value.is_integer()


def _number_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
