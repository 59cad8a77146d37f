"""The report of an order list."""

import datetime as dt
from functools import partial
from typing import Any

import numpy as np

from lnat.inputs.what_was_read import read_table
from lnat.planning.orders import express_report, rules, waste_report
from lnat.planning.orders import present_rule as present
from lnat.planning.orders.backtest import FORESEEN, ORDERED, Episodes, OrderList
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.figures import Figures, share_met
from lnat.planning.orders.suppliers import supplier_sheets
from lnat.planning.shared.backtest import PLAN, Backtest, Record
from lnat.planning.shared.cautions import short_history
from lnat.planning.shared.planned import Planned
from lnat.report.charts import Chart, Line
from lnat.report.content import Share, Table, figure, span
from lnat_gym.common.kernel import Floats
from lnat_tables.report import counted, listed

_USED = ["lead_times", "on_hand", "on_order", "minimum_orders", "service_targets"]
_USED += ["backorders", "reserved", "pack_sizes", "shelf_lives"]
_COLUMNS = ["part", "description", "supplier", "position", "order", "price", "value", "note"]
_COLUMNS += ["check", "date"]
# The chart follows a rule up to so many times the plan's stock.
_TALLEST = 4
_BANDS, _POOR_FILL_RATE = 4, 0.7
# A plan that states, or met, this much less than the fill rate asked for says so first.
_OUT_OF_REACH = 0.03
# Demand for parts that are out of use is mentioned from this share of all demand.
_NOTABLE_UNFORESEEN = 0.005


def planned(
    catalogue: Catalogue, levels: OrderList, dates: list[dt.date] | None, backtested: bool
) -> Planned:
    """The order list, as it is shown. `dates` are those of the periods to come."""
    date = dates[0] if dates else None
    figures, test = Figures(catalogue, levels), levels.backtest if backtested else None
    backtest = _backtest(catalogue, test)
    sheets = {"Plan": _plan_table(catalogue, levels, figures, date)}
    forms: list[Table] = []
    if catalogue.table.suppliers and (figures.order + figures.express).any():
        sheets["Suppliers"], forms = supplier_sheets(
            catalogue, figures.order, figures.express, dates
        )
    sheets["Service"] = _service_table(catalogue, figures, test)
    sheets |= {"Backtest": backtest.as_table()} if backtested else {}
    period, every = catalogue.table.period or "period", catalogue.review_every
    note = f"Orders are placed {f'once a {period}' if every == 1 else f'every {every} {period}s'} "
    note += "(--review-every), and demand that is not met "
    note += "is lost (--unmet)." if catalogue.lost else "waits for the next delivery (--unmet)."
    rows: list[list[Any]] = catalogue.assumed or [["nothing", "", ""]]
    sheets["Assumed"] = Table("Assumed", ["figure", "value", "to set it"], rows, note, 3)
    cautions = short_history(len(catalogue.demand)) + _budget_faults(catalogue, figures)
    perishing = waste_report.faults(catalogue, figures) if catalogue.shelf_life else []
    cautions += perishing + _faults(catalogue, figures, any("reach:" in each for each in perishing))
    conclusion = _conclusion(catalogue, figures, backtest, sound=not cautions)
    data = _as_json(catalogue, figures, date)
    if catalogue.shelf_life:
        conclusion += waste_report.conclusion(catalogue, figures, backtest)
        data |= waste_report.as_json(catalogue, figures)
    if catalogue.express:
        conclusion += express_report.conclusion(catalogue, levels, test)
        data |= express_report.as_json(catalogue, levels, test)
    return Planned(
        "Order list",
        cautions,
        read_table(catalogue.table, _USED, {}),
        conclusion,
        sheets,
        partial(_charts, catalogue, test),
        data | {"backtest": backtest.as_json()},
        forms=forms,
    )


