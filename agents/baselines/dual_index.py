"""Sun and Van Mieghem's capped dual index, fitted again and again to the demand so far."""

import numpy as np

from agents.base import Seed
from agents.inventory.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, kernel
from lnat_gym.problem import Problem
from lnat_gym.scenarios.inventory.simulation import (
    CAPPED_DUAL_INDEX_MOVES,
    DualIndexPolicy,
    Part,
    local_search,
    make_rings,
)
from lnat_gym.scenarios.inventory.terms import terms_of_part, terms_table

# The first search waits for two lead times, and this many periods more. It is a judgement.
_FEWEST_PERIODS = 10


class DualIndex(StockAgent):
    """Plays the two levels and the cap that a local search finds best on the past.

    It searches each time the past has grown by the share `growth`, and until then covers the
    largest demand seen. It takes sales for demand, so it is meant for backorders.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        growth: Search again each time the history has grown by this share.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None, growth: float = 0.1) -> None:
        super().__init__(problem, seed=seed)
        if self.rules.suppliers < 2:
            raise ValueError("dual_index needs an express supplier, as in DualSourcing.")
        self._growth = check.number("growth", growth)
        self._terms = np.tile(terms_table(self.rules), (self.runs, 1))
        self._express_leads = self.by_item(self.rules.express_lead_times)
        # Each past period's sales of every item.
        self._sales = list(self.by_item(self.rules.history.astype(np.float64)))
        self._first_fit = 2 * self.leads.max() + _FEWEST_PERIODS
        self._next_fit = self._first_fit
        # Each item's `DualIndexPolicy`.
        self._policies = np.empty((len(self.leads), len(DualIndexPolicy._fields)))

    def observe(self, seen: Floats, emptied: Bools) -> None:
        self._sales.append(seen)

    def orders(self, stock: Floats) -> Floats:
        periods = len(self._sales)
        if periods >= self._next_fit:
            self._next_fit = periods * (1 + self._growth)
            demand = np.array(self._sales).T.copy()
            self._cover_largest(demand)
            _fit_policies(self._policies, self._terms, self.limits.astype(np.float64), demand)
        elif periods < self._first_fit:
            self._cover_largest(np.array([self.guess, *self._sales]).T)

        level, express_level, cap = self._policies.T
        is_due_in_time = np.arange(stock.shape[1]) <= self._express_leads[:, None]
        express = (express_level - (stock * is_due_in_time).sum(axis=1)).clip(0, self.limits)
        regular = np.minimum(level - stock.sum(axis=1) - express, cap)
        return np.array([regular, express])

    def _cover_largest(self, demand: Floats) -> None:
        """Set each level to the mean over its lead time and the largest period of this demand."""
        mean = demand.mean(axis=1)
        largest = demand.max(axis=1)
        level = mean * self.leads + largest
        express_level = mean * self._express_leads + largest
        cap = np.minimum(mean, self.limits)
        self._policies[:] = np.ceil([level, express_level, cap]).T


@kernel
def _fit_policies(policies: Floats, table: Floats, max_order: Floats, demand: Floats) -> None:
    """Improve each item's policy, in place, on its row of past demand."""
    no_ages = np.empty(0)
    as_promised = np.empty(0, np.int64)
    no_offsets = np.zeros((1, 2))
    for j in range(len(policies)):
        terms = terms_of_part(table, j)
        # The path opens with stock, or its first periods would call for express orders.
        stock = np.full(terms.lead_time, np.round(demand[j].mean()))
        part = Part(terms, max_order[j], 1, stock, no_ages, as_promised, no_offsets)
        rings = make_rings(part, demand.shape[1])
        start = DualIndexPolicy(policies[j, 0], policies[j, 1], policies[j, 2])
        step = max(np.floor(demand[j].std()), 1.0)
        best, _ = local_search(part, start, CAPPED_DUAL_INDEX_MOVES, step, demand[j], rings)
        policies[j, 0], policies[j, 1], policies[j, 2] = best
