"""The usual rules for order-up-to levels, which the backtest sets beside the plan.

Two take negative binomial quantiles about the Syntetos–Boylan forecast, and one keeps so many
periods of cover. Each has a range of settings, so that one can match the plan's fill rate.
"""

import math

import numpy as np
from scipy.special import expit

from lnat_gym.common.kernel import Floats, in_place

# Each rule's key in the JSON, and its name in the report.
NAMES = {
    "one_quantile": "Syntetos–Boylan, one quantile",
    "priced_quantiles": "Syntetos–Boylan, quantiles by price",
    "cover": "periods of cover",
}
SETTINGS = 14

# The smoothing constant that is usual for Croston's method.
_SMOOTHING = 0.1
# The settings only need to reach from a poor fill rate to a very high one. These are the log-odds
# of a rule's quantile at its lowest setting, and their rise to its highest.
_SAME_LOG_ODDS = -1.5
_SAME_RISE = 11
_PRICED_LOG_ODDS = -4
_PRICED_RISE = 15
_HIGHEST_QUANTILE = 0.9999
# The periods of safety stock double about this often from the lowest setting to the highest.
_COVER_DOUBLINGS = 8

# Past this mean, a negative binomial's quantiles are taken on a coarser grid, to save time.
_LARGEST_MEAN = 300.0
# A negative binomial needs a variance above its mean, so its chance of success stops here.
_HIGHEST_SUCCESS = 0.99
# Counting stops where the tail's terms no longer add to the total.
_NEGLIGIBLE = 1e-18


def croston(demand: Floats, corrected: bool = True) -> Floats:
    """Forecast by Croston's method: the smoothed size of a demand over the smoothed interval.

    `demand` is periods × parts, and row t of the result rests on the periods up to t. `corrected`
    takes out the method's bias, as Syntetos and Boylan (2005) do.
    """
    size = np.zeros(demand.shape[1])
    interval = np.zeros_like(size)
    since_last = np.zeros_like(size)
    forecasts = np.empty(demand.shape)
    for t, wanted in enumerate(demand):
        since_last += 1
        # Only a period with demand changes the estimates, and the first one sets them.
        rate = np.where(size > 0, _SMOOTHING, 1.0) * (wanted > 0)
        size += rate * (wanted - size)
        interval += rate * (since_last - interval)
        since_last *= wanted == 0
        forecasts[t] = size / np.maximum(interval, 1)
    return forecasts * (1 - _SMOOTHING / 2) if corrected else forecasts


def rule_levels(demand: Floats, covered: Floats, prices: Floats) -> Floats:
    """Give the levels of each rule at each setting, from low to high: (rules × SETTINGS, parts).

    A level is for the `covered` periods of the lead time and the review.
    """
    settings = np.linspace(0, 1, SETTINGS)[:, None]
    forecast = croston(demand)[-1]
    mean_squared_error = ((demand - forecast) ** 2).mean(axis=0)
    means = forecast * covered
    variances = mean_squared_error * covered

    same_shares = np.tile(expit(_SAME_LOG_ODDS + _SAME_RISE * settings), len(prices))
    one_quantile = _quantiles(means, variances, same_shares)

    # This is the newsvendor's quantile, if any unit short costs the same and holding goes by price.
    log_odds = _PRICED_LOG_ODDS + _PRICED_RISE * settings - np.log(prices / np.median(prices))
    by_price = _quantiles(means, variances, expit(log_odds).clip(max=_HIGHEST_QUANTILE))

    # The lowest setting is one period short of the covered ones.
    periods_of_cover = (covered + 2 ** (_COVER_DOUBLINGS * settings) - 2).clip(0)
    cover = np.ceil(demand.mean(axis=0) * periods_of_cover)
    return np.vstack([one_quantile, by_price, cover])


def _quantiles(means: Floats, variances: Floats, shares: Floats) -> Floats:
    """Give negative binomial quantiles, for shares as settings × parts that rise down a column."""
    quantiles = np.zeros(shares.shape)
    _count_up(quantiles, means, variances, shares)
    return quantiles


@in_place
def _count_up(quantiles: Floats, means: Floats, variances: Floats, shares: Floats) -> None:
    """Fill in the quantiles, by adding up each part's probabilities from 0."""
    for part in range(len(means)):
        if means[part] == 0:
            continue
        unit = math.ceil(means[part] / _LARGEST_MEAN)
        mean = means[part] / unit
        success = min(mean * unit**2 / variances[part], _HIGHEST_SUCCESS)
        size = mean * success / (1 - success)

        count = 0
        probability = success**size
        cumulative = probability
        for n in range(len(shares)):
            while cumulative < shares[n, part] and (probability > _NEGLIGIBLE or count < mean):
                probability *= (size + count) / (count + 1) * (1 - success)
                cumulative += probability
                count += 1
            quantiles[n, part] = count * unit
