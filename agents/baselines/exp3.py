"""Exp3-IX, the adversarial bandit with implicit exploration, run separately on each coordinate.

Each value of a coordinate is an arm, and all coordinates are fed the same cost. The method knows
nothing of order or convexity. The defaults of its options won the search of benchmarks/tune.py, on
SpareParts, CallCenter and Pricing.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.standardise import Standardiser
from lnat_gym.common import checks as check
from lnat_gym.common import memory as system_memory
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.envs.action_maps import nearest_feasible
from lnat_gym.problem import Problem

_BYTES_A_LOSS = 8.0
# Added to the option `memory`, since a variance needs at least two rounds.
_LEAST_MEMORY = 2


class Exp3(Agent):
    """One anytime Exp3 for each coordinate, on standardised costs, with implicit exploration.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        rate: With K arms, the learning rate in round t is `rate` · √(ln K / (K t)).
        caution: This times the learning rate is added to the probability in the importance weight.
        memory: About how many recent rounds give the mean and spread that standardise a cost.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        rate: float = 4.0,
        caution: float = 0.25,
        memory: float = 10.0,
    ) -> None:
        super().__init__(problem, seed=seed)
        domain = problem.domain
        arm_counts = domain.widths + 1
        needed = _BYTES_A_LOSS * self.runs * arm_counts.sum()
        system_memory.require(needed, "exp3", "Use a narrower box.")
        rate = check.number("rate", rate, positive=True)
        # Each coordinate's learning rate in the first round.
        self._rates = rate * np.sqrt(np.log(arm_counts) / arm_counts)
        self._caution = check.number("caution", caution)
        # The estimated total loss of every arm. Those of coordinate i are in the columns from
        # `_starts[i]` up to `_starts[i + 1]`.
        self._starts = np.concatenate([[0], np.cumsum(arm_counts)])
        self._losses = np.zeros((self.runs, self._starts[-1]))
        self._standardise = Standardiser(self.runs, _LEAST_MEMORY + check.number("memory", memory))
        self._draws = self.random_streams(domain.dim)
        self._rounds = 0

    def choose(self, observation: Any) -> Ints:
        """Sample an arm for each coordinate, and play the nearest feasible action."""
        self._current_rates = self._rates / math.sqrt(self._rounds + 1)
        self._arms, self._probabilities = _sample_arms(
            self._losses, self._starts, self._current_rates, self._draws.next()
        )
        return nearest_feasible(self.problem, self._arms + self.problem.domain.least)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        """Add the importance-weighted loss to each arm that was played."""
        losses = self._standardise(self.paid(reward, info))
        implicit_exploration = self._caution * self._current_rates
        estimates = losses[:, None] / (self._probabilities + implicit_exploration)
        runs = np.arange(self.runs)[:, None]
        columns = self._starts[:-1] + self._arms
        self._losses[runs, columns] += estimates
        self._rounds += 1


@kernel
def _sample_arms(
    losses: Floats, starts: Ints, rates: Floats, uniforms: Floats
) -> tuple[Ints, Floats]:
    """Sample each coordinate's arm with probability proportional to exp(−rate × loss).

    Returns the arms, counted from 0 within each coordinate, and the probability that each had.
    Both are (runs, d), like `uniforms`.
    """
    arms = np.empty(uniforms.shape, np.int64)
    probabilities = np.empty(uniforms.shape)
    for run in range(len(losses)):
        for i in range(len(rates)):
            arm_losses = losses[run, starts[i] : starts[i + 1]]
            # Measuring from the least loss keeps the exponential from overflowing.
            weights = np.exp(rates[i] * (arm_losses.min() - arm_losses))
            cumulative = np.cumsum(weights)
            total = cumulative[-1]
            arm = np.searchsorted(cumulative, uniforms[run, i] * total, "right")
            # Rounding error could put the draw at the very end.
            arm = min(arm, len(arm_losses) - 1)
            arms[run, i] = arm
            probabilities[run, i] = weights[arm] / total
    return arms, probabilities
