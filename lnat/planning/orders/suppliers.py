"""The orders of each supplier, as sheets that can be sent."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np

from lnat.planning.orders.assumptions import or_unknown
from lnat.planning.orders.catalogue import Catalogue
from lnat.report.content import Table
from lnat_gym.common.kernel import Bools, Floats

NO_SUPPLIER = "No supplier"
OTHERS = "Other suppliers"
# Past this many tabs a workbook is hard to find one's way in, so the smallest orders share one.
MOST_SHEETS = 100
_DAYS_A_PERIOD = {"month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
# A key column of the user's file is left out if it has one of these headings.
_OWN_COLUMNS = ("supplier", "part", "description", "quantity", "packs", "price", "value")
_TOTALLED = ("quantity", "value", "premium")

# One row of a sheet: its cells by heading.
_Line = dict[str, Any]


class _SupplierOrder(NamedTuple):
    """What one supplier is sent. The name is empty for the parts that have no supplier."""

    supplier: str
    parts: list[int]
    lines: list[_Line]
    value: float


def supplier_sheets(
    catalogue: Catalogue, regular: Floats, express: Floats, dates: list[dt.date] | None
) -> tuple[Table, list[Table]]:
    """Give a summary with a row for each supplier, and their sheets, the largest order first.

    `dates` are those of the periods to come. An express order has a line of its own.
    """
    units = regular + express
    lines = _lines_by_part(catalogue, regular, express, dates)
    orders = []
    for supplier, parts in _parts_by_supplier(catalogue, units).items():
        own_lines = [line for part in parts for line in lines[part]]
        value = float(units[parts] @ catalogue.prices[parts])
        orders.append(_SupplierOrder(supplier, parts, own_lines, value))
    named = sorted((order for order in orders if order.supplier), key=lambda order: -order.value)
    unnamed = [order for order in orders if not order.supplier]

    sheets = [_sheet(order.supplier, order.lines) for order in named[:MOST_SHEETS]]
    note = "plan.xlsx has a sheet for each, to send."
    if len(named) > MOST_SHEETS:
        suppliers = catalogue.table.suppliers or []
        parts = [part for order in named[MOST_SHEETS:] for part in order.parts]
        shared = [{"supplier": suppliers[part]} | line for part in parts for line in lines[part]]
        sheets.append(_sheet(OTHERS, shared))
        note += f' Those after the first {MOST_SHEETS} share the sheet "{OTHERS}".'
    sheets += [_sheet(NO_SUPPLIER, order.lines) for order in unnamed]

    unquoted = np.count_nonzero(units[~catalogue.quoted])
    if catalogue.priced and unquoted:
        note += f" {unquoted:,} line(s) have no price: blank on their sheets, and the median here."
    summary = _summary(named + unnamed, units, express, priced=catalogue.priced)
    return Table.of_columns("Orders by supplier", summary, note), sheets


def _parts_by_supplier(catalogue: Catalogue, units: Floats) -> dict[str, list[int]]:
    """Group the ordered parts. Names that differ in case or spacing take the first spelling."""
    suppliers = catalogue.table.suppliers or []
    spellings: dict[str, str] = {}
    parts: dict[str, list[int]] = {}
    for part in np.flatnonzero(units).tolist():
        key = " ".join(suppliers[part].casefold().split())
        name = spellings.setdefault(key, suppliers[part])
        parts.setdefault(name, []).append(part)
    return parts


def _summary(
    orders: list[_SupplierOrder], units: Floats, express: Floats, *, priced: bool
) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "supplier": [order.supplier or NO_SUPPLIER for order in orders],
        "lines": [len(order.lines) for order in orders],
        "units": [int(units[order.parts].sum()) for order in orders],
    }
    if express.any():
        columns["of them express"] = [int(express[order.parts].sum()) for order in orders]
    if priced:
        columns["value"] = [round(order.value, 2) for order in orders]
    return columns


def _lines_by_part(
    catalogue: Catalogue, regular: Floats, express: Floats, dates: list[dt.date] | None
) -> list[list[_Line]]:
    """Give each part's lines: its express order if it has one, and then its regular order."""
    parts = len(regular)
    regular_dates = _arrivals(catalogue, catalogue.leads, catalogue.lead_known, dates)
    deliveries = [(regular, _columns(catalogue, regular, regular_dates))]
    if catalogue.express is not None and express.any():
        express_leads = np.full(parts, float(catalogue.express.lead_time))
        express_dates = _arrivals(catalogue, express_leads, express > 0, dates)
        columns = _columns(catalogue, express, express_dates)
        columns["delivery"] = ["express"] * parts
        columns["premium"] = (express * catalogue.express.premium).round(2).tolist()
        deliveries.insert(0, (express, columns))

    lines: list[list[_Line]] = [[] for _ in range(parts)]
    for units, columns in deliveries:
        for part in np.flatnonzero(units).tolist():
            line = {heading: cells[part] for heading, cells in columns.items() if cells}
            lines[part].append(line)
    return lines


def _columns(
    catalogue: Catalogue, units: Floats, arrivals: list[dt.date | None] | None
) -> dict[str, Any]:
    """Give each part's cells. What was only assumed is blank, since the supplier will read it."""
    table = catalogue.table
    prices = np.where(catalogue.quoted, catalogue.prices, np.nan)
    pack_sizes = or_unknown(table.pack_sizes, len(units))
    packs = (units / np.where(pack_sizes > 0, pack_sizes, np.nan)).round()
    keys = {name: cells for name, cells in (table.keys or {}).items() if name not in _OWN_COLUMNS}
    columns = {
        "part": table.names,
        **keys,
        "supplier's code": table.supplier_codes,
        "description": table.descriptions,
        "quantity": units.astype(np.int64).tolist(),
        "packs": _blank_if_nan(packs),
        "price": _blank_if_nan(prices),
        "value": _blank_if_nan((units * prices).round(2)),
        "wanted by": arrivals,
    }
    if catalogue.express:
        # A regular line leaves these blank.
        columns["delivery"] = [""] * len(units)
        columns["premium"] = [None] * len(units)
    return columns


def _blank_if_nan(values: Floats) -> list[float | None]:
    return [None if np.isnan(each) else each for each in values.tolist()]


def _arrivals(
    catalogue: Catalogue, leads: Floats, known: Bools, dates: list[dt.date] | None
) -> list[dt.date | None] | None:
    """Give each known lead time as a date, counted from the start of the next period."""
    if not dates:
        return None
    period = catalogue.period
    if period in _DAYS_A_PERIOD:
        starts = [date.replace(day=1) for date in dates]
        days_a_period = _DAYS_A_PERIOD[period]
    else:
        starts = dates
        days_a_period = (starts[-1] - starts[0]).days / max(len(starts) - 1, 1)

    def arrival(lead: float) -> dt.date:
        if lead % 1 == 0 or period == "day":
            return starts[int(np.ceil(lead))]
        return starts[0] + dt.timedelta(round(lead * days_a_period))

    pairs = zip(leads.tolist(), known, strict=True)
    return [arrival(lead) if is_known else None for lead, is_known in pairs]


def _sheet(title: str, lines: list[_Line]) -> Table:
    """Lay out these lines and their total, without the columns in which they have nothing."""
    columns: dict[str, list[Any]] = {}
    for heading in lines[0]:
        cells = [line[heading] for line in lines]
        if not set(cells) - {None, ""}:
            continue
        total: Any = None
        if not columns:
            total = "Total"
        elif heading in _TOTALLED:
            total = round(sum(filter(None, cells)), 2)
        columns[heading] = [*cells, total]
    return Table.of_columns(title, columns)
