"""Reasons not to act on an order list as it stands."""

from agents.inventory.perishable_curves import LEAST_CHANCE
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.figures import NOTABLE_SHORTFALL, Figures
from lnat.planning.shared.cautions import short_history
from lnat.report.content import figure
from lnat_gym.common.kernel import Bools
from lnat_tables.findings import FindingKind, Text
from lnat_tables.report import counted, listed

# A budget or a shortage cost that meets less than this is probably a mistake. It is a judgement.
_POOR_FILL_RATE = 0.7

ALREADY_OVER_BUDGET = FindingKind(
    "The stock already on hand and on order is worth {value}, which is over the budget of "
    "{budget}. {outcome}."
)
OVER_BUDGET = FindingKind(
    "With these orders the stock is worth {value}, which is over the budget of {budget}{cause}."
)
LEFT_OUT = FindingKind(
    "The budget of {budget} leaves out {count} whose minimum order or pack does not fit ({names}). "
    "Ordering them would cost {cost} at least."
)
LIFE_BELOW_A_PERIOD = FindingKind(
    "The shelf life of {parts} is less than one {period}, and is taken as one. "
    "Give shorter periods."
)
LIFE_BELOW_REVIEW = FindingKind(
    "The shelf life of {parts} is less than the time between orders, so the shelf will stand "
    "empty. See [--review-every]."
)
NO_DEMAND = FindingKind(
    "The history has no demand at all, so nothing is ordered. See `lnat inspect`.",
    page="The history has no demand at all, so nothing is ordered. Check the columns.",
)
FLAGS_REVERSED = FindingKind(
    "Most sales are in periods that are flagged out of stock. [--in-stock] takes flags that are "
    "true where there was stock: check that these are not the other way round."
)
POOR_FILL_RATE = FindingKind(
    "This {cause} meets only {stated:.0%} of demand. Raise it, or [state --fill-rate 0.9]."
)
OUT_OF_REACH_BY_EXPIRY = FindingKind(
    "A fill rate of {asked:.0%} is out of reach: expect about {stated:.0%}. No unit is ordered "
    "that has less than a {least_chance:.0%} chance of being used within its shelf life."
)
OUT_OF_REACH = FindingKind(
    "A fill rate of {asked:.0%} is out of reach: expect about {stated:.0%}. Played on the past, "
    "this plan met {met:.0%}, because demand rose, or came for new parts or in large orders, more "
    "than the history had foretold."
)


def cautions(catalogue: Catalogue, figures: Figures) -> list[Text]:
    """Give every caution that applies, in the order in which they are shown."""
    found = short_history(len(catalogue.demand))
    found += _about_budget(catalogue, figures)
    found += _about_short_lives(catalogue)

    is_limited_by_expiry = catalogue.shelf_life is not None and _falls_short(
        catalogue, figures.forecast_fill_rate
    )
    if is_limited_by_expiry:
        found.append(
            OUT_OF_REACH_BY_EXPIRY(
                asked=catalogue.goal.fill_rate,
                stated=figures.fill_rate(),
                least_chance=LEAST_CHANCE,
            )
        )

    # A fault in the data explains a poor fill rate, so then only that is said.
    if about_data := _about_data(catalogue):
        return found + about_data
    return found if is_limited_by_expiry else found + _about_fill_rate(catalogue, figures)


def _about_budget(catalogue: Catalogue, figures: Figures) -> list[Text]:
    if catalogue.goal.budget is None:
        return []
    purchase = figures.purchase
    budget = figure(catalogue.goal.budget)
    if round(figures.value_before, 2) > catalogue.goal.budget:
        outcome = "Nothing is ordered"
        if purchase.total.any():
            outcome = "The orders for parts that are short add to that"
        value = figure(figures.value_before)
        return [ALREADY_OVER_BUDGET(value=value, budget=budget, outcome=outcome)]

    found: list[Text] = []
    if round(figures.value_after, 2) > catalogue.goal.budget:
        has_surplus = (catalogue.position > purchase.levels).any()
        cause = ", as some parts are above their levels" if has_surplus else ""
        found.append(OVER_BUDGET(value=figure(figures.value_after), budget=budget, cause=cause))

    smallest = catalogue.lots.smallest
    left_out = (purchase.wanted > 0) & (purchase.total == 0) & (smallest > 1)
    if left_out.any():
        names = catalogue.names_of(left_out)
        cost = figure(float(smallest[left_out] @ catalogue.prices[left_out]))
        count = counted(len(names), "part")
        found.append(LEFT_OUT(budget=budget, count=count, names=listed(names), cost=cost))
    return found


def _about_short_lives(catalogue: Catalogue) -> list[Text]:
    if catalogue.shelf_life is None:
        return []

    def named(parts: Bools) -> str:
        names = catalogue.names_of(parts)
        return f"{counted(len(names), 'part')} ({listed(names)})"

    found: list[Text] = []
    brief = catalogue.shelf_life.brief
    if brief.any():
        found.append(LIFE_BELOW_A_PERIOD(parts=named(brief), period=catalogue.period))
    lapsing = (catalogue.lives > 0) & (catalogue.lives < catalogue.review_every)
    if lapsing.any():
        found.append(LIFE_BELOW_REVIEW(parts=named(lapsing)))
    return found


def _about_data(catalogue: Catalogue) -> list[Text]:
    has_sales = catalogue.demand > 0
    if not has_sales.any():
        return [NO_DEMAND()]
    flags = catalogue.table.in_stock
    if flags is not None and flags[has_sales].mean() < 0.5:
        return [FLAGS_REVERSED()]
    return []


def _about_fill_rate(catalogue: Catalogue, figures: Figures) -> list[Text]:
    goal = catalogue.goal
    stated = figures.fill_rate()
    if goal.fill_rate is None:
        cause = "budget" if goal.costs is None else "shortage cost"
        return [POOR_FILL_RATE(cause=cause, stated=stated)] if stated < _POOR_FILL_RATE else []

    lowest = figures.forecast_fill_rate
    if figures.overruled and figures.backtest_fill_rate is not None:
        lowest = figures.backtest_fill_rate
    if _falls_short(catalogue, lowest):
        return [OUT_OF_REACH(asked=goal.fill_rate, stated=stated, met=lowest)]
    return []


def _falls_short(catalogue: Catalogue, fill_rate: float) -> bool:
    """Tell whether this is well below a fill rate that was asked of all the parts together."""
    goal = catalogue.goal
    if goal.fill_rate is None or not goal.pooled.all():
        return False
    return fill_rate < goal.fill_rate - NOTABLE_SHORTFALL
