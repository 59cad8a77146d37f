"""Bandit feedback: a Gaussian search over the Lovász extension, by natural gradient.

The method is a separable natural evolution strategy, with one sample a step.

Each round plays a point drawn around a mean, with a radius for each coordinate, by threshold
rounding. That smooths the cost over many cells, and one cost then estimates both the slope and
the curvature of the smoothed cost. The mean takes a Newton-like step, and a radius shrinks where
the cost curves. With steps that fall as 1/√t, radii fall about as t^(−1/4), which balances the
cost of exploring against the cost of being wrong.

The first mean and radii come from an opening, which finds the scale of the best action.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.opening import openings
from agents.standardise import Standardiser
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.envs.action_maps import threshold_round
from lnat_gym.problem import Problem

# The constants come from about 160 trials of CMA-ES, on synthetic SpareParts instances, the Yaz and
# bank data, and the default CallCenter, Pricing and GraphCut. The defaults of the options come from
# benchmarks/tune.py.

# The first radius is this share of each width. After an opening it is the second share times the
# opening's scale; that share was the middle one of three tried with the opening's constants.
_USUAL_RADIUS = 0.16
_RADIUS_AFTER_OPENING = 0.11
# Steps stay near their first size for this many rounds a coordinate.
_WARM_UP_ROUNDS = 12
# A cost is scored in standard deviations of about so many last rounds' costs, up to a limit.
_SCORE_MEMORY = 25
_MOST_SCORE = 2.3
# The mean may stand this many radii outside the domain, so that a boundary is played every time.
_OVERSHOOT = 2.2
# `radius_rate` applies as given in this dimension, and grows as this power of the dimension.
_USUAL_DIM = 10
_DIM_POWER = 0.25
# The least radius starts at one cell. It shrinks as this power of the time, in so many rounds.
_NARROWING_POWER = 0.25
_NARROWING_ROUNDS = 1000


class Smoothed(Agent):
    """A Gaussian search on the Lovász extension, by natural gradient, under bandit feedback.

    Args:
        problem: The rules of the game.
        seed: A seed, or a list with one for each run.
        radius: The first radius, as a share of each width. By default it is 0.16, which an opening
            lowers to suit the start that it finds.
        mean_rate: Scales the steps of the mean.
        radius_rate: Scales the steps of the radii.
        start: The first point, in the action's units. By default an opening finds one, on the
            diagonal of the box.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: Seed = None,
        radius: float | None = None,
        mean_rate: float = 1.7,
        radius_rate: float = 0.9,
        start: ArrayLike | None = None,
    ) -> None:
        super().__init__(problem, seed=seed)
        domain = problem.domain
        self._domain = domain
        self._mean_rate = check.number("mean_rate", mean_rate)
        dim_factor = (domain.dim / _USUAL_DIM) ** _DIM_POWER
        self._radius_rate = check.number("radius_rate", radius_rate) * dim_factor
        self._radius = None if radius is None else check.number("radius", radius, positive=True)

        # The mean and the standard deviations of the search distribution, each (runs, d).
        self._mean = self.first_point(start)
        self._most_radii = domain.widths / 2
        self._radii = np.tile(self._first_radii(_USUAL_RADIUS), (self.runs, 1))
        # The openings that are still being played, by run.
        self._openings = openings(problem, self.runs) if start is None else {}

        self._standardise = Standardiser(self.runs, _SCORE_MEMORY, _MOST_SCORE)
        self._normals = self.random_streams(domain.dim, normal=True)
        self._thresholds = self.random_streams(1)
        self._rounds = 0

    def choose(self, observation: Any) -> Ints:
        offsets = self._radii * self._normals.next()
        points = self._domain.project_rows(self._mean + offsets)
        actions = threshold_round(self.problem, points, self._thresholds.next())
        # Rounding moves the point too, by nothing on average, and that is exploration for free.
        self._offsets = offsets + (actions - points)
        for run, opening in self._openings.items():
            actions[run] = opening.choose()
        return actions

    def learn(self, reward: ArrayLike, info: Info) -> None:
        costs = self.paid(reward, info)
        # Runs that are still in their opening take the step too. Their handover overwrites it.
        self._step(costs)
        for run, opening in list(self._openings.items()):
            handover = opening.learn(costs[run])
            if handover is not None:
                del self._openings[run]
                self._mean[run] = handover.point
                self._radii[run] = self._first_radii(_RADIUS_AFTER_OPENING * handover.scale)

    def _first_radii(self, default_radius: float) -> Floats:
        """The radii to start with. They are at least one cell, where the box has room."""
        radius = self._radius or default_radius
        return np.maximum(radius * self._domain.widths, np.minimum(self._most_radii, 1))

    def _step(self, costs: Floats) -> None:
        """Move each run's mean and radii, given what its last offsets cost."""
        scores = self._standardise(costs)
        self._rounds += 1
        step_size = 1 / math.sqrt(self._rounds + _WARM_UP_ROUNDS * self._domain.dim)
        # A radius far below one cell would stop telling neighbouring actions apart.
        least_radius = (1 + self._rounds / _NARROWING_ROUNDS) ** -_NARROWING_POWER
        _natural_gradient_step(
            self._mean,
            self._radii,
            self._offsets,
            scores * step_size,
            self._mean_rate,
            self._radius_rate,
            least_radius,
            self._most_radii,
        )
        projected = self._domain.project_rows(self._mean.copy())
        _limit_overshoot(self._mean, projected, self._radii)


@kernel
def _natural_gradient_step(
    mean: Floats,
    radii: Floats,
    offsets: Floats,
    steps: Floats,
    mean_rate: float,
    radius_rate: float,
    least_radius: float,
    most_radii: Floats,
) -> None:
    """Move `mean` and `radii` in place, so that a costly offset becomes less likely.

    `steps` has each run's standardised cost times the step size.
    """
    runs, dim = mean.shape
    for run in range(runs):
        for i in range(dim):
            is_fixed = most_radii[i] == 0
            if is_fixed:
                continue
            mean[run, i] -= mean_rate * steps[run] * offsets[run, i]

            # An offset beyond one radius that cost more than usual shrinks the radius.
            excess_square = (offsets[run, i] / radii[run, i]) ** 2 - 1
            log_shrinkage = radius_rate * steps[run] * excess_square / 2
            radius = radii[run, i] * math.exp(-log_shrinkage)
            least = least_radius * min(most_radii[i], 1.0)
            radii[run, i] = min(max(radius, least), most_radii[i])


@kernel
def _limit_overshoot(mean: Floats, projected: Floats, radii: Floats) -> None:
    """Bring `mean`, in place, within a few radii of its projection onto the domain."""
    runs, dim = mean.shape
    for run in range(runs):
        for i in range(dim):
            reach = _OVERSHOOT * radii[run, i]
            low = projected[run, i] - reach
            high = projected[run, i] + reach
            mean[run, i] = min(max(mean[run, i], low), high)
