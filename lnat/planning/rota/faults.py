"""The caution about a rota that fails to give what was asked: what it misses, when, and why."""

from collections.abc import Callable

import numpy as np

from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.options import USUAL_LEVEL
from lnat.planning.rota.remarks import MOST_NAMED, first_few
from lnat.planning.rota.result import Rota
from lnat.planning.rota.week import needs_someone
from lnat.report.content import listing
from lnat_gym.common.kernel import Bools
from lnat_tables.findings import Finding, FindingKind, Text

# These are judgements. A rota for profit that answers less than this share in time gets a caution.
_POOR_SERVICE = 0.65
# A share that misses its limit by less than this is taken to keep it.
_TOLERANCE = 0.002

NO_CALLS = FindingKind(
    "No calls are expected on these days, so no one is rostered. See `lnat inspect`.",
    page="No calls are expected on these days, so no one is rostered. Check how the file was read.",
)
NO_STAFF = FindingKind("This plan has no staff at all: on these figures no call repays its wages.")
POOR_SERVICE = FindingKind("It answers {level:.0%} of calls in time, where {usual:.0%} is usual.")
OUT_OF_REACH = FindingKind(
    "A service level of {target:.0%} is out of reach{days}. "
    "This rota gives {level:.0%}{on_worst_day}, {comment}."
)
_MET_WHERE_STAFFED = FindingKind("and {level:.0%} in the hours that have a shift")
_BEST_WITHIN_FLOOR = FindingKind("the best that the limits and [--interval-floor] allow")
NO_ONE_ON_DUTY = FindingKind("No one is on duty {when}, when there are calls: {why}.")
_SHIFTS_LEFT_EMPTY = FindingKind(
    "the shifts then are left empty, within [--max-staff] and [--interval-floor]"
)
_NO_SHIFT = FindingKind("add a shift, or see [--opens] and [--closes]")
BELOW_FLOOR = FindingKind("Service is below the floor of {floor:.0%} {when}.")
OVER_OCCUPIED = FindingKind("Occupancy is above the cap of {cap:.0%} {when}.")
FULL_SHIFTS = FindingKind("These shifts are at their most staff: {shifts}.")
ALL_AT_WORK = FindingKind("All {most} people of [--max-staff] are at work.")


def faults(rota: Rota) -> list[Finding]:
    """What the rota misses, and then the limits that it has reached. Empty if it misses nothing."""
    centre = rota.centre
    if not rota.expected.calls.any():
        return [NO_CALLS()]
    if centre.target is None and not rota.grid.any():
        return [NO_STAFF()]

    # These are (days, intervals), but `empty_slices` is (days, slices).
    needed = np.array([needs_someone(centre, day) for day in rota.days])
    empty_slices = needed.repeat(centre.slices, axis=1) & (rota.expected.on_duty == 0)
    has_empty_slice = empty_slices.reshape(*needed.shape, -1).any(axis=2)

    if centre.target is None:
        found = _poor_service(rota)
    else:
        found = _missed_target(rota, centre.target, has_empty_slice)
    # A planner who has lifted the floor accepts empty hours, unless service suffers from them.
    if empty_slices.any() and (centre.floor or found):
        when = _hours(rota, empty_slices, centre.roster.clock)
        found.append(NO_ONE_ON_DUTY(when=when, why=_why_empty(rota, empty_slices)))
    found += _below_floor(rota, needed & ~has_empty_slice)
    found += _over_occupied(rota, needed)
    if found:
        found += _limits_reached(rota)
    return found


def _poor_service(rota: Rota) -> list[Finding]:
    level = rota.expected.level()
    return [POOR_SERVICE(level=level, usual=USUAL_LEVEL)] if level < _POOR_SERVICE else []


