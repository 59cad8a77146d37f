"""What an order list is made from: the file's facts, the planner's, and what had to be assumed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lnat.planning.orders import idleness as life
from lnat.planning.orders.allocation import Goal
from lnat.planning.orders.lots import Lots
from lnat.planning.orders.options import FILL_RATE, LONGEST_LEAD, OrderOptions
from lnat.planning.orders.present_rule import PresentRule
from lnat.planning.orders.shelf_life import ShelfLife
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Demand
from lnat_tables.demand.facts import NO_UNIT

KEYWORDS = ("lead_times", "unit_costs", "holding_costs", "shortage_costs", "waste_costs")
_YEARLY_HOLDING = 0.25
_A_YEAR = {"day": 365, "week": 52, "month": 12, "quarter": 4, "year": 1}
# Bare lead times that are typically this long are days, and not so many weeks or months.
_PLAINLY_DAYS = {"week": 28, "month": 14, "quarter": 7, "year": 5}
# So many periods are a usual lead time, however short the history.
_USUAL_LEAD = 3
# A part with fractions is counted in steps of a power of ten, at least so many to a usual demand.
_STEPS_A_DEMAND, _MOST_STEPS = 10, 1e6
# By default a part may run short this many times as often as the catalogue. Its floor stays
# within these bounds; the upper one was chosen on the RAF's parts.
_SHORTAGE_RATIO, _LOWEST_FLOOR, _HIGHEST_FLOOR = 7.5, 0.15, 0.4


@dataclass(frozen=True)
class Catalogue:
    """Arrays have an entry for each part. `assumed` has rows of figure, value and how to set it.

    `demand`, `in_stock`, `ran_out` and `listed` are periods × parts. `ran_out` marks the empty
    shelves that were not flagged but inferred. `stock` has a row on hand, less what is owed, and
    rows due in 1, 2, … periods. `quoted` and `lead_known` are false where the figure is assumed.
    `ages` has rows of the units on hand with 1, 2, … periods left. `express` is a lead time and a
    premium.
    """

    table: Demand
    demand: Floats
    in_stock: Bools
    ran_out: Bools
    listed: Bools
    prices: Floats
    priced: bool
    leads: Floats
    review_every: int
    lost: bool
    stock: Floats
    lots: Lots
    goal: Goal
    floor: float | None
    assumed: list[list[str]]
    quoted: Bools
    lead_known: Bools
    present: PresentRule | None
    shelf_life: ShelfLife | None
    ages: Floats
    express: tuple[int, float] | None

    @property
    def lives(self) -> Ints:
        """Each part's shelf life, or 0 if it keeps for ever."""
        return self.shelf_life.periods if self.shelf_life else 0 * self.whole_leads

    @property
    def expedited(self) -> Bools:
        """The parts for which an express order would come sooner."""
        return self.whole_leads > (self.express[0] if self.express else np.inf)

    @property
    def holding_rate(self) -> float:
        """The usual cost of holding stock for a period, as a share of its price."""
        return _YEARLY_HOLDING / _A_YEAR.get(self.table.period or "", 12)

    @property
    def position(self) -> Floats:
        """The inventory position: on hand and on order, less backorders and reserved stock."""
        return self.stock.sum(axis=0).round(9)

    @property
    def whole_leads(self) -> Ints:
        """The period in which an order arrives, counted from that in which it is placed."""
        return np.floor(self.leads).astype(np.int64)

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


