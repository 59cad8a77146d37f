"""Apply a reader to a source, choosing the sheet if it is a workbook."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from lnat_gym.data.files.opening import Source, open_grids
from lnat_gym.data.options import Options
from lnat_gym.data.report import DataWarning, LayoutError, Reading, listed, quoted
from lnat_gym.data.tables.headings import means
from lnat_gym.data.tables.table import Table
from lnat_gym.data.tables.trim import find_table

Result = TypeVar("Result")


def read_table(
    source: Source, options: Options, interpret: Callable[[Table], Result], title: str
) -> Result:
    """Interpret the one sheet that holds the kind of table wanted, and issue its warnings.

    Of several such sheets, one whose name fits the pattern `title` is preferred.
    """
    fitting: list[tuple[Reading, Result | ValueError]] = []
    unfit: list[tuple[int, Reading, LayoutError]] = []
    for grid in open_grids(source, options):
        try:
            fitting.append((grid.reading, interpret(find_table(grid, options))))
        except LayoutError as error:
            unfit.append((grid.codes.size, grid.reading, error))
        except ValueError as error:
            # A bad cell on the right sheet must not hand the choice to another sheet.
            fitting.append((grid.reading, error))
    if not fitting:
        raise _nothing_fits(source, unfit)
    reading, result = _choose(fitting, title)
    if isinstance(result, ValueError):
        raise result
    for message in reading.warnings:
        warnings.warn(message, DataWarning, stacklevel=3)
    return result


def _nothing_fits(source: Source, unfit: list[tuple[int, Reading, LayoutError]]) -> ValueError:
    if not unfit:
        return ValueError(f"{source}: no sheet is visible. Name one with --sheet.")
    _, _, error = max(unfit, key=lambda entry: entry[0])
    sheets = [reading.details.get("sheet") for size, reading, _ in unfit if size]
    others = f" No other sheet fits either ({listed(sheets)}); see --sheet."
    return ValueError(f"{error}{others if len(sheets) > 1 else ''}")


def _choose(fitting: list[tuple[Reading, Result]], title: str) -> tuple[Reading, Result]:
    """Any block of numbers could be demand, so a sheet with dates comes before one without."""
    dated = [entry for entry in fitting if "dates" in entry[0].details]
    best = dated or fitting
    best = [entry for entry in best if means(entry[0].details.get("sheet", ""), title)] or best
    reading = best[0][0]
    if len(best) > 1:
        name = reading.source.removesuffix(f", sheet {quoted(reading.details['sheet'])}")
        sheets = listed([other.details["sheet"] for other, _ in best], 12)
        raise ValueError(
            f"{name}: sheets {sheets} could each hold the table. Choose with --sheet; "
            'for --prices and --shifts, name the sheet "prices" or "shifts".'
        )
    if passed := [other.details["sheet"] for other, _ in fitting if other is not reading]:
        reading.warn(f"chose this sheet over {listed(passed)}. See --sheet.")
    return best[0]
