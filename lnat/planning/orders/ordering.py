"""`replenish` in a storeroom: its orders for a goal, corrected by how its promises have held."""

from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np
from scipy.optimize import brentq

from agents.forecasting.demand.model import DemandModel
from agents.inventory.quantile_policy import QuantilePolicy
from agents.inventory.service_curves import Prospector
from lnat.inputs.features import Known
from lnat.planning.orders import idleness as life
from lnat.planning.orders.allocation import CandidateLevels, Goal, discounted
from lnat.planning.orders.catalogue import Catalogue, steps_for
from lnat.planning.orders.expiry import Expiry, Projection, horizons
from lnat.planning.orders.lots import needed
from lnat_gym.common.checks import LARGEST_WHOLE
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.envs.access import problem_of

# Past service is half believed when it rests on this many demands of equal size.
_CREDIBLE = 400.0
_MOST_OPTIMISM, _BINS = 2.5, 2000
# Promises are checked on the later half of the periods, and at least so many. Each swing of the
# discount buys slow parts that cannot be sent back.
_REMEMBERED = 48


def inventory(
    catalogue: Catalogue,
    steps: Floats,
    demand: Floats,
    scenario: str = "Inventory",
    parts: Bools | slice = slice(None),
    **keywords: Any,
) -> Any:
    """The environment of these parts of the storeroom, with that demand to come."""
    holding, shortage = catalogue.goal.costs or (catalogue.weights, catalogue.weights)
    return gym.make(
        f"lnat/{scenario}-v0",
        disable_env_checker=True,
        demand=(demand * steps).round()[:, parts],
        lead_times=catalogue.whole_leads[parts],
        holding_costs=(holding / steps)[parts],
        shortage_costs=(shortage / steps)[parts],
        unmet="lost" if catalogue.lost else "backorder",
        max_order=LARGEST_WHOLE,
        **keywords,
    )


class Storeroom:
    """The agent, which has seen the periods before `now`; false in `in_stock` where censored."""

    def __init__(self, catalogue: Catalogue, features: Known, now: int, in_stock: Bools) -> None:
        self.catalogue, self.now, self._in_stock = catalogue, now, in_stock
        # Blanks before a part's first figure are before its time, and no sign of low demand.
        self._seen = in_stock & np.logical_or.accumulate(catalogue.listed)
        groups, self.steps = catalogue.table.groups, steps_for(catalogue.demand[:now])
        env = inventory(
            catalogue,
            self.steps,
            0 * catalogue.demand[:1],
            history=(catalogue.demand[:now] * self.steps).round(),
            in_stock=self._seen[:now],
            dates=features.dates,
            groups=list(zip(*groups.values(), strict=True)) if groups else None,
        )
        rules, cover = problem_of(env).stock, catalogue.review_every + catalogue.leads % 1
        assert rules is not None
        self.policy = QuantilePolicy(rules, 0 * cover, features.beyond_seasons(), cover)
        self._prospector: Prospector | None = None
        # Waste depends on demand after the periods that an order is for.
        self._far = catalogue.shelf_life and DemandModel(
            rules, horizons(catalogue), 0 * cover, features.beyond_seasons()
        )
        self._expiry: Expiry | None = None

    def advance(self) -> None:
        """Show the agent one more period."""
        sales = (self.catalogue.demand[self.now] * self.steps).round()
        self.policy.demand.observe(sales, ~self._seen[self.now])
        if self._far:
            self._far.observe(sales, ~self._seen[self.now])
        self.now, self._prospector = self.now + 1, None

    def options(self, stock: Floats, ages: Floats) -> tuple[CandidateLevels, Projection | None]:
        """What could be ordered on top of this stock, in the file's units; and what will expire."""
        catalogue, policy = self.catalogue, self.policy
        if self._prospector is None:
            self._in_use, least = catalogue.listed[self.now - 1].copy(), 0 * catalogue.leads
            if catalogue.goal.costs is None:
                means = policy.demand.forecast().mean / (catalogue.leads + catalogue.review_every)
                past = catalogue.demand[: self.now], self._in_stock[: self.now]
                self._in_use &= ~life.out_of_use(*past, means / self.steps, catalogue.table.period)
                self._in_use &= policy.demand.seasonal_index() > 0
            else:
                least = policy.service()
            self._prospector = Prospector(policy, least)
            if self._far:
                forecasts = policy.demand.forecast(), self._far.forecast()
                self._expiry = Expiry(catalogue, *forecasts, self.steps, least)
        prospects = self._prospector.of(stock * self.steps)
        options = CandidateLevels.of(prospects, self.steps, self._in_use)
        if self._expiry is None:
            return options, None
        ahead = self._expiry.project(stock, ages)
        return self._expiry.options(options, ahead, stock.sum(axis=0)), ahead


@dataclass(frozen=True)
class Decision:
    """The `chosen` one of each part's `options`, with its level and its order in whole units.

    `filled` and `held` are the fill rate and the mean stock to expect. `wanted` would be ordered
    but for packs and minimums, and what they do to a budget. `wasted` units of the order should
    expire, and `expiring` units of the stock on hand and on order.
    """

    options: CandidateLevels
    chosen: Ints
    levels: Floats
    orders: Floats
    wanted: Floats
    filled: Floats
    held: Floats
    wasted: Floats
    expiring: Floats


