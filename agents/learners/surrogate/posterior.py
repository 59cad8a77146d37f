"""Bayesian linear regression with an exponential prior on the bends, by expectation propagation.

The work is done on standard coefficients, whose priors are independent: a standard normal for each
slope, an exponential with mean 1 for each bend, and a nearly flat one for the constant. A real
coefficient is a standard one times the scale of its kind, once the slopes have been correlated and
the bends have been shifted down.

Expectation propagation replaces each exponential prior by a normal "site" that has the same effect
on the posterior's mean and variance. A normal is held as its precision, and its precision × mean.
The scale of each kind of bend is learnt by raising the marginal likelihood.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.special import erfcx

from agents.learners.surrogate.curves import SLOPE
from lnat_gym.common.kernel import Floats, Ints

# The first scale of each kind of coefficient: `SLOPE`, `OWN_BEND` and `PAIR_BEND`.
_FIRST_SCALES = np.array([0.65, 9.0, 0.4])
# The precision of a normal prior on the logarithm of a scale over its first value.
_SCALE_PRECISION = 1.2
# A Newton step on such a logarithm is limited to this size, and then damped by this factor.
_MOST_SCALE_STEP = 0.5
_SCALE_DAMPING = 0.5
# Coordinates tend to be too high or too low together. This is the variance of a slope that they
# share, over that of each one's own.
_COMMON_VARIANCE = 1.0
# The prior lets a bend go this far below 0, though no draw does. A prior that stops at 0 sees
# curvature wherever there is little evidence, and so a minimum wherever play has been.
_SLACK = 0.5
# Each fit updates the sites so many times, and moves them this share of the way.
_PASSES = 2
_SITE_DAMPING = 0.7

# These only keep the arithmetic sound.
_CONSTANT_PRECISION = 1e-6
_JITTER = 1e-11
_LEAST_CAVITY_PRECISION = 1e-4
_LEAST_SITE_PRECISION = 1e-3
_LEAST_Z = -300
_MOST_Z = 25


class Posterior:
    """The posterior of the coefficients. It is kept between fits, so each starts from the last.

    Args:
        kinds: The kind of each basis function, with the slopes first.

    Attributes:
        mean: After `fit`, the mean of each basis function's coefficient, and last the constant's.
    """

    def __init__(self, kinds: Ints) -> None:
        self._kinds = kinds
        self._bends = np.flatnonzero(kinds != SLOPE)
        self._n_slopes = len(kinds) - len(self._bends)
        # Adding this share of the slopes' sum to each gives them their common variance.
        self._coupling = (np.sqrt(1 + _COMMON_VARIANCE * self._n_slopes) - 1) / self._n_slopes
        self._log_scales = np.zeros(len(_FIRST_SCALES))

        # A slope's site is its prior. A bend's starts with its prior's mean and variance, both 1.
        self._site_precision = np.append(np.ones(len(kinds)), _CONSTANT_PRECISION)
        self._site_precision_mean = np.zeros(len(kinds) + 1)
        self._site_precision_mean[self._bends] = 1.0

    def fit(self, rows: Floats, costs: Floats, weights: Floats) -> None:
        """Fit to a design matrix whose last column is ones. `weights` are inverse variances."""
        scales_by_kind = _FIRST_SCALES * np.exp(self._log_scales)
        scales = np.append(scales_by_kind[self._kinds], 1.0)
        gram, moments = self._normal_equations(rows, costs, weights, scales)
        for _ in range(_PASSES):
            mean, root = self._solve(gram, moments)
            variance = np.einsum("ij,ij->i", root, root)
            self._update_sites(mean[self._bends], variance[self._bends])
        self._update_scales(mean[self._bends], variance[self._bends])

        # Turn the standard coefficients into real ones.
        slopes = slice(0, self._n_slopes)
        mean[self._bends] -= _SLACK
        mean[slopes] += self._coupling * mean[slopes].sum()
        root[slopes] += self._coupling * root[slopes].sum(axis=0)
        self.mean = mean * scales
        self._covariance_root = root * scales[:, None]

    def draws(self, normals: Floats) -> Floats:
        """The coefficients at these rows of standard normal numbers, without the constant.

        A negative bend is raised to 0, so every draw is L♮-convex.
        """
        drawn = self.mean + normals @ self._covariance_root.T
        drawn[:, self._bends] = np.maximum(drawn[:, self._bends], 0)
        return drawn[:, :-1]

    def _normal_equations(
        self, rows: Floats, costs: Floats, weights: Floats, scales: Floats
    ) -> tuple[Floats, Floats]:
        """The likelihood of the standard coefficients: its precision, and its precision × mean."""
        root_weights = np.sqrt(weights)
        rows = rows * root_weights[:, None]
        slope_columns = rows[:, : self._n_slopes]
        slope_columns += self._coupling * slope_columns.sum(axis=1, keepdims=True)
        gram = rows.T @ rows * scales * scales[:, None]
        moments = (root_weights * costs) @ rows * scales
        return gram, moments + _SLACK * gram[:, self._bends].sum(axis=1)

    def _solve(self, gram: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """The posterior under the sites: its mean, and a root R of its covariance R Rᵀ."""
        precision = gram.copy()
        diagonal = np.diag_indices(len(gram))
        precision[diagonal] += self._site_precision + _JITTER * gram.diagonal()
        # The transpose is the same matrix in Fortran's order, which LAPACK can work on in place.
        cholesky, _ = lapack.dpotrf(precision.T, overwrite_a=1)
        root, _ = lapack.dtrtri(cholesky, overwrite_c=1)
        mean = root @ ((moments + self._site_precision_mean) @ root)
        return mean, root

    def _update_sites(self, mean: Floats, variance: Floats) -> None:
        """Move each bend's site towards the one that has the effect of its true prior."""
        site_precision = self._site_precision[self._bends]
        site_precision_mean = self._site_precision_mean[self._bends]
        # The cavity is a bend's posterior with its own site taken out.
        cavity_precision = np.maximum(1 / variance - site_precision, _LEAST_CAVITY_PRECISION)
        cavity_precision_mean = mean / variance - site_precision_mean

        tilted_mean, tilted_precision = _with_exponential_prior(
            cavity_precision, cavity_precision_mean
        )
        wanted_precision = np.maximum(tilted_precision - cavity_precision, _LEAST_SITE_PRECISION)
        wanted_precision_mean = tilted_mean * tilted_precision - cavity_precision_mean
        self._site_precision[self._bends] += _SITE_DAMPING * (wanted_precision - site_precision)
        self._site_precision_mean[self._bends] += _SITE_DAMPING * (
            wanted_precision_mean - site_precision_mean
        )

    def _update_scales(self, mean: Floats, variance: Floats) -> None:
        """Take a Newton step on the log marginal likelihood, from the bends' means and variances.

        The slopes' scale is left alone, since near a minimum they are 0 whatever it is.
        """
        kinds = self._kinds[self._bends]
        n_kinds = len(_FIRST_SCALES)
        # A scale is too small if its bends exceed their prior mean of 1. Each bend is evidence as
        # far as the data has lowered its prior variance of 1.
        gradient = np.bincount(kinds, mean - 1, n_kinds) - _SCALE_PRECISION * self._log_scales
        curvature = np.bincount(kinds, (1 - variance).clip(0), n_kinds) + _SCALE_PRECISION
        step = (gradient / curvature).clip(-_MOST_SCALE_STEP, _MOST_SCALE_STEP)
        self._log_scales += _SCALE_DAMPING * step


def _with_exponential_prior(precision: Floats, precision_mean: Floats) -> tuple[Floats, Floats]:
    """The mean and the precision of a normal density times the prior, which is exp(−x) for x ≥ 0.

    The product is a normal that is shifted down and truncated at 0. If its mean before truncation
    is z standard deviations above 0, then after it the mean is z + m and the variance is
    1 − m (z + m), in those units. Here m = φ(z) / Φ(z) is the inverse Mills ratio.
    """
    root_precision = np.sqrt(precision)
    exact_z = (precision_mean - 1) / root_precision
    z = exact_z.clip(_LEAST_Z, _MOST_Z)
    mills = np.sqrt(2 / np.pi) / erfcx(-z / np.sqrt(2))
    # Above the limit on z, truncation does nothing, and the mean is the exact z.
    mean = np.maximum(z + mills, exact_z) / root_precision
    return mean, precision / (1 - mills * (z + mills))
