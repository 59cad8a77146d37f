"""One gradient-boosted classifier for all parts: does demand over the lead time exceed a count?

It starts from each part's own forecast, and learns from the catalogue what that misses: how new
and idle parts go on, and how heavy the tails are. Its weight is what it earns on later periods.
It is asked of one count after another, each given that the last was exceeded. Those chances are
never tiny, as a tail's are, so a few trees can learn them.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from agents.forecasting.demand.distribution import survival
from lnat_gym.common.kernel import Bools, Floats

# Of the running means, in periods.
_HALF_LIVES = np.array([1.5, 4.0, 12.0, 40.0])[:, None]
# Ages beyond this would only tell the trees the date.
_OLDEST = 30
# Fewer cases than this cannot grow trees; and no more are learnt from, each at so many counts.
FEWEST_CASES, MOST_CASES, KNOTS = 1500, 40_000, 12
_HELD_OUT, _WEIGHTS = 0.25, np.linspace(0, 1, 5)
_TREES = {
    "max_iter": 50,
    "max_bins": 63,
    "learning_rate": 0.1,
    "max_leaf_nodes": 24,
    "min_samples_leaf": 200,
    "l2_regularization": 10.0,
    "max_features": 0.5,
    "early_stopping": False,
    "random_state": 0,
}
# The first columns of a case are sizes that a count is set against.
_SIZES = 6
# The rate of the running share of periods out of stock.
_STOCKOUT_RATE = 0.3
# Added to a size, in units, so that a count can be set against a size of 0.
_LEAST_SIZE = 0.1


class Summary:
    """Running figures of each part's demand, with the season taken out."""

    def __init__(self, parts: int) -> None:
        # Units, periods with demand, squares, the index, and periods in stock; at each half-life.
        self._sums = np.zeros((5, len(_HALF_LIVES), parts))
        self._kept = 0.5 ** (1 / _HALF_LIVES)
        self._idle, self._age, self._count, self._empty = np.zeros((4, parts))
        self.largest = np.zeros(parts)

    def add(self, demand: Floats, known: Bools, index: Floats) -> None:
        """Take in one period."""
        demand, wanted = demand * known, (demand > 0) & known
        self._sums *= np.where(known, self._kept, np.sqrt(self._kept))
        self._sums += np.array([demand, wanted, demand**2, index * known, known])[:, None]
        self._count += wanted
        self._idle, self._age = (self._idle + known) * ~wanted, self._age + (self._count > 0)
        self._empty += _STOCKOUT_RATE * (~known - self._empty)
        self.largest = np.maximum(self.largest, demand)

    def cases(self, exposure: Floats, mean: Floats, variance: Floats, traits: Floats) -> Floats:
        """A row of inputs for each part, whose coming periods' indexes add up to `exposure`."""
        units, wanted, squares, index, periods = self._sums + 1e-6
        totals, size = units / index * exposure + _LEAST_SIZE, units[-1] / wanted[-1]
        sizes = [
            mean + _LEAST_SIZE,
            totals[-1],
            totals[1],
            size,
            self.largest + 0.5,
            np.ones(len(mean)),
        ]
        columns = [
            *(totals / sizes[0]),
            *(wanted / periods),
            mean,
            size,
            np.sqrt(variance) / sizes[0],
            squares[-1] / units[-1] / size,
            self._idle.clip(max=2 * _OLDEST),
            self._idle * wanted[-1] / periods[-1],
            self._age.clip(max=_OLDEST),
            self._count.clip(max=_OLDEST / 3),
            self._empty,
        ]
        return np.column_stack([*sizes, *columns, traits]).astype(np.float32)


class Cases(NamedTuple):
    """Past forecasts: inputs, the knots, the part's own moments, and the demand that came."""

    inputs: Floats
    counts: Floats
    mean: Floats
    variance: Floats
    outcomes: Floats


class Pooled:
    """Fitted to `cases`, oldest first. With a `weight` of 0 it has nothing to add."""

    def __init__(self, cases: Cases) -> None:
        above = cases.outcomes[:, None] > cases.counts
        reached = np.column_stack([np.ones(len(above), bool), above[:, :-1]])
        own = _hazards(survival(cases.mean, cases.variance, cases.counts))
        rows = _rows(cases.inputs, cases.counts, own)[reached.ravel()]
        own, above, split = own[reached], above[reached], int(len(rows) * (1 - _HELD_OUT))
        self.weight = 0.0
        if 0 < above[:split:2].mean() < 1:
            trial = _chances(_fitted(rows[:split:2], above[:split:2]), rows[split:])
            blends = own[split:] + np.outer(_WEIGHTS, trial - own[split:])
            likely = np.log(np.where(above[split:], blends, 1 - blends) + 1e-4).sum(axis=1)
            self.weight = float(_WEIGHTS[likely.argmax()])
        if self.weight:
            self._model = _fitted(rows, above)

    def corrected(self, inputs: Floats, counts: Floats, own: Floats) -> Floats:
        """The chances of exceeding `counts`, from the parts' `own`."""
        own = _hazards(own)
        learnt = _chances(self._model, _rows(inputs, counts, own)).reshape(own.shape)
        return (own + self.weight * (learnt - own)).cumprod(axis=1)


def _hazards(chances: Floats) -> Floats:
    """The chance of exceeding each count, given that the one before is exceeded."""
    return chances / np.column_stack([np.ones(len(chances)), chances[:, :-1] + 1e-300])


def _rows(inputs: Floats, counts: Floats, own: Floats) -> Floats:
    rows = np.empty((*counts.shape, inputs.shape[1] + 3))
    rows[..., 0], rows[..., 1] = own, own.cumprod(axis=1)
    rows[..., 2] = np.column_stack([0 * own[:, 0], counts[:, :-1] + 1]) / (counts + 1)
    rows[..., 3 : _SIZES + 3] = (counts[..., None] + 0.5) / inputs[:, None, :_SIZES]
    rows[..., _SIZES + 3 :] = inputs[:, None, _SIZES:]
    return rows.reshape(counts.size, -1)


def _fitted(rows: Floats, above: Bools) -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier

    # Threads that must share a core with another process are many times slower than one.
    with _threads().limit(limits=1, user_api="openmp"):
        return HistGradientBoostingClassifier(**_TREES).fit(rows, above)


def _chances(model: Any, rows: Floats) -> Floats:
    with _threads().limit(limits=1, user_api="openmp"):
        return model.predict_proba(rows)[:, 1]


@cache
def _threads() -> ThreadpoolController:
    """Made once, after scikit-learn has loaded, since finding the libraries is slow."""
    return ThreadpoolController()
