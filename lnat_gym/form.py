"""The form of a cost: what an agent may ask of it, who knows the prices but not the demand.

Every question starts from a belief in which the parts' demands are independent. `Problem.form` has
the answers, where the scenario's cost model can give them.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from lnat_gym.common.kernel import Floats, Ints

# `CostForm.impute` takes so many uniform numbers for each part.
IMPUTING_DRAWS = 3


class Marginals(NamedTuple):
    """A distribution of each part's demand, on one grid of whole numbers.

    Bin k holds the demands above `levels[k - 1]`, up to `levels[k]`. Those in one bin are equally
    likely. So large demands need no entry each.

    Attributes:
        levels: The grid, (bins,). It rises from 0.
        cdfs: The chance of at most each level, (parts, bins). Each row ends at 1. Several beliefs
            are stacked as (beliefs, parts, bins).
    """

    levels: Floats
    cdfs: Floats


class Sighting(NamedTuple):
    """What was seen of one round.

    Attributes:
        action: What was played.
        cost: What was paid.
        least, most: Bounds on each part's demand. They are 0 and infinity where only the cost was
            seen, and equal where the demand was.
    """

    action: Ints
    cost: float
    least: Floats
    most: Floats


class Implication(NamedTuple):
    """What a sighting implies, under each of several beliefs.

    Attributes:
        likelihood_ratios: (beliefs, parts, bins). The chance of the sighting if that part's demand
            was in that bin, over its chance under the belief. The other parts follow the belief.
        log_evidence: The logarithm of the sighting's chance under each belief, (beliefs,).
    """

    likelihood_ratios: Floats
    log_evidence: Floats


class Trials(NamedTuple):
    """What it would cost and teach to move one part alone to a level, as (parts, levels) each.

    Attributes:
        extra_costs: The rise in the round's expected cost.
        explained_variances: How much seeing that round's cost would lower the variance of an
            unknown quantity of that part, on average.
    """

    extra_costs: Floats
    explained_variances: Floats


class CostForm(ABC):
    """A cost of demand whose formula and prices are known. It holds no data.

    Attributes:
        model: The `CostModel`, which prices any row of demand.
    """

    model: Any

    @abstractmethod
    def implication(self, beliefs: Marginals, sighting: Sighting) -> Implication:
        """What a sighting says of each part's demand, under each of a stack of beliefs."""

    @abstractmethod
    def impute(self, belief: Marginals, sighting: Sighting, uniforms: Floats) -> Floats:
        """Draw the round's demand given the sighting, from uniforms (`IMPUTING_DRAWS`, parts)."""

    @abstractmethod
    def best_action(self, belief: Marginals, start: Ints) -> Ints:
        """An action of the least expected cost, or nearly: a local search from `start`."""

    @abstractmethod
    def trials(self, belief: Marginals, action: Ints, levels: Ints, covariances: Floats) -> Trials:
        """Weigh moving each part alone from `action` to each of its `levels` (parts, count).

        `covariances` (parts, bins) is between a part's unknown quantity, such as its mean demand,
        and its chance of at most each level of the belief's grid.
        """
