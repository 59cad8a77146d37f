"""Tables as CSV and xlsx, in which a user's text stays text."""

import csv
import datetime as dt
import io
import warnings
from pathlib import Path
from typing import Any

from lnat.folder import write_atomically
from lnat.report.content import Share, Table

_LONGEST_CELL, _WIDEST_PIXELS = 32_767, 900
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(path: Path, table: Table) -> None:
    """UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_defused, row) for row in [table.header, *table.rows]])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better off without.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_sheets(stem: Path, sheets: dict[str, Table], as_csv: Table | None = None) -> None:
    """All the tables as stem.xlsx, and the first, or `as_csv`, as stem.csv."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        as_text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        percent = book.add_format({"num_format": "0.0%"})
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for r, row in enumerate([table.header, *table.rows]):
                for c, cell in enumerate(row):
                    if isinstance(cell, str):
                        cell = _fitted(cell, f"{stem.name}.xlsx, sheet {name}, row {r + 1}")
                        sheet.write_string(r, c, cell, as_text if r else bold)
                    elif isinstance(cell, dt.date):
                        sheet.write_datetime(r, c, cell, as_date)
                    elif cell is not None:
                        sheet.write_number(r, c, cell, percent if isinstance(cell, Share) else None)
            sheet.freeze_panes(1, 0)
            sheet.autofit(_WIDEST_PIXELS)
            if name == "Warning":
                sheet.set_column(0, 0, 120)
                sheet.activate()
    write_atomically(stem.with_suffix(".xlsx"), buffer.getvalue())
    write_csv(stem.with_suffix(".csv"), as_csv or next(iter(sheets.values())))


def _fitted(text: str, place: str) -> str:
    if len(text) <= _LONGEST_CELL:
        return text
    warnings.warn(
        f"{place}: a name of {len(text):,} characters is cut to the {_LONGEST_CELL:,} that a cell "
        "holds. The CSV file has all of it.",
        stacklevel=2,
    )
    return text[: _LONGEST_CELL - 1] + "…"


def _defused(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{cell}" if risky else cell
