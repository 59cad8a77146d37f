"""A catalogue as environments: each part plays in Inventory, Perishable or DualSourcing.

Everything here is counted in whole steps of a unit, as `catalogue.steps_for` explains.
"""

from typing import Any

import numpy as np

from lnat.planning.orders.catalogue import Catalogue
from lnat_gym.common.checks import LARGEST_WHOLE
from lnat_gym.common.kernel import Bools, Floats
from lnat_gym.envs.single import LnatEnv
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.dual_sourcing import dual_sourcing
from lnat_gym.scenarios.inventory.scenario import extends_inventory, inventory, stocked
from lnat_gym.scenarios.perishable import perishable


def environment(
    catalogue: Catalogue,
    parts: Bools,
    steps: Floats,
    demand: Floats,
    scenario: Any = inventory,
    **keywords: Any,
) -> LnatEnv:
    """Make the environment of some parts. `demand` is that to come, of all parts, in units."""
    # Without costs, the agent uses these only to rank the parts by price.
    holding, shortage = catalogue.goal.costs or (catalogue.weights, catalogue.weights)
    return LnatEnv(
        scenario,
        demand=(demand * steps).round()[:, parts],
        lead_times=catalogue.whole_leads[parts],
        holding_costs=(holding / steps)[parts],
        shortage_costs=(shortage / steps)[parts],
        unmet="lost" if catalogue.lost else "backorder",
        max_order=LARGEST_WHOLE,
        **keywords,
    )


@extends_inventory
def _perishable_dual_sourcing(
    horizon: int | None, *, shelf_lives: Any, express_lead_times: Any, **keywords: Any
) -> Scenario:
    """Build Perishable and DualSourcing in one. No ID has both, but their dynamics combine."""
    by_part = {"shelf_lives": shelf_lives, "express_lead_times": np.array(express_lead_times)}
    return stocked(horizon, keywords, by_part)


# The scenario for a part, by whether it perishes and whether it has an express supplier.
_SCENARIOS = {
    (False, False): inventory,
    (True, False): perishable,
    (False, True): dual_sourcing,
    (True, True): _perishable_dual_sourcing,
}


class Environments:
    """Plays the environments of all parts as one. Their rewards are not used.

    Attributes:
        stock: Slots × parts: the steps on hand, and then those due in 1, 2, … periods.
        ages: Periods × parts: the steps on hand with 1, 2, … periods of life left.
    """

    def __init__(
        self, catalogue: Catalogue, steps: Floats, demand: Floats, initial_stock: Floats
    ) -> None:
        lives = catalogue.lives
        self._groups: list[tuple[Bools, LnatEnv, StockRules]] = []
        for (perishes, has_express), scenario in _SCENARIOS.items():
            parts = ((lives > 0) == perishes) & (catalogue.has_express == has_express)
            if not parts.any():
                continue
            keywords: dict[str, Any] = {"initial_stock": initial_stock[parts]}
            if perishes:
                keywords["shelf_lives"] = lives[parts]
            if has_express and catalogue.express:
                keywords["express_lead_times"] = catalogue.express.lead_time
            env = environment(catalogue, parts, steps, demand, scenario, **keywords)
            self._groups.append((parts, env, rules_of(env)))

        slots = max(rules.slots for _, _, rules in self._groups)
        self.stock = np.zeros((slots, len(lives)))
        self.ages = np.zeros((max(lives.max(), 1), len(lives)))
        for parts, env, rules in self._groups:
            observation, _ = env.reset(seed=0)
            self._read(observation, parts, rules)

    def step(self, regular: Floats, express: Floats) -> None:
        """Play a period with these orders. `stock` and `ages` change in place."""
        orders = np.array([regular, express]).round().astype(np.int64)
        for parts, env, rules in self._groups:
            observation, *_ = env.step(orders[: rules.suppliers, parts].ravel())
            self._read(observation, parts, rules)

    def _read(self, observation: np.ndarray, parts: Bools, rules: StockRules) -> None:
        _, stock = rules.read(observation[None])
        self.stock[: rules.slots, parts] = stock[0]
        if rules.shelf_lives is not None:
            ages = rules.read_ages(observation[None])[0]
            self.ages[: len(ages), parts] = ages


def rules_of(env: LnatEnv) -> StockRules:
    """Give what an agent may know of the environment's stock."""
    rules = env.problem.stock
    assert rules is not None
    return rules
