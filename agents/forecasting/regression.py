"""Ridge regressions, which differ in how they choose the penalty.

- `sparse_fit` learns a penalty for each input, under a spike-and-slab prior. It is for many
  inputs, of which few matter.
- `averaged_ridge` averages over a grid of penalties, by their marginal likelihood. It is for a few
  inputs that say nearly the same.
- `garrote_ridge` has one fixed penalty, and then drops the slopes that may be noise. It is for
  thousands of outputs, each with slopes of its own.

None fits an intercept. The constants of the first two were chosen with those of the `contextual`
forecaster, and that of the third with those of `demand`; those packages say on what.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.floors import EPSILON, NO_VARIATION, TINY
from agents.forecasting.weighting import relative_likelihoods
from lnat_gym.common.kernel import Floats

# The share of inputs thought useful before any data, and how many inputs that belief is worth.
_PRIOR_USEFUL_SHARE = 0.4
_PRIOR_INPUTS = 3.0
# An input keeps between these shares of its least-squares slope, and has at least this penalty.
_LEAST_KEPT = 1e-4
_MOST_KEPT = 1 - 1e-6
_LEAST_PENALTY = 1e-6
# A slope this many standard errors from 0 may keep more of its size than the slab would leave it.
_LARGE_EFFECT = 3
# Limits that keep the noise's degrees of freedom above 0, and a Bayes factor finite.
_LEAST_FREEDOM = 0.5
_NEARLY_ONE = 1 - 1e-15
_MOST_LOG_BAYES_FACTOR = 30

# The penalties that `averaged_ridge` tries, as multiples of the largest eigenvalue, in a column.
_PENALTY_GRID = 10.0 ** np.arange(-4, 3.1, 0.5)[:, None]
# Its least penalty is this share of the output's mean square, and falls off past so many rows.
_LEAST_RIDGE = 0.3
_FEW_ROWS = 10
# A fit leaves at least this share of the sum of squares unexplained, so that it has a logarithm.
_LEAST_UNEXPLAINED = 1e-12

# The penalty of `garrote_ridge`, for each row.
_RIDGE_PER_ROW = 0.02


def garrote(estimates: Any, variances: Any, threshold: float) -> Any:
    """Shrink estimates towards 0 by the non-negative garrote.

    An estimate within `threshold` standard errors of 0 becomes 0. One far beyond that is hardly
    changed. `variances` are the estimates' sampling variances.
    """
    noise_share = threshold**2 * variances / np.maximum(estimates**2, TINY)
    return estimates * np.maximum(1 - noise_share, 0)


def garrote_ridge(inputs: Floats, outputs: Floats, threshold: float) -> Floats:
    """Ridge slopes (inputs, outputs), each shrunk by `garrote` with this threshold.

    `inputs` is (rows, inputs) and standardised, and `outputs` is (rows, outputs).
    """
    rows, n_inputs = inputs.shape
    inverse = np.linalg.inv(inputs.T @ inputs + _RIDGE_PER_ROW * rows * np.eye(n_inputs))
    slopes = inverse @ (inputs.T @ outputs)
    residuals = outputs - inputs @ slopes
    noise_variances = (residuals**2).sum(axis=0) / max(rows - n_inputs, 1)
    return garrote(slopes, np.outer(inverse.diagonal(), noise_variances), threshold)


def averaged_ridge(inputs: Floats, output: Floats, independence: float) -> Floats:
    """Slopes for a few inputs, averaged over ridge penalties by their marginal likelihood.

    `inputs` is (rows, inputs) and `output` is (rows,). Each row counts as `independence` of an
    independent one.
    """
    total_squares = float(output @ output)
    # Along the eigenvectors, a ridge fit is one division for each, whatever the penalty.
    eigenvalues, eigenvectors = np.linalg.eigh(inputs.T @ inputs)
    largest = eigenvalues[-1]
    if total_squares < NO_VARIATION or largest < NO_VARIATION:
        return np.zeros(inputs.shape[1])
    eigenvalues = eigenvalues.clip(0)
    moments = eigenvectors.T @ (inputs.T @ output)

    # With few rows a slope could come out far above 1, and the forecast would overshoot.
    rows = independence * len(output)
    least_penalty = _LEAST_RIDGE * total_squares / rows / max(1.0, rows / _FEW_ROWS)
    penalties = np.maximum(_PENALTY_GRID * largest, least_penalty)

    explained = (moments**2 / (eigenvalues + penalties)).sum(axis=1)
    unexplained = np.maximum(total_squares - explained, _LEAST_UNEXPLAINED * total_squares)
    complexity = np.log1p(eigenvalues / penalties).sum(axis=1)
    weights = relative_likelihoods(-(rows * np.log(unexplained) + complexity) / 2)
    slopes_by_penalty = moments / (eigenvalues + penalties)
    return eigenvectors @ (weights @ slopes_by_penalty / weights.sum())


def independent_share(series: Floats) -> float:
    """The number of independent series that these centred columns amount to, over their number.

    It is 1 for uncorrelated columns, and 1 / columns for identical ones. The count is the
    participation ratio of the eigenvalues of their covariance.
    """
    rows, columns = series.shape
    if columns == 1:
        return 1.0
    # The two products have the same nonzero eigenvalues, so the smaller one will do.
    gram = series.T @ series if rows > columns else series @ series.T
    total_squares = np.trace(gram)
    if total_squares < NO_VARIATION:
        return 1.0
    by_chance = 1 / (rows + 1)
    concentration = ((gram / total_squares) ** 2).sum() - by_chance
    return 1 / max(float(concentration) * columns, 1.0)


class SparseFit(NamedTuple):
    """The result of `sparse_fit`.

    Attributes:
        slopes: The coefficients, (inputs, outputs).
        leverage: How far each row's fitted value follows its own output, (rows,).
        kept: The share of each input's least-squares slope that shrinkage left, (inputs,).
    """

    slopes: Floats
    leverage: Floats
    kept: Floats


def sparse_fit(inputs: Floats, outputs: Floats, independence: float, passes: int = 3) -> SparseFit:
    """Regress centred outputs on centred inputs of similar scale, under a spike-and-slab prior.

    An input is useful for all the outputs or for none. Each pass asks what the data says of one
    input with the others fitted, and sets its ridge penalty to give the posterior's shrinkage.

    Args:
        inputs: (rows, inputs).
        outputs: (rows, outputs).
        independence: Each output counts as this share of an independent one.
        passes: How many times the penalties are revised.
    """
    rows, n_inputs = inputs.shape
    n_outputs = outputs.shape[1]
    total_squares = float((outputs**2).sum())
    if not n_inputs or total_squares < NO_VARIATION:
        return SparseFit(np.zeros((n_inputs, n_outputs)), np.zeros(rows), np.zeros(n_inputs))
    gram = inputs.T @ inputs
    moments = inputs.T @ outputs

    # The more inputs there are, the less is expected of each at first.
    penalties = np.full(n_inputs, 2.0 + n_inputs / 2)
    slab_variance = total_squares / (rows * n_outputs) / (4 + n_inputs / 4)
    prior = _SpikeAndSlab(slab_variance, independence * n_outputs)

    inverse, slopes, kept = _ridge(gram, moments, penalties)
    for number in range(1, passes + 1):
        explained = (slopes * (moments + penalties[:, None] * slopes)).sum()
        unexplained = max(total_squares - explained, EPSILON * total_squares)
        freedom = max(rows - 1 - kept.sum(), _LEAST_FREEDOM)
        noise_variance = unexplained / (n_outputs * freedom)

        # With its own penalty undone, each input has slopes of this mean square and variance.
        mean_squares = (slopes**2).mean(axis=1) / kept**2
        variances = noise_variance * inverse.diagonal() / kept
        to_keep = prior.update(mean_squares, variances)
        wanted = np.maximum(noise_variance / variances * (1 - to_keep) / to_keep, _LEAST_PENALTY)

        # Go halfway at first, or two inputs that say the same would be dropped together.
        penalties = wanted if number == passes else np.sqrt(penalties * wanted)
        inverse, slopes, kept = _ridge(gram, moments, penalties)
    leverage = ((inputs @ inverse) * inputs).sum(axis=1)
    return SparseFit(slopes, leverage, kept)


def _ridge(gram: Floats, moments: Floats, penalties: Floats) -> tuple[Floats, Floats, Floats]:
    """The inverse of the penalised Gram matrix, the slopes, and the share kept of each input's."""
    inverse: Any = np.linalg.inv(gram + np.diag(penalties))
    kept = np.maximum(1 - penalties * inverse.diagonal(), EPSILON)
    return inverse, inverse @ moments, kept


