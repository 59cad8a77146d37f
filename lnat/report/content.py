"""Tables, and how numbers and lists are written in them and in sentences."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

from lnat_tables.findings import Finding, Text

if TYPE_CHECKING:
    import pandas as pd

    from lnat_gym.data import Reading

# From this size up, a number is written whole. Below it, it has four significant digits.
_WHOLE_FROM = 1000


def figure(value: float | None) -> str:
    """A number for reading, such as "12,346" or "0.1235"."""
    if value is None:
        return "n/a"
    if abs(value) >= _WHOLE_FROM:
        return f"{value:,.0f}"
    # Adding zero turns -0.0 into 0.0.
    return f"{value + 0.0:.4g}"


def span(low: float | None, high: float | None) -> str:
    """An interval for reading, such as "1.5 to 2"."""
    if low is None:
        return "n/a"
    return f"{figure(low)} to {figure(high)}"


def listing(words: list[str]) -> str:
    """The words as in a sentence: "a, b and c"."""
    all_but_last = ", ".join(words[:-1])
    last = words[-1] if words else ""
    return " and ".join(part for part in (all_but_last, last) if part)


def printable(text: str) -> str:
    """The text with a space for each character that could control a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


class Share(float):
    """A number that reads as a percentage."""


@dataclass(frozen=True)
class Invocation:
    """The command or call as it was typed, and the warnings that it has given so far."""

    command: str
    warnings: Sequence[Text]


@dataclass(frozen=True)
class Table:
    """Rows under a header, for a terminal, a page, a spreadsheet or a DataFrame.

    Attributes:
        title: What stands above the table.
        header: The heading of each column.
        rows: The cells of each row: text, findings, dates, numbers, or None for a blank.
        note: What stands below the table.
        text_columns: How many of the first columns line up on the left, whatever they hold.
        reading: For a table of what was read from a file, the reader's own record of that.
    """

    title: str
    header: list[str]
    rows: list[list[Any]]
    note: Text = ""
    text_columns: int = 1
    reading: "Reading | None" = None

    @classmethod
    def of_columns(cls, title: str, columns: dict[str, Any], note: Text = "") -> "Table":
        """Make a table from each column's cells, by heading."""
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        return cls(title, list(columns), rows, note)

    def is_text(self, column: int) -> bool:
        """Whether a column lines up on the left. One whose first cell starts with a letter does."""
        if column < self.text_columns:
            return True
        if not self.rows:
            return False
        first_cell = self.rows[0][column]
        return isinstance(first_cell, str | Finding) and str(first_cell)[:1].isalpha()

    def cells(self, most: int | None = None) -> list[list[str]]:
        """The first `most` rows as text, and then a row that says how many are left out."""
        shown = [[_cell_text(cell) for cell in row] for row in self.rows[:most]]
        left_out = len(self.rows) - len(shown)
        if left_out:
            blanks = [""] * (len(self.header) - 1)
            shown.append([f"and {left_out:,} more", *blanks])
        return shown

    def as_text(self, *, most: int | None = None, style: str = "simple") -> str:
        """The first `most` rows in aligned columns. `style` is one of tabulate's formats."""
        from tabulate import tabulate

        cells = [[printable(cell) for cell in row] for row in self.cells(most)]
        sides = ["left" if self.is_text(column) else "right" for column in range(len(self.header))]
        return tabulate(cells, self.header, style, disable_numparse=True, colalign=sides)

    def as_block(self, most: int | None = None) -> str:
        """The title, the first `most` rows and the note, for a terminal."""
        paragraphs = [self.title, self.as_text(most=most), str(self.note)]
        return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)

    def as_frame(self) -> "pd.DataFrame":
        """The rows as a DataFrame, with underscores for the spaces in the header."""
        import pandas as pd

        return pd.DataFrame(self.rows, columns=[name.replace(" ", "_") for name in self.header])


def _cell_text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, str | Finding | dt.date):
        return str(cell)
    if isinstance(cell, Share):
        return f"{cell:.1%}"
    if isinstance(cell, Integral):
        return f"{cell:,}"
    return figure(cell)
