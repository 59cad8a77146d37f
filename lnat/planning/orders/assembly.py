"""From a file's columns and the planner's options to a `Catalogue`."""

from typing import Any

import numpy as np

from lnat.planning.orders import idleness
from lnat.planning.orders.assumptions import Assumption, or_unknown
from lnat.planning.orders.catalogue import (
    PERIODS_A_YEAR,
    YEARLY_HOLDING,
    Catalogue,
    Express,
    periods_a_year,
)
from lnat.planning.orders.goal import Costs, make_goal
from lnat.planning.orders.lots import Lots
from lnat.planning.orders.options import LONGEST_LEAD, OrderOptions
from lnat.planning.orders.present_rule import PresentRule
from lnat.planning.orders.shelf_life import ShelfLife
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Demand
from lnat_tables.demand.facts import NO_UNIT
from lnat_tables.findings import FindingKind, Text

KEYWORDS = ("lead_times", "unit_costs", "holding_costs", "shortage_costs", "waste_costs")

# Lead times with no unit that are typically this long are days, and not so many weeks or months.
# These figures and the next are judgements.
_PLAINLY_DAYS = {"week": 28, "month": 14, "quarter": 7, "year": 5}
# So many periods are a believable lead time, however short the history.
_USUAL_LEAD = 3

LEAD_TIME_TOO_LONG = FindingKind(
    'The lead time of "{part}" is {lead_time:,.0f} {period}s. Check it, or [pass --lead-time-unit].'
)
LEAD_TIME_UNIT_UNLIKELY = FindingKind(
    "The lead times have no unit, and up to {longest:g} {period}s is unlikely beside "
    "{periods:,} {period}s of history. [Pass --lead-time-unit days], or workdays, weeks, "
    "months or periods."
)
HOLDING_COSTS_ALONE = FindingKind(
    "[holding_costs] goes with [--set shortage_costs=N], a unit's cost for each period short."
)
WASTE_COSTS_ALONE = FindingKind(
    "[waste_costs] goes with [--set shortage_costs=N], and with [--shelf-life N] or a column of "
    "shelf lives."
)
HALF_AN_EXPRESS_SUPPLIER = FindingKind(
    "Give both [--express-lead-time N] and [--express-premium MONEY], or neither."
)
EXPRESS_TOO_SLOW = FindingKind(
    "[--express-lead-time] must be shorter than the lead time, by a {period} or more; got "
    "{express}, and the longest lead time is {longest:g}. Lower it, or check the lead times."
)

_SET_LEAD_TIMES = FindingKind("a column, or [--set lead_times=N]")
_SET_PRICES = FindingKind("a column, or [--prices FILE]")
_SET_STOCK = FindingKind("a column, or [--part-table FILE]")
_SET_COST = FindingKind("[--set {keyword}=N]")
_SET_COST_AND_SHORTAGE = FindingKind("[--set {keyword}=N], with [shortage_costs]")
_SET_EXPRESS = FindingKind("[--express-lead-time N]")
_USUAL_HOLDING = f"{YEARLY_HOLDING:.0%} of the price a year"


