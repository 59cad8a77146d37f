"""The report of one period's stock."""

from functools import partial
from typing import Any

import numpy as np

from lnat.inputs.loading import DataOptions
from lnat.inputs.what_was_read import read_table
from lnat.planning.parts.method import QUANTILE, StockPlan
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED, Backtest, Record
from lnat.planning.shared.cautions import few_weeks, short_history
from lnat.planning.shared.planned import Planned, command, figures_table
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Share, Table, figure, listing
from lnat.report.daily import band, forecast_chart
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.data import Demand

_PARTS_DRAWN, _PERIODS_DRAWN = 3, 200
_POOR_FILL_RATE, _CATALOGUE = 0.7, 20
_RULE = f"{QUANTILE:.0%} quantile of each part"
_METHODS = {
    PLAN: "this plan ({})",
    BEST: "best fixed plan in hindsight",
    REPEAT: "repeat the last period",
    RULE: _RULE,
    UNINFORMED: "with no forecast (hedged)",
}


def planned(
    plan: StockPlan, table: Demand, data: DataOptions, features: str, backtested: bool
) -> Planned:
    """The plan, from this table, as it is shown."""
    stock, test = plan.stock, _backtest(plan)
    way = f"For an order list, run: {command('plan', 'Inventory', data)}"
    found = [f"Do not act on this plan. {fault} {way}" for fault in _faults(plan, test)]
    found += short_history(len(stock.history)) or few_weeks(plan.groups.values())
    sheets = {"Plan": _plan_table(plan, table)}
    sheets |= {"Backtest": test.as_table()} if backtested else {}
    economics = {"unit_costs": stock.model.unit_costs, "penalty": stock.model.penalty}
    whose = "each machine's" if "machines" in stock.keywords else "the period's"
    words = {
        "unit_costs": ("cost of stocking one unit for a period", "--prices FILE or --set {}=N"),
        "penalty": (f"cost per unit of {whose} largest shortage", "--set {}=N"),
    }
    sheets["Economics"] = figures_table("Economics", words, economics, stock.keywords)
    content = {
        "action": plan.action,
        "names": stock.whole.names,
        "date": plan.date and plan.date.isoformat(),
        "agent": plan.agent.label,
        "economics": economics,
        "backtest": test.as_json(),
    }
    if plan.forecast is not None:
        content["forecast"] = dict(zip(("mean", "low", "high"), band(plan.forecast), strict=True))
    return Planned(
        "Plan and backtest",
        found,
        read_table(table, ["machines"], {"features": features} if plan.agent.forecasts else {}),
        _conclusion(plan, test if backtested else None, sound=not found),
        sheets,
        partial(_charts, plan, test),
        content | ({"weekday": plan.next, "by_weekday": plan.plans} if plan.next else {}),
    )


def _faults(plan: StockPlan, test: Backtest) -> list[str]:
    peaks = plan.stock.history.max(axis=0)
    at_peak = int(((plan.action >= peaks) & (peaks > 0)).sum())
    if at_peak >= max(_CATALOGUE, np.count_nonzero(peaks) / 2):
        return [
            f"{at_peak:,} of {len(peaks):,} parts are stocked at their all-time peak. This model "
            "charges for the largest shortage of any part, which suits one machine and not a "
            "catalogue."
        ]
    rate = _fill_rate(plan.recent, plan.action)
    rate = rate if short_history(test.periods) else test.records[PLAN].figures["fill_rate"]
    poor = f"It meets {rate:.0%} of demand from stock, where 90% or more is usual."
    return [poor] * (rate < _POOR_FILL_RATE)


def _fill_rate(demand: Floats, stock: Ints) -> Share:
    return Share(np.minimum(demand, stock).sum() / demand.sum() if demand.any() else 1.0)


