"""What tells apart the rows that would be added up, and asking where that is not understood."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lnat_tables.findings import FindingKind, Text
from lnat_tables.report import listed
from lnat_tables.tables.table import RawTable

# A column with more values than this names things, such as customers, and is no kind of row.
FEW = 30

# A finding that has the fact `asked_about` is answered by choosing among that column's values.
WHICH_ROWS = FindingKind(
    "column {column} has {values}, {doubt}.",
    advice="Choose the rows, as in [--where {some_rows:shell}] (which may be repeated), or keep "
    "them all with [--where {all_rows:shell}].",
    page_advice="Which rows count?",
)


def few_valued(table: RawTable, among: Iterable[int]) -> list[int]:
    """The columns that have a few values, each on several rows."""
    most = min(FEW, max(2, len(table.rows) // 2))
    return [c for c in among if 1 < len(pd.unique(table.codes[:, c])) <= most]


def splitting(table: RawTable, among: Iterable[int], keys: np.ndarray) -> list[int]:
    """The columns in which some rows of one key differ."""
    groups, distinct = pd.factorize(keys)
    first = np.unique(groups, return_index=True)[1]
    if len(distinct) == len(keys):
        return []
    return [c for c in among if (table.codes[:, c] != table.codes[first[groups], c]).any()]


def condition(table: RawTable, column: int, value: str) -> str:
    """The value of --where that keeps the rows with this value."""
    return f"{table.typed_name(column)}={value}"


def question(table: RawTable, column: int, doubt: Text, example: str | None = None) -> ValueError:
    """Show a column's values, the commonest first, and the option that chooses among them."""
    values, index = table.labels(column)
    values = [values[at] for at in np.argsort(-np.bincount(index), kind="stable")]
    return table.error(
        WHICH_ROWS(
            column=table.title(column),
            asked_about=table.typed_name(column),
            values=listed(values, 12),
            doubt=doubt,
            some_rows=condition(table, column, example or values[0]),
            all_rows=condition(table, column, "*"),
        )
    )
