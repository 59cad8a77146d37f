"""Maps from what a general-purpose method chooses to feasible actions, for a batch of rows.

The action wrappers apply them to one environment, `SlotActions` to a vector environment, and
several agents to their own choices. "The hull" is the convex hull of the feasible actions.
"""

import math
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.chain import round_into
from lnat_gym.problem import Problem

# Threshold rounding takes a coordinate up if its fraction is above the threshold. So this one
# rounds to the nearest whole number, with halves going down.
NEAREST_THRESHOLD = 0.5
# A Q-network has an output for each action, and learns little of most of them beyond this many.
# The limit is a judgement.
_MOST_NUMBERED = 100_000
# An error gives a larger count as a power of ten.
_LARGEST_WRITTEN_OUT = 10**15
# Sets the thresholds apart from the random numbers of an environment with the same seed.
_THRESHOLD_KEY = 1


def nearest_feasible(problem: Problem, actions: np.ndarray) -> Ints:
    """Project each row of (n, d) onto the hull, and round it. A feasible action stays as it is."""
    points = problem.domain.project_rows(actions.astype(np.float64))
    return round_into(problem.domain, points, np.full((len(points), 1), NEAREST_THRESHOLD))


def threshold_round(problem: Problem, points: Floats, thresholds: Floats) -> Ints:
    """Project each row of (n, d) onto the hull, and round it by its threshold, of (n, 1).

    The rounding is done in the coordinates where the cost is L♮-convex. With uniform thresholds,
    the expected cost is then the Lovász extension at the projected point.
    """
    projected = problem.domain.project_rows(points.copy())
    lattice_points = problem.coordinates.to_lattice(projected)
    rounded = round_into(problem.lattice, lattice_points, thresholds)
    return problem.coordinates.to_action(rounded)


def threshold_seed(seed: int | None) -> np.random.SeedSequence:
    """The seed of the rounding thresholds, for an environment that is reset with `seed`."""
    return np.random.SeedSequence(seed, spawn_key=[_THRESHOLD_KEY])


def from_unit_box(problem: Problem, actions: np.ndarray) -> Floats:
    """Stretch [−1, 1] in each coordinate over the domain's bounding box."""
    return problem.domain.centre + actions * (problem.domain.widths / 2)


def numbered_actions(problem: Problem) -> Ints:
    """Every feasible action, one a row, in lexicographic order."""
    domain = problem.domain
    # As Python's integers, whose product cannot overflow.
    sides = (domain.widths + 1).tolist()
    size = math.prod(sides)
    if size > _MOST_NUMBERED:
        count = f"{size:,}" if size < _LARGEST_WRITTEN_OUT else f"about 10^{math.log10(size):.0f}"
        raise ValueError(
            f"DiscreteAction numbers a box of at most {_MOST_NUMBERED:,} actions, and this one has "
            f"{count} in {domain.dim:,} coordinates. Use fewer coordinates or lower limits, or an "
            "agent that takes MultiDiscrete or continuous actions."
        )
    # Write each number in mixed radix, with a digit for each coordinate.
    place_values = size // np.cumprod(sides)
    digits = np.arange(size)[:, None] // place_values % sides
    box = domain.least + digits
    return box[domain.in_hull(box)]


def by_number(actions: Ints, numbers: Any) -> Ints:
    """The rows of `actions`, from `numbered_actions`, that these numbers stand for."""
    rows = check.integers("action", numbers).ravel()
    out_of_range = rows[(rows < 0) | (rows >= len(actions))]
    if len(out_of_range):
        raise ValueError(f"action is {out_of_range[0]}, but must be from 0 to {len(actions) - 1}.")
    return actions[rows]
