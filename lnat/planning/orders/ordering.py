"""One period's orders for a goal: `replenish`'s next action, in the lots that a supplier takes.

With costs, the agent orders for them. A fill rate or a budget is first turned into a chance of no
shortage for each part, by `allocation`, and the agent orders that quantile of the need. Where an
express order can pay, its rollout orders instead, for the shortage cost that goes with that chance.
"""

from dataclasses import dataclass, replace

import numpy as np

from lnat.planning.orders import allocation
from lnat.planning.orders.allocation import Choice
from lnat.planning.orders.calibration import Calibration
from lnat.planning.orders.candidates import Candidates, at, calibrate
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.goal import Goal
from lnat.planning.orders.look_ahead import ExpectedOutcome, LookAhead
from lnat.planning.orders.lots import needed, round_up
from lnat.planning.orders.storeroom import Storeroom
from lnat_gym.common.kernel import Bools, Floats


@dataclass(frozen=True)
class Purchase:
    """What to order. Each array has an entry for each part, in the file's units.

    Attributes:
        levels: The order-up-to levels.
        wanted: The regular orders, but for packs and minimums and what they do to a budget.
        regular, express: The orders to place with each supplier.
        shortage_costs: The cost of a unit short that the look-ahead was given, or else 0.
        by_rollout: The parts whose orders came from the rollout.
    """

    levels: Floats
    wanted: Floats
    regular: Floats
    express: Floats
    shortage_costs: Floats
    by_rollout: Bools

    @property
    def total(self) -> Floats:
        """The units from both suppliers."""
        return self.regular + self.express


@dataclass(frozen=True)
class Decision:
    """A purchase, and what to expect of it. Each array has an entry for each part.

    Attributes:
        purchase: What to order.
        candidates: The calibrated levels that it was chosen from.
        fill_rates: The fill rates of keeping to the goal, which the plan's stated one rests on.
        order_fill_rates: Those of these very orders, where packs or minimums have raised them.
        mean_stock: The stock on the shelf at the end of a period.
        order_wasted: The units of the regular order that should expire.
        other_wasted: Those of the stock on hand and on order, and of the express order.
    """

    purchase: Purchase
    candidates: Candidates
    fill_rates: Floats
    order_fill_rates: Floats
    mean_stock: Floats
    order_wasted: Floats
    other_wasted: Floats


