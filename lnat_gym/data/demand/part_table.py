"""Further tables, with a part a row: its price, and whatever else is known of it."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from lnat_gym.data.cells.kinds import Kind
from lnat_gym.data.demand.facts import filled_from, find_facts, is_stock, read_facts, roles_of
from lnat_gym.data.demand.keys import count_matches, key_labels, shared_key, with_whole_keys
from lnat_gym.data.demand.parts import match_names
from lnat_gym.data.demand.prices import find_price_column, read_unit_prices
from lnat_gym.data.demand.sums import Sums
from lnat_gym.data.files.opening import Source
from lnat_gym.data.options import Columns, Options, each_of
from lnat_gym.data.report import LayoutError, counted, listed, quoted
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.rows import conditions, rows_where
from lnat_gym.data.tables.sheets import choose_table, read_table
from lnat_gym.data.tables.table import Table, tally

PartSource: TypeAlias = Source | Mapping[str, float]
_TITLE = f"{words.PRICE}|(.* )?(master|stammdaten|artikelstamm)( .*)?"


@dataclass(frozen=True)
class PartTable:
    """A table of parts, with its columns of prices and of facts."""

    table: Table
    price: int | None
    facts: dict[str, int]


def read_prices(
    source: Source,
    *,
    sheet: str | int | None = None,
    part_column: str | int | None = None,
    price_column: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, float]:
    """Read a table of part and price. Parts whose price is blank are left out."""

    def interpret(table: Table) -> dict[str, float]:
        part = table.named("part_column", part_column)
        price = table.named("price_column", price_column)
        price = _price_column(table, each_of(part)) if price is None else price
        if price is None or len(table.columns) < 2:
            raise _unfit(table)
        part = _naming_columns(table, price)[0] if part is None else part
        return _prices(table.labelled(part, "part"), [part], price)

    options = Options(sheet=sheet, encoding=encoding, decimal=decimal)
    return read_table(source, options, interpret, words.PRICE, "--sheet")


def open_part_tables(
    sources: Sequence[PartSource],
    sheet: str | int | None,
    rules: Options,
    named: Mapping[str, Columns],
) -> list[PartTable | Mapping[str, float]]:
    """Open each table by the demand's `rules` that suit any file. `sheet` is the first one's."""
    options = Options(
        encoding=rules.encoding,
        decimal=rules.decimal,
        missing=rules.missing,
        unlabelled=rules.unlabelled,
    )
    return [
        each
        if isinstance(each, Mapping)
        else _open(each, replace(options, sheet=None if at else sheet), named)
        for at, each in enumerate(sources)
    ]


def _open(source: Source, options: Options, named: Mapping[str, Columns]) -> PartTable:
    """Find the table and its columns. Options count here only where they give a heading."""

    def interpret(table: Table, *, groups_suffice: bool) -> PartTable:
        own = {o: table.all_named(o, [*filter(table.has, each_of(named[o]))]) for o in named}
        facts = find_facts(table, [c for c in table.columns if c not in own["part_column"]], own)
        price = next(iter(own["price_column"]), None)
        if price is None:
            price = _price_column(table, own["part_column"])
            price = None if price in facts.values() else price
        telling = [name for name in facts if groups_suffice or not name.startswith("groups/")]
        if len(table.columns) < 2 or (price is None and not telling):
            raise _unfit(table)
        return PartTable(table, price, facts)

    # A sheet of demand may have groups too, and must not rival the sheet of prices.
    for groups_suffice in (False, True):
        read = partial(interpret, groups_suffice=groups_suffice)
        try:
            return choose_table(source, options, read, _TITLE, "--sheet")[1]
        except ValueError as error:
            message = _reworded(str(error))
    raise ValueError(message)


def _reworded(message: str) -> str:
    """The options that open the demand file would not help with this one."""
    message = re.sub(
        r", or pass --separator or --header-row| (See|If it holds names, pass) --header-row.*",
        "",
        message,
    )
    return message.replace("--sheet", "--prices-sheet")


def with_part_tables(
    table: Table,
    sums: Sums,
    tables: Sequence[PartTable | Mapping[str, float]],
    lead_time_unit: str | None,
) -> Sums:
    """Add what the tables know. Later ones fill the blanks, and then the demand file's own."""
    facts: dict[str, np.ndarray] = {}
    for number, each in enumerate(tables, start=1):
        if isinstance(each, PartTable):
            # Each sheet that might hold the demand gets a record of its own.
            own = each.table.recording(deepcopy(each.table.reading))
            found = _look_up(table, replace(each, table=own), sums, lead_time_unit)
            table.reading.warnings.extend(map(_reworded, own.reading.warnings))
            own.report_to(table.reading, "part table" if number == 1 else f"part table {number}")
        else:
            found = {"unit_costs": _given_prices(table, sums.names, each)}
        facts = filled_from(facts, found)
    return sums._replace(facts=filled_from(facts, sums.facts))


