"""Weights for observations by their age, and for rival models by their likelihood."""

from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats


def decay(age: Any, half_life: Any) -> Any:
    """The weight that exponential forgetting leaves to an observation of this age.

    The two arguments are in the same unit of time. Either may be an array.
    """
    return 0.5 ** (age / half_life)


def relative_likelihoods(log_likelihoods: Floats) -> Floats:
    """Each model's likelihood over that of the best, as Bayesian model averaging needs them.

    The likelihoods themselves would underflow.
    """
    return np.exp(log_likelihoods - log_likelihoods.max())
