"""The best appointment times for a known distribution, after Kaandorp and Koole (2007).

The mean cost of a session is L♮-convex in the patients' slots, so `minimize` finds the best ones.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex import Domain, minimize
from lnat_gym.scenarios.appointments import SessionCost, appointments
from lnat_gym.scenarios.appointments.durations import VisitDurations
from lnat_gym.scenarios.base import Scenario

# The sessions drawn where the means have no formula. The number is a judgement.
_SAMPLED_SESSIONS = 20_000
# A session that rounding error makes a hair longer than a whole number of slots gains no slot.
_SLOT_SLACK = 1e-9


class MeanMinutes(NamedTuple):
    """How to find a schedule's mean wait, idle time and overtime.

    Attributes:
        at: A function from times in minutes, (n, patients), to the three means, (n, 3).
        exact: False if they are the means of a sample.
    """

    at: Callable[[Floats], Floats]
    exact: bool


@dataclass(frozen=True, eq=False)
class Appointments:
    """The best appointment times, and their means for one session.

    Attributes:
        times: When each patient is booked, in minutes from the start.
        cost: The mean cost.
        exact: Whether no times are better. It is False where the means come from a sample.
        wait: A patient's mean wait, in minutes.
        idle: The doctor's idle minutes before the last patient who comes.
        overtime: The minutes of work after the session's end.
    """

    times: Floats
    cost: float
    exact: bool
    wait: float
    idle: float
    overtime: float


def best_appointments(**keywords: Any) -> Appointments:
    """Find the best slot in the session for each patient.

    Exponential and replayed durations are solved exactly, and lognormal ones on 20,000 sessions.

    Args:
        **keywords: Those of `help("lnat_gym.scenarios.appointments.appointments")`.

    Returns:
        The schedule, with its `.times`, its mean `.wait`, `.idle` and `.overtime` in minutes, its
        `.cost`, and whether it is `.exact`.
    """
    check.known("keyword", keywords, check.keyword_names(appointments))
    scenario = appointments(None, **keywords)
    model = scenario.model
    assert isinstance(model, SessionCost)
    means = mean_minutes(scenario)

    def mean_costs(slots: Ints) -> Floats:
        return means.at(model.slot * slots.astype(np.float64)) @ model.prices

    patients = model.domain.dim
    last_slot = int(np.ceil(model.session / model.slot - _SLOT_SLACK)) - 1
    schedules = _schedules(patients, last_slot, keywords.get("max_gap"))
    evenly_spaced = schedules.below(np.arange(patients) * last_slot // patients)
    best = minimize(mean_costs, schedules, vectorized=True, start=evenly_spaced)

    times = model.slot * best.action.astype(np.float64)
    wait, idle, overtime = means.at(times[None])[0].tolist()
    return Appointments(times, float(best.cost), best.exact and means.exact, wait, idle, overtime)


def mean_minutes(scenario: Scenario) -> MeanMinutes:
    """The means by formula for exponential visits, and otherwise over a replay or a sample."""
    model = scenario.model
    source = scenario.source
    assert isinstance(model, SessionCost)
    if isinstance(source, VisitDurations) and source.exponential:
        formula = partial(_exponential_means, source.mean, source.no_show, model.session)
        return MeanMinutes(formula, exact=True)
    is_replay = source.draws == 0
    count = source.horizon if is_replay else _SAMPLED_SESSIONS
    uniforms = np.random.default_rng(0).random((1, count, source.draws))
    sessions = source.rounds(0, uniforms)[0]
    return MeanMinutes(partial(over_sessions, model, sessions), exact=is_replay)


def over_sessions(model: SessionCost, sessions: Floats, times: Floats) -> Floats:
    """For each row of times, the mean wait, idle time and overtime on these sessions, (n, 3)."""
    means = []
    for schedule in times:
        minutes = model.minutes(sessions, np.tile(schedule, (len(sessions), 1)))
        means.append(minutes.mean(axis=0))
    return np.array(means)


def usual_times(count: int, session: float) -> dict[str, Floats]:
    """Equal spacing, and Bailey and Welch's rule, which moves its last patient to the start."""
    equal = np.arange(count) * session / count
    return {"equal_spacing": equal, "bailey_welch": np.r_[0, equal[:-1]]}


def _schedules(patients: int, last_slot: int, max_gap: int | None) -> Domain:
    """The slots in which the patients can be booked: in order, and at most `max_gap` apart."""
    differences = {}
    for patient in range(patients - 1):
        differences[patient, patient + 1] = 0
        if max_gap is not None:
            differences[patient + 1, patient] = max_gap
    return Domain(0, np.full(patients, last_slot), differences)


def _exponential_means(mean: float, no_show: float, session: float, times: Floats) -> Floats:
    """The exact mean wait, idle time and overtime of each row of times, (n, 3).

    Exponential visits are memoryless. So the number of patients present is a Markov chain, and
    each of them has `mean` minutes to go, however long the present visit has lasted.
    """
    from scipy.stats import poisson

    schedules, patients = times.shape
    queue_lengths = np.arange(patients + 1)
    gaps = np.diff(times, append=session)
    distinct_gaps, gap_numbers = np.unique(gaps, return_inverse=True)
    gap_numbers = gap_numbers.reshape(schedules, patients)

    # Entry [g, k, m] is the chance that a queue of k has shrunk to m after gap g. Visits end as a
    # Poisson process until the queue is empty.
    departures = queue_lengths[:, None] - queue_lengths
    shrinks = poisson.pmf(departures, distinct_gaps[:, None, None] / mean)
    shrinks[:, :, 0] = 1 - shrinks[:, :, 1:].sum(axis=2)

    # For each schedule, the distribution of the queue just before a patient is due.
    queue = np.zeros((schedules, patients + 1))
    queue[:, 0] = 1.0
    waits = np.empty((schedules, patients))
    for patient in range(patients):
        waits[:, patient] = mean * queue @ queue_lengths
        queue = no_show * queue + (1 - no_show) * np.roll(queue, 1, axis=1)
        queue = np.einsum("rk,rkl->rl", queue, shrinks[gap_numbers[:, patient]])
    overtime = mean * queue @ queue_lengths

    # The doctor is idle for the time until the last visit ends, less the work done.
    chance_of_being_last = (1 - no_show) * no_show ** np.arange(patients)[::-1]
    finish = (times + waits + mean) @ chance_of_being_last
    idle = finish - patients * (1 - no_show) * mean
    return np.column_stack([waits.mean(axis=1), idle, overtime])
