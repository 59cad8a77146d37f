"""The call centre that a rota is for: its queue, its shifts, and what it asks of them."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from lnat.inputs.loading import Loaded
from lnat.planning.rota import queueing
from lnat.planning.rota.options import USUAL_FLOOR, RotaOptions
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Arrivals
from lnat_gym.offline.roster import KEYWORDS, Roster, roster_of
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.abandonment import queue_for

_OF_THE_QUEUE = [
    "handle_seconds",
    "wait_seconds",
    "patience_seconds",
    "interval_minutes",
    "opens_at",
]
_OF_PROFIT = ["profit", "loss_probability"]
# A queue settles in about this many minutes, so a longer interval is not spared by its other half.
_SLICE = 30
_MOST_ERLANGS = 5000

# Those who start each shift, by the number of the day.
Staff = dict[int, Ints]


@dataclass(frozen=True)
class CallCentre:
    """With no `target`, a call in time earns `call_value`. `figures` are the keywords as they stand.

    The roster cuts each of the file's intervals into `slices`. Days go by number, which is the
    date's ordinal if the desk is `dated`. No shift starts on those that are `closed`.
    """

    roster: Roster
    slices: int
    options: RotaOptions
    call_value: float
    floor: float
    paid_hours: Floats
    hourly: bool
    zone: str | None
    figures: dict[str, Any]
    given: set[str]
    dated: bool = True
    closed: frozenset[int] = frozenset()

    @property
    def target(self) -> float | None:
        """The service level asked for."""
        return self.options.service_level

    @cached_property
    def covers(self) -> dict[int, Floats]:
        """The share of each slice that each shift works, by the days since it started.

        With no dates, every day is taken to be like the last.
        """
        if not self.dated:
            return {0: self.roster.cover([0], [0], 1)}
        covers = {lag: self.roster.cover([0], [lag], 9) for lag in (-1, 0, 1)}
        return {lag: cover for lag, cover in covers.items() if cover.any() or not lag}

    def date(self, day: int) -> dt.date | None:
        """That of a day's number."""
        return dt.date.fromordinal(day) if self.dated else None

    def clock(self, interval: int) -> str:
        """When one of the file's intervals starts."""
        return self.roster.clock(interval * self.slices)

    def offered(self, day: int) -> Bools:
        """Which shifts may start on that day."""
        date, offered = self.date(day), self.roster.offered
        weekdays = [] if day in self.closed else [date.weekday()] if date else [*range(7)]
        return np.count_nonzero(offered[:, weekdays], axis=1) > 0

    def every_day(self, staff: Ints, days: list[int]) -> Staff:
        """The same shifts wherever they are offered, and serve one of those days."""
        serving: dict[int, Any] = {}
        for day, (lag, cover) in product(days, self.covers.items()):
            serving[day - lag] = serving.get(day - lag, False) | cover.any(axis=0)
        return {day: staff * (self.offered(day) & used) for day, used in serving.items()}

    def hours_gained(self, day: int) -> Floats:
        """By how much a change of the clocks lengthens each shift of that day."""
        if not (self.zone and self.dated):
            return np.zeros(len(self.paid_hours))
        midnight = dt.datetime.fromordinal(day).replace(tzinfo=ZoneInfo(self.zone))
        ends = [np.flatnonzero(duty)[[0, -1]] for duty in self.roster.duty]
        offsets = [
            [(midnight + dt.timedelta(minutes=int(at))).utcoffset() for at in pair] for pair in ends
        ]
        return np.array([(a - b) / dt.timedelta(hours=1) for a, b in offsets])  # type: ignore[operator]

    def wages(self, day: int) -> Floats:
        """One person's for each shift of that day."""
        return self.roster.wages * (1 + self.hourly * self.hours_gained(day) / self.paid_hours)

    def on_duty(self, staff: Staff, day: int) -> Floats:
        """People at work in each slice of that day, before shrinkage."""
        nobody = np.zeros(len(self.paid_hours))
        return np.sum([c @ staff.get(day - lag, nobody) for lag, c in self.covers.items()], axis=0)

    def loads(self, calls: Floats, pace: Any = 1.0) -> Floats:
        """The staff that these calls keep busy. The last axis is the day's intervals."""
        return (
            calls * self.figures["handle_seconds"] * pace / (60 * self.roster.minutes * self.slices)
        )

    def shares(self, calls: Floats, heads: Floats, pace: Any = 1.0) -> Floats:
        """The shares of callers answered in time, and who hang up, with staff in each interval."""
        handles, patience = self.figures["handle_seconds"] * pace, self.figures["patience_seconds"]
        waits, leaving = self.figures["wait_seconds"] / handles, handles / (patience or np.inf)
        return queueing.shares(self.loads(calls, pace), heads, waits, leaving)

    def served(self, calls: Floats, on_duty: Floats, pace: Any = 1.0) -> Floats:
        """Calls answered in time, and those lost, in each interval, with people in each slice."""
        heads = on_duty * (1 - self.options.shrinkage)
        parts = [self.shares(calls, heads[..., n :: self.slices], pace) for n in range(self.slices)]
        return calls * np.mean(parts, axis=0)


