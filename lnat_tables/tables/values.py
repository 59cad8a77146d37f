"""Columns of cells to numbers, by the rules for bad cells, blanks, returns and fractions."""

import re
from itertools import compress

import numpy as np
import pandas as pd

from lnat_tables.cells.numbers import BLANKS, parse_number
from lnat_tables.files.grid import check_size
from lnat_tables.findings import FindingKind, Text, joined
from lnat_tables.report import counted
from lnat_tables.tables.table import RawTable, tally

# Sums of this many stay exact in a float, and anything larger is an identifier, not a count.
MAX_COUNT = 10**12
_FEWEST_ISSUES = 6

READ_AS_THOUSANDS = FindingKind(
    "read the mark in {cells} as a thousands separator (first: {first}).",
    advice="If it is a decimal mark, [pass --decimal].",
)
UNTIDY_CELLS = FindingKind(
    "{cells} {done} (first: {first}).",
    advice="Choices: [--{option} {rule}], {others}.",
    page_advice="You can [pass --{option} {rule}], {others}.",
)
MOSTLY_NEGATIVE = FindingKind(
    "{negative:,} of its {filled:,} counts other than 0 are negative.",
    advice="If issues are written with a minus, [pass --negatives flip]; if they are returns, "
    "[--negatives zero].",
    page_advice="If issues are written with a minus, [pass --negatives flip]; if they are "
    "returns, set it to zero.",
)
DUPLICATES = FindingKind(
    "{noun}s {one} and {other} have the same {what}.",
    advice="Remove one, or [pass --duplicates sum], first or last.",
)
ADDED_DUPLICATES = FindingKind(
    "added up {count} with the same {what} as another (first: {noun}s {one} and {other}){hint}.",
    advice="Choices: [--duplicates sum], first, last or error.",
    page_advice="You can [pass --duplicates sum], first, last or error.",
)
DROPPED_DUPLICATES = FindingKind(
    "dropped {count} with the same {what} as another (first: {noun}s {one} and {other}){hint}.",
    advice="Choices: [--duplicates sum], first, last or error.",
    page_advice="You can [pass --duplicates sum], first, last or error.",
)

# Ways out of a bad cell, which follow "Fix the cell, or".
READ_AS_ZERO = FindingKind("[pass --missing zero]")
TAKE_AS_UNKNOWN = FindingKind("[pass --missing zero] to take it as unknown")
_CHOOSE_RULE = FindingKind("[pass --{option} {rule}]")
_NAME_THE_COUNT = FindingKind("see [--count-column]")
_STATE_THE_MARK = FindingKind(
    '[pass --decimal "."] or [--decimal ","]', page="set [--decimal] to a point or a comma"
)


def read_numbers(
    table: RawTable, columns: list[int], what: str, way_out: Text = "", *, lenient: bool = False
) -> np.ndarray:
    """Give a block of columns as floats, with NaN for blanks, and for bad cells if `lenient`."""
    distinct, index = table.grid.distinct(table.codes[:, columns])
    texts = distinct.to_pylist()
    point, comma = np.array([parse_number(text) for text in texts]).reshape(-1, 2).T
    two_ways = np.isfinite(point) & np.isfinite(comma) & (point != comma)
    mark = table.options.decimal
    if mark is None and two_ways.any():
        mark = _decimal_mark(table, list(compress(texts, two_ways)), point, comma, what)
        found = tally(two_ways[index], columns)
        assert found is not None
        if mark is None:
            problem = "could have a decimal mark or a thousands separator"
            raise table.bad_cell(*found[1:], problem, _STATE_THE_MARK())
        if mark == "whole":
            table.reading.warn(
                READ_AS_THOUSANDS(cells=counted(found.cells, "cell"), first=table.place(*found[1:]))
            )
    if mark == "whole":
        values = np.where(np.isnan(point) | (abs(comma) > abs(point)), comma, point)
    else:
        preferred, other = (comma, point) if mark == "," else (point, comma)
        values = np.where(np.isnan(preferred), other, preferred)
    values[np.isinf(values)] = np.nan
    bad = np.isnan(values) & np.array([text.lower() not in BLANKS for text in texts], dtype=bool)
    if not lenient and bad.any() and (found := tally(bad[index], columns)):
        raise table.bad_cell(*found[1:], f"is not a {what}", way_out)
    return values[index]


def _decimal_mark(
    table: RawTable, doubtful: list[str], point: np.ndarray, comma: np.ndarray, what: str
) -> str | None:
    """Settle 1,234 and 1.234: by the other numbers, by the kind of file, or as whole counts."""
    by_point = (np.isfinite(point) & np.isnan(comma)).any()
    by_comma = (np.isfinite(comma) & np.isnan(point)).any()
    if not by_point and not by_comma and table.grid.separator is not None:
        others = table.grid.texts(pd.unique(table.sample.ravel()))
        by_point = any(re.fullmatch(r"\D?[\d,]+\.\d\d?", text) for text in others)
        by_comma = any(re.fullmatch(r"[\d. ]+,\d\d?\s?\D?", text) for text in others)
    if by_point != by_comma:
        return "." if by_point else ","
    # A typed number is spelled with a point, and never with a last 0.
    typed = table.grid.separator is None and not any(re.search(r"\.\d\d0", t) for t in doubtful)
    if typed or table.grid.separator == ",":
        return "."
    # Beside 12 and 850, a count of 1.234 is whole too; a program would have written 12.000.
    return "whole" if what == "count" and ((point == comma) & (point != 0)).any() else None


