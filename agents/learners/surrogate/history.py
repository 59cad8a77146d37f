"""One run's points and costs, and how much each is to be believed in the fit."""

import numpy as np
from scipy.signal import lfilter

from agents.learners.surrogate.curves import Terms, heights
from agents.learners.surrogate.posterior import Posterior
from lnat_gym.common.kernel import Floats, Ints

# An error of the model does not average out, so it counts for more as this power of the rounds.
_MISFIT_GROWTH, _USUAL_ROUNDS = 0.3, 50
# The noise is studied from this round on. Its log variance takes this share of its fitted tilt.
_FIRST_STUDY, _TILT = 30, 0.75
# Costs have shifted if the last errors' mean is this many standard errors out. Those errors are
# no fewer than the second number, and count for no more than the third.
_ALARM, _FEWEST_ERRORS, _MOST_EVIDENCE = 4.0, 12, 30
# After a shift the past keeps this share of its weight, or none past so many standard deviations.
_KEPT_AFTER_SHIFT, _OUTDATED = 0.1, 3.0
# An error counts for at most this many standard deviations.
_SPIKE = 2.7
_LAGS, _RATES = 7, (0.2, 0.03)
# The ridge penalty of the tilt's fit, and the largest size of a fitted tilt.
_TILT_RIDGE, _MOST_TILT = 100, 1.5