def catalogue_of(table: Demand, keywords: dict[str, Any], options: OrderOptions) -> Catalogue:
    """Check the planner's figures, and fill in what is absent."""
    check.known("keyword", keywords, KEYWORDS)
    parts, period, assumed = len(table.names), table.period or "period", list[list[str]]()

    def each(name: str) -> Floats:
        return check.one_each(name, check.floats(name, keywords[name], least=0), parts, "part")

    def filled(values: Floats | None, usual: float, figure: str, words: str, how: str) -> Floats:
        values = _or_unknown(values, parts)
        if unknown := int(np.isnan(values).sum()):
            whose = "every part" if unknown == parts else f"{unknown:,} of {parts:,} parts"
            assumed.append([figure, f"{words}, for {whose}", how])
        return np.where(np.isnan(values), usual, values)

    prices = each("unit_costs") if "unit_costs" in keywords else table.unit_costs
    leads = each("lead_times") if "lead_times" in keywords else table.lead_times
    lead_known = ~np.isnan(_or_unknown(leads, parts))
    if "lead_times" not in keywords:
        _check_unit(table)
    usual = 1.0 if leads is None or np.isnan(leads).all() else float(np.nanmedian(leads))
    leads = filled(
        leads, usual, "lead time", f"{usual:g} {period}(s)", "a column, or --set lead_times=N"
    )
    if leads.max() > LONGEST_LEAD:
        raise ValueError(
            f'The lead time of "{table.names[leads.argmax()]}" is {leads.max():,.0f} {period}s. '
            "Check it, or pass --lead-time-unit."
        )
    worth = filled(prices, 1.0, "price", "1", "a column, or --prices FILE")
    on_hand, on_order = (
        filled(values, 0.0, figure, "none", "a column, or --part-table FILE")
        for figure, values in (("stock on hand", table.on_hand), ("stock on order", table.on_order))
    )
    owed = sum(
        np.nan_to_num(_or_unknown(each, parts)) for each in (table.backorders, table.reserved)
    )
    has_price = None if "unit_costs" in keywords else table.has_price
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
    waste = each("waste_costs") if "waste_costs" in keywords else worth
    shelf_life = ShelfLife.of(table, options.shelf_life, waste, assumed)
    if "waste_costs" in keywords and not (shelf_life and costs):
        raise ValueError(
            "waste_costs goes with --set shortage_costs=N, and with --shelf-life N or a column of "
            "shelf lives."
        )
    if shelf_life and "waste_costs" not in keywords:
        how = "--set waste_costs=N" + ", with shortage_costs" * (costs is None)
        assumed.append(["cost of a unit wasted", "its price", how])
    express = _express(options, leads, period, assumed)
    if (shelf_life or express) and costs is None:
        usually = f"{_YEARLY_HOLDING:.0%} of the price a year"
        usually += ", of 12 periods" * (period not in _A_YEAR)
        assumed.append(["holding cost", usually, "--set holding_costs=N, with shortage_costs"])
    demand = table.values.astype(np.float64)
    ran_out = np.zeros(demand.shape, bool)
    if table.in_stock is None:
        in_stock = ~ran_out
        ran_out = life.ran_out(demand, _or_unknown(table.on_hand, parts), leads)
    else:
        # Sales that were always cut short would put no bound on demand.
        in_stock = table.in_stock | ~table.in_stock.any(axis=0)
    return Catalogue(
        table,
        demand,
        in_stock,
        ran_out,
        life.listed(demand, table.recorded),
        worth,
        prices is not None,
        leads,
        options.review_every,
        options.unmet == "lost",
        _stock(on_hand - owed, on_order, table.due, np.floor(leads).astype(np.int64)),
        Lots.of(_or_unknown(table.pack_sizes, parts), _or_unknown(table.minimum_orders, parts)),
        _goal(table, options.fill_rate, options.budget, costs, options.part_floor, assumed),
        options.part_floor,
        assumed,
        np.full(parts, prices is not None) if has_price is None else has_price,
        lead_known,
        PresentRule.of(table),
        shelf_life,
        shelf_life.ages((on_hand - owed).clip(0)) if shelf_life else np.zeros((1, parts)),
        express,
    )


