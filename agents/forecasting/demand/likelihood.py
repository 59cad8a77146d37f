"""The likelihood of one period's sales, which are censored if the shelf was emptied.

Demand has a given mean and variance. It is taken to be a count of Panjer's family (binomial,
Poisson or negative binomial), or to be continuous if it is much steadier than a Poisson count.

These helpers are compiled into the kernels of `smoothers`, whose cache does not notice a change
here. After one, delete that module's .nbi files.
"""

import math
from typing import NamedTuple

from agents.forecasting.floors import EPSILON
from lnat_gym.common.kernel import inner

# Large sales are counted in lots, so that a sum of probabilities has at most this many terms.
_MOST_TERMS = 40
# A tail thinner than this is lost in the rounding error of that sum.
_LEAST_TAIL = 1e-5
_NEARLY_ONE = 1 - 1e-15
# Below this ratio of variance to mean, demand counts as continuous.
_UNDERDISPERSED = 0.6
# Continuous demand gets this much more variance, in units squared, so that it is never certain.
_ADDED_VARIANCE = 0.02
# A standard deviation below this, in units, would give one count a chance of about 1 or more.
_LEAST_DEVIATION = 0.4
# The densities at 0 of the standard normal, and of Student's t with these degrees of freedom.
_NORMAL_PEAK = 0.3989
_STUDENT_PEAK = 0.385
_STUDENT_FREEDOM = 7
_STUDENT_POWER = (_STUDENT_FREEDOM + 1) // 2
# Beyond this many standard deviations, the inverse Mills ratio is nearly its own argument.
_FAR_TAIL = 5


class Evidence(NamedTuple):
    """What a period's sales show.

    Attributes:
        likelihood: The chance of these sales; if they are censored, of at least as much demand.
        demand: The expected demand, given the sales. It is the sales unless they are censored.
        variance: The variance of demand, given the sales. It is 0 unless they are censored.
    """

    likelihood: float
    demand: float
    variance: float


@inner
def weigh_sales(sold: float, censored: bool, mean: float, variance: float) -> Evidence:
    """The evidence of selling `sold` units, where demand has this mean and variance."""
    lot = float(math.ceil((sold + 1) / _MOST_TERMS))
    mean_lots = mean / lot
    variance_lots = variance / lot**2
    if variance_lots < _UNDERDISPERSED * mean_lots:
        return _weigh_continuous(sold, censored, mean_lots, variance_lots, lot)
    return _weigh_count(sold, censored, mean_lots, variance_lots, lot)


@inner
def _weigh_continuous(
    sold: float, censored: bool, mean: float, variance: float, lot: float
) -> Evidence:
    """For steady demand. `mean` and `variance` are in lots, and `sold` and the result in units."""
    deviation = math.sqrt(variance + _ADDED_VARIANCE / lot**2)
    if not censored:
        # Student's heavy tails keep one surprise from ruling out a smoother.
        z = (sold / lot - mean) / deviation
        peak = _STUDENT_PEAK / max(deviation, _LEAST_DEVIATION / lot)
        return Evidence(peak / (1 + z * z / _STUDENT_FREEDOM) ** _STUDENT_POWER, sold, 0.0)

    # Demand is normal, truncated from below at the sales less half a unit for continuity. A
    # standard normal above z has mean m and variance 1 + m (z − m), where m = φ(z) / (1 − Φ(z))
    # is the inverse Mills ratio.
    z = (sold / lot - 0.5 / lot - mean) / deviation
    tail = 0.5 * math.erfc(z / math.sqrt(2))
    mills = _NORMAL_PEAK * math.exp(-z * z / 2) / tail if z < _FAR_TAIL else z
    tail_mean = mean + deviation * mills
    tail_variance = variance * max(1 + mills * (z - mills), 0.0)
    return Evidence(tail, max(tail_mean * lot, sold), tail_variance * lot**2)


@inner
def _weigh_count(sold: float, censored: bool, mean: float, variance: float, lot: float) -> Evidence:
    """For counts. `mean` and `variance` are in lots, and `sold` and the result in units."""
    # Panjer's recursion is P(k + 1) = P(k) (mean (1 − a) + a k) / (k + 1), from
    # P(0) = (1 − a)^(mean (1 − a) / a). A binomial has a < 0, and a negative binomial a > 0. A
    # Poisson is the limit at a = 0, which the small addition steps around.
    a = 1 - mean / variance + EPSILON
    chance = math.exp(mean * (1 - a) * math.log1p(-min(a, _NEARLY_ONE)) / a)

    # These are the sums of P(k), k P(k) and k² P(k) over the counts from the sales upwards. Each
    # starts as the sum over all counts, which is known, and loses the counts below the sales.
    tail = 1.0
    first_moment = mean
    second_moment = variance + mean**2
    for k in range(int(sold / lot + 0.5)):
        tail -= chance
        first_moment -= k * chance
        second_moment -= k * k * chance
        chance *= max(mean * (1 - a) + a * k, 0.0) / (k + 1)

    # A tail this thin is mostly rounding error, so such sales are taken as the whole demand.
    if not censored or tail < _LEAST_TAIL:
        return Evidence(chance, sold, 0.0)
    tail_mean = first_moment / tail
    tail_variance = max(second_moment / tail - tail_mean**2, 0.0)
    return Evidence(tail, max(tail_mean * lot, sold), tail_variance * lot**2)
