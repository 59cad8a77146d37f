"""The optimal policy for one part with lost sales and a lead time, whether or not it perishes.

`lost_sales_process.py` writes the problem as a Markov decision process within some bounds, and
`value_iteration.py` solves that. This module chooses the bounds, and answers for the policy.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.decision_process import checked_pipeline, from_digits
from lnat_gym.offline.distributions import left_and_short, policy_cdf, total_cdf, total_quantile
from lnat_gym.offline.lost_sales_process import (
    NO_LIMIT,
    Bounds,
    PartTerms,
    build_process,
    require_solvable_within,
)
from lnat_gym.offline.value_iteration import Optimum

# A unit must save more than this to be worth ordering, so that rounding error decides nothing.
_LEAST_SAVING = 1e-12


class Policy:
    """The optimal policy for one part. `cost` is its long-run mean cost of a period.

    A state is the stock on hand, once the period's delivery is in, and the `lead_time` − 1 orders
    on their way, soonest first. If stock perishes, `on_hand` lists the units with 1, 2, … periods
    of life left.

    Morton (1969) bounds the states that matter. The best order is at most the newsvendor's stock
    for one period, and it leaves an inventory position of at most the newsvendor's stock for
    `lead_time` + 1 periods. His bounds do not hold if stock perishes, or if `max_order` is below
    the first of them. They are then widened until the policy stays clear of them.
    """

    def __init__(self, cdf: Floats, terms: PartTerms) -> None:
        self._cdf = cdf
        self._terms = terms
        # This stays None where the newsvendor's closed form is the answer.
        self._optimum: Optimum | None = None

        critical_ratio = _critical_ratio(terms)
        newsvendor = total_quantile(cdf, 1, critical_ratio)
        if terms.shelf_life:
            # A policy that orders as much as the bound is solved again, so leave a unit to spare.
            newsvendor += 1
        is_capped = terms.max_order < newsvendor
        self._bounds_are_proven = not (terms.shelf_life or is_capped)

        if self._bounds_are_proven and terms.lead_time == 0 and terms.discount == 1:
            self._bounds = Bounds(order=newsvendor, position=newsvendor)
            self.cost: float = _newsvendor_cost(cdf, terms, newsvendor)
            return

        if terms.shelf_life:
            # An absurd shelf life is refused before any work that grows with it.
            require_solvable_within(cdf, terms, Bounds(order=1, position=0))
            worthwhile = _most_worth_ordering(cdf, terms, terms.shelf_life)
            self._terms = replace(terms, max_order=min(terms.max_order, worthwhile))
        self._solve(self._first_bounds(newsvendor, critical_ratio))
        empty_shelf = [0] * (terms.shelf_life or 1)
        optimum, _ = self._solution_for(empty_shelf, [])
        self.cost = optimum.cost

    def order(self, on_hand: ArrayLike, pipeline: ArrayLike = ()) -> int:
        """The best order in this state."""
        shelf, due = self._checked(on_hand, pipeline)
        if self._bounds_are_proven and shelf[0] + sum(due) >= self._bounds.position:
            return 0
        if self._optimum is None:
            return self._bounds.position - shelf[0]
        optimum, state = self._solution_for(shelf, due)
        regular, instant = optimum.orders(state)
        return regular if self._terms.lead_time else instant

    def value(self, on_hand: ArrayLike, pipeline: ArrayLike = ()) -> float:
        """How much more is paid in all from this state than from an empty shelf."""
        shelf, due = self._checked(on_hand, pipeline)
        most = self._bounds.position
        is_beyond_bounds = self._bounds_are_proven and shelf[0] + sum(due) > most
        if self._optimum is None or is_beyond_bounds:
            raise ValueError(f"Values need a lead time, and a position of at most {most}.")
        optimum, state = self._solution_for(shelf, due)
        return float(optimum.values[state])

    def __repr__(self) -> str:
        return f"Policy(lead_time={self._terms.lead_time}, cost={self.cost:.6g})"

    def _checked(self, on_hand: Any, pipeline: ArrayLike) -> tuple[list[int], list[int]]:
        """A user's state: the units of each age (one age, if stock keeps), and the orders due."""
        due = checked_pipeline(pipeline, self._terms.lead_time, "on_hand").tolist()
        life = self._terms.shelf_life
        if not life:
            return [check.whole("on_hand", on_hand, least=0)], due
        shelf = np.atleast_1d(check.integers("on_hand", on_hand, least=0))
        if shelf.shape != (life,):
            raise ValueError(
                f"on_hand must list the units with 1 to {life} periods of life left; got shape "
                f"{shelf.shape}."
            )
        return shelf.tolist(), due

    def _first_bounds(self, newsvendor: int, critical_ratio: float) -> Bounds:
        """Morton's bounds, which are only a first guess if stock perishes or orders are capped."""
        terms = self._terms
        if terms.shelf_life and terms.is_lifo:
            # When the newest units go first, a large order now and then may beat any that is near
            # the newsvendor's. Widening the bound little by little would not find it.
            order = terms.max_order
        else:
            order = min(newsvendor, terms.max_order)
        # An absurd lead time is refused before its total demand is worked out.
        require_solvable_within(self._cdf, terms, Bounds(order=order, position=order))
        position = total_quantile(self._cdf, terms.lead_time + 1, critical_ratio)
        return Bounds(order=order, position=max(newsvendor, position))

    def _solution_for(self, shelf: list[int], due: list[int]) -> tuple[Optimum, int]:
        """A solution that no bound distorts from this state on, and the state's number in it."""
        bounds = self._bounds_that_hold(shelf, due)
        while True:
            if bounds != self._bounds:
                self._solve(bounds)
            optimum = self._optimum
            assert optimum is not None
            state = optimum.state(from_digits(shelf, bounds.order + 1), due)
            if self._bounds_are_proven:
                return optimum, state
            bounds = self._widened(optimum, optimum.newly_reached(state))
            if bounds == self._bounds:
                return optimum, state

    def _bounds_that_hold(self, shelf: list[int], due: list[int]) -> Bounds:
        """The bounds, widened to take in a state that some other policy may have led to."""
        order, position = self._bounds
        if self._terms.shelf_life:
            return Bounds(order=max([order, *due, *shelf]), position=position)
        return Bounds(order=max([order, *due]), position=max(position, shelf[0] + sum(due)))

    def _widened(self, optimum: Optimum, states: Ints) -> Bounds:
        """The bounds, with the unproven one widened if the policy meets it in any of these states.

        The order's bound grows by a fifth and the position's by a half, which are judgements.
        """
        order, position = self._bounds
        chosen = optimum.decisions(states)
        if self._terms.shelf_life:
            if self._terms.lead_time:
                orders = chosen.regular_orders
                fresh_units = orders
            else:
                orders = chosen.instant_orders
                fresh_units = chosen.shelves % (order + 1)
            is_held_back = (fresh_units == order) & (orders < self._terms.max_order)
            if is_held_back.any():
                order += 1 + order // 5
        else:
            positions = chosen.shelves + optimum.on_order[chosen.pipelines] + chosen.regular_orders
            if (positions == position).any():
                position += 1 + position // 2
        return Bounds(order, position)

    def _solve(self, bounds: Bounds) -> None:
        """Solve within these bounds. If they are refused, the policy stays as it was."""
        require_solvable_within(self._cdf, self._terms, bounds)
        self._bounds = bounds
        process = build_process(self._cdf, self._terms, bounds)
        self._optimum = Optimum(process, self._terms.discount)


