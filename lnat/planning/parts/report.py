"""The report of one period's stock: its cautions, tables, conclusion, charts and JSON."""

from functools import partial
from typing import Any

import numpy as np

from lnat.inputs.file_options import INVENTORY
from lnat.inputs.loading import DataOptions
from lnat.inputs.what_was_read import read_table
from lnat.planning.parts.method import QUANTILE, StockPlan
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED, Backtest, Record
from lnat.planning.shared.cautions import few_weeks, short_history
from lnat.planning.shared.planned import Planned, command, figures_table
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Share, Table, figure, listing
from lnat.report.forecast_chart import band, forecast_chart
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.data import Demand
from lnat_tables.findings import FindingKind, Text

_PARTS_DRAWN = 3
_PERIODS_DRAWN = 200
# Both limits are judgements. Below this fill rate, a plan should not be used.
_POOR_FILL_RATE = 0.7
# Nor should it if this many parts, and half of those with any demand, are stocked at their peak.
_MANY_AT_PEAK = 20

_RULE_LABEL = f"{QUANTILE:.0%} quantile of each part"
_BASELINE_LABELS = {
    BEST: "best fixed plan in hindsight",
    REPEAT: "repeat the last period",
    RULE: _RULE_LABEL,
    UNINFORMED: "with no forecast (hedged)",
}

STOCKED_AT_PEAK = FindingKind(
    "Do not act on this plan. {at_peak:,} of {parts:,} parts are stocked at their all-time peak. "
    "This model charges for the largest shortage of any part, which suits one machine and not a "
    "catalogue. For an order list, run: {command}"
)
POOR_FILL_RATE = FindingKind(
    "Do not act on this plan. It meets {rate:.0%} of demand from stock, where 90% or more is "
    "usual. For an order list, run: {command}"
)
_SET_BY_FILE_OR_KEYWORD = FindingKind("[--prices FILE] or [--set {name}=N]")
_SET_BY_KEYWORD = FindingKind("[--set {name}=N]")


def planned(
    plan: StockPlan, table: Demand, data: DataOptions, features: str, backtested: bool
) -> Planned:
    """Lay out a plan.

    Args:
        plan: The plan.
        table: The history that it was made from.
        data: How that was read, so that a caution can give a command that reads it alike.
        features: Where the features came from, in words.
        backtested: Whether a backtest was asked for.
    """
    backtest = _backtest(plan)
    cautions = _faults(plan, backtest, instead=command("plan", INVENTORY, data))
    cautions += short_history(len(plan.parts.history)) or few_weeks(plan.groups.values())

    sheets = {"Plan": _plan_table(plan, table)}
    if backtested:
        sheets["Backtest"] = backtest.as_table()
    sheets["Economics"] = _economics_table(plan)

    conclusion = _plan_in_words(plan, is_sound=not cautions)
    if backtested:
        conclusion += " " + _backtest_in_words(plan, backtest, is_sound=not cautions)

    features_used = {"features": features} if plan.agent.forecasts else {}
    return Planned(
        title="Plan and backtest",
        cautions=cautions,
        read=read_table(table, used=["machines"], more=features_used),
        conclusion=conclusion,
        sheets=sheets,
        charts=partial(_charts, plan, backtest),
        data=_as_json(plan, backtest),
    )


def _backtest(plan: StockPlan) -> Backtest:
    model = plan.parts.model
    demand = plan.parts.history[plan.tested]
    labels = {PLAN: f"this plan ({plan.agent.label})"} | _BASELINE_LABELS

    records = {}
    for method, stock in plan.taken.items():
        costs = model.true_costs(demand, stock)
        figures = {
            "cost": costs.sum(),
            "outlay": float((stock @ model.unit_costs).sum()),
            "fill_rate": _fill_rate(demand, stock),
        }
        records[method] = Record(labels[method], costs, figures)

    defaults = _left_at_default(plan)
    basis = f", with default figures for {listing(defaults)}" if defaults else ""
    note = f"Money is per period{basis}. Only the best fixed plan uses later data."
    columns = {"cost": "cost", "stock cost": "outlay", "fill rate": "fill_rate"}
    return Backtest(records, columns, "period", note)


def _fill_rate(demand: Floats, stock: Ints) -> Share:
    """The share of all units demanded that were met from stock."""
    if not demand.any():
        return Share(1.0)
    return Share(np.minimum(demand, stock).sum() / demand.sum())


def _left_at_default(plan: StockPlan) -> list[str]:
    """The costs that the user did not give, in words."""
    costs = {"unit_costs": "prices", "penalty": "the shortage penalty"}
    return [words for name, words in costs.items() if name not in plan.parts.keywords]


def _faults(plan: StockPlan, backtest: Backtest, instead: str) -> list[Text]:
    """The first sign, if any, that the model does not suit the file. `instead` is a command."""
    peaks = plan.parts.history.max(axis=0)
    has_demand = peaks > 0
    at_peak = int((has_demand & (plan.action >= peaks)).sum())
    if at_peak >= max(_MANY_AT_PEAK, has_demand.sum() / 2):
        return [STOCKED_AT_PEAK(at_peak=at_peak, parts=len(peaks), command=instead)]

    backtest_is_too_short = bool(short_history(backtest.periods))
    if backtest_is_too_short:
        fill_rate = _fill_rate(plan.likely_demand, plan.action)
    else:
        fill_rate = backtest.records[PLAN].figures["fill_rate"]
    if fill_rate < _POOR_FILL_RATE:
        return [POOR_FILL_RATE(rate=fill_rate, command=instead)]
    return []


