"""Koole and van der Sluis (2003): the cheapest shifts that meet one service level for the day.

True Erlang C is not concave, so this is an integer programme for HiGHS: each stretch of the day
with the same shifts on duty picks one head count.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import Minimum
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.cost import StaffCost

# HiGHS accepts a constraint that misses by 1e-6, so the service level is counted in millionths.
_SCALE = 1e6


@dataclass(frozen=True, eq=False)
class Schedule(Minimum):
    """Staff per shift, with a day's wages as `cost`. Service levels are true Erlang C."""

    service_level: float
    interval_levels: Floats
    names: list[str]

    @property
    def gap(self) -> float:
        """The share of the wages that a better schedule might still save; 0 when `exact`."""
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0


def cheapest_schedule(
    arrivals: ArrayLike,
    service_level: float,
    *,
    interval_floor: float = 0.0,
    time_limit: float = 60.0,
    **keywords: Any,
) -> Schedule:
    """The cheapest staffing that answers this share of all calls in time.

    `arrivals` is one day's calls by interval, or days × intervals. Other keywords are those of
    `CallCenter`. The cheapest way may be to give up on some intervals; `interval_floor` is a level
    that each must keep. After `time_limit` seconds the best schedule so far comes with its gap.
    """
    check.known("keyword", keywords, check.keyword_names(call_center))
    calls = np.atleast_2d(check.floats("arrivals", arrivals, least=0))
    model = call_center(None, arrivals=calls, **keywords).model
    assert isinstance(model, StaffCost)
    return schedule_for(model, calls, service_level, interval_floor, time_limit)


def schedule_for(
    model: StaffCost, calls: Floats, target: float, floor: float, time_limit: float = 60.0
) -> Schedule:
    """`cheapest_schedule`, for a model that is already built."""
    target = check.number("service_level", target, most=1)
    time_limit = check.number("time_limit", time_limit, positive=True)
    reachable = model.service_level(calls, model.domain.upper)
    if reachable < target or (target == 1 and calls.any()):
        raise ValueError(
            f"A service level of {target:g} is out of reach: with every shift full it is "
            f"{min(reachable, 0.999999):.6f}. Lower it, raise max_per_shift, or add shifts."
        )
    least = _least_heads(model, calls, check.number("interval_floor", floor, most=1))
    staff, bound = np.zeros(model.domain.dim, np.int64), 0.0
    if calls.any() and (target > 0 or least.any()):
        staff, bound = _solve(model, calls, least, target, time_limit)
    wages = float(model.wages @ staff)
    exact = bool(wages - bound <= 1e-6 * wages)
    in_time = model.queue.answered(calls, model.shifts.on_duty(staff)).sum(axis=0)
    totals = calls.sum(axis=0)
    levels = np.divide(in_time, totals, out=np.ones(len(totals)), where=totals > 0)
    overall = model.service_level(calls, staff)
    return Schedule(
        staff, wages, wages if exact else bound, exact, overall, levels, model.shifts.names
    )


def _least_heads(model: StaffCost, calls: Floats, floor: float) -> Ints:
    """The fewest agents that keep each interval at the floor."""
    wanted, high = floor * calls.sum(axis=0), model.shifts.on_duty(model.domain.upper)
    for i in np.flatnonzero(model.queue.answered(calls, high).sum(axis=0) < wanted).tolist():
        raise ValueError(
            f"An interval_floor of {floor:g} is out of reach at {model.shifts.clock(i)}. Lower it, "
            "raise max_per_shift, or add shifts."
        )
    low = np.zeros_like(high)
    while (low < high).any():
        middle = (low + high) // 2
        enough = model.queue.answered(calls, middle).sum(axis=0) >= wanted
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return low


def _solve(
    model: StaffCost, calls: Floats, least: Ints, target: float, time_limit: float
) -> tuple[Ints, float]:
    """The best staffing found, and a lower bound on the wages."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    cover = model.shifts.cover()
    covers, stretch_of = np.unique(cover, axis=0, return_inverse=True)
    choices = [
        _choices(model, calls[:, stretch_of.ravel() == n], int(shifts @ model.domain.upper))
        for n, shifts in enumerate(covers)
    ]
    heads, served = (np.concatenate(part) for part in zip(*choices, strict=True))
    stretch = np.repeat(np.arange(len(covers)), [len(counts) for counts, _ in choices])
    picks = sparse.csr_array((np.ones(len(heads)), (stretch, np.arange(len(heads)))))
    shifts = model.domain.dim
    service = np.concatenate([np.zeros(shifts), served / calls.sum() * _SCALE])
    bound, unit = None, model.wage_unit
    for margin in (0.0, 1e-2, 1.0):
        result = milp(
            np.concatenate([model.wages / unit, np.zeros(len(heads))]),
            integrality=1,
            bounds=Bounds(0, np.concatenate([model.domain.upper, np.ones(len(heads))])),
            constraints=[
                LinearConstraint(sparse.hstack([covers, -picks * heads]), lb=0),
                LinearConstraint(sparse.hstack([0 * covers, picks]), 1, 1),
                LinearConstraint(
                    sparse.hstack([cover, sparse.csr_array((len(cover), len(heads)))]), least
                ),
                LinearConstraint(service, lb=target * _SCALE + margin),
            ],
            options={"time_limit": time_limit, "mip_rel_gap": 0},
        )
        if bound is None:
            bound = max(float(result.get("mip_dual_bound") or 0.0), 0.0) * unit
        if result.x is None:
            break
        staff = np.rint(result.x[:shifts]).astype(np.int64)
        # The solver's tolerances may let a schedule through that misses by a hair.
        if model.service_level(calls, staff) >= target:
            return staff, bound
    return model.domain.upper, bound or 0.0


def _choices(model: StaffCost, calls: Floats, most: int) -> tuple[Ints, Floats]:
    """The head counts worth having in one stretch, and the calls that each answers in time."""
    volumes, days = np.unique(calls, return_counts=True)
    heads = np.arange(min(most, model.queue.enough(volumes.max())) + 1)
    served = np.array([model.queue.answered(volumes, count) @ days for count in heads])
    useful = np.diff(served, prepend=-1.0) > 1e-13 * calls.sum()
    useful[0] = True
    return heads[useful], served[useful]
