"""When each part's shelf ran empty, from a table in the layout of the demand."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lnat_tables.declaration import Reader
from lnat_tables.demand.keys import shared_key
from lnat_tables.demand.layout import Layout, detect_layout
from lnat_tables.demand.parts import KEPT_LOOKALIKES, match_names, split_conditions
from lnat_tables.demand.sums import (
    DROPPED_BARE_TOTAL,
    DROPPED_FOOTER,
    Sums,
    sum_named_rows,
    sum_period_rows,
)
from lnat_tables.files.grid import BLANK
from lnat_tables.files.opening import Source
from lnat_tables.findings import Finding, FindingKind, finding_of
from lnat_tables.options import LAYOUTS
from lnat_tables.report import LayoutError, Reading, add_warnings, counted, listed
from lnat_tables.tables import headings as words
from lnat_tables.tables.flags import as_digits, flag_columns, read_flags, with_digits
from lnat_tables.tables.periods import Timeline, period_numbers
from lnat_tables.tables.rows import conditions, loosely, rows_where
from lnat_tables.tables.sheets import NO_SHEET_FITS, choose_table
from lnat_tables.tables.table import DROPPED_PLACEHOLDERS, DROPPED_UNLABELLED, RawTable
from lnat_tables.tables.values import DROPPED_DUPLICATES

# The options that would not help with this table, since they describe the demand's.
_OTHER_OPTIONS = {"layout", "separator", "header_row", "time_column", "part_column"}
# The warnings about counts that hold of flags too. What is said of zeros and sums would be untrue.
_TRUE_OF_FLAGS = (
    DROPPED_UNLABELLED,
    DROPPED_PLACEHOLDERS,
    DROPPED_DUPLICATES,
    DROPPED_FOOTER,
    DROPPED_BARE_TOTAL,
    KEPT_LOOKALIKES,
)

YES_IS_EMPTY = FindingKind("read yes under {columns} as an empty shelf.")
ARRAY_FITS_BOTH_WAYS = FindingKind(
    "took in_stock as periods × parts, oldest first, though it has the shape of the table's "
    "cells too. If it follows the table, pass a DataFrame with its labels."
)
SHARED_FLAGS = FindingKind(
    "it names parts by {columns} alone, so all that share a name share their flags. Give it the "
    "columns {keys} to tell them apart."
)
NO_CHOSEN_ROWS = FindingKind(
    "it has none of the rows that [--where] and [--parts] choose.",
    page="it has none of the rows that are kept of the history. See [--where].",
)
NO_FLAGS = FindingKind("no flags for {count} ({names}), taken as in stock.")
DATES_BETWEEN_PERIODS = FindingKind(
    "some of its dates lie between the data's, which were taken as their periods' starts."
)
UNREADABLE_FLAGS = FindingKind(
    "{problem} [--in-stock] takes a table laid out like the data: {layout}."
)


def read_in_stock(
    source: Source | ArrayLike,
    demand: RawTable,
    layout: Layout,
    sums: Sums,
    wanted: Sequence[str] | None,
) -> np.ndarray:
    """Give periods × parts, False where any row or period that was added up ran empty."""
    if isinstance(source, str | os.PathLike | pd.DataFrame):
        flags = _from_table(source, demand, layout, sums, wanted)
    else:
        flags = _from_array(source, demand, layout, sums, wanted)
    empty, parts = counted((~flags).sum(), "cell"), counted((~flags).any(axis=0).sum(), "part")
    demand.reading.details["out of stock"] = f"{empty} of {flags.size:,}, in {parts}"
    return flags


def _from_table(
    source: Source, demand: RawTable, layout: Layout, sums: Sums, wanted: Sequence[str] | None
) -> np.ndarray:
    def interpret(table: RawTable) -> np.ndarray:
        found, names = _layout_like(table, demand, layout, sums)
        yes, no = read_flags(table, found.counts)
        if found.name == "list" and table.headed(words.OUT_OF_STOCK, found.counts):
            table.reading.warn(YES_IS_EMPTY(columns=table.titles(found.counts)))
            no = yes
        table.describe(time_column=found.time, part_column=found.key, flags=found.counts)
        table.report_to(demand.reading, "in-stock table")
        table = with_digits(table, found.counts, no)
        chosen = _chosen_rows(table, demand, layout, wanted)
        return _aligned(table, _empties(table.keep(chosen), found), sums, names)

    counts = set(layout.counts)
    has_header = demand.reading.record.has_header
    options = replace(
        demand.options,
        sheet=None,
        separator=None,
        header_row=None if has_header else 0,
        where=None,
        feature_columns=(),
    )
    labels = [re.escape(words.plain(demand.headings[c])) for c in demand.columns if c not in counts]
    labels += [words.ANY_PART, words.PLACE] * bool(layout.key)
    respell = partial(as_digits, has_header=has_header, labels="|".join(labels))
    try:
        reading, flags = choose_table(source, options, interpret, "in stock", "", respell)
    except ValueError as error:
        problem = _without_other_options(finding_of(error))
        meaning = LAYOUTS[Reader.DEMAND][layout.name]
        raise UNREADABLE_FLAGS(problem=problem, layout=meaning).error() from None
    add_warnings(demand.reading, reading.record.warnings)
    return flags


def _without_other_options(finding: Finding) -> Finding:
    """Leave off advice that names an option which describes the demand's table."""
    problem = finding.subject["problem"] if finding.kind == NO_SHEET_FITS else finding
    return problem.without_advice() if _OTHER_OPTIONS & problem.advice.options.keys() else finding


