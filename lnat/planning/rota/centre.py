"""The call centre that a rota is for: its queue, its shifts, and what it asks of them.

Days go by *number*, which is a date's ordinal. An *interval* is a column of the file of calls. It
is cut into *slices* of half an hour if a shift or a break begins or ends within some interval;
otherwise it is one slice. Calls are forecast by interval, and staff are counted by slice.
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from lnat.inputs.loading import Loaded
from lnat.planning.rota import queueing
from lnat.planning.rota.options import USUAL_FLOOR, RotaOptions
from lnat.planning.rota.queueing import Service
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.data import Arrivals
from lnat_gym.offline.roster import KEYWORDS, LAGS, Roster, roster_of
from lnat_gym.scenarios.call_center import call_center
from lnat_gym.scenarios.call_center.abandonment import queue_for
from lnat_tables.findings import FindingKind

_QUEUE_KEYWORDS = [
    "handle_seconds",
    "wait_seconds",
    "patience_seconds",
    "interval_minutes",
    "opens_at",
]
_PROFIT_KEYWORDS = ["profit", "loss_probability"]
# A queue settles in about this long, so good cover in one half of an hour does not make up for poor
# cover in the other.
_SLICE_MINUTES = 30
_MOST_ERLANGS = 5000
# A shift that works less than this many minutes of an interval does not work it at all.
_ROUNDING = 1e-6

PROFIT_WITH_TARGET = FindingKind(
    "A rota for a service level does not use [{keyword}]. Leave one of them out."
)
WRONG_PRESENT_STAFF = FindingKind(
    "[present_staff] must have a number for each shift ({shifts}); got {given}."
)
_TOO_BUSY = (
    "The busiest interval would keep {erlangs:,.0f} staff busy; a rota is for at most {most:,}. "
    "Check the counts and the handle time"
)
TOO_BUSY = FindingKind(_TOO_BUSY + ": see `lnat inspect`.", page=_TOO_BUSY + ".")

# The people who start each shift, by the number of the day.
Staff = dict[int, Ints]


@dataclass(frozen=True)
class CallCentre:
    """All that a rota needs to know, apart from the calls.

    Attributes:
        roster: The shifts. Its intervals are the slices.
        slices: The number of slices in an interval.
        options: What the planner set.
        call_value: The money earned by a call answered in time; 0 if there is a service target.
        floor: The least service level of any interval.
        paid_hours: Each shift's, on a day when the clocks do not change.
        paid_hourly: Whether wages follow the paid hours when the clocks do change.
        timezone: The name of the zone whose clocks those are, if it was given.
        figures: All the scenario's keywords, with handle times for each interval.
        given: The names of the figures and options that are the planner's, and not defaults.
        dated: Whether the days' numbers are real dates.
        closed: The days on which no shift may start.
    """

    roster: Roster
    slices: int
    options: RotaOptions
    call_value: float
    floor: float
    paid_hours: Floats
    paid_hourly: bool
    timezone: str | None
    figures: dict[str, Any]
    given: set[str]
    dated: bool = True
    closed: frozenset[int] = frozenset()

    @property
    def target(self) -> float | None:
        """The service level asked for, or None if the rota is for profit."""
        return self.options.service_level

    @property
    def n_shifts(self) -> int:
        """The number of shifts in the table."""
        return len(self.roster.names)

    @property
    def presence(self) -> float:
        """The share of their time on duty that people are there for calls: 1 less shrinkage."""
        return 1 - self.options.shrinkage

    @cached_property
    def covers(self) -> dict[int, Floats]:
        """The share of each slice that each shift works, by the days since the shift started.

        Each entry is (slices of a day, shifts). With no dates, every day is taken to be like the
        last, so tonight's shift stands for last night's.
        """
        if not self.dated:
            return {0: self.roster.daily_cover()}
        covers = {lag: self.roster.lagged_cover(lag) for lag in LAGS}
        return {lag: cover for lag, cover in covers.items() if lag == 0 or cover.any()}

    @property
    def joins_days(self) -> bool:
        """Whether some shift, such as a night, serves another day than the one it starts on."""
        return len(self.covers) > 1

    def calibrated_target(self, offset: float) -> float | None:
        """The level to aim at. Having no target, or one of 0, needs no calibration."""
        return self.target + offset if self.target else self.target

    def date(self, day: int) -> dt.date | None:
        """The date of a day's number, if there are dates."""
        return dt.date.fromordinal(day) if self.dated else None

    def clock(self, interval: int) -> str:
        """When an interval starts, as HH:MM."""
        return self.roster.clock(interval * self.slices)

    def offered(self, day: int) -> Bools:
        """Which shifts may start on that day."""
        if day in self.closed:
            return np.zeros(self.n_shifts, bool)
        date = self.date(day)
        if date is None:
            return np.count_nonzero(self.roster.offered, axis=1) > 0
        return self.roster.offered[:, date.weekday()]

    def every_day(self, staff: Ints, days: list[int]) -> Staff:
        """The same staff on each shift, wherever it is offered and serves one of those days."""
        no_shifts = np.zeros(self.n_shifts, bool)
        serving: dict[int, Bools] = {}
        for day in days:
            for lag, cover in self.covers.items():
                start = day - lag
                serving[start] = serving.get(start, no_shifts) | cover.any(axis=0)
        return {start: staff * (self.offered(start) & used) for start, used in serving.items()}

    def hours_gained(self, day: int) -> Floats:
        """The hours by which a change of the clocks lengthens each shift of that day."""
        gained = np.zeros(self.n_shifts)
        if not (self.timezone and self.dated):
            return gained
        midnight = dt.datetime.fromordinal(day).replace(tzinfo=ZoneInfo(self.timezone))
        for shift, duty in enumerate(self.roster.duty):
            worked = np.flatnonzero(duty)
            start = midnight + dt.timedelta(minutes=int(worked[0]))
            end = midnight + dt.timedelta(minutes=int(worked[-1]))
            gained[shift] = _hours_ahead_of_utc(start) - _hours_ahead_of_utc(end)
        return gained

    def wages(self, day: int) -> Floats:
        """One person's wages for each shift of that day."""
        extra_hours = self.hours_gained(day) if self.paid_hourly else 0.0
        return self.roster.wages * (1 + extra_hours / self.paid_hours)

    def on_duty(self, staff: Staff, day: int) -> Floats:
        """The people at work in each slice of that day, before shrinkage."""
        nobody = np.zeros(self.n_shifts)
        by_lag = [cover @ staff.get(day - lag, nobody) for lag, cover in self.covers.items()]
        return np.sum(by_lag, axis=0)

    def loads(self, calls: Floats, pace: Any = 1.0) -> Floats:
        """The Erlangs of these calls, whose last axis is the day's intervals.

        Here and below, `pace` multiplies the usual handle times.
        """
        interval_seconds = 60 * self.roster.minutes * self.slices
        return calls * self.figures["handle_seconds"] * pace / interval_seconds

    def shares(self, calls: Floats, heads: Floats, pace: Any = 1.0) -> Service:
        """The shares of each interval's callers, with `heads` staff on calls throughout it."""
        handle_seconds = self.figures["handle_seconds"] * pace
        allowed_waits = self.figures["wait_seconds"] / handle_seconds
        abandon_rates = handle_seconds / (self.figures["patience_seconds"] or np.inf)
        return queueing.shares(self.loads(calls, pace), heads, allowed_waits, abandon_rates)

    def served(self, calls: Floats, on_duty: Floats, pace: Any = 1.0) -> Service:
        """The numbers of each interval's callers, with the people `on_duty` in each slice."""
        heads = on_duty * self.presence
        by_slice = [
            self.shares(calls, heads[..., place :: self.slices], pace)
            for place in range(self.slices)
        ]
        in_time, abandoned = np.mean(by_slice, axis=0)
        return Service(calls * in_time, calls * abandoned)