class _SpikeAndSlab:
    """The prior that an input's slopes are all 0 (the spike), or else are normal (the slab).

    The share of useful inputs and the slab's variance are learnt by empirical Bayes, so fifty
    useless inputs raise the bar for all.
    """

    def __init__(self, slab_variance: float, independent_outputs: float) -> None:
        self._slab_variance = slab_variance
        self._independent_outputs = independent_outputs
        self._useful_share = _PRIOR_USEFUL_SHARE

    def update(self, mean_squares: Floats, variances: Floats) -> Floats:
        """Learn from the inputs' unpenalised slopes, and return the share of each to keep."""
        kept_if_useful = self._slab_variance / (self._slab_variance + variances)
        chance_useful = self._chance_useful(mean_squares, variances, kept_if_useful)

        # A step of expectation–maximisation. The old slab counts as one more useful input.
        n_useful = chance_useful.sum()
        prior_useful = _PRIOR_INPUTS * _PRIOR_USEFUL_SHARE
        self._useful_share = (n_useful + prior_useful) / (len(variances) + _PRIOR_INPUTS)
        second_moments = kept_if_useful**2 * mean_squares + kept_if_useful * variances
        self._slab_variance = (chance_useful @ second_moments + self._slab_variance) / (
            n_useful + 1
        )

        # An effect far larger than the others keeps its own size.
        kept_if_large = 1 - _LARGE_EFFECT**2 * variances / np.maximum(mean_squares, TINY)
        to_keep = chance_useful * np.maximum(kept_if_useful, kept_if_large)
        return to_keep.clip(_LEAST_KEPT, _MOST_KEPT)

    def _chance_useful(self, mean_squares: Floats, variances: Floats, kept: Floats) -> Floats:
        """The posterior probability that each input's slopes come from the slab."""
        gain_in_fit = mean_squares / variances * kept
        log_occam_factor = np.log1p(-np.minimum(kept, _NEARLY_ONE))
        log_bayes_factor = self._independent_outputs / 2 * (gain_in_fit + log_occam_factor)
        log_bayes_factor = log_bayes_factor.clip(-_MOST_LOG_BAYES_FACTOR, _MOST_LOG_BAYES_FACTOR)
        prior_odds_against = (1 - self._useful_share) / self._useful_share
        return 1 / (1 + prior_odds_against * np.exp(-log_bayes_factor))
