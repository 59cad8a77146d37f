"""The usual policy for sales: the best stock for a Kaplan–Meier estimate of each part's demand.

From Huh, Levi, Rusmevichientong and Orlin, "Adaptive Data-Driven Inventory Control with Censored
Demand Based on Kaplan-Meier Estimator" (2011), where there is one part. The defaults won the search
of `benchmarks/tune.py kaplan_meier --suite sales`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from agents.base import Agent, Info, Seed
from agents.forecasting.hidden.hypotheses import demand_levels
from agents.sightings import SalesLog, form_of
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.form import Marginals, Sighting
from lnat_gym.problem import Problem


class KaplanMeier(Agent):
    """Plays the best stock for Kaplan–Meier estimates of demand, from sales alone.

    It knows the cost's form and prices, takes the parts to be independent, and never forgets. It
    starts with the largest stock, which hides the least.

    Args:
        problem: The rules of the game. It must have a `form`, as that of `SpareParts` does.
        seed: A seed, or a list with one for each run. It draws no random numbers.
        growth: Estimate again each time the history has grown by this share.
        tail: Sales say nothing of demand beyond the largest of them. That part of the estimate
            gets a geometric tail, whose mean is this share of the largest sales, plus one.
        optimism: So many made-up rounds had more demand than any seen. Without them, a part that
            starts with low sales can stay sold out for ever.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        growth: float = 0.02,
        tail: float = 0.1,
        optimism: int = 2,
    ) -> None:
        super().__init__(problem, seed=seed)
        self._form = form_of(problem, "kaplan_meier")
        self._growth = check.number("growth", growth)
        self._tail = check.number("tail", tail)
        self._optimism = check.whole("optimism", optimism, least=0)
        limits = problem.domain.greatest
        self._levels = demand_levels(int(limits.max()))
        self._stocks = np.tile(limits, (self.runs, 1))
        # For each round, a sighting for each run.
        self._history: list[list[Sighting]] = []
        self._estimated_rounds = 0
        self._log = SalesLog(problem)

    def choose(self, observation: Any) -> Ints:
        sightings = self._log.last_round(observation)
        if sightings:
            self._history.append(sightings)
        if len(self._history) > (1 + self._growth) * self._estimated_rounds:
            self._estimated_rounds = len(self._history)
            for run in range(self.runs):
                self._stocks[run] = self._form.best_action(self._estimate(run), self._stocks[run])
        return self._stocks.copy()

    def learn(self, reward: ArrayLike, info: Info) -> None:
        self._log.note(self._stocks, self.paid(reward, info), info)

    def _estimate(self, run: int) -> Marginals:
        sales = np.array([sightings[run].least for sightings in self._history])
        sold_out = np.isinf([sightings[run].most for sightings in self._history])
        cdfs = [self._cdf(*columns) for columns in zip(sales.T, sold_out.T, strict=True)]
        return Marginals(self._levels, np.array(cdfs))

    def _cdf(self, sales: Floats, sold_out: Bools) -> Floats:
        largest = sales.max()
        # Demand was at least the sales of a round that sold out, so it was above half a unit less.
        censored = np.append(sales[sold_out] - 0.5, [largest + 0.5] * self._optimism)
        sample = stats.CensoredData(uncensored=sales[~sold_out], right=censored)
        survival = stats.ecdf(sample).sf.evaluate(self._levels)

        tail_mean = self._tail * largest + 1
        beyond = (self._levels - largest).clip(0)
        survival *= (1 - 1 / tail_mean) ** beyond
        survival[-1] = 0
        return 1 - survival