def centre_of(loaded: Loaded, settings: dict[str, Any], options: RotaOptions) -> CallCentre:
    """Check the planner's figures. `settings` are the scenario's keywords that they gave."""
    calls = loaded.table
    assert isinstance(calls, Arrivals)
    _check_keywords(settings, options)
    figures = (call_center.__kwdefaults__ or {}) | loaded.keywords
    minutes = calls.interval_minutes

    shifts = loaded.shifts
    roster = roster_of(shifts, calls.values.shape[1], minutes, figures["opens_at"], settings)
    if options.present_staff is not None:
        roster = replace(roster, present=_present_staff(options.present_staff, roster.names))

    figures["handle_seconds"] = _handle_seconds(calls, figures, "handle_seconds" in settings)
    _check_queue(calls, figures)
    call_value = check.number("profit", figures["profit"])
    call_value *= check.number("loss_probability", figures["loss_probability"], most=1)

    given = set(loaded.keywords) | _options_given(options)
    paid_hourly = "labor_costs" not in settings
    if shifts is None:
        paid_hours = roster.duty.sum(axis=1) / 60
    else:
        paid_hours = np.array([terms.paid_hours for terms in shifts.terms])
        if shifts.costs is not None:
            given.add("labor_costs")
            paid_hourly = paid_hourly and shifts.hourly

    slices = _slices_needed(roster, minutes)
    return CallCentre(
        roster=replace(roster, minutes=minutes / slices, intervals=roster.intervals * slices),
        slices=slices,
        options=options,
        call_value=call_value if options.service_level is None else 0.0,
        floor=_floor(options),
        paid_hours=paid_hours,
        paid_hourly=paid_hourly,
        timezone=loaded.data.given.get("timezone"),
        figures=figures,
        given=given,
    )