def _missed_target(rota: Rota, target: float, has_empty_slice: Bools) -> list[Finding]:
    expected = rota.expected
    levels = expected.daily_levels()
    short_days = levels < target - _TOLERANCE
    if not short_days.any():
        return []

    level_where_staffed = expected.staffed_levels()[short_days].min()
    is_met_where_staffed = (
        has_empty_slice[short_days].any()
        and expected.people[short_days].any()
        and level_where_staffed >= target - _TOLERANCE
    )
    comment: Text
    if is_met_where_staffed:
        comment = _MET_WHERE_STAFFED(level=level_where_staffed)
    elif rota.centre.floor > 0:
        comment = _BEST_WITHIN_FLOOR()
    else:
        comment = "the best that the limits allow"
    finding = OUT_OF_REACH(
        target=target,
        days=_on_days(rota, short_days),
        level=levels.min(),
        on_worst_day=" on its worst day" if short_days.sum() > 1 else "",
        comment=comment,
    )
    return [finding]


def _why_empty(rota: Rota, empty_slices: Bools) -> Text:
    centre = rota.centre
    one_on_each_shift = (centre.roster.most > 0).astype(int)
    staff = centre.every_day(one_on_each_shift, rota.open_days)
    could_be_on_duty = np.array([centre.on_duty(staff, day) for day in rota.open_days])
    if could_be_on_duty[empty_slices].all():
        return _SHIFTS_LEFT_EMPTY()
    starts_empty = empty_slices[:, 0]
    follows_closure = np.array([day - 1 in centre.closed for day in rota.open_days])
    if (starts_empty & follows_closure).any():
        return "no night shift starts on a closed day"
    return _NO_SHIFT()


def _below_floor(rota: Rota, checked: Bools) -> list[Finding]:
    """The floor is for an interval's mean staff, so it is judged on that and not slice by slice."""
    centre = rota.centre
    heads = rota.expected.people * centre.presence
    in_time = np.array(
        [
            (day.rates * centre.shares(day.rates, day_heads, day.pace).in_time).mean(axis=0)
            for day, day_heads in zip(rota.days, heads, strict=True)
        ]
    )
    below = checked & (in_time < (centre.floor - _TOLERANCE) * rota.expected.calls)
    if not below.any():
        return []
    return [BELOW_FLOOR(floor=centre.floor, when=_hours(rota, below, centre.clock))]


def _over_occupied(rota: Rota, checked: Bools) -> list[Finding]:
    cap = rota.centre.options.max_occupancy
    if not cap:
        return []
    over = checked & (rota.expected.interval_occupancy() > cap + _TOLERANCE)
    if not over.any():
        return []
    return [OVER_OCCUPIED(cap=cap, when=_hours(rota, over, rota.centre.clock))]


def _limits_reached(rota: Rota) -> list[Finding]:
    roster = rota.centre.roster
    found = []
    full = [roster.names[shift] for shift in np.flatnonzero(rota.grid.max(axis=0) >= roster.most)]
    if full:
        found.append(FULL_SHIFTS(shifts=listing(full[:MOST_NAMED])))
    most = rota.centre.options.max_staff
    if most is not None and rota.grid.sum(axis=1).max() >= most:
        found.append(ALL_AT_WORK(most=most))
    return found


def _on_days(rota: Rota, chosen: Bools) -> str:
    """Those of the open days, as in " on Monday 2027-01-04". With no dates, it is empty."""
    if chosen.all() and len(chosen) > 1:
        return " on every day"
    dates = [rota.centre.date(rota.open_days[n]) for n in np.flatnonzero(chosen)]
    named = [f"{WEEKDAYS[date.weekday()]} {date}" for date in dates if date]
    return f" on {first_few(named)}" if named else ""


def _hours(rota: Rota, marked: Bools, clock: Callable[[int], str]) -> str:
    """The marked times, as in "at 12:00-13:00 on every day". Days with the same ones go together.

    `marked` is by day and by interval or slice, and `clock` says when one of those starts.
    """
    days_by_times: dict[str, Bools] = {}
    for day, marks in enumerate(marked):
        # A stretch begins or ends wherever the marks change.
        stretches = np.flatnonzero(np.diff(marks, prepend=False, append=False)).reshape(-1, 2)
        times = ", ".join(f"{clock(first)}-{clock(end)}" for first, end in stretches.tolist())
        if times:
            days_by_times.setdefault(times, np.zeros(len(marked), bool))[day] = True
    phrases = [f"at {times}{_on_days(rota, days)}" for times, days in days_by_times.items()]
    if len(phrases) > MOST_NAMED:
        phrases = [*phrases[:MOST_NAMED], "and more"]
    return "; ".join(phrases)
