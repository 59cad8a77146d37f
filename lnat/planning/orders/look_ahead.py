"""`replenish` for the parts that perish or have an express supplier, in the planner's terms.

Nothing is simulated here. The agent knows only those parts, and counts in whole steps of a unit, so
this module converts to and from the whole catalogue in the file's units.

| Question                            | The agent's answer                   |
| ----------------------------------- | ------------------------------------ |
| What would each order meet?         | `agents.inventory.perishable_curves` |
| Which orders cost least?            | `agents.inventory.rollout`           |
| What will come of the orders given? | `agents.inventory.outlook`           |
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.forecasting.demand.model import DemandModel
from agents.inventory.demand_scenarios import DemandScenarios
from agents.inventory.outlook import Orders, outlook
from agents.inventory.perishable_curves import perishable_curves
from agents.inventory.rollout import Rollout
from agents.inventory.spliced_scenarios import SplicedScenarios
from lnat.planning.orders.candidates import Candidates
from lnat.planning.orders.catalogue import Catalogue
from lnat_gym.common.checks import LARGEST_WHOLE
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS


class ExpectedOutcome(NamedTuple):
    """What should come of each part's orders. Parts that were not played have zeros."""

    fill_rates: Floats
    mean_stock: Floats
    order_wasted: Floats  # The units of the regular order that expire.
    other_wasted: Floats  # Those of the stock on hand and on order, and of the express order.