def _from_array(
    source: ArrayLike, demand: RawTable, layout: Layout, sums: Sums, wanted: Sequence[str] | None
) -> np.ndarray:
    array = np.asarray(source)
    if array.dtype.kind not in "biuf" or not np.isin(array[~pd.isna(array)], [0, 1]).all():
        raise ValueError("in_stock must be a path, a DataFrame, or an array of True and False.")
    flags = array.reshape(-1, 1) != 0 if array.ndim == 1 else array != 0
    cells = len(demand.rows), 1 if layout.name == "list" else len(layout.counts)
    demand.reading.details["in-stock table"] = "an array"
    by_cell = None
    if flags.shape == cells:
        table = with_digits(demand.recording(Reading("in_stock")), layout.counts, ~flags)
        by_cell = _aligned(table, _empties(table, layout, wanted), sums, sums.names)
    if flags.shape == sums.values.shape:
        if by_cell is not None and not np.array_equal(by_cell, flags):
            demand.reading.warn(ARRAY_FITS_BOTH_WAYS())
        return flags
    if by_cell is None:
        raise ValueError(
            f"in_stock has the shape {array.shape}. Give periods × parts, {sums.values.shape}, or "
            f"the shape of the data's cells, {cells}, or a DataFrame with labels."
        )
    return by_cell


def _layout_like(
    table: RawTable, demand: RawTable, layout: Layout, sums: Sums
) -> tuple[Layout, list[str]]:
    """Find the roles by the demand's headings, and the name that each part goes by here."""

    def same(columns: list[int]) -> list[int]:
        headings = [demand.headings[column] for column in columns]
        return table.all_named("in_stock", [*filter(table.has, headings)])

    time = same(layout.time) if len(layout.time) == 1 else []
    key, names = shared_key(table, sums.keys, [c for c in table.columns if c not in time])
    if not key:
        key, names = same(layout.key), sums.names
    elif len(set(names)) < len(names):
        table.reading.warn(SHARED_FLAGS(columns=table.titles(key), keys=listed([*sums.keys])))
    counts = []
    if layout.name == "list":
        rest = [column for column in table.columns if column not in (*time, *key)]
        counts = table.headed(f"{words.IN_STOCK}|{words.OUT_OF_STOCK}", rest) or same(layout.counts)
        counts = counts or flag_columns(table, table.not_headed(words.PLACE, rest))
        counts = flag_columns(table, counts) or counts
        if len(counts) != 1:
            raise LayoutError(
                f"{table.reading.source}: expected one column of flags among "
                f'{table.titles(table.columns)}. Head it "in stock".'
            )
    found = detect_layout(table, layout.name, next(iter(time), None), key, counts, None)
    if layout.name == "period-rows":
        # Columns of other parts, or of features, need not hold flags.
        at = match_names([table.headings[column] for column in found.counts], names)
        alike = {table.headings[found.counts[each]] for each in at if each is not None}
        ours = [column for column in found.counts if table.headings[column] in alike]
        found = replace(found, counts=ours or found.counts)
    elif layout.name == "list" and not layout.key:
        found, names = replace(found, key=[]), [table.headings[counts[0]] or "part 1"]
    return replace(found, price=None), names


