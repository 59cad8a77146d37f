"""What a table says of each part besides its demand: lead time, stock, machine and so on."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.cells.numbers import BLANKS, parse_number
from lnat_tables.demand.due import due_facts, is_order_list, periods_ahead, periods_until
from lnat_tables.demand.keys import key_labels
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed
from lnat_tables.tables import headings as words
from lnat_tables.tables.period_labels import unit_of
from lnat_tables.tables.periods import Timeline
from lnat_tables.tables.rows import loosely
from lnat_tables.tables.table import RawTable, tally
from lnat_tables.tables.values import read_numbers

BARE_MINIMUM = FindingKind(
    "left {columns} unused.",
    advice="Name it with [--minimum-order-column] if it is the least order, or "
    "[--reorder-point-column] if it is the least stock.",
    page_advice="Give it [--minimum-order-column] if it is the least order, or "
    "[--reorder-point-column] if it is the least stock.",
)
TOOK_FIRST_COLUMN = FindingKind("took {column} out of {columns}.", advice="See [--{option}].")
TOOK_DUE_COLUMNS = FindingKind(
    "took stock on order from {columns}, not {others}.", advice="See [--on-order-column]."
)
NO_PACK_SIZE = FindingKind("took a pack in {column} as 1.", advice="See [--pack-size-column].")
PACKS_TO_UNITS = FindingKind("turned {column} from packs into units, by the pack size.")
NOT_A_GROUP = FindingKind("column {column} varies within most parts, so it is not their group.")
SEVERAL_VALUES = FindingKind("column {column} has several values for {parts} ({names}); {done}.")
UNDATED_ON_ORDER = FindingKind(
    "added up {columns} as stock on order, not knowing when it arrives.",
    advice="If they are the next periods, repeat [--on-order-column] to name them in order.",
    page_advice="If they are the next periods, in order, give each [--on-order-column].",
)
TAKEN_AS_UNKNOWN = FindingKind("{cells} with no {what} taken as unknown (first: {first}).")
UNIT_NEEDED = FindingKind(
    "column {column} gives no unit, and a lead time of {longest:g} is longer than all "
    "{periods:,} periods of the history.",
    advice="[Pass --lead-time-unit days], or workdays, weeks, months or periods.",
)
TAKEN_AS_PERIODS = FindingKind(
    "column {column} gives no unit, so its {plural} are taken as periods of the history{unit}.",
    advice="See [--lead-time-unit].",
)
UNKNOWN_PERIOD_LENGTH = FindingKind(
    "the length of a period is unknown, so {plural} in {column} are too.",
    advice="Date the periods, or give bare numbers of periods and [pass --lead-time-unit periods].",
)


class LeadTimeUnitError(ValueError):
    """Lead times have no unit, and are unlikely to be periods of the history."""


class Fact(NamedTuple):
    """The option that names a fact's column, and the headings that need no option.

    A "stock" adds up over a part's rows, and a "level" over its sites. A "row" describes no part.
    """

    option: str
    heading: str
    kind: str = "number"


def _amount(pattern: str) -> str:
    """Headings such as "Qty reserved" and "Reserved stock"."""
    amount = "(qty|quantity|units|stock|inventory|total|current|level|physical|menge|cantidad)"
    return rf"({amount} ?)*({pattern})( ?{amount})*"


_SUPPLIER = (
    r"(supplier|vendor|lieferant(en)?|fournisseur|proveedor|fornitore|fornecedor|leverancier)"
)
CHOSEN = r"1(\.0)?|x|\*|[✓✔]|y(es)?|true|ja?|wahr|oui|vrai|s[ií]|preferred|primary"
_PREFERRED = rf"(is )?(preferred|pref|primary|default|main|fixed|haupt) ?{_SUPPLIER}?( flag)?"
_ON_HAND = _amount(
    r"unrestricted( use)?|frei verwendbar|libre utilizacion|utilizacao livre|utilisation libre"
)
_AVAILABLE = _amount(
    r"avail(able)?( to (sell|promise)| for sale)?|free( to use)?|unallocated|unreserved|atp"
    r"|(verfugbar(er)?|freier)( bestand)?|disponib(le|ile)"
)
_BACKORDERS = _amount(r"(on )?back ?order(s|ed)?|bo|backlog|owed|ruckstand|reliquat")
_RESERVED = _amount(
    r"reserv(ed|ations?|iert|e|ado)|allocat(ed|ions?)|alloc|committed|on sales orders?|due out"
)
_PACK = _amount(
    r"(pack|case|box|carton)( ?size| pack| qty| quantity)|(pcs |pieces )?per (pack|case|box|carton)"
    r"|pack|(order |purchase )?multiples?|order increment|rounding value|spq|vpe|rundungswert|bstrf"
    r"|verpackungseinheit|colisage|multiplo"
)
_MIN, _MAX = (rf"(current |present |stock |inventory )?{end}(imum)?" for end in ("min", "max"))
_REORDER_POINT = (
    rf"re ?order (point|level|pt)|rop|order point|meldebestand|minbe|point de commande"
    rf"|{_MIN} (stock|level|inventory|on hand)( level| qty)?|(stock|inventory) min(imum|imo)?"
)
_MAXIMUM = (
    _amount(rf"{_MAX}( on hand)?|order up to|par") + "|(hochst|maximal)bestand|mabst|stock maximo"
)
_DELIVERY_TIME = r"(\w+ )?(del|deliv|delivery|dlv) ?time( .*)?"
_ON_ORDER = words.ON_ORDER + "|" + _amount(r"on purch\w*( orders?)?")
# In a ledger these are about one movement, so they count only in a table of parts.
AT_REST = {"on_hand": "cur(rent)? ?bal(ance)?", "on_order": _amount("incoming|inbound")}
PACKS = r"(?i)\b(pack|pk|case|cs|box|bx|carton|ctn|dozen|pallet)(e?s)?(?![a-z])"
# Keyed by the fields of `Demand`. Where a fact has several columns, each is named "field/more".
FACTS = {
    "descriptions": Fact("description_column", f"{words.DESCRIPTION}|texto breve.*", "text"),
    "lead_times": Fact("lead_time_column", f"{words.LEAD_TIME}|{_DELIVERY_TIME}"),
    "shelf_lives": Fact("shelf_life_column", r"(total )?(shelf ?life|haltbarkeit|vida util)( .*)?"),
    "available": Fact("available_column", _AVAILABLE, "stock"),
    "on_hand": Fact("on_hand_column", f"{words.ON_HAND}|{_ON_HAND}", "stock"),
    "on_order": Fact("on_order_column", _ON_ORDER, "stock"),
    "backorders": Fact("backorder_column", _BACKORDERS, "stock"),
    "reserved": Fact("reserved_column", _RESERVED, "stock"),
    "minimum_orders": Fact("minimum_order_column", words.MINIMUM_ORDER),
    "pack_sizes": Fact("pack_size_column", _PACK),
    "maximums": Fact("maximum_column", _MAXIMUM, "level"),
    "reorder_quantities": Fact(
        "reorder_quantity_column", "(re ?order|fixed order) (qty|quantity)|roq", "level"
    ),
    "reorder_points": Fact("reorder_point_column", f"{_REORDER_POINT}|{_amount(_MIN)}", "level"),
    "supplier_codes": Fact(
        "supplier_code_column",
        rf"{_SUPPLIER}( ?s)? ?({words.PART_NUMBER}|part|item|cat(alog|alogue)? (no|number))",
        "text",
    ),
    "suppliers": Fact(
        "supplier_column",
        rf"(preferred |main |primary |default |nombre del )?{_SUPPLIER} ?(name|id|no|nr|code)?",
        "text",
    ),
    "service_targets": Fact("service_target_column", words.SERVICE_TARGET),
    "machines": Fact("machine_column", words.MACHINE, "text"),
    "groups": Fact("group_column", words.GROUP, "text"),
    # Only an option, or the search of a table of parts, gives these a column.
    **{
        name: Fact(f"{name}_column", "(?!)", "row")
        for name in ("site", "preferred", "due_date", "received")
    },
}
# What one supplier offers goes together.
TERMS = ("suppliers", "supplier_codes", "unit_costs", "lead_times", "minimum_orders", "pack_sizes")
NO_UNIT = "unit of lead times"
_DAYS = {
    "day": 1,
    "workday": 7 / 5,
    "week": 7,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
# A shorter history is a sample of the layout, and says little about how long a lead time can be.
_TELLING_PERIODS = 6
_WORKDAYS = r"(?i)work|business|arbeitst|werkt|ouvr|habiles|\bwd\b"
_UNIT_COLUMN = ".* (unit|units|uom)"
_ABOUT_ANOTHER = (
    r".*\b(demand|usage|std|stdev|dev|deviation|variance|variability|unit|uom|date)\b.*"
)


def find_facts(table: RawTable, among: list[int], given: Mapping[str, list[int]]) -> dict[str, int]:
    """Give the column of each fact that the table has. `given` are those named, by option."""
    named = {column for fact in FACTS.values() for column in given[fact.option]}
    among = [column for column in among if column not in named]
    columns = _due_columns(table, among, given["on_order_column"])
    among = [column for column in among if table.kinds[column] != Kind.EMPTY]
    for column in given["group_column"] + table.headed(words.GROUP, among):
        columns[f"groups/{table.name(column)}"] = column
    for name, fact in FACTS.items():
        if name in map(_field, columns):
            continue
        if given[fact.option]:
            columns[name] = given[fact.option][0]
            continue
        found = table.headed(fact.heading, [c for c in among if c not in columns.values()])
        if name == "on_hand":
            found = [c for c in found if not re.search(words.OPENING, table.headings[c])] or found
        if name in ("lead_times", "shelf_lives"):
            found = table.not_headed(_ABOUT_ANOTHER, found)
        if name == "shelf_lives":
            found = table.not_headed(r".*(remaining|left|percent|%).*", found)
        if name == "suppliers":
            found = [c for c in found if c not in preferred_flags(table)]
            found = table.not_headed(words.IDENTIFIER, found) or found
        if name == "reorder_points" and not {"maximums", "reorder_quantities"} & set(columns):
            # Without its maximum, a bare "min" may as well be the minimum order.
            if (bare := table.not_headed(_REORDER_POINT, found)) and bare == found:
                table.reading.warn(BARE_MINIMUM(columns=table.titles(bare)))
            found = table.headed(_REORDER_POINT, found)
        if fact.kind != "text":
            found = [
                c
                for c in found
                if table.kinds[c] != Kind.DATE and re.search(r"\d", "".join(table.examples(c)))
            ]
        found = table.not_headed("name", found) or found
        if len(found) > 1:
            table.reading.warn(
                TOOK_FIRST_COLUMN(
                    column=table.title(found[0]), columns=table.titles(found), option=fact.option
                )
            )
        if found:
            columns[name] = found[0]
    return columns


def preferred_flags(table: RawTable) -> list[int]:
    """List the columns that say yes or no to a supplier, and do not name one."""
    is_flag = table.grid.matching(rf"|{CHOSEN}|0(\.0)?|-|no?|false|nein|falsch|non|faux")
    return [c for c in table.headed(_PREFERRED) if is_flag[table.sample[:, c]].all()]


def _due_columns(table: RawTable, among: list[int], given: list[int]) -> dict[str, int]:
    """Find stock on order that is spread over columns, in the order given or by their headings."""
    if given:
        return {f"on_order/{at}": column for at, column in enumerate(given) if len(given) > 1}
    figures = table.holding(Kind.NUMBER, Kind.EMPTY)
    found = [
        c
        for c in table.headed(words.DUE, among)
        if c in figures and re.search(r"\d", table.headings[c])
    ]
    others = [column for column in table.headed(words.ON_ORDER, among) if column not in found]
    if len(found) < 2:
        return {"on_order": found[0]} if found and not others else {}
    if others:
        table.reading.warn(
            TOOK_DUE_COLUMNS(columns=table.titles(found), others=table.titles(others))
        )
    return {f"on_order/headed {column}": column for column in found}


def _field(name: str) -> str:
    return name.partition("/")[0]


def fact_kind(name: str) -> str:
    """Tell how a fact's rows are put together. A price is a plain number."""
    return FACTS[_field(name)].kind if _field(name) in FACTS else "number"