def _plan_table(plan: StockPlan, table: Demand) -> Table:
    """The plan by name, with a column for each weekday if there are several."""
    columns: dict[str, Any] = {"part": plan.stock.whole.names}
    columns |= {name or "stock": action.tolist() for name, action in plan.plans.items()}
    columns |= {"description": table.descriptions} if table.descriptions else {}
    if "unit_costs" in plan.stock.keywords:
        columns["price"] = plan.stock.model.unit_costs.tolist()
    note = f"The next period is a {plan.next}." if plan.next else ""
    if plan.forecast is not None:
        figures = band(plan.forecast).round(1).tolist()
        columns |= dict(zip(("forecast", "low", "high"), figures, strict=True))
        note = "Nine periods in ten should fall from low to high."
    if plan.date:
        columns["next date" if plan.next else "date"] = [plan.date] * len(plan.action)
    return Table.of_columns(f"Stock for {plan.date or 'the next period'}", columns, note)


def _backtest(plan: StockPlan) -> Backtest:
    model, demand, records = plan.stock.model, plan.stock.history[plan.tested], {}
    for key, taken in plan.taken.items():
        costs, outlay = model.true_costs(demand, taken), float((taken @ model.unit_costs).sum())
        figures = {"cost": costs.sum(), "outlay": outlay, "fill_rate": _fill_rate(demand, taken)}
        records[key] = Record(_METHODS[key].format(plan.agent.label), costs, figures)
    note = "Money is per period"
    note += f", with default figures for {listing(_defaults(plan))}." if _defaults(plan) else "."
    columns = {"cost": "cost", "stock cost": "outlay", "fill rate": "fill_rate"}
    return Backtest(records, columns, "period", f"{note} Only the best fixed plan uses later data.")


def _conclusion(plan: StockPlan, test: Backtest | None, sound: bool) -> str:
    """The plan in a sentence, and how it fared."""
    text = f"{'Plan' if sound else 'The model gives'} {plan.action.sum():,} units for "
    text += f"{plan.date or 'the next period'}, at "
    text += f"{figure(float(plan.action @ plan.stock.model.unit_costs))} in stock cost."
    if test is None or not test.periods:
        return text + " There is too little history for a backtest." * (test is not None)
    text += " In the backtest this plan had a fill rate of "
    text += f"{test.records[PLAN].figures['fill_rate']:.1%}."
    if not sound:
        return f"{text} No saving is claimed: see the warning."
    others = {RULE: f"the rule of thumb, {_RULE}", REPEAT: "repeating the last period"}
    return " ".join([text, *(test.claim(*pair, _defaults(plan)) for pair in others.items())])


def _defaults(plan: StockPlan) -> list[str]:
    figures = {"unit_costs": "prices", "penalty": "the shortage penalty"}
    return [words for name, words in figures.items() if name not in plan.stock.keywords]


def _charts(plan: StockPlan, test: Backtest) -> list[Chart]:
    history, periods, charts = plan.stock.history, plan.tested + 1, []
    if plan.forecast is not None:
        totals = history.sum(axis=1), band(plan.forecast.sum(axis=1, keepdims=True))
        charts.append(forecast_chart(*totals, plan.dates))
    if not test.periods:
        return charts
    lines = [
        Line(label, periods, np.cumsum(costs - test.records[BEST].costs))
        for label, costs, _ in map(test.records.__getitem__, (PLAN, RULE, REPEAT))
    ]
    caption = "Total cost so far, less that of the best fixed plan. Lower is better."
    charts.append(
        Chart("Extra cost in the backtest", "period", "extra cost", lines, caption, "wide")
    )
    recent, caption = slice(-_PERIODS_DRAWN, None), "Each decision was made before its period."
    for part in np.argsort(-history.sum(axis=0), kind="stable")[:_PARTS_DRAWN]:
        lines = [
            Line("planned", periods[recent], plan.taken[PLAN][recent, part], steps=True),
            Line("demand", periods[recent], history[plan.tested[recent], part], colour=GREY),
        ]
        charts.append(Chart(plan.stock.whole.names[part], "period", "units", lines, caption))
    return charts
