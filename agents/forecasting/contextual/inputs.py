"""Features as the regression takes them."""

import numpy as np

from lnat_gym.common.kernel import Floats

# A feature this many standard deviations outside its range is not extrapolated further.
_FURTHEST = 1.5
# A number that has crossed its mean fewer times than this cannot be told from a drift.
_FEWEST_CROSSINGS, _ROUNDS_TO_TELL = 4, 16
_FLAG_SPREAD = 0.4
_RARE, _FAMILIAR = 0.15, 4


class Inputs:
    """Standardises the features that have varied in a history, and knows the rare flags."""

    def __init__(self, features: Floats) -> None:
        least, most, mean = features.min(axis=0), features.max(axis=0), features.mean(axis=0)
        two_valued = ((features == least) | (features == most)).all(axis=0)
        crossings = np.diff(features > mean, axis=0).sum(axis=0)
        drifting = (
            ~two_valued & (crossings < _FEWEST_CROSSINGS) & (len(features) >= _ROUNDS_TO_TELL)
        )
        self._used = np.flatnonzero((most - least > 1e-12 * np.abs(mean)) & ~drifting)
        # Scaled by its own small spread, a flag that was up once could be given any effect.
        spread = np.maximum(features.std(axis=0), _FLAG_SPREAD * (most - least) * two_valued)
        self._mean, self._scale = mean[self._used], spread[self._used]
        reach = _FURTHEST * self._scale
        self._least, self._most = least[self._used] - reach, most[self._used] + reach
        self._raised = np.count_nonzero(features, axis=0).astype(np.float64)
        self._raised[~two_valued | (self._raised > min(_FAMILIAR, _RARE * len(features)))] = np.inf
        self._last = features[-1] != 0

    def standard(self, features: Floats) -> Floats:
        """One row or several, as inputs."""
        kept = np.minimum(np.maximum(features[..., self._used], self._least), self._most)
        return (kept - self._mean) / self._scale

    def novelty(self, features: Floats) -> float:
        """1 if a flag is up for the first time, ½ for the second, and 0 once it is familiar."""
        return 1 / (1 + self._raised[(features != 0) & ~self._last].min(initial=np.inf))

    def note(self, features: Floats) -> None:
        """Count a further round's flags."""
        self._last = features != 0
        self._raised += self._last
