"""Bayesian regression with an exponential prior on bends, by expectation propagation.

Slopes have a normal prior. For each bend a normal stands in, fitted to have the same effect.
The scale of each kind of bend is learnt from the evidence.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.special import erfcx

from lnat_gym.common.kernel import Floats, Ints

# The first scales of a slope, of an action's bends and of a pair's; and how firm the last two are.
_SLOPE, _OWN, _PAIR, _FIRMNESS = 0.65, 9.0, 0.4, 1.2
# Coordinates tend to be too high or too low together. This is the variance of a slope that they
# share, over that of each one's own.
_COMMON = 1.0
# The prior lets a bend go this far below 0, though no draw does. A prior that stops at 0 sees
# curvature wherever there is little evidence, and so a minimum wherever play has been.
_SLACK = 0.5
_PASSES, _DAMPING = 2, 0.7


class Posterior:
    """Kept from one fit to the next, so that each starts from the last. Slopes come first."""

    def __init__(self, kinds: Ints) -> None:
        self._kinds, self._bent = kinds, np.flatnonzero(kinds)
        self._precision, self._pull = (
            np.append(np.ones(len(kinds)), 1e-6),
            np.append(kinds > 0, 0.0),
        )
        self._learnt = np.zeros(3)

    def fit(self, rows: Floats, costs: Floats, weights: Floats) -> None:
        """`weights` are the inverse variances of the `costs`. The last column is the constant."""
        bent, dim, roots = self._bent, len(self._kinds) - len(self._bent), np.sqrt(weights)
        scale = np.append(([_SLOPE, _OWN, _PAIR] * np.exp(self._learnt))[self._kinds], 1.0)
        rows, shared = rows * roots[:, None], (np.sqrt(1 + _COMMON * dim) - 1) / dim
        rows[:, :dim] += shared * rows[:, :dim].sum(axis=1, keepdims=True)
        gram, moments = rows.T @ rows * scale * scale[:, None], (roots * costs) @ rows * scale
        moments = moments + _SLACK * gram[:, bent].sum(axis=1)
        for _ in range(_PASSES):
            system = gram.copy()
            system.flat[:: len(gram) + 1] += self._precision + 1e-11 * gram.diagonal()
            root = lapack.dtrtri(lapack.dpotrf(system.T, overwrite_a=1)[0], overwrite_c=1)[0]
            mean, variance = (
                root @ ((moments + self._pull) @ root),
                np.einsum("ij,ij->i", root, root),
            )
            self._match(mean[bent], variance[bent])
        # A damped Newton step on the evidence. Slopes are left alone: near a minimum they are 0.
        push, known = (
            np.bincount(self._kinds[bent], each[bent], 3)
            for each in (mean - 1, (1 - variance).clip(0))
        )
        self._learnt += 0.5 * ((push - _FIRMNESS * self._learnt) / (known + _FIRMNESS)).clip(
            -0.5, 0.5
        )
        mean[bent] -= _SLACK
        for each in (mean, root):
            each[:dim] += shared * each[:dim].sum(axis=0)
        self.mean, self._root = mean * scale, root * scale[:, None]

    def draws(self, normals: Floats) -> Floats:
        """Coefficients at these rows of standard normal numbers, less the constant."""
        drawn = self.mean + normals @ self._root.T
        drawn[:, self._bent] = np.maximum(drawn[:, self._bent], 0)
        return drawn[:, :-1]

    def _match(self, mean: Floats, variance: Floats) -> None:
        """Give each stand-in the mean and variance that the true prior would."""
        bent = self._bent
        rest = np.maximum(1 / variance - self._precision[bent], 1e-4)
        pull = mean / variance - self._pull[bent]
        edge = ((pull - 1) / np.sqrt(rest)).clip(-300, 25)
        hazard = np.sqrt(2 / np.pi) / erfcx(-edge / np.sqrt(2))
        precision = rest / (1 - hazard * (edge + hazard))
        wanted = np.maximum(edge + hazard, (pull - 1) / np.sqrt(rest)) / np.sqrt(rest)
        self._precision[bent] += _DAMPING * (
            np.maximum(precision - rest, 1e-3) - self._precision[bent]
        )
        self._pull[bent] += _DAMPING * (wanted * precision - pull - self._pull[bent])
