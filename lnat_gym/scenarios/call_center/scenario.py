"""Call centre: cost = wages − profit × loss_probability × calls answered in time."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.call_center.abandonment import queue_for
from lnat_gym.scenarios.call_center.cost import ImpatientCost, StaffCost
from lnat_gym.scenarios.call_center.shifts import ShiftGrid
from lnat_gym.scenarios.contexts import ContextualCounts

HOURLY_WAGE = 20.0
_MOST_ERLANGS = 1_000_000


class _Regime(NamedTuple):
    """A kind of synthetic day: the heights of its two peaks, and its calls over the usual."""

    morning: float
    afternoon: float
    volume: float


# The synthetic calls are made up to look like a call centre's. They were fitted to no data.
_USUAL_OPEN_MINUTES = 14 * 60
_USUAL_CALLS_PER_HOUR = 800.0
# A day is a base rate and two bell-shaped peaks, whose centres and widths are shares of the day.
_BASE_RATE = 0.3
_MORNING_CENTRE = 0.26
_MORNING_WIDTH = 0.17
_AFTERNOON_CENTRE = 0.58
_AFTERNOON_WIDTH = 0.22
# The first is the usual day. The process "shifting" moves among them all.
_REGIMES = [
    _Regime(morning=1, afternoon=0.9, volume=1),
    _Regime(morning=1.2, afternoon=0.6, volume=1.3),
    _Regime(morning=0.6, afternoon=1.1, volume=0.75),
    _Regime(morning=0.8, afternoon=1.2, volume=1.2),
    _Regime(morning=1.2, afternoon=0.7, volume=0.85),
]
# Nine equally likely factors of a whole day's calls: normal, with a standard deviation near 10%.
_BUSYNESS = 1 + 0.1 * np.array([-1.70, -0.97, -0.59, -0.28, 0.0, 0.28, 0.59, 0.97, 1.70])


def call_center(
    horizon: int | None,
    *,
    arrivals: ArrayLike | None = None,
    process: str | None = None,
    n_intervals: int | None = None,
    calls_per_hour: float | None = None,
    shift_starts: ArrayLike | None = None,
    shift_length: ArrayLike | None = None,
    labor_costs: ArrayLike | None = None,
    max_per_shift: ArrayLike | None = None,
    handle_seconds: float = 180.0,
    interval_minutes: float = 30.0,
    wait_seconds: float = 20.0,
    profit: float = 8.0,
    loss_probability: float = 0.5,
    opens_at: str = "07:00",
    names: Sequence[str] | None = None,
    patience_seconds: float | None = None,
) -> Scenario:
    """Cost = `labor_costs` · y − `profit` × `loss_probability` × calls answered in time.

    The action y is the staff on each shift, and a round is a day. Service follows Erlang C,
    continued as a straight line where the queue is unstable.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, the last day's calls in each interval. Any features of the coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000, or the length of replayed data.
        arrivals: Calls, days × intervals, to replay. Fractions, such as forecasts, are allowed.
            Default: synthetic.
        process: How demand moves: `"stationary"`, `"seasonal"`, `"shifting"` or `"contextual"`.
            Days are Poisson, with two peaks and a day-to-day spread of 10%. Synthetic only.
            Default: `"stationary"`.
        n_intervals: The intervals in a day. Synthetic only. Default: 14 hours' worth.
        calls_per_hour: The mean over the day. Synthetic only. Default: 800.
        shift_starts: Interval numbers from 0, in any order. Default: one each hour.
        shift_length: In intervals: one number, or one a shift. Default: four hours' worth.
        labor_costs: The cost of one member of staff for a shift: one number, or one a shift.
            Default: 20 an hour.
        max_per_shift: The most staff on a shift. One number, or one a shift. Default: enough for
            the busiest interval.
        handle_seconds: The mean handle time of a call.
        interval_minutes: The length of an interval.
        wait_seconds: A call is in time if it is answered within this.
        profit: The profit from one call.
        loss_probability: The chance that a late answer loses the profit.
        opens_at: When the first interval starts, for labels. A file brings its own.
        names: A label for each shift. Default: the shifts' hours.
        patience_seconds: The mean time before a waiting caller hangs up, which selects Erlang A.
            Default: endless.

    Returns:
        The scenario that `gymnasium.make("lnat/CallCenter-v0", **keywords)` plays.
    """
    minutes = check.number("interval_minutes", interval_minutes, positive=True)
    handle = check.number("handle_seconds", handle_seconds, positive=True)
    queue = queue_for(handle, minutes, wait_seconds, patience_seconds)
    call_value = check.number("profit", profit)
    call_value *= check.number("loss_probability", loss_probability, most=1)

    # `volumes` are all the numbers of calls that an interval may have, in rising order.
    source: sources.Source
    if arrivals is None:
        source = _synthetic(horizon, process, n_intervals, calls_per_hour, minutes)
        source.ordered = True
        volumes = np.arange(source.high.max() + 1)
        peak_calls = float(source.quantile(0.5).max())
    else:
        sources.only_synthetic(
            "arrivals", process=process, n_intervals=n_intervals, calls_per_hour=calls_per_hour
        )
        calls = check.floats("arrivals", arrivals, least=0)
        source = sources.Replay("arrivals", calls, "days × intervals", horizon)
        volumes = np.unique(calls)
        peak_calls = float(calls.max())
    peak_erlangs = peak_calls * queue.load
    if peak_erlangs > _MOST_ERLANGS:
        raise ValueError(
            f"The busiest interval has a load of {peak_erlangs:,.0f} Erlangs; the limit is "
            f"{_MOST_ERLANGS:,}. Check handle_seconds and interval_minutes."
        )

    shifts = ShiftGrid(len(source.high), minutes, opens_at, shift_starts, shift_length, names)
    if labor_costs is None:
        labor_costs = HOURLY_WAGE * (shifts.ends - shifts.starts) * minutes / 60
    if max_per_shift is None:
        # By square-root staffing, one shift could then carry the busiest interval alone.
        max_per_shift = math.ceil(peak_erlangs + 2 * math.sqrt(peak_erlangs)) + 2
    wages = check.floats("labor_costs", labor_costs, least=0)
    limits = check.integers("max_per_shift", max_per_shift, least=0)
    wages = check.one_each("labor_costs", wages, len(shifts), "shift")
    limits = check.one_each("max_per_shift", limits, len(shifts), "shift")

    cost_model = StaffCost if patience_seconds is None else ImpatientCost
    model = cost_model(shifts, queue, wages, call_value, limits)
    lipschitz, cost_bound = _bounds(model, limits, volumes, source.high)
    # Agents divide by these bounds, so a cost that is always 0 still gets positive ones.
    return Scenario(model, source, lipschitz or 1.0, cost_bound or 1.0, shifts.names)


def _synthetic(
    horizon: int | None,
    process: str | None,
    n_intervals: int | None,
    calls_per_hour: float | None,
    minutes: float,
) -> sources.Counts:
    """Poisson calls with a morning peak, an afternoon shoulder and a quiet evening."""
    if process is None:
        process = "stationary"
    if n_intervals is None:
        n_intervals = max(1, round(_USUAL_OPEN_MINUTES / minutes))
    if calls_per_hour is None:
        calls_per_hour = _USUAL_CALLS_PER_HOUR
    intervals = check.whole("n_intervals", n_intervals)
    memory.require(16 * intervals**2, f"n_intervals={intervals}", "Lower it.")
    rate = check.number("calls_per_hour", calls_per_hour, positive=True, most=1e6)

    regimes = np.array([_mean_calls(regime, intervals, rate, minutes) for regime in _REGIMES])
    usual_day = regimes[0]
    if process == "contextual":
        # Half of a day's spread is left unexplained by the features.
        return ContextualCounts(usual_day, horizon, own=0.1, unseen=(1 + _BUSYNESS) / 2)
    means = sources.phased(process, usual_day, regimes, swing=0.25)
    return sources.Counts(means[:, None] * _BUSYNESS[:, None], process, horizon)


def _mean_calls(regime: _Regime, intervals: int, calls_per_hour: float, minutes: float) -> Floats:
    """The mean calls in each interval of such a day."""
    time = (np.arange(intervals) + 0.5) / intervals
    morning = np.exp(-(((time - _MORNING_CENTRE) / _MORNING_WIDTH) ** 2))
    afternoon = np.exp(-(((time - _AFTERNOON_CENTRE) / _AFTERNOON_WIDTH) ** 2))
    shape = _BASE_RATE + regime.morning * morning + regime.afternoon * afternoon
    return regime.volume * calls_per_hour * minutes / 60 * shape / shape.mean()


def _bounds(model: StaffCost, limits: Ints, volumes: Floats, high: Floats) -> tuple[float, float]:
    """The cost's Lipschitz constant in the prefix sums, and a bound on its size.

    Both hold whenever each interval has one of the `volumes` of calls, up to its own `high`.
    """
    # With no staff the concave curve is at its lowest, which is negative, and at its steepest.
    unstaffed = model.queue.answered(volumes, 0, concave=True)
    first_step = model.queue.answered(volumes, 1, concave=True) - unstaffed
    highest = np.searchsorted(volumes, high)
    steepest = np.maximum.accumulate(first_step)[highest]
    deepest = np.maximum.accumulate(-unstaffed)[highest]

    # An interval's staff depends on up to two prefix sums, and on none if it has no shift.
    started, ended = model.shifts.bounding_sums.T
    empty_sum = len(model.shifts)
    sums_involved = (started != empty_sum).astype(int) + (ended != empty_sum)
    sums_involved[started == ended] = 0
    lipschitz = np.abs(model.lattice_wages).sum() + model.call_value * (sums_involved @ steepest)

    greatest_cost = model.wages @ limits + model.call_value * deepest.sum()
    greatest_gain = model.call_value * high.sum()
    return float(lipschitz), float(max(greatest_cost, greatest_gain))
