"""Nevergrad's TBPSA (test-based population-size adaptation), on the Lovász extension.

It is an evolution strategy for noisy black boxes, which grows its population when a statistical
test finds no progress. The defaults of its options won the search of benchmarks/tune.py, on
SpareParts, CallCenter and Pricing.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from lnat_gym.common import checks as check
from lnat_gym.common.extras import import_extra
from lnat_gym.common.kernel import Ints
from lnat_gym.envs.action_maps import from_unit_box, threshold_round
from lnat_gym.problem import Problem


class Tbpsa(Agent):
    """Nevergrad's TBPSA on [−1, 1]^d, from the centre, played by threshold rounding.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        sigma: The first step size.
        population: The first population size. None leaves it to the library.
    """

    def __init__(
        self, problem: Problem, *, seed: Seed = None, sigma: float = 0.3, population: int | None = 8
    ) -> None:
        super().__init__(problem, seed=seed)
        nevergrad = import_extra("nevergrad", "rl")
        sigma = check.number("sigma", sigma, positive=True)
        size = None if population is None else check.whole("population", population)
        method = nevergrad.families.ParametrizedTBPSA(naive=False, initial_popsize=size)
        self._optimisers = []
        for sequence in self.seed_sequences():
            space = nevergrad.p.Array(init=np.zeros(problem.domain.dim))
            space.set_mutation(sigma=sigma)
            # The generator must be set before the bounds. Otherwise a part of the space seeds
            # itself from NumPy's global generator.
            space.random_state = np.random.RandomState(sequence.generate_state(1))
            space.set_bounds(-1, 1, full_range_sampling=False)
            self._optimisers.append(method(parametrization=space))
        self._thresholds = self.random_streams(1)

    def choose(self, observation: Any) -> Ints:
        self._candidates = [optimiser.ask() for optimiser in self._optimisers]
        values = np.array([candidate.value for candidate in self._candidates])
        points = from_unit_box(self.problem, values)
        return threshold_round(self.problem, points, self._thresholds.next())

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info)
        results = zip(self._optimisers, self._candidates, costs, strict=True)
        # Its test for progress divides by the spread of recent costs, which may be 0.
        with np.errstate(invalid="ignore", divide="ignore"):
            for optimiser, candidate, cost in results:
                optimiser.tell(candidate, float(cost))
