"""The opening of our bandit learners: a noisy line search along the diagonal of the box.

The centre of the box is a poor first guess where the limits are generous, and a search in every
coordinate at once is slow to leave it. So the first rounds search in one dimension only. The least
and the greatest point of an L♮-convex set belong to it, so the line between them lies in its hull,
and the cost's convex extension is convex along that line.

The line is played at the rungs of a geometric ladder. From the centre, the search steps down and
then up until the cost rises on both sides, which brackets the minimum. It then plays the best rung
and its neighbours a few more times, and hands over a point and a scale.
"""

from typing import NamedTuple

import numpy as np

from agents.learners.descent import ROUNDING_ERROR
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.action_maps import nearest_feasible
from lnat_gym.problem import Problem

# These were chosen among about 30 settings, on draws below 48 of benchmarks/random_cases.py and on
# SpareParts at instances from 100. The limits on rounds, rungs and width are judgements.

# Each rung is this share of the next one's distance from the least point. So the ladder runs from
# about a twentieth of the box to nearly all of it.
_RUNG_RATIO = 0.8
_RUNGS_BELOW_CENTRE = 10
_RUNGS_ABOVE_CENTRE = 3
# A rung closes the bracket if it costs this many standard errors more than the cheapest. Otherwise
# the search steps past it, once it has been played so many times.
_RISE = 0.7
_PLAYS = 2
# In choosing the best rung, a round at a neighbouring rung has this weight.
_NEIGHBOUR_WEIGHT = 0.2
# The rounds within the bracket. With more coordinates, a learner takes longer to mend a poor start.
_LEAST_REFINING_ROUNDS = 4
_REFINING_ROUNDS_A_COORDINATE = 0.4
_MOST_REFINING_ROUNDS = 50
# The opening takes at most this share of the horizon.
_MOST_OF_HORIZON = 0.15
# There is no opening with fewer rounds than this, or in a box so narrow that a learner's first
# actions cover it anyway.
_FEWEST_ROUNDS = 4
_LEAST_WIDTH = 4
# Some coordinates may belong far from the diagonal. A learner at a smaller scale than this would be
# too slow to take them there.
_LEAST_SCALE = 0.4


class Handover(NamedTuple):
    """What an opening found.

    Attributes:
        point: Where to start: a point of the hull, in the action's units.
        scale: Its distance from the least point, as a share of the centre's, within limits.
            A learner's first radius shrinks with it.
    """

    point: Floats
    scale: float


class _Ladder(NamedTuple):
    """Distinct actions along the diagonal, in rising order, and the index of the middle one."""

    actions: Ints
    centre: int


def openings(problem: Problem, runs: int) -> dict[int, "Opening"]:
    """An opening for each run, by its number; or none, if the box or the horizon is too small."""
    most_rounds = np.inf if problem.horizon is None else int(_MOST_OF_HORIZON * problem.horizon)
    if most_rounds < _FEWEST_ROUNDS or problem.domain.widths.max() < _LEAST_WIDTH:
        return {}
    ladder = _ladder(problem)
    return {run: Opening(problem, ladder, most_rounds) for run in range(runs)}


def _ladder(problem: Problem) -> _Ladder:
    domain = problem.domain
    steps_up = np.arange(-_RUNGS_BELOW_CENTRE, _RUNGS_ABOVE_CENTRE + 1)
    shares = 0.5 / _RUNG_RATIO**steps_up
    actions = nearest_feasible(problem, domain.least + shares[:, None] * domain.widths)
    # In a narrow box, several shares round to one action.
    distinct, rung_of_share = np.unique(actions, axis=0, return_inverse=True)
    return _Ladder(distinct, centre=int(rung_of_share.ravel()[_RUNGS_BELOW_CENTRE]))


