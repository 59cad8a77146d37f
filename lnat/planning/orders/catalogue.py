"""What an order list is made from: the file's facts, the planner's, and what had to be assumed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lnat.inputs import whole_periods
from lnat.planning.orders.levels import Goal
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Demand

KEYWORDS = ("lead_times", "unit_costs", "holding_costs", "shortage_costs")
FILL_RATE = 0.95
_YEARLY_HOLDING = 0.25
_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
_LONGEST_LEAD = 1000


@dataclass(frozen=True)
class Catalogue:
    """Arrays have an entry for each part. `assumed` has rows of figure, value and how to set it."""

    table: Demand
    demand: Floats
    recorded: Bools
    prices: Floats
    priced: bool
    leads: Ints
    position: Floats
    minimum: Floats
    goal: Goal
    floor: float | None
    assumed: list[list[str]]

    def goal_at(self, fill_rate: float) -> Goal:
        """The goal, had the planner asked for this fill rate."""
        return _goal(self.table, fill_rate, None, None, self.floor, [])

    @property
    def weights(self) -> Floats:
        """Prices, of which none is 0: free stock would be heaped up without end."""
        positive = self.prices[self.prices > 0]
        return (
            np.maximum(self.prices, positive.min()) if len(positive) else np.ones(len(self.prices))
        )


def catalogue_of(
    table: Demand,
    keywords: dict[str, Any],
    fill_rate: float | None,
    budget: float | None,
    part_floor: float | None,
) -> Catalogue:
    """Check the planner's figures, and fill in what is absent."""
    check.known("keyword", keywords, KEYWORDS)
    parts, period, assumed = len(table.names), table.period or "period", list[list[str]]()

    def each(name: str) -> Floats:
        return check.one_each(name, check.floats(name, keywords[name], least=0), parts, "part")

    def filled(values: Floats | None, usual: float, figure: str, words: str, how: str) -> Floats:
        values = np.full(parts, np.nan) if values is None else values
        if unknown := int(np.isnan(values).sum()):
            whose = "every part" if unknown == parts else f"{unknown:,} of {parts:,} parts"
            assumed.append([figure, f"{words}, for {whose}", how])
        return np.where(np.isnan(values), usual, values)

    prices = each("unit_costs") if "unit_costs" in keywords else table.unit_costs
    leads = each("lead_times") if "lead_times" in keywords else table.lead_times
    usual = 1.0 if leads is None or np.isnan(leads).all() else float(np.nanmedian(leads))
    leads = filled(
        leads, usual, "lead time", f"{usual:g} {period}(s)", "a column, or --set lead_times=N"
    )
    if leads.max() > _LONGEST_LEAD:
        raise ValueError(
            f'The lead time of "{table.names[leads.argmax()]}" is {leads.max():,.0f} {period}s. '
            "Check it, or pass --lead-time-unit."
        )
    worth = filled(prices, 1.0, "price", "1", "a column, or --prices FILE")
    position = filled(table.on_hand, 0.0, "stock on hand", "none", "a column, or --part-table FILE")
    position += filled(
        table.on_order, 0.0, "stock on order", "none", "a column, or --part-table FILE"
    )
    costs = None
    if "holding_costs" in keywords and "shortage_costs" not in keywords:
        raise ValueError(
            "holding_costs goes with --set shortage_costs=N, a unit's cost for each period short."
        )
    if "shortage_costs" in keywords:
        holding = each("holding_costs") if "holding_costs" in keywords else None
        if holding is None:
            holding = worth * _YEARLY_HOLDING / _A_YEAR.get(period, 12)
            assumed.append(
                [
                    "holding cost",
                    f"{_YEARLY_HOLDING:.0%} of the price a year",
                    "--set holding_costs=N",
                ]
            )
        costs = holding, each("shortage_costs")
    return Catalogue(
        table,
        table.values.astype(np.float64),
        np.ones(table.values.shape, bool) if table.recorded is None else table.recorded,
        worth,
        prices is not None,
        whole_periods(leads),
        position,
        np.zeros(parts) if table.minimum_orders is None else np.nan_to_num(table.minimum_orders),
        _goal(table, fill_rate, budget, costs, part_floor, assumed),
        part_floor,
        assumed,
    )


def _goal(
    table: Demand,
    fill_rate: float | None,
    budget: float | None,
    costs: tuple[Floats, Floats] | None,
    floor: float | None,
    assumed: list[list[str]],
) -> Goal:
    """A part's own target is its floor. Unless a fill rate is given, the part gets no more."""
    if sum(each is not None for each in (fill_rate, budget, costs)) > 1:
        raise ValueError("State one goal: --fill-rate, --budget, or --set shortage_costs=N.")
    targets = (
        np.full(len(table.names), np.nan)
        if table.service_targets is None
        else table.service_targets
    )
    pooled = np.isnan(targets)
    by_units = budget is None and costs is None
    usual = usual_floor(
        share("fill_rate", FILL_RATE if fill_rate is None else fill_rate) * by_units
    )
    if floor is None and pooled.any():
        assumed.append(["least fill rate of a part", f"{usual:.0%}", "--part-floor SHARE"])
    floor = usual if floor is None else share("part_floor", floor)
    floors = np.where(pooled, floor, targets)
    if not by_units:
        budget = None if budget is None else check.number("budget", budget)
        return Goal(floors, pooled, budget=budget, costs=costs)
    if fill_rate is not None:
        return Goal(floors, np.ones_like(pooled), share("fill_rate", fill_rate))
    if pooled.any():
        assumed.append(
            ["fill rate", f"{FILL_RATE:.0%} of units", "--fill-rate SHARE, or --budget N"]
        )
    return Goal(floors, pooled, FILL_RATE)


def usual_floor(fill_rate: float) -> float:
    """No part should run short more than 7½ times as often as the catalogue, within reason."""
    return round(min(max(1 - 7.5 * (1 - fill_rate), 0.15), 0.4), 2)


def share(name: str, value: Any) -> float:
    """A share that can be reached."""
    if (number := check.number(name, value)) >= 1:
        raise ValueError(f"{name} is a share below 1, such as 0.9; got {value!r}.")
    return number