def roles_of(columns: Mapping[str, int]) -> dict[str, list[int]]:
    """Sort the facts' columns by the option that names them."""
    roles: dict[str, list[int]] = {}
    for name, column in columns.items():
        roles.setdefault(FACTS[_field(name)].option, []).append(column)
    return roles


def read_facts(
    table: RawTable,
    columns: Mapping[str, int],
    part: np.ndarray,
    names: list[str],
    timeline: Timeline,
    lead_time_unit: str | None,
    when: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Give each part's facts, NaN where unknown. Rows belong to a `part`, and maybe a time."""
    rows = row_facts(table, columns, timeline, lead_time_unit)
    return part_facts(table, columns, rows, part, names, timeline, when)


def row_facts(
    table: RawTable, columns: Mapping[str, int], timeline: Timeline, lead_time_unit: str | None
) -> dict[str, np.ndarray]:
    """Give each row's facts, NaN where unknown."""
    rows = {}
    for name, column in columns.items():
        if fact_kind(name) == "text":
            texts, index = table.labels(column)
            blanks = BLANKS - {"na", "closed"} if _field(name) != "descriptions" else {""}
            labels = [np.nan if text.lower() in blanks else text for text in texts]
            rows[name] = np.array(labels, object)[index]
        elif name == "lead_times":
            rows[name] = _lead_times(table, column, timeline, lead_time_unit)
        elif name == "shelf_lives":
            unit = _time_unit(table.headings[column]) or lead_time_unit
            rows[name] = _lead_times(table, column, timeline, unit, "shelf life")
        elif name == "service_targets":
            rows[name] = _shares(table, column)
        elif fact_kind(name) != "row" or _field(name) == "received":
            values = _numbers(table, column, "count")[0]
            # Some systems write what is owed with a minus.
            values = abs(values) if name in ("backorders", "reserved") else values
            least = -np.inf if name in ("on_hand", "available") else 0
            rows[name] = _known(
                table, column, values, "quantity" + " of 0 or more" * (not least), least
            )
    for name in ("received", "received/cancelled"):
        if (gone := rows.pop(name, None)) is not None and "on_order" in rows:
            rows["on_order"] = (rows["on_order"] - np.nan_to_num(gone)).clip(0)
    if "minimum_orders" in rows:
        rows["minimum_orders"] *= units_in(table, columns["minimum_orders"], rows)
    return rows


def units_in(table: RawTable, column: int, rows: Mapping[str, np.ndarray]) -> np.ndarray | int:
    """Give the units that a figure is for: a pack's, under a heading such as "MOQ (packs)"."""
    if not re.search(PACKS, table.headings[column].replace("_", " ")):
        return 1
    if (sizes := rows.get("pack_sizes")) is None:
        table.reading.warn(NO_PACK_SIZE(column=table.title(column)))
        return 1
    table.reading.warn(PACKS_TO_UNITS(column=table.title(column)))
    return np.where(sizes > 0, sizes, 1)


def sites_of(table: RawTable, columns: Mapping[str, int]) -> tuple[list[int], np.ndarray]:
    """Give the columns that name a site, and a number for each row's."""
    every = range(len(table.headings))
    found = [columns["site"]] if "site" in columns else table.headed(words.PLACE, every)
    return found, key_labels(table, found)[1] if found else np.zeros(len(table.rows), int)


def part_facts(
    table: RawTable,
    columns: Mapping[str, int],
    rows: Mapping[str, np.ndarray],
    part: np.ndarray,
    names: list[str],
    timeline: Timeline,
    when: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Put the rows' facts together. Stock is each site's latest, added up as its demand is."""
    facts, (places, site) = {}, sites_of(table, columns)
    for name, values in rows.items():
        column, kind = columns[name], fact_kind(name)
        known = pd.Series(values, index=[part, site])
        known = known if when is None else known.iloc[np.argsort(when, kind="stable")]
        # Once a delivery has come, its cell is blank in the later rows.
        known = known.fillna(0) if when is not None and "on_order/" in name else known.dropna()
        adds_up = kind in ("stock", "level")
        if adds_up and (when is not None or kind == "level"):
            known = known.groupby(level=[0, 1]).last()
        by_part = known.groupby(level=0)
        several = by_part.size() if adds_up else by_part.nunique()
        repeated = [names[at] for at in several.index[several > 1]]
        if _field(name) == "groups" and 2 * len(repeated) > len(several):
            table.reading.warn(NOT_A_GROUP(column=table.title(column)))
            continue
        if name == "descriptions" and 2 * len(repeated) > len(several):
            # It describes the rows, as an order's number or a posting's text does.
            continue
        if repeated and not (name == "on_order" and is_order_list(table, columns)):
            across = f" across {table.titles(places)}" * bool(places)
            table.reading.warn(
                SEVERAL_VALUES(
                    column=table.title(column),
                    parts=counted(len(repeated), "part"),
                    names=listed(repeated),
                    done=f"added them up{across}" if adds_up else "took the last",
                )
            )
        one_each = by_part.sum() if adds_up else by_part.last()
        facts[name] = one_each.reindex(range(len(names))).to_numpy(dtype=values.dtype)
    if spread := {name: c for name, c in columns.items() if name.startswith("on_order/")}:
        amounts = np.column_stack([facts.pop(name) for name in spread])
        facts |= due_facts(amounts, _arrivals(table, spread, timeline))
    elif "due_date" in columns and "on_order" in facts and when is None:
        units = np.nan_to_num(rows["on_order"])
        ahead = periods_until(table, columns["due_date"], timeline, units)
        for period in range(ahead.max() + 1):
            due = np.bincount(part, units * (ahead == period), len(names))
            facts[f"due/{period}"] = np.where(np.isnan(facts["on_order"]), np.nan, due)
    if "on_hand" in facts and table.headed(_AVAILABLE, [columns["on_hand"]]):
        facts["available"] = facts.pop("on_hand")
    if "available" in facts:
        on_hand, free = facts.get("on_hand", np.nan), facts["available"]
        # Stock may be out of reach for more reasons than the file gives a column to.
        gap = (on_hand - free - np.nan_to_num(facts.get("backorders", 0))).clip(0)
        if np.isfinite(gap).any():
            facts["reserved"] = np.fmax(gap, facts.get("reserved", np.nan))
        # What is reserved may be in another table, and is put back once all have been read.
        facts["net"] = np.isnan(on_hand) & ~np.isnan(free)
        facts["on_hand"] = np.where(facts["net"], free, on_hand)
    return facts


def _arrivals(table: RawTable, spread: Mapping[str, int], timeline: Timeline) -> np.ndarray | None:
    """Give the period after the history, from 0, in which each column of stock on order arrives."""
    columns = list(spread.values())
    if "on_order/0" in spread:
        return np.arange(len(columns))
    if (ahead := periods_ahead(table, columns)) is None:
        table.reading.warn(UNDATED_ON_ORDER(columns=table.titles(columns)))
        return None
    unit, length = _time_unit(table.headings[columns[0]]), _period_days(timeline)
    is_other = unit in _DAYS and np.isfinite(length) and (unit, 1) != (timeline.unit, timeline.step)
    return (np.array(ahead) * (_DAYS[unit or ""] / length if is_other else 1)).round(9).astype(int)


def groups_of(facts: Mapping[str, np.ndarray]) -> dict[str, list[str]]:
    """Give each part's label under each heading, empty where unknown."""
    return {
        name.removeprefix("groups/"): pd.Series(labels).fillna("").tolist()
        for name, labels in facts.items()
        if _field(name) == "groups"
    }


def filled_from(
    facts: Mapping[str, np.ndarray], others: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Fill what is unknown from another table's facts."""
    filled = dict(facts)
    ours, theirs = (pd.Series(each.get("suppliers", [])).dropna() for each in (facts, others))
    rivals = [
        at
        for at in ours.index.intersection(theirs.index)
        if loosely(ours[at]) != loosely(theirs[at])
    ]
    for name, values in others.items():
        # When stock arrives comes from the table that tells how much is on order.
        deciding = {"due": "on_order", "net": "on_hand"}.get(_field(name), name)
        unknown = np.full(len(values), True) & pd.isna(facts.get(deciding, np.nan))
        unknown[rivals if name in TERMS else []] = False
        filled[name] = np.where(unknown, values, facts.get(name, np.nan))
    return filled


def _numbers(table: RawTable, column: int, what: str) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Give each row's number, the word after it in each distinct cell, and each row's cell."""
    texts, index = table.labels(column)
    try:
        values = read_numbers(table, [column], what, lenient=True)[:, 0]
    except ValueError:
        # Only the decimal mark can be in doubt, and such cells stay unknown.
        values = np.array([a if a == b else np.nan for a, b in map(parse_number, texts)])[index]
    # Of a range such as "2-3 weeks", the upper end is the safe one.
    found = [
        re.fullmatch(r"(?:\d+ ?[-–] ?)?(\d+(?:[.,]\d+)?) ?(%|[^\W\d][^\d]*)", text)
        for text in texts
    ]
    worded = np.array([float(m[1].replace(",", ".")) if m else np.nan for m in found])[index]
    if what != "count":
        values = np.where(np.isnan(values), worded, values)
    return values, [match[2] if match else "" for match in found], index


def _known(
    table: RawTable, column: int, values: np.ndarray, what: str, least: float = 0
) -> np.ndarray:
    """Take what is unreadable or too low as unknown, and say so."""
    texts, index = table.labels(column)
    filled = np.array([text.lower() not in BLANKS for text in texts])[index]
    if found := tally(filled & ~(values >= least), [column]):
        table.reading.warn(
            TAKEN_AS_UNKNOWN(
                cells=counted(found.cells, "cell"), what=what, first=table.place(*found[1:])
            )
        )
    return np.where(values >= least, values, np.nan)


def _shares(table: RawTable, column: int) -> np.ndarray:
    values, after, index = _numbers(table, column, "share")
    signs = np.array(after)[index]
    values = np.where((signs == "%") | (values >= 50), values / 100, values)
    # A "service level" of 2 or 3 is a class, or a safety factor.
    values[(values > 1) | (values == 0) | ~np.isin(signs, ["", "%"])] = np.nan
    return _known(table, column, values, "share such as 0.95 or 95%")


def _time_unit(text: str) -> str | None:
    unit = unit_of(
        re.sub(r"(?i)^d\.?$|\(d\)|\w*tagen?\b|\w+days\b|dagen|plifz|giorni|\bwd\b", " days ", text)
    )
    if unit == "day" and re.search(_WORKDAYS, text):
        return "workday"
    return "period" if unit is None and "period" in text.lower() else unit


def _lead_times(
    table: RawTable, column: int, timeline: Timeline, given: str | None, what: str = "lead time"
) -> np.ndarray:
    """Turn times into periods. A cell's own unit wins, then the option, then the heading."""
    values, after, index = _numbers(table, column, what)
    is_lead = what == "lead time"
    plural, heading = (
        ("lead times", words.LEAD_TIME)
        if is_lead
        else ("shelf lives", FACTS["shelf_lives"].heading)
    )
    usual = given.removesuffix("s") if given else _time_unit(table.headings[column])
    beside = table.headed(_UNIT_COLUMN, table.headed(heading, table.holding(Kind.TEXT)))
    if usual is None and beside and not any(after):
        after, index = table.labels(beside[0])
    units = [_time_unit(word) if word else usual or "period" for word in after]
    bare = values[(values > 0) & (np.array(after) == "")[index]]
    if usual is None and len(bare):
        if is_lead and bare.max() > (periods := len(timeline.labels)) >= _TELLING_PERIODS:
            finding = UNIT_NEEDED(column=table.title(column), longest=bare.max(), periods=periods)
            raise table.error(finding, LeadTimeUnitError)
        table.reading.details[f"unit of {plural}"] = "none given, so periods of the history"
        table.reading.warn(
            TAKEN_AS_PERIODS(
                column=table.title(column),
                plural=plural,
                unit=f" ({timeline.unit}s)" * bool(timeline.unit),
            )
        )
    values[np.array([unit is None for unit in units])[index]] = np.nan
    values = _known(table, column, values, what)
    length = _period_days(timeline)
    if np.isnan(length) and set(units) - {None, "period"}:
        table.reading.warn(UNKNOWN_PERIOD_LENGTH(plural=plural, column=table.title(column)))
    scale = np.array([_DAYS[unit] / length if unit in _DAYS else 1 for unit in units])
    return (values * scale[index]).round(9)


def _period_days(timeline: Timeline) -> float:
    """Give the calendar days that a period stands for: a week has five if weekends never occur."""
    if timeline.unit == "day" and timeline.dates and len(timeline.dates) >= 8:
        return 7 / len({date.weekday() for date in timeline.dates})
    return _DAYS.get(timeline.unit or "", np.nan) * timeline.step
