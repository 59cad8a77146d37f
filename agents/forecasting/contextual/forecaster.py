"""Scenarios for any later round, from features and the recent past."""

from collections import deque

import numpy as np

from agents.forecasting.closures import Closures
from agents.forecasting.contextual.component import Component
from agents.forecasting.contextual.inputs import Inputs
from lnat_gym.common.kernel import Floats

# The model is fitted again each time the history has grown by this share, or by the second if
# its recent errors all lean one way.
_GROWTH, _URGENT_GROWTH = 0.1, 0.01
_MOST_ROUNDS, _MOST_CELLS, _FEWEST_ROUNDS = 3000, 1_000_000, 120
# Scenarios take their errors from this many of the last rounds.
_RECENT = 200
# The square root of a count has about this spread, whatever its mean.
_COUNT_NOISE, _SHIFT = 0.5, 0.375
# Until there are this many errors, made-up ones fill in: a day about 10% up or down.
_FEWEST_ERRORS, _FIRST_SPREAD = 12, 0.05
# The spread of an unfamiliar flag's effect, in standard deviations of the history.
_UNFAMILIAR = 1.0
# A floor on the variance that such an effect is set against.
_LEAST_VARIANCE = 0.01


class Forecaster:
    """Forecasts a row of numbers a round. With `counts`, it works on their square roots.

    The columns are split into what they have in common and what is left, and each of the two is a
    `Component`. A scenario is the forecast plus the whole row of errors of one past round.
    """

    def __init__(self, *, counts: bool = True) -> None:
        self._counts = counts
        self._values: deque[Floats] = deque()
        self._features: deque[Floats] = deque()
        self._components: list[Component] = []
        self._errors: dict[tuple[int, int], Floats] = {}
        self._rounds = self._fitted = 0

    def __len__(self) -> int:
        return self._rounds

    def add(self, values: np.ndarray, features: Floats) -> None:
        """Take in a round, with the features that were known before it."""
        self._values.append(np.array(values, np.float64))
        self._features.append(np.array(features, np.float64))
        if len(self._values) > min(_MOST_ROUNDS, max(_FEWEST_ROUNDS, _MOST_CELLS // len(values))):
            self._values.popleft()
            self._features.popleft()
        self._rounds += 1
        if self._rounds - self._fitted >= _GROWTH * min(self._fitted, len(self._values)):
            self._components = []
        if self._components:
            known, parts = (
                self._inputs.standard(features),
                self._split(self._rooted(self._values[-1])),
            )
            closed = self._counts and self._closures.is_closure(values.sum())
            pairs = zip(self._components, parts, strict=True)
            astray = [each.observe(None if closed else part, known) for each, part in pairs]
            if astray[0] and self._rounds - self._fitted >= _URGENT_GROWTH * len(self._values):
                self._components = []
            self._inputs.note(features)

    def forecast(self, features: Floats, ahead: int = 1) -> Floats:
        """The middle value of the round that is `ahead` after the last, and has these features."""
        return self._restored(self._predict(features, ahead), features)

    def scenarios(self, features: Floats, most: int, ahead: int = 1) -> Floats:
        """Up to `most` equally likely rows for that round, from the lowest to the highest."""
        middle = self._predict(features, ahead)
        if (errors := self._errors.get((ahead, most))) is None:
            errors = self._joined([each.errors(ahead) for each in self._components])
            errors = self._padded(errors[~self._closures.rounds][-_RECENT:], middle)
            self._errors[ahead, most] = errors = _spread_out(errors, most)
        rows = middle + errors
        if novelty := self._inputs.novelty(features):
            common = ((rows - middle) / self._scale).mean(axis=1, keepdims=True)
            wider = np.sqrt(1 + _UNFAMILIAR**2 * novelty / max(common.var(), _LEAST_VARIANCE))
            rows += (wider - 1) * (common - common.mean()) * self._scale
        return self._restored(rows, features)

    def _predict(self, features: Floats, ahead: int) -> Floats:
        if not self._components:
            self._fit()
        known = self._inputs.standard(features)
        return self._centre + self._joined(
            [each.predict(known, ahead) for each in self._components]
        )

    def _fit(self) -> None:
        values, features = np.array(self._values), np.array(self._features)
        self._closures = Closures(values.sum(axis=1) * self._counts, features)
        values, opened = self._rooted(values), ~self._closures.rounds
        self._centre, spread = values[opened].mean(axis=0), values[opened].std(axis=0)
        # A short history's own spreads are noisy, so they lean on those of the other columns.
        self._scale = np.sqrt(spread**2 + 4 * (spread**2).mean() / len(values)) + 1e-9
        self._inputs = Inputs(features[opened])
        features = self._inputs.standard(features)
        # A closure stays in its place, for the sake of the season, but as an average round.
        values[~opened], features[~opened] = self._centre, 0.0
        self._components = [Component(part, features) for part in self._split(values)]
        self._fitted, self._errors = self._rounds, {}

    def _split(self, values: Floats) -> list[Floats]:
        standard = (values - self._centre) / self._scale
        common = standard.sum(axis=-1, keepdims=True) / len(self._centre)
        return [common, standard - common] if len(self._centre) > 1 else [common]

    def _joined(self, parts: list[Floats]) -> Floats:
        return self._scale * sum(parts)

    def _rooted(self, values: Floats) -> Floats:
        return np.sqrt(values + _SHIFT) if self._counts else values

    def _restored(self, values: Floats, features: Floats) -> Floats:
        if not self._counts:
            return values
        counts = np.maximum(values, np.sqrt(_SHIFT)) ** 2 - _SHIFT
        return 0 * counts if self._closures.foretold(features) else np.maximum(counts, 0)

    def _padded(self, errors: Floats, middle: Floats) -> Floats:
        missing = _FEWEST_ERRORS - len(errors)
        if missing <= 0 or not self._counts:
            return errors
        spread = np.hypot(_FIRST_SPREAD * middle, _COUNT_NOISE) * (middle > np.sqrt(_SHIFT) + 1e-9)
        return np.vstack([errors, np.linspace(2, -2, missing + 1)[:, None] * spread])


def fitted(history: Floats, features: Floats) -> Forecaster:
    """A forecaster of counts that has taken in these rounds. Further features are left unread."""
    forecaster = Forecaster()
    for values, known in zip(history, features, strict=False):
        forecaster.add(values, known)
    return forecaster


def _spread_out(errors: Floats, most: int) -> Floats:
    """At most this many rows, evenly spaced from the lowest rounds to the highest."""
    most = min(most, len(errors))
    order = np.argsort(errors.sum(axis=1), kind="stable")
    return errors[order[((np.arange(most) + 0.5) * len(errors) / most).astype(np.int64)]]
