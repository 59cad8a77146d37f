"""Everything that an order list is made from, checked and with its gaps filled."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lnat.planning.orders.assumptions import Assumption, or_unknown
from lnat.planning.orders.goal import Goal, make_goal
from lnat.planning.orders.lots import Lots
from lnat.planning.orders.present_rule import PresentRule
from lnat.planning.orders.shelf_life import ShelfLife
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Demand

# The textbook's rule of thumb: holding stock for a year costs this share of its price.
YEARLY_HOLDING = 0.25
PERIODS_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
# A part with fractions is counted in steps of a power of ten, at least so many to a usual demand.
_STEPS_A_DEMAND = 10
_MOST_STEPS = 1e6


class Express(NamedTuple):
    """The faster supplier: its whole periods, and what a unit costs beyond its price."""

    lead_time: int
    premium: float


@dataclass(frozen=True)
class Catalogue:
    """Arrays have an entry for each part, in the file's units, unless they say otherwise.

    Attributes:
        table: The file as it was read.
        demand: Periods × parts.
        in_stock: Periods × parts: false where the file flags an empty shelf.
        ran_out: Periods × parts: the empty shelves that were not flagged, but inferred.
        listed: Periods × parts: false before a part's time, and after it was retired.
        prices: The price of a unit, which is 1 where none is known.
        priced: Whether any price was given.
        quoted: The parts whose own price was given.
        leads: The lead times, in periods. They need not be whole.
        lead_known: The parts whose own lead time was given.
        review_every: The periods from one order to the next.
        lost: Whether demand that is not met is lost, or else waits.
        stock: Slots × parts: on hand less what is owed, and then due in 1, 2, … periods.
        ages: Periods × parts: the units on hand with 1, 2, … periods of life left.
        lots: The packs and minimum orders.
        goal: What the list is to achieve.
        floor: The planner's own least fill rate of a part, if any.
        present: The minimum and maximum that the file says are in use, if any.
        shelf_life: How long the parts keep, if any perishes.
        express: The faster supplier, if any.
        assumed: The figures that had to be assumed.
    """

    table: Demand
    demand: Floats
    in_stock: Bools
    ran_out: Bools
    listed: Bools
    prices: Floats
    priced: bool
    quoted: Bools
    leads: Floats
    lead_known: Bools
    review_every: int
    lost: bool
    stock: Floats
    ages: Floats
    lots: Lots
    goal: Goal
    floor: float | None
    present: PresentRule | None
    shelf_life: ShelfLife | None
    express: Express | None
    assumed: list[Assumption]

    @property
    def period(self) -> str:
        """What a period is called in a sentence, such as "week"."""
        return self.table.period or "period"

    @property
    def stock_measure(self) -> str:
        """What a total of stock is called, which depends on whether there are prices."""
        return "stock value" if self.priced else "stock units"

    @property
    def lives(self) -> Ints:
        """Each part's shelf life, or 0 if it keeps for ever."""
        return self.shelf_life.periods if self.shelf_life else np.zeros(len(self.leads), np.int64)

    @property
    def has_express(self) -> Bools:
        """The parts for which an express order would come sooner than a regular one."""
        if self.express is None:
            return np.zeros(len(self.leads), bool)
        return self.whole_leads > self.express.lead_time

    @property
    def holding_rate(self) -> float:
        """The usual cost of holding stock for a period, as a share of its price."""
        return YEARLY_HOLDING / periods_a_year(self.period)

    @property
    def position(self) -> Floats:
        """The inventory position: on hand and on order, less backorders and reserved stock."""
        return self.stock.sum(axis=0).round(9)

    @property
    def whole_leads(self) -> Ints:
        """The period in which an order arrives, counted from that in which it is placed."""
        return np.floor(self.leads).astype(np.int64)

    @property
    def weights(self) -> Floats:
        """The prices, with any 0 raised to the least other. Free stock would be heaped up."""
        positive = self.prices[self.prices > 0]
        if not len(positive):
            return np.ones(len(self.prices))
        return np.maximum(self.prices, positive.min())

    @property
    def holding_costs(self) -> Floats:
        """The cost of holding a unit for a period: the goal's, or else the usual one."""
        costs = self.goal.costs
        return self.holding_rate * self.weights if costs is None else costs.holding

    @property
    def waste_costs(self) -> Floats:
        """The cost of a unit that expires: the goal's, or else its price."""
        if self.shelf_life is None or self.goal.costs is None:
            return self.weights
        return self.shelf_life.costs

    def express_pays(self, shortage_costs: Floats) -> Bools:
        """Mark the parts for which an express unit could ever save more than its premium.

        At best it saves one lost sale, or a backorder for each period that it comes sooner.
        """
        if self.express is None:
            return self.has_express
        periods_saved = 1 if self.lost else self.leads - self.express.lead_time
        return self.has_express & (shortage_costs * periods_saved > self.express.premium)

    def after_debts(self, stock: Floats) -> Floats:
        """Under lost sales, let what is already owed take the first deliveries. It is not lost."""
        if not self.lost or (stock[0] >= 0).all():
            return stock
        return np.diff(stock.cumsum(axis=0).clip(0), axis=0, prepend=0)

    def goal_at(self, fill_rate: float) -> Goal:
        """Give the goal, had the planner asked for this fill rate."""
        own_targets = or_unknown(self.table.service_targets, len(self.leads))
        return make_goal(own_targets, [], fill_rate=fill_rate, floor=self.floor)

    def names_of(self, chosen: Bools) -> list[str]:
        """Give the names of the chosen parts."""
        return [self.table.names[part] for part in np.flatnonzero(chosen)]


def periods_a_year(period: str) -> int:
    """Give the periods in a year. Periods of an unknown length count as months."""
    return PERIODS_A_YEAR.get(period, PERIODS_A_YEAR["month"])


def steps_for(demand: Floats) -> Floats:
    """Give the number of *steps* in one unit of each part, for demand as periods × parts.

    The agent and the environment count in whole numbers. So a part whose demand has fractions, such
    as kilograms, is counted in tenths or hundredths. Any other part has one step to the unit.
    """
    usual_size = demand.sum(axis=0) / np.maximum(np.count_nonzero(demand, axis=0), 1)
    steps = 10 ** np.ceil(np.log10(_STEPS_A_DEMAND / np.maximum(usual_size, 1e-300)))
    has_fractions = (demand % 1).any(axis=0)
    return np.where(has_fractions, steps.clip(1, _MOST_STEPS), 1.0)
