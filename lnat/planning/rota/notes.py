"""What a planner must be told of a rota: what its limits made impossible, and about its dates."""

import datetime as dt
from collections.abc import Callable

import numpy as np

from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.dates import PlanDates
from lnat.planning.rota.own_forecast import OwnForecast
from lnat.planning.rota.result import Rota
from lnat.planning.rota.week import needs_someone
from lnat.report.content import listing
from lnat_gym.common.kernel import Bools
from lnat_gym.data import Arrivals

EVEN = (
    "Your forecast is by day, and there is no history to show when in the day calls come, so they "
    "are spread evenly and any peak will be short of staff. Give it by interval, or add --data."
)
_POOR_SERVICE, _ROUNDING, _MOST_NAMED = 0.65, 0.002, 6
# A file that ended longer ago than this is said to have.
_STALE_DAYS = 14


def faults(rota: Rota) -> list[str]:
    """What the limits made impossible, and why, as one caution."""
    centre, ours, found = rota.centre, rota.expected, []
    if not ours.calls.any():
        return ["No calls are expected on these days, so no one is rostered. See `lnat inspect`."]
    if centre.target is None and not rota.grid.any():
        return ["This plan has no staff at all: on these figures no call repays its wages."]
    wanted = np.array([needs_someone(centre, day) for day in rota.days])
    empty = wanted.repeat(centre.slices, axis=1) & (ours.on_duty == 0)
    bare = empty.reshape(*wanted.shape, -1).any(axis=2)
    if (
        centre.target is not None
        and (short := ours.daily_levels() < centre.target - _ROUNDING).any()
    ):
        worst = f"{ours.daily_levels().min():.0%}{' on its worst day' * bool(short.sum() > 1)}"
        text = f"A service level of {centre.target:.0%} is out of reach{_on(rota, short)}. "
        text += f"This rota gives {worst}"
        covered = ours.staffed_levels()[short].min()
        if bare[short].any() and ours.people[short].any() and covered >= centre.target - _ROUNDING:
            found.append(f"{text}, and {covered:.0%} in the hours that have a shift.")
        else:
            floor = " and --interval-floor" * (centre.floor > 0)
            found.append(f"{text}, the best that the limits{floor} allow.")
    elif centre.target is None and ours.level() < _POOR_SERVICE:
        found.append(f"It answers {ours.level():.0%} of calls in time, where 80% is usual.")
    if bare.any() and (centre.floor or found):
        ways = "add a shift, or see --opens and --closes"
        days = [day.number for day in rota.days]
        possible = centre.every_day(1 * (centre.roster.most > 0), days)
        if np.array([centre.on_duty(possible, day) for day in days])[empty].all():
            ways = "the shifts then are left empty, within --max-staff and --interval-floor"
        elif any(day - 1 in centre.closed for day, gap in zip(days, empty, strict=True) if gap[0]):
            ways = "no night shift starts on a closed day"
        when = _hours(rota, empty, centre.roster.clock)
        found.append(f"No one is on duty {when}, when there are calls: {ways}.")
    heads = ours.people * (1 - centre.options.shrinkage)
    pairs = zip(rota.days, heads, strict=True)
    even = np.array(
        [(d.rates * centre.shares(d.rates, n, d.pace)[0]).mean(axis=0) for d, n in pairs]
    )
    if (under := wanted & ~bare & (even < (centre.floor - _ROUNDING) * ours.calls)).any():
        found.append(
            f"Service is below the floor of {centre.floor:.0%} {_hours(rota, under, centre.clock)}."
        )
    cap = centre.options.max_occupancy
    if cap and (over := wanted & (ours.interval_occupancy() > cap + _ROUNDING)).any():
        found.append(f"Occupancy is above the cap of {cap:.0%} {_hours(rota, over, centre.clock)}.")
    if not found:
        return []
    names, most = np.array(centre.roster.names), centre.options.max_staff
    if full := names[rota.grid.max(axis=0) >= centre.roster.most].tolist():
        found.append(f"These shifts are at their most staff: {listing(full[:_MOST_NAMED])}.")
    if most is not None and rota.grid.sum(axis=1).max() >= most:
        found.append(f"All {most} people of --max-staff are at work.")
    return [" ".join(found)]


