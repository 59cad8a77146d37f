"""A contest's CSV file. Its layout is fixed, so nothing is guessed."""

import csv
import io
import math
from collections.abc import Callable, Iterable
from typing import Any

_LFS_POINTER = b"version https://git-lfs"


class Sheet:
    """The `header` and the `rows` of a file, which errors call by its `name`."""

    def __init__(self, name: object, content: bytes) -> None:
        if content.startswith(_LFS_POINTER):
            raise ValueError(
                f"{name} is a Git LFS pointer, not the data. Install Git LFS, and run "
                "`git lfs pull` in the clone."
            )
        text = io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")
        try:
            lines = [[cell.strip() for cell in line] for line in csv.reader(text)]
        except csv.Error as error:
            raise ValueError(f"{name} is not a CSV file: {error}.") from None
        lines = [line for line in lines if any(line)]
        if len(lines) < 2:
            raise ValueError(f"{name} has no rows under a header.")
        self.name, self.header, self.rows = name, lines[0], lines[1:]
        for number, row in enumerate(self.rows, start=2):
            if len(row) != len(self.header):
                raise ValueError(
                    f"{name}, row {number}: {len(row)} cells under {len(self.header)} headings."
                )

    def heading(self, start: str) -> str:
        """The one heading that starts so."""
        found = [heading for heading in self.header if heading.startswith(start)]
        if len(found) != 1:
            raise ValueError(
                f'{self.name} must have one column that starts "{start}"; it has {len(found)}.'
            )
        return found[0]

    def column(self, heading: str, read: Callable[[str], Any] = str) -> list[Any]:
        """A column's cells. `read` raises a ValueError that says what a cell should be."""
        if heading not in self.header:
            raise ValueError(f'{self.name} has no column "{heading}".')
        place, values = self.header.index(heading), []
        for number, row in enumerate(self.rows, start=2):
            try:
                values.append(read(row[place]))
            except ValueError as wanted:
                raise ValueError(
                    f'{self.name}, row {number}, column "{heading}": "{row[place]}" is not '
                    f"{wanted}."
                ) from None
        return values


def amount(cell: str) -> float:
    """A finite number of at least 0."""
    if not 0 <= (value := _number(cell)) < math.inf:
        raise ValueError("a number of at least 0")
    return value


def count(cell: str) -> int:
    """A whole number of at least 0."""
    if not ((value := _number(cell)) >= 0 and value.is_integer()):
        raise ValueError("a count")
    return int(value)


def delay(cell: str) -> float:
    """A count of periods, or inf for never."""
    if not ((value := _number(cell)) == math.inf or (value >= 0 and value.is_integer())):
        raise ValueError("a count of periods, or inf")
    return value


def flag(cell: str) -> bool:
    """True or False, in any letter case."""
    if cell.lower() not in ("true", "false"):
        raise ValueError("True or False")
    return cell.lower() == "true"


def as_csv(header: list[str], rows: Iterable[Iterable[Any]]) -> str:
    """The text of a file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
