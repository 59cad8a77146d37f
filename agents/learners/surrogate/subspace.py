"""With many coordinates, each round explores a random subspace of a few of them.

Without that, the trust region runs away. One cost a round says little about each of many curves,
so in many coordinates a drawn function has its minimum at the region's edge. But the region is
about twice as wide as recent play. Once more than about a quarter of the coordinates are played at
its edge, each batch widens it for the next, until play covers most of the box.

In a subspace, most of each coordinate's rounds are near the best point, which breaks that loop.
"""

import numpy as np

from lnat_gym.common.kernel import Floats, Ints

# About this many coordinates are explored in a round. It was chosen among 12, 20 and 30, on
# SpareParts with 90 parts, at instances from 100.
MOST_EXPLORED = 30


def in_subspaces(best: Ints, draws: Ints, rng: np.random.Generator) -> Floats:
    """For each row of `draws`, a point that follows it from `best` in a few random coordinates.

    All the coordinates also follow the draw's mean move. Whether they are too high or too low
    together is the one slope that can be learnt quickly, and a few of them would hardly show it.

    The points are in the action's units, and may lie outside the hull.
    """
    moves = draws - best
    is_explored = rng.random(moves.shape) < MOST_EXPLORED / len(best)
    return best + is_explored * moves + moves.mean(axis=1, keepdims=True)
