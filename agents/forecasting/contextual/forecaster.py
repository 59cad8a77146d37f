"""Scenarios for any later round: a regression's forecast, plus a bootstrap of its past errors."""

from collections import deque

import numpy as np

from agents.forecasting.closures import Closures
from agents.forecasting.contextual.component import Component
from agents.forecasting.contextual.inputs import Inputs
from agents.forecasting.floors import EPSILON
from lnat_gym.common.kernel import Floats

# The model is fitted again each time the history has grown by this share, or by the second if
# its recent errors all lean one way.
_GROWTH = 0.1
_URGENT_GROWTH = 0.01
# At most so many rounds are remembered, and so many numbers in all; but always the fewest rounds.
_MOST_ROUNDS = 3000
_MOST_CELLS = 1_000_000
_FEWEST_ROUNDS = 120
# A column's variance gets this many times the columns' mean variance, over the number of rounds.
_POOLED_VARIANCE = 4
# Anscombe's transform: √(count + 3/8) has a standard deviation of about ½, whatever the mean.
_ANSCOMBE_SHIFT = 0.375
_ROOT_OF_ZERO = np.sqrt(_ANSCOMBE_SHIFT)
_ROOT_DEVIATION = 0.5
# Scenarios take their errors from this many of the last rounds.
_RECENT_ROUNDS = 200
# Until there are this many errors, made-up ones fill in. The root varies by this share, so a count
# by about 10%, and they reach so many standard deviations to each side.
_FEWEST_ERRORS = 12
_MADE_UP_VARIATION = 0.05
_MADE_UP_REACH = 2
# The standard deviation of an unfamiliar flag's effect, in those of the history; and a floor on
# the variance that such an effect is set against.
_UNFAMILIAR_EFFECT = 1.0
_LEAST_VARIANCE = 0.01


