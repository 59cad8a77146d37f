"""What an order list says of waste."""

from typing import Any

import numpy as np

from lnat.planning.orders import rules
from lnat.planning.orders.backtest import ORDERED, WASTED, WASTED_VALUE
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.expiry import LEAST_CHANCE
from lnat.planning.orders.figures import Figures
from lnat.planning.shared.backtest import PLAN, Backtest
from lnat.report.content import Share, figure
from lnat_gym.common.kernel import Floats
from lnat_tables.report import counted, listed

# A plan that states this much less than the fill rate asked for says why.
_SHORT = 0.03


def columns(catalogue: Catalogue, figures: Figures) -> dict[str, Any]:
    """For the list. They are blank for a part that keeps."""
    lives, waste = catalogue.lives.tolist(), figures.waste.round(1).tolist()
    return {
        "shelf life": [life or None for life in lives],
        "waste": [units if life else None for life, units in zip(lives, waste, strict=True)],
    }


def as_json(catalogue: Catalogue, figures: Figures) -> dict[str, Any]:
    """The share is of the perishable units on hand, on order and in this list."""
    units = (catalogue.position + figures.order + figures.express).clip(0) @ (catalogue.lives > 0)
    return {
        "waste": figures.waste.tolist(),
        "waste_value": float(figures.waste @ catalogue.prices),
        "waste_share": float(figures.waste.sum() / units) if units else 0.0,
    }


def played(record: Floats) -> dict[str, Any]:
    """A policy's waste a period in the backtest, and its share of the perishable units ordered."""
    wasted, ordered = record[:, WASTED].sum(), record[:, ORDERED].sum()
    return {
        "waste_value": float(record[:, WASTED_VALUE].mean()),
        "waste_share": Share(min(wasted / max(ordered, 1e-9), 1.0)),
    }


def faults(catalogue: Catalogue, figures: Figures) -> list[str]:
    """Where a life is too short for the periods, the orders or the goal."""
    assert catalogue.shelf_life is not None
    period, asked, found = catalogue.table.period or "period", catalogue.goal.fill_rate, []
    lapsing = (catalogue.lives > 0) & (catalogue.lives < catalogue.review_every)
    for parts, words in [
        (catalogue.shelf_life.brief, f"one {period}, and is taken as one. Give shorter periods"),
        (lapsing, "the time between orders, so the shelf will stand empty. See --review-every"),
    ]:
        if names := [catalogue.table.names[part] for part in np.flatnonzero(parts)]:
            whose = f"{counted(len(names), 'part')} ({listed(names)})"
            found.append(f"The shelf life of {whose} is less than {words}.")
    if asked and catalogue.goal.pooled.all() and figures.forecast_rate < asked - _SHORT:
        found.append(
            f"A fill rate of {asked:.0%} is out of reach: expect about {figures.fill_rate():.0%}. "
            f"No unit is ordered that has less than a {LEAST_CHANCE:.0%} chance of being used "
            "within its shelf life."
        )
    return found


def conclusion(catalogue: Catalogue, figures: Figures, test: Backtest) -> str:
    """The waste to expect; and that of the backtest, beside the least of any rule's."""
    stated, period = as_json(catalogue, figures), catalogue.table.period or "period"
    text = f" Expect {figures.waste.sum():,.1f} units to expire"
    text += f", worth {figure(stated['waste_value'])}" * catalogue.priced
    text += f": {stated['waste_share']:.1%} of the perishable stock on hand, on order and ordered."
    if not test.periods:
        return text
    plan, unit = test.records[PLAN].figures, "in value" if catalogue.priced else "units"
    text += f" In the backtest it wasted {figure(plan['waste_value'])} {unit} a {period}, or "
    text += f"{plan['waste_share']:.1%} of its perishable orders, where it had expected "
    text += f"{plan['expected_waste_share']:.1%}."
    wasted = {
        key: each.figures["waste_value"]
        for key, each in test.records.items()
        if key in rules.NAMES and each.figures["fill_rate"] >= plan["fill_rate"] - 1e-9
    }
    if wasted:
        best = min(wasted, key=wasted.__getitem__)
        text += f" The rule with the least waste at that fill rate ({rules.NAMES[best]}) wasted "
        text += figure(wasted[best])
        is_worse = bool(plan["waste_value"] > wasted[best] + 1e-9)
        text += ": this plan wasted more, so set that against any saving in stock" * is_worse + "."
    return text