class LookAhead:
    """The agent's scenarios of demand for some parts. Stock and ages are as in `Catalogue`.

    Args:
        catalogue: All the parts.
        parts: Those that perish or have an express supplier.
        rules: Those parts' rules and history, as in Inventory.
        steps: The steps in a unit of every part.
        features: As in `DemandModel`.
        short_term: The model of every part's demand over its lead time and the review.
        most_scenarios: As in `DemandScenarios`.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        parts: Bools,
        rules: StockRules,
        steps: Floats,
        features: Floats | None,
        short_term: DemandModel,
        most_scenarios: int | None,
    ) -> None:
        self._catalogue = catalogue
        self._parts = parts
        self._steps = steps[parts]
        rules = self._with_life_and_express(rules)
        self._scenarios: DemandScenarios
        if catalogue.goal.costs is None:
            self._scenarios = SplicedScenarios(
                rules,
                features,
                short_term,
                np.flatnonzero(parts),
                review_every=catalogue.review_every,
                most_scenarios=most_scenarios,
            )
        else:
            # With costs the list is the agent's very action, so it takes the agent's own scenarios.
            self._scenarios = DemandScenarios(
                rules,
                np.zeros(len(self._steps)),
                features,
                review_every=catalogue.review_every,
                lead_fractions=catalogue.leads[parts] % 1,
                most_scenarios=most_scenarios,
            )

    def _with_life_and_express(self, rules: StockRules) -> StockRules:
        catalogue = self._catalogue
        rules = replace(rules, holding_costs=self._cost_of_step(catalogue.holding_costs))
        if catalogue.shelf_life:
            rules = replace(
                rules,
                shelf_lives=catalogue.lives[self._parts],
                waste_costs=self._cost_of_step(catalogue.waste_costs),
            )
        if catalogue.express:
            has_express = catalogue.has_express[self._parts]
            rules = replace(
                rules,
                express_lead_times=np.where(has_express, catalogue.express.lead_time, NO_EXPRESS),
                express_premiums=catalogue.express.premium / self._steps,
            )
        return rules

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period of every part, with the sales in steps."""
        self._scenarios.observe(sales[self._parts], censored[self._parts])

    def new_rollout(self) -> Rollout:
        """Make a policy over these scenarios. Each goal needs its own, as their costs differ."""
        return Rollout(self._scenarios, np.full(len(self._steps), LARGEST_WHOLE))

    def with_expiry(self, candidates: Candidates, stock: Floats, ages: Floats) -> Candidates:
        """Replace the curves of the parts that perish, which were made as if nothing expired."""
        catalogue = self._catalogue
        curves = perishable_curves(
            self._scenarios, self._in_steps(stock), self._in_steps(ages), unit=self._steps
        )
        perishes = catalogue.lives > 0
        steps = self._steps[:, None]

        def merged(lasting: Floats, perishing: Floats) -> Floats:
            rows = lasting.copy()
            rows[perishes] = perishing[perishes[self._parts]]
            return rows

        levels = stock.sum(axis=0)[self._parts, None] + curves.orders / steps
        mean_stock = curves.mean_stock / steps
        waste_a_period = curves.wasted / steps / catalogue.review_every
        return replace(
            candidates,
            levels=merged(candidates.levels, levels),
            positions=merged(candidates.positions, levels),
            fill_rates=merged(candidates.fill_rates, curves.fill_rates),
            fill_rates_now=merged(candidates.fill_rates_now, curves.fill_rates),
            mean_stock=merged(candidates.mean_stock, mean_stock),
            mean_stock_now=merged(candidates.mean_stock_now, mean_stock),
            waste_as_stock=merged(
                candidates.waste_as_stock, waste_a_period / catalogue.holding_rate
            ),
            chances_of_expiry=merged(candidates.chances_of_expiry, curves.chances_of_expiry),
        )

    def orders(
        self, rollout: Rollout, stock: Floats, ages: Floats, shortage_costs: Floats, only: Bools
    ) -> tuple[Floats, Floats]:
        """Give the agent's regular and express orders at these costs, for the parts in `only`."""
        express_pays = self._catalogue.express_pays(shortage_costs) & only
        rollout.set_costs(self._cost_of_step(shortage_costs), express_pays[self._parts])
        orders = np.zeros((2, len(only)))
        if only.any():
            found = rollout.orders(self._in_steps(stock), self._in_steps(ages), only[self._parts])
            orders[: len(found), self._parts] = found / self._steps
        return orders[0], orders[1]

    def expected(
        self,
        rollout: Rollout,
        stock: Floats,
        ages: Floats,
        regular: Floats,
        express: Floats,
        only: Bools,
    ) -> ExpectedOutcome:
        """Play these orders for the parts in `only`, with the rollout's later express orders."""
        if not only.any():
            return ExpectedOutcome(*np.zeros((len(ExpectedOutcome._fields), len(only))))
        orders = Orders(self._in_steps(regular), self._in_steps(express), rollout.express_levels())
        played = outlook(
            self._scenarios, self._in_steps(stock), self._in_steps(ages), orders, only[self._parts]
        )
        demand = played.demand.sum(axis=1)
        fill_rates = np.zeros(len(only))
        fill_rates[self._parts] = np.divide(
            played.met.sum(axis=1), demand, out=np.ones(len(demand)), where=demand > 0
        )
        return ExpectedOutcome(
            fill_rates,
            self._mean_in_units(played.held),
            self._mean_in_units(played.order_wasted),
            self._mean_in_units(played.other_wasted),
        )

    def units_saved(self, stock: Floats, ages: Floats, express: Floats) -> Floats:
        """Give the demand that these express orders should meet before a regular one could come."""
        stock = self._in_steps(stock)
        ages = self._in_steps(ages)
        only = express[self._parts] > 0
        nothing = Orders.regular_only(np.zeros(len(self._steps)))
        expedited = nothing._replace(express=self._in_steps(express))
        met_without = outlook(self._scenarios, stock, ages, nothing, only).met_before
        met_with = outlook(self._scenarios, stock, ages, expedited, only).met_before
        return self._mean_in_units(met_with - met_without)

    def _in_steps(self, units: Floats) -> Floats:
        """Pick the agent's parts from the last axis, and count them in steps."""
        return units[..., self._parts] * self._steps

    def _cost_of_step(self, costs: Floats) -> Floats:
        return costs[self._parts] / self._steps

    def _mean_in_units(self, by_scenario: Floats) -> Floats:
        """Average the agent's parts × scenarios, and give an entry for every part."""
        units = np.zeros(len(self._parts))
        units[self._parts] = by_scenario.mean(axis=1) / self._steps
        return units
