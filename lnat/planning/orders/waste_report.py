"""What an order list says of waste: its columns, its keys in the JSON, and its sentences."""

from typing import Any

from lnat.planning.orders import rules
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.comparison import rules_that_match
from lnat.planning.orders.figures import Figures
from lnat.planning.shared.backtest import PLAN, Backtest
from lnat.report.content import figure


def columns(catalogue: Catalogue, figures: Figures) -> dict[str, Any]:
    """Give the list's columns, which are blank for a part that keeps."""
    lives = catalogue.lives.tolist()
    waste = figures.waste.round(1).tolist()
    return {
        "shelf life": [life or None for life in lives],
        "waste": [units if life else None for life, units in zip(lives, waste, strict=True)],
    }


def as_json(catalogue: Catalogue, figures: Figures) -> dict[str, Any]:
    """Give the waste to expect. Its share is of the perishables on hand, on order and ordered."""
    units = (catalogue.position + figures.purchase.total).clip(0)
    perishables = units @ (catalogue.lives > 0)
    return {
        "waste": figures.waste.tolist(),
        "waste_value": float(figures.waste @ catalogue.prices),
        "waste_share": float(figures.waste.sum() / perishables) if perishables else 0.0,
    }


def conclusion(catalogue: Catalogue, figures: Figures, backtest: Backtest) -> str:
    """State the waste to expect, and that of the backtest beside the least of any rule's."""
    stated = as_json(catalogue, figures)
    worth = f", worth {figure(stated['waste_value'])}" if catalogue.priced else ""
    text = (
        f"Expect {figures.waste.sum():,.1f} units to expire{worth}: {stated['waste_share']:.1%} of "
        "the perishable stock on hand, on order and ordered."
    )
    if not backtest.periods:
        return text

    plan = backtest.records[PLAN].figures
    measure = "in value" if catalogue.priced else "units"
    text += (
        f" In the backtest it wasted {figure(plan['waste_value'])} {measure} a {catalogue.period}, "
        f"or {plan['waste_share']:.1%} of its perishable orders, where it had expected "
        f"{plan['expected_waste_share']:.1%}."
    )
    matching = rules_that_match(backtest)
    if not matching:
        return text

    best = min(matching, key=lambda key: matching[key]["waste_value"])
    least_waste = matching[best]["waste_value"]
    text += (
        f" The rule with the least waste at that fill rate ({rules.NAMES[best]}) wasted "
        f"{figure(least_waste)}"
    )
    if plan["waste_value"] > least_waste + 1e-9:
        text += ": this plan wasted more, so set that against any saving in stock"
    return text + "."
