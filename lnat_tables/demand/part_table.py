"""Further tables, with a part a row: its price, and whatever else is known of it."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import compress
from typing import TypeAlias

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.demand.due import STATUS, is_order_list, open_lines, order_line_columns
from lnat_tables.demand.facts import (
    AT_REST,
    FACTS,
    NO_UNIT,
    fact_kind,
    filled_from,
    find_facts,
    part_facts,
    preferred_flags,
    roles_of,
    row_facts,
    sites_of,
    units_in,
)
from lnat_tables.demand.keys import count_matches, key_labels, shared_key, with_whole_keys
from lnat_tables.demand.part_rows import (
    CHOICE,
    check_currency,
    check_sites,
    choose_suppliers,
    clear_unusable,
    discontinued,
    keep_terms,
    order_units,
)
from lnat_tables.demand.parts import match_names
from lnat_tables.demand.prices import find_price_column, read_unit_prices
from lnat_tables.demand.sums import Sums
from lnat_tables.files.opening import NO_SUCH_SHEET, NOT_A_WORKBOOK, Source
from lnat_tables.findings import Finding, FindingKind, finding_of
from lnat_tables.options import DECLARED, Columns, Options, each_of
from lnat_tables.report import (
    PartTableRoles,
    add_warnings,
    counted,
    listed,
    quoted,
    withdraw_warnings,
)
from lnat_tables.tables import headings as words
from lnat_tables.tables.period_labels import period_headings
from lnat_tables.tables.rows import EVERY, Condition, conditions, loosely, rows_where
from lnat_tables.tables.sheets import CHOSE_SHEET, choose_table, read_table
from lnat_tables.tables.table import RawTable, tally
from lnat_tables.tables.trim import NO_HEADER, OVERLONG_ROW, SKIPPED_ROWS_ABOVE
from lnat_tables.tables.values import read_numbers

PartSource: TypeAlias = Source | Mapping[str, float]
_TITLE = f"{words.PRICE}|(.* )?(master|stammdaten|artikelstamm)( .*)?"
_ORDERS_TITLE = (
    r"(?!.*(sales|customer|history))(.* )?(open|on order|pos?|purchas\w*|bestell\w*)( .*)?"
)
_MOST_UNUSED = 40

NO_STOCK_ON_HAND = FindingKind(
    "found no stock on hand.", advice="If it is among {columns}, [pass --on-hand-column]."
)
ORDER_LINES_DISAGREE = FindingKind(
    "the order lines of {parts} ({names}) do not add up to the stock on order that is given "
    "elsewhere; took the lines."
)
NO_PARTS_IN_COMMON = FindingKind(
    "none of its parts ({names}) is in {other} ({theirs}).",
    advice="Use the same names in both, or [pass --part-column].",
)
PARTS_WITHOUT_DEMAND = FindingKind("no demand for {parts} ({names}).")
PARTS_WITHOUT_ROW = FindingKind("no row for {parts} ({names}).")
SHARED_STOCK = FindingKind(
    "it names parts by {columns} alone, so all that share a row were each given its whole stock. "
    "Give it the columns {keys} to tell them apart."
)
OWED_WITHOUT_HISTORY = FindingKind(
    "left out {parts} with no history of demand ({names}), though {columns} has units owed. "
    "Order those separately."
)
GUESSED_PRICES = FindingKind('took column {column} as prices. If it is, head it "price".')
NOT_A_PART_TABLE = FindingKind(
    "expected a column of parts and one of prices, and found {columns}.",
    advice="Say what a column holds with [--price-column], [--on-hand-column], "
    '[--on-order-column] or the like, or head them "part" and "price".',
    page_advice='Give each column its role, such as “Price” or “On hand”, or head them "part" '
    'and "price".',
)
ROWS_WITHOUT_PRICE = FindingKind("left out {rows} with no price (first: {first}).")
_PRICES = FindingKind("[--prices]")
_PART_TABLE = FindingKind("[--part-table {file}]", page="{file}")
_NAME_WHAT_DIFFERS = FindingKind(
    "name the column that tells them apart with [--supplier-column] or [--site-column]"
)
_OVERLONG_ROW = FindingKind(OVERLONG_ROW.template, advice="Quote any cell that holds {separator}.")


@dataclass(frozen=True, eq=False)
class PartTable:
    """A table of parts, with its columns of prices and of facts."""

    table: RawTable
    price: int | None
    facts: dict[str, int]
    # "orders" has a row for each order line. The others are "stock", "suppliers" and "parts".
    kind: str


def read_prices(
    source: Source,
    *,
    sheet: str | int | None = None,
    part_column: str | int | None = None,
    price_column: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[str, float]:
    """Read a table of part and price.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        sheet: A workbook's sheet, by name or by number from 1.
        part_column: The column that names the parts, by heading or by number from 1.
        price_column: The column of unit prices.
        encoding: That of a text file, such as "cp1250". By default it is detected.
        decimal: The decimal mark, "." or ",". By default it is detected.

    Returns:
        Each part's price. Parts whose price is blank are left out.
    """

    def interpret(table: RawTable) -> dict[str, float]:
        part = table.named("part_column", part_column)
        price = table.named("price_column", price_column)
        price = _price_column(table, each_of(part), as_prices=True) if price is None else price
        if price is None or len(table.columns) < 2:
            raise _unfit(table)
        part = _naming_columns(table, price)[0] if part is None else part
        table = table.labelled(part, "part")
        names, index = table.labels(part)
        rows = zip(index, _prices(table, price, index, names).tolist(), strict=True)
        return {names[at]: amount for at, amount in rows if not np.isnan(amount)}

    options = Options(sheet=sheet, encoding=encoding, decimal=decimal)
    return read_table(source, options, interpret, words.PRICE, "sheet")


def open_part_tables(
    prices: Sequence[PartSource],
    others: Sequence[PartSource],
    sheets: Sequence[str | int],
    rules: Options,
    named: Mapping[str, Columns],
) -> list[PartTable | Mapping[str, float]]:
    """Open each table by the demand's `rules` that suit any file. `sheets` are the first one's."""
    shared = [name for name, declaration in DECLARED.items() if declaration.suits_any_file]
    ignored = [name for name in each_of(rules.ignore) if not str(name).isdecimal()]
    options = Options(ignore=ignored, **{name: getattr(rules, name) for name in shared})
    tables: list[PartTable | Mapping[str, float]] = []
    for at, each in enumerate([*prices, *others]):
        if isinstance(each, Mapping):
            tables.append(each)
            continue
        for sheet in sheets if sheets and not at else [None]:
            tables += _open(each, replace(options, sheet=sheet), named, at < len(prices))
    return tables


def _open(
    source: Source, options: Options, named: Mapping[str, Columns], as_prices: bool
) -> list[PartTable]:
    """Find the tables and their columns. Options count here only where they give a heading."""
    sheets: list[PartTable] = []

    def interpret(table: RawTable, *, groups_suffice: bool) -> PartTable:
        own = {o: table.all_named(o, [*filter(table.has, each_of(named[o]))]) for o in named}
        facts = find_facts(table, [c for c in table.columns if c not in own["part_column"]], own)
        # Beside what went out, "incoming" may be what came in.
        if not table.headed(".*(outgoing|outbound).*"):
            for name in AT_REST.keys() - {each.partition("/")[0] for each in facts}:
                found = table.headed(AT_REST[name], table.holding(Kind.NUMBER))
                if found and found[0] not in facts.values():
                    facts[name] = found[0]
        facts |= order_line_columns(table, facts)
        kind = "suppliers" if "suppliers" in facts else "parts"
        if kind == "suppliers" and (flags := preferred_flags(table)):
            facts.setdefault("preferred", flags[0])
        if {"on_hand", "available"} & set(facts):
            kind = "stock"
        elif "on_order" in facts and is_order_list(table, facts):
            kind = "orders"
        taken = [*own["part_column"], *facts.values()]
        price = next(iter(own["price_column"]), None)
        price = _price_column(table, taken, as_prices) if price is None else price
        telling = [name for name in facts if groups_suffice or not name.startswith("groups/")]
        if len(table.columns) < 2 or (price is None and not telling):
            raise _unfit(table)
        sheets.append(PartTable(table, price, facts, kind))
        return sheets[-1]

    # A sheet of demand may have groups too, and must not rival the sheet of prices.
    for groups_suffice in (False, True):
        sheets.clear()
        read = partial(interpret, groups_suffice=groups_suffice)
        try:
            chosen = [choose_table(source, options, read, _TITLE, "prices_sheet")[1]]
        except ValueError as error:
            chosen = []
            problem = _for_part_table(finding_of(error))
        # Sheets of different kinds complete each other, and two of one kind are rivals.
        fitting = [each for each in sheets if not _may_be_demand(each)]
        priced = [each for each in fitting if each.price is not None and each.kind != "orders"]
        distinct = 0 < len(fitting) == len({each.kind for each in fitting})
        if len(sheets) > 1 and distinct and not (as_prices and len(priced) > 1):
            for each in sheets:
                said = each.table.reading.record.warnings
                withdraw_warnings(each.table.reading, [f for f in said if f.kind == CHOSE_SHEET])
            return sorted(fitting, key=lambda s: (s not in chosen, s.kind != "suppliers"))
        if chosen:
            return chosen
    raise problem.error()


def _may_be_demand(sheet: PartTable) -> bool:
    table, title = sheet.table, sheet.table.reading.details.get("sheet", "")
    if sheet.kind == "orders" or words.means(title, _TITLE):
        return not words.means(title, f"{_ORDERS_TITLE}|{_TITLE}")
    unused = [column for column in table.columns if column not in sheet.facts.values()]
    is_list = table.headed(words.PERIOD, unused) and table.headed(words.QUANTITY, unused)
    return bool(is_list) or len(period_headings(table, unused)) > 1


def applies(test: Condition, table: RawTable) -> bool:
    """Tell whether --where is meant for a table: sales and purchases each have their statuses."""
    if not table.has(test.heading):
        return False
    (column,) = table.all_named("where", test.heading)
    values = {EVERY, *map(loosely, table.labels(column)[0])}
    return loosely(test.value) in values or not table.headed(STATUS, [column])


def _for_part_table(finding: Finding) -> Finding:
    """Change advice that is meant for the demand file: its options do not open this one."""
    if finding.kind in (SKIPPED_ROWS_ABOVE, NO_HEADER):
        return finding.without_advice()
    if finding.kind == OVERLONG_ROW:
        return replace(finding, kind=_OVERLONG_ROW)
    if finding.kind in (NOT_A_WORKBOOK, NO_SUCH_SHEET):
        return replace(finding, subject={**finding.subject, "option": "prices_sheet"})
    return finding


def with_part_tables(
    table: RawTable,
    sums: Sums,
    tables: Sequence[PartTable | Mapping[str, float]],
    tests: Sequence[Condition],
    lead_time_unit: str | None,
    supplier_rule: str,
) -> Sums:
    """Add what the tables know. Later ones fill the blanks, and then the demand file's own.

    But a choice of suppliers comes first, and lists of orders lead only for what is on order.
    """
    ranked, lists, spare = [(2, sums.facts)], [], []
    for number, each in enumerate(tables, start=1):
        if not isinstance(each, PartTable):
            ranked.append((1, {"unit_costs": _given_prices(table, sums.names, each)}))
            continue
        # Each sheet that might hold the demand gets a record of its own.
        own = each.table.recording(deepcopy(each.table.reading))
        chosen = [spelled(test) for test in tests if applies(test, own)]
        own = replace(own, options=replace(own.options, where=chosen))
        found = _look_up(table, replace(each, table=own), sums, lead_time_unit, supplier_rule)
        add_warnings(table.reading, map(_for_part_table, own.reading.record.warnings))
        own.report_to(table.reading, title := f"part table{f' {number}' * (number > 1)}")
        roles = dict(own.reading.roles)
        if unused := sorted(set(own.columns).difference(*own.roles.values())):
            roles["unused"] = headings = [own.headings[c] for c in unused]
            table.reading.details[f"{title}'s unused columns"] = listed(headings, _MOST_UNUSED)
        table.reading.roles.update({f"{title}'s {role}": names for role, names in roles.items()})
        table.reading.record.part_tables.append(PartTableRoles(own.reading.source, roles))
        figures = [c for c in own.not_headed(words.PRICE, unused) if own.kinds[c] == Kind.NUMBER]
        if figures and each.kind != "orders":
            spare.append(f"{own.titles(figures)} in {own.reading.source}")
        said = {k: text for k, text in own.reading.details.items() if k in (CHOICE, NO_UNIT)}
        table.reading.details.update(said)
        if each.kind == "orders":
            ordered = [name for name in found if name.startswith(("on_order", "due/"))]
            lists.append(pd.DataFrame({name: found.pop(name) for name in ordered}))
        ranked.append((0 if CHOICE in said else 3 if each.kind == "orders" else 1, found))
    facts = reduce(filled_from, [found for _, found in sorted(ranked, key=lambda pair: pair[0])])
    if spare and "on_hand" not in facts:
        table.reading.warn(NO_STOCK_ON_HAND(columns=" or ".join(spare)))
    if lists:
        coming = pd.concat(lists).groupby(level=0).sum(min_count=1)
        differs = abs(coming["on_order"] - facts.get("on_order", np.nan)) > 0
        if names := [*compress(sums.names, differs)]:
            table.reading.warn(
                ORDER_LINES_DISAGREE(parts=counted(len(names), "part"), names=listed(names))
            )
        facts = filled_from({name: coming[name].to_numpy() for name in coming}, facts)
        facts["on_order"] = np.nan_to_num(facts["on_order"])
    return sums._replace(facts=facts)


def spelled(test: Condition) -> str:
    """Write a condition as --where takes it."""
    return f"{test.heading}{'=' if test.wanted else '!='}{test.value}"


def _given_prices(table: RawTable, names: list[str], prices: Mapping[str, float]) -> np.ndarray:
    amounts = np.array(list(prices.values()), dtype=float)
    if not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise ValueError("Every price must be a number of 0 or more.")
    found = _positions(table, [*map(str, prices)], names, _PRICES())
    return np.where(found < 0, np.nan, amounts[found])


def _positions(table: RawTable, own: list[str], names: list[str], source: Finding) -> np.ndarray:
    """Find each part with demand among the second table's, with −1 for one that is absent."""
    found = np.array([-1 if at is None else at for at in match_names(own, names)])
    if (found < 0).all():
        raise table.error(
            NO_PARTS_IN_COMMON(names=listed(names, 3), other=source, theirs=listed(own, 3))
        )
    return found


