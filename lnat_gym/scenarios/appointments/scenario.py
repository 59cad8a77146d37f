"""Appointments: the gaps between patients, against their waits, idle time and overtime."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.convex.domain import Domain
from lnat_gym.scenarios.appointments.cost import OWN_ATTENDANCE, SessionCost
from lnat_gym.scenarios.appointments.durations import VisitDurations, replayed_durations
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.sources import Source, only_synthetic

# The default longest gap, as a multiple of the usual one. It is a judgement.
_LONGEST_OVER_USUAL_GAP = 3


def appointments(
    horizon: int | None,
    *,
    durations: ArrayLike | None = None,
    n_patients: int | None = None,
    mean_minutes: float | None = None,
    no_show: float | None = None,
    distribution: str | None = None,
    variation: float | None = None,
    slot_minutes: float = 5.0,
    session_minutes: float = 240.0,
    wait_cost: float = 2.0,
    idle_cost: float = 0.2,
    overtime_cost: float = 1.0,
    max_gap: int | None = None,
    opens_at: str = "09:00",
) -> Scenario:
    """Cost = `wait_cost` × mean wait + `idle_cost` × idle time + `overtime_cost` × overtime.

    The action is the gap before each patient, in slots; the first is from the session's start. A
    round is one doctor's session. The cost is L♮-convex in the appointment times, and so
    multimodular in the gaps.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, each patient's last duration in minutes, with 0 for a no-show. Any features of the
    coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000, or the length of replayed data.
        durations: Minutes, sessions × patients, to replay. NaN or 0 is a no-show. Default:
            synthetic.
        n_patients: The patients booked in a session. Not with `durations`. Default: 10.
        mean_minutes: The mean duration of a visit. Not with `durations`. Default: 20.
        no_show: The chance that a patient does not come. Not with `durations`. Default: 0.1.
        distribution: Of durations: `"exponential"` or `"lognormal"`. Not with `durations`. Default:
            `"exponential"`.
        variation: A lognormal duration's standard deviation, over its mean. Not with `durations`.
            Default: 0.5.
        slot_minutes: The length of a slot, the action's unit.
        session_minutes: The length of the session. Work after it is overtime.
        wait_cost: For a minute of mean wait.
        idle_cost: For a minute of idle time.
        overtime_cost: For a minute of overtime.
        max_gap: The longest gap, in slots. The gaps may add up to more than the session. Default:
            three times equal spacing, or `mean_minutes` if that is longer.
        opens_at: The session's start, for the clock times of `lnat solve`.

    Returns:
        The scenario that `gymnasium.make("lnat/Appointments-v0", **keywords)` plays.
    """
    source: Source
    if durations is None:
        source = VisitDurations(horizon, n_patients, mean_minutes, no_show, distribution, variation)
        attendance = len(source.high) * (1 - source.no_show)
    else:
        only_synthetic(
            "durations",
            n_patients=n_patients,
            mean_minutes=mean_minutes,
            no_show=no_show,
            distribution=distribution,
            variation=variation,
        )
        source = replayed_durations(durations, horizon)
        attendance = OWN_ATTENDANCE
    patients = len(source.high)
    slot = check.number("slot_minutes", slot_minutes, positive=True)
    session = check.number("session_minutes", session_minutes, positive=True)
    wait_cost = check.number("wait_cost", wait_cost)
    idle_cost = check.number("idle_cost", idle_cost)
    overtime_cost = check.number("overtime_cost", overtime_cost)
    if max_gap is None:
        max_gap = _default_max_gap(source, slot, session)
    model = SessionCost(
        gaps=Domain(0, np.full(patients, check.whole("max_gap", max_gap, least=0))),
        slot=slot,
        session=session,
        prices=np.array([wait_cost, idle_cost, overtime_cost]),
        attendance=attendance,
        opens=check.minute_of_day("opens_at", opens_at),
    )

    # The cost if every patient waits a minute more.
    all_wait_cost = wait_cost * patients / (attendance or patients)
    # When each booked time moves by up to a slot, a wait changes by up to two slots.
    lipschitz = slot * (2 * all_wait_cost + idle_cost + overtime_cost)
    latest_booking = patients * max_gap * slot
    most_work = source.high.sum()
    cost_bound = (
        all_wait_cost * most_work
        + idle_cost * latest_booking
        + overtime_cost * (latest_booking + most_work)
    )
    return Scenario(
        model,
        source,
        lipschitz=lipschitz or 1.0,
        cost_bound=float(cost_bound) or 1.0,
        names=[f"patient {n + 1}" for n in range(patients)],
    )


def _default_max_gap(source: Source, slot: float, session: float) -> int:
    """A few times the usual gap, but no longer than the session, in slots."""
    usual_gap = session / len(source.high)
    if isinstance(source, VisitDurations):
        usual_gap = max(usual_gap, source.mean)
    return math.ceil(min(usual_gap * _LONGEST_OVER_USUAL_GAP, session) / slot)