def _check_keywords(settings: dict[str, Any], options: RotaOptions) -> None:
    for name in _PROFIT_KEYWORDS:
        if name in settings and options.service_level is not None:
            raise PROFIT_WITH_TARGET(keyword=name).error()
    check.known("keyword", settings, [*KEYWORDS, *_QUEUE_KEYWORDS, *_PROFIT_KEYWORDS])


def _present_staff(given: Any, names: list[str]) -> Ints:
    """Today's staff on each shift, from a list, from text with commas, or from a dict by name."""
    if isinstance(given, dict):
        check.known("shift", given, names)
        given = [given.get(name, 0) for name in names]
    elif isinstance(given, str):
        given = given.split(",")
    staff = check.integers("present_staff", given, least=0)
    if staff.shape != (len(names),):
        raise WRONG_PRESENT_STAFF(shifts=len(names), given=staff.size).error()
    return staff


def _handle_seconds(calls: Arrivals, figures: dict[str, Any], is_set: bool) -> Floats:
    """Each interval's handle time: the planner's, or else the file's, or else the default."""
    seconds = calls.handle_by_interval
    if is_set or seconds is None:
        seconds = check.floats("handle_seconds", figures["handle_seconds"])
        seconds = check.one_each("handle_seconds", seconds, calls.values.shape[1], "interval")
    return seconds.round(1)


def _check_queue(calls: Arrivals, figures: dict[str, Any]) -> None:
    handle_seconds = figures["handle_seconds"]
    minutes = calls.interval_minutes
    shortest = check.number("handle_seconds", handle_seconds.min().item(), positive=True)
    # This is called only for its checks of the wait and the patience.
    queue_for(shortest, minutes, figures["wait_seconds"], figures["patience_seconds"])
    peak_erlangs = (calls.values * handle_seconds).max() / (60 * minutes)
    if peak_erlangs > _MOST_ERLANGS:
        raise TOO_BUSY(erlangs=peak_erlangs, most=_MOST_ERLANGS).error()


def _options_given(options: RotaOptions) -> set[str]:
    """The options that are not left at their defaults. A shrinkage of 0 is the default."""
    given = {
        name for name, value in vars(options).items() if value is not getattr(RotaOptions, name)
    }
    if not options.shrinkage:
        given.discard("shrinkage")
    return given


def _slices_needed(roster: Roster, minutes: int) -> int:
    """One for each half hour, if some shift works only a part of an interval; otherwise one."""
    odd_minutes = roster.daily_cover() * minutes % minutes
    if minutes % _SLICE_MINUTES == 0 and (odd_minutes > _ROUNDING).any():
        return minutes // _SLICE_MINUTES
    return 1


def _floor(options: RotaOptions) -> float:
    if options.interval_floor is not None:
        return options.interval_floor
    if options.service_level is None:
        return USUAL_FLOOR
    return min(USUAL_FLOOR, options.service_level)


def _hours_ahead_of_utc(time: dt.datetime) -> float:
    offset = time.utcoffset()
    assert offset is not None
    return offset / dt.timedelta(hours=1)