def _look_up(
    demand: RawTable, parts: PartTable, sums: Sums, lead_time_unit: str | None, rule: str
) -> dict[str, np.ndarray]:
    """Give the prices and facts of some parts, by the field of `Demand`, with NaN where unknown."""
    table, is_orders = parts.table, parts.kind == "orders"
    table = table.keep(rows_where(table, conditions(table.options.where)))
    candidates = _naming_columns(table, parts.price)
    key, names = shared_key(table, sums.keys, candidates)
    if not key:
        key, names = [_part_column(table, candidates, sums.names)], sums.names
    table = with_whole_keys(table, key)
    own, index = key_labels(table, key)
    found = _positions(demand, own, names, _PART_TABLE(file=table.reading.source))
    columns = {name: column for name, column in parts.facts.items() if column not in key}
    absent = [sums.names[at] for at in np.flatnonzero(found < 0)]
    if is_orders and (strays := [own[at] for at in np.setdiff1d(index, found)]):
        table.reading.warn(
            PARTS_WITHOUT_DEMAND(parts=counted(len(strays), "part"), names=listed(strays))
        )
    elif columns and absent and not is_orders:
        table.reading.warn(
            PARTS_WITHOUT_ROW(parts=counted(len(absent), "part"), names=listed(absent))
        )
    if len(set(names)) < len(names) and "stock" in map(fact_kind, columns):
        table.reading.warn(SHARED_STOCK(columns=table.titles(key), keys=listed([*sums.keys])))
    if parts.kind == "stock":
        check_sites(demand, table, parts.facts)
    # These have no role to save, but are not unused.
    table.describe(sites=sites_of(table, columns)[0], statuses=table.headed(STATUS) * is_orders)
    table.describe(part_column=key, price_column=parts.price, **roles_of(columns))
    needed = np.isin(index, found)
    if owed := [columns[name] for name in ("backorders", "reserved") if name in columns]:
        units = np.nan_to_num(read_numbers(table, owed, "count", lenient=True)).any(axis=1)
        if new := [own[at] for at in np.unique(index[units & ~needed])]:
            table.reading.warn(
                OWED_WITHOUT_HISTORY(
                    parts=counted(len(new), "part"), names=listed(new), columns=table.titles(owed)
                )
            )
    table, part = table.keep(needed), index[needed]
    rows = row_facts(table, columns, sums.timeline, lead_time_unit)
    if parts.price is not None:
        may_differ = is_orders or "suppliers" in columns or sites_of(table, columns)[0]
        columns["unit_costs"] = parts.price
        rows["unit_costs"] = _prices(table, parts.price, part, None if may_differ else own)
        if not table.headed(".*per .*", [parts.price]):
            rows["unit_costs"] = rows["unit_costs"] / units_in(table, parts.price, rows)
        check_currency(table, parts.price, rows, is_orders)
    if parts.kind == "stock":
        clear_unusable(table, rows, part)
    if is_orders:
        sizes = order_units(table)
        rows["on_order"] = rows["on_order"] * open_lines(table) * sizes
        rows |= {"unit_costs": rows["unit_costs"] / sizes} if "unit_costs" in rows else {}
        keep_terms(rows, ~pd.Index(part).duplicated(keep="last"))
    elif "suppliers" in columns:
        choose_suppliers(table, columns, rows, part, rule)
    facts = part_facts(table, columns, rows, part, own, sums.timeline)
    if not is_orders and (ended := discontinued(table)).any():
        facts["discontinued"] = np.bincount(part, ~ended, len(own)) == 0
    return {name: np.where(found < 0, np.nan, values[found]) for name, values in facts.items()}


