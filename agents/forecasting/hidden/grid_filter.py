"""An assumed-density filter: for each part, a posterior over a grid of hypotheses.

The true posterior ties the parts together, since a cost does not say which of them was short. The
filter keeps only each part's marginal, and updates it exactly as if the others were independent.
"""

import numpy as np

from agents.forecasting.hidden.hypotheses import Hypotheses, Shape
from lnat_gym.common.kernel import Floats, in_place

# The chance in each round that a part's demand changes alone, and is drawn afresh from the prior.
# With more, a shift of all parts is put down to a few, and the tracker's test misses it.
_CHANGE_CHANCE = 1e-8
# A round cuts a hypothesis to no less than this share, so that no part can lose them all.
_LEAST_RATIO = 1e-12


class GridFilter:
    """The posterior given that every part has one of these shapes.

    Args:
        hypotheses: The problem's tables.
        shapes: Most filters have one shape, which all parts then share.
        population_prior: The chance of each population of sizes.

    Attributes:
        levels: The grid of demand.
        table: Each hypothesis's cdf, (hypotheses, bins).
        weights: The posterior, (parts, hypotheses).
        cdfs: The predictive distribution of each part's demand, (parts, bins).
        populations: The posterior of the population.
    """

    def __init__(
        self, hypotheses: Hypotheses, shapes: tuple[Shape, ...], population_prior: Floats
    ) -> None:
        self.shapes = shapes
        self.levels = hypotheses.levels
        self.table = np.concatenate([hypotheses.cdfs(shape) for shape in shapes])
        self._chances = np.ascontiguousarray(np.diff(self.table, axis=1, prepend=0).T)
        self._hypotheses = hypotheses
        self._scaled_tables: dict[float, Floats] = {}
        self._size_priors = hypotheses.size_priors
        self._population_prior = population_prior
        # The posterior over the prior. It is kept apart, because the prior is learnt too.
        self._likelihoods = np.ones((len(hypotheses.limits), len(self.table)))
        self.weights = np.empty_like(self._likelihoods)
        self.pool()

    def update(self, ratios: Floats, of_outliers: Floats, round_weights: Floats) -> None:
        """Take in a round.

        Args:
            ratios: The likelihood ratio of each demand, (parts, bins), times the chance that a
                demand is not an outlier.
            of_outliers: The mean ratio of each part's outliers, times the chance of one.
            round_weights: The round's weight for each part, from 0 to 1.
        """
        by_hypothesis = ratios @ self._chances
        _multiply_in(self._likelihoods, by_hypothesis, of_outliers, round_weights, _CHANGE_CHANCE)
        self._predict()

    def pool(self) -> None:
        """Let each part's prior follow what the other parts say of the population."""
        parts, _, sizes = self._size_priors.shape
        by_size = self._likelihoods.reshape(parts, -1, sizes).mean(axis=1)
        evidence = np.matmul(self._size_priors, by_size[:, :, None])[:, :, 0]
        log_weights = np.log(self._population_prior) + np.log(evidence).sum(axis=0)
        weights = np.exp(log_weights - log_weights.max())
        self.populations = weights / weights.sum()

        # A part's own evidence is left out of its prior, or it would count twice.
        from_others = self.populations / evidence
        from_others /= from_others.sum(axis=1, keepdims=True)
        size_priors = np.matmul(from_others[:, None], self._size_priors)[:, 0]
        self._prior = self._over_shapes(size_priors)
        self._predict()

    def newcomer_cdfs(self) -> Floats:
        """The predictive distribution if each part were drawn afresh from the population."""
        return self._over_shapes(self.populations @ self._size_priors) @ self.table

    def scaled_cdfs(self, factor: float) -> Floats:
        """The predictive distribution if every part's size were so many times what it is."""
        if factor not in self._scaled_tables:
            tables = [self._hypotheses.cdfs(shape, factor) for shape in self.shapes]
            self._scaled_tables[factor] = np.concatenate(tables)
        return self.weights @ self._scaled_tables[factor]

    def _over_shapes(self, size_priors: Floats) -> Floats:
        count = len(self.shapes)
        return np.tile(size_priors / count, count)

    def _predict(self) -> None:
        _normalise(self._likelihoods, self._prior, self.weights)
        self.cdfs = self.weights @ self.table


@in_place
def _multiply_in(
    likelihoods: Floats,
    ratios: Floats,
    of_outliers: Floats,
    round_weights: Floats,
    change_chance: float,
) -> None:
    parts, hypotheses = likelihoods.shape
    for j in range(parts):
        for h in range(hypotheses):
            ratio = 1 + round_weights[j] * (ratios[j, h] + of_outliers[j] - 1)
            likelihoods[j, h] = likelihoods[j, h] * max(ratio, _LEAST_RATIO) + change_chance


@in_place
def _normalise(likelihoods: Floats, prior: Floats, weights: Floats) -> None:
    """Scale the likelihoods so that their product with the prior, `weights`, adds up to 1."""
    parts, hypotheses = likelihoods.shape
    for j in range(parts):
        total = 0.0
        for h in range(hypotheses):
            total += likelihoods[j, h] * prior[j, h]
        scale = 1 / total
        for h in range(hypotheses):
            likelihoods[j, h] *= scale
            weights[j, h] = likelihoods[j, h] * prior[j, h]
