"""A model of several standardised series: features, a season, and their own recent past."""

import numpy as np

from agents.forecasting.regression import independent_share, ridge_fit, sparse_fit
from lnat_gym.common.kernel import Floats, kernel

# How fast each running mean forgets. A mix of them can follow a level, or extend a trend.
_RATES = np.array([1.0, 0.4, 0.12, 0.03])
_SEASON_RATE = 0.3
_LONGEST_SEASON, _SEASON_ROWS = 31, 400
# The evidence, in standard errors, for trying a feature's square; and for a season.
_CURVED, _SEASONAL = 2.3, 3.5
# An error beyond this many standard deviations moves the running means no further.
_OUTLIER = 3.0
_USELESS = 0.03
_EACH_ROUND = 8
# The running means start from the mean of this many first rounds.
_OPENING = 10
# A floor on 1 − leverage, which limits how far a leave-one-out error is scaled up.
_LEAST_SPARE = 0.25


class Component:
    """Fitted to `series` (n, d) and standardised `features` (n, k), then kept up by `observe`."""

    def __init__(self, series: Floats, features: Floats) -> None:
        self._rounds, mean = len(series), series.mean(axis=0)
        centred = series - mean
        self._weight = independent_share(centred)
        first = sparse_fit(features, centred, self._weight, passes=2)
        rest = centred - features @ first.slopes
        means = _running_means(rest, 0)[0]
        linear, curved = first.trust > _USELESS, _curved(features, rest, self._weight)
        self._season = _season((rest - means[:-1, :, 2])[-_SEASON_ROWS:], self._weight)
        phases = np.arange(len(series))[:, None] % max(self._season, 1) == np.arange(self._season)
        inputs = np.concatenate([features[:, linear], features[:, curved] ** 2, phases], axis=1)
        centre, scale = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 1e-9)
        scale[: linear.sum()] = 1.0
        # Without what the recent past foretells, a drift is not put down to a slow feature.
        both, pull = np.hstack([(inputs - centre) / scale, centred]), self._pull(rest, means)
        both = _whitened(both, _RATES, pull)
        slopes, self._leverage, _ = sparse_fit(
            both[:, : len(scale)], both[:, len(scale) :], self._weight
        )
        slopes = slopes / scale[:, None]
        self._rest = centred - (inputs - centre) @ slopes
        straight, squared, by_phase = np.split(slopes, np.cumsum([linear.sum(), curved.sum()]))
        self._straight, self._squared = np.zeros((2, features.shape[1], len(mean)))
        self._straight[linear], self._squared[curved] = straight, squared
        self._constants = mean - centre @ slopes + (by_phase if self._season else np.zeros((1, 1)))
        self._means, self._by_phase = _running_means(self._rest, self._season)
        self._pulls: dict[int, Floats] = {}
        self._bias = np.zeros(len(mean))
        self._limit = _OUTLIER * self.errors(1).std(axis=0)
        self._levels = self._means[-1, :, : len(_RATES)].copy()

    def predict(self, features: Floats, ahead: int) -> Floats:
        """The series `ahead` rounds after the last one observed."""
        return self._explained(features, ahead) + self._foretold(ahead)

    def observe(self, series: Floats | None, features: Floats) -> bool:
        """Take in a round without fitting again, and say if the fit is astray. None is a gap."""
        expected = self._foretold(1)
        surprise = 0.0 if series is None else series - self._explained(features, 1) - expected
        rest = expected + np.minimum(np.maximum(surprise, -self._limit), self._limit)
        if self._season:
            own = self._by_phase[self._rounds % self._season]
            own += _SEASON_RATE * (rest - self._levels[:, 2] - own)
        self._levels += _RATES * (rest[:, None] - self._levels)
        self._rounds += 1
        self._bias += _RATES[1] * (surprise - self._bias)
        return bool((2 * abs(self._bias) > self._limit).all())

    def errors(self, ahead: int) -> Floats:
        """Each fitted round's error from `ahead` rounds before, as if it had been left out."""
        ahead = self._horizon(ahead)
        means = self._means_for(ahead)
        if ahead not in self._pulls:
            self._pulls[ahead] = self._pull(self._rest, means)
        spare = np.maximum(1 - self._leverage - 1 / len(self._rest), _LEAST_SPARE)
        return (self._rest - means[:-1] @ self._pulls[ahead]) / spare[:, None]

    def _horizon(self, ahead: int) -> int:
        """Distant rounds share a fit, which is no further ahead than the history can show."""
        shared = ahead if ahead <= _EACH_ROUND else 2 ** round(np.log2(ahead))
        return min(shared, max(1, len(self._rest) // 3))

    def _means_for(self, ahead: int) -> Floats:
        """Row t holds the running means as they stood `ahead` rounds before round t."""
        if ahead == 1:
            return self._means
        means, lag = np.zeros_like(self._means), ahead - 1
        means[lag:, :, : len(_RATES)] = self._means[:-lag, :, : len(_RATES)]
        if self._season:
            back = lag - lag % self._season
            means[back:, :, -1] = self._means[: max(0, len(means) - back), :, -1]
        return means

    def _pull(self, rest: Floats, means: Floats) -> Floats:
        return ridge_fit(means[:-1].reshape(rest.size, -1), rest.ravel(), self._weight)

    def _foretold(self, ahead: int) -> Floats:
        if self._horizon(ahead) not in self._pulls:
            self.errors(ahead)
        pull = self._pulls[self._horizon(ahead)]
        foretold = self._levels @ pull[: len(_RATES)]
        if self._season:
            foretold += pull[-1] * self._by_phase[(self._rounds + ahead - 1) % self._season]
        return foretold

    def _explained(self, features: Floats, ahead: int) -> Floats:
        constants = self._constants[(self._rounds + ahead - 1) % len(self._constants)]
        return constants + features @ self._straight + features**2 @ self._squared


def _curved(features: Floats, rest: Floats, weight: float) -> np.ndarray:
    """Which features' squares have something to say of what the straight fit left."""
    squares = features**2 - (features**2).mean(axis=0)
    squares -= features * (squares * features).sum(axis=0) / ((features**2).sum(axis=0) + 1e-18)
    sizes = (squares**2).sum(axis=0)
    explained = ((squares.T @ rest) ** 2).mean(axis=1) / np.maximum(sizes, 1e-9)
    ratio = explained / max((rest**2).mean(), 1e-18)
    return (sizes > 1e-6 * len(rest)) & (_score(ratio, weight * rest.shape[1]) > _CURVED)


def _season(changes: Floats, weight: float) -> int:
    """The number of rounds after which the series repeat, or 0 if they show no such thing."""
    lengths = np.arange(2, min(_LONGEST_SEASON, len(changes) // 2) + 1)
    total = ((changes - changes.mean(axis=0)) ** 2).sum()
    if not len(lengths) or total < 1e-18:
        return 0
    between = _between_phases(changes - changes.mean(axis=0), lengths)
    within = np.maximum(total - between, 1e-9 * total) / (len(changes) - lengths)
    ratio, columns = between / (lengths - 1) / within, weight * changes.shape[1]
    # Paulson's normal approximation to the F distribution.
    top, bottom = 2 / (9 * (lengths - 1) * columns), 2 / (9 * (len(changes) - lengths) * columns)
    scores = ((1 - bottom) * np.cbrt(ratio) - 1 + top) / np.sqrt(top + bottom * np.cbrt(ratio) ** 2)
    return int(lengths[scores.argmax()]) if scores.max() > _SEASONAL else 0


def _score(ratio: Floats, freedom: float) -> Floats:
    """A mean square's distance from 1 in standard errors, by Wilson and Hilferty."""
    spread = 2 / (9 * freedom)
    return (np.cbrt(ratio) - 1 + spread) / np.sqrt(spread)


def _running_means(series: Floats, season: int) -> tuple[Floats, Floats]:
    """The means (n + 1, d, m) as they stood before each round, and each phase's last mean.

    With a season, the last of the m is that of the round's phase.
    """
    return _smooth(np.ascontiguousarray(series), _RATES, season)


@kernel
def _whitened(series: Floats, rates: Floats, pull: Floats) -> Floats:
    left, means = np.empty(series.shape), np.zeros((len(rates), series.shape[1]))
    for t in range(len(series)):
        for j in range(series.shape[1]):
            left[t, j] = series[t, j]
        for m in range(len(rates)):
            for j in range(series.shape[1]):
                left[t, j] -= pull[m] * means[m, j]
                means[m, j] += rates[m] * (series[t, j] - means[m, j])
    return left


@kernel
def _smooth(series: Floats, rates: Floats, season: int) -> tuple[Floats, Floats]:
    rounds, width = series.shape
    means = np.zeros((rounds + 1, width, len(rates) + (season > 0)))
    by_phase = np.zeros((season, width))
    for t in range(min(rounds, _OPENING)):
        for j in range(width):
            for m in range(len(rates)):
                means[0, j, m] += series[t, j] / _OPENING
    for t in range(rounds):
        for j in range(width):
            for m in range(len(rates)):
                means[t + 1, j, m] = means[t, j, m] + rates[m] * (series[t, j] - means[t, j, m])
            if season:
                surprise = series[t, j] - means[t, j, 2] - by_phase[t % season, j]
                by_phase[t % season, j] += _SEASON_RATE * surprise
                means[t + 1, j, len(rates)] = by_phase[(t + 1) % season, j]
    return means, by_phase


@kernel
def _between_phases(series: Floats, lengths: np.ndarray) -> Floats:
    """For each length of season, the sum of squares that its phases' means explain."""
    rounds, width = series.shape
    between, sums = np.zeros(len(lengths)), np.empty(width)
    for n in range(len(lengths)):
        for phase in range(lengths[n]):
            for j in range(width):
                sums[j] = 0.0
            for t in range(phase, rounds, lengths[n]):
                for j in range(width):
                    sums[j] += series[t, j]
            for j in range(width):
                between[n] += sums[j] ** 2 / ((rounds - 1 - phase) // lengths[n] + 1)
    return between
