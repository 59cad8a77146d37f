"""The best fixed action for all of a game's rounds, without playing them."""

from typing import Any

from lnat_gym.common import memory
from lnat_gym.envs.game import Game
from lnat_gym.offline.service_level import schedule_for
from lnat_gym.scenarios.call_center.cost import StaffCost


def solve(game: Game, service_level: float | None, floor: float | None) -> dict[str, Any]:
    """The action, by name, with its total cost: wages alone if a service level is to be met."""
    model, rounds = game.model, game.horizon
    found: dict[str, Any] = {"names": game.scenario.names, "rounds": rounds}
    if isinstance(model, StaffCost):
        memory.require(
            48 * rounds * len(game.source.high), f"{rounds:,} days", "Lower the horizon."
        )
    if service_level is None and floor is not None:
        raise ValueError("--interval-floor goes with --service-level.")
    if service_level is None:
        best = game.foresee()
        found |= {"cost": best.cost, "lower_bound": best.lower_bound, "exact": best.exact}
        found |= {
            "action": best.action + game.model.origin,
            "cost_per_round": best.cost / rounds,
            "true_cost": best.cost,
        }
        if isinstance(model, StaffCost):
            calls = game.all_rounds()
            found["service_level"] = model.service_level(calls, best.action)
            found["true_cost"] = float(model.true_costs(calls, best.action).sum())
        return found
    if not isinstance(model, StaffCost):
        raise ValueError("--service-level is for CallCenter.")
    schedule = schedule_for(model, game.all_rounds(), service_level, floor or 0.0)
    clock = [model.shifts.clock(i) for i in range(model.shifts.intervals)]
    return found | {
        "action": schedule.action,
        "cost": schedule.cost * rounds,
        "cost_per_round": schedule.cost,
        "true_cost": schedule.cost * rounds,
        "lower_bound": schedule.lower_bound * rounds,
        "exact": schedule.exact,
        "gap": schedule.gap,
        "target": service_level,
        "service_level": schedule.service_level,
        "intervals": clock,
        "interval_levels": schedule.interval_levels,
    }
