"""Stock on order by the period in which it arrives: in columns, or a row for each order line."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from lnat_tables.cells.dates import PLACEHOLDER
from lnat_tables.cells.kinds import Kind
from lnat_tables.cells.numbers import BLANKS
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import question
from lnat_tables.tables.periods import MONTHS_IN, Timeline, period_numbers
from lnat_tables.tables.rows import conditions
from lnat_tables.tables.stamps import parse_stamps
from lnat_tables.tables.table import RawTable

# Larger numbers are years or order numbers, not periods ahead.
_MOST_AHEAD = 400
_QTY = "(qty|quantity|units|menge|cantidad)"
_OPEN = (
    rf"({_QTY} )?(open|outstanding|remaining|balance|pending|(still )?to (be )?(receiv|deliver)e?d?"
    rf"|offene?|noch zu liefern|por entregar|reste a livrer)( {_QTY})?|{_QTY} due|restmenge"
)
_ORDERED = rf"({_QTY} )?(ordered|order|po|scheduled)( {_QTY})|({_QTY} )?ordered|{_QTY}|bestellmenge"
_RECEIVED = rf"({_QTY} )?(received|recd|rcvd|delivered|geliefert|recibida)( {_QTY})?"
_CANCELLED = rf"({_QTY} )?(cancell?ed|storniert)( {_QTY})?"
_DUE_DATE = (
    r"(date )?((due|expected|promised?|confirmed|planned|scheduled|requested|required|delivery|del"
    r"|arrival|eta) ?)+(receipt ?)?(date|on|by)?|liefer(datum|termin)"
    r"|(date|fecha) de (livraison|entrega)"
)
_PURCHASE = r"(po|p o|purchase order|purchasing doc\w*)( \w+)?|documento compras|bestellung"
STATUS = r"(?!pay|bill|invoic)(\w+ ){0,2}(status|state|estado|statut)"
_LIVE = (
    r"o|.*(partial|\bpart\b|teil|\bnot\b|\bun(deliv|receiv)|await|\bto (be )?(receiv|deliver)).*"
    r"|(open|released|confirmed|approved|ordered|on order|purchase order|sent|issued|placed|pending"
    r"|in transit|shipped|acknowledged|active|outstanding|late|overdue|back ?order|offen|abiert).*"
)
_DEAD = (
    r"c|x|.*(closed|cancel|complete|received|delivered|done|rejected|void|deleted|draft|rfq|billed"
    r"|storn|erledigt|geliefert|geschlossen|cerrad|an+ul).*"
)
_DEAD_FLAG = (
    r"(is |line |delivery )?(closed|cancell?ed|deleted|completed?)|deletion (indicator|flag)"
    r"|loschkennzeichen|indicador de borrado"
)

LEFT_OUT_CLOSED_LINES = FindingKind(
    "left out {lines} marked as closed, cancelled or not placed (first: row {row})."
)
UNDATED_LINES = FindingKind(
    "{column} gives no period after the history for {lines}, so it is not known when those arrive."
)
OVERDUE_LINES = FindingKind(
    "took {lines} ({units:,.10g} units, the oldest due on {oldest}) to arrive first. Remove any "
    "that will not come."
)


def order_line_columns(table: RawTable, facts: Mapping[str, int]) -> dict[str, int]:
    """Find what is still to come, and when, in a list of purchase orders."""
    unused = [column for column in table.columns if column not in facts.values()]
    figures = [c for c in table.holding(Kind.NUMBER, Kind.EMPTY) if c in unused]
    figures = [c for c in figures if not re.search(r"(?i)val|wert|amount", table.headings[c])]
    dated = table.holding(Kind.DATE, Kind.EMPTY) + table.headed(words.DATE)
    dates = [column for column in table.headed(_DUE_DATE, unused) if column in dated]
    still_open, is_purchase = table.headed(_OPEN, figures), table.headed(_PURCHASE)
    found = {"due_date": dates, "received": table.headed(_RECEIVED, figures)}
    if "on_order" in facts:
        found["on_order"] = [facts["on_order"]]
    elif table.headed("(customer|client|kunde|sales order).*") and not is_purchase:
        return {}
    elif is_purchase or any(found.values()) or {*found} & {*facts}:
        found["on_order"] = still_open or table.headed(_ORDERED, figures)
    else:
        # With no other sign of orders, "open" and "balance" may be stock.
        found["on_order"] = table.not_headed("open|.*(balance|remaining).*", still_open)
    if not found["on_order"]:
        return {}
    if not table.headed(_ORDERED, found["on_order"][:1]):
        del found["received"]
    else:
        found["received/cancelled"] = table.headed(_CANCELLED, figures)
    return {name: columns[0] for name, columns in found.items() if columns and name not in facts}


def is_order_list(table: RawTable, facts: Mapping[str, int]) -> bool:
    """Tell whether rows with a quantity on order are order lines, and not parts."""
    return bool({"due_date", "received"} & set(facts) or table.headed(f"{_PURCHASE}|{_OPEN}"))


def open_lines(table: RawTable) -> np.ndarray:
    """Mark the order lines that are neither closed nor cancelled."""
    live = np.ones(len(table.rows), dtype=bool)
    for column in table.headed(_DEAD_FLAG):
        live &= ~table.grid.matching("x|l|y|yes|true|1|ja")[table.codes[:, column]]
    chosen = [test.heading for test in conditions(table.options.where)]
    for column in set(table.headed(STATUS)) - set(table.all_named("where", chosen)):
        values, index = table.labels(column)
        alive = np.array([not text or words.means(text, _LIVE) for text in values])
        dead = np.array([words.means(text, _DEAD) for text in values]) & ~alive
        if len(values) > 1 and not (alive | dead).all():
            raise question(table, column, "and only the lines that are still open are on order")
        live &= ~dead[index]
    if not live.all():
        table.reading.warn(
            LEFT_OUT_CLOSED_LINES(
                lines=counted((~live).sum(), "order line"), row=table.rows[live.argmin()]
            )
        )
    return live


def periods_until(
    table: RawTable, column: int, timeline: Timeline, units: np.ndarray
) -> np.ndarray:
    """Give the period after the history, from 0, in which each row is due; −1 if unknown."""
    texts, index = table.labels(column)
    given = np.array([not (t.lower() in BLANKS or re.fullmatch(PLACEHOLDER, t)) for t in texts])
    dates = np.full(len(texts), "NaT", "datetime64[D]")
    if given.any() and timeline.dates:
        dates[given] = parse_stamps(table, pa.array(np.array(texts)[given].tolist())).dates
    dated, ahead = ~np.isnat(dates[index]) & (units > 0), np.full(len(index), -1)
    if undated := ((units > 0) & ~dated).sum():
        table.reading.warn(
            UNDATED_LINES(column=table.title(column), lines=counted(undated, "order line"))
        )
    if not timeline.dates or not dated.any():
        return ahead
    due, last, unit = dates[index][dated], np.datetime64(timeline.dates[-1]), timeline.unit or "day"
    if unit in MONTHS_IN:
        since = period_numbers(due, unit) - period_numbers(np.array([last]), unit)
    elif unit == "week":
        since = (due - last).astype(int) // 7
    else:
        days = {date.weekday() for date in timeline.dates} if len(timeline.dates) >= 8 else range(7)
        since = np.busday_count(last, due, [day in days for day in range(7)])
    ahead[dated] = (since // timeline.step - 1).clip(0, _MOST_AHEAD)
    if (late := since < timeline.step).any():
        table.reading.warn(
            OVERDUE_LINES(
                lines=counted(late.sum(), "overdue order line"),
                units=units[dated][late].sum(),
                oldest=due.min(),
            )
        )
    return ahead


def periods_ahead(table: RawTable, columns: list[int]) -> list[int] | None:
    """Number the columns from 0 by their headings; None unless those count on from the present."""
    found = [re.findall(r"\d+", table.headings[column]) for column in columns]
    numbers = [int(each[0]) for each in found if len(each) == 1]
    if len(set(numbers)) < len(columns) or max(numbers) > _MOST_AHEAD:
        return None
    # "Week 14" may be a week of the year, but "W+14" is not.
    if min(numbers) > 1 and not all("+" in table.headings[column] for column in columns):
        return None
    return [number - min(1, *numbers) for number in numbers]


def due_facts(amounts: np.ndarray, arrivals: np.ndarray | None) -> dict[str, np.ndarray]:
    """Add parts × columns up, in all and by period of arrival. A blank beside a figure is 0."""
    unknown = np.isnan(amounts).all(axis=1)

    def total(columns: np.ndarray) -> np.ndarray:
        return np.where(unknown, np.nan, np.nansum(columns, axis=1))

    periods = range(0 if arrivals is None else arrivals.max() + 1)
    by_period = {f"due/{period}": total(amounts[:, arrivals == period]) for period in periods}
    return {"on_order": total(amounts)} | by_period


def due_array(facts: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Give parts × periods. A part's row is NaN if it is not known when its stock arrives."""
    columns = [values for name, values in facts.items() if name.startswith("due/")]
    if not columns:
        return None
    due = np.column_stack(columns)
    is_known = ~np.isnan(due).all(axis=1) | (facts["on_order"] == 0)
    return np.where(is_known[:, None], np.nan_to_num(due), np.nan)
