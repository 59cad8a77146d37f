"""What `lnat solve` prints."""

import math
from typing import Any

from lnat.report.content import Table, figure

_POOR_SERVICE = 0.5
# What a scenario calls its coordinates, its action and its rounds.
_WORDS = {
    "Inventory": ("part", "order-up-to level", "period"),
    "Perishable": ("part", "order-up-to level", "period"),
    "DualSourcing": ("part", "order-up-to level", "period"),
    "SpareParts": ("part", "stock", "period"),
    "CallCenter": ("shift", "staff", "day"),
    "Appointments": ("patient", "gap", "session"),
}
_SCHEDULES = {"best": "best", "equal_spacing": "equal spacing", "bailey_welch": "Bailey–Welch"}


def table(solution: dict[str, Any], scenario: str) -> Table:
    """The action by name, with its cost and what is proved of it."""
    if "schedules" in solution:
        return _times(solution)
    item, amount, period = _WORDS.get(scenario, ("name", "action", "round"))
    constrained, count, paid = "target" in solution, solution["rounds"], solution["true_cost"]
    note = f"{'Wages' if constrained else 'Cost'}: {paid:,.2f} over {count:,} "
    note += f"{period}{'s' * (count != 1)}, {paid / count:,.2f} a {period}. "
    if not math.isclose(paid, solution["cost"], abs_tol=0.005):
        note += "That is the true cost.\nThe search also charges for the backlog of an "
        note += f"overloaded interval, and on that measure the cost is {solution['cost']:,.2f}. "
    if solution["exact"]:
        note += "Proved optimal."
    else:
        note += f"Not proved optimal; the lower bound is {figure(solution['lower_bound'])}"
        note += f", a gap of {solution['gap']:.2%}." if "gap" in solution else "."
    if "service_level" in solution:
        note += f"\nService level by Erlang {'A' if solution['abandoned'] else 'C'}: "
        note += f"{solution['service_level']:.3%}."
        note += f" {solution['abandoned']:.1%} of callers hang up." * bool(solution["abandoned"])
        if not constrained and solution["service_level"] < _POOR_SERVICE:
            note += " No one should staff to that: add --service-level 0.8."
    levels = zip(solution.get("intervals", []), solution.get("interval_levels", []), strict=True)
    if poor := [clock for clock, level in levels if level < _POOR_SERVICE and constrained]:
        note += f"\nThe target is for the whole day. The level is under {_POOR_SERVICE:.0%} at "
        note += f"{', '.join(poor)}; --interval-floor sets a least level for every interval."
    title = (
        f"Cheapest shifts for a service level of {solution['target']:g}"
        if constrained
        else f"Best fixed {amount}"
    )
    rows = [list(row) for row in zip(solution["names"], solution["action"].tolist(), strict=True)]
    return Table(title, [item, amount], rows, note)


def _times(solution: dict[str, Any]) -> Table:
    """Clock times under each rule, and below them what a session then comes to."""
    schedules = [solution["schedules"][key] for key in _SCHEDULES]
    rows = [
        [name, *(each["times"][n] for each in schedules)]
        for n, name in enumerate(solution["names"])
    ]
    means = {
        "wait": "minutes of wait",
        "idle": "minutes idle",
        "overtime": "minutes over",
        "cost": "cost",
    }
    rows += [[words, *(round(each[key], 2) for each in schedules)] for key, words in means.items()]
    return Table("Appointment times", ["", *_SCHEDULES.values()], rows)