def _plan_table(plan: StockPlan, table: Demand) -> Table:
    """A row for each part, with a column of stock for each weekday if they differ."""
    columns: dict[str, Any] = {"part": plan.parts.whole.names}
    for group, stock in plan.plans.items():
        columns[group if plan.by_weekday else "stock"] = stock.tolist()
    if table.descriptions:
        columns["description"] = table.descriptions
    if "unit_costs" in plan.parts.keywords:
        columns["price"] = plan.parts.model.unit_costs.tolist()

    note = f"The next period is a {plan.next_group}." if plan.by_weekday else ""
    if plan.forecast is not None:
        forecast = band(plan.forecast)
        columns["forecast"] = forecast.mean.round(1).tolist()
        columns["low"] = forecast.low.round(1).tolist()
        columns["high"] = forecast.high.round(1).tolist()
        note = "Nine periods in ten should fall from low to high."
    if plan.date:
        columns["next date" if plan.by_weekday else "date"] = [plan.date] * len(plan.action)
    return Table.of_columns(f"Stock for {plan.date or 'the next period'}", columns, note)


def _economics(plan: StockPlan) -> dict[str, Any]:
    return {"unit_costs": plan.parts.model.unit_costs, "penalty": plan.parts.model.penalty}


def _economics_table(plan: StockPlan) -> Table:
    given = plan.parts.keywords
    whose = "each machine's" if "machines" in given else "the period's"
    words = {
        "unit_costs": ("cost of stocking one unit for a period", _SET_BY_FILE_OR_KEYWORD),
        "penalty": (f"cost per unit of {whose} largest shortage", _SET_BY_KEYWORD),
    }
    return figures_table("Economics", words, _economics(plan), given)


def _plan_in_words(plan: StockPlan, is_sound: bool) -> str:
    opening = "Plan" if is_sound else "The model gives"
    stock_cost = float(plan.action @ plan.parts.model.unit_costs)
    return (
        f"{opening} {plan.action.sum():,} units for {plan.date or 'the next period'}, "
        f"at {figure(stock_cost)} in stock cost."
    )


def _backtest_in_words(plan: StockPlan, backtest: Backtest, is_sound: bool) -> str:
    if not backtest.periods:
        return "There is too little history for a backtest."
    fill_rate = backtest.records[PLAN].figures["fill_rate"]
    sentences = [f"In the backtest this plan had a fill rate of {fill_rate:.1%}."]
    if is_sound:
        defaults = _left_at_default(plan)
        sentences.append(backtest.claim(RULE, f"the rule of thumb, {_RULE_LABEL}", defaults))
        sentences.append(backtest.claim(REPEAT, "repeating the last period", defaults))
    else:
        sentences.append("No saving is claimed: see the warning.")
    return " ".join(sentences)


def _as_json(plan: StockPlan, backtest: Backtest) -> dict[str, Any]:
    content = {
        "action": plan.action,
        "names": plan.parts.whole.names,
        "date": plan.date.isoformat() if plan.date else None,
        "agent": plan.agent.label,
        "economics": _economics(plan),
        "backtest": backtest.as_json(),
    }
    if plan.forecast is not None:
        content["forecast"] = band(plan.forecast)._asdict()
    if plan.by_weekday:
        content["weekday"] = plan.next_group
        content["by_weekday"] = plan.plans
    return content


def _charts(plan: StockPlan, backtest: Backtest) -> list[Chart]:
    history = plan.parts.history
    charts = []
    if plan.forecast is not None:
        forecast_total = band(plan.forecast.sum(axis=1, keepdims=True))
        charts.append(forecast_chart(history.sum(axis=1), forecast_total, plan.dates))
    if backtest.periods:
        charts.append(_extra_cost_chart(plan, backtest))
        busiest_first = np.argsort(-history.sum(axis=0), kind="stable")
        charts += [_part_chart(plan, part) for part in busiest_first[:_PARTS_DRAWN]]
    return charts


def _extra_cost_chart(plan: StockPlan, backtest: Backtest) -> Chart:
    periods_from_one = plan.tested + 1
    lines = []
    for method in (PLAN, RULE, REPEAT):
        record = backtest.records[method]
        extra_costs = record.costs - backtest.records[BEST].costs
        lines.append(Line(record.label, periods_from_one, np.cumsum(extra_costs)))
    caption = "Total cost so far, less that of the best fixed plan. Lower is better."
    return Chart("Extra cost in the backtest", "period", "extra cost", lines, caption, scale="wide")


def _part_chart(plan: StockPlan, part: int) -> Chart:
    """One part's stock against its demand, in the last periods of the backtest."""
    periods = plan.tested[-_PERIODS_DRAWN:]
    stock = plan.taken[PLAN][-_PERIODS_DRAWN:, part]
    demand = plan.parts.history[periods, part]
    periods_from_one = periods + 1
    lines = [
        Line("planned", periods_from_one, stock, steps=True),
        Line("demand", periods_from_one, demand, colour=GREY),
    ]
    caption = "Each decision was made before its period."
    return Chart(plan.parts.whole.names[part], "period", "units", lines, caption)
