"""Which rows of a table of parts count, and in what units: stock, order lines and offers."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.demand.due import STATUS
from lnat_tables.demand.facts import BARE_MINIMUM, CHOSEN, PACKS, TERMS, sites_of
from lnat_tables.findings import FindingKind, found_in
from lnat_tables.report import counted, listed, one_line, withdraw_warnings
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import condition, question, splitting
from lnat_tables.tables.rows import conditions, loosely, rows_where
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.values import read_numbers

CHOICE = "choice of supplier"
_ORDER_UNIT = r"((order|purch\w*|po|buy\w*) ?)?(uom|u m|unit( of measure)?)( code)?"
_BREAK = r"(min(imum)?|from|break|scale|tier) (qty|quantity)|(qty|quantity) (from|break)|moq"
_STOCK_STATUS = "(stock|inventory|lot|batch) (status|type)"
_UNUSABLE = (
    r"(?i)\b(quarant|blocked|damaged|defect|expired|scrap|reject|unsellable|unavailable|gesperrt"
    r"|(hold|qc|qa|inspection)\b)"
)
_ENDED = r"(is )?(discontinued|obsolete|inactive|end of life|eol|phased? ?out|do not (re)?order)"
# What each rule compares, in turn. The file's order settles what is left.
_SUPPLIER_RULES = {
    "cheapest": ["unit_costs", "lead_times"],
    "fastest": ["lead_times", "unit_costs"],
    "first": [],
}

MIXED_CURRENCY_SIGNS = FindingKind("{column} mixes {signs}, taken as one currency.")
SEVERAL_CURRENCIES = FindingKind("took no prices, as {column} has several currencies.")
ORDERED_IN_PACKS = FindingKind(
    "{column} has packs, taken in units as {sizes}.",
    advice="If demand counts such packs, [pass --where {condition:shell}].",
)
UNUSABLE_STOCK = FindingKind(
    "left out the stock with {values} under {column}.",
    advice="[--where {condition:shell}] counts it.",
)
SITES_WITHOUT_STOCK = FindingKind(
    "no stock for {sites}, whose demand is counted.",
    advice='If that site is not supplied from this stock, [pass --where "{condition}"].',
)
PRICE_BREAKS = FindingKind(
    "{column} gives price breaks; took each supplier's price for the least quantity.",
    advice="For another, [pass --where {condition:shell}].",
)
CHOSE_SUPPLIERS = FindingKind(
    "took {choice}.",
    advice="Choices: [--supplier-rule cheapest], fastest or first.",
    page_advice="You can [pass --supplier-rule cheapest], fastest or first.",
)


def _unsettled(table: RawTable, columns: list[int]) -> list[int]:
    """Leave out the columns that --where names: the planner has said what they mean."""
    named = table.all_named("where", [test.heading for test in conditions(table.options.where)])
    return [column for column in columns if column not in named]


def check_currency(
    table: RawTable, price: int, rows: dict[str, np.ndarray], is_orders: bool
) -> None:
    """Refuse prices in several currencies. A list of orders can do without its prices."""
    signs = re.findall(r"[$€£¥₹]|\b(?!TB[ACD]|POA)[A-Z]{3}\b", " ".join(table.labels(price)[0]))
    if len(signs := sorted(set(signs))) > 1:
        table.reading.warn(MIXED_CURRENCY_SIGNS(column=table.title(price), signs=listed(signs)))
    for column in _unsettled(table, table.headed(r"(\w+ )?(currency|curr|ccy|wahrung)( code)?")):
        if len({*map(loosely, table.labels(column)[0])} - {""}) > 1:
            if not is_orders:
                raise question(table, column, "and prices add up only in one currency")
            table.reading.warn(SEVERAL_CURRENCIES(column=table.title(column)))
            rows.pop("unit_costs", None)


def order_units(table: RawTable) -> np.ndarray:
    """Give the units in one of what each order line counts: 12 for "Box of 12"."""
    for column in _unsettled(table, table.headed(_ORDER_UNIT, table.holding(Kind.TEXT))):
        texts, index = table.labels(column)
        if packs := {t: re.findall(r"\d+", t) for t in texts if re.search(PACKS, t)}:
            sizes = {text: max(int(n[0]), 1) if len(n) == 1 else 1 for text, n in packs.items()}
            table.describe(unit_column=column)
            table.reading.warn(
                ORDERED_IN_PACKS(
                    column=table.title(column),
                    sizes=listed([f"{text} = {size}" for text, size in sizes.items()]),
                    condition=condition(table, column, "*"),
                )
            )
            return np.array([sizes.get(text, 1) for text in texts])[index]
    return np.ones(len(table.rows))


def clear_unusable(table: RawTable, rows: dict[str, np.ndarray], part: np.ndarray) -> None:
    """Count no stock in the rows that a status or a place marks as out of reach."""
    apart = splitting(table, table.headed(f"{STATUS}|{words.PLACE}|bin|condition"), part)
    for column in _unsettled(table, sorted({*apart, *table.headed(_STOCK_STATUS)})):
        texts, index = table.labels(column)
        if held := [text for text in texts if re.search(_UNUSABLE, text)]:
            for name in {"on_hand", "available"} & set(rows):
                rows[name] = np.where(np.isin(texts, held)[index], 0, rows[name])
            table.describe(usable_column=column)
            table.reading.warn(
                UNUSABLE_STOCK(
                    values=listed(held),
                    column=table.title(column),
                    condition=condition(table, column, "*"),
                )
            )


def discontinued(table: RawTable) -> np.ndarray:
    """Mark the rows that a flag or a status says are no longer to be bought."""
    ended = np.zeros(len(table.rows), dtype=bool)
    for heading, cell in ((_ENDED, CHOSEN), (STATUS, _ENDED), ("(is )?active", "no?|false|0")):
        for column in table.headed(heading):
            ended |= table.grid.matching(cell)[table.codes[:, column]]
            table.describe(discontinued_column=column)
    return ended


def check_sites(demand: RawTable, stock: RawTable, columns: Mapping[str, int]) -> None:
    """Say so if the demand of some sites would be set against the stock of others."""
    sold, held = sites_of(demand, {})[0][:1], sites_of(stock, columns)[0][:1]
    if not (sold and held):
        return
    tests = [
        t for t in conditions(demand.options.where) if demand.named("where", t.heading) in sold
    ]
    demand, stocked = (
        demand.keep(rows_where(demand, tests)),
        {*map(loosely, stock.labels(*held)[0])},
    )
    sites = [site for site in demand.labels(*sold)[0] if site]
    if 0 < len(absent := [site for site in sites if loosely(site) not in stocked]) < len(sites):
        stock.reading.warn(
            SITES_WITHOUT_STOCK(
                sites=listed(absent), condition=one_line(f"{demand.headings[sold[0]]}!={absent[0]}")
            )
        )


def choose_suppliers(
    table: RawTable,
    columns: dict[str, int],
    rows: dict[str, np.ndarray],
    part: np.ndarray,
    rule: str,
) -> None:
    """Of a part's several offers, leave the terms of one in the `rows`."""
    offers = pd.DataFrame({"part": part} | {name: rows.get(name, np.nan) for name in TERMS})
    counts = offers.groupby("part")[["suppliers", "unit_costs"]].transform("nunique")
    several = counts.max(axis=1) > 1
    if not several.any():
        return
    preferred = [columns["preferred"]] if "preferred" in columns else []
    offers["other"] = ~table.grid.matching(CHOSEN)[table.codes[:, preferred]].any(axis=1)
    offers["bulk"] = False
    for column in table.headed(f"{_BREAK}|{words.MINIMUM_ORDER}", table.holding(Kind.NUMBER))[:1]:
        least = pd.Series(read_numbers(table, [column], "count", lenient=True)[:, 0]).fillna(0)
        offers["bulk"] = least > least.groupby([offers.part, offers.suppliers]).transform("min")
        if offers["bulk"].any():
            table.describe(price_break_column=column)
            # The column has found a use after all.
            unused = found_in(table.reading.source, BARE_MINIMUM(columns=table.titles([column])))
            if unused in table.reading.record.warnings:
                withdraw_warnings(table.reading, [unused])
            table.reading.warn(
                PRICE_BREAKS(
                    column=table.title(column),
                    condition=condition(table, column, f"{least.max():.0f}"),
                )
            )
    best = offers.sort_values(["other", "bulk", *_SUPPLIER_RULES[rule]], kind="stable")
    # Beside each of a part's suppliers stands the same stock, though each has its own orders.
    offers["site"] = sites_of(table, columns)[1]
    for name in {"on_hand", "available", "backorders", "reserved"} & set(rows):
        same = offers.assign(stock=rows[name])[["part", "site", "stock", "suppliers"]]
        repeated = same.iloc[:, :3].duplicated() & ~same.duplicated()
        rows[name] = np.where(repeated, np.nan, rows[name])
    keep_terms(rows, (offers.index.isin(best.groupby("part").head(1).index) | ~several).to_numpy())
    table.reading.details[CHOICE] = choice = (
        f"{'the preferred one, or else ' * len(preferred)}the {rule}, for "
        f"{counted(offers.part[several].nunique(), 'part')} with several offers"
    )
    table.reading.warn(CHOSE_SUPPLIERS(choice=choice))


def keep_terms(rows: dict[str, np.ndarray], kept: np.ndarray) -> None:
    """Blank the suppliers' terms in all rows but those `kept`."""
    rows |= {name: np.where(kept, rows[name], np.nan) for name in TERMS if name in rows}