def _given_prices(table: Table, names: list[str], prices: Mapping[str, float]) -> np.ndarray:
    amounts = np.array(list(prices.values()), dtype=float)
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise ValueError("Every price must be a number of 0 or more.")
    found = _positions(table, [*map(str, prices)], names, "--prices")
    return np.where(found < 0, np.nan, amounts[found])


def _positions(table: Table, own: list[str], names: list[str], source: str) -> np.ndarray:
    """Find each part with demand among the second table's, with −1 for one that is absent."""
    found = np.array([-1 if at is None else at for at in match_names(own, names)])
    if (found < 0).all():
        raise table.error(
            f"none of its parts ({listed(names, 3)}) is in {source} "
            f"({listed(own, 3)}). Use the same names in both, or pass --part-column."
        )
    return found


def _look_up(
    demand: Table, parts: PartTable, sums: Sums, lead_time_unit: str | None
) -> dict[str, np.ndarray]:
    """Give the prices and facts of some parts, by the field of `Demand`, with NaN where unknown."""
    table, tests = parts.table, conditions(demand.options.where)
    table = table.keep(rows_where(table, [test for test in tests if table.has(test.heading)]))
    candidates = _naming_columns(table, parts.price)
    key, names = shared_key(table, sums.keys, candidates)
    if not key:
        key, names = [_part_column(table, candidates, sums.names)], sums.names
    table = with_whole_keys(table, key)
    own, index = key_labels(table, key)
    found = _positions(demand, own, names, f"--part-table {table.reading.source}")
    columns = {name: column for name, column in parts.facts.items() if column not in key}
    if columns and (absent := [sums.names[at] for at in np.flatnonzero(found < 0)]):
        table.reading.warn(f"no row for {counted(len(absent), 'part')} ({listed(absent)}).")
    if len(set(names)) < len(names) and any(map(is_stock, columns)):
        table.reading.warn(
            f"it names parts by {table.titles(key)} alone, so all that share a row were each given "
            f"its whole stock. Give it the columns {listed([*sums.keys])} to tell them apart."
        )
    table.describe(part_column=key, price_column=parts.price, **roles_of(columns))
    needed = np.isin(index, found)
    table = table.keep(needed)
    facts = read_facts(table, columns, index[needed], own, sums.timeline, lead_time_unit)
    if parts.price is not None:
        prices = _prices(table, key, parts.price)
        facts["unit_costs"] = np.array([prices.get(name, np.nan) for name in own])
    return {name: np.where(found < 0, np.nan, values[found]) for name, values in facts.items()}


def _part_column(table: Table, candidates: list[int], names: list[str]) -> int:
    # Small numbers in any column may match by chance, so those need a heading or the first place.
    likely = table.headed(f"{words.ANY_PART}|{words.IDENTIFIER}") + table.holding(Kind.TEXT)
    candidates = [c for c in candidates if c in likely or c == candidates[0]]
    return max(candidates, key=lambda column: count_matches(table, column, names))


def _price_column(table: Table, key: list[int]) -> int | None:
    price = find_price_column(table, [column for column in table.columns if column not in key])
    if price is None and len(table.headings) == 2 and not table.headed(words.PERIOD):
        price = next((c for c in table.holding(Kind.NUMBER)[::-1] if c not in key), None)
        other = (
            f"{words.ANY_PART}|{words.AGGREGATE}|{words.ATTRIBUTE}|{words.OTHER_COST}|{words.GROUP}"
        )
        return None if price in table.headed(other) else price
    return price


def _naming_columns(table: Table, price: int | None) -> list[int]:
    """List the columns that may name the parts, the likeliest first."""
    others = [column for column in table.columns if column != price]
    patterns = (words.PART_NUMBER, words.PART, words.PART_NAME)
    return [*(c for pattern in patterns for c in table.headed(pattern, others)), *others]


def _unfit(table: Table) -> LayoutError:
    return LayoutError(
        f"{table.reading.source}: expected a column of parts and one of prices, and found "
        f'{table.titles(table.columns)}. Head them "part" and "price", or name the column with '
        "--price-column, or with an option such as --lead-time-column."
    )


def _prices(table: Table, key: list[int], price: int) -> dict[str, float]:
    distinct, index = key_labels(table, key)
    names = [distinct[at] for at in index]
    prices: dict[str, float] = {}
    amounts = read_unit_prices(table, price)
    if blank := tally(np.isnan(amounts), [price]):
        table.reading.warn(
            f"left out {counted(blank.cells, 'row')} with no price "
            f"(first: {table.place(*blank[1:])})."
        )
    for row, value in enumerate(amounts.tolist()):
        if not np.isnan(value) and prices.setdefault(names[row], value) != value:
            problem = f"is a second price for {quoted(names[row])}, after {prices[names[row]]:g}"
            raise table.bad_cell(row, price, problem)
    return prices
