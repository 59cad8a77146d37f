"""The backtest as it is reported: the plan beside each rule at the same fill rate, and a chart."""

from typing import Any

import numpy as np

from lnat.planning.orders import present_rule, rules
from lnat.planning.orders.backtest import PLAN_POLICY, Results
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.episode import Totals
from lnat.planning.orders.figures import share_met
from lnat.planning.shared.backtest import PLAN, Backtest, Record
from lnat.report.charts import Chart, Line
from lnat.report.content import Share
from lnat_gym.common.kernel import Floats
from lnat_tables.report import counted

_LABELS = {PLAN: "this plan", present_rule.KEY: present_rule.NAME} | rules.NAMES
# A rule's line runs from this many points of fill rate below the plan's to this many above.
_POINTS_BELOW = 3
_POINTS_ABOVE = 1
# It stops at this many times the plan's stock. A rule's last per cent can cost so much that every
# other line would lie flat.
_TALLEST = 4
_POINTS_ON_A_LINE = 30


def compare(catalogue: Catalogue, results: Results | None) -> Backtest:
    """Set the plan beside the rules. The cost of a period is the value of its stock."""
    records = {}
    if results is not None:
        for key, totals in _totals_by_method(results).items():
            figures = _figures(catalogue, results.demand, totals, is_plan=key == PLAN)
            records[key] = Record(_LABELS[key], totals.stock_value, figures)

    columns = {"fill rate": "fill_rate", "by value": "fill_rate_by_value"}
    if catalogue.shelf_life:
        columns |= {"waste a period": "waste_value", "of orders": "waste_share"}
    columns[catalogue.stock_measure] = "stock_value"
    return Backtest(records, columns, "period", _note(catalogue, present_rule.KEY in records))


def rules_that_match(backtest: Backtest) -> dict[str, dict[str, Any]]:
    """Give the figures of each usual rule that reached the plan's fill rate, by its key."""
    least = backtest.records[PLAN].figures["fill_rate"] - 1e-9
    return {
        key: record.figures
        for key, record in backtest.records.items()
        if key in rules.NAMES and record.figures["fill_rate"] >= least
    }


def _totals_by_method(results: Results) -> dict[str, Totals]:
    totals = {PLAN: results.of_policy(PLAN_POLICY)}
    if results.has_present_rule:
        totals[present_rule.KEY] = results.of_policy(-1)
    fill_rate = results.fill_rates()[PLAN_POLICY]
    for rule, key in enumerate(rules.NAMES):
        totals[key] = results.of_rule_at(rule, fill_rate)
    return totals


def _figures(
    catalogue: Catalogue, demand: Floats, totals: Totals, *, is_plan: bool
) -> dict[str, Any]:
    demand_value = (demand @ catalogue.prices).sum()
    figures = {
        "fill_rate": Share(share_met(totals.met.sum(), demand.sum())),
        "fill_rate_by_value": Share(share_met(totals.met_value.sum(), demand_value)),
        "stock_value": float(totals.stock_value.mean()),
        "position_value": float(totals.position_value.mean()),
    }
    if catalogue.shelf_life:
        ordered = max(totals.perishables_ordered.sum(), 1e-9)
        figures["waste_value"] = float(totals.waste_value.mean())
        # Stock from before the scored periods may expire in them too.
        figures["waste_share"] = Share(min(totals.wasted.sum() / ordered, 1.0))
        if is_plan:
            figures["expected_waste_share"] = Share(totals.expected_waste.sum() / ordered)
    return figures


def _note(catalogue: Catalogue, has_present_rule: bool) -> str:
    note = (
        "Stock is the mean on the shelf. Levels came from earlier periods alone, and each rule is "
        "set, in hindsight, as near as it can be to this plan's fill rate."
    )
    if catalogue.express:
        note += (
            " The rules order nothing by express, and this plan's premiums are not in the table."
        )
    if has_present_rule and catalogue.present:
        note += (
            " The present minimum and maximum are played as they stand, though they may have been "
            "set with those periods in view."
        )
        lacking = int((~catalogue.present.known).sum())
        if lacking:
            note += f" For {counted(lacking, 'part')} without them, that row follows this plan."
    return note


def charts(catalogue: Catalogue, results: Results | None) -> list[Chart]:
    """Draw each method's stock against the fill rate that it reached."""
    if results is None:
        return []
    percent_met = 100 * results.fill_rates()
    stock = results.totals.stock_value.mean(axis=0)
    plans = np.argsort(percent_met[: results.plans])
    lines = [Line("this plan", percent_met[plans], stock[plans], marker="o")]

    wanted_range = [percent_met[plans[0]] - _POINTS_BELOW, percent_met[plans[-1]] + _POINTS_ABOVE]
    most_stock = _TALLEST * stock[plans].max()
    for rule, name in enumerate(rules.NAMES.values()):
        settings = results.settings_of_rule(rule)
        rule_met = percent_met[settings]
        low, high = np.clip(wanted_range, rule_met[0], rule_met[-1])
        met_at_most_stock = np.interp(most_stock, stock[settings], rule_met)
        shown = np.linspace(low, np.clip(met_at_most_stock, low, high), _POINTS_ON_A_LINE)
        label = name.replace("Syntetos–Boylan", "SB")
        lines.append(Line(label, shown, np.interp(shown, rule_met, stock[settings])))
    if results.has_present_rule:
        lines.append(Line("present", percent_met[-1:], stock[-1:], marker="s"))

    caption = (
        "What each method held in the backtest for the fill rate that it reached. Lower is better."
    )
    title = "Stock against fill rate"
    return [Chart(title, "fill rate, % of units", catalogue.stock_measure, lines, caption)]
