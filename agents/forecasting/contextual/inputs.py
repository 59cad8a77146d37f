"""The user's features as the regression takes them: screened, clipped and standardised."""

import numpy as np

from lnat_gym.common.kernel import Bools, Floats

# A feature is extrapolated at most this many standard deviations outside its past range.
_FURTHEST_DEVIATIONS = 1.5
# A feature whose range is less than this share of its mean varies only by rounding error.
_RELATIVE_ROUNDING = 1e-12
# A number that has crossed its mean fewer times than this, in a history of at least so many
# rounds, cannot be told from a drift.
_FEWEST_CROSSINGS = 4
_ROUNDS_TO_TELL = 16
# A flag's scale is at least this share of its range.
_LEAST_FLAG_SCALE = 0.4
# A flag is familiar once it has been up in more than this share of rounds, or this many.
_FAMILIAR_SHARE = 0.15
_FAMILIAR_ROUNDS = 4


class Inputs:
    """Standardises the features that have varied in a history, and counts the rare flags.

    The history's `features` are (rounds, features). A flag is one with at most two values, and it
    is up when it is not 0.
    """

    def __init__(self, features: Floats) -> None:
        least = features.min(axis=0)
        most = features.max(axis=0)
        mean = features.mean(axis=0)
        is_flag = ((features == least) | (features == most)).all(axis=0)
        varies = most - least > _RELATIVE_ROUNDING * np.abs(mean)
        is_drift = ~is_flag & _seldom_crosses(features, mean)
        self._used = np.flatnonzero(varies & ~is_drift)

        # Scaled by its own small deviation, a flag that was up once could be given any effect.
        least_scale = np.where(is_flag, _LEAST_FLAG_SCALE * (most - least), 0)
        self._scale = np.maximum(features.std(axis=0), least_scale)[self._used]
        self._mean = mean[self._used]
        self._least = least[self._used] - _FURTHEST_DEVIATIONS * self._scale
        self._most = most[self._used] + _FURTHEST_DEVIATIONS * self._scale

        # Any feature but a rare flag counts as having been up infinitely often.
        times_up = np.count_nonzero(features, axis=0)
        is_rare = times_up <= min(_FAMILIAR_ROUNDS, _FAMILIAR_SHARE * len(features))
        self._times_up = np.where(is_flag & is_rare, times_up, np.inf)
        self._was_up = features[-1] != 0

    def standardised(self, features: Floats) -> Floats:
        """One row of features or several, as inputs."""
        clipped = np.minimum(np.maximum(features[..., self._used], self._least), self._most)
        return (clipped - self._mean) / self._scale

    def novelty(self, features: Floats) -> float:
        """1 if a flag has just gone up for the first time, ½ for the second, and 0 if familiar."""
        has_gone_up = (features != 0) & ~self._was_up
        return 1 / (1 + self._times_up[has_gone_up].min(initial=np.inf))

    def count_flags(self, features: Floats) -> None:
        """Take in a further round's flags."""
        self._was_up = features != 0
        self._times_up += self._was_up


def _seldom_crosses(features: Floats, mean: Floats) -> Bools:
    """Which features have stayed on one side of their mean for long stretches."""
    crossings = np.diff(features > mean, axis=0).sum(axis=0)
    return (crossings < _FEWEST_CROSSINGS) & (len(features) >= _ROUNDS_TO_TELL)
