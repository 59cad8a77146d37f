"""One run's points and costs, and the weighted regression of the one on the other.

Each fit is a step of iteratively reweighted least squares: the errors of the last fit set the
weights of the next. A point counts for less where the noise is larger, where it costs so much more
than the best that the surrogate may be wrong, and if it was played before the costs shifted.
"""

from typing import NamedTuple

import numpy as np

from agents.learners.descent import ROUNDING_ERROR
from agents.learners.surrogate.curves import Differences, design_matrix
from agents.learners.surrogate.noise import predictable_part, variance_factors
from agents.learners.surrogate.posterior import Posterior
from agents.learners.surrogate.subspace import MOST_EXPLORED
from lnat_gym.common.kernel import Floats, Ints

# The first points are taken to have spread over at least this share of the box.
_LEAST_SPREAD = 1e-3
# An error of the model does not average out, so it counts for more as this power of the rounds.
# The option `misfit` applies as given after so many rounds a coordinate.
_MISFIT_GROWTH = 0.3
_USUAL_ROUNDS = 50

# The noise is taken to be independent and even until there are more than this many rounds.
_ROUNDS_TO_MODEL_NOISE = 30
# Floors on a variance of the noise: as it is used in the fit, and where it is only divided by.
_LEAST_NOISE_VARIANCE = 1e-8
_TINY_VARIANCE = 1e-12
# For the model of the noise, a position is in standard deviations of recent play, up to this many.
# A standard deviation counts as at least so many cells.
_FURTHEST_POSITION = 3
_LEAST_DEVIATION = 0.5
# In the fit, an error counts for at most this many standard deviations.
_MOST_ERROR = 2.7

# The test for a shift looks at the last batch, or at least so many rounds. It needs a history,
# since the last shift, of more than so many such windows.
_SHORTEST_WINDOW = 12
_WINDOWS_NEEDED = 4
# Costs have shifted if the window's mean error is this many standard errors out. Each error counts
# for at most so many standard deviations, and the window for at most so many rounds.
_SHIFT_ALARM = 4.0
_MOST_SHIFT_SCORE = 3
_MOST_SHIFT_ROUNDS = 30
_TINY_DEVIATION = 1e-9
# After a shift the past keeps this share of its weight. After one of more than so many standard
# deviations, it is outdated.
_KEPT_AFTER_SHIFT = 0.1
_OUTDATING_SHIFT = 3.0


class Region(NamedTuple):
    """Where play has been: the mean and the standard deviation of each term."""

    mean: Floats
    deviation: Floats


