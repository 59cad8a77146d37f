"""Call centre: cost = wages − profit × loss_probability × calls answered in time."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.call_center.abandonment import ImpatientCost, queue_for
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.call_center.shifts import ShiftGrid
from lnat_gym.scenarios.contexts import ContextualCounts

HOURLY_WAGE = 20.0
_MOST_ERLANGS = 1_000_000
# Nine equally likely kinds of day: a normal factor with a standard deviation near 10%.
_BUSYNESS = 1 + 0.1 * np.array([-1.70, -0.97, -0.59, -0.28, 0.0, 0.28, 0.59, 0.97, 1.70])
# The synthetic day: a floor, and two peaks with a centre and a width, as shares of the day.
_QUIET, _MORNING, _MORNING_WIDTH, _AFTERNOON, _AFTERNOON_WIDTH = 0.3, 0.26, 0.17, 0.58, 0.22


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
        n_intervals: The intervals in a day. Synthetic only. Default: 14 hours' call_value.
        calls_per_hour: The mean over the day. Synthetic only. Default: 800.
        shift_starts: Interval numbers from 0, in any order. Default: one each hour.
        shift_length: In intervals: one number, or one a shift. Default: four hours' call_value.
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
    source: sources.Source
    if arrivals is None:
        source = _synthetic(horizon, process, n_intervals, calls_per_hour, minutes)
        source.ordered = True
        volumes, busiest = np.arange(source.high.max() + 1), float(source.quantile(0.5).max())
    else:
        sources.only_synthetic(
            "arrivals", process=process, n_intervals=n_intervals, calls_per_hour=calls_per_hour
        )
        calls = check.floats("arrivals", arrivals, least=0)
        source = sources.Replay("arrivals", calls, "days × intervals", horizon)
        volumes, busiest = np.unique(calls), float(calls.max())
    peak = busiest * queue.load
    if peak > _MOST_ERLANGS:
        raise ValueError(
            f"The busiest interval has a load of {peak:,.0f} Erlangs; the limit is "
            f"{_MOST_ERLANGS:,}. Check handle_seconds and interval_minutes."
        )
    shifts = ShiftGrid(len(source.high), minutes, opens_at, shift_starts, shift_length, names)
    if labor_costs is None:
        labor_costs = HOURLY_WAGE * (shifts.ends - shifts.starts) * minutes / 60
    if max_per_shift is None:
        # One shift could carry the busiest interval alone.
        max_per_shift = math.ceil(peak + 2 * math.sqrt(peak)) + 2
    wages = check.floats("labor_costs", labor_costs, least=0)
    limits = check.integers("max_per_shift", max_per_shift, least=0)
    wages = check.one_each("labor_costs", wages, len(shifts), "shift")
    limits = check.one_each("max_per_shift", limits, len(shifts), "shift")
    model = (StaffCost if patience_seconds is None else ImpatientCost)(
        shifts, queue, wages, call_value, limits
    )
    lipschitz, cost_bound = _bounds(model, limits, volumes, source.high)
    return Scenario(model, source, lipschitz or 1.0, cost_bound or 1.0, shifts.names)


def _synthetic(
    horizon: int | None,
    process: str | None,
    n_intervals: int | None,
    calls_per_hour: float | None,
    minutes: float,
) -> sources.Counts:
    """Poisson calls with a morning peak, an afternoon shoulder and a quiet evening."""
    process = "stationary" if process is None else process
    usual = max(1, round(14 * 60 / minutes))
    intervals = check.whole("n_intervals", usual if n_intervals is None else n_intervals)
    memory.require(16 * intervals**2, f"n_intervals={intervals}", "Lower it.")
    rate = 800.0 if calls_per_hour is None else calls_per_hour
    rate = check.number("calls_per_hour", rate, positive=True, most=1e6)
    time = (np.arange(intervals) + 0.5) / intervals

    def day(morning: float, afternoon: float, volume: float) -> Floats:
        shape = _QUIET + morning * np.exp(-(((time - _MORNING) / _MORNING_WIDTH) ** 2))
        shape += afternoon * np.exp(-(((time - _AFTERNOON) / _AFTERNOON_WIDTH) ** 2))
        return volume * rate * minutes / 60 * shape / shape.mean()

    mixes = [(1, 0.9, 1), (1.2, 0.6, 1.3), (0.6, 1.1, 0.75), (0.8, 1.2, 1.2), (1.2, 0.7, 0.85)]
    regimes = np.array([day(*mix) for mix in mixes])
    if process == "contextual":
        # Half of a day's spread is left for no feature to tell of.
        return ContextualCounts(regimes[0], horizon, own=0.1, unseen=(1 + _BUSYNESS) / 2)
    means = sources.phased(process, regimes[0], regimes, swing=0.25)
    return sources.Counts(means[:, None] * _BUSYNESS[:, None], process, horizon)


def _bounds(model: StaffCost, limits: Ints, volumes: Floats, high: Floats) -> tuple[float, float]:
    """The Lipschitz constant in prefix sums, and the cost bound, over all volumes up to `high`."""
    shifts, worst = model.shifts, np.searchsorted(volumes, high)
    unstaffed = model.queue.answered(volumes, 0, concave=True)
    # The curve is concave, so it is steepest with no staff.
    steepest = model.queue.answered(volumes, 1, concave=True) - unstaffed
    ends = (shifts.last < len(shifts)).astype(int) + (shifts.before < len(shifts))
    swing = (ends * (shifts.last != shifts.before)) @ np.maximum.accumulate(steepest)[worst]
    backlog = np.maximum.accumulate(-unstaffed)[worst].sum()
    lipschitz = np.abs(model.lattice_wages).sum() + model.call_value * swing
    most = max(model.wages @ limits + model.call_value * backlog, model.call_value * high.sum())
    return float(lipschitz), float(most)
