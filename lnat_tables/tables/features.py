"""Columns of features, in a file of their own or beside the counts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.files.grid import BLANK
from lnat_tables.tables.stamps import column_stamps, date_columns
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import read_numbers


def without_features(table: RawTable) -> RawTable:
    """The table less its columns of features, and less the last rows that hold only those."""
    columns = table.all_named("features", table.options.feature_columns)
    table = replace(table, reserved=table.reserved | frozenset(columns))
    table.describe(features=columns)
    counts = [column for column in table.holding(Kind.NUMBER) if column not in date_columns(table)]
    filled = np.flatnonzero((table.codes[:, counts] != BLANK).any(axis=1))
    return table.keep(np.arange(len(table.codes)) <= filled[-1]) if len(filled) else table


def feature_frame(table: RawTable, names: Sequence[str] | None = None) -> pd.DataFrame:
    """The named columns, or all but the dates: numbers or text, by date if there is one."""
    dated = next(iter(date_columns(table)), None)
    columns = table.all_named("features", names) or [c for c in table.columns if c != dated]
    table = table if dated is None else table.dated(dated, "date")
    stamps = None if dated is None else column_stamps(table, dated)
    found: dict = {}
    for column in columns:
        name = table.headings[column] or f"column {column + 1}"
        if table.kinds[column] == Kind.NUMBER:
            found[name] = read_numbers(table, [column], "number", lenient=True)[:, 0]
        else:
            found[name] = [text or None for text in table.grid.texts(table.codes[:, column])]
    return pd.DataFrame(found, None if stamps is None else pd.DatetimeIndex(stamps.dates))
