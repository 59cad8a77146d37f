"""The lines of a rota's summary that say which dates these are, and what is special about them."""

import datetime as dt

import numpy as np

from lnat.planning.rota.dates import PlanDates
from lnat.planning.rota.own_forecast import OwnForecast
from lnat.planning.rota.result import Rota
from lnat.report.content import listing
from lnat_gym.data import Arrivals
from lnat_tables.findings import FindingKind, Text

# A sentence lists at most so many dates, shifts or times.
MOST_NAMED = 6
# The planner is told if the history ends more than so many days before the plan, or before today.
_STALE_DAYS = 14

ENDS_WITHIN_A_DAY = FindingKind(
    "The file ends during {day}, so that day is left out of the history."
)
PLANS_THAT_DAY = FindingKind(
    ENDS_WITHIN_A_DAY.template + " It is the first day planned; [--start] chooses another."
)
DATES_ARE_PAST = FindingKind(
    "These dates are past: the file ends on {last}. [--start] plans later ones."
)
FILE_IS_OLD = FindingKind("The file ends on {last}. [--start] plans later dates.")
CLOSED = FindingKind("Closed on {days} ({reason}).")
NEW_HOLIDAY = FindingKind(
    "{day} is {holiday}, and is planned as open. If you close, [add --closed {day}]."
)
NO_CALLS_LAST_YEAR = FindingKind(
    "A year before {day} there were no calls. If you close, [add --closed {day}]."
)


def remarks(
    rota: Rota, dates: PlanDates | None, table: Arrivals | None, own_forecast: OwnForecast | None
) -> list[Text]:
    """All the remarks, in order. `table` is the history, if there is one."""
    if dates is None:
        return []
    found: list[Text] = []
    if table and table.dates:
        dates_were_chosen = bool(rota.centre.options.start or own_forecast)
        found += _on_unfinished_day(table, dates)
        found += _on_old_history(table.unfinished or table.dates[-1], dates, dates_were_chosen)
    found += _on_closures(dates)
    if table:
        found += _on_our_forecast(dates, own_forecast)
    found += _on_shifts_outside(rota)
    found += _on_clock_changes(rota)
    found += _on_possible_closures(dates)
    return found


def first_few(words: list[str]) -> str:
    """The words as in a sentence, ending in "and 3 more" if there are too many."""
    if len(words) > MOST_NAMED:
        words = [*words[:MOST_NAMED], f"{len(words) - MOST_NAMED} more"]
    return listing(words)


def _on_unfinished_day(table: Arrivals, dates: PlanDates) -> list[Text]:
    if not table.unfinished:
        return []
    kind = PLANS_THAT_DAY if dates.opened[0] == table.unfinished else ENDS_WITHIN_A_DAY
    return [kind(day=table.unfinished)]


def _on_old_history(last: dt.date, dates: PlanDates, dates_were_chosen: bool) -> list[Text]:
    gap = (dates.opened[0] - last).days
    if gap > _STALE_DAYS:
        return [f"The history ends {gap:,} days earlier, on {last}, so the forecast is less sure."]
    today = dt.date.today()
    if dates_were_chosen or (today - last).days <= _STALE_DAYS:
        return []
    kind = DATES_ARE_PAST if dates.opened[-1] < today else FILE_IS_OLD
    return [kind(last=last)]


def _on_closures(dates: PlanDates) -> list[Text]:
    days_by_reason: dict[Text, list[str]] = {}
    for day in sorted(dates.closed):
        days_by_reason.setdefault(dates.closed[day], []).append(str(day))
    return [CLOSED(days=listing(days), reason=reason) for reason, days in days_by_reason.items()]


def _on_our_forecast(dates: PlanDates, own_forecast: OwnForecast | None) -> list[Text]:
    """Where our forecast is weak, and where it fills a gap in the planner's."""
    theirs = own_forecast.totals if own_forecast else {}
    ours = [day for day in dates.opened if day not in theirs]
    found: list[Text] = []
    reopenings = [str(day) for day in ours if day - dt.timedelta(days=1) in dates.closed]
    if reopenings:
        found.append(
            "Calls may pile up after a closure, so the forecast from "
            f"{first_few(reopenings)} is less sure."
        )
    if own_forecast and ours:
        lacking = first_few([str(day) for day in ours])
        found.append(f"Your forecast lacks {lacking}, so ours is used then.")
    return found


def _on_shifts_outside(rota: Rota) -> list[Text]:
    names = rota.centre.roster.names
    found: list[Text] = []
    for day, staff in rota.outside().items():
        shifts = listing([f"{staff[shift]} on {names[shift]}" for shift in np.flatnonzero(staff)])
        date = rota.centre.date(day)
        found.append(f"It counts on {shifts} from {date}, which is outside this rota.")
    return found


def _on_clock_changes(rota: Rota) -> list[Text]:
    centre = rota.centre
    pay = "" if centre.paid_hourly else ", at its usual cost"
    found: list[Text] = []
    for day, staff, hours in zip(rota.start_days, rota.grid, rota.paid_hours, strict=True):
        is_changed = (staff > 0) & (centre.hours_gained(day) != 0)
        changes = [
            f"{centre.roster.names[shift]} of {centre.date(day)} is {hours[shift]:g} paid hours"
            for shift in np.flatnonzero(is_changed)
        ]
        if changes:
            found.append(f"The clocks change, so {listing(changes)}{pay}.")
    return found


def _on_possible_closures(dates: PlanDates) -> list[Text]:
    return [
        NEW_HOLIDAY(day=day, holiday=holiday) if holiday else NO_CALLS_LAST_YEAR(day=day)
        for day, holiday in dates.possible_closures
    ]