class Opening:
    """One run's line search. Call `choose` and `learn` in turn, until `learn` hands over.

    It draws no random numbers, and compares costs only with each other.
    """

    def __init__(self, problem: Problem, ladder: _Ladder, most_rounds: float) -> None:
        self._domain = problem.domain
        self._ladder = ladder
        self._rounds_left = most_rounds
        refining_rounds = _LEAST_REFINING_ROUNDS + _REFINING_ROUNDS_A_COORDINATE * self._domain.dim
        self._refining_rounds_left = min(round(refining_rounds), _MOST_REFINING_ROUNDS)
        self._rung = ladder.centre
        # For each rung: its rounds, their mean cost, and the sum of their squared deviations.
        self._counts = np.zeros(len(ladder.actions))
        self._means = np.zeros(len(ladder.actions))
        self._squares = np.zeros(len(ladder.actions))

    def choose(self) -> Ints:
        """The action for the next round."""
        return self._ladder.actions[self._rung]

    def learn(self, cost: float) -> Handover | None:
        """Take in that action's cost. If the opening is now over, return what it found."""
        self._record(cost)
        self._rounds_left -= 1
        next_rung = self._bracketing_rung()
        if next_rung is None and self._refining_rounds_left:
            self._refining_rounds_left -= 1
            next_rung = self._refining_rung()
        if next_rung is None or not self._rounds_left:
            return self._handover()
        self._rung = next_rung
        return None

    def _record(self, cost: float) -> None:
        """Update the rung's mean and squared deviations, by Welford's method."""
        rung = self._rung
        deviation = cost - self._means[rung]
        self._counts[rung] += 1
        self._means[rung] += deviation / self._counts[rung]
        self._squares[rung] += deviation * (cost - self._means[rung])

    def _bracketing_rung(self) -> int | None:
        """The rung to play at an end of the bracket that is still open, or None if neither is.

        Both ends are judged afresh each round, so one that bad luck closed can open again.
        """
        played = np.flatnonzero(self._counts)
        for end, outwards in ((int(played[0]), -1), (int(played[-1]), 1)):
            if self._has_risen(end):
                continue
            if self._counts[end] < _PLAYS:
                return end
            if self._is_rung(end + outwards):
                return end + outwards
        return None

    def _has_risen(self, rung: int) -> bool:
        """Whether this rung costs more than the cheapest, by more than noise would explain."""
        # The rung's own noise is left out, since a steep rise is often noisy enough to hide in it.
        is_other = (self._counts > 0) & (np.arange(len(self._counts)) != rung)
        degrees_of_freedom = (self._counts[is_other] - 1).sum()
        if not degrees_of_freedom:
            return False
        variance = self._squares[is_other].sum() / degrees_of_freedom
        cheapest = self._lowest(self._means)
        standard_error = np.sqrt(variance / self._counts[rung] + variance / self._counts[cheapest])
        rise = self._means[rung] - self._means[cheapest]
        return bool(rise > _RISE * standard_error + self._rounding_error())

    def _refining_rung(self) -> int:
        """The least played of the best rung and its neighbours."""
        best = self._best_rung()
        candidates = [rung for rung in (best, best + 1, best - 1) if self._is_rung(rung)]
        return min(candidates, key=lambda rung: self._counts[rung])

    def _best_rung(self) -> int:
        """The rung that costs least when its neighbours are averaged in.

        A learner plays all about its start, so that should not be at the foot of a steep rise.
        """
        totals = _with_neighbours(self._counts * self._means)
        weights = _with_neighbours(self._counts)
        return self._lowest(totals / np.maximum(weights, 1))

    def _lowest(self, costs: Floats) -> int:
        """The played rung with the lowest of these costs. Ties go to the nearest to the centre."""
        played = np.flatnonzero(self._counts)
        tied = played[costs[played] <= costs[played].min() + self._rounding_error()]
        return int(tied[np.abs(tied - self._ladder.centre).argmin()])

    def _rounding_error(self) -> float:
        """Costs that differ by less are equal, or the unit of money could decide between them."""
        return ROUNDING_ERROR * float(np.abs(self._means).max())

    def _is_rung(self, rung: int) -> bool:
        return 0 <= rung < len(self._counts)

    def _handover(self) -> Handover:
        domain = self._domain
        action = self._ladder.actions[self._best_rung()]
        share = (action - domain.least).sum() / domain.widths.sum()
        scale = np.clip(2 * share, _LEAST_SCALE, 1)
        return Handover(point=domain.least + share * domain.widths, scale=float(scale))


def _with_neighbours(by_rung: Floats) -> Floats:
    """Each rung's number, plus a share of those of the rungs next to it."""
    padded = np.pad(by_rung, 1)
    return by_rung + _NEIGHBOUR_WEIGHT * (padded[:-2] + padded[2:])
