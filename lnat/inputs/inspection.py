"""What `lnat inspect` finds in a file, as records and as JSON.

What needs Numba is imported inside the functions, so that a file of demand does not wait for it.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lnat.inputs.file_options import APPOINTMENTS, SPARE_PARTS
from lnat.inputs.loading import DataOptions, Loaded, load, load_history
from lnat_gym.data import Arrivals, Demand, Visits

# The attributes of `Demand`, besides demand and price, that have a value for each part.
_PART_ATTRIBUTES = (
    "descriptions",
    "lead_times",
    "shelf_lives",
    "on_hand",
    "on_order",
    "minimum_orders",
    "service_targets",
    "machines",
    "backorders",
    "reserved",
    "available",
    "pack_sizes",
    "suppliers",
    "supplier_codes",
    "reorder_points",
    "maximums",
    "reorder_quantities",
)
# A total is rounded to so many decimals, to hide the floating-point error of adding fractions.
_TOTAL_DECIMALS = 6


class InspectedShift(NamedTuple):
    """How one shift lies on the intervals of the day.

    Attributes:
        name: The shift's name.
        first_interval: The number, from 0, of the first interval that it works.
        intervals: How many it works. A break or an odd start makes that a fraction.
        cost: The cost of one person on it, if the table of shifts has costs.
    """

    name: str
    first_interval: int
    intervals: float
    cost: float | None


@dataclass(frozen=True)
class InspectedHistory:
    """A history of demand or calls as a `scenario` reads it, with any shifts that came with it."""

    scenario: str
    table: Demand | Arrivals
    shifts: list[InspectedShift]

    @property
    def total(self) -> float:
        """All the units or calls."""
        return round(self.table.values.sum().item(), _TOTAL_DECIMALS)

    def as_json(self) -> dict[str, Any]:
        """What `lnat inspect --json` prints."""
        table = self.table
        facts = _demand_facts(table) if isinstance(table, Demand) else _call_facts(table)
        return {
            "scenario": self.scenario,
            "source": table.reading.source,
            "details": table.reading.details,
            "shape": table.values.shape,
            "total": self.total,
            **facts,
            "shifts": [shift._asdict() for shift in self.shifts],
            "warnings": table.reading.warnings,
        }


def inspect_history(scenario: str, data: DataOptions) -> InspectedHistory:
    """Read a file of demand or of calls."""
    if scenario == SPARE_PARTS:
        # The order list's reader refuses no option. Fractions are rounded unless one says not to.
        rounded = replace(data, given={"fractions": "round", **data.given})
        return InspectedHistory(scenario, load_history(rounded), shifts=[])
    loaded = load(scenario, data, {}, any_shifts=True)
    assert loaded.table is not None
    return InspectedHistory(scenario, loaded.table, _shifts(loaded))


def part_attributes(demand: Demand) -> dict[str, list[Any] | None]:
    """Each attribute's value for each part, or None if the files have no such column."""
    attributes = {}
    for name in _PART_ATTRIBUTES:
        values = getattr(demand, name)
        is_array = values is not None and not isinstance(values, list)
        attributes[name] = _numbers(values) if is_array else values
    return attributes


def minutes_by_session(visits: Visits) -> list[list[float | None]]:
    """What each visit of each session took, with None for a no-show."""
    return [_numbers(minutes) for _, minutes in visits.table.groupby("session").minutes]


def visits_as_json(visits: Visits) -> dict[str, Any]:
    """What `lnat inspect --json` prints for a clinic's log."""
    from lnat.inputs.sessions import usual_size

    table = visits.table
    sessions = table.groupby("session")
    return {
        "scenario": APPOINTMENTS,
        "source": visits.reading.source,
        "details": visits.reading.details,
        "shape": visits.values.shape,
        "total": round(float(table.minutes.sum()), _TOTAL_DECIMALS),
        "sessions": visits.sessions,
        "patients": sessions.size().tolist(),
        "usual_patients": usual_size(visits),
        "seen": int(table.minutes.count()),
        "no_shows": int(table.minutes.isna().sum()),
        "minutes": minutes_by_session(visits),
        "kinds": [kinds.tolist() for _, kinds in sessions.kind] if table.kind.any() else None,
        "warnings": visits.reading.warnings,
    }


def _demand_facts(demand: Demand) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "names": demand.names,
        "keys": demand.keys,
        "groups": demand.groups,
        "periods": demand.periods,
        "part_totals": demand.values.sum(axis=0).tolist(),
        "period_totals": demand.values.sum(axis=1).tolist(),
        "unit_costs": None,
        "period": demand.period,
        "due": None,
        "periods_out_of_stock": None,
        "blank_cells": None,
    }
    if demand.unit_costs is not None:
        facts["unit_costs"] = demand.unit_costs.tolist()
    if demand.due is not None:
        facts["due"] = [_numbers(row) for row in demand.due]
    if demand.in_stock is not None:
        facts["periods_out_of_stock"] = (~demand.in_stock).sum(axis=0).tolist()
    if demand.recorded is not None:
        facts["blank_cells"] = int((~demand.recorded).sum())
    return facts | part_attributes(demand)


def _call_facts(calls: Arrivals) -> dict[str, Any]:
    return {
        "calls_in_file": calls.calls_in_file,
        "days": calls.days,
        "interval_starts": calls.interval_starts,
        "interval_minutes": calls.interval_minutes,
        "day_totals": calls.values.sum(axis=1).tolist(),
        "interval_totals": calls.values.sum(axis=0).tolist(),
        "handle_seconds": calls.handle_seconds,
    }


def _shifts(loaded: Loaded) -> list[InspectedShift]:
    if loaded.shifts is None or loaded.table is None:
        return []
    from lnat_gym.offline.roster import roster_of

    _, n_intervals = loaded.table.values.shape
    interval_minutes = loaded.keywords["interval_minutes"]
    opens_at = loaded.keywords["opens_at"]
    roster = roster_of(loaded.shifts, n_intervals, interval_minutes, opens_at, {})
    # The share of each interval that each shift works, on one day alone: (intervals, shifts).
    cover = roster.cover([0], [0], 1)

    shifts = []
    for number, shares in enumerate(cover.T):
        intervals = float(shares.sum())
        shift = InspectedShift(
            name=roster.names[number],
            first_interval=int((shares > 0).argmax()),
            intervals=int(intervals) if intervals.is_integer() else intervals,
            cost=None if loaded.shifts.costs is None else float(roster.wages[number]),
        )
        shifts.append(shift)
    return shifts


def _numbers(values: Any) -> list[float | None]:
    """An array or a Series as a list. JSON has no NaN, so an unknown number is None."""
    return [None if math.isnan(value) else value for value in values.tolist()]
