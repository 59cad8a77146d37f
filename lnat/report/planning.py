"""What `lnat plan` prints and writes."""

from typing import Any

import numpy as np

from lnat.planning.plan import BEST, PLAN, REPEAT, RULE, Plan
from lnat.planning.trades import Staffing
from lnat.report.charts import GREY, Chart, Line
from lnat.report.content import Invocation, Share, Table, figure
from lnat.report.daily import staff_chart
from lnat.report.page import Page

OUTPUTS = ("plan.csv", "plan.xlsx", "report.html")
_PARTS_DRAWN, _PERIODS_DRAWN = 3, 200


def as_json(plan: Plan) -> dict[str, Any]:
    """Everything that is printed, as data. Costs are totals over the tested periods."""
    service = plan.trade.service_name.replace(" ", "_")
    backtest: dict[str, Any] = {"periods": len(plan.tested)}
    for key, policy in plan.policies.items():
        backtest[key] = {
            "cost": policy.costs.sum(),
            "outlay": policy.outlay,
            service: policy.service,
        }
    content = {
        "action": plan.action,
        "names": plan.trade.whole.names,
        "agent": plan.agent,
        "economics": {each.keyword: each.value for each in plan.trade.assumptions()},
        "backtest": backtest,
    }
    return content | ({"weekday": plan.next, "by_weekday": plan.plans} if plan.next else {})


def plan_table(plan: Plan) -> Table:
    """The plan by name, with a column for each weekday if there are several."""
    trade, columns = plan.trade, np.array(list(plan.plans.values())).T.tolist()
    rows = [[name, *values] for name, values in zip(trade.whole.names, columns, strict=True)]
    header = [trade.item, *(name or trade.amount for name in plan.plans)]
    note = f"The next period is a {plan.next}." if plan.next else ""
    return Table(f"{trade.amount.capitalize()} for the next period", header, rows, note)


def economics_table(plan: Plan) -> Table:
    """What was assumed, and how to set it."""
    rows = []
    for each in plan.trade.assumptions():
        low, high = np.min(each.value), np.max(each.value)
        value = float(low) if low == high else f"{figure(low)} to {figure(high)}"
        given = each.keyword in plan.trade.keywords
        rows.append([each.meaning, value, "yours" if given else "default", each.how])
    note = "The plan is only as good as these figures."
    note += " Replace each default with your own." * any("default" in row for row in rows)
    return Table("Economics", ["figure", "value", "from", "to set it"], rows, note, text_columns=4)


def backtest_table(plan: Plan) -> Table:
    """Each way of deciding, per period."""
    trade, count = plan.trade, len(plan.tested)
    rows = [
        [
            policy.label,
            policy.costs.mean(),
            (policy.costs - plan.policies[BEST].costs).mean(),
            policy.outlay / count,
            Share(policy.service),
        ]
        for policy in plan.policies.values()
    ]
    note = "Money is per period. Only the best fixed plan uses later data."
    if isinstance(trade, Staffing):
        note += " Cost is wages less the profit kept by answering in time, so below 0 is a gain."
    header = ["method", "cost", "above best fixed", trade.outlay, trade.service_name]
    rows = rows or [["too little history", None, None, None, None]]
    return Table(f"Backtest on {count:,} period{'s' * (count != 1)}", header, rows, note)


def conclusion(plan: Plan) -> str:
    """The plan in a sentence, and how it fared."""
    trade = plan.trade
    total = f"{plan.action.sum():,} {'agents' if isinstance(trade, Staffing) else 'units'}"
    text = f"Plan {total} for {f'next {plan.next}' if plan.next else 'the next period'}, at "
    text += f"{figure(float(plan.action @ trade.prices()))} in {trade.outlay}."
    if not plan.policies:
        return f"{text} There is too little history for a backtest." if plan.backtested else text

    def against(key: str) -> str:
        extra = (plan.policies[PLAN].costs - plan.policies[key].costs).mean()
        size = f"{figure(abs(extra))} {'more' if extra > 0 else 'less'} than"
        return size if extra else "the same as"

    return (
        f"{text} In the backtest this way of planning had a {trade.service_name} of "
        f"{plan.policies[PLAN].service:.1%}. Per period it cost {against(RULE)} the rule of "
        f"thumb ({trade.rule_name}), {against(REPEAT)} repeating the last period, and "
        f"{against(BEST)} the best fixed plan in hindsight."
    )


def sheets(plan: Plan) -> dict[str, Table]:
    """The workbook. Its first sheet is also the CSV file."""
    backtest = {} if not plan.backtested else {"Backtest": backtest_table(plan)}
    return {"Plan": plan_table(plan)} | backtest | {"Economics": economics_table(plan)}


def page(plan: Plan, invocation: Invocation) -> Page:
    """The report."""
    listed, *others = sheets(plan).values()
    parts: list[Any] = [*others[:-1], charts(plan), others[-1]]
    # A long list would bury everything below it.
    parts.insert(0 if len(plan.action) <= 24 else len(parts), listed)
    return Page("Plan and backtest", conclusion(plan), parts, invocation)


def charts(plan: Plan) -> list[Chart]:
    """The plan beside the demand, and the backtest."""
    trade, periods, charts = plan.trade, plan.tested + 1, []
    if isinstance(trade, Staffing):
        days = trade.history[plan.groups[plan.next]]
        usual = trade.rule_of_thumb(days)[-1]
        charts.append(
            staff_chart(trade.model, days, {"this plan": plan.action, trade.rule_name: usual})
        )
    if not plan.policies:
        return charts
    best = plan.policies[BEST].costs
    lines = [
        Line(plan.policies[key].label, periods, np.cumsum(plan.policies[key].costs - best))
        for key in (PLAN, RULE, REPEAT)
    ]
    caption = "Total cost so far, less that of the best fixed plan. Lower is better."
    charts.append(Chart("Regret in the backtest", "period", "extra cost", lines, caption, "wide"))
    recent = slice(-_PERIODS_DRAWN, None)
    taken, met = plan.policies[PLAN].decisions[recent], trade.history[plan.tested][recent]
    if isinstance(trade, Staffing):
        hours = trade.model.shifts.minutes / 60
        pairs = {
            "Hours staffed against hours of calls": (
                trade.model.shifts.on_duty(taken).sum(axis=1) * hours,
                met.sum(axis=1) * trade.model.queue.load * hours,
            )
        }
    else:
        largest = np.argsort(-trade.history.sum(axis=0), kind="stable")[:_PARTS_DRAWN]
        pairs = {trade.whole.names[j]: (taken[:, j], met[:, j]) for j in largest}
    for title, (supply, need) in pairs.items():
        lines = [
            Line("planned", periods[recent], supply, steps=True),
            Line("demand", periods[recent], need, colour=GREY),
        ]
        unit = "hours" if isinstance(trade, Staffing) else "units"
        charts.append(
            Chart(title, "period", unit, lines, "Each decision was made before its period.")
        )
    return charts
