"""How `replenish` orders where stock perishes or has two suppliers: a rollout algorithm.

A base policy is fitted to scenarios of demand: an order-up-to level, or a capped dual index. The
express order is the base policy's. The regular order is the one that costs least over the
scenarios, if the base policy follows it. That is one step of policy iteration, and it heeds the
ages on the shelf and the dates in the pipeline.
"""

import numpy as np

from agents.inventory.demand_scenarios import DemandScenarios
from lnat_gym.common.kernel import Bools, Floats, Ints, inner, kernel
from lnat_gym.scenarios.inventory.simulation import (
    CAPPED_DUAL_INDEX_MOVES,
    EXPRESS,
    ORDER_UP_TO_MOVES,
    REGULAR,
    DualIndexPolicy,
    Part,
    local_search,
    make_rings,
    simulate,
)
from lnat_gym.scenarios.inventory.terms import NO_EXPRESS, term_columns, terms_of_part, terms_table

# A base policy is fitted afresh when its shortage cost has moved by this factor. That moves a level
# by under half a standard deviation, and a regular order is found at the exact cost anyway.
_REFIT_COST_FACTOR = 2.0
# No count of draws or refits equals this, so it marks what is out of date.
_NEVER = -1


class Rollout:
    """The policy of one run.

    Args:
        scenarios: The coming demand, with the rules of the stock.
        max_order: Each part's largest order.
    """

    def __init__(self, scenarios: DemandScenarios, max_order: Ints) -> None:
        parts = len(max_order)
        self.scenarios = scenarios
        self.demand = scenarios.demand
        self._terms = terms_table(scenarios.rules)
        self._max_order = max_order.astype(np.float64)
        # Each part's base policy, and the count of `scenarios.refits` that it was fitted at.
        self._policies = np.zeros((parts, len(DualIndexPolicy._fields)))
        self._fitted_at = np.zeros(parts, np.int64)
        self._costs_at_fit = np.zeros(parts)
        # Each part's orders by state, and the count of `scenarios.draws` that they hold for.
        self._remembered: list[dict[bytes, Floats]] = [{} for _ in range(parts)]
        self._remembered_at = np.zeros(parts, np.int64)

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self.scenarios.observe(sales, censored)

    def set_costs(self, shortage_costs: Floats, uses_express: Bools) -> None:
        """Change each part's shortage cost, and whether it may use the rules' express supplier.

        A planner does this to steer the agent to a fill rate.
        """
        terms = term_columns(self._terms)
        offered = term_columns(terms_table(self.scenarios.rules)).express_lead_time
        express_lead_times = np.where(uses_express, offered, NO_EXPRESS)
        has_switched = express_lead_times != terms.express_lead_time
        has_changed = has_switched | (shortage_costs != terms.shortage_cost)
        terms.express_lead_time[:] = express_lead_times
        terms.shortage_cost[:] = shortage_costs

        has_risen = shortage_costs > _REFIT_COST_FACTOR * self._costs_at_fit
        has_fallen = shortage_costs < self._costs_at_fit / _REFIT_COST_FACTOR
        self._fitted_at[has_switched | has_risen | has_fallen] = _NEVER
        self._remembered_at[has_changed] = _NEVER

    def orders(self, stock: Floats, ages: Floats, only: Bools | None = None) -> Floats:
        """Give the orders as suppliers × parts, for stock and ages as `StockRules` reads them.

        With `only`, the other parts order nothing, and take no time.
        """
        rules = self.scenarios.rules
        parts = np.arange(len(self._terms)) if only is None else np.flatnonzero(only)
        self._catch_up(parts)
        if rules.uncertain:
            # The last slot is overdue, and is not counted on.
            stock = stock[:-1]

        states = np.ascontiguousarray(np.vstack([stock, ages]).T)
        keys = {part: states[part].tobytes() for part in parts.tolist()}
        unseen = [part for part, key in keys.items() if key not in self._remembered[part]]
        if unseen:
            found = self._decide(np.array(unseen), states, len(stock))
            for part, both_orders in zip(unseen, found, strict=True):
                self._remembered[part][keys[part]] = both_orders

        orders = np.zeros((len(states), 2))
        for part, key in keys.items():
            orders[part] = self._remembered[part][key]
        return orders.T[: rules.suppliers]

    def express_levels(self) -> Floats:
        """Give each base policy's express level, or minus infinity where it uses no express."""
        _, express_levels, _ = self._policies.T
        uses_express = term_columns(self._terms).express_lead_time != NO_EXPRESS
        return np.where(uses_express, express_levels, -np.inf)

    def _catch_up(self, parts: Ints) -> None:
        """Refresh the scenarios, forget the orders that rest on old ones, and refit these parts."""
        scenarios = self.scenarios
        scenarios.refresh()
        for part in (self._remembered_at != scenarios.draws).nonzero()[0].tolist():
            self._remembered[part].clear()
            self._remembered_at[part] = scenarios.draws[part]

        stale = parts[(self._fitted_at != scenarios.refits)[parts]]
        if len(stale):
            self._fitted_at[stale] = scenarios.refits[stale]
            self._costs_at_fit[stale] = term_columns(self._terms).shortage_cost[stale]
            _fit_policies(
                self._policies, stale, self._terms, self._max_order, scenarios.review_every,
                scenarios.paths, scenarios.horizons, scenarios.offsets, scenarios.means,
            )  # fmt: skip

    def _decide(self, parts: Ints, states: Floats, slots: int) -> Floats:
        scenarios = self.scenarios
        return _decide_orders(
            parts, states, slots, self._policies, self._terms, self._max_order,
            scenarios.review_every, scenarios.paths_from_now, scenarios.horizons, scenarios.offsets,
        )  # fmt: skip


