"""The durations of visits, drawn or replayed. They are in minutes, and 0 is a no-show."""

import math
from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.sources import LEAST_FACTOR, REDRAWN_TAIL, Replay, Source, most_factor

# Durations are cut off where this much probability is left, which gives true bounds on them.
_TAIL = 1e-9
# The first three defaults are the base case of Kaandorp and Koole (2007).
_DEFAULT_PATIENTS = 10
_DEFAULT_MEAN_MINUTES = 20
_DEFAULT_NO_SHOW = 0.1
_DEFAULT_VARIATION = 0.5


def replayed_durations(durations: ArrayLike, horizon: int | None) -> Replay:
    """A user's table of durations, in which NaN is a no-show too."""
    try:
        given = np.array(durations, np.float64)
    except (TypeError, ValueError):
        raise ValueError("durations must be a table of minutes, sessions × patients.") from None
    minutes = check.floats("durations", np.where(np.isnan(given), 0, given), least=0)
    return Replay("durations", minutes, "sessions × patients", horizon)


class VisitDurations(Source):
    """Independent durations, by inverse-transform sampling. The arguments are `appointments`'s."""

    def __init__(
        self,
        horizon: int | None,
        n_patients: int | None,
        mean_minutes: float | None,
        no_show: float | None,
        distribution: str | None,
        variation: float | None,
    ) -> None:
        n_patients = _DEFAULT_PATIENTS if n_patients is None else n_patients
        mean_minutes = _DEFAULT_MEAN_MINUTES if mean_minutes is None else mean_minutes
        no_show = _DEFAULT_NO_SHOW if no_show is None else no_show
        distribution = distribution or "exponential"

        patients = check.whole("n_patients", n_patients)
        self.mean = check.number("mean_minutes", mean_minutes, positive=True)
        self.no_show = check.number("no_show", no_show, most=1)
        if self.no_show == 1:
            raise ValueError("no_show must be below 1, or no one comes.")
        check.choice("distribution", distribution, ["exponential", "lognormal"])
        self.exponential = distribution == "exponential"
        if self.exponential and variation is not None:
            raise ValueError('variation is for distribution="lognormal".')
        variation = _DEFAULT_VARIATION if variation is None else variation
        variation = check.number("variation", variation)
        # The standard deviation of a lognormal duration's logarithm.
        self._sigma = math.sqrt(math.log1p(variation**2))
        longest = self._quantiles(np.ones(patients))
        super().__init__(horizon, np.zeros(patients), longest, draws=patients)

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        # A number below `no_show` is a no-show, and the rest are stretched back over [0, 1).
        shares = (uniforms - self.no_show) / (1 - self.no_show)
        comes = shares >= 0
        # Only a redrawn mean can take a duration beyond the bound.
        return np.minimum(self._quantiles(shares), self.high) * comes

    def redrawn(self, rng: np.random.Generator) -> Source:
        """Draw another mean duration. The share of no-shows is a part of the cost, so it stays."""
        rare = self._quantiles(np.array(1 - REDRAWN_TAIL))
        drawn = copy(self)
        drawn.mean *= rng.uniform(LEAST_FACTOR, most_factor(self.high[0], rare))
        return drawn

    def _quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        shares = shares.clip(_TAIL, 1 - _TAIL)
        if self.exponential:
            return -self.mean * np.log1p(-shares)
        return self.mean * np.exp(self._sigma * (ndtri(shares) - self._sigma / 2))