def _chosen_rows(
    table: RawTable, demand: RawTable, layout: Layout, wanted: Sequence[str] | None
) -> np.ndarray:
    """Leave out the stores and the like that --where and --parts left out of the demand."""
    tests = [*split_conditions(demand, wanted)[0], *conditions(demand.options.where)]
    rows = np.ones(len(table.rows), dtype=bool)
    if not tests:
        return rows
    chosen = demand.keep(rows_where(demand.recording(Reading("")), tests))
    tested = demand.all_named("where", [test.heading for test in tests])
    for column in {*tested, *demand.headed(words.PLACE)} - {*layout.counts, *layout.time}:
        if table.has(heading := demand.headings[column]):
            (own,) = table.all_named("where", heading)
            values = set(map(loosely, chosen.labels(column)[0]))
            is_pivot = table.options.unlabelled == "above" and table.codes[0, own] != BLANK
            texts, index = (table.labelled(own, heading) if is_pivot else table).labels(own)
            rows &= np.array([loosely(text) in values for text in texts])[index]
    if not rows.any():
        raise table.error(NO_CHOSEN_ROWS())
    return rows


def _empties(table: RawTable, layout: Layout, wanted: Sequence[str] | None = None) -> Sums:
    """Count each part's empty shelves on each date, from a table that has 1 for them."""
    options = replace(table.options, missing="zero", gaps="skip", negatives=None)
    quiet = replace(table.recording(Reading(table.reading.source)), options=options)
    if layout.name == "period-rows":
        sums = sum_period_rows(quiet, layout, wanted, None)
    else:
        sums = sum_named_rows(quiet, layout, wanted, None, {}, None)
    said = quiet.reading.record.warnings
    add_warnings(table.reading, [each for each in said if each.kind in _TRUE_OF_FLAGS])
    return sums


def _aligned(table: RawTable, empties: Sums, sums: Sums, names: list[str]) -> np.ndarray:
    """Put the flags in the demand's periods and parts, by their labels."""
    part = np.array([-1 if at is None else at for at in match_names(empties.names, names)])
    when = _periods_of(table, empties.timeline, sums.timeline)
    has_period = np.isin(np.arange(len(sums.values)), when)
    for noun, present, labels, own in (
        ("part", part >= 0, sums.names, empties.names),
        ("period", has_period, sums.timeline.labels, empties.timeline.labels),
    ):
        if not present.any():
            raise table.error(
                f"none of its {noun}s ({listed(own, 3)}) is in the data ({listed(labels, 3)}). "
                "Use the same labels in both."
            )
        if absent := list(compress(labels, ~present)):
            table.reading.warn(NO_FLAGS(count=counted(len(absent), noun), names=listed(absent)))
    empty = np.zeros((len(sums.values), len(empties.names)), dtype=bool)
    np.logical_or.at(empty, when[when >= 0], empties.values[when >= 0] > 0)
    return ~empty[:, part] | (part < 0)


def _periods_of(table: RawTable, own: Timeline, demand: Timeline) -> np.ndarray:
    """Give the demand's period in which each of the flags' periods lies, or −1."""
    if own.dates is None or demand.dates is None or demand.unit is None:
        return _told_apart(demand.labels).get_indexer(_told_apart(own.labels))
    dates, starts = np.array(own.dates, "datetime64[D]"), np.array(demand.dates, "datetime64[D]")
    unit, length = demand.unit, demand.step
    if unit == "week":
        # A week may start on any day.
        unit, length = "day", 7 * length
    numbers, firsts = period_numbers(dates, unit), period_numbers(starts, unit)
    when = np.searchsorted(firsts, numbers, side="right") - 1
    inside = (when >= 0) & (numbers < firsts[when] + length)
    if demand.days is not None:
        # A period that is kept in part has only the flags of that part.
        inside &= ~(demand.cut[0] & (dates < demand.days[0]))
        inside &= ~(demand.cut[1] & (dates > demand.days[-1]))
    elif (numbers != firsts[when])[inside].any():
        table.reading.warn(DATES_BETWEEN_PERIODS())
    return np.where(inside, when, -1)


def _told_apart(labels: list[str]) -> pd.MultiIndex:
    """Number the repeats of a label, as when Jan to Dec come twice."""
    names = pd.Series(labels).map(loosely)
    return pd.MultiIndex.from_arrays([names, names.groupby(names).cumcount()])
