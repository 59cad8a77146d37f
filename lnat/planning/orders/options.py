"""What a planner may set for an order list."""

from dataclasses import dataclass

from lnat.inputs.options import option

# The goal, where the planner states none.
FILL_RATE = 0.95
# A lead time of more periods than this is taken for a mistake.
LONGEST_LEAD = 1000
# A shelf life of more periods than this is as good as none.
LONGEST_LIFE = 2000

# The headings under which the options are shown.
_GOAL = "Goal"
_ORDERING = "Ordering"


@dataclass(frozen=True)
class OrderOptions:
    """State one goal: a fill rate, a budget, or the scenario's `shortage_costs`."""

    fill_rate: float | None = option(
        _GOAL, "SHARE", "Share of units to meet from stock.", usual=str(FILL_RATE)
    )
    budget: float | None = option(
        _GOAL, "MONEY", "Most value of stock on hand and on order.", type=float
    )
    part_floor: float | None = option(
        _GOAL, "SHARE", "Least fill rate of any part.", usual="by the fill rate"
    )
    unmet: str = option(
        _ORDERING, "backorder|lost", "Whether demand that is not met waits.", "backorder"
    )
    review_every: int = option(
        _ORDERING, "N", "Periods from one order to the next.", 1, most=LONGEST_LEAD
    )
    shelf_life: int | None = option(
        _ORDERING, "N", "Periods in which a unit can be used.", most=LONGEST_LIFE
    )
    express_lead_time: int | None = option(
        _ORDERING, "N", "Periods that an express order takes.", least=0, most=LONGEST_LEAD
    )
    express_premium: float | None = option(
        _ORDERING, "MONEY", "Extra cost of a unit by express.", type=float
    )
