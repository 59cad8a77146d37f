"""The table that `lnat solve` prints: the action by name, with its cost and what is proved."""

import math
from typing import Any, NamedTuple

from lnat.planning.fixed.solution import (
    BAILEY_WELCH,
    EQUAL_SPACING,
    FITTED,
    BestFixed,
    BestShifts,
    CallService,
    ClockSchedule,
)
from lnat.report.content import Table, figure
from lnat_tables.findings import FindingKind, Text, joined

# A service level below this is pointed out. The limit is a judgement.
_POOR_SERVICE = 0.5
# Two costs that are closer than this are the same to the two decimals that are printed.
_HALF_A_CENT = 0.005


class _Nouns(NamedTuple):
    """What a scenario calls one coordinate of its action, that coordinate's value, and a round."""

    item: str
    amount: str
    period: str


_CARRIED_STOCK = _Nouns("part", "order-up-to level", "period")
_NOUNS = {
    "Inventory": _CARRIED_STOCK,
    "Perishable": _CARRIED_STOCK,
    "DualSourcing": _CARRIED_STOCK,
    "SpareParts": _Nouns("part", "stock", "period"),
    "CallCenter": _Nouns("shift", "staff", "day"),
    "Appointments": _Nouns("patient", "gap", "session"),
}
_GENERAL_NOUNS = _Nouns("name", "action", "round")

_SCHEDULE_HEADINGS = {FITTED: "best", EQUAL_SPACING: "equal spacing", BAILEY_WELCH: "Bailey–Welch"}
# What a table calls each field of `SessionMeans`, in order.
MEANS_HEADINGS = ("minutes of wait", "minutes idle", "minutes over", "cost")

POOR_SERVICE = FindingKind("No one should staff to that: [add --service-level 0.8].")
POOR_INTERVALS = FindingKind(
    "The target is for the whole day. The level is under {level:.0%} at {times}; "
    "[--interval-floor] sets a least level for every interval."
)


def table(best: BestFixed, scenario: str) -> Table:
    """The action by name, in the scenario's own words."""
    if best.schedules is not None:
        return _times_table(best.names, best.schedules)

    nouns = _NOUNS.get(scenario, _GENERAL_NOUNS)
    target = best.target if isinstance(best, BestShifts) else None
    if target is None:
        title = f"Best fixed {nouns.amount}"
    else:
        title = f"Cheapest shifts for a service level of {target:g}"

    cost = _cost_in_words(best, nouns.period, is_wages=target is not None)
    lines: list[Text] = [f"{cost} {_proof_in_words(best)}"]
    if best.service is not None:
        lines.append(_service_in_words(best.service, has_target=target is not None))
    if isinstance(best, BestShifts) and target is not None:
        lines.append(_poor_intervals(best))

    columns = {nouns.item: best.names, nouns.amount: best.action.tolist()}
    return Table.of_columns(title, columns, joined(lines, "\n"))


def _cost_in_words(best: BestFixed, period: str, is_wages: bool) -> str:
    periods = period if best.rounds == 1 else f"{period}s"
    text = (
        f"{'Wages' if is_wages else 'Cost'}: {best.true_cost:,.2f} over {best.rounds:,} {periods}, "
        f"{best.true_cost / best.rounds:,.2f} a {period}."
    )
    if not math.isclose(best.true_cost, best.cost, abs_tol=_HALF_A_CENT):
        text += (
            " That is the true cost.\nThe search also charges for the backlog of an overloaded "
            f"interval, and on that measure the cost is {best.cost:,.2f}."
        )
    return text


def _proof_in_words(best: BestFixed) -> str:
    if best.exact:
        return "Proved optimal."
    gap = f", a gap of {best.gap:.2%}" if isinstance(best, BestShifts) else ""
    return f"Not proved optimal; the lower bound is {figure(best.lower_bound)}{gap}."


def _service_in_words(service: CallService, has_target: bool) -> Text:
    formula = "Erlang A" if service.abandoned else "Erlang C"
    sentences: list[Text] = [f"Service level by {formula}: {service.level:.3%}."]
    if service.abandoned:
        sentences.append(f"{service.abandoned:.1%} of callers hang up.")
    if not has_target and service.level < _POOR_SERVICE:
        sentences.append(POOR_SERVICE())
    return joined(sentences)


def _poor_intervals(best: BestShifts) -> Text:
    """A note of the intervals that a target for the whole day leaves badly served, if any."""
    levels = zip(best.intervals, best.interval_levels, strict=True)
    times = [time for time, level in levels if level < _POOR_SERVICE]
    if not times:
        return ""
    return POOR_INTERVALS(level=_POOR_SERVICE, times=", ".join(times))


def _times_table(patients: list[str], schedules: dict[str, ClockSchedule]) -> Table:
    """A column for each schedule: its clock times, and below them what a session comes to."""
    columns: dict[str, list[Any]] = {"": [*patients, *MEANS_HEADINGS]}
    for rule, heading in _SCHEDULE_HEADINGS.items():
        schedule = schedules[rule]
        columns[heading] = [*schedule.times, *(round(mean, 2) for mean in schedule.means)]
    return Table.of_columns("Appointment times", columns)
