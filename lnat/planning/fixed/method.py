"""The best fixed action for all of a game's rounds, without playing them."""

from typing import Any

from lnat_gym.common import memory
from lnat_gym.envs.game import Game
from lnat_gym.offline.appointments import over_sessions, usual_times
from lnat_gym.offline.service_level import FixedStaffing
from lnat_gym.scenarios.appointments import SessionCost
from lnat_gym.scenarios.call_center.cost import StaffCost
from lnat_gym.scenarios.call_center.shifts import clock


def calls_of(game: Game) -> Any:
    """All the days of a call centre."""
    needed = 48 * game.horizon * len(game.source.high)
    memory.require(needed, f"{game.horizon:,} days", "Lower the horizon.")
    return game.all_rounds()


def solve_game(game: Game) -> dict[str, Any]:
    """The action, by name, with its total cost."""
    model, best = game.model, game.foresee()
    found = {
        "names": game.scenario.names,
        "rounds": game.horizon,
        "cost": best.cost,
        "lower_bound": best.lower_bound,
        "exact": best.exact,
        "action": best.action + model.origin,
        "cost_per_round": best.cost / game.horizon,
        "true_cost": best.cost,
    }
    if isinstance(model, StaffCost):
        calls = calls_of(game)
        lost = model.queue.abandoned(calls, model.shifts.on_duty(best.action)).sum()
        found["service_level"] = model.service_level(calls, best.action)
        found["true_cost"] = float(model.true_costs(calls, best.action).sum())
        found["abandoned"] = float(lost / max(calls.sum(), 1e-9))
    if isinstance(model, SessionCost):
        found["schedules"] = _schedules(model, game.all_rounds(), best.action)
    return found


def _schedules(model: SessionCost, sessions: Any, gaps: Any) -> dict[str, dict[str, Any]]:
    """The best times beside the usual ones, each with its means on these sessions."""
    found: dict[str, dict[str, Any]] = {}
    rules = usual_times(len(gaps), model.session)
    for name, times in {"best": model.slot * gaps.cumsum(), **rules}.items():
        means = over_sessions(model, sessions, times[None])[0]
        found[name] = {"times": [clock(model.opens + minute) for minute in times]}
        found[name] |= dict(zip(("wait", "idle", "overtime"), means.tolist(), strict=True))
        found[name]["cost"] = float(means @ model.prices)
    return found


def solve_shifts(
    days: FixedStaffing, rounds: int, target: float | None, floor: float
) -> dict[str, Any]:
    """The same by integer programming. With a `target` service level, the cost is wages alone."""
    schedule = days.most_profitable() if target is None else days.cheapest(target, floor)
    return {
        "names": schedule.names,
        "rounds": rounds,
        "action": schedule.action,
        "cost": schedule.cost * rounds,
        "cost_per_round": schedule.cost,
        "true_cost": schedule.cost * rounds,
        "lower_bound": schedule.lower_bound * rounds,
        "exact": schedule.exact,
        "gap": schedule.gap,
        "service_level": schedule.service_level,
        "abandoned": schedule.abandoned,
        "intervals": [days.roster.clock(i) for i in range(days.roster.intervals)],
        "interval_levels": schedule.interval_levels,
    } | ({} if target is None else {"target": target})