def read_counts(
    table: RawTable,
    columns: list[int],
    unused: np.ndarray | None = None,
    *,
    keep_blanks: bool = False,
    factors: np.ndarray | float = 1.0,
) -> np.ndarray:
    """Give a block of counts, times their `factors`, in which the `unused` cells are 0.

    Blanks stay NaN if asked, and under `missing="drop"`, for the caller to drop.
    """
    options = table.options
    lenient = options.missing in ("zero", "drop")
    values = read_numbers(table, columns, "count", READ_AS_ZERO(), lenient=lenient)
    values *= factors
    if unused is not None:
        values[np.broadcast_to(unused, values.shape)] = 0
    if found := tally(abs(values) > MAX_COUNT, columns):
        raise table.bad_cell(*found[1:], "is too large for a count", _NAME_THE_COUNT())

    def note(marked: np.ndarray, option: str, noun: str, done: str, rules: list[str]) -> None:
        if not (found := tally(marked, columns)):
            return
        if getattr(options, option) == "error":
            way_out = _CHOOSE_RULE(option=option, rule="round" if option == "fractions" else "zero")
            raise table.bad_cell(*found[1:], "is not a whole count of 0 or more", way_out)
        table.reading.warn(
            UNTIDY_CELLS(
                cells=counted(found.cells, noun),
                done=done,
                first=table.place(*found[1:]),
                option=option,
                rule=rules[0],
                others=joined(rules[1:], ", ", last=" or "),
            )
        )

    noun = "blank or unreadable cell" if lenient else "blank cell"
    done = "found" if options.missing == "drop" else "read as 0"
    note(np.isnan(values), "missing", noun, done, ["zero", "drop", "error"])
    negative, filled = np.count_nonzero(values < 0), np.count_nonzero(abs(values) > 0)
    # Returns are a small part of sales, but a ledger's issues are about as many as its receipts.
    is_ledger = (
        negative >= _FEWEST_ISSUES and -2 * values[values < 0].sum() > values[values > 0].sum()
    )
    if options.negatives is None and (4 * negative > 3 * filled or is_ledger):
        raise table.error(MOSTLY_NEGATIVE(negative=negative, filled=filled))
    noun = "negative count"
    if options.negatives == "flip":
        values, noun = -values, "positive count"
    netted = options.negatives == "net"
    done = "set against the same period, down to 0" if netted else "read as 0"
    note(values < 0, "negatives", noun, done, ["zero", "net", "flip", "error"])
    if not netted:
        values[values < 0] = 0
    if options.fractions != "keep":
        done = f"rounded {'to nearest' if options.fractions == 'round' else options.fractions}"
        fractional = abs(values - np.rint(values)) > 1e-9
        note(fractional, "fractions", "fractional count", done, ["round", "up", "down", "error"])
    return values if keep_blanks or options.missing == "drop" else np.nan_to_num(values, copy=False)


def read_amounts(table: RawTable, columns: list[int], what: str = "price") -> np.ndarray:
    """Give a block of prices, with NaN for a blank."""
    lenient = table.options.missing in ("zero", "drop")
    way_out: Text = TAKE_AS_UNKNOWN() if what != "cost" else ""
    prices = read_numbers(table, columns, what, way_out, lenient=lenient)
    if found := tally(prices < 0, columns):
        raise table.bad_cell(*found[1:], f"is a negative {what}")
    return prices


def rounded(sums: np.ndarray, rule: str) -> np.ndarray:
    """Round only after adding up, so that many small quantities are not lost."""
    sums = sums.clip(min=0).round(9)
    if rule == "keep":
        return sums
    whole = np.ceil(sums) if rule == "up" else np.floor(sums + (0 if rule == "down" else 0.5))
    return whole.astype(np.int64)


def without_duplicates(table: RawTable, keys: np.ndarray, what: str, hint: Text = "") -> np.ndarray:
    """Mark the rows to keep, by the rule for rows that share a key."""
    return _unrepeated(table, keys, "row", table.rows, what, hint)


def add_up(
    table: RawTable,
    shape: tuple[int, int],
    rows: np.ndarray,
    columns: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    """Add counts into a matrix, at rows and columns that broadcast against them."""
    check_size(table.reading.source, *shape)
    cells = np.broadcast_to(rows * shape[1] + columns, counts.shape)
    return np.bincount(cells.ravel(), counts.ravel(), shape[0] * shape[1]).reshape(shape)


def one_column_each(table: RawTable, columns: list[int], keys: np.ndarray, what: str) -> np.ndarray:
    """Mark the columns to keep, by the rule for headings that mean the same."""
    return _unrepeated(table, keys, "column", np.array(columns) + 1, what, "")


def _unrepeated(
    table: RawTable, keys: np.ndarray, noun: str, numbers: np.ndarray, what: str, hint: Text
) -> np.ndarray:
    rule = table.options.duplicates
    repeats = pd.Index(keys).duplicated(keep="last" if rule == "last" else "first")
    if repeats.any():
        one, other = numbers[np.flatnonzero(keys == keys[repeats.argmax()])[:2]]
        if rule == "error":
            raise table.error(DUPLICATES(noun=noun, one=one, other=other, what=what))
        kind = ADDED_DUPLICATES if rule == "sum" else DROPPED_DUPLICATES
        count = counted(repeats.sum(), noun)
        table.reading.warn(kind(count=count, what=what, noun=noun, one=one, other=other, hint=hint))
    return np.ones(len(keys), dtype=bool) if rule == "sum" else ~repeats