class Buyer:
    """Orders for one goal, and keeps what each order promised beside what it gave."""

    def __init__(self, goal: Goal, catalogue: Catalogue) -> None:
        self._goal, self._catalogue = goal, catalogue
        # For each period: the parts' expected fill rate and demand; and their units met and wanted.
        self._promises: list[np.ndarray] = []
        self._outcomes: list[np.ndarray] = []

    def decide(self, storeroom: Storeroom, stock: Floats, ages: Floats) -> Decision:
        """The orders to place now."""
        catalogue, goal, position = self._catalogue, self._goal, stock.sum(axis=0)
        if catalogue.lost and (stock[0] < 0).any():
            # What is already owed is not lost: it takes the first deliveries.
            stock = np.diff(stock.cumsum(axis=0).clip(0), axis=0, prepend=0)
        options, ahead = storeroom.options(stock, ages)
        realistic = options.discounted(self._optimism(), self._unforeseen(options.in_use))
        chosen = realistic.choose(goal, catalogue.weights)
        services = options.at(options.services, chosen) * options.in_use
        short = storeroom.policy.orders(stock * storeroom.steps, services) / storeroom.steps
        levels = stock.sum(axis=0)
        levels = levels + needed(short) if catalogue.lost else np.ceil((levels + short).round(6))
        if ahead:
            levels[ahead.parts] = options.at(options.levels, chosen)[ahead.parts]
        wanted, orders = needed(levels - position), catalogue.lots.order(levels - position)
        budgeted = goal.budget is not None and catalogue.lots.matter
        if budgeted and (position + orders).clip(0) @ catalogue.weights > goal.budget:
            chosen, afforded = self._afford(realistic, position)
            levels = np.where(afforded == orders, levels, (position + afforded).clip(0))
            orders = afforded
        real, after = orders != wanted, (position + orders)[:, None]
        promised, filled, held = (
            options.at(each, chosen)
            for each in (options.now_filled, realistic.now_filled, options.now_held)
        )
        if real.any():
            held = np.where(real, options.reaching(after)[1][:, 0], held)
        # Towards a fill rate, what rounding up adds is learnt with the other misses of a promise.
        if budgeted:
            promised = np.where(real, options.reaching(after)[0][:, 0], promised)
            filled = np.where(real, realistic.reaching(after)[0][:, 0], filled)
        self._promise = np.array([promised, options.demand * options.in_use], np.float32)
        wasted, expiring = np.zeros((2, len(orders)))
        if ahead:
            wasted, expiring[ahead.parts] = ahead.wasted(orders), ahead.expiring.mean(axis=1)
        return Decision(realistic, chosen, levels, orders, wanted, filled, held, wasted, expiring)

    def _afford(self, options: CandidateLevels, position: Floats) -> tuple[Ints, Floats]:
        """Choose among real orders, so that the budget holds after their rounding."""
        levels = np.ceil(options.levels.round(6))
        orders = self._catalogue.lots.order(levels.T - position).T
        # It must be possible to add no stock, even if what is owed then has to wait.
        orders[:, 0] *= position + orders[:, 0] < 1
        chosen = options.afford(self._goal, self._catalogue.weights, position[:, None] + orders)
        return chosen, options.at(orders, chosen)

    def record(self, met: Floats, demand: Floats) -> None:
        """Note a period's units met and wanted."""
        self._promises.append(self._promise)
        self._outcomes.append(np.array([met, demand], np.float32))

    def _recent(self, periods: int) -> tuple[Floats, Floats, Floats, Floats]:
        """By part and recent period: the fill rate and demand expected, units met and wanted.

        A period's service is the doing of the order that was placed one lead time before it.
        """
        leads, count = self._catalogue.whole_leads, len(self._outcomes)
        first = max(count - periods, 0)
        set_in = np.arange(first, count)[:, None] - leads
        filled, weights = np.array(self._promises)[set_in.clip(0), :, np.arange(len(leads))].T
        met, demand = np.array(self._outcomes[first:]).transpose(1, 2, 0) * (set_in.T >= 0)
        return filled, weights * (set_in.T >= 0), met, demand

    def _unforeseen(self, in_use: Bools) -> float:
        """The share of demand that the parts not in use will miss, going by the past."""
        if len(self._outcomes) < 2:
            return 0.0
        _, weights, met, demand = self._recent(-(-len(self._outcomes) // 3))
        missed = ((demand - met) * (weights == 0)).sum() / max(demand.sum(), 1)
        fewer = min(1, (~in_use).sum() / max((weights == 0).sum(axis=0).mean(), 1))
        return float(missed * fewer) * _credibility(demand)

    def _optimism(self) -> float:
        """The discount under which the recent orders would have kept their promise."""
        if len(self._outcomes) < 2:
            return 0.0
        filled, weights, met, demand = self._recent(max(_REMEMBERED, len(self._outcomes) // 2))
        met, demand = met * (weights > 0), demand * (weights > 0)
        if not demand.any():
            return 0.0
        bins = (filled * _BINS).round().astype(np.int64).ravel()
        shares = np.bincount(bins, weights.ravel(), _BINS + 1) / weights.sum()

        def excess(optimism: float) -> float:
            promised = shares @ discounted(np.linspace(0, 1, _BINS + 1), optimism)
            return promised - met.sum() / demand.sum()

        ends = -_MOST_OPTIMISM / 2, _MOST_OPTIMISM
        found = (
            brentq(excess, *ends)
            if excess(ends[0]) * excess(ends[1]) < 0
            else ends[bool(excess(0.0) > 0)]
        )
        return found * _credibility(demand)


def evidence(demand: Floats) -> float:
    """How many demands of equal size would tell as much of a fill rate as these."""
    return float(demand.sum() ** 2 / max((demand**2).sum(), 1e-9))


def _credibility(demand: Floats) -> float:
    return (count := evidence(demand)) / (count + _CREDIBLE)
