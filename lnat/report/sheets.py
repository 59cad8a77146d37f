"""Tables as CSV and xlsx, in which a user's text stays text."""

import csv
import datetime as dt
import io
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from lnat.common.folder import write_atomically
from lnat.report.content import Share, Table

_LONGEST_CELL, _WIDEST_PIXELS = 32_767, 900
# Excel's limits on a sheet's name, which it counts in UTF-16, and on a printed heading.
_LONGEST_NAME, _LONGEST_HEADING = 31, 100
_NOT_IN_A_NAME = r"[\[\]:*?/\\\x00-\x1f\x7f\ufffe\uffff]"
_MONEY = ("price", "value")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(path: Path, table: Table) -> None:
    """UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_defused, row) for row in [table.header, *table.rows]])
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better off without.
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))


def named_sheets(tables: Sequence[Table], taken: Iterable[str]) -> dict[str, Table]:
    """The tables under names like their titles, which Excel accepts and no other sheet has."""
    used, named = {name.casefold() for name in (*taken, "History")}, {}
    for table in tables:
        title, copy = " ".join(re.sub(_NOT_IN_A_NAME, " ", table.title).split()), 1
        while True:
            suffix = f" ({copy})" * (copy > 1)
            start = title.strip("' ").encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))]
            name = (start.decode("utf-16-le", "ignore").strip("' ") or "Sheet") + suffix
            if name.casefold() not in used:
                break
            copy += 1
        used.add(name.casefold())
        named[name] = table
    return named


def write_sheets(
    stem: Path, sheets: dict[str, Table], as_csv: Table | None = None, forms: Collection[str] = ()
) -> None:
    """All the tables as stem.xlsx, and the first, or `as_csv`, as stem.csv.

    Those named in `forms` end in a total, and print a page wide under their titles.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        as_text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        percent = book.add_format({"num_format": "0.0%"})
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        money = book.add_format({"num_format": "#,##0.00##"})
        total = book.add_format({"bold": True, "top": 1})
        sum_of_money = book.add_format({"bold": True, "top": 1, "num_format": "#,##0.00"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            if name in forms:
                heading = re.sub(r"[\x00-\x1f]", " ", table.title[:_LONGEST_HEADING])
                sheet.set_header("&LOrder to " + heading.replace("&", "&&"))
                sheet.set_landscape()
                sheet.fit_to_pages(1, 0)
                sheet.repeat_rows(0)
            for r, row in enumerate([table.header, *table.rows]):
                for c, cell in enumerate(row):
                    if name in forms and r == len(table.rows):
                        sheet.write(
                            r, c, cell, sum_of_money if table.header[c] == "value" else total
                        )
                    elif isinstance(cell, str):
                        cell = _fitted(cell, f"{stem.name}.xlsx, sheet {name}, row {r + 1}")
                        sheet.write_string(r, c, cell, as_text if r else bold)
                    elif isinstance(cell, dt.date):
                        sheet.write_datetime(r, c, cell, as_date)
                    elif cell is not None and name in forms and table.header[c] in _MONEY:
                        sheet.write_number(r, c, cell, money)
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