def _critical_ratio(terms: PartTerms) -> float:
    """The newsvendor's underage / (underage + overage)."""
    underage = max(terms.shortage_cost - terms.order_cost, 0.0)
    if underage == 0:
        return 0.0
    overage = terms.holding_cost
    if terms.shelf_life:
        # This share of the loss on an expired unit is a rough guess, which sets only the first
        # bounds that are tried.
        overage += (terms.waste_cost + terms.order_cost) / terms.shelf_life**2
    return underage / (underage + overage)


def _newsvendor_cost(cdf: Floats, terms: PartTerms, level: int) -> float:
    """The mean cost of a period for stock that keeps, and is made up to `level` at once."""
    left, short = left_and_short(cdf, np.array([level]))
    sold = level - left
    cost = terms.holding_cost * left + terms.shortage_cost * short + terms.order_cost * sold
    return float(cost[0])


def _most_worth_ordering(cdf: Floats, terms: PartTerms, life: int) -> int:
    """The order beyond which a unit costs more than the shortage that it could save, in any state.

    At best, unit q of an order is held while the demand since its arrival is below q. If that
    lasts for its whole life, it is wasted.
    """
    # Entry [k][q] is the chance that unit q + 1 is unsold after k + 1 periods.
    unsold = [total_cdf(cdf, k + 1, len(cdf) * life) for k in range(life)]
    periods_held = sum(chances * terms.discount**k for k, chances in enumerate(unsold[:-1]))
    wasted = unsold[-1] * terms.discount ** (life - 1)
    cost = terms.order_cost + terms.holding_cost * periods_held + terms.waste_cost * wasted
    saving = terms.shortage_cost * (1 - unsold[-1])
    return int(np.count_nonzero(saving > cost + _LEAST_SAVING))


def best_policy(
    distribution: Any,
    *,
    lead_time: int,
    holding_cost: float = 1.0,
    shortage_cost: float,
    shelf_life: int | None = None,
    waste_cost: float = 0.0,
    order_cost: float = 0.0,
    issue: str = "fifo",
    max_order: int | None = None,
    discount: float = 1.0,
) -> Policy:
    """Find one part's optimal policy when unmet demand is lost.

    Args:
        distribution: A period's demand, as for `best_stock`.
        lead_time: Periods from an order to its arrival.
        holding_cost: For each unit that is carried into the next period.
        shortage_cost: For each unit of demand that is lost.
        shelf_life: The periods in which a unit can be used, that of its arrival included.
        waste_cost: For each unit that expires.
        order_cost: For each unit that is ordered.
        issue: "fifo" if the oldest units go first, or "lifo".
        max_order: The largest order allowed.
        discount: What a cost counts for if it comes one period later.

    Returns:
        The policy, with `.cost`, its long-run mean a period, `.order` and `.value`.

    Raises:
        ValueError: If the state space will not fit in memory, or would take hours.
    """
    if shelf_life is None and waste_cost:
        raise ValueError("waste_cost needs a shelf_life.")
    terms = PartTerms(
        lead_time=check.whole("lead_time", lead_time, least=0),
        holding_cost=check.number("holding_cost", holding_cost, positive=shelf_life is None),
        shortage_cost=check.number("shortage_cost", shortage_cost),
        shelf_life=None if shelf_life is None else check.whole("shelf_life", shelf_life),
        waste_cost=check.number("waste_cost", waste_cost),
        order_cost=check.number("order_cost", order_cost),
        is_lifo=check.choice("issue", issue, ("fifo", "lifo")) == "lifo",
        max_order=NO_LIMIT if max_order is None else check.whole("max_order", max_order, least=0),
        discount=check.number("discount", discount, positive=True, most=1),
    )
    return Policy(policy_cdf(distribution), terms)
