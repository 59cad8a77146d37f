"""Cells that say yes or no."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from lnat_tables.cells.numbers import BLANKS
from lnat_tables.files.grid import BLANK, Grid
from lnat_tables.findings import finding_of
from lnat_tables.report import LayoutError
from lnat_tables.tables.headings import means
from lnat_tables.tables.table import RawTable, tally

_YES = (
    r"1([.,]0+)?|true|t|yes|y|in|in[ _-]?stock|available|ok|wahr|ja|j|vrai|oui|s[ií]|sì|sim"
    "|verdadero|vero|verdadeiro|waar"
)
_NO = (
    r"0([.,]0+)?|false|f|no|n|out|out[ _-]of[ _-]stock|oos|stock[ _-]?out|sold out|unavailable"
    "|falsch|nein|faux|non|não|falso|nee|onwaar"
)


def as_digits(grid: Grid, *, has_header: bool, labels: str) -> Grid:
    """Write words of yes and no as 1 and 0, so that the table is found like any of numbers.

    A part or store may be called N, so columns headed like the pattern `labels` are left alone.
    """
    is_flag = grid.matching(f"{_YES}|{_NO}")[grid.codes]
    filled = grid.codes != BLANK
    if not filled.any():
        return grid
    is_flag &= 2 * is_flag.sum(axis=0) >= filled.sum(axis=0)
    if has_header or grid.headed:
        # Titles above the header are narrower than it.
        widths = filled.sum(axis=1)
        top = (2 * widths > widths.max()).argmax()
        is_flag[top] = False
        is_flag[:, [bool(t) and means(t, labels) for t in grid.texts(grid.codes[top])]] = False
    is_flag &= ~grid.matching(r"\d+")[grid.codes]
    digits, codes = _digit_codes(grid, grid.matching(_YES)[grid.codes])
    return replace(digits, codes=np.where(is_flag, codes, grid.codes))


def flag_columns(table: RawTable, among: list[int]) -> list[int]:
    """List the columns that mostly say yes or no."""
    is_flag = table.grid.matching(f"{_YES}|{_NO}")[table.sample]
    mostly = 2 * is_flag.sum(axis=0) > (table.sample != BLANK).sum(axis=0)
    return [column for column in among if mostly[column]]


def read_flags(table: RawTable, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Mark the cells of a block that say yes, and those that say no."""
    codes = table.codes[:, columns]
    yes, no = table.grid.matching(_YES)[codes], table.grid.matching(_NO)[codes]
    texts, index = table.grid.distinct(codes)
    filled = np.array([text.lower() not in BLANKS for text in texts.to_pylist()])[index]
    if found := tally(filled & ~yes & ~no, columns):
        error = table.bad_cell(*found[1:], "is not true or false, 1 or 0, yes or no")
        raise finding_of(error).error(LayoutError) if 4 * found.cells > filled.sum() > 4 else error
    return yes, no


def with_digits(table: RawTable, columns: list[int], marked: np.ndarray) -> RawTable:
    """Write 1 in the marked cells of a block, and 0 in the others."""
    codes = table.codes.copy()
    grid, codes[:, columns] = _digit_codes(table.grid, marked)
    return replace(table, grid=grid, codes=codes)


def _digit_codes(grid: Grid, marked: np.ndarray) -> tuple[Grid, np.ndarray]:
    """Give codes for 1 and 0, and a grid that knows them."""
    texts = pa.concat_arrays([grid.words, pa.array(["0", "1"], grid.words.type)])
    return replace(grid, words=texts), marked.astype(grid.codes.dtype) + len(grid.words)
