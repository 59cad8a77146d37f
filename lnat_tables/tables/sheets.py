"""Apply a reader to a source, choosing the sheet if it is a workbook."""

import contextlib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from lnat_tables.files.grid import Grid
from lnat_tables.files.opening import Source, open_grids
from lnat_tables.findings import FindingKind, Text, finding_of, found_in
from lnat_tables.options import Options, each_of
from lnat_tables.report import DataWarning, LayoutError, Reading, listed, quoted
from lnat_tables.tables.features import without_features
from lnat_tables.tables.headings import means
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.trim import find_table

Result = TypeVar("Result")
_DERIVED = "(.* )?(summary|stats|statistics|forecasts?|prognose|chart|dashboard|ubersicht)( .*)?"

NO_VISIBLE_SHEET = FindingKind("no sheet is visible. {way_out}")
NO_SHEET_FITS = FindingKind("{problem} No other sheet fits either ({sheets}). {way_out}")
SEVERAL_SHEETS = FindingKind("sheets {sheets} could each hold the table. {way_out}")
CHOSE_SHEET = FindingKind("chose this sheet over {sheets}. For another: {way_out}")
_CHOOSE_WITH = FindingKind("Choose with [--{option}].")


def read_table(
    source: Source,
    options: Options,
    interpret: Callable[[RawTable], Result],
    title: str,
    option: str = "",
) -> Result:
    """Like `choose_table`, and issue the warnings."""
    reading, result = choose_table(source, options, interpret, title, option)
    for finding in reading.record.warnings:
        warnings.warn(finding.warning(DataWarning), stacklevel=3)
    return result


def choose_table(
    source: Source,
    options: Options,
    interpret: Callable[[RawTable], Result],
    title: str,
    option: str,
    respell: Callable[[Grid], Grid] | None = None,
) -> tuple[Reading, Result]:
    """Interpret the one sheet that holds the kind of table wanted.

    Of several such sheets, one whose name fits the pattern `title` is preferred. `option` is the
    option that names a sheet, if there is one. `respell` changes cells before the header is sought.
    """
    way_out: Text = f"Name it {quoted(title.rstrip('?'))}."
    if option:
        way_out = _CHOOSE_WITH(option=option)
    fitting: list[tuple[Reading, Result | ValueError]] = []
    unfit: list[tuple[int, Reading, LayoutError]] = []
    for grid in open_grids(source, options):
        try:
            table = _without_ignored(find_table(respell(grid) if respell else grid, options))
            table = without_features(table) if options.feature_columns else table
            fitting.append((grid.reading, interpret(table)))
        except LayoutError as error:
            unfit.append((grid.codes.size, grid.reading, error))
        except ValueError as error:
            # A bad cell on the right sheet must not hand the choice to another sheet.
            fitting.append((grid.reading, error))
    if not fitting and not unfit:
        raise found_in(str(source), NO_VISIBLE_SHEET(way_out=way_out)).error()
    if not fitting:
        _, _, largest = max(unfit, key=lambda entry: entry[0])
        sheets = [reading.details.get("sheet") for size, reading, _ in unfit if size]
        problem = finding_of(largest)
        if len(sheets) > 1:
            problem = NO_SHEET_FITS(problem=problem, sheets=listed(sheets), way_out=way_out)
        raise problem.error(LayoutError)
    reading, result = _choose(source, fitting, title, way_out)
    if isinstance(result, ValueError):
        raise result
    return reading, result


def tables_of(
    source: Source, opening: Mapping[str, Any], limit: int | None = None
) -> dict[str, RawTable]:
    """The tables in a file by sheet, as far as it can be opened. A reader says what is wrong."""
    options, tables = Options(**opening), {}
    with contextlib.suppress(ValueError):
        for grid in open_grids(source, options, limit):
            with contextlib.suppress(ValueError):
                tables[grid.reading.details.get("sheet", "")] = find_table(grid, options)
    return tables


def _without_ignored(table: RawTable) -> RawTable:
    """A name may be meant for another table, so one that is absent is no mistake."""
    names = [n for n in each_of(table.options.ignore) if table.has(n) or str(n).isdecimal()]
    if not (columns := table.all_named("ignore", names)):
        return table
    table = replace(table, reserved=table.reserved | frozenset(columns))
    table.describe(ignored=columns)
    return table


def _choose(
    source: Source, fitting: list[tuple[Reading, Result]], title: str, way_out: Text
) -> tuple[Reading, Result]:
    """Any block of numbers could be demand, so weigh what else each sheet shows."""

    def evidence(reading: Reading) -> tuple[bool, ...]:
        details, name = reading.details, reading.details.get("sheet", "")
        has_periods = "dates" in details or "order" in details
        return has_periods, not means(name, _DERIVED), "dates" in details, means(name, title)

    most = max(evidence(reading) for reading, _ in fitting)
    best = [entry for entry in fitting if evidence(entry[0]) == most]
    reading = best[0][0]
    if len(best) > 1:
        sheets = listed([other.details["sheet"] for other, _ in best], 12)
        finding = SEVERAL_SHEETS(sheets=sheets, way_out=way_out)
        raise found_in(Path(str(source)).name, finding).error()
    if passed := [other.details["sheet"] for other, _ in fitting if other is not reading]:
        reading.warn(CHOSE_SHEET(sheets=listed(passed), way_out=way_out))
    return best[0]
