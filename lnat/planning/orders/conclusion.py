"""The paragraph that sums up an order list. It claims no more than the backtest supports."""

import numpy as np

from lnat.planning.orders import present_rule, rules
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.comparison import rules_that_match
from lnat.planning.orders.figures import NOTABLE_SHORTFALL, Figures
from lnat.planning.shared.backtest import PLAN, Backtest
from lnat.report.content import figure, span
from lnat_tables.findings import FindingKind, Text, joined
from lnat_tables.report import counted

# Demand for parts that are out of use is mentioned from this share of all demand.
_NOTABLE_UNFORESEEN = 0.005

_ADD_STOCK = FindingKind("add it with [--part-table].")
_NO_STOCK_GIVEN = FindingKind(
    "The orders are for empty shelves, since no stock was given: {advice} After that, orders would "
    "replace demand, about {units} units a {period}."
)
_BUDGET_FILLS_SHELF = FindingKind(
    "The budget is for stock on hand and on order, where this plan averaged {ours} and that rule "
    "{theirs}. It is spent wherever it meets more units, however full the shelf. For the least "
    "stock on the shelf, [state --fill-rate] instead."
)


def conclusion(
    catalogue: Catalogue, figures: Figures, backtest: Backtest, *, has_cautions: bool
) -> Text:
    """Sum the list up. A plan that `has_cautions` claims no saving, but still owns up to a loss."""
    sentences = [
        _fill_rate(catalogue, figures),
        _what_to_order(catalogue, figures),
        _empty_shelves(catalogue, figures),
        _unforeseen(figures),
        _budget(catalogue, figures),
        _against_present_rule(catalogue, backtest),
    ]
    if backtest.periods:
        sentences.append(_against_usual_rules(catalogue, backtest, has_cautions))
    return joined(sentences)


def _fill_rate(catalogue: Catalogue, figures: Figures) -> str:
    stated = figures.fill_rate()
    by_value = (
        f", and {figures.fill_rate(catalogue.prices):.1%} by value" if catalogue.priced else ""
    )
    text = f"This plan should meet {stated:.1%} of units from stock{by_value}."
    met = figures.backtest_fill_rate
    if met is None:
        return text + " The history holds too little to check that."
    text += f" Played on the last part of the history, it met {met:.1%}."
    if not figures.overruled and met < stated - NOTABLE_SHORTFALL:
        text += " That rests on too few demands to overrule the forecast, but allow for it."
    return text


def _what_to_order(catalogue: Catalogue, figures: Figures) -> str:
    orders = figures.purchase.regular
    parts = counted(int(np.count_nonzero(orders)), "part")
    worth = f", worth {figure(float(orders @ catalogue.prices))}" if catalogue.priced else ""
    text = f"Order {orders.sum():,.0f} units of {parts}{worth}."
    to_check = np.count_nonzero(figures.checks)
    if to_check:
        text += f" Look first at the {to_check:,} row(s) with a reason under check."
    return text


def _empty_shelves(catalogue: Catalogue, figures: Figures) -> Text:
    if catalogue.table.on_hand is not None:
        return ""
    # Under lost sales, an order is not simply a level less the stock.
    advice = _ADD_STOCK() if catalogue.lost else "take off what you hold."
    units = figure(figures.demand.sum().round())
    return _NO_STOCK_GIVEN(advice=advice, units=units, period=catalogue.period)


def _unforeseen(figures: Figures) -> str:
    if figures.unforeseen < _NOTABLE_UNFORESEEN:
        return ""
    return (
        f"The fill rate allows for {figures.unforeseen:.1%} of demand being for parts that are not "
        "in use today, as has lately happened."
    )


def _budget(catalogue: Catalogue, figures: Figures) -> str:
    goal = catalogue.goal
    if goal.budget is None:
        return ""
    text = (
        "With these orders, the stock on hand and on order is worth "
        f"{figure(figures.value_after)}, against the budget of {figure(goal.budget)}."
    )
    below_floor = (figures.fill_rates < goal.floors - 1e-9) & (figures.demand > 0)
    if below_floor.any():
        text += f" It leaves {counted(int(below_floor.sum()), 'part')} below the least fill rate."
    return text


def _against_present_rule(catalogue: Catalogue, backtest: Backtest) -> str:
    if present_rule.KEY not in backtest.records:
        return ""
    ours = backtest.records[PLAN].figures
    theirs = backtest.records[present_rule.KEY].figures
    return (
        f"In the backtest {present_rule.NAME} met {theirs['fill_rate']:.1%} with "
        f"{figure(theirs['stock_value'])} in {catalogue.stock_measure}, and this plan "
        f"{ours['fill_rate']:.1%} with {figure(ours['stock_value'])}."
    )


def _against_usual_rules(catalogue: Catalogue, backtest: Backtest, has_cautions: bool) -> Text:
    """Compare with the rule that held the least stock at the plan's fill rate."""

    def unless_cautions(sentence: Text) -> Text:
        return "" if has_cautions else sentence

    if catalogue.table.service_targets is not None:
        return unless_cautions(
            "No saving is claimed, since the usual rules ignore the parts' own targets."
        )
    matching = rules_that_match(backtest)
    if not matching:
        return unless_cautions("None of the usual rules reached that.")
    best = min(matching, key=lambda key: matching[key]["stock_value"])
    saving = backtest.saving(best)
    if not saving.clear:
        return unless_cautions(
            f"It cannot tell its stock from that of the best rule ({rules.NAMES[best]})."
        )

    difference = _difference(catalogue, backtest, best)
    if saving.mean > 0:
        return unless_cautions(difference)
    if catalogue.goal.budget is None:
        return difference
    ours = figure(backtest.records[PLAN].figures["position_value"])
    theirs = figure(matching[best]["position_value"])
    return joined([difference, _BUDGET_FILLS_SHELF(ours=ours, theirs=theirs)])


def _difference(catalogue: Catalogue, backtest: Backtest, rule: str) -> str:
    """Say how much less or more stock the plan held than a rule, where that is clear."""
    saving = backtest.saving(rule)
    assert saving.low is not None
    assert saving.high is not None
    defaults = [each.figure for each in catalogue.assumed if each.figure in ("lead time", "price")]
    subject = f"With a default {' and '.join(defaults)}, it" if defaults else "It"
    direction = "less" if saving.mean > 0 else "more"
    interval = span(*sorted([abs(saving.low), abs(saving.high)]))
    text = (
        f"{subject} held {figure(abs(saving.mean))} {direction} in {catalogue.stock_measure} (95% "
        f"interval {interval}) than the best rule at that fill rate ({rules.NAMES[rule]})."
    )
    if catalogue.priced:
        ours = backtest.records[PLAN].figures["fill_rate_by_value"]
        theirs = backtest.records[rule].figures["fill_rate_by_value"]
        text += f" By value, it met {ours:.0%} and that rule {theirs:.0%}."
    return text
