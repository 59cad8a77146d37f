"""Cut a grid down to its table: no titles, repeated headers, totals or footnotes."""

from dataclasses import replace

import numpy as np

from lnat_tables.cells.dates import is_date
from lnat_tables.cells.kinds import Kind, cell_kinds
from lnat_tables.files.grid import BLANK, HEADER_ALLOWANCE, Grid
from lnat_tables.findings import FindingKind, Text, found_in
from lnat_tables.options import Options
from lnat_tables.report import LayoutError, counted, quoted
from lnat_tables.tables import headings as words
from lnat_tables.tables.header import is_units, locate, read_headings
from lnat_tables.tables.table import RawTable

# Code fences, rules under headings, and the line that tells Excel the separator.
_DECORATION = r"```.*|[-=_+|:* ]{3,}|sep=.?"
_MOST_FOOTNOTES, _FEWEST_MISSED = 20, 3

SKIPPED_ROWS_ABOVE = FindingKind("skipped {rows} above the table.", advice="See [--header-row].")
DATA_ABOVE_HEADER = FindingKind(
    "{rows} above row {header}, which looks like the header, look like data.",
    advice="Name the header with [--header-row], or put one table in each file.",
)
BAD_HEADER_ROW = FindingKind(
    "[--header-row] is {given!r}; give a row from 1 to {last}, or 0 for no header."
)
NO_HEADER = FindingKind(
    "found no header, so row {row} is read as data.",
    advice="If it holds names, [pass --header-row {row}].",
)
DROPPED_ROWS = FindingKind("dropped {rows} of {what} (first: row {row}, {label}).{way_out}")
_KEEP_TOTALS = FindingKind(" [--totals keep] reads them as data.")
OVERLONG_ROW = FindingKind(
    "{cells} cells under {headings}.",
    advice="Quote any cell that holds {separator}, or [pass --separator] or [--header-row].",
)


def find_table(grid: Grid, options: Options) -> RawTable:
    """Give the grid's headings and data rows."""
    content = ~grid.matching(_DECORATION)
    content[BLANK] = False
    used = np.flatnonzero(content[grid.codes].any(axis=1))
    if not len(used):
        raise found_in(grid.reading.source, "there is nothing in it.").error(LayoutError)
    header, start = (0, 1) if grid.headed else _find_header(grid, used, options.header_row)
    headings, top = [""] * grid.codes.shape[1], start
    if header is not None:
        headings, spread = read_headings(grid, header)
        top, start = spread.start, spread.stop
        if len(spread) > 1:
            grid.reading.details["header"] = f"rows {top + 1} to {start}"
    if above := int(np.searchsorted(used, top)):
        grid.reading.warn(SKIPPED_ROWS_ABOVE(rows=counted(above, "row")))
    body = used[used >= start]
    # A DataFrame has no header line to count, so its first row of data is row 1.
    rows = body + (not grid.headed)
    table = RawTable(grid, options, headings, grid.codes[body], rows)
    shaped = [row for row in used[:above] if len(body) and _is_shaped(table, grid.codes[row])]
    if len(shaped) >= _FEWEST_MISSED and options.header_row is None:
        raise table.error(DATA_ABOVE_HEADER(rows=counted(len(shaped), "row"), header=top + 1))
    if header is not None:
        table = _without_extra_headers(table, grid.codes[header])
    table = _without_footnotes(table)
    if options.totals == "drop":
        table = _without_totals(table)
    if not len(table.rows):
        raise table.unfit("there are no rows of data below the header.")
    if header is not None and grid.separator is not None:
        table = _check_widths(table, int(grid.lengths[header]))
    return _name_index(_without_empty_columns(table))


def _find_header(grid: Grid, used: np.ndarray, given: int | None) -> tuple[int | None, int]:
    reading = grid.reading
    if given is None:
        header, start = locate(grid, used[:HEADER_ALLOWANCE])
    elif isinstance(given, int) and 0 <= given <= used[-1] + 1:
        header, start = given - 1 if given else None, given
    else:
        finding = BAD_HEADER_ROW(given=given, last=used[-1] + 1)
        raise found_in(reading.source, finding).error(LayoutError)
    reading.record.has_header = header is not None
    reading.details["header"] = "none" if header is None else f"row {header + 1}"
    if header is None and given is None:
        reading.warn(NO_HEADER(row=start + 1))
    return header, start


def drop_rows(table: RawTable, marked: np.ndarray, what: str, way_out: Text = "") -> RawTable:
    """Leave out the marked rows, with a warning that says `what` they were."""
    if marked.any():
        row = marked.argmax()
        label = next(text for text in table.grid.texts(table.codes[row]) if text)
        table.reading.warn(
            DROPPED_ROWS(
                rows=counted(marked.sum(), "row"),
                what=what,
                row=table.rows[row],
                label=quoted(label),
                way_out=way_out,
            )
        )
    return table.keep(~marked)


