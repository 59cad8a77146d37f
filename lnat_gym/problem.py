"""What an agent may know before the first round: the `Problem`, and its `StockRules`."""

from copy import deepcopy
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.feedbacks import FEEDBACKS
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.coordinates import Coordinates
from lnat_gym.convex.domain import Domain, require_domain
from lnat_gym.form import CostForm

# Keeps a critical ratio at 0, and not NaN, for a part whose two costs are both 0.
_TINY_COST = 1e-300
# Critical ratios are rounded, so that rounding error from the unit of money changes no decision.
_RATIO_DECIMALS = 12

# Where stock carries over, an observation holds:
#
#   1 number          the share of the horizon gone
#   `suppliers` rows  the last action
#   1 number          the last cost
#   1 row             the last demand, as far as it was seen
#   `slots` rows      the stock on hand, and then the stock on order
#   `ages` rows       the units on hand that are not fresh
#
# A row has one number for each part. Any features follow. Rows are counted from the last demand.
_SINGLE_NUMBERS = 2
_DEMAND_ROW = 0
_ON_HAND_ROW = 1


@dataclass(frozen=True, eq=False)
class StockRules:
    """What is known beforehand where stock carries over.

    Attributes:
        lead_times: The periods that each part's order is promised to take.
        holding_costs, shortage_costs: For a unit of each part, in one period.
        lost: Whether demand that is not met is lost, or else backordered.
        uncertain: Whether deliveries may break the promise.
        pipeline_rounds: The rounds over which the initial pipeline arrives.
        history: The sales before round 0, periods × parts. It may have no rows.
        in_stock: Like `history`; false where the shelf ran empty.
        past_features: The features of the history's periods, or None.
        dates: Those of the history and then of the rounds, as `datetime64[D]`, or None.
        groups: Parts × levels of whole numbers, equal for the parts of one group.
        shelf_lives: The periods in which a unit can be used, that of its arrival included. Like
            the next two, it is None unless stock perishes.
        waste_costs, order_costs: For each unit that is thrown away, and that is ordered.
        issue: "fifo" if the oldest units go first, or "lifo".
        express_lead_times, express_premiums: Those of a second, faster supplier, or None.
    """

    lead_times: Ints
    holding_costs: Floats
    shortage_costs: Floats
    lost: bool
    _: KW_ONLY
    uncertain: bool = False
    pipeline_rounds: int = 0
    history: Any = None
    in_stock: Any = None
    past_features: Floats | None = None
    dates: np.ndarray | None = None
    groups: Any = None
    shelf_lives: Any = None
    waste_costs: Any = None
    order_costs: Any = None
    issue: str = "fifo"
    express_lead_times: Any = None
    express_premiums: Any = None

    def __post_init__(self) -> None:
        # The defaults depend on the number of parts. The class is frozen, hence `__setattr__`.
        parts = len(self.lead_times)
        if self.history is None:
            object.__setattr__(self, "history", np.zeros((0, parts), np.int64))
        if self.in_stock is None:
            object.__setattr__(self, "in_stock", np.ones(self.history.shape, bool))
        if self.groups is None:
            object.__setattr__(self, "groups", np.zeros((parts, 0), np.int64))

    @property
    def critical_ratios(self) -> Floats:
        """The newsvendor's critical ratio of each part: shortage / (holding + shortage) cost."""
        both = np.maximum(self.holding_costs + self.shortage_costs, _TINY_COST)
        return (self.shortage_costs / both).round(_RATIO_DECIMALS)

    @property
    def slots(self) -> int:
        """Rows of stock in an observation: on hand, then due in 1, 2, … periods.

        With uncertain deliveries, one more row holds what is due now or overdue.
        """
        rows = max(1, int(self.lead_times.max()), self.pipeline_rounds)
        return rows + 1 if self.uncertain else rows

    @property
    def suppliers(self) -> int:
        """The orders that an action has for each part: the regular one, and any express one."""
        return 1 if self.express_lead_times is None else 2

    @property
    def is_plain(self) -> bool:
        """Whether the stock keeps for ever, and has one supplier."""
        return self.shelf_lives is None and self.suppliers == 1

    @property
    def ages(self) -> int:
        """Rows that follow the stock in an observation, for the units that are not fresh."""
        return 0 if self.shelf_lives is None else int(self.shelf_lives.max()) - 1

    def read(self, observations: np.ndarray) -> tuple[Floats, Floats]:
        """The last demand as seen (runs, parts), and the stock (runs, slots, parts)."""
        rows = self._rows(observations, _DEMAND_ROW, 1 + self.slots)
        return rows[:, _DEMAND_ROW], rows[:, _ON_HAND_ROW:]

    def read_ages(self, observations: np.ndarray) -> Floats:
        """The units on hand with 1, 2, … periods of life left: (runs, longest life, parts)."""
        if self.shelf_lives is None:
            raise ValueError("This stock does not perish, so it has no ages.")
        older = self._rows(observations, _ON_HAND_ROW + self.slots, self.ages)
        # Backorders show as negative stock.
        on_hand = self._rows(observations, _ON_HAND_ROW, 1)[:, 0].clip(0)
        # The fresh units have no row in the observation. They are the rest of what is on hand, and
        # have their part's whole shelf life left.
        fresh = on_hand - older.sum(axis=1)
        by_life_left = np.pad(older, ((0, 0), (0, 1), (0, 0)))
        parts = np.arange(len(self.lead_times))
        by_life_left[:, self.shelf_lives - 1, parts] = fresh
        return by_life_left

    def _rows(self, observations: np.ndarray, first: int, count: int) -> Floats:
        """`count` rows of the observations from row `first` on, as (runs, count, parts)."""
        parts = len(self.lead_times)
        start = _SINGLE_NUMBERS + parts * (self.suppliers + first)
        rows = observations[:, start : start + parts * count].astype(np.float64)
        return rows.reshape(len(rows), count, parts)


