"""What our full-feedback learners share: a point among the actions, and AdaGrad's step.

They chain where the cost is L♮-convex but step in the action's own coordinates. The extension
is just as convex there, and on a box projection is a clip.
"""

from typing import Any

import numpy as np

from agents.base import Agent, Seed
from agents.feedback import Round
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain, round_into
from lnat_gym.convex.domain import Domain
from lnat_gym.problem import Problem


class PointPlayer(Agent):
    """Plays `_point` by threshold rounding, so its expected cost is the extension there."""

    _point: Floats

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        self._lattice, self._coordinates = problem.lattice, problem.coordinates
        self._thresholds = self.random_streams(1)

    def choose(self, observation: Any) -> Ints:
        points = self._coordinates.to_lattice(self._point)
        return self._coordinates.to_action(
            round_into(self._lattice, points, self._thresholds.next())
        )

    def _extension(self, played: Round, points: Floats) -> tuple[Floats, Floats]:
        """The extension, and its subgradient along actions, at points (experts, runs, d)."""
        rows = points.reshape(-1, points.shape[-1])
        every = Round(played.model, np.concatenate([played.data] * len(points)))
        chain = Chain(self._lattice, self._coordinates.to_lattice(rows))
        slopes = every.slopes(chain)
        at_base = every.costs(self._coordinates.to_action(chain.base))
        values = _interpolate(at_base, slopes, chain.fraction).reshape(points.shape[:-1])
        return values, self._coordinates.pull_back(slopes).reshape(points.shape)


@kernel
def _interpolate(at_base: Floats, slopes: Floats, fractions: Floats) -> Floats:
    for row in range(slopes.shape[0]):
        for i in range(slopes.shape[1]):
            at_base[row] += slopes[row, i] * fractions[row, i]
    return at_base


class AdaGrad:
    """Steps for points of shape (descents, runs, d), with a rate and a decay for each descent.

    A coordinate's step is the rate × its width / the norm of its past slopes. A decay below 1
    makes that norm forget.
    """

    def __init__(self, domain: Domain, runs: int, rates: Floats, decays: Any = 1.0) -> None:
        self._domain = domain
        self._rates = np.repeat(rates, runs)
        self._decays = np.repeat(np.broadcast_to(decays, rates.shape), runs)
        self._squares = np.zeros((len(self._rates), domain.dim))
        self._widths = np.maximum(domain.widths, 1).astype(np.float64)

    def step(self, points: Floats, slopes: Floats) -> None:
        """Move the points in place, and project them in the norm that the steps define."""
        rows, slopes = points.reshape(self._squares.shape), slopes.reshape(self._squares.shape)
        norms = _advance(rows, self._squares, slopes, self._rates, self._decays, self._widths)
        self._domain.project_rows(rows, norms)


@kernel
def _advance(
    points: Floats, squares: Floats, slopes: Floats, rates: Floats, decays: Floats, widths: Floats
) -> Floats:
    norms = np.empty(points.shape)
    for row in range(len(points)):
        largest = 0.0
        for i in range(len(widths)):
            squares[row, i] = decays[row] * squares[row, i] + slopes[row, i] ** 2
            largest, norms[row, i] = max(largest, squares[row, i]), 1.0
        if largest == 0:
            continue
        for i in range(len(widths)):
            # The floor keeps rounding error in a flat coordinate from becoming a full step.
            norms[row, i] = np.sqrt(squares[row, i] + 1e-14 * largest) / widths[i]
            points[row, i] -= rates[row] * slopes[row, i] / norms[row, i]
    return norms
