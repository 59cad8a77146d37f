"""`replenish` at one point in a catalogue's history, and the levels that it offers."""

import numpy as np

from agents.inventory.quantile_policy import QuantilePolicy
from agents.inventory.service_curves import CurveMaker
from lnat.inputs.features import Known
from lnat.planning.orders import idleness
from lnat.planning.orders.candidates import Candidates, at
from lnat.planning.orders.catalogue import Catalogue, steps_for
from lnat.planning.orders.environments import environment, rules_of
from lnat.planning.orders.look_ahead import LookAhead
from lnat.planning.orders.lots import needed, round_up
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules


class Storeroom:
    """The agent, which has seen the periods before `now`. Stock and ages are as in `Catalogue`.

    Args:
        catalogue: The parts and their whole history.
        features: The dates and features of the periods.
        now: The first period that the agent has not seen.
        in_stock: Periods × parts: false where demand may have been more than the sales.
        most_scenarios: A limit on the look-ahead's scenarios, or None for the agent's own.

    Attributes:
        policy: The agent's policy for stock that keeps and has one supplier.
        look_ahead: Its policy for the other parts, or None if there are none.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        features: Known,
        now: int,
        in_stock: Bools,
        most_scenarios: int | None = None,
    ) -> None:
        self._catalogue = catalogue
        self._now = now
        self._in_stock = in_stock
        # Blanks before a part's first figure are before its time, and no sign of low demand.
        self._is_uncensored = in_stock & np.logical_or.accumulate(catalogue.listed)
        self._steps = steps_for(catalogue.demand[:now])

        every_part = np.ones(len(catalogue.leads), bool)
        self.policy = QuantilePolicy(
            self._rules(every_part, features),
            guess=np.zeros(len(every_part)),
            features=features.beyond_seasons(),
            cover=catalogue.review_every + catalogue.leads % 1,
        )
        self.look_ahead: LookAhead | None = None
        parts = (catalogue.lives > 0) | catalogue.has_express
        if parts.any():
            rules = self._rules(parts, features)
            self.look_ahead = LookAhead(
                catalogue,
                parts,
                rules,
                self._steps,
                features.beyond_seasons(),
                self.policy.demand,
                most_scenarios,
            )

        # These two hold for one period, and are made when they are first needed.
        self._curve_maker: CurveMaker | None = None
        self._in_use = every_part

    def advance(self) -> None:
        """Show the agent one more period."""
        sales = (self._catalogue.demand[self._now] * self._steps).round()
        censored = ~self._is_uncensored[self._now]
        self.policy.observe(sales, censored)
        if self.look_ahead:
            self.look_ahead.observe(sales, censored)
        self._now += 1
        self._curve_maker = None

    def candidates(self, stock: Floats, ages: Floats) -> Candidates:
        """Give the levels that this stock could be brought up to, and what each would give."""
        if self._curve_maker is None:
            self._in_use = self._parts_in_use()
            self._curve_maker = CurveMaker(self.policy, self._least_services())
        curves = self._curve_maker.curves(stock * self._steps)
        candidates = Candidates.of(curves, self._steps, self._in_use)
        if self.look_ahead and self._catalogue.shelf_life:
            return self.look_ahead.with_expiry(candidates, stock, ages)
        return candidates

    def levels(self, stock: Floats, candidates: Candidates, points: Ints) -> Floats:
        """Give the levels, in whole units, that the agent orders up to for these points."""
        perishes = self._catalogue.lives > 0
        on_curves = at(candidates.levels, points)
        if perishes.all():
            return on_curves
        services = at(candidates.services, points) * candidates.in_use
        orders = self.policy.orders(stock * self._steps, services) / self._steps
        position = stock.sum(axis=0)
        levels = position + needed(orders) if self._catalogue.lost else round_up(position + orders)
        return np.where(perishes, on_curves, levels)

    def _rules(self, parts: Bools, features: Known) -> StockRules:
        """Give what an agent would be told of these parts in Inventory, with their history."""
        catalogue = self._catalogue
        groups = None
        if catalogue.table.groups:
            labels = zip(*catalogue.table.groups.values(), strict=True)
            groups = [own for own, is_chosen in zip(labels, parts, strict=True) if is_chosen]
        env = environment(
            catalogue,
            parts,
            self._steps,
            demand=np.zeros((1, len(parts))),
            history=(catalogue.demand[: self._now] * self._steps).round()[:, parts],
            in_stock=self._is_uncensored[: self._now, parts],
            dates=features.dates,
            groups=groups,
        )
        return rules_of(env)

    def _parts_in_use(self) -> Bools:
        """Leave out retired parts. Unless costs decide, leave out idle and out-of-season ones."""
        catalogue = self._catalogue
        is_listed = catalogue.listed[self._now - 1]
        if catalogue.goal.costs is not None:
            return is_listed

        model = self.policy.demand
        forecast = model.forecast().mean / (catalogue.leads + catalogue.review_every) / self._steps
        past = slice(self._now)
        is_idle = idleness.out_of_use(
            catalogue.demand[past], self._in_stock[past], forecast, catalogue.table.period
        )
        return is_listed & ~is_idle & (model.seasonal_index() > 0)

    def _least_services(self) -> Floats:
        """Give the chance of no shortage at which each part's curve starts."""
        catalogue = self._catalogue
        if catalogue.goal.costs is None:
            return np.zeros(len(catalogue.leads))
        # The look-ahead finds its own parts' best orders, so their curves serve only the floors.
        by_look_ahead = (catalogue.lives > 0) | catalogue.express_pays(
            catalogue.goal.costs.shortage
        )
        return np.where(by_look_ahead, 0.0, self.policy.service())