def _part_column(table: RawTable, candidates: list[int], names: list[str]) -> int:
    # Small numbers in any column may match by chance, so those need a heading or the first place.
    likely = table.headed(f"{words.ANY_PART}|{words.IDENTIFIER}") + table.holding(Kind.TEXT)
    candidates = [c for c in candidates if c in likely or c == candidates[0]]
    return max(candidates, key=lambda column: count_matches(table, column, names))


def _price_column(table: RawTable, taken: list[int], as_prices: bool) -> int | None:
    """Find prices by their heading, or in a table of two columns that was given `as_prices`."""
    price = find_price_column(table, [column for column in table.columns if column not in taken])
    if price is not None or not as_prices or len(table.headings) != 2 or table.headed(words.PERIOD):
        return price
    other = (words.ANY_PART, words.AGGREGATE, words.ATTRIBUTE, words.OTHER_COST, words.QUANTITY)
    last = [c for c in table.holding(Kind.NUMBER)[-1:] if c not in taken]
    for price in table.not_headed("|".join([*other, *(f.heading for f in FACTS.values())]), last):
        table.reading.warn(GUESSED_PRICES(column=table.title(price)))
    return price


def _naming_columns(table: RawTable, price: int | None) -> list[int]:
    """List the columns that may name the parts, the likeliest first."""
    others = [column for column in table.columns if column != price]
    patterns = (words.PART_NUMBER, words.PART, words.PART_NAME)
    return [*(c for pattern in patterns for c in table.headed(pattern, others)), *others]


def _unfit(table: RawTable) -> ValueError:
    return table.unfit(NOT_A_PART_TABLE(columns=table.titles(table.columns)))


def _prices(table: RawTable, column: int, part: np.ndarray, names: list[str] | None) -> np.ndarray:
    """Give each row's price. Given the parts' `names`, refuse two prices for one of them."""
    prices = read_unit_prices(table, column)
    if blank := tally(np.isnan(prices), [column]):
        table.reading.warn(
            ROWS_WITHOUT_PRICE(rows=counted(blank.cells, "row"), first=table.place(*blank[1:]))
        )
    first = pd.Series(prices).groupby(part).transform("first").to_numpy()
    if names and (second := tally(abs(prices - first) > 0, [column])):
        name, earlier = quoted(names[part[second.row]]), first[second.row]
        raise table.bad_cell(
            *second[1:], f"is a second price for {name}, after {earlier:g}", _NAME_WHAT_DIFFERS()
        )
    return prices
