"""The distributions that a part's demand may have: zero-inflated negative binomials, on a grid.

A hypothesis is a shape and a size. The prior of the sizes is hierarchical: each part's size, as a
share of its largest stock, is drawn from a population that all parts share.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints


class Shape(NamedTuple):
    """Demand is 0 with the chance `idle`, and otherwise Poisson with a rate that is gamma.

    `variation` is the rate's coefficient of variation.
    """

    idle: float
    variation: float

    def mean_rate(self, size: Floats) -> Floats:
        """The rate's mean, for a size that is two standard deviations above it.

        A largest stock is chosen to cover high demand, so one prior of sizes then suits all shapes.
        """
        return size / (1 + 2 * self.variation)


# The grids of demand and of sizes grow by these shares, finely and then coarsely. Finer grids take
# longer.
_LEVEL_GROWTH = 0.06
_SIZE_GROWTH = 0.08
_COARSE_GROWTH = 1.0
# In multiples of the largest stock: where the grid of demand turns coarse, and where each ends.
_FINE_REACH = 1.5
_LEVEL_REACH = 1000
_SIZE_REACH = 100
# Small sizes are this many Poisson standard deviations apart.
_SIZE_SPACING = 0.25
_LEAST_SIZE = 0.01

# A population is a gamma distribution of the sizes' shares. Its mean is on a grid of logarithms,
# down to a size that is next to nothing. Its shape parameter is one of these.
_CENTRE_SPACING = 0.3
_LEAST_CENTRAL_SIZE = 0.2
_CONCENTRATIONS = (1.0, 3.0)
# A centre's prior is its share of the largest stock to this power, since a box is seldom very wide.
_CENTRE_POWER = 0.5
# The chance that low limits are caps, which the parts' demands do not follow.
_CAP_CHANCE = 0.3
# A loner has nothing to do with the other parts. The logarithm of its share has heavy tails around
# this centre.
_LONER_CENTRE = -1.5
# A part is a loner with at most this chance, and at most so many loners are expected.
_LONER_CHANCE = 0.05
_LONERS = 0.5

# The bytes for each part and size, in the prior's tables and in the filters.
_BYTES_A_PART_AND_SIZE = 4000


def demand_levels(largest_stock: int) -> Floats:
    """The grid of `Marginals` for a problem: every small count, and then ever wider bins."""
    top = max(largest_stock, 1)
    levels = [0]
    while levels[-1] < _LEVEL_REACH * top:
        last = levels[-1]
        growth = _LEVEL_GROWTH if last < _FINE_REACH * top else _COARSE_GROWTH
        levels.append(last + max(1, int(growth * last)))
    return np.array(levels, np.float64)


def _sizes(largest_stock: int) -> Floats:
    sizes = [_LEAST_SIZE]
    while sizes[-1] < _SIZE_REACH * largest_stock:
        last = sizes[-1]
        step = _COARSE_GROWTH * last
        if last < largest_stock:
            step = min(step, max(_SIZE_SPACING * np.sqrt(last), _SIZE_GROWTH * last))
        sizes.append(last + step)
    return np.array(sizes)


class Hypotheses:
    """The tables that all filters of a problem share.

    Args:
        limits: Each part's largest stock. It is the only hint of the size of demand.

    Attributes:
        limits: As given, but at least 1.
        levels: The grid of demand.
        sizes: The grid of sizes.
        size_priors: (parts, populations, sizes).
        population_prior: (populations,).
    """

    def __init__(self, limits: Ints) -> None:
        self.limits = np.maximum(limits, 1)
        top = int(self.limits.max())
        self.levels = demand_levels(top)
        self.sizes = _sizes(top)
        memory.require(
            _BYTES_A_PART_AND_SIZE * len(limits) * len(self.sizes),
            f"Inferring the demand of {len(limits):,} parts",
            "Play fewer parts at a time.",
        )
        centres = np.arange(0, np.log(_LEAST_CENTRAL_SIZE / top), -_CENTRE_SPACING)
        self.size_priors = self._size_priors(self.limits, centres)
        chances = np.exp(_CENTRE_POWER * centres).repeat(len(_CONCENTRATIONS))
        # Unequal limits may follow the parts' demands. Or a low one is a cap that says nothing of
        # demand, and then the scale of every part is the largest limit.
        if self.limits.min() < top:
            capped = self._size_priors(np.full_like(self.limits, top), centres)
            self.size_priors = np.hstack([self.size_priors, capped])
            chances = np.concatenate([(1 - _CAP_CHANCE) * chances, _CAP_CHANCE * chances])
        self.population_prior = _normalised(chances)
        self._cdfs: dict[tuple[Shape, float], Floats] = {}

    def cdfs(self, shape: Shape, factor: float = 1.0) -> Floats:
        """The chance of at most each level, for each size times `factor`: (sizes, bins)."""
        if (shape, factor) not in self._cdfs:
            rates = shape.mean_rate(factor * self.sizes[:, None])
            if shape.variation == 0:
                cdfs = special.gammaincc(self.levels + 1, rates)
            else:
                successes = 1 / shape.variation**2
                cdfs = special.betainc(successes, self.levels + 1, successes / (successes + rates))
            cdfs[:, -1] = 1
            self._cdfs[shape, factor] = shape.idle + (1 - shape.idle) * cdfs
        return self._cdfs[shape, factor]

    def _size_priors(self, scales: Ints, centres: Floats) -> Floats:
        """The populations in which each part's size is a share of its scale."""
        log_sizes = np.log(self.sizes)
        widths = np.gradient(log_sizes)
        log_shares = log_sizes - np.log(scales)[:, None]
        # This is Student's t with two degrees of freedom, up to its scale.
        loner = _normalised(widths / (1 + (log_shares - _LONER_CENTRE) ** 2) ** 1.5)
        loner_chance = min(_LONER_CHANCE, _LONERS / len(scales))
        priors = []
        for centre in centres:
            log_ratios = log_shares - centre
            for concentration in _CONCENTRATIONS:
                log_density = concentration * (log_ratios - np.exp(log_ratios))
                member = special.softmax(np.log(widths) + log_density, axis=1)
                priors.append((1 - loner_chance) * member + loner_chance * loner)
        return np.stack(priors, axis=1)


def _normalised(weights: Floats) -> Floats:
    return weights / weights.sum(axis=-1, keepdims=True)