class Buyer:
    """Orders for one goal from a storeroom, corrected by how its earlier promises have held."""

    def __init__(
        self, goal: Goal, catalogue: Catalogue, storeroom: Storeroom, calibration: Calibration
    ) -> None:
        self._goal = goal
        self._catalogue = catalogue
        self._storeroom = storeroom
        self.calibration = calibration
        self._has_budget_in_lots = goal.budget is not None and catalogue.lots.matter
        if storeroom.look_ahead:
            self._rollout = storeroom.look_ahead.new_rollout()

    def decide(self, stock: Floats, ages: Floats) -> Decision:
        """Decide the orders to place now, for stock and ages as in `Catalogue`."""
        catalogue = self._catalogue
        storeroom = self._storeroom
        position = stock.sum(axis=0)
        stock = catalogue.after_debts(stock)

        forecast = storeroom.candidates(stock, ages)
        offset = self.calibration.offset()
        candidates = forecast.calibrated(offset, self.calibration.unforeseen(forecast.in_use))
        choice = allocation.choose(candidates, self._goal, catalogue.weights)
        purchase = self._purchase_up_to(storeroom.levels(stock, forecast, choice.points), position)
        if self._has_budget_in_lots and self._is_over_budget(position + purchase.regular):
            choice, purchase = self._afford(purchase, candidates, position)

        promised, decision = self._read_off_curves(purchase, choice, forecast, candidates, position)
        if look_ahead := storeroom.look_ahead:
            if catalogue.express or self._goal.costs is not None:
                purchase = self._roll_out(look_ahead, decision, choice, position, stock, ages)
            is_played = purchase.by_rollout | (catalogue.lives > 0)
            expected = look_ahead.expected(
                self._rollout, stock, ages, purchase.regular, purchase.express, is_played
            )
            # A fill rate or a budget steers by the curves, so they make the promise. Calibration
            # then learns how far the rollout departs from them. Costs have no use for the curves.
            makes_promise = purchase.by_rollout & (self._goal.costs is not None)
            promised = np.where(makes_promise, expected.fill_rates, promised)
            decision = _revised(decision, purchase, expected, offset, makes_promise)
        self.calibration.promise(promised, forecast.demand * forecast.in_use)
        return decision

    def _purchase_up_to(self, levels: Floats, position: Floats) -> Purchase:
        nothing = np.zeros(len(levels))
        return Purchase(
            levels=levels,
            wanted=needed(levels - position),
            regular=self._catalogue.lots.order(levels - position),
            express=nothing,
            shortage_costs=nothing,
            by_rollout=np.zeros(len(levels), bool),
        )

    def _is_over_budget(self, position: Floats) -> bool:
        assert self._goal.budget is not None
        return bool(position.clip(0) @ self._catalogue.weights > self._goal.budget)

    def _afford(
        self, purchase: Purchase, candidates: Candidates, position: Floats
    ) -> tuple[Choice, Purchase]:
        """Choose again, among orders in lots, so that the budget holds after their rounding."""
        orders = self._catalogue.lots.order(round_up(candidates.levels).T - position).T
        # It must be possible to add no stock, even if what is owed then has to wait.
        orders[position + orders[:, 0] >= 1, 0] = 0
        choice = allocation.choose_in_lots(
            candidates, self._goal, self._catalogue.weights, position[:, None] + orders
        )
        regular = at(orders, choice.points)
        is_unchanged = regular == purchase.regular
        levels = np.where(is_unchanged, purchase.levels, (position + regular).clip(0))
        return choice, replace(purchase, levels=levels, regular=regular)

    def _read_off_curves(
        self,
        purchase: Purchase,
        choice: Choice,
        forecast: Candidates,
        calibrated: Candidates,
        position: Floats,
    ) -> tuple[Floats, Decision]:
        """Give the fill rates that the forecast promises for this purchase, and the decision."""
        promised = at(forecast.fill_rates_now, choice.points)
        fill_rates = at(calibrated.fill_rates_now, choice.points)
        order_fill_rates = fill_rates
        mean_stock = at(forecast.mean_stock_now, choice.points)

        is_rounded = purchase.regular != purchase.wanted
        if is_rounded.any():
            reached = (position + purchase.regular)[:, None]
            order_fill_rates = calibrated.fill_rates_at(reached)[:, 0]
            mean_stock = np.where(is_rounded, forecast.mean_stock_at(reached)[:, 0], mean_stock)
            # Towards a fill rate, what rounding adds is learnt with a promise's other errors.
            if self._has_budget_in_lots:
                promised = np.where(is_rounded, forecast.fill_rates_at(reached)[:, 0], promised)
                fill_rates = np.where(is_rounded, order_fill_rates, fill_rates)

        no_waste = np.zeros(len(position))
        return promised, Decision(
            purchase, calibrated, fill_rates, order_fill_rates, mean_stock, no_waste, no_waste
        )

    def _roll_out(
        self,
        look_ahead: LookAhead,
        decision: Decision,
        choice: Choice,
        position: Floats,
        stock: Floats,
        ages: Floats,
    ) -> Purchase:
        """Use the rollout's orders where express can pay, and with costs where stock perishes."""
        catalogue = self._catalogue
        candidates = decision.candidates
        shortage_costs = self._shortage_costs(candidates, choice)
        rolled = catalogue.express_pays(shortage_costs)
        # For another goal, a part that perishes keeps its curve's order. On made-up catalogues, a
        # rollout at the implied cost mostly held more for the same fill rate, and took longer.
        if self._goal.costs is not None:
            rolled |= catalogue.lives > 0
        rolled &= candidates.in_use
        purchase = replace(decision.purchase, shortage_costs=shortage_costs, by_rollout=rolled)

        regular, wanted_express = look_ahead.orders(
            self._rollout, stock, ages, shortage_costs, rolled
        )
        express = catalogue.lots.nearest(wanted_express)
        if self._goal.budget is not None:
            return self._split(purchase, express)

        # What rounding adds to the express order comes off the regular one. What it takes away is
        # added only under backorders, since a sale that it loses will not wait.
        rounding = express - wanted_express
        regular = (regular - (rounding.clip(0) if catalogue.lost else rounding)).clip(0)
        levels = stock.sum(axis=0) + express + needed(regular)
        floor_levels = at(candidates.levels, candidates.least_points(self._goal.floors))
        levels = np.where(rolled, np.maximum(levels, floor_levels), purchase.levels)
        wanted = needed(levels - position - express)
        return replace(
            purchase,
            levels=levels,
            wanted=wanted,
            regular=catalogue.lots.order(wanted),
            express=express,
        )

    def _split(self, purchase: Purchase, express: Floats) -> Purchase:
        """Send part of each order by express. The budget has fixed the total."""
        express = np.minimum(express, purchase.regular)
        rest = purchase.regular - express
        can_split = (express > 0) & (self._catalogue.lots.order(rest) == rest)
        return replace(
            purchase,
            wanted=np.where(can_split, rest, purchase.wanted),
            regular=np.where(can_split, rest, purchase.regular),
            express=np.where(can_split, express, 0.0),
        )

    def _shortage_costs(self, candidates: Candidates, choice: Choice) -> Floats:
        """Give the stated cost of a unit short, or else the one that each part's point implies."""
        catalogue = self._catalogue
        if self._goal.costs is not None:
            return self._goal.costs.shortage

        # A point is best at the newsvendor's balance, where its last unit saves what it costs:
        # shortage × P(short) = holding × P(not short) + waste × P(expiry).
        holding = catalogue.holding_costs * self._storeroom.policy.periods_held()
        overage = holding[:, None] * candidates.services
        overage += catalogue.waste_costs[:, None] * candidates.chances_of_expiry
        costs = overage / (1 - candidates.services)

        # Several points may have the chosen level. Within their costs, the multiplier decides.
        is_same = candidates.levels == at(candidates.levels, choice.points)[:, None]
        lowest = np.where(is_same, costs, np.inf).min(axis=1)
        highest = np.where(is_same, costs, 0.0).max(axis=1)
        by_multiplier = catalogue.holding_rate * choice.multiplier * self._goal.pooled
        return by_multiplier.clip(lowest, highest)


def _revised(
    decision: Decision,
    purchase: Purchase,
    expected: ExpectedOutcome,
    offset: float,
    makes_promise: Bools,
) -> Decision:
    """Put the look-ahead's purchase, and what it expects of it, in place of the curves' figures."""
    rolled = purchase.by_rollout
    fill_rates = calibrate(expected.fill_rates, offset)
    return replace(
        decision,
        purchase=purchase,
        fill_rates=np.where(makes_promise, fill_rates, decision.fill_rates),
        order_fill_rates=np.where(rolled, fill_rates, decision.order_fill_rates),
        mean_stock=np.where(rolled, expected.mean_stock, decision.mean_stock),
        order_wasted=expected.order_wasted,
        other_wasted=expected.other_wasted,
    )
