"""Tables as CSV and xlsx files, in which a user's text stays text and never runs as a formula."""

import csv
import datetime as dt
import io
import itertools
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from lnat.common.folder import write_atomically
from lnat.report.content import Share, Table

# Excel's limits on the text of a cell, and on a sheet's name, which it counts in UTF-16 units.
_LONGEST_CELL = 32_767
_LONGEST_NAME = 31
_NOT_IN_A_NAME = r"[\[\]:*?/\\\x00-\x1f\x7f\ufffe\uffff]"
_RESERVED_NAME = "History"
# Excel takes 255 characters in a printed heading, and an ampersand there counts twice.
_LONGEST_HEADING = 100
_WIDEST_COLUMN_PIXELS = 900

# A workbook that has a sheet of this name opens on it, and shows it this many letters wide.
_WARNING_SHEET = "Warning"
_WARNING_WIDTH = 120
# The columns of an order form that hold money, and the one of them that is added up.
_MONEY_COLUMNS = ("price", "value")
_SUMMED_MONEY_COLUMN = "value"

# A spreadsheet may run a CSV cell that starts with one of these. This is known as CSV injection.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(path: Path, table: Table) -> None:
    """Write a table as UTF-8. Text that could run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for row in [table.header, *table.rows]:
        writer.writerow([_escaped(cell) for cell in row])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better off without.
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    write_atomically(path, text.encode(encoding))


def _escaped(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def named_sheets(tables: Sequence[Table], taken: Iterable[str]) -> dict[str, Table]:
    """The tables under names like their titles, which Excel accepts and no other sheet has."""
    # Excel takes two names to be the same if they differ only in case.
    used = {name.casefold() for name in (*taken, _RESERVED_NAME)}
    named = {}
    for table in tables:
        candidates = (_sheet_name(table.title, copy) for copy in itertools.count(1))
        name = next(each for each in candidates if each.casefold() not in used)
        used.add(name.casefold())
        named[name] = table
    return named


def _sheet_name(title: str, copy: int) -> str:
    """A valid name for a sheet. From the second `copy` on, it ends in a number: "Acme (2)"."""
    suffix = f" ({copy})" if copy > 1 else ""
    words = re.sub(_NOT_IN_A_NAME, " ", title).split()
    # A name may not start or end with an apostrophe, whether before the cut or after it.
    name = " ".join(words).strip("' ")
    name = _first_utf16_units(name, _LONGEST_NAME - len(suffix)).strip("' ")
    return (name or "Sheet") + suffix


def _first_utf16_units(text: str, count: int) -> str:
    """The start of a text. A character of two units that would be cut in half is dropped."""
    bytes_a_unit = 2
    return text.encode("utf-16-le")[: bytes_a_unit * count].decode("utf-16-le", "ignore")


def write_sheets(
    stem: Path, sheets: dict[str, Table], as_csv: Table | None = None, forms: Collection[str] = ()
) -> None:
    """Write all the tables as stem.xlsx, and one of them as stem.csv.

    Args:
        stem: The path of both files, without a suffix.
        sheets: The tables, by the names of their sheets.
        as_csv: The table for the CSV file. By default it is the first sheet.
        forms: The names of the sheets that are order forms. Each has its total as its last row,
            and prints one page wide under its title.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        writer = _SheetWriter(book, f"{stem.name}.xlsx")
        for name, table in sheets.items():
            writer.add(name, table, is_form=name in forms)
    write_atomically(stem.with_suffix(".xlsx"), buffer.getvalue())

    first_sheet = next(iter(sheets.values()))
    write_csv(stem.with_suffix(".csv"), as_csv or first_sheet)


class _SheetWriter:
    """Adds tables to an XlsxWriter workbook, with a format for each kind of cell."""

    def __init__(self, book: Any, file_name: str) -> None:
        self._book = book
        self._file_name = file_name
        self._heading = book.add_format({"bold": True})
        self._text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        self._percent = book.add_format({"num_format": "0.0%"})
        self._date = book.add_format({"num_format": "yyyy-mm-dd"})
        self._money = book.add_format({"num_format": "#,##0.00##"})
        self._total = book.add_format({"bold": True, "top": 1})
        self._money_total = book.add_format({"bold": True, "top": 1, "num_format": "#,##0.00"})

    def add(self, name: str, table: Table, is_form: bool) -> None:
        """Add one sheet, whose header stays in view."""
        sheet = self._book.add_worksheet(name)
        if is_form:
            _set_up_printing(sheet, table.title)

        for row, cells in enumerate([table.header, *table.rows]):
            is_total = is_form and row == len(table.rows)
            for column, cell in enumerate(cells):
                if is_total:
                    is_money = table.header[column] == _SUMMED_MONEY_COLUMN
                    sheet.write(row, column, cell, self._money_total if is_money else self._total)
                elif cell is not None:
                    is_money = is_form and table.header[column] in _MONEY_COLUMNS
                    self._write_cell(sheet, row, column, cell, is_money)

        sheet.freeze_panes(1, 0)
        sheet.autofit(_WIDEST_COLUMN_PIXELS)
        if name == _WARNING_SHEET:
            sheet.set_column(0, 0, _WARNING_WIDTH)
            sheet.activate()

    def _write_cell(self, sheet: Any, row: int, column: int, cell: Any, is_money: bool) -> None:
        if isinstance(cell, str):
            if len(cell) > _LONGEST_CELL:
                cell = _cut_to_fit(cell, f"{self._file_name}, sheet {sheet.name}, row {row + 1}")
            sheet.write_string(row, column, cell, self._heading if row == 0 else self._text)
        elif isinstance(cell, dt.date):
            sheet.write_datetime(row, column, cell, self._date)
        elif is_money:
            sheet.write_number(row, column, cell, self._money)
        elif isinstance(cell, Share):
            sheet.write_number(row, column, cell, self._percent)
        else:
            sheet.write_number(row, column, cell)


def _set_up_printing(sheet: Any, addressee: str) -> None:
    """Print an order form one page wide, with its addressee and its header on every page."""
    heading = re.sub(r"[\x00-\x1f]", " ", addressee[:_LONGEST_HEADING])
    # In a printed heading, "&L" means "on the left", and "&&" is an ampersand.
    sheet.set_header("&LOrder to " + heading.replace("&", "&&"))
    sheet.set_landscape()
    sheet.fit_to_pages(width=1, height=0)
    sheet.repeat_rows(0)


def _cut_to_fit(text: str, place: str) -> str:
    warnings.warn(
        f"{place}: a name of {len(text):,} characters is cut to the {_LONGEST_CELL:,} that a cell "
        "holds. The CSV file has all of it.",
        stacklevel=2,
    )
    return text[: _LONGEST_CELL - 1] + "…"