def _plan_table(
    catalogue: Catalogue, levels: OrderList, figures: Figures, date: dt.date | None
) -> Table:
    table, options = catalogue.table, levels.decision.options
    columns: dict[str, Any] = {"part": table.names}
    columns |= {name: keys for name, keys in (table.keys or {}).items() if name not in _COLUMNS}
    columns |= {"description": table.descriptions} if table.descriptions else {}
    columns |= {"supplier": table.suppliers} if table.suppliers else {}
    columns |= {
        "lead time": _plain(catalogue.leads.round(2)),
        "forecast a period": figures.demand.round(2).tolist(),
        "over lead time": (options.waiting * options.in_use).round(1).tolist(),
        "order_up_to": np.ceil(figures.level).astype(np.int64).tolist(),
        "position": _plain(catalogue.position),
        "order": figures.order.astype(np.int64).tolist(),
    }
    columns |= {"express": figures.express.astype(np.int64).tolist()} if catalogue.express else {}
    if catalogue.priced:
        columns |= {
            "price": catalogue.prices.tolist(),
            "value": ((figures.order + figures.express) * catalogue.prices).round(2).tolist(),
        }
    pairs = zip(figures.row_filled, options.in_use, strict=True)
    columns["fill rate"] = [Share(round(filled, 4)) if used else None for filled, used in pairs]
    columns |= waste_report.columns(catalogue, figures) if catalogue.shelf_life else {}
    raised = figures.order > figures.wanted
    lots, for_budget = catalogue.lots, catalogue.goal.budget is not None
    notes = {
        "never used": ~catalogue.demand.any(axis=0) & (figures.order == 0),
        "minimum order": raised & (figures.order == lots.least) & (lots.least > lots.multiples),
        "whole packs": raised & (lots.multiples > 1),
        "cut for the budget": for_budget & (figures.order < figures.wanted),
        "covers what is owed": (catalogue.position < 0) & (figures.order > 0),
        "out of season": levels.season == 0,
        "out of use": ~options.in_use,
    }
    if np.any(list(notes.values())):
        columns["note"] = np.select(list(notes.values()), list(notes), "").tolist()
    columns |= {"date": [date] * len(table.names)} if date else {}
    columns["check"] = figures.checks
    note = f"Lead times are in {table.period or 'period'}s. "
    note += "The order-up-to level covers the lead time and the time to the next order, with "
    note += "safety stock" + ", less the sales that will be lost meanwhile" * catalogue.lost + ". "
    note += "The inventory position is stock on hand and on order, less backorders and reserved "
    note += "stock. "
    note += "The fill rate is that to expect once this order has arrived."
    if catalogue.shelf_life:
        note += " Waste is the units on hand, on order and in this order to expect to expire."
    if catalogue.express:
        note += " Express units are ordered as well as the order, which already allows for them."
    return Table.of_columns("Order list", columns, note)


def _plain(values: Floats) -> list[float]:
    return [int(each) if each == int(each) else each for each in values.tolist()]


def _service_table(catalogue: Catalogue, figures: Figures, test: Episodes | None) -> Table:
    """Where the service goes: cheap parts get more of it than expensive ones."""
    prices = catalogue.prices
    groups = {"all parts, by units": (np.ones(len(prices), bool), 1.0)}
    if catalogue.priced:
        groups["all parts, by value"] = np.ones(len(prices), bool), prices  # type: ignore[assignment]
        edges = np.unique(np.quantile(prices, np.arange(1, _BANDS) / _BANDS, method="lower"))
        bands = np.searchsorted(edges, prices)
        for band in np.unique(bands) if np.ptp(prices) else ():
            inside = bands == band
            ends = dict.fromkeys(figure(each(prices[inside])) for each in (np.min, np.max))
            groups[f"price {' to '.join(ends)}"] = inside, 1.0
    rows = []
    for label, (inside, worth) in groups.items():
        weights = inside * worth
        expected = Share(figures.fill_rate(weights)) if figures.demand @ weights else None
        row = [label, int(inside.sum()), float((figures.held * inside) @ prices), expected]
        wanted = test and (test.demand @ weights).sum()
        rows.append(
            row + ([Share(test.met[0] @ weights / wanted) if wanted else None] if test else [])
        )
    header = ["parts", "count", f"mean {_stock(catalogue)}", "expected fill rate"]
    note = "Cheap parts raise the fill rate for least. --part-floor protects the expensive ones."
    return Table(
        "Service", header + ["in the backtest"] * bool(test), rows, note * catalogue.priced
    )