def _express(
    options: OrderOptions, leads: Floats, period: str, assumed: list[list[str]]
) -> tuple[int, float] | None:
    quick, premium = options.express_lead_time, options.express_premium
    if quick is None and premium is None:
        return None
    if quick is None or premium is None:
        raise ValueError("Give both --express-lead-time N and --express-premium MONEY, or neither.")
    if (slow := leads < quick + 1).all():
        raise ValueError(
            f"--express-lead-time must be shorter than the lead time, by a {period} or more; got "
            f"{quick}, and the longest lead time is {leads.max():g}. Lower it, or check the lead "
            "times."
        )
    if slow.any():
        whose = f"none for {slow.sum():,} of {len(slow):,} parts, as they are not a {period} sooner"
        assumed.append(["express orders", whose, "--express-lead-time N"])
    return quick, premium


def _check_unit(table: Demand) -> None:
    """Lead times with no unit are periods of the history only where that is likely."""
    if table.lead_times is None or NO_UNIT not in table.reading.details:
        return
    leads, periods = table.lead_times[table.lead_times > 0], len(table.values)
    if not len(leads):
        return
    typical, period = np.median(leads), table.period or "period"
    # A week or two, written in days.
    in_weeks = period == "month" and not (leads % 7).any()
    too_long = leads.max() > max(periods / 2, _USUAL_LEAD)
    if too_long or in_weeks or typical >= _PLAINLY_DAYS.get(period, np.inf):
        raise ValueError(
            f"The lead times have no unit, and up to {leads.max():g} {period}s is unlikely beside "
            f"{periods:,} {period}s of history. Pass --lead-time-unit days, or workdays, weeks, "
            "months or periods."
        )


def _or_unknown(values: Floats | None, parts: int) -> Floats:
    return np.full(parts, np.nan) if values is None else values


def steps_for(demand: Floats) -> Floats:
    """How many whole steps the agent and the environment count in a unit of each part."""
    size = demand.sum(axis=0) / np.maximum(np.count_nonzero(demand, axis=0), 1)
    steps = 10 ** np.ceil(np.log10(_STEPS_A_DEMAND / np.maximum(size, 1e-300)))
    return np.where((demand % 1).any(axis=0), steps.clip(1, _MOST_STEPS), 1.0)


def _stock(on_hand: Floats, on_order: Floats, due: Floats | None, leads: Ints) -> Floats:
    """Orders with no date come evenly over the lead time, and none comes later than a new one."""
    stock, parts = np.zeros((leads.max() + 1, len(leads))), np.arange(len(leads))
    for period, units in enumerate([] if due is None else np.nan_to_num(due.T)):
        stock[np.minimum(period, leads), parts] += units
    spread = np.maximum(leads, 1)
    stock += (on_order - stock.sum(axis=0)) * (np.arange(len(stock))[:, None] < spread) / spread
    stock[0] += on_hand
    return stock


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
    targets = _or_unknown(table.service_targets, len(table.names))
    pooled = np.isnan(targets)
    by_units = budget is None and costs is None
    usual = usual_floor((FILL_RATE if fill_rate is None else fill_rate) * by_units)
    usual *= costs is None
    if floor is None and pooled.any() and usual:
        assumed.append(["least fill rate of a part", f"{usual:.0%}", "--part-floor SHARE"])
    floor = usual if floor is None else floor
    floors = np.where(pooled, floor, targets)
    if not by_units:
        return Goal(floors, pooled, budget=budget, costs=costs)
    if fill_rate is not None:
        return Goal(floors, np.ones_like(pooled), fill_rate)
    if pooled.any():
        assumed.append(
            ["fill rate", f"{FILL_RATE:.0%} of units", "--fill-rate SHARE, or --budget N"]
        )
    return Goal(floors, pooled, FILL_RATE)


def usual_floor(fill_rate: float) -> float:
    """The least fill rate of any part, where the planner sets none."""
    return round(min(max(1 - _SHORTAGE_RATIO * (1 - fill_rate), _LOWEST_FLOOR), _HIGHEST_FLOOR), 2)
