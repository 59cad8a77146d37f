"""Parts that are wanted now and then: how often, and how many. Each leans on the catalogue."""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, ndtri

from lnat_gym.common.kernel import Bools, Floats, Ints

# Tried on the last quarter of the history: how fast the past fades, and how many periods the
# catalogue's rate counts for.
_FADES, _STRENGTHS = (1.0, 0.98, 0.95, 0.9, 0.8), (0.5, 2.0, 6.0, 18.0, 54.0)
# The odds, before looking, that a part's first zeros are before its time, or its last after.
_ODDS_NEW, _ODDS_DEAD = 0.02, 0.01
# So many blank periods at the end say that a part is retired, in a file that writes its zeros.
_BLANKS_TO_RETIRE = 3
SIZES = 128
# A part's last sizes are drawn from directly, against a fitted curve that counts for this many.
_OWN_SIZES, _CURVE_WEIGHT = 24, 4.0


class Life(NamedTuple):
    """For each part: its first period, and the chance that it is still in use."""

    start: Ints
    alive: Floats


def life_of(demand: Floats, recorded: Bools) -> Life:
    """Zeros at either end are not read as demand, if the periods between make them unlikely."""
    periods, wanted = len(demand), demand > 0
    first, last = wanted.argmax(axis=0), periods - 1 - wanted[::-1].argmax(axis=0)
    count, span = wanted.sum(axis=0), last - first + 1
    # The two ends were chosen for having demand, so only the periods between them are evidence.
    hits, misses = np.maximum(count - 2, 0) + 0.5, span - count + 1.0

    def usual(zeros: Ints) -> Floats:
        return np.exp(betaln(hits, misses + zeros) - betaln(hits, misses))

    start = np.where((usual(first) < _ODDS_NEW) & (count > 0), first, 0)
    idle = periods - 1 - last
    alive = usual(idle) / (usual(idle) + _ODDS_DEAD * (idle > 1)) * (count > 0)
    if _blanks_mean_absent(demand, recorded):
        start = np.maximum(start, recorded.argmax(axis=0))
        alive = alive * recorded[-_BLANKS_TO_RETIRE:].any(axis=0)
    return Life(start, alive)


def _blanks_mean_absent(demand: Floats, recorded: Bools) -> bool:
    """A pivot table or a list leaves its zeros blank, and then a blank says nothing more."""
    return bool((recorded & (demand == 0)).any())


def occurrence(demand: Floats, start: Ints) -> tuple[Floats, Floats]:
    """The two parameters of a beta distribution for each part's chance of demand in a period."""
    wanted, present = (demand > 0).astype(np.float64), np.arange(len(demand))[:, None] >= start

    def counts(periods: int, fade: float) -> tuple[Floats, Floats, float]:
        weights = fade ** np.arange(periods)[::-1]
        hits, trials = weights @ wanted[:periods], weights @ present[:periods]
        return hits, trials - hits, (hits.sum() + 0.5) / (trials.sum() + 1)

    known, scores = len(demand) - len(demand) // 4, {}
    later_hits, later_trials = wanted[known:].sum(axis=0), present[known:].sum(axis=0)
    for fade in _FADES:
        hits, misses, rate = counts(known, fade)
        # A few parts are no catalogue to lean on.
        for strength in (each for each in _STRENGTHS if each <= max(0.5, len(start) / 8)):
            chance = (hits + strength * rate) / (hits + misses + strength)
            fit = later_hits @ np.log(chance) + (later_trials - later_hits) @ np.log1p(-chance)
            # Forgetting must earn its place.
            scores[fade, strength] = fit - 20 * (1 - fade)
    fade, strength = max(scores, key=scores.__getitem__)
    hits, misses, rate = counts(len(demand), fade)
    return hits + strength * rate, misses + strength * (1 - rate)


def sizes(demand: Floats, prices: Floats) -> Floats:
    """`SIZES` equally likely sizes of each part's next demand, in rising order.

    Some are its own last sizes. The rest are from a lognormal curve, whose middle is drawn
    towards that of parts at its price, and whose spread towards that of parts of its size.
    """
    newest = np.argsort(demand[::-1] == 0, axis=0, kind="stable")[:_OWN_SIZES]
    own = np.take_along_axis(demand[::-1], newest, axis=0).T
    count, logs = (own > 0).sum(axis=1), np.log(np.maximum(own, 1))
    middle = logs.sum(axis=1) / np.maximum(count, 1)
    scatter, freedom = (
        ((logs - middle[:, None]) ** 2 * (own > 0)).sum(axis=1),
        np.maximum(count - 1, 0),
    )
    usual_spread = _trend(np.sqrt(middle), scatter / np.maximum(freedom, 1), freedom, 0.3).clip(
        0.02
    )
    spread = (scatter + 3 * usual_spread) / (freedom + 3)
    usual = _trend(np.log(prices), middle, count > 0, 0.0)
    between = np.average((middle - usual) ** 2, weights=(count > 0) + 1e-9) + 8 / len(count)
    doubt = 1 / (count / spread + 1 / between)
    middle = doubt * (count * middle / spread + usual / between)
    borrowed = np.rint(SIZES * _CURVE_WEIGHT / (count + _CURVE_WEIGHT))[:, None]
    slots = np.arange(SIZES) + 0.5
    curve = middle[:, None] + np.sqrt(spread + doubt)[:, None] * ndtri(
        (slots / borrowed).clip(max=0.999)
    )
    picks = (
        ((slots - borrowed) / np.maximum(SIZES - borrowed, 1) * count[:, None])
        .clip(0)
        .astype(np.int64)
    )
    drawn = np.where(
        slots < borrowed, np.exp(curve).round().clip(1), np.take_along_axis(own, picks, axis=1)
    )
    return np.sort(drawn, axis=1)


def _trend(x: Floats, y: Floats, weights: np.ndarray, otherwise: float) -> Floats:
    """A weighted straight line through the parts, flattened when they are few."""
    if not weights.any():
        return np.full(len(x), otherwise)
    x, level = x - np.average(x, weights=weights), np.average(y, weights=weights)
    spread = (weights * x**2).sum() * (1 + 10 / np.count_nonzero(weights)) + 1e-9
    return level + x * (weights * x * y).sum() / spread