@kernel
def _fit_policies(
    policies: Floats,
    parts: Ints,
    table: Floats,
    max_order: Floats,
    review_every: int,
    paths: np.ndarray,
    horizons: Ints,
    offsets: Floats,
    means: Floats,
) -> None:
    """Fit these parts' `policies`, in place, each to its scenarios laid end to end."""
    no_ages = np.empty(0)
    as_promised = np.empty(0, np.int64)
    for j in parts:
        terms = terms_of_part(table, j)
        horizon = horizons[j]
        demand = paths[j, :, :horizon].astype(np.float64).ravel()
        # The path opens with stock, or its first periods would call for express orders.
        stock = np.full(max(terms.lead_time, 1), np.round(means[j]))
        part = Part(
            terms, max_order[j], review_every, stock, no_ages, as_promised, offsets[j, :horizon]
        )
        rings = make_rings(part, len(demand))

        # The search starts from a safety stock of one standard deviation, and steps by as much.
        step = max(np.floor(demand.std()), 1.0)
        has_express = terms.express_lead_time != NO_EXPRESS
        cap = min(np.ceil(means[j] * review_every), max_order[j]) if has_express else max_order[j]
        moves = CAPPED_DUAL_INDEX_MOVES if has_express else ORDER_UP_TO_MOVES
        best, best_cost = local_search(
            part, DualIndexPolicy(step, step, cap), moves, step, demand, rings
        )
        if has_express:
            # A dual index has many local optima, so search from the last policy too.
            last = DualIndexPolicy(policies[j, 0], policies[j, 1], policies[j, 2])
            improved, cost = local_search(part, last, moves, step, demand, rings)
            if cost <= best_cost:
                best = improved
            if demand.min() == demand.max():
                # Constant demand never calls for express once the pipeline is full, so the search
                # cannot tell a level that just covers it from a lower one.
                best = DualIndexPolicy(best.level, max(best.express_level, 0.0), best.cap)
        policies[j, 0], policies[j, 1], policies[j, 2] = best


@kernel
def _decide_orders(
    parts: Ints,
    states: Floats,
    slots: int,
    policies: Floats,
    table: Floats,
    max_order: Floats,
    review_every: int,
    paths: np.ndarray,
    horizons: Ints,
    offsets: Floats,
) -> Floats:
    """Give a row for each of these parts, with its regular and its express order.

    A part's row of `states` is its `slots` of stock, and then its ages.
    """
    orders = np.zeros((len(parts), 2))
    as_promised = np.empty(0, np.int64)
    for n, j in enumerate(parts):
        terms = terms_of_part(table, j)
        policy = DualIndexPolicy(policies[j, 0], policies[j, 1], policies[j, 2])
        horizon = horizons[j]
        stock = states[j, :slots]
        ages = states[j, slots:]

        express = 0.0
        if terms.express_lead_time != NO_EXPRESS:
            due_in_time = stock[: terms.express_lead_time + 1].sum()
            wanted = policy.express_level + offsets[j, 0, EXPRESS] - due_in_time
            express = max(min(wanted, max_order[j]), 0.0)
        wanted = policy.level + offsets[j, 0, REGULAR] - stock.sum() - express
        base_order = max(min(wanted, policy.cap), 0.0)

        part = Part(
            terms, max_order[j], review_every, stock, ages, as_promised, offsets[j, :horizon]
        )
        demand = paths[j, :, :horizon].astype(np.float64)
        orders[n, 0] = _best_first_order(part, policy, base_order, demand)
        orders[n, 1] = express
    return orders


@inner
def _best_first_order(part: Part, policy: DualIndexPolicy, order: float, demand: Floats) -> float:
    """Move the first order downhill from `order`, by steps that halve down to one unit.

    `demand` is scenarios × periods.
    """
    rings = make_rings(part, demand.shape[1])
    step = max(np.floor(demand[:, 0].std() / 2), 1.0)
    direction = 1.0
    other_way_is_worse = False
    best_cost = np.inf
    tried = order
    while step >= 1:
        cost = np.inf
        if 0 <= tried <= part.max_order:
            cost = 0.0
            for n in range(len(demand)):
                cost += simulate(part, policy, tried, demand[n], np.inf, rings).cost

        if cost < best_cost:
            # After a move, the way back is known to be worse. The first try is no move.
            other_way_is_worse = tried != order
            order = tried
            best_cost = cost
        elif other_way_is_worse:
            step //= 2
            other_way_is_worse = False
        else:
            direction = -direction
            other_way_is_worse = True
        tried = order + direction * step
    return order