def catalogue_of(table: Demand, keywords: dict[str, Any], options: OrderOptions) -> Catalogue:
    """Check the planner's figures, and fill in what is absent. `keywords` override the file."""
    check.known("keyword", keywords, KEYWORDS)
    facts = _Facts(table, keywords)

    given_prices = facts.keyword_or("unit_costs", table.unit_costs)
    leads, lead_known = facts.lead_times()
    prices = facts.filled(given_prices, 1.0, "price", "1", _SET_PRICES())
    quoted = np.full(facts.parts, given_prices is not None)
    if "unit_costs" not in keywords and table.has_price is not None:
        quoted = table.has_price

    on_hand = facts.filled(table.on_hand, 0.0, "stock on hand", "none", _SET_STOCK())
    on_order = facts.filled(table.on_order, 0.0, "stock on order", "none", _SET_STOCK())
    backorders = np.nan_to_num(facts.column(table.backorders))
    reserved = np.nan_to_num(facts.column(table.reserved))
    net_stock = on_hand - (backorders + reserved)

    costs = facts.costs(prices)
    shelf_life = facts.shelf_life(options.shelf_life, prices, has_costs=costs is not None)
    express = facts.express(options, leads)
    if (shelf_life or express) and costs is None:
        facts.assume_usual_holding()
    goal = make_goal(
        facts.column(table.service_targets),
        facts.assumed,
        fill_rate=options.fill_rate,
        budget=options.budget,
        costs=costs,
        floor=options.part_floor,
    )

    demand = table.values.astype(np.float64)
    in_stock, ran_out = _empty_shelves(table, demand, leads)
    return Catalogue(
        table=table,
        demand=demand,
        in_stock=in_stock,
        ran_out=ran_out,
        listed=idleness.listed(demand, table.recorded),
        prices=prices,
        priced=given_prices is not None,
        quoted=quoted,
        leads=leads,
        lead_known=lead_known,
        review_every=options.review_every,
        lost=options.unmet == "lost",
        stock=_stock_by_slot(net_stock, on_order, table.due, np.floor(leads).astype(np.int64)),
        ages=shelf_life.ages(net_stock.clip(0)) if shelf_life else np.zeros((1, facts.parts)),
        lots=Lots.of(facts.column(table.pack_sizes), facts.column(table.minimum_orders)),
        goal=goal,
        floor=options.part_floor,
        present=PresentRule.of(table),
        shelf_life=shelf_life,
        express=express,
        assumed=facts.assumed,
    )


class _Facts:
    """Reads each figure from the keywords or the file, and lists in `assumed` those it makes up."""

    def __init__(self, table: Demand, keywords: dict[str, Any]) -> None:
        self._table = table
        self._keywords = keywords
        self._period = table.period or "period"
        self.parts = len(table.names)
        self.assumed: list[Assumption] = []

    def column(self, values: Floats | None) -> Floats:
        """Give a column of the file, or NaN for every part."""
        return or_unknown(values, self.parts)

    def keyword_or(self, name: str, otherwise: Any) -> Any:
        """Give the keyword's value for each part, if the planner set it."""
        if name not in self._keywords:
            return otherwise
        values = check.floats(name, self._keywords[name], least=0)
        return check.one_each(name, values, self.parts, "part")

    def filled(
        self, values: Floats | None, usual: float, figure: str, in_words: str, how_to_set: Text
    ) -> Floats:
        """Give the values with `usual` in place of any that are unknown."""
        values = self.column(values)
        unknown = int(np.isnan(values).sum())
        if unknown:
            whose = f"{unknown:,} of {self.parts:,} parts" if unknown < self.parts else "every part"
            self.assumed.append(Assumption(figure, f"{in_words}, for {whose}", how_to_set))
        return np.where(np.isnan(values), usual, values)

    def lead_times(self) -> tuple[Floats, Bools]:
        """Give the lead times, and which were known. The others are the median, or one period."""
        given = self.column(self.keyword_or("lead_times", self._table.lead_times))
        if "lead_times" not in self._keywords:
            _check_lead_time_unit(self._table)
        known = ~np.isnan(given)
        usual = float(np.nanmedian(given)) if known.any() else 1.0
        in_words = f"{usual:g} {self._period}(s)"
        leads = self.filled(given, usual, "lead time", in_words, _SET_LEAD_TIMES())
        if leads.max() > LONGEST_LEAD:
            part = self._table.names[leads.argmax()]
            raise LEAD_TIME_TOO_LONG(part=part, lead_time=leads.max(), period=self._period).error()
        return leads, known

    def costs(self, prices: Floats) -> Costs | None:
        """Give the costs, if they are the goal."""
        if "shortage_costs" not in self._keywords:
            if "holding_costs" in self._keywords:
                raise HOLDING_COSTS_ALONE().error()
            return None
        holding = self.keyword_or("holding_costs", None)
        if holding is None:
            holding = prices * YEARLY_HOLDING / periods_a_year(self._period)
            how = _SET_COST(keyword="holding_costs")
            self.assumed.append(Assumption("holding cost", _USUAL_HOLDING, how))
        return Costs(holding, self.keyword_or("shortage_costs", None))

    def assume_usual_holding(self) -> None:
        """Note the holding cost that waste or a premium is weighed against, with no costs given."""
        value = _USUAL_HOLDING
        if self._period not in PERIODS_A_YEAR:
            value += f", of {periods_a_year(self._period)} periods"
        how = _SET_COST_AND_SHORTAGE(keyword="holding_costs")
        self.assumed.append(Assumption("holding cost", value, how))

    def shelf_life(self, given: int | None, prices: Floats, *, has_costs: bool) -> ShelfLife | None:
        """Give the shelf lives, if any part perishes."""
        waste_costs = self.keyword_or("waste_costs", prices)
        shelf_life = ShelfLife.of(self._table, given, waste_costs, self.assumed)
        if "waste_costs" in self._keywords:
            if not (shelf_life and has_costs):
                raise WASTE_COSTS_ALONE().error()
        elif shelf_life:
            kind = _SET_COST if has_costs else _SET_COST_AND_SHORTAGE
            how = kind(keyword="waste_costs")
            self.assumed.append(Assumption("cost of a unit wasted", "its price", how))
        return shelf_life

    def express(self, options: OrderOptions, leads: Floats) -> Express | None:
        """Give the faster supplier, if the planner named one."""
        lead_time = options.express_lead_time
        premium = options.express_premium
        if lead_time is None and premium is None:
            return None
        if lead_time is None or premium is None:
            raise HALF_AN_EXPRESS_SUPPLIER().error()

        period = self._period
        no_sooner = leads < lead_time + 1
        if no_sooner.all():
            raise EXPRESS_TOO_SLOW(period=period, express=lead_time, longest=leads.max()).error()
        if no_sooner.any():
            whose = f"{no_sooner.sum():,} of {self.parts:,} parts"
            value = f"none for {whose}, as they are not a {period} sooner"
            self.assumed.append(Assumption("express orders", value, _SET_EXPRESS()))
        return Express(lead_time, premium)


