"""How a day's calls fall into its intervals: running means, mixed by how well each has done."""

from itertools import product
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats

# The means differ in their half-life in days, the weight of another weekday, and how much of each
# interval they spread over its neighbours.
_HALF_LIFE, _OTHERS, _BLUR = np.array([*product((3, 10, 30, 120), (1, 0.2, 0.03), (0, 0.3))]).T
# A mean's weight is its past loss to this power, as for an error with twice as many parts.
_SHARPNESS = 25
# Losses and errors fade by this share a day.
_FADING = 0.02
# No rota is for a burst of more than so many times an interval's usual calls, and a few more.
_BURST, _FEW = 2.5, 4
# Calls are taken to vary as Poisson counts do, unless they vary so many standard errors more.
_SURE = 3
# A rise counts for at most so many standard deviations, of at least this share of the rate.
_RISE, _LEAST_NOISE = 5, 0.05
# An interval is closed on a weekday once this many of its calls have failed to come. If it has had
# calls on that weekday, that takes so many weeks.
_CALLS_TO_MISS, _WEEKS_TO_CLOSE = 6, 3


class Profile:
    """For weekdays that are about as busy. Days are numbered, and come in order."""

    def __init__(self, intervals: int) -> None:
        self._sums = np.zeros((len(_BLUR), 7, intervals))
        self._losses = np.zeros(len(_BLUR))
        self._missed = np.zeros((7, intervals))
        self._silent = np.full((7, intervals), _WEEKS_TO_CLOSE)
        # Each interval's squared errors beyond those of a Poisson count, its squared means, and the
        # variance that chance gives the first.
        self._excess, self._sizes, self._chance = np.zeros((3, intervals))
        self._day = self._seen = 0

    def add(self, day: int, calls: Floats) -> None:
        """Take in a day that had calls."""
        total, weekday = calls.sum(), day % 7
        if self._seen:
            means = self._means(weekday)
            expected = total * (self._weights() @ means)
            missed = (self._missed[weekday] + expected) * (calls == 0)
            fitted = total * self.shares(day)
            self._missed[weekday] = missed
            calls = np.where(fitted > 0, np.minimum(calls, _BURST * (fitted + _FEW)), calls)
            losses = ((np.sqrt(total * means) - np.sqrt(calls)) ** 2).sum(axis=1)
            self._losses = (1 - _FADING) * self._losses + losses / max(losses.mean(), 1e-12)
            # The mean itself is out by chance, most of all on the first days.
            chance, kept = fitted * (1 - fitted / total) * (1 + 1 / self._seen), 1 - _FADING
            usual = chance + (np.maximum(self.noise(), _LEAST_NOISE) * fitted) ** 2
            # An outage is no sign that calls may run high, so only the rises count in full.
            limits = usual * np.where(calls > fitted, _RISE, _SURE) ** 2
            excess = np.minimum((calls - fitted) ** 2, limits) - chance
            self._excess = kept * self._excess + excess / total
            self._sizes = kept * self._sizes + fitted**2 / total
            self._chance = kept**2 * self._chance + 2 * (chance / total) ** 2
            self._sums *= 0.5 ** ((day - self._day) / _HALF_LIFE)[:, None, None]
        self._sums += np.where(np.arange(7) == weekday, 1, _OTHERS[:, None])[..., None] * calls
        self._silent[weekday] = (self._silent[weekday] + 1) * (calls == 0)
        self._day, self._seen = day, self._seen + 1

    def shares(self, day: int) -> Floats:
        """Each interval's share of that day's calls."""
        shares = self._weights() @ self._means(day % 7)
        closed = (self._missed >= _CALLS_TO_MISS) & (self._silent >= _WEEKS_TO_CLOSE)
        opened = shares * ~closed[day % 7]
        return opened / opened.sum() if opened.any() else shares

    def noise(self) -> Floats:
        """The spread of each interval's rate about its share, which leans on that of them all."""
        common = _beyond(self._excess.sum(), self._chance.sum()) / max(self._sizes.sum(), 1e-12)
        own = _beyond(self._excess - common * self._sizes, self._chance)
        variances = common + own / np.maximum(self._sizes + self._sizes.mean(), 1e-12)
        return np.sqrt(np.log1p(variances.clip(0, 1)))

    def _means(self, weekday: int) -> Floats:
        sums = self._sums[:, weekday]
        # Calls pass only between intervals that have had some, and never across a steep rise.
        lesser = np.minimum(sums[:, 1:], sums[:, :-1])
        flow = _BLUR[:, None] * np.diff(sums).clip(-lesser, lesser)
        sums = sums + np.diff(flow, prepend=0, append=0)
        return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-300)

    def _weights(self) -> Floats:
        losses = self._losses + 1e-9
        weights = (losses.min() / losses) ** min(_SHARPNESS * self._seen / 4, 4 * _SHARPNESS)
        return weights / weights.sum()


def _beyond(excess: Any, chance: Any) -> Any:
    """Less what could well be chance, which has that variance."""
    return excess * np.maximum(1 - _SURE**2 * chance / np.maximum(excess**2, 1e-300), 0)
