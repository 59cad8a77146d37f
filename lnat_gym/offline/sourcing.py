"""Dual sourcing: the optimal policy for one part with backorders and two suppliers.

The problem is written as a Markov decision process (`decision_process.py`), in which the express
order is the instant order, and is solved by relative value iteration.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.offline.decision_process import (
    Process,
    checked_pipeline,
    require_solvable,
    transitions_from,
)
from lnat_gym.offline.distributions import left_and_short, policy_cdf, total_quantile
from lnat_gym.offline.value_iteration import Optimum


class _Bounds(NamedTuple):
    """The limits that make the state space finite.

    Attributes:
        order: The largest regular order.
        position: The largest inventory position, which is the net stock and all that is on order.
        backlog: The most units that may still be owed once the express order is in.
    """

    order: int
    position: int
    backlog: int


class SourcingPolicy:
    """The optimal policy for one part with two suppliers. `cost` is its mean cost of a period.

    A state is the net stock, once the period's regular delivery is in, and the `lead_time` − 1
    regular orders on their way, soonest first. The regular order, the inventory position and the
    backorders that are left unexpedited are bounded, and each bound is widened until the policy
    stays clear of it.
    """

    def __init__(
        self, cdf: Floats, lead_time: int, premium: float, holding: float, shortage: float
    ) -> None:
        if cdf[0] == 1:
            raise ValueError("distribution has no demand, so stock would never be used.")
        self._cdf = cdf
        self._largest_demand = len(cdf) - 1
        self._lead_time = lead_time
        # An express unit saves at most a lead time's shortage, so a higher premium is no different.
        self._premium = min(premium, shortage * (lead_time + 1))
        self._holding = holding
        self._shortage = shortage
        self._solve(self._first_bounds())
        self._widen_for(0, [0] * (lead_time - 1))
        self.cost = self._optimum.cost

    def order(self, stock: int, pipeline: ArrayLike = ()) -> tuple[int, int]:
        """The best regular order and express order in this state."""
        state = self._checked_state(stock, pipeline)
        return self._optimum.orders(state)

    def value(self, stock: int, pipeline: ArrayLike = ()) -> float:
        """How much more is paid in all from this state than with nothing on hand or on order."""
        state = self._checked_state(stock, pipeline)
        return float(self._optimum.values[state])

    def __repr__(self) -> str:
        return f"SourcingPolicy(lead_time={self._lead_time}, cost={self.cost:.6g})"

    def _checked_state(self, stock: int, pipeline: ArrayLike) -> int:
        """The number of a user's state. This may replace `_optimum`, so call it first."""
        stock = check.whole("stock", stock, least=-check.LARGEST_WHOLE)
        due = checked_pipeline(pipeline, self._lead_time, "stock")
        return self._widen_for(stock, due.tolist())

    def _first_bounds(self) -> _Bounds:
        """A unit above the newsvendor's stock for one period, and for `lead_time` + 1."""
        critical_ratio = self._shortage / (self._shortage + self._holding)
        order = total_quantile(self._cdf, 1, critical_ratio) + 1
        # An absurd lead time is refused before its total demand is worked out.
        self._require_solvable(order, shelves=order)
        position = total_quantile(self._cdf, self._lead_time + 1, critical_ratio) + 1
        return _Bounds(order, position, backlog=1)

    def _widen_for(self, stock: int, due: list[int]) -> int:
        """Solve until no bound distorts the policy from this state on. Return its number."""
        bounds = _Bounds(
            order=max([self._bounds.order, *due]),
            position=max(self._bounds.position, max(stock, 0) + sum(due)),
            backlog=max(self._bounds.backlog, -stock - self._largest_demand),
        )
        while True:
            if bounds != self._bounds:
                self._solve(bounds)
            state = self._optimum.state(self._optimum.process.empty_shelf + stock, due)
            bounds = self._widened(self._optimum.newly_reached(state))
            if bounds == self._bounds:
                return state

    def _widened(self, states: Ints) -> _Bounds:
        """The bounds, each widened if the policy meets it in any of these states.

        The backlog's bound doubles and the others grow by a quarter, which are judgements.
        """
        order, position, backlog = self._bounds
        chosen = self._optimum.decisions(states)
        stocks = chosen.shelves - self._optimum.process.empty_shelf
        positions = stocks + self._optimum.on_order[chosen.pipelines] + chosen.regular_orders
        if (chosen.regular_orders == order).any():
            order += 1 + order // 4
        if (positions == position).any():
            position += 1 + position // 4
        if (stocks == -backlog).any():
            backlog += 2 + backlog
        return _Bounds(order, position, backlog)

    def _solve(self, bounds: _Bounds) -> None:
        """Solve within these bounds. If they are refused, the policy stays as it was."""
        most_owed = bounds.backlog + self._largest_demand
        self._require_solvable(bounds.order, shelves=most_owed + bounds.position + 1)
        self._optimum = Optimum(self._process(bounds, most_owed))
        self._bounds = bounds

    def _process(self, bounds: _Bounds, most_owed: int) -> Process:
        """The process whose shelf 0 is a net stock of −`most_owed`, and shelf 1 a unit more."""
        stocks = np.arange(-most_owed, bounds.position + 1)
        shelves = np.arange(len(stocks))
        left, short = left_and_short(self._cdf, stocks)
        radix = bounds.order + 1
        pipeline_count = radix ** (self._lead_time - 1)
        after_demand = np.maximum(shelves[:, None] - np.arange(len(self._cdf)), 0)
        demand_chances = np.diff(self._cdf, prepend=0.0)
        must_expedite = stocks < -bounds.backlog
        return Process(
            transitions=transitions_from(after_demand * pipeline_count, demand_chances),
            shelf_costs=self._holding * left + self._shortage * short,
            # Every unit of demand is bought in the end, so only the express premium counts.
            regular_costs=np.zeros(radix),
            instant_costs=self._premium * np.arange(len(stocks), dtype=np.float64),
            room=np.where(must_expedite, -1, bounds.position - stocks),
            lead_time=self._lead_time,
            radix=radix,
            shelves_a_block=len(stocks),
            empty_shelf=most_owed,
        )

    def _require_solvable(self, largest_order: int, shelves: int) -> None:
        subject = f"A lead time of {self._lead_time}, with orders of up to {largest_order:,},"
        require_solvable(subject, shelves, len(self._cdf), self._lead_time, largest_order)


def best_sourcing(
    distribution: Any,
    *,
    lead_time: int,
    express_premium: float,
    holding_cost: float = 1.0,
    shortage_cost: float,
) -> SourcingPolicy:
    """Find one part's optimal policy with backorders, when express orders arrive at once.

    Args:
        distribution: A period's demand, as for `best_stock`.
        lead_time: Periods from a regular order to its arrival, at least 1.
        express_premium: What an express unit costs beyond a regular one.
        holding_cost: For each unit that is carried into the next period.
        shortage_cost: For each unit that is owed at the end of a period.

    Returns:
        The policy, with `.cost`, its long-run mean a period, `.order` and `.value`.

    Raises:
        ValueError: If the state space will not fit in memory, or would take hours.
    """
    return SourcingPolicy(
        policy_cdf(distribution),
        check.whole("lead_time", lead_time),
        check.number("express_premium", express_premium),
        check.number("holding_cost", holding_cost, positive=True),
        check.number("shortage_cost", shortage_cost, positive=True),
    )
