"""The tables of an order list: the list itself, where its service goes, and what was assumed."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np

from lnat.planning.orders import waste_report
from lnat.planning.orders.backtest import PLAN_POLICY, Results
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.figures import Figures
from lnat.report.content import Share, Table, figure
from lnat_gym.common.kernel import Bools, Floats
from lnat_tables.findings import FindingKind

# A key column of the user's file is left out if it has one of these headings.
_OWN_COLUMNS = {
    "part", "description", "supplier", "position", "order", "price", "value", "note",
    "check", "date",
}  # fmt: skip
_PRICE_BANDS = 4

_SERVICE_NOTE = FindingKind(
    "Cheap parts raise the fill rate for least. [--part-floor] protects the expensive ones."
)
_ASSUMED_NOTE = FindingKind(
    "Orders are placed {how_often} ([--review-every]), and demand that is not met {unmet} "
    "([--unmet])."
)


def plan_table(
    catalogue: Catalogue, figures: Figures, season: Floats, date: dt.date | None
) -> Table:
    """Lay out the list, with a row for each part. `date` is that of the coming period."""
    purchase = figures.purchase
    columns = _identifying_columns(catalogue) | {
        "lead time": _whole_where_possible(catalogue.leads.round(2)),
        "forecast a period": figures.demand.round(2).tolist(),
        "over lead time": figures.lead_time_demand.round(1).tolist(),
        "order_up_to": np.ceil(purchase.levels).astype(np.int64).tolist(),
        "position": _whole_where_possible(catalogue.position),
        "order": purchase.regular.astype(np.int64).tolist(),
    }
    if catalogue.express:
        columns["express"] = purchase.express.astype(np.int64).tolist()
    if catalogue.priced:
        columns["price"] = catalogue.prices.tolist()
        columns["value"] = (purchase.total * catalogue.prices).round(2).tolist()
    columns["fill rate"] = [
        Share(round(fill_rate, 4)) if in_use else None
        for fill_rate, in_use in zip(figures.row_fill_rates, figures.in_use, strict=True)
    ]
    if catalogue.shelf_life:
        columns |= waste_report.columns(catalogue, figures)
    notes = _row_notes(catalogue, figures, season)
    if any(notes):
        columns["note"] = notes
    if date:
        columns["date"] = [date] * len(notes)
    columns["check"] = figures.checks
    return Table.of_columns("Order list", columns, _plan_note(catalogue))


def _identifying_columns(catalogue: Catalogue) -> dict[str, Any]:
    table = catalogue.table
    columns: dict[str, Any] = {"part": table.names}
    for heading, keys in (table.keys or {}).items():
        if heading not in _OWN_COLUMNS:
            columns[heading] = keys
    if table.descriptions:
        columns["description"] = table.descriptions
    if table.suppliers:
        columns["supplier"] = table.suppliers
    return columns


def _whole_where_possible(values: Floats) -> list[float]:
    return [int(each) if each == int(each) else each for each in values.tolist()]


def _row_notes(catalogue: Catalogue, figures: Figures, season: Floats) -> list[str]:
    """Give each part the first note that explains its order, or empty text."""
    lots = catalogue.lots
    orders = figures.purchase.regular
    wanted = figures.purchase.wanted
    is_raised = orders > wanted
    has_budget = catalogue.goal.budget is not None
    parts_by_note = {
        "never used": ~catalogue.demand.any(axis=0) & (orders == 0),
        "minimum order": is_raised & (orders == lots.least) & (lots.least > lots.multiples),
        "whole packs": is_raised & (lots.multiples > 1),
        "cut for the budget": has_budget & (orders < wanted),
        "covers what is owed": (catalogue.position < 0) & (figures.purchase.total > 0),
        "out of season": season == 0,
        "out of use": ~figures.in_use,
    }
    return np.select(list(parts_by_note.values()), list(parts_by_note), "").tolist()


def _plan_note(catalogue: Catalogue) -> str:
    less_lost = ", less the sales that will be lost meanwhile" if catalogue.lost else ""
    note = (
        f"Lead times are in {catalogue.period}s. The order-up-to level covers the lead time and "
        f"the time to the next order, with safety stock{less_lost}. The inventory position is "
        "stock on hand and on order, less backorders and reserved stock. The fill rate is that to "
        "expect once this order has arrived."
    )
    if catalogue.shelf_life:
        note += " Waste is the units on hand, on order and in this order to expect to expire."
    if catalogue.express:
        note += (
            " Express units are ordered as well as the order. The level and the fill rate may "
            "count on later express orders, so make the list again at each review."
        )
    return note


class _Group(NamedTuple):
    """A row of the service table."""

    label: str
    parts: Bools
    weights: Floats  # What a unit of each part counts for. It is 0 outside the group.


def service_table(catalogue: Catalogue, figures: Figures, results: Results | None) -> Table:
    """Show where the service goes, since cheap parts get more of it than expensive ones."""
    header = ["parts", "count", f"mean {catalogue.stock_measure}", "expected fill rate"]
    if results:
        header.append("in the backtest")
    rows = []
    for label, parts, weights in _service_groups(catalogue):
        stock_value = float((figures.mean_stock * parts) @ catalogue.prices)
        expected = Share(figures.fill_rate(weights)) if figures.demand @ weights else None
        row = [label, int(parts.sum()), stock_value, expected]
        if results:
            wanted = (results.demand @ weights).sum()
            row.append(Share(results.met[PLAN_POLICY] @ weights / wanted) if wanted else None)
        rows.append(row)
    return Table("Service", header, rows, _SERVICE_NOTE() if catalogue.priced else "")


def _service_groups(catalogue: Catalogue) -> list[_Group]:
    prices = catalogue.prices
    every_part = np.ones(len(prices), bool)
    groups = [_Group("all parts, by units", every_part, np.ones(len(prices)))]
    if not catalogue.priced:
        return groups
    groups.append(_Group("all parts, by value", every_part, prices))
    if prices.min() == prices.max():
        return groups

    shares = np.arange(1, _PRICE_BANDS) / _PRICE_BANDS
    edges = np.unique(np.quantile(prices, shares, method="lower"))
    bands = np.searchsorted(edges, prices)
    for band in np.unique(bands):
        parts = bands == band
        groups.append(_Group(f"price {range_of(prices[parts])}", parts, parts.astype(float)))
    return groups


def range_of(values: Floats) -> str:
    """Write the least and the greatest value, or only one if they read the same."""
    low = figure(float(values.min()))
    high = figure(float(values.max()))
    return low if low == high else f"{low} to {high}"


def assumed_table(catalogue: Catalogue) -> Table:
    """List what was assumed, and how to set it."""
    every = catalogue.review_every
    period = catalogue.period
    note = _ASSUMED_NOTE(
        how_often=f"once a {period}" if every == 1 else f"every {every} {period}s",
        unmet="is lost" if catalogue.lost else "waits for the next delivery",
    )
    rows: list[list[Any]] = [list(each) for each in catalogue.assumed] or [["nothing", "", ""]]
    return Table("Assumed", ["figure", "value", "to set it"], rows, note, text_columns=3)
