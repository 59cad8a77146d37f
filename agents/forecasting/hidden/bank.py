"""Bayesian model averaging over the shape of demand, with a grid filter for each shape."""

import numpy as np

from agents.forecasting.hidden.grid_filter import GridFilter
from agents.forecasting.hidden.hypotheses import Hypotheses, Shape
from lnat_gym.common.kernel import Floats
from lnat_gym.form import CostForm, Marginals, Sighting

# Shapes that all parts may share, from steady to lumpy. One more filter lets each part have its own
# shape, and has the prior of so many of the others.
_SHARED_SHAPES = (
    Shape(idle=0, variation=0),
    Shape(idle=0, variation=0.15),
    Shape(idle=0, variation=0.3),
    Shape(idle=0, variation=0.55),
    Shape(idle=0, variation=1),
    Shape(idle=0.5, variation=0.3),
    Shape(idle=0.5, variation=1),
    Shape(idle=0.75, variation=1),
    Shape(idle=0.9, variation=0.55),
)
_OWN_SHAPES = (
    Shape(idle=0, variation=0.15),
    Shape(idle=0, variation=0.55),
    Shape(idle=0.5, variation=0.55),
    Shape(idle=0.75, variation=1),
)
_OWN_SHAPES_WEIGHT = 3.0

# All filters are kept for so many rounds a part, because early evidence is mostly about the prior
# of the sizes. Then one is dropped if its log weight is this far below the best one's, or to bring
# their number down, which limits the time of a round.
_FIRST_ROUNDS_A_PART = 8
_DROP_BELOW = 12.0
_MOST_FILTERS = 4
# The chance in each round that some part has a demand that no hypothesis explains.
_OUTLIER_CHANCE = 1e-3
# The populations are learnt again in each of the first rounds, and then once in so many.
_POOL_ALWAYS_UNTIL = 20
_POOL_EVERY = 8
# After a shift, what was learnt of the shape and the population has this share of the new prior.
_INHERITED = 0.5


class FilterBank:
    """The belief about demand since it last shifted.

    Args:
        form: Says what a round implies.
        hypotheses: The problem's tables.
        before: The bank that a shift has ended, if any.

    Attributes:
        rounds: How many it has taken in.
        best: The filter with the most weight.
    """

    def __init__(
        self, form: CostForm, hypotheses: Hypotheses, before: "FilterBank | None" = None
    ) -> None:
        self._form = form
        self._levels = hypotheses.levels
        self._parts = len(hypotheses.limits)
        self.rounds = 0

        choices = [(shape,) for shape in _SHARED_SHAPES] + [_OWN_SHAPES]
        chances = np.array([1.0] * len(_SHARED_SHAPES) + [_OWN_SHAPES_WEIGHT])
        chances /= chances.sum()
        populations = hypotheses.population_prior
        if before is not None:
            learnt = np.array([before.chance_of(shapes) for shapes in choices])
            chances += _INHERITED * (learnt - chances)
            populations = populations + _INHERITED * (before.best.populations - populations)
        self._filters = [GridFilter(hypotheses, shapes, populations) for shapes in choices]
        self._log_weights = np.log(chances)

        # Outliers follow a Pareto law, on the scale of the largest stock.
        scale = hypotheses.limits.max()
        outlier_cdf = 1 - (scale / (scale + self._levels + 1)) ** 2
        outlier_cdf[-1] = 1
        self._outlier_chance = _OUTLIER_CHANCE / self._parts
        self._outlier_cdf = self._outlier_chance * outlier_cdf
        self._outlier_pmf = np.diff(self._outlier_cdf, prepend=0)
        self._gather()

    def belief(self) -> Marginals:
        """The predictive distribution of each part's demand, without outliers."""
        mixed = self._weights @ self._cdfs.reshape(len(self._weights), -1)
        return Marginals(self._levels, mixed.reshape(self._parts, -1))

    def with_outliers(self, cdfs: Floats) -> Marginals:
        """A belief under which no demand is impossible."""
        return Marginals(self._levels, (1 - self._outlier_chance) * cdfs + self._outlier_cdf)

    def chance_of(self, shapes: tuple[Shape, ...]) -> float:
        """The weight of the filter for these shapes, which is 0 if it has been dropped."""
        pairs = zip(self._filters, self._weights, strict=True)
        return sum(weight for each, weight in pairs if each.shapes == shapes)

    def add(self, sighting: Sighting, round_weights: Floats) -> None:
        """Take in a round, with a weight from 0 to 1 for each part."""
        implied = self._form.implication(self.with_outliers(self._cdfs), sighting)
        ratios = implied.likelihood_ratios
        of_outliers = ratios @ self._outlier_pmf
        ratios *= 1 - self._outlier_chance

        self.rounds += 1
        pools = self.rounds <= _POOL_ALWAYS_UNTIL or self.rounds % _POOL_EVERY == 0
        for place, each in enumerate(self._filters):
            each.update(ratios[place], of_outliers[place], round_weights)
            if pools:
                each.pool()

        self._log_weights += implied.log_evidence
        if self.rounds > _FIRST_ROUNDS_A_PART * self._parts:
            self._drop_unlikely()
        self._gather()

    def _drop_unlikely(self) -> None:
        is_kept = self._log_weights > self._log_weights.max() - _DROP_BELOW
        if len(is_kept) > _MOST_FILTERS:
            is_kept[self._log_weights.argmin()] = False
        if not is_kept.all():
            self._filters = [self._filters[place] for place in np.flatnonzero(is_kept)]
            self._log_weights = self._log_weights[is_kept]

    def _gather(self) -> None:
        self._log_weights -= np.logaddexp.reduce(self._log_weights)
        self._weights = np.exp(self._log_weights)
        self._cdfs = np.array([each.cdfs for each in self._filters])
        self.best: GridFilter = self._filters[self._weights.argmax()]