class Forecaster:
    """Forecasts a row of numbers a round. With `counts`, it works on their square roots.

    The standardised columns are split into their mean, the common part, and each one's departure
    from that. Each of the two is a `Component`. A scenario is the forecast plus the whole row of
    errors of one past round, which keeps the dependence between the columns.
    """

    def __init__(self, *, counts: bool = True) -> None:
        self._counts = counts
        self._values: deque[Floats] = deque()
        self._features: deque[Floats] = deque()
        self._rounds = 0
        self._rounds_at_fit = 0
        # The common component comes first. With none, the next forecast calls `_fit`.
        self._components: list[Component] = []
        # The errors that scenarios use until the next fit, by the arguments `ahead` and `most`.
        self._error_samples: dict[tuple[int, int], Floats] = {}

    def __len__(self) -> int:
        return self._rounds

    def add(self, values: np.ndarray, features: Floats) -> None:
        """Take in a round, with the features that were known before it."""
        self._values.append(np.array(values, np.float64))
        self._features.append(np.array(features, np.float64))
        memory = min(_MOST_ROUNDS, max(_FEWEST_ROUNDS, _MOST_CELLS // len(values)))
        if len(self._values) > memory:
            self._values.popleft()
            self._features.popleft()
        self._rounds += 1

        if self._components:
            self._update(self._values[-1], features)
            if self._needs_fit():
                self._components = []

    def forecast(self, features: Floats, ahead: int = 1) -> Floats:
        """The middle value of the round that is `ahead` after the last, and has these features."""
        return self._untransformed(self._predict(features, ahead), features)

    def scenarios(self, features: Floats, most: int, ahead: int = 1) -> Floats:
        """Up to `most` equally likely rows for that round, from the lowest to the highest."""
        middle = self._predict(features, ahead)
        if (ahead, most) not in self._error_samples:
            errors = self._recent_errors(ahead, middle)
            self._error_samples[ahead, most] = _stratified_sample(errors, most)
        rows = middle + self._error_samples[ahead, most]
        novelty = self._inputs.novelty(features)
        if novelty:
            rows = self._widened(rows, middle, novelty)
        return self._untransformed(rows, features)

    def _update(self, values: Floats, features: Floats) -> None:
        """Take a round into the fitted model."""
        inputs = self._inputs.standardised(features)
        is_closure = self._counts and self._closures.is_closure(values.sum())
        rows = self._split(self._transformed(values))
        for component, row in zip(self._components, rows, strict=True):
            component.observe(None if is_closure else row, inputs)
        self._inputs.count_flags(features)

    def _needs_fit(self) -> bool:
        new_rounds = self._rounds - self._rounds_at_fit
        remembered = len(self._values)
        if new_rounds >= _GROWTH * min(self._rounds_at_fit, remembered):
            return True
        common = self._components[0]
        return new_rounds >= _URGENT_GROWTH * remembered and common.is_astray()

    def _fit(self) -> None:
        values = np.array(self._values)
        features = np.array(self._features)
        # Only counts have closures, and totals that are all 0 show none.
        totals = values.sum(axis=1) if self._counts else np.zeros(len(values))
        self._closures = Closures(totals, features)
        closed = self._closures.rounds

        values = self._transformed(values)
        self._centre = values[~closed].mean(axis=0)
        # A short history's own variances are noisy, so they lean on those of the other columns.
        variances = values[~closed].std(axis=0) ** 2
        pooled_variance = _POOLED_VARIANCE * variances.mean() / len(values)
        self._scale = np.sqrt(variances + pooled_variance) + EPSILON
        self._inputs = Inputs(features[~closed])
        inputs = self._inputs.standardised(features)

        # A closure stays in its place, for the sake of the season, but as an average round.
        values[closed] = self._centre
        inputs[closed] = 0.0
        self._components = [Component(series, inputs) for series in self._split(values)]
        self._rounds_at_fit = self._rounds
        self._error_samples = {}

    def _predict(self, features: Floats, ahead: int) -> Floats:
        """The forecast, before the transform is undone."""
        if not self._components:
            self._fit()
        inputs = self._inputs.standardised(features)
        predictions = [component.predict(inputs, ahead) for component in self._components]
        return self._centre + self._joined(predictions)

    def _recent_errors(self, ahead: int, middle: Floats) -> Floats:
        """The errors of the last open rounds, and made-up ones if counts have too few."""
        errors = self._joined([component.errors(ahead) for component in self._components])
        errors = errors[~self._closures.rounds][-_RECENT_ROUNDS:]
        missing = _FEWEST_ERRORS - len(errors)
        if missing <= 0 or not self._counts:
            return errors
        has_demand = middle > _ROOT_OF_ZERO + EPSILON
        deviations = np.hypot(_MADE_UP_VARIATION * middle, _ROOT_DEVIATION) * has_demand
        scores = np.linspace(_MADE_UP_REACH, -_MADE_UP_REACH, missing + 1)
        return np.vstack([errors, scores[:, None] * deviations])

    def _widened(self, rows: Floats, middle: Floats, novelty: float) -> Floats:
        """Stretch the scenarios' common part, to allow for the unknown effect of a new flag."""
        common = ((rows - middle) / self._scale).mean(axis=1, keepdims=True)
        added_variance = _UNFAMILIAR_EFFECT**2 * novelty
        stretch = np.sqrt(1 + added_variance / max(common.var(), _LEAST_VARIANCE))
        return rows + (stretch - 1) * (common - common.mean()) * self._scale

    def _split(self, values: Floats) -> list[Floats]:
        """One transformed row or several, as the series of each component."""
        columns = len(self._centre)
        standard = (values - self._centre) / self._scale
        common = standard.sum(axis=-1, keepdims=True) / columns
        return [common, standard - common] if columns > 1 else [common]

    def _joined(self, parts: list[Floats]) -> Floats:
        """Undo `_split`, but for adding the centre."""
        return self._scale * sum(parts)

    def _transformed(self, values: Floats) -> Floats:
        return np.sqrt(values + _ANSCOMBE_SHIFT) if self._counts else values

    def _untransformed(self, values: Floats, features: Floats) -> Floats:
        """Undo `_transformed`. Counts are 0 if the features foretell a closure."""
        if not self._counts:
            return values
        if self._closures.foretold(features):
            return np.zeros_like(values)
        counts = np.maximum(values, _ROOT_OF_ZERO) ** 2 - _ANSCOMBE_SHIFT
        return np.maximum(counts, 0)


def fitted(history: Floats, features: Floats) -> Forecaster:
    """A forecaster of counts that has taken in these rounds. Further features are left unread."""
    forecaster = Forecaster()
    for values, known in zip(history, features, strict=False):
        forecaster.add(values, known)
    return forecaster


def _stratified_sample(errors: Floats, most: int) -> Floats:
    """At most this many rows, evenly spaced in rank from the lowest sum to the highest."""
    count = min(most, len(errors))
    order = np.argsort(errors.sum(axis=1), kind="stable")
    ranks = ((np.arange(count) + 0.5) * len(errors) / count).astype(np.int64)
    return errors[order[ranks]]