@dataclass(frozen=True)
class Problem:
    """The rules of a game, without its data.

    What is unknown is None; an agent that needs it says so.

    Attributes:
        domain: The feasible actions.
        coordinates: Those in which the cost is L♮-convex: by default the action itself or, with
            `PrefixSums`, its prefix sums.
        horizon: The number of rounds.
        feedback: "full", "sales" or "bandit".
        lipschitz: A bound on the change in a round's cost when each of those coordinates moves by
            at most 1.
        cost_bound: A bound on the absolute value of a round's cost.
        n_features: How many numbers, at the end of an observation, are known about the round to
            come.
        stock: The lead times, costs and sales history, where inventory carries over.
        form: The formula and prices of the cost, without any demand, where the scenario can say
            what a cost implies of demand. The agent `structured` needs it.
    """

    domain: Domain
    _: KW_ONLY
    coordinates: Coordinates = field(default_factory=Coordinates)
    horizon: int | None = None
    feedback: str = "full"
    lipschitz: float | None = None
    cost_bound: float | None = None
    n_features: int = 0
    stock: StockRules | None = None
    form: CostForm | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        require_domain(self.domain)
        check.choice("feedback", self.feedback, FEEDBACKS)
        if not isinstance(self.coordinates, Coordinates):
            raise ValueError(f"coordinates must be a PrefixSums; got {self.coordinates!r}.")
        check.whole("n_features", self.n_features, least=0)
        if self.horizon is not None:
            check.whole("horizon", self.horizon)
        for name in ("lipschitz", "cost_bound"):
            if getattr(self, name) is not None:
                check.number(name, getattr(self, name), positive=True)

    @cached_property
    def lattice(self) -> Domain:
        """The domain in the coordinates where the cost is L♮-convex."""
        return self.coordinates.lattice(self.domain)


def private_copy(problem: Problem) -> Problem:
    """A copy of the rules, through which no one can change the original or another copy.

    The tables of the past may be large, so they are made read-only and shared.
    """
    # `deepcopy` takes whatever it finds in its memo as copied already.
    memo: dict[int, Any] = {}
    rules = problem.stock
    if rules is not None:
        for table in (rules.history, rules.in_stock, rules.past_features, rules.dates):
            if table is not None:
                # The flag is set at every copy, because pickling an array loses it.
                table.flags.writeable = False
                memo[id(table)] = table
    return deepcopy(problem, memo)
