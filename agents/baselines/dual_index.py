"""Sun and Van Mieghem's capped dual index, fitted again and again to the demand so far."""

import numpy as np

from agents.base import Seed
from agents.inventory.stock import StockAgent
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, kernel
from lnat_gym.problem import Problem
from lnat_gym.scenarios.inventory import simulation as paths
from lnat_gym.scenarios.inventory import terms as of

# The first search waits for two lead times, and so many periods more.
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
        self._terms = np.tile(of.terms_of(self.rules), (self.runs, 1))
        self._quick = self.by_item(self.rules.express_lead_times)
        self._seen = list(self.by_item(self.rules.history.astype(np.float64)))
        self._next_fit = self._first_fit = 2 * self.leads.max() + _FEWEST_PERIODS
        self._policies = np.empty((len(self.leads), 3))

    def observe(self, seen: Floats, emptied: Bools) -> None:
        self._seen.append(seen)

    def orders(self, stock: Floats) -> Floats:
        if len(self._seen) >= self._next_fit:
            self._next_fit, demand = (
                len(self._seen) * (1 + self._growth),
                np.array(self._seen).T.copy(),
            )
            self._cover(demand)
            _fit(self._policies, self._terms, self.limits.astype(np.float64), demand)
        elif len(self._seen) < self._first_fit:
            self._cover(np.array([self.guess, *self._seen]).T)
        level, express_level, cap = self._policies.T
        soon = (stock * (np.arange(stock.shape[1]) <= self._quick[:, None])).sum(axis=1)
        express = (express_level - soon).clip(0, self.limits)
        return np.array([np.minimum(level - stock.sum(axis=1) - express, cap), express])

    def _cover(self, demand: Floats) -> None:
        mean, most = demand.mean(axis=1), demand.max(axis=1)
        policies = (
            mean * self.leads + most,
            mean * self._quick + most,
            np.minimum(mean, self.limits),
        )
        self._policies[:] = np.ceil(policies).T


@kernel
def _fit(policies: Floats, terms: Floats, limits: Floats, demand: Floats) -> None:
    shifts, no_leads = np.zeros((1, 2)), np.empty(0, np.int64)
    for j in range(len(policies)):
        stock = np.full(int(terms[j, of.LEAD]), np.round(demand[j].mean()))
        start = paths.Start(terms[j], limits[j], stock, stock[:0], no_leads, shifts)
        step, work = max(np.floor(demand[j].std()), 1.0), paths.workspace(start, demand.shape[1])
        paths.descend(start, policies[j], paths.DIRECTIONS, step, demand[j], work)
