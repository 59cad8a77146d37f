"""Parts that several columns name together, such as store and product."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.demand.parts import match_names
from lnat_tables.findings import FindingKind, Text, joined
from lnat_tables.report import listed
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import few_valued, splitting
from lnat_tables.tables.rows import JOINT
from lnat_tables.tables.table import RawTable

Keys = dict[str, np.ndarray]

_PART_COLUMN = FindingKind("[--part-column {heading:shell}]")
_KEEP_APART = FindingKind(
    ". To keep them apart, pass {flags}",
    page=". To keep them apart, give each of {columns} [--part-column]",
)


def with_whole_keys(table: RawTable, key: Sequence[int], *, grouped: bool = False) -> RawTable:
    """Apply the rule for blanks to each column. A pivot table writes a store only once."""
    for column in key:
        table = table.labelled(column, "part", grouped=grouped or len(key) > 1)
    return table


def key_labels(table: RawTable, key: Sequence[int]) -> tuple[list[str], np.ndarray]:
    """Give the distinct names, in order of appearance, and each row's index among them."""
    names, index = table.labels(key[0])
    for column in key[1:]:
        texts, inner = table.labels(column)
        index, pairs = pd.factorize(index * len(texts) + inner)
        names = [names[pair // len(texts)] + JOINT + texts[pair % len(texts)] for pair in pairs]
    return names, index


def key_values(table: RawTable, key: Sequence[int], part: np.ndarray) -> Keys:
    """Give each part's value under each heading, from rows that each belong to a `part`."""
    first = table.codes[np.unique(part, return_index=True)[1]]
    return {table.name(c): np.array(table.grid.texts(first[:, c]), dtype=object) for c in key}


def shared_key(table: RawTable, keys: Keys, among: list[int]) -> tuple[list[int], list[str]]:
    """Find the demand's key columns in another table, and name each part by those alone."""
    found: dict[str, int] = {}
    for heading in filter(table.has, keys):
        (found[heading],) = table.all_named("part_column", heading)
    for heading in [heading for heading in keys if heading not in found]:
        # Small numbers match by chance, so they need a heading of the same kind.
        kinds = [kind for kind in (words.ANY_PART, words.PLACE) if words.means(heading, kind)]
        likely = [c for kind in kinds for c in table.headed(kind)] + table.holding(Kind.TEXT)
        values = list(set(keys[heading]))
        scores = {
            column: count_matches(table, column, values)
            for column in likely
            if column in among and column not in found.values()
        }
        if any(scores.values()):
            found[heading] = max(scores, key=scores.__getitem__)
    shared = [heading for heading in keys if heading in found]
    pieces = zip(*(keys[heading] for heading in shared), strict=True)
    return [found[heading] for heading in shared], [*map(JOINT.join, pieces)]


def count_matches(table: RawTable, column: int, names: Sequence[str]) -> int:
    """Count the names that a column holds."""
    return sum(at is not None for at in match_names(table.labels(column)[0], names))


def added_across(table: RawTable, key: Sequence[int], among: list[int], rows: np.ndarray) -> Text:
    """Record what tells the equal `rows` apart, and name the options that would keep them so."""
    places = table.headed(words.PLACE, among)
    columns = splitting(
        table, dict.fromkeys(places + few_valued(table, table.not_headed(words.NOTE, among))), rows
    )
    columns = [c for c in columns if c in places or table.kinds[c] == Kind.TEXT]
    if not columns or table.options.duplicates != "sum":
        return ""
    table.reading.details["added across"] = table.titles(columns)
    column = columns[0]
    apart = len(pd.unique(rows * (table.codes[:, column].max() + 1) + table.codes[:, column]))
    if not key or not (column in places or apart == len(rows)):
        return ""
    names = [table.typed_name(c) for c in sorted([*key, column])]
    flags = joined(_PART_COLUMN(heading=name) for name in names)
    return _KEEP_APART(flags=flags, columns=listed(names))