def _backtest(catalogue: Catalogue, test: Episodes | None) -> Backtest:
    """The plan, and each rule at its fill rate. The cost of a period is the value of its stock."""
    records = {}
    if test is not None:
        reached, value = test.fill_rates()[0], (test.demand @ catalogue.prices).sum()
        mixes = {key: test.records @ test.matched(n, reached) for n, key in enumerate(rules.NAMES)}
        own = {present.KEY: test.records[..., -1]} if test.present else {}
        names = rules.NAMES | {present.KEY: present.NAME}
        for key, record in ({PLAN: test.records[..., 0]} | own | mixes).items():
            figures = {
                "fill_rate": Share(share_met(record[:, 0].sum(), test.demand.sum())),
                "fill_rate_by_value": Share(share_met(record[:, 1].sum(), value)),
                "stock_value": float(record[:, 2].mean()),
                "position_value": float(record[:, 3].mean()),
            }
            figures |= waste_report.played(record) if catalogue.shelf_life else {}
            if catalogue.shelf_life and key == PLAN:
                foreseen, ordered = record[:, [FORESEEN, ORDERED]].sum(axis=0)
                figures["expected_waste_share"] = Share(foreseen / max(ordered, 1e-9))
            records[key] = Record(names.get(key, "this plan"), record[:, 2], figures)
    columns = {"fill rate": "fill_rate", "by value": "fill_rate_by_value"}
    if catalogue.shelf_life:
        columns |= {"waste a period": "waste_value", "of orders": "waste_share"}
    note = "Stock is the mean on the shelf. Levels came from earlier periods alone, and each rule "
    note += "is set, in hindsight, as near as it can be to this plan's fill rate."
    if present.KEY in records and catalogue.present:
        note += " The present minimum and maximum are played as they stand, though they may have "
        note += "been set with those periods in view."
        if lacking := int((~catalogue.present.known).sum()):
            note += f" For {counted(lacking, 'part')} without them, that row follows this plan."
    return Backtest(records, columns | {_stock(catalogue): "stock_value"}, "period", note)


def _budget_faults(catalogue: Catalogue, figures: Figures) -> list[str]:
    """Where the stock is over the budget, and which parts it could not pay the minimum of."""
    if (budget := catalogue.goal.budget) is None:
        return []
    if round(figures.tied_before, 2) > budget:
        orders = "The orders for parts that are short add to that" if figures.order.any() else ""
        return [
            f"The stock already on hand and on order is worth {figure(figures.tied_before)}, which "
            f"is over the budget of {figure(budget)}. {orders or 'Nothing is ordered'}."
        ]
    faults = []
    if round(figures.tied, 2) > budget:
        surplus = (catalogue.position > figures.level).any()
        faults.append(
            f"With these orders the stock is worth {figure(figures.tied)}, which is over the "
            f"budget of {figure(budget)}{', as some parts are above their levels' * int(surplus)}."
        )
    least = catalogue.lots.order(np.ones(len(figures.order)))
    if (out := figures.left_out & (least > 1)).any():
        names = [catalogue.table.names[part] for part in np.flatnonzero(out)]
        faults.append(
            f"The budget of {figure(budget)} leaves out {counted(len(names), 'part')} whose "
            f"minimum order or pack does not fit ({listed(names)}). Ordering them would cost "
            f"{figure(float(least[out] @ catalogue.prices[out]))} at least."
        )
    return faults


