"""The best fixed action for all of a problem's rounds, without playing them.

The sum of the rounds' costs is L♮-convex, so the scenario's own minimiser solves it. A call centre
with a target service level, or with shifts that the environment cannot play, is not of that form.
It goes to an integer programme, which HiGHS solves.
"""

from dataclasses import replace
from typing import NamedTuple

from gymnasium.envs.registration import EnvSpec, load_env_creator

from envs_registry import scenario_name
from lnat.comparing.experiment import Experiment
from lnat.inputs.file_options import CALL_CENTER
from lnat.inputs.loading import Loaded
from lnat.planning.fixed.solution import (
    FITTED,
    BestFixed,
    BestShifts,
    CallService,
    ClockSchedule,
    SessionMeans,
)
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.game import Game
from lnat_gym.offline.appointments import over_sessions, usual_times
from lnat_gym.offline.roster import KEYWORDS as SHIFT_KEYWORDS
from lnat_gym.offline.service_level import FixedStaffing
from lnat_gym.scenarios.appointments import SessionCost
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.findings import FindingKind

# These keywords describe the environment, or make its calls. The programme is given the calls.
_NOT_FOR_THE_PROGRAMME = {
    "scenario",
    "feedback",
    "horizon",
    "arrivals",
    "process",
    "n_intervals",
    "calls_per_hour",
}
# An estimate of the memory for each interval of each day: six arrays of 8-byte numbers.
_BYTES_AN_INTERVAL = 48
# The least divisor for a share of the calls, so that a history without calls gives 0.
_NO_CALLS = 1e-9

FLOOR_NEEDS_TARGET = FindingKind("[--interval-floor] goes with [--service-level].")
TARGET_NEEDS_CALL_CENTRE = FindingKind("[--service-level] is for CallCenter.")


class ServiceGoal(NamedTuple):
    """The share of a day's calls to answer in time, and the least share in any one interval."""

    target: float
    floor: float


def service_goal(
    spec: EnvSpec, service_level: float | None, interval_floor: float | None
) -> ServiceGoal | None:
    """The goal that these two options set, if any. They are refused where they do not apply."""
    if service_level is None:
        if interval_floor is not None:
            raise FLOOR_NEEDS_TARGET().error()
        return None
    if not _is_call_centre(spec):
        raise TARGET_NEEDS_CALL_CENTRE().error()
    return ServiceGoal(service_level, interval_floor or 0.0)


def _is_call_centre(spec: EnvSpec) -> bool:
    """Whether this is our call centre, or a user's own ID that presets its keywords."""
    if scenario_name(spec) == CALL_CENTER:
        return True
    builder = spec.kwargs.get("scenario")
    if isinstance(builder, str):
        builder = load_env_creator(builder)
    return builder is call_center


def best_fixed(spec: EnvSpec, loaded: Loaded, seed: int, goal: ServiceGoal | None) -> BestFixed:
    """Solve a scenario on the files that were loaded, or else on the synthetic data of a seed."""
    experiment = Experiment(spec, loaded.keywords)
    if goal is None and loaded.plain_shifts:
        return solve_game(experiment.game(seed))
    return _solve_shifts(experiment, loaded, seed, goal)


def solve_game(game: Game) -> BestFixed:
    """Minimise the total cost of all the game's rounds."""
    model = game.model
    optimum = game.foresee()
    best = BestFixed(
        names=game.scenario.names,
        rounds=game.horizon,
        action=optimum.action + model.origin,
        cost=optimum.cost,
        cost_per_round=optimum.cost / game.horizon,
        true_cost=optimum.cost,
        lower_bound=optimum.lower_bound,
        exact=optimum.exact,
    )
    if isinstance(model, StaffCost):
        calls = _all_calls(game)
        true_cost = float(model.true_costs(calls, optimum.action).sum())
        return replace(best, true_cost=true_cost, service=_service(model, calls, optimum.action))
    if isinstance(model, SessionCost):
        return replace(best, schedules=_schedules(model, game.all_rounds(), optimum.action))
    return best


def _all_calls(game: Game) -> Floats:
    """The calls of a call centre's game, (days, intervals), if there is memory for them."""
    intervals = len(game.source.high)
    needed = _BYTES_AN_INTERVAL * game.horizon * intervals
    memory.require(needed, f"{game.horizon:,} days", "Lower the horizon.")
    return game.all_rounds()


def _service(model: StaffCost, calls: Floats, staff: Ints) -> CallService:
    abandoned = model.queue.abandoned(calls, model.shifts.on_duty(staff)).sum()
    return CallService(
        level=model.service_level(calls, staff),
        abandoned=float(abandoned / max(calls.sum(), _NO_CALLS)),
    )


def times_by_rule(model: SessionCost, gaps: Ints) -> dict[str, Floats]:
    """Each patient's minutes from the session's start, by these gaps and by each usual rule."""
    return {FITTED: model.slot * gaps.cumsum(), **usual_times(len(gaps), model.session)}


def _schedules(model: SessionCost, sessions: Floats, gaps: Ints) -> dict[str, ClockSchedule]:
    """The best times beside the usual ones, each with its means on these sessions."""
    schedules = {}
    for rule, times in times_by_rule(model, gaps).items():
        (minutes,) = over_sessions(model, sessions, times.reshape(1, -1))
        wait, idle, overtime = minutes.tolist()
        means = SessionMeans(wait, idle, overtime, cost=float(minutes @ model.prices))
        schedules[rule] = ClockSchedule([clock(model.opens + minute) for minute in times], means)
    return schedules


def _solve_shifts(
    experiment: Experiment, loaded: Loaded, seed: int, goal: ServiceGoal | None
) -> BestShifts:
    """Find the cheapest shifts that meet the goal, or without one the most profitable."""
    # The game only supplies the calls here, and might refuse the shifts.
    without_shifts = {
        name: value for name, value in experiment.keywords.items() if name not in SHIFT_KEYWORDS
    }
    calls = _all_calls(replace(experiment, keywords=without_shifts).game(seed))
    days = len(calls)

    staffing = _fixed_staffing(experiment, loaded, calls)
    if goal is None:
        schedule = staffing.most_profitable()
    else:
        schedule = staffing.cheapest(goal.target, goal.floor)

    roster = staffing.roster
    return BestShifts(
        names=schedule.names,
        rounds=days,
        action=schedule.action,
        cost=schedule.cost * days,
        cost_per_round=schedule.cost,
        true_cost=schedule.cost * days,
        lower_bound=schedule.lower_bound * days,
        exact=schedule.exact,
        service=CallService(schedule.service_level, schedule.abandoned),
        gap=schedule.gap,
        intervals=[roster.clock(interval) for interval in range(roster.intervals)],
        interval_levels=schedule.interval_levels,
        target=None if goal is None else goal.target,
    )


def _fixed_staffing(experiment: Experiment, loaded: Loaded, calls: Floats) -> FixedStaffing:
    """The integer programme for these calls, with the user's shifts, dates and keywords."""
    given = experiment.spec.kwargs | experiment.keywords
    keywords = {name: value for name, value in given.items() if name not in _NOT_FOR_THE_PROGRAMME}
    # Plain shifts are already among the keywords.
    shifts = None if loaded.plain_shifts else loaded.shifts
    dates = None
    if loaded.table is not None and loaded.table.dates:
        # A horizon may have cut the calls short.
        dates = loaded.table.dates[: len(calls)]
    return FixedStaffing(calls, shifts, dates, keywords)
