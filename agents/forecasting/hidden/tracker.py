"""A bank of filters that starts again when Page's CUSUM test finds that demand has shifted.

There is a test against each of three rivals to the bank's prediction: demand that is higher, demand
that is lower, and parts that are all drawn afresh from the population. At an alarm, a new bank
takes in the rounds since that test's sum was last 0.
"""

from collections import deque

import numpy as np

from agents.forecasting.hidden.bank import FilterBank
from agents.forecasting.hidden.hypotheses import Hypotheses
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.form import CostForm, Marginals, Sighting

# The sum of log likelihood ratios that is an alarm, and the most that one round may add to it. So
# a holiday or two is no shift.
_ALARM = 13.0
_MOST_A_ROUND = 3.0
# The higher demand is so many times the bank's, and the lower is the bank's over this.
_SHIFT = 1.3
# A new bank takes in at most so many past rounds.
_MOST_REPLAYED = 200
# The predictions are renewed once in so many rounds.
_RENEW_EVERY = 8
# While a sum is this high they are renewed less often, since the bank would bend towards the new
# demand and hide the shift.
_SUSPICION = 5.0
_RENEW_IF_SUSPECT_EVERY = 32


class DemandTracker:
    """One run's belief about demand.

    Attributes:
        bank: The belief since the last shift.
        shifts: How many have been found.
    """

    def __init__(self, form: CostForm, hypotheses: Hypotheses) -> None:
        self._form = form
        self._hypotheses = hypotheses
        self._full_weights = np.ones(len(hypotheses.limits))
        self._recent: deque[Sighting] = deque(maxlen=_MOST_REPLAYED)
        self.bank = FilterBank(form, hypotheses)
        self.shifts = 0
        self._start_tests()

    def add(self, sighting: Sighting, round_weights: Floats | None = None) -> None:
        """Take in a round. Its weight for each part is 1 by default."""
        self._test(sighting)
        self._recent.append(sighting)
        if self._sums.max() > _ALARM:
            self._start_again(self._suspect_rounds[self._sums.argmax()])
            return
        self.bank.add(sighting, self._full_weights if round_weights is None else round_weights)
        is_due = self.bank.rounds < _RENEW_EVERY or self.bank.rounds % _RENEW_EVERY == 0
        is_overdue = self.bank.rounds % _RENEW_IF_SUSPECT_EVERY == 0
        if is_overdue or (is_due and self._sums.max() < _SUSPICION):
            self._predictions = self._predict()

    def _test(self, sighting: Sighting) -> None:
        log_evidence = self._form.implication(self._predictions, sighting).log_evidence
        log_ratios = log_evidence[1:] - log_evidence[0]
        self._sums: Floats = np.maximum(self._sums + np.minimum(log_ratios, _MOST_A_ROUND), 0)
        self._suspect_rounds: Ints = np.where(self._sums > 0, self._suspect_rounds + 1, 0)

    def _start_again(self, rounds_since_shift: int) -> None:
        self.bank = FilterBank(self._form, self._hypotheses, before=self.bank)
        for sighting in list(self._recent)[-rounds_since_shift:]:
            self.bank.add(sighting, self._full_weights)
        self.shifts += 1
        self._start_tests()

    def _start_tests(self) -> None:
        self._predictions = self._predict()
        rivals = len(self._predictions.cdfs) - 1
        # For each rival, the test's sum, and the rounds since that was last 0.
        self._sums = np.zeros(rivals)
        self._suspect_rounds = np.zeros(rivals, np.int64)

    def _predict(self) -> Marginals:
        """The bank's own prediction, and then the rivals."""
        best = self.bank.best
        own = self.bank.belief().cdfs
        higher = best.scaled_cdfs(_SHIFT)
        lower = best.scaled_cdfs(1 / _SHIFT)
        return self.bank.with_outliers(np.array([own, higher, lower, best.newcomer_cdfs()]))