def _faults(catalogue: Catalogue, figures: Figures, explained: bool) -> list[str]:
    goal, rate = catalogue.goal, figures.fill_rate()
    sold, flags = catalogue.demand > 0, catalogue.table.in_stock
    if not sold.any():
        return ["The history has no demand at all, so nothing is ordered. See `lnat inspect`."]
    if flags is not None and flags[sold].mean() < 0.5:
        return [
            "Most sales are in periods that are flagged out of stock. --in-stock takes flags that "
            "are true where there was stock: check that these are not the other way round."
        ]
    if goal.fill_rate is None and rate < _POOR_FILL_RATE:
        cause = "budget" if goal.costs is None else "shortage cost"
        return [
            f"This {cause} meets only {rate:.0%} of demand. Raise it, or state --fill-rate 0.9."
        ]
    if explained:
        return []
    if goal.fill_rate and goal.pooled.all() and figures.lowest < goal.fill_rate - _OUT_OF_REACH:
        return [
            f"A fill rate of {goal.fill_rate:.0%} is out of reach: expect about {rate:.0%}. "
            f"Played on the past, this plan met {figures.lowest:.0%}, because demand rose, or came "
            "for new parts or in large orders, more than the history had foretold."
        ]
    return []


def _conclusion(catalogue: Catalogue, figures: Figures, test: Backtest, sound: bool) -> str:
    period, prices = catalogue.table.period or "period", catalogue.prices
    text = f"This plan should meet {figures.fill_rate():.1%} of units from stock"
    text += f", and {figures.fill_rate(prices):.1%} by value." if catalogue.priced else "."
    if figures.reached is None:
        text += " The history holds too little to check that."
    else:
        text += f" Played on the last part of the history, it met {figures.reached:.1%}."
        if not figures.overruled and figures.reached < figures.fill_rate() - _OUT_OF_REACH:
            text += " That rests on too few demands to overrule the forecast, but allow for it."
    parts = int(np.count_nonzero(figures.order))
    text += f" Order {figures.order.sum():,.0f} units of {parts:,} part{'s' * (parts != 1)}"
    text += f", worth {figure(float(figures.order @ prices))}." if catalogue.priced else "."
    if doubts := np.count_nonzero(figures.checks):
        text += f" Look first at the {doubts:,} row(s) with a reason under check."
    if catalogue.table.on_hand is None:
        text += " The orders are for empty shelves, since no stock was given: "
        text += "add it with --part-table." if catalogue.lost else "take off what you hold."
        usual = figure(figures.demand.sum().round())
        text += f" After that, orders would replace demand, about {usual} units a {period}."
    if figures.unforeseen >= _NOTABLE_UNFORESEEN:
        text += f" The fill rate allows for {figures.unforeseen:.1%} of demand being for parts "
        text += "that are not in use today, as has lately happened."
    if (budget := catalogue.goal.budget) is not None:
        text += (
            f" With these orders, the stock on hand and on order is worth {figure(figures.tied)}"
        )
        text += f", against the budget of {figure(budget)}."
        if short := int(
            ((figures.filled < catalogue.goal.floors - 1e-9) & (figures.demand > 0)).sum()
        ):
            text += f" It leaves {counted(short, 'part')} below the least fill rate."
    if present.KEY in test.records:
        ours, theirs = (test.records[key].figures for key in (PLAN, present.KEY))
        text += f" In the backtest {present.NAME} met {theirs['fill_rate']:.1%} with "
        text += f"{figure(theirs['stock_value'])} in {_stock(catalogue)}, and this plan "
        text += f"{ours['fill_rate']:.1%} with {figure(ours['stock_value'])}."
    return f"{text} {_saving_sentence(catalogue, test, sound)}".rstrip() if test.periods else text