class History:
    """Rounds that share a point share a row of the fit. Costs are in units of their first slope."""

    def __init__(self, terms: Terms, misfit: float) -> None:
        self.terms, self.posterior, self.misfit = terms, Posterior(terms.kinds), misfit
        # For each point: its terms, its fitted cost, and how far it is trusted.
        self._values, self._fitted, self._trust = (
            np.empty((0, len(terms.plus))),
            np.empty(0),
            np.empty(0),
        )
        # For each round: its point's number, its cost, and the error of the fit that came before.
        self._played, self._costs, self._surprises = np.empty(0, np.int64), np.empty(0), np.empty(0)
        self._origin = self._unit = 0.0
        self._shifted = 0
        # Whether costs have shifted so far that it is best to start again.
        self.outdated = False

    def __len__(self) -> int:
        return len(self._costs)

    @property
    def varied(self) -> bool:
        """Whether there has been more than one cost, without which there is nothing to fit."""
        return self._unit > 0

    def play(self, points: Ints, order: Ints) -> None:
        """Note lattice points, and which of them each coming round plays."""
        self._played = np.append(self._played, len(self._values) + order)
        self._values = np.vstack([self._values, self.terms.values(points)])
        self._trust = np.append(self._trust, np.ones(len(points)))

    def pay(self, paid: list[float]) -> None:
        """Note the costs of those rounds."""
        costs = self._costs = np.append(self._costs, paid)
        if not self.varied and len(costs) and np.ptp(costs) > 1e-12 * abs(costs[0]):
            moved = (self._values.std(axis=0) / self.terms.widths)[: self.terms.dim]
            self._origin, self._unit = (
                costs.mean(),
                costs.std() / max(float(np.linalg.norm(moved)), 1e-3),
            )

    def fit(self, best: Ints) -> tuple[Floats, Floats]:
        """Fit again, about the later half of play. Gives the terms' mean and spread in that."""
        played, costs = self._played, (self._costs - self._origin) / self._unit
        counts = np.bincount(played)
        recent = counts * (np.arange(len(counts)) >= played[len(played) // 2 :].min())
        middle = recent @ self._values / recent.sum()
        spread = np.sqrt(recent @ (self._values - middle) ** 2 / recent.sum())
        errors, misfit = self._errors(costs, best)
        late, foreseen = slice(len(costs) // 2, None), np.zeros(len(costs))
        if len(costs) > _FIRST_STUDY:
            foreseen = _foreseen(
                errors, 1 / (1 + misfit[played] / ((errors[late] ** 2).mean() + 1e-12))
            )
        noise = max(((self._surprises - foreseen)[late] ** 2).mean(), 1e-8)
        if len(costs) > _FIRST_STUDY:
            places = ((self._values - middle) / np.maximum(spread, 0.5))[:, : self.terms.dim]
            squares = np.bincount(played, (errors - foreseen) ** 2) / (noise + misfit)
            noise = noise * _tilt(places.clip(-3, 3), squares, counts)
            # A rare, huge cost says little about the point that happened to meet it.
            limits = _SPIKE * np.sqrt(noise + misfit)[played]
            foreseen = errors - (errors - foreseen).clip(-limits, limits)
        self.bends = self.terms.bends(middle, spread)
        rows, means = (
            heights(self._values, *self.bends),
            np.bincount(played, costs - foreseen) / counts,
        )
        self.posterior.fit(rows, means, self._trust * counts / (noise + misfit))
        self._fitted = rows @ self.posterior.mean
        return middle, spread

    def _errors(self, costs: Floats, best: Ints) -> tuple[Floats, Floats]:
        """By the last fit: each round's error, and the variance that misfit adds at each point."""
        if not len(self._fitted):
            self._surprises = costs
            return costs, np.zeros(len(self._values))
        fresh = np.vstack([self._values[len(self._fitted) :], self.terms.values(best[None])])
        fitted = np.append(self._fitted, heights(fresh, *self.bends) @ self.posterior.mean)
        errors, known = costs - fitted[self._played], len(self._surprises)
        self._surprises = np.append(self._surprises, errors[known:])
        self._watch(max(len(costs) - known, _FEWEST_ERRORS))
        share = self.misfit * (len(costs) / _USUAL_ROUNDS / self.terms.dim) ** _MISFIT_GROWTH
        return errors, (share * (fitted[:-1] - fitted[-1]).clip(0)) ** 2

    def _watch(self, last: int) -> None:
        """If the last rounds cost what the fit did not expect, trust all before them less."""
        if len(self) - self._shifted <= 4 * last:
            return
        before = self._surprises[max(self._shifted, len(self) // 2 - last) : -last]
        scores = (self._surprises[-last:] - before.mean()) / (before.std() + 1e-9)
        if abs(scores.clip(-3, 3).mean()) * np.sqrt(min(last, _MOST_EVIDENCE)) > _ALARM:
            self._trust[: self._played[-last:].min()] *= _KEPT_AFTER_SHIFT
            self._shifted = len(self) - last
            self.outdated = bool(abs(np.median(scores[last // 2 :])) > _OUTDATED)


def _foreseen(errors: Floats, weights: Floats) -> Floats:
    """The part of each error that those before it foretell: a drift, or a week's pattern."""
    known, past = errors * weights, np.zeros((_LAGS + len(_RATES), len(errors)))
    for lag in range(1, _LAGS + 1):
        past[lag - 1, lag:] = known[:-lag]
    past[_LAGS:] = [lfilter([0, rate], [1, rate - 1], known) for rate in _RATES]
    gram, moments = (past * weights) @ past.T, past @ known
    noise = known @ errors / len(errors) + 1e-100
    # A link within two standard errors of nothing is left out.
    kept = (1 - 4 * noise * gram.diagonal() / (moments**2 + 1e-100)).clip(1e-9)
    return (
        np.linalg.solve(gram + np.diag(gram.diagonal() * (1 / kept - 1) + 10 * noise), moments)
        @ past
    )


def _tilt(places: Floats, squares: Floats, counts: Ints) -> Floats:
    """The factor on the noise's variance at each point: too little stock is the noisier side."""
    excess = squares / (squares.sum() / counts.sum() + 1e-100) - counts
    places = places - counts @ places / counts.sum()
    gram = (places.T * counts) @ places + _TILT_RIDGE * np.eye(places.shape[1])
    fitted = places @ np.linalg.solve(gram, excess @ places)
    return np.exp(_TILT * fitted.clip(-_MOST_TILT, _MOST_TILT))