class History:
    """Rounds that share a point share a row of the regression.

    Call `add_points` before a batch, `add_costs` after it, and then `fit` if `has_varied`.

    Args:
        terms: The terms of the surrogate.
        misfit: The agent's option of that name.

    Attributes:
        posterior: The posterior of the surrogate's coefficients, after `fit`.
        basis: The basis that those are the coefficients of, after `fit`.
        outdated: Whether the costs have shifted so far that it is best to start again.
    """

    def __init__(self, terms: Differences, misfit: float) -> None:
        self._terms = terms
        self._misfit = misfit
        self.posterior = Posterior(terms.kinds)
        self.outdated = False

        # For each point: its terms' values, the last fit's cost, and its discount for shifts.
        self._values = np.empty((0, len(terms.plus)))
        self._fitted = np.empty(0)
        self._discounts = np.empty(0)
        # For each round: its point's row, its cost, and the error of the fit that came before it.
        self._point_of_round = np.empty(0, np.int64)
        self._costs = np.empty(0)
        self._forecast_errors = np.empty(0)
        # The fit is to (cost − origin) / unit, which makes it blind to the unit of money.
        self._origin = 0.0
        self._unit = 0.0
        self._last_shift = 0

    def __len__(self) -> int:
        return len(self._costs)

    @property
    def has_varied(self) -> bool:
        """Whether there has been more than one cost, without which there is nothing to fit."""
        return self._unit > 0

    def add_points(self, points: Ints, point_of_round: Ints) -> None:
        """Note a batch's lattice points, and which of them each of its rounds plays."""
        self._point_of_round = np.append(self._point_of_round, len(self._values) + point_of_round)
        self._values = np.vstack([self._values, self._terms.values(points)])
        self._discounts = np.append(self._discounts, np.ones(len(points)))

    def add_costs(self, paid: list[float]) -> None:
        """Note the costs of that batch's rounds."""
        self._costs = np.append(self._costs, paid)
        costs = self._costs
        if self.has_varied or not len(costs):
            return
        if np.ptp(costs) > ROUNDING_ERROR * abs(costs[0]):
            # The unit is a rough slope: how much the cost would change across the whole box.
            spreads = (self._values.std(axis=0) / self._terms.widths)[: self._terms.dim]
            self._origin = costs.mean()
            self._unit = costs.std() / max(float(np.linalg.norm(spreads)), _LEAST_SPREAD)

    def fit(self, best: Ints) -> Region:
        """Fit again, with a basis that is laid out over recent play, and return that region.

        `best` is the lattice point where the last fit had its minimum.
        """
        costs = (self._costs - self._origin) / self._unit
        counts = np.bincount(self._point_of_round)
        recent = self._recent_region(counts)
        errors, misfit_variances = self._score_last_fit(costs, best)
        if len(costs) > _ROUNDS_TO_MODEL_NOISE:
            ignored, variances = self._model_noise(errors, misfit_variances, counts, recent)
            costs = costs - ignored
        else:
            variances = _noise_variance(self._forecast_errors) + misfit_variances

        self.basis = self._terms.basis(recent.mean, recent.deviation)
        rows = design_matrix(self._values, self.basis)
        mean_costs = np.bincount(self._point_of_round, costs) / counts
        self.posterior.fit(rows, mean_costs, weights=self._discounts * counts / variances)
        self._fitted = rows @ self.posterior.mean
        return recent

    def _recent_region(self, counts: Ints) -> Region:
        """Where the later half of the rounds were played. `counts` has each point's rounds."""
        first_recent_point = _later_half(self._point_of_round).min()
        weights = counts * (np.arange(len(counts)) >= first_recent_point)
        mean = weights @ self._values / weights.sum()
        variance = weights @ (self._values - mean) ** 2 / weights.sum()
        return Region(mean, np.sqrt(variance))

    def _score_last_fit(self, costs: Floats, best: Ints) -> tuple[Floats, Floats]:
        """Record how the last fit forecast the new rounds, and test those for a shift.

        Returns:
            That fit's error in every round, and the variance that misfit adds at each point.
        """
        if not len(self._fitted):
            self._forecast_errors = costs
            return costs, np.zeros(len(self._values))

        new_values = self._values[len(self._fitted) :]
        asked = np.vstack([new_values, self._terms.values(best[None])])
        forecasts = design_matrix(asked, self.basis) @ self.posterior.mean
        fitted_at_best = forecasts[-1]
        fitted = np.append(self._fitted, forecasts[:-1])
        errors = costs - fitted[self._point_of_round]

        new_errors = errors[len(self._forecast_errors) :]
        self._forecast_errors = np.append(self._forecast_errors, new_errors)
        self._test_for_shift(window=max(len(new_errors), _SHORTEST_WINDOW))

        growth = (len(costs) / _USUAL_ROUNDS / self._terms.dim) ** _MISFIT_GROWTH
        excess_costs = (fitted - fitted_at_best).clip(0)
        return errors, (self._misfit * growth * excess_costs) ** 2

    def _test_for_shift(self, window: int) -> None:
        """If the last `window` rounds cost what the fit did not expect, discount all before."""
        if len(self) - self._last_shift <= _WINDOWS_NEEDED * window:
            return
        first_usual = max(self._last_shift, len(self) // 2 - window)
        usual = self._forecast_errors[first_usual:-window]
        scores = (self._forecast_errors[-window:] - usual.mean()) / (usual.std() + _TINY_DEVIATION)
        mean_score = scores.clip(-_MOST_SHIFT_SCORE, _MOST_SHIFT_SCORE).mean()
        if abs(mean_score) * np.sqrt(min(window, _MOST_SHIFT_ROUNDS)) > _SHIFT_ALARM:
            first_new_point = self._point_of_round[-window:].min()
            self._discounts[:first_new_point] *= _KEPT_AFTER_SHIFT
            self._last_shift = len(self) - window
            self.outdated = bool(abs(np.median(_later_half(scores))) > _OUTDATING_SHIFT)

    def _model_noise(
        self, errors: Floats, misfit_variances: Floats, counts: Ints, recent: Region
    ) -> tuple[Floats, Floats]:
        """Allow for noise that follows its own past, varies with the point, and has outliers.

        Returns:
            The part of each round's cost that says nothing of its point, and the variance of the
            rest at each point.
        """
        played = self._point_of_round
        predictable = self._predictable_noise(errors, misfit_variances[played])
        innovations = errors - predictable
        noise_variance = _noise_variance(self._forecast_errors - predictable)

        positions = (self._values - recent.mean) / np.maximum(recent.deviation, _LEAST_DEVIATION)
        positions = positions[:, : self._terms.dim].clip(-_FURTHEST_POSITION, _FURTHEST_POSITION)
        squared_errors = np.bincount(played, innovations**2) / (noise_variance + misfit_variances)
        noise_variances = noise_variance * variance_factors(positions, squared_errors, counts)
        variances = noise_variances + misfit_variances

        # A rare, huge cost says little about the point that happened to meet it.
        limits = _MOST_ERROR * np.sqrt(variances)[played]
        return errors - innovations.clip(-limits, limits), variances

    def _predictable_noise(self, errors: Floats, misfit_variances: Floats) -> Floats:
        """The part of each round's error that is noise, and that the rounds before it foretell."""
        # With many coordinates, the rounds of a batch are much nearer to each other than to older
        # ones, so they share the fit's own error. That looks like a drift in the noise. Taking it
        # out would hide from the fit that it is wrong, and it would walk uphill.
        if self._terms.dim > MOST_EXPLORED:
            return np.zeros(len(errors))
        error_variance = (_later_half(errors) ** 2).mean() + _TINY_VARIANCE
        noise_shares = 1 / (1 + misfit_variances / error_variance)
        return predictable_part(errors, noise_shares)


def _noise_variance(forecast_errors: Floats) -> float:
    """The variance of the noise. The early fits were poor, so their errors are left out."""
    return max((_later_half(forecast_errors) ** 2).mean(), _LEAST_NOISE_VARIANCE)


def _later_half(rounds: np.ndarray) -> np.ndarray:
    return rounds[len(rounds) // 2 :]