def _saving_sentence(catalogue: Catalogue, test: Backtest, sound: bool) -> str:
    """Against the best rule at the plan's fill rate. Unless `sound`, only a loss is stated."""
    if catalogue.table.service_targets is not None:
        return "No saving is claimed, since the usual rules ignore the parts' own targets." * sound
    plan = test.records[PLAN].figures
    equal = {
        key: each.figures
        for key, each in test.records.items()
        if key in rules.NAMES and each.figures["fill_rate"] >= plan["fill_rate"] - 1e-9
    }
    if not equal:
        return "None of the usual rules reached that." * sound
    best = min(equal, key=lambda key: equal[key]["stock_value"])
    name, saved = rules.NAMES[best], test.saving(best)
    if not saved.clear or saved.low is None or saved.high is None:
        return f"It cannot tell its stock from that of the best rule ({name})." * sound
    if saved.mean > 0 and not sound:
        return ""
    guessed = [row[0] for row in catalogue.assumed if row[0] in ("lead time", "price")]
    basis = f"With a default {' and '.join(guessed)}, it" if guessed else "It"
    size, ends = figure(abs(saved.mean)), span(*sorted([abs(saved.low), abs(saved.high)]))
    ours, theirs = (each["fill_rate_by_value"] for each in (plan, equal[best]))
    by_value = f" By value, it met {ours:.0%} and that rule {theirs:.0%}." * catalogue.priced
    text = (
        f"{basis} held {size} {'less' if saved.mean > 0 else 'more'} in {_stock(catalogue)} (95% "
        f"interval {ends}) than the best rule at that fill rate ({name}).{by_value}"
    )
    if catalogue.goal.budget is not None and saved.mean < 0:
        ours, theirs = (figure(each["position_value"]) for each in (plan, equal[best]))
        text += f" The budget is for stock on hand and on order, where this plan averaged {ours} "
        text += f"and that rule {theirs}. It is spent wherever it meets more units, however full "
        text += "the shelf. For the least stock on the shelf, state --fill-rate instead."
    return text


def _as_json(catalogue: Catalogue, figures: Figures, date: dt.date | None) -> dict[str, Any]:
    return {
        "action": figures.order.astype(np.int64),
        "order_up_to": np.ceil(figures.level).astype(np.int64),
        "names": catalogue.table.names,
        "position": catalogue.position.tolist(),
        "suppliers": catalogue.table.suppliers,
        "order_value": float((figures.order + figures.express) @ catalogue.prices),
        "check": figures.checks,
        "date": date and date.isoformat(),
        "fill_rate": figures.fill_rate(),
        "fill_rate_by_value": figures.fill_rate(catalogue.prices),
        "stock_value": float(figures.held @ catalogue.prices),
        "assumed": {figure: value for figure, value, _ in catalogue.assumed},
    }


def _charts(catalogue: Catalogue, test: Episodes | None) -> list[Chart]:
    if test is None:
        return []
    reached, stock = 100 * test.fill_rates(), test.records[:, 2].mean(axis=0)
    ours = np.argsort(reached[: test.plans])
    lines = [Line("this plan", reached[ours], stock[ours], marker="o")]
    for n, name in enumerate(rules.NAMES.values()):
        settings = test.rule(n)
        ends = [reached[ours[0]] - 3, reached[ours[-1]] + 1]
        low, high = np.clip(ends, reached[settings[0]], reached[settings[-1]])
        # A rule's last per cent can cost so much that every other line would lie flat.
        seen = np.interp(_TALLEST * stock[ours].max(), stock[settings], reached[settings])
        shown = np.linspace(low, np.clip(seen, low, high), 30)
        lines.append(
            Line(
                name.replace("Syntetos–Boylan", "SB"),
                shown,
                np.interp(shown, reached[settings], stock[settings]),
            )
        )
    if test.present:
        lines.append(Line("present", reached[-1:], stock[-1:], marker="s"))
    caption = (
        "What each method held in the backtest for the fill rate that it reached. Lower is better."
    )
    return [
        Chart("Stock against fill rate", "fill rate, % of units", _stock(catalogue), lines, caption)
    ]


def _stock(catalogue: Catalogue) -> str:
    return "stock value" if catalogue.priced else "stock units"