def _without_extra_headers(table: RawTable, header: np.ndarray) -> RawTable:
    """Drop a row of units, and the header again where files or pages were joined."""
    extra = (table.codes == header).all(axis=1) & (not table.grid.headed)
    if len(extra) > 1 and is_units(table.grid.texts(table.codes[0])):
        extra[0] = True
    elif len(extra) > 1:
        # Units in words of their own: text above every number, and no part or date beside them.
        kinds = cell_kinds(table.grid, table.codes[0])
        numeric = table.kinds == Kind.NUMBER
        labels = kinds[(table.kinds != Kind.EMPTY) & ~numeric]
        extra[0] |= (
            (kinds[numeric] == Kind.TEXT).all()
            and (labels == Kind.EMPTY).all()
            and len(table.headings) > 1
        )
    return drop_rows(table, extra, "units or repeated headings")


def _without_footnotes(table: RawTable) -> RawTable:
    """Drop closing rows of prose: a sentence alone, or text without figures below a gap."""
    notes = np.zeros(len(table.rows), dtype=bool)
    set_apart = False
    last = range(len(notes) - 1, max(0, len(notes) - _MOST_FOOTNOTES), -1)
    for row in last:
        cells = table.codes[row][table.codes[row] != BLANK]
        kinds, texts = cell_kinds(table.grid, cells), table.grid.texts(cells)
        is_detail = texts[0].endswith(":") or texts[0].startswith("#") or len(cells) == 1
        is_data = (not is_detail and (kinds == Kind.NUMBER).any()) or _is_shaped(
            table, table.codes[row]
        )
        if kinds[0] != Kind.TEXT or is_data:
            break
        set_apart = table.rows[row] > table.rows[row - 1] + 1
        # A lone word under a column of names is a part that has no figures yet.
        is_prose = len(texts[0].split()) > 3 or table.kinds[table.codes[row].argmax()] != Kind.TEXT
        if set_apart or (is_detail and (is_prose or texts[0].endswith(":"))):
            notes[row:] = True
    return drop_rows(table, notes, "notes below the table")


def _is_shaped(table: RawTable, codes: np.ndarray) -> bool:
    """Tell whether a row has the table's numbers and dates, in their places, as no note does."""
    valued = np.isin(table.kinds, [Kind.NUMBER, Kind.DATE]) & (table.sample != BLANK).all(axis=0)
    fits = (cell_kinds(table.grid, codes) == table.kinds)[valued]
    return bool(len(fits) and fits.all() and not table.grid.texts(codes[:1])[0].endswith(":"))


def _without_totals(table: RawTable) -> RawTable:
    """Drop rows labelled as totals, but not a part called "Total Quartz 5W-40"."""
    grid = table.grid
    like_total = grid.matching(rf"(?:{words.LIKE_TOTAL})\s*(?:\(.*\))?:?")
    suspects = np.flatnonzero(like_total[table.codes].any(axis=1))
    if not len(suspects):
        return table
    codes = table.codes[suspects]
    label = like_total[codes]
    exact = grid.matching(rf"(?:{words.TOTAL})\s*(?:\(.*\))?:?")[codes]
    naming = ~np.isin(table.kinds, [Kind.NUMBER, Kind.EMPTY])
    naming[table.headed(f"{words.ANY_PART}|{words.PERIOD}")] = True
    naming &= 2 * (table.sample != BLANK).sum(axis=0) > len(table.sample)
    alone = ~((codes != BLANK) & ~label & naming).any(axis=1)
    is_total = (
        (label & (table.kinds != Kind.TEXT) & (table.kinds != Kind.EMPTY)).any(axis=1)
        | exact[:, table.headed(f"{words.PART}|{words.PART_NUMBER}") or [0]].any(axis=1)
        | (exact[:, 0] & (suspects == len(table.rows) - 1))
        | (alone & (exact.any(axis=1) | ((codes == BLANK) & naming).any(axis=1)))
    )
    marked = np.zeros(len(table.rows), dtype=bool)
    marked[suspects[is_total]] = True
    return drop_rows(table, marked, "totals", _KEEP_TOTALS())


def _check_widths(table: RawTable, width: int) -> RawTable:
    """Refuse a row that is longer than the header, since its cells are out of place."""
    overlong = (table.codes[:, width:] != BLANK).any(axis=1)
    if not overlong.any():
        return table
    # R writes row numbers without a heading for them.
    first = table.grid.texts(table.codes[:3, 0])
    if overlong.all() and len(table.headings) == width + 1 and first == list("123")[: len(first)]:
        return replace(table, headings=["", *table.headings[:width]])
    row = table.rows[overlong.argmax()]
    finding = OVERLONG_ROW(
        cells=table.grid.lengths[row - 1],
        headings=counted(width, "heading"),
        separator=quoted(table.grid.separator),
    )
    raise found_in(table.reading.source, finding, f"row {row}").error()


def _without_empty_columns(table: RawTable) -> RawTable:
    filled = (table.codes != BLANK).any(axis=0)
    kept = [column for column in table.columns if filled[column] or table.headings[column]]
    if len(kept) == len(table.headings):
        return table
    headings = [table.headings[column] for column in kept]
    return replace(table, headings=headings, codes=table.codes[:, kept])


def _name_index(table: RawTable) -> RawTable:
    """Give a heading to the row numbers that pandas and R save without one."""
    if table.headings[0] or not any(table.headings) or table.kinds[0] != Kind.NUMBER:
        return table
    texts = table.grid.texts(table.codes[:HEADER_ALLOWANCE, 0])
    if not all(text.isdecimal() and not is_date(text) for text in texts):
        return table
    return replace(table, headings=["row number", *table.headings[1:]])