def centre_of(loaded: Loaded, settings: dict[str, Any], options: RotaOptions) -> CallCentre:
    """Check the planner's figures. `settings` are the scenario's keywords that they gave."""
    calls, target, shifts = loaded.table, options.service_level, loaded.shifts
    assert isinstance(calls, Arrivals)
    for name in settings.keys() & set(_OF_PROFIT) if target is not None else ():
        raise ValueError(f"A rota for a service level does not use {name}. Leave one of them out.")
    check.known("keyword", settings, [*KEYWORDS, *_OF_THE_QUEUE, *_OF_PROFIT])
    figures = (call_center.__kwdefaults__ or {}) | loaded.keywords
    minutes, handles = calls.interval_minutes, calls.handle_by_interval
    roster = roster_of(shifts, calls.values.shape[1], minutes, figures["opens_at"], settings)
    if options.present_staff is not None:
        roster = replace(roster, present=_present(options.present_staff, roster.names))
    if "handle_seconds" in settings or handles is None:
        handles = check.floats("handle_seconds", figures["handle_seconds"])
        handles = check.one_each("handle_seconds", handles, roster.intervals, "interval")
    figures["handle_seconds"] = handles = handles.round(1)
    shortest = check.number("handle_seconds", handles.min().item(), positive=True)
    queue_for(shortest, minutes, figures["wait_seconds"], figures["patience_seconds"])
    if (peak := (calls.values * handles).max() / (60 * minutes)) > _MOST_ERLANGS:
        raise ValueError(
            f"The busiest interval would keep {peak:,.0f} staff busy; a rota is for at most "
            f"{_MOST_ERLANGS:,}. Check the counts and the handle time: see `lnat inspect`."
        )
    call_value = check.number("profit", figures["profit"])
    call_value *= check.number("loss_probability", figures["loss_probability"], most=1)
    whole = roster.cover([0], [0], 1)
    uneven = minutes % _SLICE == 0 and (whole * minutes % minutes > 1e-6).any()
    slices = minutes // _SLICE if uneven else 1
    floor, priced = options.interval_floor, shifts is not None and shifts.costs is not None
    given = {
        *loaded.keywords,
        *(n for n, v in vars(options).items() if v is not getattr(RotaOptions, n)),
    }
    given -= set() if options.shrinkage else {"shrinkage"}
    return CallCentre(
        replace(roster, minutes=minutes / slices, intervals=roster.intervals * slices),
        slices,
        options,
        call_value if target is None else 0.0,
        min(USUAL_FLOOR, 1 if target is None else target) if floor is None else floor,
        np.array([terms.paid_hours for terms in shifts.terms])
        if shifts
        else roster.duty.sum(axis=1) / 60,
        "labor_costs" not in settings and (shifts is None or not priced or shifts.hourly),
        loaded.data.given.get("timezone"),
        figures,
        given | ({"labor_costs"} if priced else set()),
    )


def _present(given: Any, names: list[str]) -> np.ndarray:
    """Today's staff: a number for each shift, in a list or between commas, or a dict by name."""
    if isinstance(given, dict):
        check.known("shift", given, names)
        given = [given.get(name, 0) for name in names]
    staff = check.integers(
        "present_staff", given.split(",") if isinstance(given, str) else given, least=0
    )
    if staff.shape != (len(names),):
        raise ValueError(
            f"present_staff must have a number for each shift ({len(names)}); got {staff.size}."
        )
    return staff