def _check_lead_time_unit(table: Demand) -> None:
    """Refuse lead times with no unit, unless they are likely to be periods of the history."""
    if table.lead_times is None or NO_UNIT not in table.reading.details:
        return
    leads = table.lead_times[table.lead_times > 0]
    if not len(leads):
        return
    period = table.period or "period"
    periods = len(table.values)
    is_too_long = leads.max() > max(periods / 2, _USUAL_LEAD)
    is_weeks_in_days = period == "month" and not (leads % 7).any()
    is_plainly_days = np.median(leads) >= _PLAINLY_DAYS.get(period, np.inf)
    if is_too_long or is_weeks_in_days or is_plainly_days:
        raise LEAD_TIME_UNIT_UNLIKELY(longest=leads.max(), period=period, periods=periods).error()


def _empty_shelves(table: Demand, demand: Floats, leads: Floats) -> tuple[Bools, Bools]:
    """Give `in_stock` and `ran_out`. Stock-outs are inferred only where the file flags none."""
    if table.in_stock is None:
        ran_out = idleness.ran_out(demand, or_unknown(table.on_hand, len(leads)), leads)
        return np.ones(demand.shape, bool), ran_out
    # Sales that were always cut short would put no bound on demand, so they are taken as they are.
    never_in_stock = ~table.in_stock.any(axis=0)
    return table.in_stock | never_in_stock, np.zeros(demand.shape, bool)


def _stock_by_slot(net_stock: Floats, on_order: Floats, due: Floats | None, leads: Ints) -> Floats:
    """Lay the stock out by when it comes. `due` is parts × periods, for the orders with a date."""
    parts = np.arange(len(leads))
    stock = np.zeros((leads.max() + 1, len(leads)))
    if due is not None:
        for period, units in enumerate(np.nan_to_num(due.T)):
            # No open order is taken to come later than a new one would.
            stock[np.minimum(period, leads), parts] += units

    # Orders with no date come evenly over the lead time.
    undated = on_order - stock.sum(axis=0)
    spread = np.maximum(leads, 1)
    stock += undated * (np.arange(len(stock))[:, None] < spread) / spread
    stock[0] += net_stock
    return stock
