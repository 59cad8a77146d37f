"""What a rota can promise: a correction from past forecasts, and a range for its service."""

import numpy as np
from scipy.special import ndtr

from agents.forecasting.calls.forecast import CallHistory, Day
from lnat.planning.rota.centre import CallCentre
from lnat.planning.rota.queueing import ample_staff
from lnat_gym.common.kernel import Floats

# Promises are checked from this day of the history on, and remembered for so many days.
FIRST_CHECK, REMEMBERED = 14, 70
# A correction needs so many days, and so many standard errors of their Poisson noise.
_FEWEST_CHECKS, _SURE = 14, 2.5
# Before any day is checked, the model is thought to be this far out. No correction is larger.
_DOUBT, _MOST_CORRECTION = 0.03, 0.08
_EVERY_SCENARIO = 3
# The range rests on so many draws, in which two days' errors have this correlation.
_DRAWS, _LIKENESS = 300, 0.7
# Holidays and surges that no band foresees move a week's service most, so the errors of the days
# are stretched by this much. Without it, real desks had eight weeks in ten within their range.
_STRETCH = 1.3
# The least mean of an interval that had a call.
_LEAST_MEAN = 0.05


class Calibration:
    """The service that a trial staffing promised on each of the days `checked`, by their rows."""

    def __init__(self, centre: CallCentre, history: CallHistory, checked: dict[int, Day]) -> None:
        self._centre, self._history = centre, history
        self._trials = {
            row: (day.means, *_trial(centre, day, centre.target))
            for row, day in checked.items()
            if centre.target
            and row >= FIRST_CHECK
            and history.calls[row].any()
            and day.totals.any()
        }

    def offset(self, origin: int) -> float:
        """The share of recent calls that were promised an answer in time, and did not get one.

        It is believed only as far as it stands out from the chance of those days.
        """
        rows = [row for row in self._trials if origin - REMEMBERED <= row < origin]
        if len(rows) < _FEWEST_CHECKS or self._centre.target is None:
            return 0.0
        means, heads, promised = map(np.array, zip(*map(self._trials.get, rows), strict=True))
        counts, paces = self._history.calls[rows], self._history.pace(rows)
        missed, on_counts = (
            (each * (promised[:, None] - self._centre.shares(each, heads, paces)[0])).sum(axis=1)
            / counts.sum(axis=1).mean()
            for each in (rates_behind(counts, means), counts)
        )
        mean, count = missed.mean(), len(rows)
        poisson = _SURE**2 * (on_counts - missed).var(ddof=1) / count
        # Days run in spells, so two count as one.
        mean *= (
            _DOUBT**2
            / (_DOUBT**2 + 2 * missed.var(ddof=1) / count)
            * max(1 - poisson / max(mean**2, 1e-12), 0)
        )
        room = min((1 - self._centre.target) / 2, _MOST_CORRECTION)
        return float(np.clip(mean, -room, room))


def _trial(centre: CallCentre, day: Day, target: float) -> tuple[Floats, float]:
    """Staff for the target in each interval, with no regard to shifts; and their service."""
    few = day.rates[_EVERY_SCENARIO // 2 :: _EVERY_SCENARIO]
    low, high = 0 * day.means, np.ceil(ample_staff(centre.loads(few.max(axis=0), day.pace)))
    while (low < high).any():
        middle = (low + high) // 2
        enough = (few * (centre.shares(few, middle, day.pace)[0] - target)).sum(axis=0) >= 0
        low, high = (
            np.where(enough, low, np.minimum(middle + 1, high)),
            np.where(enough, middle, high),
        )
    return high, float(np.average(centre.shares(day.rates, high, day.pace)[0], weights=day.rates))


def corrected(levels: Floats, target: float | None, offset: float) -> Floats:
    """Less what recent forecasts have overstated: all of it at the target, none at 0 and 1."""
    return np.interp(levels, [0, target + offset, 1], [0, target, 1]) if target else levels


def likely_range(
    centre: CallCentre, days: list[Day], on_duty: Floats, level: float
) -> tuple[float, float]:
    """Where these days' service should fall nine times in ten, if `level` is expected."""
    draws = np.random.default_rng(0)
    common, answered, calls = draws.normal(size=_DRAWS), np.zeros(_DRAWS), np.zeros(_DRAWS)
    for day, heads in zip(days, on_duty, strict=True):
        scores = np.sqrt(_LIKENESS) * common + np.sqrt(1 - _LIKENESS) * draws.normal(size=_DRAWS)
        totals = day.totals[
            (ndtr(scores) * len(day.totals)).astype(np.int64).clip(max=len(day.totals) - 1)
        ]
        totals = (day.totals.mean() + _STRETCH * (totals - day.totals.mean())).clip(0)
        own, chance = draws.normal(size=(2, _DRAWS, len(day.shares)))
        rates = totals[:, None] * day.shares * np.exp(day.noise * own - day.noise**2 / 2)
        # A queue is moved as much by the chance in its handle times as by that in its arrivals.
        counts = (rates + np.sqrt(2 * rates) * chance).clip(0)
        pace = day.pace * np.exp(day.pace_noise * draws.normal(size=(_DRAWS, 1)))
        answered += centre.served(counts, heads, pace)[0].sum(axis=1)
        calls += counts.sum(axis=1)
    if not calls.any():
        return level, level
    levels = answered[calls > 0] / calls[calls > 0]
    # Erlang's formulas have allowed for that chance once already, so the draws are centred again.
    ends = np.interp(
        np.quantile(levels, [0.05, 0.95]), [0, answered.sum() / calls.sum(), 1], [0, level, 1]
    )
    return min(float(ends[0]), level), max(float(ends[1]), level)


def rates_behind(counts: Floats, means: Floats) -> Floats:
    """Rates as varied as these rows of counts are about their means, less the Poisson noise.

    Erlang's formulas allow for that noise themselves. What is left goes to the patterns that stand
    out most among the rows, such as a whole day being busy.
    """
    # A call rules out a mean of 0.
    means = np.maximum(means, _LEAST_MEAN * (counts > 0))
    roots = np.sqrt(np.maximum(means, 1e-9))
    errors = (counts - means) / roots
    shared = errors.mean(axis=0)
    left, sizes, right = np.linalg.svd(errors - shared, full_matrices=False)
    noise = np.count_nonzero(np.broadcast_to(means, counts.shape) > 1e-9) * (1 - 1 / len(counts))
    patterns = np.maximum(sizes**2 - noise / min(counts.shape), 0)
    patterns *= max((sizes**2).sum() - noise, 0) / max(patterns.sum(), 1e-300)
    return np.maximum(means + roots * (shared + left * np.sqrt(patterns) @ right), 0)