def remarks(
    rota: Rota, span: PlanDates | None, table: Arrivals | None, theirs: OwnForecast | None
) -> list[str]:
    """Lines for the summary, on which dates these are and what is special about them."""
    if span is None:
        return []
    centre, found, first = rota.centre, [], span.opened[0]
    if table and table.dates and table.unfinished:
        found.append(
            f"The file ends during {table.unfinished}, so that day is left out of the history."
        )
        if first == table.unfinished:
            found[-1] += " It is the first day planned; --start chooses another."
    if table and table.dates:
        last, today = table.unfinished or table.dates[-1], dt.date.today()
        if (gap := (first - last).days) > _STALE_DAYS:
            found.append(
                f"The history ends {gap:,} days earlier, on {last}, so the forecast is less sure."
            )
        elif (today - last).days > _STALE_DAYS and not (centre.options.start or theirs):
            found.append(
                f"These dates are past: the file ends on {last}. --start plans later ones."
            )
            found[-1] = (
                found[-1]
                if span.opened[-1] < today
                else f"The file ends on {last}. --start plans later dates."
            )
    by_reason: dict[str, list[str]] = {}
    for day, why in sorted(span.closed.items()):
        by_reason.setdefault(why, []).append(str(day))
    found += [f"Closed on {listing(days)} ({why})." for why, days in by_reason.items() if why]
    forecast = [day for day in span.opened if not (theirs and day in theirs.totals)]
    if table and (after := [str(d) for d in forecast if span.closed.get(d - dt.timedelta(1))]):
        found.append(
            f"Calls may pile up after a closure, so the forecast from {_few(after)} is less sure."
        )
    if theirs and table and (ours := [str(day) for day in span.opened if day not in theirs.totals]):
        found.append(f"Your forecast lacks {_few(ours)}, so ours is used then.")
    for number, staff in rota.outside().items():
        shifts = [f"{n} on {name}" for name, n in zip(centre.roster.names, staff, strict=True) if n]
        found.append(
            f"It counts on {listing(shifts)} from {centre.date(number)}, which is outside this rota."
        )
    for number, staff, hours in zip(rota.start_days, rota.grid, rota.paid_hours, strict=True):
        if changed := [
            f"{centre.roster.names[n]} of {centre.date(number)} is {hours[n]:g} paid hours"
            for n in np.flatnonzero(staff * centre.hours_gained(number))
        ]:
            pay = "" if centre.paid_hourly else ", at its usual cost"
            found.append(f"The clocks change, so {listing(changed)}{pay}.")
    return found + span.doubts


def _few(words: list[str]) -> str:
    more = [f"{len(words) - _MOST_NAMED} more"] * (len(words) > _MOST_NAMED)
    return listing(words[:_MOST_NAMED] + more)


def _on(rota: Rota, chosen: Bools) -> str:
    """Those of the planned days, by name."""
    dates = [
        rota.centre.date(day.number) for day, own in zip(rota.days, chosen, strict=True) if own
    ]
    if all(chosen) and (len(dates) > 1 or dates[0] is None):
        return " on every day" * (len(dates) > 1)
    return f" on {_few([f'{WEEKDAYS[date.weekday()]} {date}' for date in dates if date])}"


def _hours(rota: Rota, marked: Bools, clock: Callable[[int], str]) -> str:
    """The marked stretches of the planned days, with the days that have the same together."""
    texts = []
    for day in marked:
        edges = np.flatnonzero(np.diff(day, prepend=False, append=False)).reshape(-1, 2).tolist()
        texts.append(", ".join(f"{clock(first)}-{clock(last)}" for first, last in edges))
    kinds = [*dict.fromkeys(filter(None, texts))]
    named = [f"at {each}{_on(rota, np.array(texts) == each)}" for each in kinds[:_MOST_NAMED]]
    return "; ".join(named + ["and more"] * (len(kinds) > _MOST_NAMED))
