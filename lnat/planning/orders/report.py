"""An order list as it is shown: its cautions, sheets, conclusion and JSON, put together."""

import datetime as dt
from functools import partial
from typing import Any

import numpy as np

from lnat.inputs.what_was_read import read_table
from lnat.planning.orders import comparison, express_report, tables, waste_report
from lnat.planning.orders.backtest import OrderList
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.cautions import cautions
from lnat.planning.orders.conclusion import conclusion
from lnat.planning.orders.figures import Figures
from lnat.planning.orders.suppliers import supplier_sheets
from lnat.planning.shared.planned import Planned
from lnat.report.content import Table
from lnat_tables.findings import joined

# The columns of the file that an order list uses, for the table of what was read.
_COLUMNS_USED = [
    "lead_times", "on_hand", "on_order", "minimum_orders", "service_targets", "backorders",
    "reserved", "pack_sizes", "shelf_lives",
]  # fmt: skip


def planned(
    catalogue: Catalogue, order_list: OrderList, dates: list[dt.date] | None, shows_backtest: bool
) -> Planned:
    """Lay the list out. `dates` are those of the periods to come."""
    date = dates[0] if dates else None
    figures = Figures(catalogue, order_list)
    purchase = figures.purchase
    results = order_list.backtest if shows_backtest else None
    backtest = comparison.compare(catalogue, results)

    sheets = {"Plan": tables.plan_table(catalogue, figures, order_list.season, date)}
    forms: list[Table] = []
    if catalogue.table.suppliers and purchase.total.any():
        summary, forms = supplier_sheets(catalogue, purchase.regular, purchase.express, dates)
        sheets["Suppliers"] = summary
    sheets["Service"] = tables.service_table(catalogue, figures, results)
    if shows_backtest:
        sheets["Backtest"] = backtest.as_table()
    sheets["Assumed"] = tables.assumed_table(catalogue)

    found = cautions(catalogue, figures)
    sentences = [conclusion(catalogue, figures, backtest, has_cautions=bool(found))]
    data = _as_json(catalogue, figures, date)
    if catalogue.shelf_life:
        sentences.append(waste_report.conclusion(catalogue, figures, backtest))
        data |= waste_report.as_json(catalogue, figures)
    if catalogue.express:
        sentences.append(express_report.conclusion(catalogue, order_list))
        data |= express_report.as_json(catalogue, order_list, results)
    data["backtest"] = backtest.as_json()

    return Planned(
        title="Order list",
        cautions=found,
        read=read_table(catalogue.table, _COLUMNS_USED, {}),
        conclusion=joined(sentences),
        sheets=sheets,
        charts=partial(comparison.charts, catalogue, results),
        data=data,
        forms=forms,
    )


def _as_json(catalogue: Catalogue, figures: Figures, date: dt.date | None) -> dict[str, Any]:
    purchase = figures.purchase
    return {
        "action": purchase.regular.astype(np.int64),
        "order_up_to": np.ceil(purchase.levels).astype(np.int64),
        "names": catalogue.table.names,
        "position": catalogue.position.tolist(),
        "suppliers": catalogue.table.suppliers,
        "order_value": float(purchase.total @ catalogue.prices),
        "check": figures.checks,
        "date": date.isoformat() if date else None,
        "fill_rate": figures.fill_rate(),
        "fill_rate_by_value": figures.fill_rate(catalogue.prices),
        "stock_value": float(figures.mean_stock @ catalogue.prices),
        "assumed": {each.figure: each.value for each in catalogue.assumed},
    }
