"""A discrete hazard model for all parts together, by gradient-boosted trees.

The classifier answers one question: does demand over the horizon exceed this knot, given that it
exceeds the one before? Those conditional chances are never tiny, as a tail's are, so a few trees
can learn them. Their running product is the survival function.

It starts from each part's own forecast, and learns from the catalogue what that misses: how new
and idle parts go on, and how heavy the tails are. Its weight is what it earns on held-out periods.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from agents.forecasting.demand.distribution import survival
from agents.forecasting.demand.summary import N_SIZES
from agents.forecasting.floors import TINY
from lnat_gym.common.kernel import Bools, Floats

# Fewer cases than the first number cannot grow trees, and about the second are enough.
FEWEST_CASES = 1500
MOST_CASES = 40_000
# The number of knots at which each case is asked.
KNOTS = 12
# The latest rows, this share of all, are held out to choose among these weights for the trees.
_HELD_OUT_SHARE = 0.25
_WEIGHTS = np.linspace(0, 1, 5)
# This is added to a likelihood, so that one surprise cannot decide the weight.
_LEAST_LIKELIHOOD = 1e-4
_TREE_SETTINGS = {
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


class Cases(NamedTuple):
    """Past forecasts, each of one part from one period, and what came of them.

    Attributes:
        inputs: The rows that `Summary.inputs` gave, (cases, inputs).
        counts: The knots, (cases, knots).
        mean: The smoothers' mean of the total over the horizon, (cases,).
        variance: Their variance of it, (cases,).
        outcomes: The total demand that came, (cases,).
    """

    inputs: Floats
    counts: Floats
    mean: Floats
    variance: Floats
    outcomes: Floats


class Pooled:
    """The model, fitted to `cases` that come oldest first.

    Attributes:
        weight: The trees' share in a blend with the parts' own chances. If it is 0 they have
            nothing to add, and `corrected` must not be called.
    """

    def __init__(self, cases: Cases) -> None:
        exceeded = cases.outcomes[:, None] > cases.counts
        # A case is asked about a knot only if it exceeded the one before.
        asked = np.column_stack([np.ones(len(exceeded), bool), exceeded[:, :-1]])
        own = _conditional(survival(cases.mean, cases.variance, cases.counts))
        rows = _rows(cases.inputs, cases.counts, own)[asked.ravel()]
        answers = exceeded[asked]
        self.weight = _validated_weight(rows, answers, own[asked])
        if self.weight:
            self._trees = _fit_trees(rows, answers)

    def corrected(self, inputs: Floats, counts: Floats, own_chances: Floats) -> Floats:
        """The chances of exceeding `counts` (parts, knots), given the smoothers' own."""
        own = _conditional(own_chances)
        learnt = _predict(self._trees, _rows(inputs, counts, own)).reshape(own.shape)
        blended = own + self.weight * (learnt - own)
        return blended.cumprod(axis=1)


def _validated_weight(rows: Floats, answers: Bools, own: Floats) -> float:
    """The weight under which trees fitted to the earlier rows best predict the later ones."""
    split = int(len(rows) * (1 - _HELD_OUT_SHARE))
    # The trial is fitted to every second row, which halves its time.
    training = slice(0, split, 2)
    held_out = slice(split, None)
    has_both_answers = 0 < answers[training].mean() < 1
    if not has_both_answers:
        return 0.0
    learnt = _predict(_fit_trees(rows[training], answers[training]), rows[held_out])
    blends = own[held_out] + np.outer(_WEIGHTS, learnt - own[held_out])
    likelihoods = np.where(answers[held_out], blends, 1 - blends)
    log_likelihoods = np.log(likelihoods + _LEAST_LIKELIHOOD).sum(axis=1)
    return float(_WEIGHTS[log_likelihoods.argmax()])


def _conditional(chances: Floats) -> Floats:
    """The chance of exceeding each knot, given that the one before is exceeded."""
    return chances / np.column_stack([np.ones(len(chances)), chances[:, :-1] + TINY])


def _rows(inputs: Floats, counts: Floats, own: Floats) -> Floats:
    """The classifier's rows, one for each case and knot. `own` has the conditional chances."""
    cases, n_knots = counts.shape
    # The least demand that is still possible when the knot is asked about.
    least_demand = np.column_stack([np.zeros(cases), counts[:, :-1] + 1])
    of_the_knot = [own, own.cumprod(axis=1), least_demand / (counts + 1)]

    # Filling one array is twice as fast as joining its pieces.
    first_size = len(of_the_knot)
    first_other = first_size + N_SIZES
    rows = np.empty((cases, n_knots, first_size + inputs.shape[1]))
    for column, values in enumerate(of_the_knot):
        rows[..., column] = values
    rows[..., first_size:first_other] = (counts[..., None] + 0.5) / inputs[:, None, :N_SIZES]
    rows[..., first_other:] = inputs[:, None, N_SIZES:]
    return rows.reshape(counts.size, -1)


def _fit_trees(rows: Floats, answers: Bools) -> Any:
    # scikit-learn is slow to import, and a small catalogue never needs it.
    from sklearn.ensemble import HistGradientBoostingClassifier

    with _one_thread():
        return HistGradientBoostingClassifier(**_TREE_SETTINGS).fit(rows, answers)


def _predict(trees: Any, rows: Floats) -> Floats:
    """For each row, the chance that the answer is yes."""
    with _one_thread():
        return trees.predict_proba(rows)[:, 1]


def _one_thread() -> Any:
    """Threads that must share a core with another process are many times slower than one."""
    return _thread_controller().limit(limits=1, user_api="openmp")


@cache
def _thread_controller() -> ThreadpoolController:
    """Made once, after scikit-learn has loaded, since finding the libraries is slow."""
    return ThreadpoolController()
