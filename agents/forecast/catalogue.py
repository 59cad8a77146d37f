"""Scenarios of each part's demand over its lead time, for a whole catalogue."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from agents.forecast import intermittent
from agents.forecast.forecaster import fitted
from lnat_gym.common.kernel import Bools, Floats, Ints, kernel

SCENARIOS = 512
# A part wanted in this share of so many periods has a trend and a season worth looking for.
_REGULAR, _FEWEST_PERIODS = 0.8, 12


class Outlook(NamedTuple):
    """Row j of `waiting` is part j's demand while an order is on its way, in each scenario.

    In the period that the order arrives, demand comes with `chance`, and then is `size`. All of
    this supposes that the part is still in use, which has the chance `alive`.
    """

    waiting: Floats
    size: Floats
    chance: Floats
    alive: Floats


def outlook(
    demand: Floats, recorded: Bools, leads: Ints, prices: Floats, features: Floats
) -> Outlook:
    """`features` has a row for each period, and for those to come up to the longest lead time.

    Every part and every call uses the same random numbers, so a level moves only with the data.
    """
    start, alive = intermittent.life_of(demand, recorded)
    hits, misses = intermittent.occurrence(demand, start)
    sizes, rng = intermittent.sizes(demand, prices), np.random.default_rng(0)
    strata = (np.arange(SCENARIOS) + 0.5) / SCENARIOS
    shares = np.array([rng.permutation(strata) for _ in range(2 * leads.max() + 2)])
    waiting = _added_up(hits, misses, sizes, leads, shares[2:].T.copy())
    size = sizes[:, (shares[0] * intermittent.SIZES).astype(np.int64)]
    chance = hits / (hits + misses)
    regular = ((demand > 0).mean(axis=0) >= _REGULAR) & (start == 0) & (alive > 0.5)
    if regular.any() and len(demand) >= _FEWEST_PERIODS:
        moments = _moments(demand[:, regular], leads[regular], features)
        waiting[regular], size[regular] = (
            _gamma(*pair, ndtri(u)) for pair, u in zip(moments, shares, strict=False)
        )
        chance[regular] = 1.0
    return Outlook(waiting, size, chance, alive)


def _moments(demand: Floats, leads: Ints, features: Floats) -> list[tuple[Floats, Floats]]:
    """The forecaster's mean and variance over each lead time, and for the period after it."""
    forecaster, parts = fitted(demand, features), np.arange(len(leads))
    coming = enumerate(features[len(demand) : len(demand) + leads.max() + 1], start=1)
    each = (forecaster.scenarios(known, 60, ahead) for ahead, known in coming)
    means, variances = np.array([(rows.mean(axis=0), rows.var(axis=0)) for rows in each]).swapaxes(
        0, 1
    )
    before = np.arange(len(means))[:, None] < leads
    # What a later period's error has beyond the first's is a drift, which the periods share.
    drift = (np.sqrt((variances - variances[0]).clip(0) / 2) * before).sum(axis=0)
    variance = (variances * before).sum(axis=0) * (1 + leads / len(demand)) + drift**2
    return [
        ((means * before).sum(axis=0), variance),
        (means[leads, parts], variances[leads, parts]),
    ]


def _gamma(mean: Floats, variance: Floats, normals: Floats) -> Floats:
    """Whole numbers with about this mean and variance, by Wilson and Hilferty's cube."""
    ninth = (variance / np.maximum(9 * mean**2, 1e-12)).clip(max=0.3)[:, None]
    return (mean[:, None] * (1 - ninth + np.sqrt(ninth) * normals).clip(0) ** 3).round()


@kernel
def _added_up(hits: Floats, misses: Floats, sizes: Floats, leads: Ints, shares: Floats) -> Floats:
    """Pólya's urn: each demand makes the next likelier, as a chance that is not known would."""
    totals = np.zeros((len(leads), len(shares)))
    for j in range(len(leads)):
        for n in range(len(shares)):
            drawn = 0
            for t in range(leads[j]):
                if shares[n, 2 * t] * (hits[j] + misses[j] + t) < hits[j] + drawn:
                    totals[j, n] += sizes[j, int(shares[n, 2 * t + 1] * sizes.shape[1])]
                    drawn += 1
    return totals
