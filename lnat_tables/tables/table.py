"""A table with headings: look its columns up, and name its cells in messages."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lnat_tables.cells.dates import PLACEHOLDER
from lnat_tables.cells.kinds import Kind, cell_kinds, column_kinds
from lnat_tables.files.grid import BLANK, Grid
from lnat_tables.findings import FindingKind, Text, found_in
from lnat_tables.options import Columns, Options, each_of
from lnat_tables.report import LayoutError, Reading, counted, listed, quoted
from lnat_tables.tables.headings import means, plain

_SAMPLE_ROWS = 200

REPEATED_HEADING = FindingKind(
    "columns {one} and {other} are both headed {heading}.",
    advice="[Pass --{option}] with the number.",
    page_advice="Use the number for [--{option}].",
)
NO_SUCH_COLUMN = FindingKind(
    "no column {heading}.",
    advice="[Pass --{option}] with one of {headings}.",
    page_advice="For [--{option}], choose one of {headings}.",
)
SEVERAL_CANDIDATES = FindingKind(
    "{columns} could each be the {role}.", advice="Choose one with [--{option}]."
)
DROPPED_UNLABELLED = FindingKind(
    "dropped {rows}.", advice="[--unlabelled above] repeats the one above instead."
)
REPEATED_LABELS = FindingKind("repeated the {what} above in {rows}.", advice="See [--unlabelled].")
DROPPED_PLACEHOLDERS = FindingKind(
    "dropped {rows} with a placeholder for a date (first: row {row}, {example})."
)
BAD_CELL = FindingKind("{cell} {problem}.", advice="Fix the cell{otherwise}.")
_OR = FindingKind(", or {way_out}")
_DROP_THE_ROW = FindingKind("[pass --unlabelled drop]")


class CellCount(NamedTuple):
    """How many cells something applies to, and the first of them."""

    cells: int
    row: int
    column: int


@dataclass(frozen=True)
class RawTable:
    """The data rows of a grid. `rows` are their numbers as an editor or spreadsheet shows them.

    `reserved` columns have a role from an option, so no search finds them.
    """

    grid: Grid
    options: Options
    headings: list[str]
    codes: np.ndarray
    rows: np.ndarray
    reserved: frozenset[int] = frozenset()
    roles: dict[str, list[int]] = field(default_factory=dict)

    @property
    def reading(self) -> Reading:
        return self.grid.reading

    @property
    def columns(self) -> list[int]:
        return [column for column in range(len(self.headings)) if column not in self.reserved]

    @cached_property
    def sample(self) -> np.ndarray:
        """Rows from all through the table, enough to tell what each column holds."""
        if len(self.codes) <= _SAMPLE_ROWS:
            return self.codes
        # An even stride could fall in step with the data, and meet only midnights.
        chosen = np.random.default_rng(0).choice(len(self.codes), _SAMPLE_ROWS, replace=False)
        return self.codes[np.sort(chosen)]

    @cached_property
    def kinds(self) -> np.ndarray:
        return column_kinds(cell_kinds(self.grid, self.sample))

    @cached_property
    def _null_codes(self) -> np.ndarray:
        return np.flatnonzero(self.grid.matching("|na|nat|nan|null|none|-"))

    def holding(self, *kinds: Kind) -> list[int]:
        """List the columns that mostly hold one of these kinds."""
        found = np.flatnonzero(np.isin(self.kinds, kinds)).tolist()
        return [column for column in found if column not in self.reserved]

    def headed(self, pattern: str, among: Iterable[int] | None = None) -> list[int]:
        """List the columns whose heading has a meaning."""
        columns = self.columns if among is None else among
        return [column for column in columns if means(self.headings[column], pattern)]

    def not_headed(self, pattern: str, among: Iterable[int]) -> list[int]:
        """List the columns whose heading lacks a meaning."""
        return [column for column in among if not means(self.headings[column], pattern)]

    def named(self, option: str, name: str | int | None) -> int | None:
        """Find the column that an option names, by heading or by number from 1."""
        if name is None:
            return None
        wanted = str(name).strip()
        found = self._called(wanted)
        if len(found) > 1:
            raise self.error(
                REPEATED_HEADING(
                    one=found[0] + 1, other=found[1] + 1, heading=quoted(name), option=option
                )
            )
        if found:
            return found[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.headings):
            return int(wanted) - 1
        raise self.unfit(
            NO_SUCH_COLUMN(heading=quoted(name), option=option, headings=listed(self.headings, 12))
        )

    def has(self, heading: str | int | None) -> bool:
        """Tell whether a column has this heading."""
        return isinstance(heading, str) and bool(self._called(heading.strip()))

    def _called(self, wanted: str) -> list[int]:
        """Match a heading as written, or in any case, or without its unit."""
        every = list(enumerate(self.headings))
        found = [c for c, heading in every if heading == wanted]
        found = found or [c for c, heading in every if _same(heading, wanted)]
        if found or wanted.isdecimal() or "(" in wanted or not plain(wanted):
            return found
        return [c for c, heading in every if plain(heading) == plain(wanted)]

    def all_named(self, option: str, names: Columns) -> list[int]:
        """Find the columns of an option that may be repeated."""
        found = dict.fromkeys(self.named(option, name) for name in each_of(names))
        return [column for column in found if column is not None]

    def only(self, candidates: list[int], role: str, option: str) -> int | None:
        """Give the one candidate for a role, or None; several are a real ambiguity."""
        if len(candidates) > 1:
            raise self.error(
                SEVERAL_CANDIDATES(columns=self.titles(candidates), role=role, option=option)
            )
        return candidates[0] if candidates else None

    def labels(self, column: int) -> tuple[list[str], np.ndarray]:
        """Give a column's distinct texts, in order of appearance, and each row's index there."""
        texts, index = self.grid.distinct(self.codes[:, column])
        return texts.to_pylist(), index

    def examples(self, column: int) -> list[str]:
        """Give a column's filled cells among the sample rows."""
        return [text for text in self.grid.texts(self.sample[:, column]) if text]

    def keep(self, rows: np.ndarray) -> "RawTable":
        """Keep the rows that a mask marks."""
        if rows.all():
            return self
        return replace(self, codes=self.codes[rows], rows=self.rows[rows])

    def labelled(self, column: int, what: str, *, grouped: bool = False) -> "RawTable":
        """Apply the rule for rows whose date, time or part is blank.

        In a `grouped` column, several rows share a label, and a pivot table writes it only once.
        """
        labels = self.codes[:, column]
        # A part may well be called NA; a date may not.
        blank = labels == BLANK if what == "part" else np.isin(labels, self._null_codes)
        if not blank.any():
            return self
        first, rule = int(blank.argmax()), self.options.unlabelled
        if rule is None:
            many = grouped and not blank[0] and blank.mean() > 1 / 3
            rule = "above" if many and pd.Index(labels[~blank]).is_unique else "drop"
        if rule == "error" or blank.all() or (rule == "above" and blank[0]):
            raise self.bad_cell(first, column, f"is not a {what}", _DROP_THE_ROW())
        rows = f"{counted(blank.sum(), 'row')} with no {what} (first: row {self.rows[first]})"
        if rule == "drop":
            self.reading.warn(DROPPED_UNLABELLED(rows=rows))
            return self.keep(~blank)
        self.reading.warn(REPEATED_LABELS(what=what, rows=rows))
        codes = self.codes.copy()
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))
        codes[:, column] = codes[above, column]
        return replace(self, codes=codes)

    def dated(self, column: int, what: str, *, grouped: bool = False) -> "RawTable":
        """Like `labelled`, and drop the rows whose date stands for "none" or "not yet"."""
        table = self.labelled(column, what, grouped=grouped)
        unreal = self.grid.matching(PLACEHOLDER)[table.codes[:, column]]
        if unreal.all() or not unreal.any():
            return table
        first = int(unreal.argmax())
        (text,) = self.grid.texts(table.codes[first, column : column + 1])
        self.reading.warn(
            DROPPED_PLACEHOLDERS(
                rows=counted(unreal.sum(), "row"), row=table.rows[first], example=quoted(text)
            )
        )
        return table.keep(~unreal)

    def title(self, column: int) -> str:
        """Name a column in a message."""
        return quoted(self.headings[column]) if self.headings[column] else str(column + 1)

    def typed_name(self, column: int) -> str:
        """Name a column as an option takes it: by its heading, or else by its number."""
        return self.headings[column] or str(column + 1)

    def name(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def titles(self, columns: list[int]) -> str:
        return listed([*map(self.name, columns)])

    def place(self, row: int, column: int) -> str:
        return f"row {self.rows[row]}, column {self.title(column)}"

    def describe(self, **roles: int | list[int] | None) -> None:
        """Record the role of some columns, and which have none so far."""
        details, self.reading.headings[:] = self.reading.details, self.headings
        for role, given in roles.items():
            if columns := [given] if isinstance(given, int) else given:
                self.roles[role] = columns
                self.reading.roles[role] = [self.typed_name(c) for c in columns]
                details[role.replace("_", " ")] = self.titles(columns)
        details.pop("unused columns", None)
        if unused := sorted(set(self.columns).difference(*self.roles.values())):
            details["unused columns"] = self.titles(unused)

    def recording(self, reading: Reading) -> "RawTable":
        """Give the same table, with another record of its roles and warnings."""
        return replace(self, grid=replace(self.grid, reading=reading), roles={})

    def report_to(self, reading: Reading, title: str) -> None:
        """List this table, and the roles of its columns, in the details of another."""
        reading.details[title] = self.reading.source
        for role, columns in self.roles.items():
            reading.details[f"{title}'s {role.replace('_', ' ')}"] = self.titles(columns)

    def error(self, message: Text, category: type[ValueError] = ValueError) -> ValueError:
        """Make an error about this table."""
        return found_in(self.reading.source, message).error(category)

    def unfit(self, message: Text) -> ValueError:
        """Make the error for a sheet that is not the kind of table wanted."""
        return self.error(message, LayoutError)

    def bad_cell(self, row: int, column: int, problem: str, way_out: Text = "") -> ValueError:
        """Make the error for one cell: where it is, what it holds, and what to do."""
        (text,) = self.grid.texts(self.codes[row, column : column + 1])
        finding = BAD_CELL(
            cell=quoted(text) if text else "a blank",
            problem=problem,
            otherwise=_OR(way_out=way_out) if way_out else "",
        )
        return found_in(self.reading.source, finding, self.place(row, column)).error()


def tally(marked: np.ndarray, columns: list[int]) -> CellCount | None:
    """Count the marked cells of a block of columns; None if there are none."""
    if not marked.any():
        return None
    row, position = divmod(int(marked.argmax()), len(columns))
    return CellCount(int(marked.sum()), row, columns[position])


def _same(heading: str, wanted: str) -> bool:
    return heading.casefold().split() == wanted.casefold().split()
